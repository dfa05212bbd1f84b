//! One federate's place in time, and what it may do from there.

use serde::{Deserialize, Serialize};

use super::{Axis, Instant, Span};
use crate::ExceptionKind::*;
use crate::{AdvanceMode, Exception, LogicalTime, LogicalTimeInterval, TimeRequest};

/// The state of time regulation, or of time constraint.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Switch {
    Off,
    Pending,
    On,
}

/// A move along the axis that a federate waits for.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Advance {
    pub mode: AdvanceMode,
    pub target: Instant,
}

impl Advance {
    /// Whether a grant promises that nothing more arrives at the granted time.
    pub fn seals(self) -> bool {
        matches!(self.mode, AdvanceMode::TimeAdvanceRequest | AdvanceMode::NextMessageRequest)
    }

    pub fn stops_at_message(self) -> bool {
        !matches!(self.mode, AdvanceMode::TimeAdvanceRequest | AdvanceMode::TimeAdvanceRequestAvailable)
    }

    /// The first instant still open after a grant at `time`.
    pub fn open_after(self, time: Instant) -> Instant {
        if self.seals() { time.just_after() } else { time }
    }
}

/// The part of time management that depends on no other federate, so a client can keep its own copy.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub axis: Axis,
    pub time: Instant,
    /// The first instant that no grant has sealed: `time`, or just after it.
    pub open: Instant,
    pub regulation: Switch,
    pub constraint: Switch,
    pub asynchronous: bool,
    pub request: Option<Advance>,
    pub lookahead: Span,
    /// A bound on sends that outlives the lookahead that it came from.
    pub promise: Instant,
}

impl Clock {
    pub fn new(axis: Axis) -> Self {
        Self {
            axis,
            time: Instant::default(),
            open: Instant::default(),
            regulation: Switch::Off,
            constraint: Switch::Off,
            asynchronous: false,
            request: None,
            lookahead: Span::default(),
            promise: Instant::default(),
        }
    }

    pub fn now(&self) -> LogicalTime {
        self.axis.time(self.time)
    }

    pub fn is_regulating(&self) -> bool {
        self.regulation == Switch::On
    }

    pub fn is_constrained(&self) -> bool {
        self.constraint == Switch::On
    }

    pub fn takes_receive_order(&self) -> bool {
        !self.is_constrained() || self.asynchronous || self.request.is_some()
    }

    pub fn time_request(&self) -> Option<TimeRequest> {
        self.request.map(|Advance { mode, target }| TimeRequest { mode, time: self.axis.time(target) })
    }

    /// A lowered lookahead shrinks only as fast as time advances.
    pub fn actual_lookahead(&self) -> Option<LogicalTimeInterval> {
        let shrinking = self.promise > self.axis.add(self.time, self.lookahead);
        let span = if shrinking { self.axis.between(self.time, self.promise) } else { self.lookahead };
        self.is_regulating().then(|| self.axis.interval(span))
    }

    /// The earliest time that it could send if `advance` were granted at `time`.
    pub fn floor_after(&self, advance: Advance, time: Instant) -> Instant {
        self.floor_from(time).max(advance.open_after(time))
    }

    /// The earliest time that it can send from now on, whatever it is granted.
    pub fn lasting_floor(&self) -> Instant {
        self.floor_from(self.time)
    }

    /// The earliest time that it can send right now.
    #[inline]
    pub fn floor(&self) -> Instant {
        self.request.map_or_else(|| self.lasting_floor(), |advance| self.floor_after(advance, advance.target))
    }

    #[inline]
    fn floor_from(&self, time: Instant) -> Instant {
        self.axis.add(time, self.lookahead).max(self.promise).max(self.open)
    }

    /// Checks the time of a message sent in timestamp order. `what` names the message.
    #[inline]
    pub fn check_send(&self, who: &str, at: Instant, what: impl FnOnce() -> String) -> Result<(), Exception> {
        if at >= self.floor() { Ok(()) } else { Err(self.too_early(who, at, &what())) }
    }

