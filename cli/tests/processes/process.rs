//! A child process whose output can be waited for.

use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use serde_json::Value;

/// Turns a hang into a failure. No test takes this long when it passes.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Asks again and again for a state that nothing announces.
#[track_caller]
pub fn until<T>(what: &str, mut state: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(state) = state() {
            return state;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(2) + began.elapsed() / 20);
    }
}

/// What has come through a pipe, and whether every process has closed it.
#[derive(Clone, Default)]
struct Pipe(Arc<(Mutex<(String, bool)>, Condvar)>);

impl Pipe {
    fn follow(&self, pipe: impl Read + Send + 'static) {
        let shared = self.0.clone();
        std::thread::spawn(move || {
            for line in BufReader::new(pipe).lines().map_while(Result::ok) {
                shared.0.lock().unwrap().0 += &(line + "\n");
                shared.1.notify_all();
            }
            shared.0.lock().unwrap().1 = true;
            shared.1.notify_all();
        });
    }

    /// The text once it is `enough`, the pipe is closed or patience is out, and whether the pipe is closed.
    fn wait(&self, enough: impl Fn(&str) -> bool) -> (String, bool) {
        let (state, changed) = &*self.0;
        let waits = |(text, closed): &mut (String, bool)| !*closed && !enough(text);
        changed.wait_timeout_while(state.lock().unwrap(), PATIENCE, waits).unwrap().0.clone()
    }
}

/// It leads a process group, which is ended when this is dropped.
pub struct Process {
    child: Child,
    reaped: bool,
    out: Pipe,
    log: Pipe,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let (process, out) = Self::start_unread(command);
        process.read(out);
        process
    }

    /// Leaves its standard output to the caller.
    pub fn start_unread(command: &mut Command) -> (Self, ChildStdout) {
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{:?}: {error}", command.get_program()));
        let (out, log) = (child.stdout.take().unwrap(), Pipe::default());
        log.follow(child.stderr.take().unwrap());
        (Self { child, reaped: false, out: Pipe::default(), log }, out)
    }

    pub fn read(&self, out: impl Read + Send + 'static) {
        self.out.follow(out);
    }

    #[cfg(target_os = "linux")]
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// As a terminal sends Ctrl-C.
    pub fn signal_group(&self, signal: Signal) {
        kill_process_group(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits for a line on standard error that [fits](fits) `pattern`.
    #[track_caller]
    pub fn logs(&self, pattern: &str) -> &Self {
        let (log, _) = self.log.wait(|log| fits(log, pattern));
        assert!(fits(&log, pattern), "no `{pattern}` in:\n{log}");
        self
    }

    /// The same for standard output.
    #[track_caller]
    pub fn prints(&self, pattern: &str) -> &Self {
        let (out, _) = self.out.wait(|out| fits(out, pattern));
        assert!(fits(&out, pattern), "no `{pattern}` in:\n{out}\n{}", self.log.wait(|_| true).0);
        self
    }

    /// Waits until it has ended, and so has every process that it started: they all hold its standard error.
    #[track_caller]
    pub fn end(mut self) -> Ended {
        let (log, closed) = self.log.wait(|_| false);
        assert!(closed, "it, or a process that it started, does not end:\n{log}");
        let status = self.child.wait().unwrap().code();
        self.reaped = true;
        Ended { status, out: self.out.wait(|_| false).0, log }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if !self.reaped {
            // Gently first, so that `mpirun` ends its ranks: each has a group of its own.
            _ = kill_process_group(Pid::from_child(&self.child), Signal::TERM);
            let (state, changed) = &*self.log.0;
            drop(changed.wait_timeout_while(state.lock().unwrap(), Duration::from_secs(5), |(_, closed)| !*closed));
            _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            _ = self.child.wait();
        }
    }
}

/// Whether a line has the parts of `pattern` in order. A `*` between them stands for anything.
pub fn fits(text: &str, pattern: &str) -> bool {
    text.lines().any(|line| pattern.split('*').try_fold(line, |rest, part| Some(rest.split_once(part)?.1)).is_some())
}

#[derive(Debug)]
pub struct Ended {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub log: String,
}

impl Ended {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.log);
        self
    }

    /// It ended with this status and an error that fits `pattern`, and printed nothing.
    #[track_caller]
    pub fn failed(self, status: i32, pattern: &str) -> Self {
        let said = fits(&self.log, &format!("error: *{pattern}")) && !self.log.contains("panicked");
        assert!(self.status == Some(status) && said && self.out.is_empty(), "no {status} with `{pattern}`: {self:#?}");
        self
    }

    /// Its whole standard output, as one JSON value.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.succeeded().out).unwrap()
    }

    #[track_caller]
    pub fn digest(self) -> String {
        self.json()["digest"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn json_lines(self) -> Vec<Value> {
        self.succeeded().out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
