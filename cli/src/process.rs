//! This process: its runtime, and the ways in which it is told to stop.
//!
//! A process that `demo` or `run` started is *launched*. It reads its scenario and ticket from standard input, which
//! keeps the secret off its command line, and stops when that closes, which happens however its launcher ends.

use std::io::Read;
use std::sync::OnceLock;
use std::time::Duration;

use latchwork_participant::Stop;
use latchwork_rti::LocalRti;
use tokio::runtime::Builder;
use tokio::sync::watch;

use crate::Failure;

/// How long a process that was told to stop may take before it exits regardless, as when a world is stuck in a loop.
const GRACE: Duration = Duration::from_secs(3);
/// How long an RTI whose run is over stays for the federates that are still joined.
pub(crate) const LEAVE: Duration = Duration::from_millis(1500);

static LAUNCHED: OnceLock<()> = OnceLock::new();
static STOP: OnceLock<watch::Sender<Option<&'static str>>> = OnceLock::new();

const LAUNCHER: &str = "the end of its launcher";

pub(crate) fn set_launched() {
    _ = LAUNCHED.set(());
    crate::launch::lifeline::beat();
}

pub(crate) fn is_launched() -> bool {
    LAUNCHED.get().is_some()
}

/// Whether this process was stopped by its launcher, which then does the explaining.
pub(crate) fn was_dismissed() -> bool {
    STOP.get().is_some_and(|stop| *stop.borrow() == Some(LAUNCHER))
}

/// The next line from the launcher.
pub(crate) fn read_from_launcher() -> Result<String, Failure> {
    let mut line = String::new();
    match std::io::stdin().read_line(&mut line) {
        Ok(_) if line.ends_with('\n') => Ok(line),
        _ => Err(Failure::run("the launcher has gone").said()),
    }
}

/// Runs `work` on one thread, which is the fastest way to talk to the RTI.
pub(crate) fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    run(Builder::new_current_thread(), work)
}

/// Runs `work` with the network on a second thread, so that `work` may block.
pub(crate) fn block_on_beside_network<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(1).thread_name("network");
    run(builder, work)
}

/// Runs `work`, and the tasks that it starts on a thread for each core.
pub(crate) fn block_on_all_cores<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    run(Builder::new_multi_thread(), work)
}

fn run<T>(mut builder: Builder, work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime =
        builder.enable_all().build().map_err(|error| Failure::run(format!("cannot start a runtime: {error}")))?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

/// Gives the reason once this process is told to stop: SIGINT, SIGTERM, or the end of its launcher. In a launched
/// process, call it only after reading all lines from the launcher.
pub(crate) fn stop() -> impl Future<Output = String> + Send + 'static {
    let mut told = STOP.get_or_init(listen).subscribe();
    async move { told.wait_for(Option::is_some).await.ok().and_then(|reason| *reason).unwrap_or_default().to_owned() }
}

/// Like [`stop`], for a federate of a run.
pub(crate) fn stop_federate() -> impl Future<Output = Stop> {
    let told = stop();
    async {
        let reason = told.await;
        if was_dismissed() { Stop::Dismissal } else { Stop::By(reason) }
    }
}

/// Runs `work`, unless this process is told to stop first.
pub(crate) async fn unless_stopped<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    tokio::select! {
        biased;
        reason = stop() => Err(Failure::run(format!("stopped by {reason}"))),
        outcome = work => outcome,
    }
}

/// Waits until `rti` has no federates, for at most `patience`. A tap or a guest can then read the end of a run and
/// resign, rather than find its RTI gone.
pub(crate) async fn let_federates_leave(rti: &LocalRti, patience: Duration) {
    let began = std::time::Instant::now();
    while began.elapsed() < patience && rti.status().federations.iter().any(|it| !it.federates.is_empty()) {
        tokio::time::sleep(Duration::from_millis(2) + began.elapsed() / 10).await;
    }
}

fn listen() -> watch::Sender<Option<&'static str>> {
    let (stop, _) = watch::channel(None);
    let tell = |stop: &watch::Sender<_>, reason| {
        stop.send_if_modified(|told: &mut Option<_>| told.is_none() && told.replace(reason).is_none());
        std::thread::sleep(GRACE);
        crate::output::finish();
        std::process::exit(1);
    };
    if is_launched() {
        let stop = stop.clone();
        std::thread::spawn(move || {
            _ = std::io::stdin().read_to_end(&mut Vec::new());
            tell(&stop, LAUNCHER)
        });
    }
    // A runtime of its own, because the command's may be blocked, or over while its output waits for a reader.
    if let Ok(runtime) = Builder::new_current_thread().enable_io().build() {
        let (signal, told) = {
            let _within = runtime.enter();
            (signal(), stop.clone())
        };
        std::thread::spawn(move || tell(&told, runtime.block_on(signal)));
    }
    stop
}

/// Ctrl-C reaches every process of a run. Launched ones leave it to their launcher, so that it is reported once.
#[cfg(unix)]
fn signal() -> impl Future<Output = &'static str> {
    use tokio::signal::unix::{SignalKind, signal};
    let (terminate, interrupt) = (signal(SignalKind::terminate()), signal(SignalKind::interrupt()));
    async move {
        let (Ok(mut terminate), Ok(mut interrupt)) = (terminate, interrupt) else {
            return std::future::pending().await;
        };
        tokio::select! {
            _ = terminate.recv() => "SIGTERM",
            _ = interrupt.recv(), if !is_launched() => "SIGINT",
        }
    }
}

#[cfg(not(unix))]
async fn signal() -> &'static str {
    while tokio::signal::ctrl_c().await.is_ok() {
        if !is_launched() {
            return "Ctrl-C";
        }
    }
    std::future::pending().await
}
