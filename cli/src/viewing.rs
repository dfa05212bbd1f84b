//! The page and the recorder of `demo` and `run`. Both are federates within the launcher's process.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use latchwork_examples::DEMOS;
use latchwork_rti::{ConnectOptions, Connection, Ticket};
use latchwork_scenario::Scenario;
use latchwork_viewer::{Ending, Error, Page, Recorder, WatchOptions};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::options::EnvironmentFlags;
use crate::{App, Failure, output, process, waiting};

/// How long a run waits for somebody to open its page.
const OPENING: Duration = Duration::from_secs(15);
/// Time enough for an open page to fetch the end of the run.
const LAST_LOOK: Duration = Duration::from_secs(1);
/// Time enough for the federates to say why the RTI has gone.
const FIRST_WORD: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Viewer")]
pub(crate) struct ViewingFlags {
    /// Show the run in a browser, at PORT on loopback or at HOST:PORT
    #[arg(long, value_name = "ADDR")]
    pub(crate) web: Option<String>,
    /// Record the run, for `view`, `replay` and `diff`
    #[arg(long, value_name = "FILE")]
    pub(crate) record: Option<PathBuf>,
}

/// Starts the page's server, with the drawings of this binary's worlds, and says where it is.
pub(crate) fn serve(app: &App, address: &str) -> Result<Page, Failure> {
    let page = Page::serve(address)?;
    app.worlds.drawings().for_each(|(kind, module)| page.set_drawing(kind, module));
    let elsewhere = " (from another machine, put this one's IP address in place of 127.0.0.1)";
    let note = if page.address().ip().is_unspecified() { elsewhere } else { "" };
    output::print_error(&format!("the page is at {}{note}\n", page.url()));
    Ok(page)
}

pub(crate) async fn connect(ticket: &Ticket) -> Result<Connection, Error> {
    Ok(Connection::connect(ticket, ConnectOptions::default()).await?)
}

pub(crate) struct Onlookers {
    page: Option<Arc<Page>>,
    recording: Option<PathBuf>,
    /// Why the recording lacks the end of the run.
    cut_short: Option<String>,
    /// From `--pace`. The page keeps it in place of the environment, so that its speed control can exceed it.
    pace: Option<f64>,
    is_scripted: bool,
    tasks: JoinSet<Result<Option<String>, Failure>>,
}

impl Onlookers {
    /// Takes the port, and has the environment wait for the page and the recorder.
    pub(crate) fn prepare(
        app: &App,
        flags: &ViewingFlags,
        environment: &mut EnvironmentFlags,
    ) -> Result<Self, Failure> {
        let page = flags.web.as_deref().map(|address| serve(app, address)).transpose()?.map(Arc::new);
        let recording = flags.record.clone();
        environment.wait_for.extend(page.as_ref().map(|_| Page::NAME.to_owned()));
        environment.wait_for.extend(recording.as_ref().map(|_| Recorder::NAME.to_owned()));
        let pace = environment.pace.take_if(|_| page.is_some());
        Ok(Self { page, recording, cut_short: None, pace, is_scripted: environment.json, tasks: JoinSet::new() })
    }

    /// Gives a person time to open the page, and then sets a pace that they can follow.
    pub(crate) async fn await_audience(&self, scenario: &Scenario) {
        let Some(page) = self.page.as_ref().filter(|_| !self.is_scripted && self.pace.is_none()) else { return };
        output::print_error(&format!("the run starts when you open it, or in {} s\n", OPENING.as_secs()));
        if timeout(OPENING, page.opened()).await.is_ok() {
            let of_demo = DEMOS
                .iter()
                .find(|demo| [&scenario.name, &scenario.world_kind].iter().any(|it| *it == demo.name))
                .and_then(|demo| demo.pace);
            page.set_pace(of_demo.or(Some(if scenario.time.step.is_some() { 10.0 } else { 20.0 })));
        }
    }

