//! The conversation with one process, and all the ways in which it can go wrong.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use latchwork_scenario::{AgentName, ModelError};
use serde_json::Value;

use super::child::Child;
use super::pipes::Pipes;
use super::program::Program;
use super::protocol::{self, Done, LONGEST_LINE, Reply, Request, VERSION, quote};
use crate::Result;
use crate::thinking::Meter;

/// How often a wait looks up to see whether the process, the job or the run has ended.
const GLANCE: Duration = Duration::from_millis(20);
/// How long a process gets to exit by itself once its input or its output has closed.
const GRACE: Duration = Duration::from_secs(1);

pub(super) struct Peer {
    child: Child,
    pipes: Pipes,
    closed: Arc<AtomicBool>,
    /// The agent that it works for, or last worked for.
    serving: AgentName,
    last_line: Vec<u8>,
    /// The last line on standard error since the request, which often explains a crash.
    last_remark: Option<String>,
    /// What the other agents in the process are told, once it has been killed for a fault.
    broken: Option<String>,
}

impl Peer {
    /// Starts a process and greets it.
    pub(super) fn start(
        program: &Program,
        scenario: &Value,
        closed: Arc<AtomicBool>,
        name: &AgentName,
    ) -> Result<Self> {
        let cannot = |error| format!("cannot start {}: {error}", program.file.display());
        let (child, pipes) = Child::start(program).map_err(cannot)?;
        let (last_line, last_remark, broken) = Default::default();
        let mut peer = Self { child, pipes, closed, serving: name.clone(), last_line, last_remark, broken };
        peer.send(&Request::Hello { protocol: VERSION, scenario })?;
        let began = Instant::now();
        loop {
            match peer.glance()? {
                Some(Reply::Hello(hello)) if hello.protocol == VERSION => return Ok(peer),
                Some(Reply::Hello(hello)) => {
                    let (theirs, line) = (hello.protocol, quote(&peer.last_line));
                    return Err(peer.fault(format!("speaks protocol {theirs}, and this gateway {VERSION}: {line}")));
                }
                Some(_) => return Err(peer.out_of_place("`hello`")),
                None if began.elapsed() > program.start_limit => {
                    return Err(peer.overdue("did not say hello", "start_limit", program.start_limit));
                }
                None => {}
            }
        }
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken.is_some()
    }

    /// Sends a request for the agent `name`, and starts its meter.
    pub(super) fn begin(&mut self, name: &AgentName, request: &Request<'_>, meter: Option<&Meter>) -> Result<()> {
        // Anything that it has written since its last answer would be taken for the next.
        if !self.is_broken() && !matches!(self.glance_for(Duration::ZERO), Ok(None)) && !self.is_broken() {
            self.out_of_place("no more lines");
        }
        if let Some(reason) = &self.broken {
            return Err(reason.as_str().into());
        }
        self.serving.clone_from(name);
        self.last_remark = None;
        self.send(request)?;
        meter.inspect(|meter| meter.start_in(self.child.id()));
        Ok(())
    }

    /// Waits for the end of what [`Peer::begin`] asked for. `directory` answers the queries that it knows.
    pub(super) fn finish(
        &mut self,
        (key, limit): (&str, Duration),
        meter: Option<&Meter>,
        directory: impl Fn(&Reply) -> Option<Value>,
    ) -> Result<Done> {
        let began = Instant::now();
        loop {
            if let Some(done) = self.attend(meter, &directory)? {
                return Ok(done);
            }
            if began.elapsed() > limit {
                return Err(self.overdue("did not answer", key, limit));
            }
        }
    }

