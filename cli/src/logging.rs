//! Logs go to standard error, one plain line each. `LATCHWORK_LOG` filters them, as in `debug` or `quinn=trace`.

use std::fmt;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

/// Starts logging. Each line begins with `who`, since the processes of a run share one terminal.
pub(crate) fn start(who: Option<String>, default_filter: &str) {
    let filter = EnvFilter::try_from_env("LATCHWORK_LOG").unwrap_or_else(|_| EnvFilter::new(default_filter));
    // A user's own binary may have set up logging already, and that stays.
    _ = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .log_internal_errors(false)
        .event_format(Plain(who))
        .try_init();
}

struct Plain(Option<String>);

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Plain {
    fn format_event(&self, context: &FmtContext<'_, S, N>, mut line: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        if let Some(who) = &self.0 {
            write!(line, "{who}: ")?;
        }
        if *event.metadata().level() > Level::INFO {
            write!(line, "{}: ", event.metadata().target())?;
        }
        context.format_fields(line.by_ref(), event)?;
        writeln!(line)
    }
}
