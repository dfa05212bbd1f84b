//! The processes that a command starts: watching them, and seeing them all end.

use std::ffi::OsString;
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::select_all;
use tokio::process::{Child, Command};
use tokio::time::{Instant, sleep_until, timeout_at};

use super::lifeline::{BEAT, Lifeline};
use super::{PARTING, RTI};
use crate::Failure;
use crate::waiting::Reminder;

struct Member {
    name: String,
    child: Child,
    lifeline: Option<Lifeline>,
    /// What it is to be told, and how many bytes of that it has been.
    lines: (Arc<str>, usize),
    /// Counted in the launcher's own beats, so that suspending the whole run makes nobody late.
    silence: Duration,
    reminder: Reminder,
}

impl Member {
    /// Waits for its end, and tells it its lines meanwhile. Cancel-safe.
    async fn wait(&mut self) -> std::io::Result<ExitStatus> {
        let (lines, told) = &mut self.lines;
        while let Some(lifeline) = self.lifeline.as_mut().filter(|_| *told < lines.len()) {
            *told += lifeline.write(&lines.as_bytes()[*told..]).await.unwrap_or(lines.len() - *told);
        }
        self.child.wait().await
    }
}

/// What became of a process.
pub(super) enum Fate {
    Ended(ExitStatus),
    /// It stood still for this long, and has been killed.
    Frozen(Duration),
}

/// The processes that have been started and have not ended.
#[derive(Default)]
pub(crate) struct Family {
    members: Vec<Member>,
    last_beat: Option<Instant>,
}

impl Family {
    /// Starts this binary again, as a launched process.
    pub(crate) fn start(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = OsString>,
        output: Stdio,
    ) -> Result<&mut Child, Failure> {
        let spawn = || {
            let ((lifeline, input), mut command) = (Lifeline::new()?, Command::new(std::env::current_exe()?));
            command.arg("--launched").args(arguments).env_remove("LATCHWORK_TICKET_OUT");
            std::io::Result::Ok((command.stdin(input).stdout(output).kill_on_drop(true).spawn()?, Some(lifeline)))
        };
        let (child, lifeline) = spawn().map_err(|error| Failure::run(format!("cannot start {name}: {error}")))?;
        let (position, (lines, silence, reminder)) = (self.members.len(), Default::default());
        self.members.push(Member { name: name.to_owned(), child, lifeline, lines, silence, reminder });
        Ok(&mut self.members[position].child)
    }

    /// Has every process but the RTI read these lines, while they are waited for.
    pub(super) fn tell_federates(&mut self, lines: &str) {
        let lines = Arc::<str>::from(lines);
        self.members.iter_mut().filter(|it| it.name != RTI).for_each(|member| member.lines = (lines.clone(), 0));
    }

    pub(super) fn has_federates(&self) -> bool {
        self.members.iter().any(|member| member.name != RTI)
    }

    pub(crate) async fn next_exit(&mut self) -> Option<(String, ExitStatus)> {
        self.members.first()?;
        let (status, position, _) = select_all(self.members.iter_mut().map(|member| Box::pin(member.wait()))).await;
        Some((self.members.remove(position).name, status.ok()?))
    }

    /// The next process to end, or to stand still for longer than `patience`. Cancel-safe.
    pub(super) async fn next_fate(&mut self, patience: Duration) -> Option<(String, Fate)> {
        loop {
            let next_beat = *self.last_beat.get_or_insert_with(Instant::now) + BEAT;
            tokio::select! {
                biased;
                exit = self.next_exit() => return exit.map(|(name, status)| (name, Fate::Ended(status))),
                () = sleep_until(next_beat) => self.take_pulses(),
            }
            if let frozen @ Some(_) = self.kill_frozen(patience) {
                return frozen;
            }
        }
    }

    fn take_pulses(&mut self) {
        self.last_beat = Some(Instant::now());
        for Member { name, lifeline, silence, reminder, .. } in &mut self.members {
            *silence += BEAT;
            if lifeline.as_ref().is_none_or(Lifeline::has_beaten) {
                (*silence, *reminder) = Default::default();
            } else if reminder.is_due(*silence) {
                tracing::warn!("waiting {} s for {name}: its process is stopped or frozen", silence.as_secs());
            }
        }
    }

    /// Kills the process that has stood still for longest, if that is longer than `patience`.
    pub(super) fn kill_frozen(&mut self, patience: Duration) -> Option<(String, Fate)> {
        let late = self.members.iter().enumerate().filter(|(_, member)| member.silence > patience);
        let position = late.max_by_key(|(_, member)| member.silence)?.0;
        let Member { name, silence, .. } = self.members.remove(position);
        Some((name, Fate::Frozen(silence)))
    }

    /// Ends every process that is left: the federates first, so that they can resign, and then the RTI.
    pub(crate) async fn dismiss(self) {
        let (rti, federates): (Vec<_>, Vec<_>) = self.members.into_iter().partition(|member| member.name == RTI);
        for mut members in [federates, rti] {
            members.iter_mut().for_each(|member| member.lifeline = None);
            let deadline = Instant::now() + PARTING;
            for Member { child, .. } in &mut members {
                if timeout_at(deadline, child.wait()).await.is_err() {
                    _ = child.start_kill();
                    // One that a debugger holds cannot be reaped until the debugger lets go.
                    _ = timeout_at(Instant::now() + PARTING, child.wait()).await;
                }
            }
        }
    }
}