    /// Like [`Peer::finish`], but gives up after a moment or a line.
    pub(super) fn attend(
        &mut self,
        meter: Option<&Meter>,
        directory: impl Fn(&Reply) -> Option<Value>,
    ) -> Result<Option<Done>> {
        match self.glance()? {
            None => {}
            Some(Reply::Spent { cost }) => _ = meter.inspect(|meter| meter.spend_up_to(cost)),
            Some(Reply::Done(done)) => {
                if let Some(meter) = meter {
                    meter.spend_up_to(done.cost);
                    meter.stop_with(done.cpu.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()));
                }
                self.log_remarks(true);
                return Ok(Some(done));
            }
            Some(Reply::Failed { reason, cost }) => {
                if let Some(meter) = meter {
                    meter.spend_up_to(cost);
                    meter.stop();
                }
                self.log_remarks(true);
                return Err(reason.into());
            }
            Some(other) => match directory(&other) {
                Some(value) => self.send(&Request::Answer { value })?,
                None => return Err(self.out_of_place("`done` or `failed`")),
            },
        }
        Ok(None)
    }

    /// The line leaves with the next wait.
    pub(super) fn send(&mut self, request: &Request<'_>) -> Result<()> {
        if self.is_broken() { Ok(()) } else { Ok(self.pipes.queue(request)?) }
    }

    fn glance(&mut self) -> Result<Option<Reply>> {
        self.glance_for(GLANCE)
    }

    /// The next line, if it comes within `patience`.
    fn glance_for(&mut self, patience: Duration) -> Result<Option<Reply>> {
        if self.closed.load(Relaxed) {
            return Err(self.fault("was ended with the run".to_owned()));
        }
        let (mut line, mut is_quiet) = (self.pipes.line(), false);
        if line.is_none() {
            is_quiet = !self.pipes.pump(patience).map_err(|error| self.fault(format!("cannot be read: {error}")))?;
            self.log_remarks(false);
            line = self.pipes.line();
        }
        let so_far = line.as_deref().unwrap_or(self.pipes.rest());
        if so_far.len() > LONGEST_LINE {
            return Err(self.fault(format!("wrote a line of more than {} MiB: {}", LONGEST_LINE >> 20, quote(so_far))));
        }
        let Some(line) = line else {
            // A grandchild may keep the pipe open, and a last line may have come just before the end.
            let is_gone = is_quiet && !patience.is_zero() && self.child.has_ended() && !self.pump_now();
            return if is_gone || self.pipes.has_closed_output() { Err(self.ended()) } else { Ok(None) };
        };
        self.last_line = line;
        serde_json::from_slice(&self.last_line).map(Some).map_err(|error| {
            let line = quote(&self.last_line);
            self.fault(match self.last_line.trim_ascii_start().first() {
                Some(b'{') => format!("wrote a line that breaks the protocol ({error}): {line}"),
                _ => format!("wrote a line that is no JSON object: {line}; print to standard error instead"),
            })
        })
    }

    fn pump_now(&mut self) -> bool {
        self.pipes.pump(Duration::ZERO).unwrap_or(false)
    }

    fn log_remarks(&mut self, even_half: bool) {
        while let Some(remark) = self.pipes.remark(even_half) {
            tracing::info!("{}: {}", self.serving.abridged(), protocol::printable(&remark));
            if !remark.trim_ascii().is_empty() {
                self.last_remark = Some(quote(&remark));
            }
        }
    }

    /// Says whether the process ended by itself before `deadline`.
    fn await_exit(&mut self, deadline: Instant) -> bool {
        self.pipes.close_input();
        while !self.child.has_ended() && Instant::now() < deadline && self.pipes.rest().len() <= LONGEST_LINE {
            _ = self.pipes.pump(Duration::from_millis(1));
            self.log_remarks(false);
        }
        self.child.has_ended()
    }

    fn kill(&mut self) -> std::process::ExitStatus {
        let status = self.child.kill();
        self.pump_now();
        self.log_remarks(true);
        status
    }

    fn ended(&mut self) -> ModelError {
        let by_itself = self.await_exit(Instant::now() + GRACE);
        let status = self.kill();
        let what = if by_itself { format!("ended with {status}") } else { "closed its standard output".to_owned() };
        let when = if self.last_line.is_empty() { ", before it said hello" } else { "" };
        let remark = self.last_remark.as_ref().map(|remark| format!("; its last words were {remark}"));
        self.fault(format!("{what}{when}{}{}", self.half_line().unwrap_or_default(), remark.unwrap_or_default()))
    }

    pub(super) fn overdue(&mut self, what: &str, key: &str, limit: Duration) -> ModelError {
        let hint = self.half_line().unwrap_or_else(|| "; does it flush its output after each line?".to_owned());
        self.fault(format!("{what} within its `{key}` of {limit:?}{hint}"))
    }

    fn half_line(&self) -> Option<String> {
        let rest = self.pipes.rest();
        (!rest.is_empty()).then(|| format!(", in the middle of the line {}", quote(rest)))
    }

    fn out_of_place(&mut self, expected: &str) -> ModelError {
        self.fault(format!("wrote {} where the protocol has {expected}", quote(&self.last_line)))
    }

    /// Kills the process, as nothing more that it says can be trusted. `what` it did follows "its process".
    pub(super) fn fault(&mut self, what: String) -> ModelError {
        self.kill();
        self.broken = Some(format!("its process, while working for {}, {what}", self.serving.abridged()));
        format!("its process {what}").into()
    }
}

/// Closes the input of each process, and kills those that have not ended a moment later.
pub(super) fn dismiss(mut peers: Vec<Peer>) {
    peers.iter_mut().for_each(|peer| peer.pipes.close_input());
    let deadline = Instant::now() + GRACE;
    for peer in &mut peers {
        peer.await_exit(deadline);
        peer.kill();
    }
}
