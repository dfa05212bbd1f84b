//! A launched process's standard input. Lines go down it, a pulse comes back, and the process stops when it closes.
//!
//! The RTI notices a frozen federate only while that is joined, and nobody but the launcher can end its process.

use std::io;
use std::process::Stdio;
use std::time::Duration;

/// The time between two beats of a pulse.
pub(super) const BEAT: Duration = Duration::from_millis(250);

pub(super) use system::Lifeline;
pub(crate) use system::beat;

#[cfg(unix)]
mod system {
    use std::io::Write;
    use std::os::fd::{AsFd, OwnedFd};

    use tokio::net::UnixStream;

    use super::*;

    pub(crate) struct Lifeline(UnixStream);

    impl Lifeline {
        /// The launcher's end, and the child's.
        pub(crate) fn new() -> io::Result<(Self, Stdio)> {
            let (ours, theirs) = std::os::unix::net::UnixStream::pair()?;
            ours.set_nonblocking(true)?;
            Ok((Self(UnixStream::from_std(ours)?), OwnedFd::from(theirs).into()))
        }

        /// Writes as much of `bytes` as there is room for, once there is any.
        pub(crate) async fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            tokio::io::AsyncWriteExt::write(&mut self.0, bytes).await
        }

        /// Whether the child's pulse has beaten since this was last called.
        pub(crate) fn has_beaten(&self) -> bool {
            self.0.try_read(&mut [0; 4096]).is_ok()
        }
    }

    /// In the child: has its pulse beat for as long as its threads run.
    pub(crate) fn beat() {
        let Ok(mut line) = io::stdin().as_fd().try_clone_to_owned().map(std::fs::File::from) else { return };
        std::thread::spawn(move || {
            while line.write_all(b".").is_ok() {
                std::thread::sleep(BEAT);
            }
        });
    }
}

/// A pipe goes one way, so there is no pulse.
#[cfg(not(unix))]
mod system {
    use super::*;

    pub(crate) struct Lifeline(tokio::fs::File);

    impl Lifeline {
        pub(crate) fn new() -> io::Result<(Self, Stdio)> {
            let (theirs, ours) = io::pipe()?;
            let ours = std::fs::File::from(std::os::windows::io::OwnedHandle::from(ours));
            Ok((Self(ours.into()), theirs.into()))
        }

        pub(crate) async fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            tokio::io::AsyncWriteExt::write(&mut self.0, bytes).await
        }

        pub(crate) fn has_beaten(&self) -> bool {
            true
        }
    }

    pub(crate) fn beat() {}
}
