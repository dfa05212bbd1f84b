//! A child process that cannot outlive its gateway.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{self, Command, ExitStatus, Stdio};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::pipes::Pipes;
use super::program::Program;
use super::protocol::VERSION;

/// Leads the child's process group, and kills it when a pipe from the gateway closes, as it does however the gateway
/// ends. Unlike Linux's parent-death signal, this reaches grandchildren and is not tied to the spawning thread. The
/// child is also killed by its id, in case it has made a group of its own, as `timeout` and `setsid` do.
const WARDEN: &str =
    r#"trap '' HUP INT TERM; read child && { read _; kill -s KILL -- "-$child" "$child"; }; kill -s KILL 0"#;

/// Dropping it kills the process and its descendants. It is outside the terminal's process group, so Ctrl-C reaches
/// only Latchwork.
pub(super) struct Child {
    process: process::Child,
    /// `None` where there is no shell, as in a bare container.
    warden: Option<process::Child>,
    /// Once it is known, the process has been reaped and its id may be another's.
    status: Option<ExitStatus>,
}

impl Child {
    pub(super) fn start(program: &Program) -> io::Result<(Self, Pipes)> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", WARDEN, "latchwork-warden"]).env_clear().process_group(0);
        let mut warden = match shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                tracing::warn!("there is no /bin/sh, so process agents may outlive a gateway that is killed");
                None
            }
            warden => Some(warden?),
        };

        let mut command = Command::new(&program.file);
        command.args(&program.arguments).current_dir(&program.folder);
        command.env_remove("LATCHWORK_TICKET").env("LATCHWORK_PROTOCOL", VERSION.to_string());
        if std::env::var_os("PYTHONHASHSEED").is_none() {
            // Or a set of strings would have another order in each Python process.
            command.env("PYTHONHASHSEED", "0");
        }
        command.process_group(warden.as_ref().map_or(0, |warden| warden.id().cast_signed()));
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        // Waiting closes the warden's pipe, which ends it.
        let process = spawned.inspect_err(|_| _ = warden.as_mut().map(process::Child::wait))?;

        let mut child = Self { process, warden, status: None };
        if let Some(lifeline) = child.warden.as_mut().and_then(|warden| warden.stdin.as_mut()) {
            lifeline.write_all(format!("{}\n", child.process.id()).as_bytes())?;
        }
        let pipes = Pipes::take(&mut child.process)?;
        Ok((child, pipes))
    }

    pub(super) fn id(&self) -> u32 {
        self.process.id()
    }

    /// Leaves it unreaped, so that its id stays safe to signal.
    pub(super) fn has_ended(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        self.status.is_some() || !matches!(waitid(WaitId::Pid(Pid::from_child(&self.process)), options), Ok(None))
    }

    /// Kills it, if it has not ended by itself, and all that it has started.
    pub(super) fn kill(&mut self) -> ExitStatus {
        *self.status.get_or_insert_with(|| {
            for leader in self.warden.iter().chain([&self.process]) {
                _ = kill_process_group(Pid::from_child(leader), Signal::KILL);
            }
            _ = self.process.kill();
            _ = self.warden.as_mut().map(process::Child::wait);
            self.process.wait().unwrap_or_default()
        })
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
    }
}
