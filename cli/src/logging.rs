//! Logs go to standard error, one plain message each. `LATCHWORK_LOG` filters them, as in `debug` or `quinn=trace`.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::fmt::{self, Write};

use latchwork_scenario::{panic_text, printable};
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{EnvFilter, Layer};

use crate::output;

/// Starts logging. Each line begins with `who`, since the processes of a run share one terminal.
pub(crate) fn start(who: Option<String>, default_filter: &str) {
    let filter = std::env::var("LATCHWORK_LOG").ok().and_then(|text| {
        let warn = |error: &_| output::print_error(&format!("warning: LATCHWORK_LOG has no effect: {error}"));
        EnvFilter::try_new(text).inspect_err(|error| _ = (!crate::process::is_launched()).then(|| warn(error))).ok()
    });
    let filter = filter.unwrap_or_else(|| EnvFilter::new(default_filter));
    // A user's own binary may have set up logging already, and that stays.
    _ = tracing_subscriber::registry().with(filter).with(Plain(who)).try_init();

    // Rust's own hook prints an agent's words as they are, and waits for a reader.
    std::panic::set_hook(Box::new(|panic| {
        let (thread, trace) = (std::thread::current(), Backtrace::capture());
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        let trace = if trace.status() == BacktraceStatus::Captured { format!("\n{trace}") } else { String::new() };
        let (name, message) = (thread.name().unwrap_or("unnamed"), panic_text(panic.payload()));
        output::print_error(&format!("thread '{name}' panicked{place}: {message}{trace}"));
        if cfg!(panic = "abort") {
            output::finish();
        }
    }));
}

struct Plain(Option<String>);

/// The seed and setting of a sweep's run, kept with its span.
struct RunName(String);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Plain {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let is_run = attributes.metadata().target().starts_with("latchwork_experiments");
        if let Some(span) = context.span(id).filter(|_| is_run) {
            let mut name = Fields::default();
            attributes.record(&mut name);
            span.extensions_mut().insert(RunName(printable(&name.0).into_owned()));
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let (mut line, mut fields) = (String::new(), Fields::default());
        line.extend(self.0.iter().flat_map(|who| [who, ": "]));
        for span in context.event_scope(event).into_iter().flatten() {
            line.extend(span.extensions().get::<RunName>().into_iter().flat_map(|name| [&name.0, ": "]));
        }
        if *event.metadata().level() > Level::INFO {
            line.extend([event.metadata().target(), ": "]);
        }
        event.record(&mut fields);
        output::print_error(&(line + &fields.0));
    }
}

#[derive(Default)]
struct Fields(String);

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let gap = if self.0.is_empty() { "" } else { " " };
        _ = match field.name() {
            "message" => write!(self.0, "{gap}{value:?}"),
            name if name.starts_with("log.") => Ok(()),
            name => write!(self.0, "{gap}{name}={value:?}"),
        };
    }
}
