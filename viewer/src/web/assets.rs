//! The page's files, which are inside the binary.

use std::borrow::Cow;

use super::Shared;
use crate::history::History;
use crate::lock;

/// Stands for the kind of world in a drawing that is for all of them.
pub(super) const ANY_KIND: &str = "*";

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "index.html" "style.css" "panels.css" "icon.svg"
    "main.js" "server.js" "dom.js" "transport.js" "banner.js" "stage.js" "kit.js" "objects.js" "lanes.js" "metrics.js"
    "mail.js"
    "worlds/network.js" "worlds/minesweeping.js" "worlds/balls.js" "worlds/tileworld.js" "worlds/taems.js"
    "worlds/flock.js" "worlds/grid.js"
];

fn built_in(name: &str) -> Option<Cow<'static, str>> {
    FILES.iter().find(|(file, _)| *file == name).map(|(_, text)| Cow::Borrowed(*text))
}

/// The module that draws this run's world. It never comes from the federation or a recording, which are only data.
pub(super) fn drawing(history: &History, shared: &Shared) -> Option<Cow<'static, str>> {
    let kind = history.scenario.as_ref().map_or("", |scenario| &scenario.world_kind);
    let drawings = lock(&shared.drawings);
    let own = [ANY_KIND, kind].into_iter().find_map(|kind| drawings.get(kind));
    let has_tasks = ["Resource", "Goal", "Performer"].iter().all(|it| history.fom.object_class_handle(it).is_ok());
    let file = match kind {
        "minesweeping" | "balls" | "tileworld" | "flock" => Some(kind),
        _ => has_tasks.then_some("taems"),
    };
    own.cloned().map(Cow::Owned).or_else(|| built_in(&format!("worlds/{}.js", file?)))
}

/// The content type and text of the file at `path`.
pub(super) fn find(path: &str, shared: &Shared) -> Option<(&'static str, Cow<'static, str>)> {
    let name = path.strip_prefix('/').filter(|name| !name.is_empty()).unwrap_or("index.html");
    let text = if name == "worlds/drawing.js" {
        let history = lock(&shared.board).history.clone()?;
        drawing(&history, shared)
    } else {
        built_in(name)
    };
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((content_type, text?))
}