    pub(crate) fn start(&mut self, ticket: &Ticket, scenario: &Scenario) {
        // The environment inherits this variable, and reads it as `--federation`.
        let federation = std::env::var("LATCHWORK_FEDERATION").unwrap_or_else(|_| scenario.name.clone());
        if let Some(path) = self.recording.clone() {
            let (ticket, federation) = (ticket.clone(), federation.clone());
            // On a thread of its own, since its file may be a pipe that nobody reads.
            self.tasks.spawn_blocking(move || process::block_on(record(&path, &ticket, &federation)));
        }
        if let Some(page) = self.page.clone() {
            let (ticket, mut options) = (ticket.clone(), WatchOptions::default());
            (options.federation, options.create) = (Some(federation), true);
            options.pace = self.pace.filter(|&pace| pace > 0.0);
            self.tasks.spawn(async move {
                let watch = async {
                    let (first, second) = tokio::try_join!(connect(&ticket), connect(&ticket))?;
                    page.watch([first, second], options).await
                };
                match watch.await {
                    Err(error) if !is_others_to_tell(&error) => Err(Failure::run(error)),
                    _ => Ok(None),
                }
            });
        }
    }

    /// Waits until each has seen the end of the run, or one fails for a reason that no federate will report.
    pub(crate) async fn finish(&mut self) -> Result<(), Failure> {
        while let Some(outcome) = self.tasks.join_next().await {
            self.cut_short = self.cut_short.take().or(outcome.map_err(Failure::run)??);
        }
        Ok(())
    }

    /// Once the run has finished: fails unless the recording has all of it.
    pub(crate) async fn conclude(&mut self) -> Result<(), Failure> {
        let path = self.recording.clone().unwrap_or_default();
        let what =
            self.recording.as_ref().map_or("the page".into(), |path| format!("{} to be written", path.display()));
        waiting::wait_for(what, self.finish()).await?;
        self.cut_short.take().map_or(Ok(()), |reason| {
            Err(Failure::run(format!(
                "{}: the recording is cut short, as its recorder was lost: {reason}",
                path.display()
            )))
        })
    }

    /// Keeps the page up after the run: on a terminal until Ctrl-C, and otherwise while a browser has it open.
    pub(crate) async fn linger(mut self) {
        _ = timeout(LAST_LOOK, self.finish()).await;
        self.tasks.abort_all();
        let Some(page) = &self.page else { return };
        let stay = async {
            if self.is_scripted {
                _ = timeout(LAST_LOOK, page.closed()).await;
            } else if std::io::stdout().is_terminal() {
                output::print_error(&format!("the page stays at {} until Ctrl-C\n", page.url()));
                sleep(Duration::MAX).await;
            } else {
                page.closed().await;
            }
            Ok(())
        };
        _ = process::unless_stopped(stay).await;
    }
}

/// Records a run, and says why if the recording lacks its end.
async fn record(path: &Path, ticket: &Ticket, federation: &str) -> Result<Option<String>, Failure> {
    let recorder = Recorder::create(path)?;
    match async { recorder.run(connect(ticket).await?, federation).await }.await {
        Ok(Ending::CutShort(reason)) => Ok(Some(reason)),
        Ok(_) => Ok(None),
        Err(error) => {
            // A run that outlasts this is one that waits for its recorder to join.
            if is_others_to_tell(&error) {
                sleep(FIRST_WORD).await;
            }
            Err(Failure::run(format!("the recorder failed: {error}")))
        }
    }
}

fn is_others_to_tell(error: &Error) -> bool {
    use latchwork_rti::Error::{RtiLost, Shutdown};
    matches!(error, Error::NeverBegan { .. } | Error::Rti(RtiLost { .. } | Shutdown { .. }))
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Rti(error) => error.into(),
            Error::NeverBegan { .. } => Self::run(error),
            _ => Self::input(error),
        }
    }
}
