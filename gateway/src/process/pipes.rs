//! A child's three standard streams, served by one thread that none of them can block.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionbio};

/// A longer line on standard error is logged in pieces.
const LONGEST_REMARK: usize = 16 << 10;
/// As much as a pipe holds.
const CHUNK: usize = 64 << 10;

/// A stream is `None` once either end has closed it.
pub(super) struct Pipes {
    stdin: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    unsent: Vec<u8>,
    sent: usize,
    output: Lines,
    remarks: Lines,
    chunk: Box<[u8]>,
}

#[derive(Default)]
struct Lines {
    bytes: Vec<u8>,
    /// Where the next line starts.
    start: usize,
    /// Up to here, that line is known to go on.
    searched: usize,
}

impl Lines {
    fn next(&mut self) -> Option<Vec<u8>> {
        let Some(offset) = self.bytes[self.searched..].iter().position(|&byte| byte == b'\n') else {
            self.bytes.drain(..self.start);
            (self.start, self.searched) = (0, self.bytes.len());
            return None;
        };
        let line = self.bytes[self.start..self.searched + offset].to_vec();
        self.searched += offset + 1;
        self.start = self.searched;
        Some(line)
    }

    fn rest(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    fn fill(&mut self, stream: &mut Option<impl Read>, chunk: &mut [u8]) {
        match stream.as_mut().map(|stream| stream.read(chunk)) {
            Some(Ok(count @ 1..)) => self.bytes.extend_from_slice(&chunk[..count]),
            Some(Err(error)) if is_passing(&error) => {}
            _ => *stream = None,
        }
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

impl Pipes {
    pub(super) fn take(child: &mut Child) -> io::Result<Self> {
        let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let ends =
            [stdin.as_ref().map(AsFd::as_fd), stdout.as_ref().map(AsFd::as_fd), stderr.as_ref().map(AsFd::as_fd)];
        ends.into_iter().flatten().try_for_each(|end| ioctl_fionbio(end, true))?;
        let (unsent, output, remarks) = Default::default();
        Ok(Self { stdin, stdout, stderr, unsent, sent: 0, output, remarks, chunk: vec![0; CHUNK].into() })
    }

    /// Queues a line, which [`Pipes::pump`] writes.
    pub(super) fn queue(&mut self, line: &impl serde::Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.unsent, line)?;
        self.unsent.push(b'\n');
        Ok(())
    }

    /// Writes what fits, and reads what has come or comes within `patience`. Says whether anything happened.
    pub(super) fn pump(&mut self, patience: Duration) -> io::Result<bool> {
        self.write();
        let stdin = self.stdin.as_ref().filter(|_| !self.unsent.is_empty());
        let wanted = [
            self.stdout.as_ref().map(|it| PollFd::new(it, PollFlags::IN)),
            self.stderr.as_ref().map(|it| PollFd::new(it, PollFlags::IN)),
            stdin.map(|it| PollFd::new(it, PollFlags::OUT)),
        ];
        let mut polled: smallvec::SmallVec<[_; 3]> = wanted.into_iter().flatten().collect();
        match poll(&mut polled, Some(&Timespec::try_from(patience).map_err(io::Error::other)?)) {
            Ok(0) => return Ok(false),
            Ok(_) | Err(Errno::INTR) => drop(polled),
            Err(error) => return Err(error.into()),
        }
        // In this order, so that what was remarked before an answer is never read after it.
        self.output.fill(&mut self.stdout, &mut self.chunk);
        self.remarks.fill(&mut self.stderr, &mut self.chunk);
        Ok(true)
    }

    fn write(&mut self) {
        let rest = &self.unsent[self.sent..];
        match self.stdin.as_mut().filter(|_| !rest.is_empty()).map(|stdin| stdin.write(rest)) {
            Some(Ok(count)) => self.sent += count,
            Some(Err(error)) if !is_passing(&error) => self.stdin = None,
            _ => {}
        }
        if self.sent == self.unsent.len() || self.stdin.is_none() {
            self.unsent.clear();
            self.sent = 0;
        }
    }

    pub(super) fn close_input(&mut self) {
        self.stdin = None;
    }

    pub(super) fn has_closed_output(&self) -> bool {
        self.stdout.is_none()
    }

    /// The next whole line of standard output.
    pub(super) fn line(&mut self) -> Option<Vec<u8>> {
        self.output.next()
    }

    /// Standard output that has not been taken as a line.
    pub(super) fn rest(&self) -> &[u8] {
        self.output.rest()
    }

    /// The next line of standard error, or what there is of it if `even_half`.
    pub(super) fn remark(&mut self, even_half: bool) -> Option<Vec<u8>> {
        self.remarks.next().or_else(|| {
            let least = if even_half { 1 } else { LONGEST_REMARK };
            (self.remarks.rest().len() >= least).then(|| std::mem::take(&mut self.remarks).bytes)
        })
    }
}
