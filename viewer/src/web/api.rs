//! The routes. They serve the page's own scripts, which come from the same binary, and may change in any release.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{Query, Request, State};
use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;

use super::{Shared, assets, views};
use crate::history::History;
use crate::{Error, lock};

type Site = State<Arc<Shared>>;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];
const MOST_STEPS: u32 = 100;

pub(super) fn router(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/api/state", get(state))
        .route("/api/presence", get(presence))
        .route("/api/control", post(control))
        .route("/api/run", get(|site| view(site, views::run)))
        .route("/api/series", get(|site| view(site, |history, _| views::series(history))))
        .route("/api/frame", get(|site, Query(query)| view(site, |history, it| views::frame(history, it, query))))
        .route("/api/mail", get(|site, Query(query)| view(site, |history, _| views::mail(history, query))))
        .fallback(get(asset))
        .layer(from_fn_with_state(shared.clone(), guard))
        .with_state(shared)
}

async fn guard(State(shared): Site, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.admit(request.uri(), request.headers()) {
        Ok(cookie) => {
            let mut response = next.run(request).await;
            response.headers_mut().extend(cookie.map(|cookie| (header::SET_COOKIE, cookie)));
            response
        }
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn asset(State(shared): Site, uri: Uri) -> Response {
    match assets::find(uri.path(), &shared) {
        Some((content_type, text)) => ([(header::CONTENT_TYPE, content_type)], text).into_response(),
        None => (StatusCode::NOT_FOUND, "There is no such page.\n").into_response(),
    }
}

async fn state(State(shared): Site) -> Json<serde_json::Value> {
    shared.heard.send_replace(Some(Instant::now()));
    let controls = *shared.controls.borrow();
    let board = lock(&shared.board);
    Json(json!({
        "frames": board.history.as_ref().map(History::frames),
        "recording": board.recording,
        "ending": board.ending,
        "controls": controls,
        "held": board.is_held,
        "lanes": board.lanes.as_deref(),
    }))
}

/// A page calls this in a loop. It takes its time here, because browsers slow the timers of a hidden tab.
async fn presence(State(shared): Site) -> StatusCode {
    shared.heard.send_replace(Some(Instant::now()));
    tokio::time::sleep(Duration::from_secs(1)).await;
    StatusCode::NO_CONTENT
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Command {
    Pause,
    Resume,
    Step,
    Pace(Option<f64>),
}

async fn control(State(shared): Site, Json(command): Json<Command>) -> Response {
    if matches!(command, Command::Pace(Some(pace)) if !(1e-6..=1e9).contains(&pace)) {
        return (StatusCode::BAD_REQUEST, "A pace is from 0.000001 to 1000000000.\n").into_response();
    }
    shared.heard.send_replace(Some(Instant::now()));
    if matches!(command, Command::Step) {
        lock(&shared.board).is_held = false;
    }
    shared.controls.send_modify(|controls| match command {
        Command::Pause => controls.paused = true,
        Command::Resume => (controls.paused, controls.steps) = (false, 0),
        Command::Step => (controls.paused, controls.steps) = (true, MOST_STEPS.min(controls.steps + 1)),
        Command::Pace(pace) => controls.pace = pace,
    });
    StatusCode::NO_CONTENT.into_response()
}

/// Answers from a snapshot of the history, off the server's thread.
async fn view(
    State(shared): Site,
    make: impl FnOnce(&History, &Shared) -> Result<views::Json, Error> + Send + 'static,
) -> Response {
    let Some(history) = lock(&shared.board).history.clone() else {
        return (StatusCode::CONFLICT, "The run has not begun.\n").into_response();
    };
    match tokio::task::spawn_blocking(move || make(&history, &shared)).await {
        Ok(Ok(json)) => ([(header::CONTENT_TYPE, "application/json")], json).into_response(),
        Ok(Err(error)) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}
