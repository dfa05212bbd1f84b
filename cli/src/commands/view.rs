use std::path::PathBuf;

use latchwork_rti::Ticket;
use latchwork_scenario::read_text;
use latchwork_viewer::{Ending, Page, Recording, WatchOptions};

use crate::viewing::{connect, serve};
use crate::{App, Failure, output, process};

#[derive(clap::Args)]
#[command(override_usage = "latchwork view [OPTIONS] (RECORDING | --ticket T)")]
pub(crate) struct Args {
    /// A file that --record wrote
    #[arg(required_unless_present = "ticket")]
    recording: Option<PathBuf>,
    /// Watch a running federation: the RTI's ticket, or a file that holds it or soon will
    #[arg(long, value_name = "T", env = "LATCHWORK_TICKET", hide_env_values = true)]
    ticket: Option<PathBuf>,
    /// The federation to watch [default: the only one]
    #[arg(long, value_name = "NAME", env = "LATCHWORK_FEDERATION")]
    federation: Option<String>,
    /// Where to serve the page: PORT on loopback, or HOST:PORT [default: a free port on loopback]
    #[arg(long, value_name = "ADDR")]
    web: Option<String>,
    /// Draw the world with this JavaScript module
    #[arg(long, value_name = "FILE")]
    drawing: Option<PathBuf>,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let recording = args.recording.as_deref().map(open).transpose()?;
    let drawing = args.drawing.as_deref().map(read_text).transpose()?;
    let page = serve(app, args.web.as_deref().unwrap_or("0"))?;
    drawing.into_iter().for_each(|module| page.override_drawing(module));
    process::block_on(async {
        let show = async {
            match (&recording, &args.ticket) {
                (Some(recording), _) => page.show(recording),
                (None, Some(ticket)) => watch(&page, &Ticket::resolve(ticket).await?, args.federation).await?,
                (None, None) => return Err(Failure::input("give a recording or --ticket")),
            }
            std::future::pending().await
        };
        tokio::select! {
            outcome = show => outcome,
            _ = process::stop() => Ok(()),
        }
    })
}

async fn watch(page: &Page, ticket: &Ticket, federation: Option<String>) -> Result<(), Failure> {
    let mut options = WatchOptions::default();
    options.federation = federation;
    let how = match page.watch([connect(ticket).await?, connect(ticket).await?], options).await? {
        Ending::Failed(reason) => format!("the run failed: {reason}"),
        Ending::CutShort(reason) => reason,
        _ => "the run has finished".to_owned(),
    };
    output::print_error(&format!("{how}; the page stays until Ctrl-C\n"));
    Ok(())
}

/// Opens a recording, and warns if it is not whole.
pub(super) fn open(path: &std::path::Path) -> Result<Recording, Failure> {
    let recording = Recording::open(path)?;
    if let Ending::CutShort(reason) = recording.ending() {
        let extent = recording.last().map_or("it has no whole tick".into(), |last| format!("it is whole up to {last}"));
        output::print_error(&format!("warning: {} was cut short ({reason}); {extent}\n", path.display()));
    }
    Ok(recording)
}