    #[cold]
    fn too_early(&self, who: &str, at: Instant, what: &str) -> Exception {
        let (verb, base) = self.request.map_or(("is at", self.time), |advance| ("has asked for", advance.target));
        let floor = self.floor();
        let earliest = if floor == self.axis.never() {
            "it can send nothing more".to_owned()
        } else if floor == base.just_after() && self.axis.add(base, self.lookahead) == base {
            format!("it must send later than {}", self.axis.time(base))
        } else {
            format!("the earliest it can send is {}", self.axis.time(floor))
        };
        let (at, base, lookahead) = (self.axis.time(at), self.axis.time(base), self.actual_lookahead());
        let lookahead = lookahead.unwrap_or_default();
        Exception::new(
            InvalidLogicalTime,
            format!(
                "`{who}` cannot send {what} at time {at}: it {verb} time {base} with lookahead {lookahead}, so {earliest}"
            ),
        )
    }

    pub fn request_advance(&mut self, who: &str, mode: AdvanceMode, time: LogicalTime) -> Result<Advance, Exception> {
        self.check_not_advancing(who)?;
        self.check_regulation_settled(who)?;
        self.check_constraint_settled(who)?;
        let target = self.axis.instant(time)?;
        if target < self.time {
            let message = format!("`{who}` cannot advance to time {time}: it is already at {}", self.now());
            return Err(Exception::new(LogicalTimeAlreadyPassed, message));
        }
        Ok(*self.request.insert(Advance { mode, target }))
    }

    pub fn grant(&mut self, time: Instant) {
        if let Some(advance) = self.request.take() {
            self.open = self.open.max(advance.open_after(time));
        }
        self.move_to(time);
    }

    pub fn move_to(&mut self, time: Instant) {
        self.time = time;
        self.open = self.open.max(time);
    }

    pub fn request_regulation(&mut self, who: &str, lookahead: LogicalTimeInterval) -> Result<(), Exception> {
        if self.is_regulating() {
            return Err(Exception::new(TimeRegulationAlreadyEnabled, format!("`{who}` already regulates time")));
        }
        self.check_regulation_settled(who)?;
        self.check_not_advancing(who)?;
        self.lookahead = self.axis.span(lookahead)?;
        self.promise = Instant::default();
        self.regulation = Switch::Pending;
        Ok(())
    }

    /// A regulator that starts at the final time can send nothing, since others may have been granted that time.
    pub fn start_regulating_at(&mut self, start: Instant) {
        if start == self.axis.last() {
            self.promise = self.axis.never();
        }
    }

    pub fn request_constraint(&mut self, who: &str) -> Result<(), Exception> {
        if self.is_constrained() {
            return Err(Exception::new(TimeConstrainedAlreadyEnabled, format!("`{who}` is already time-constrained")));
        }
        self.check_constraint_settled(who)?;
        self.check_not_advancing(who)?;
        self.constraint = Switch::Pending;
        Ok(())
    }

    pub fn modify_lookahead(&mut self, who: &str, lookahead: LogicalTimeInterval) -> Result<(), Exception> {
        self.check_regulating(who)?;
        self.check_not_advancing(who)?;
        let lookahead = self.axis.span(lookahead)?;
        self.promise = self.promise.max(self.axis.add(self.time, self.lookahead));
        self.lookahead = lookahead;
        Ok(())
    }

    pub fn check_regulating(&self, who: &str) -> Result<(), Exception> {
        if self.is_regulating() {
            return Ok(());
        }
        Err(Exception::new(TimeRegulationIsNotEnabled, format!("`{who}` does not regulate time")))
    }

    pub fn check_not_advancing(&self, who: &str) -> Result<(), Exception> {
        let Some(TimeRequest { mode, time }) = self.time_request() else { return Ok(()) };
        Err(Exception::new(InTimeAdvancingState, format!("`{who}` is still waiting for its {mode} to time {time}")))
    }

    fn check_regulation_settled(&self, who: &str) -> Result<(), Exception> {
        if self.regulation != Switch::Pending {
            return Ok(());
        }
        Err(Exception::new(RequestForTimeRegulationPending, format!("`{who}` is still waiting to become regulating")))
    }

    fn check_constraint_settled(&self, who: &str) -> Result<(), Exception> {
        if self.constraint != Switch::Pending {
            return Ok(());
        }
        Err(Exception::new(RequestForTimeConstrainedPending, format!("`{who}` is still waiting to become constrained")))
    }
}
