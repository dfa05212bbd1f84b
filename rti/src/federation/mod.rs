//! The rules of the RTI, as a state machine that does no I/O.
//!
//! A driver passes each federate's [`Call`]s to its [`Federation`], sends back the reply, and then passes on the
//! callbacks that the call caused. The same calls in the same order always give the same replies and callbacks.
//! A driver that offers saves, periodic reports and update rates also does the federation's [`Chore`]s, and tells it
//! [the time of day](Federation::tick).
//!
//! ```
//! use latchwork_rti::federation::Federation;
//! use latchwork_rti::{AdvanceMode, Call, Callback, TimeType};
//!
//! let mut federation = Federation::new("example", Vec::new(), TimeType::Integer64)?;
//! let clock = federation.join(Some("clock"), "clock", Vec::new())?.federate;
//! federation.call(clock, Call::AdvanceTime { mode: AdvanceMode::TimeAdvanceRequest, time: 5.into() })?;
//! let callbacks: Vec<_> = federation.drain_callbacks().collect();
//! assert_eq!(callbacks, [(clock, Callback::TimeAdvanceGrant { time: 5.into() })]);
//! # Ok::<(), latchwork_rti::Exception>(())
//! ```

mod advisory;
mod attention;
mod collection;
mod ddm;
mod declaration;
mod dispatch;
mod local_queue;
mod management;
mod membership;
mod mirror;
mod object;
mod object_model;
mod ownership;
mod quota;
mod roster;
mod save;
mod session;
mod standing;
mod status;
mod switches;
mod sync;
mod time;
mod transportation;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use latchwork_fom::{Fom, Module, Switch};

pub use self::attention::Chore;
pub(crate) use self::collection::Catalog;
pub use self::collection::Federations;
pub(crate) use self::local_queue::MAX_THRESHOLD;
#[doc(hidden)]
pub use self::local_queue::{LocalQueue, Release};
pub use self::membership::Joined;
pub use self::mirror::Mirror;
pub(crate) use self::object_model::ObjectModel;
pub(crate) use self::quota::Quota;
use self::roster::Roster;
pub use self::session::Dialect;
pub(crate) use self::session::Session;
use crate::{Call, Callback, Exception, ExceptionKind, FederateHandle, FederateInfo, Reply, TimeType};

type Outcome = Result<Reply, Exception>;

/// One federation execution.
#[derive(Debug)]
pub struct Federation {
    name: String,
    axis: time::Axis,
    model: ObjectModel,
    roster: Roster,
    schedule: time::Schedule,
    points: BTreeMap<String, sync::Point>,
    subscribers: declaration::Subscribers,
    objects: object::Objects,
    next_region: u64,
    region_count: usize,
    /// Of `points`, by [`quota::weight`].
    point_weight: usize,
    quota: Quota,
    outbox: Vec<(FederateHandle, Callback)>,
    /// Reused for the receivers of each message.
    routes: object::Routes,
    queue_limit: usize,
    overfull: Vec<FederateHandle>,
    /// Whether a service is in use that needs [more than the call itself](attention).
    attended: bool,
    advisories: advisory::Advisories,
    management: management::Management,
    saves: save::Saves,
    chores: VecDeque<Chore>,
    /// Set by a call, in place of the FOM's.
    auto_provide: Option<bool>,
    /// The FOM's switch.
    delays_evaluation: bool,
    /// Whether anyone ever subscribed at a limited rate.
    has_rates: bool,
    /// The driver's clock, as last told.
    now: Duration,
}

impl Federation {
    /// Creates a federation whose FOM is `modules`, merged.
    pub fn new(name: &str, modules: Vec<Module>, time_type: TimeType) -> Result<Self, Exception> {
        let model = ObjectModel::default().merge(&modules)?;
        Ok(Self {
            delays_evaluation: model.fom.switch(Switch::DelaySubscriptionEvaluation),
            name: name.to_owned(),
            axis: time::Axis(time_type),
            model,
            roster: Roster::default(),
            schedule: time::Schedule::default(),
            points: BTreeMap::new(),
            subscribers: declaration::Subscribers::default(),
            objects: object::Objects::default(),
            next_region: 1,
            region_count: 0,
            point_weight: 0,
            quota: Quota::default(),
            outbox: Vec::new(),
            routes: object::Routes::default(),
            queue_limit: usize::MAX,
            overfull: Vec::new(),
            attended: false,
            advisories: Default::default(),
            management: Default::default(),
            saves: Default::default(),
            chores: VecDeque::new(),
            auto_provide: None,
            has_rates: false,
            now: Duration::ZERO,
        })
    }

    /// Carries out a service for a joined federate. Its reply belongs before the callbacks that it causes.
    #[inline]
    pub fn call(&mut self, federate: FederateHandle, call: Call) -> Result<Reply, Exception> {
        if !self.is_joined(federate) {
            let who =
                self.federate_name(federate).map_or_else(|| format!("federate {federate}"), |it| format!("`{it}`"));
            let message = format!("{who} is not joined to federation `{}`", self.name);
            return Err(Exception::new(ExceptionKind::FederateNotExecutionMember, message));
        }
        if self.attended { self.call_attended(federate, call) } else { self.perform::<true>(federate, call) }
    }

    /// The `FIRST` call that needs attention is followed up here.
    #[inline]
    fn perform<const FIRST: bool>(&mut self, federate: FederateHandle, mut call: Call) -> Outcome {
        let numbered = standing::takes_sequence_number(&call);
        quota::drop_repeats(&mut call);
        let room = if numbered { self.roster[federate].standing.check_room_to_send() } else { Ok(()) };
        let outcome = room.and_then(|()| self.dispatch(federate, call));
        if numbered && outcome.is_err() {
            // The sender may have gone on without waiting for this reply.
            self.roster[federate].standing.next_sequence += 1;
        }
        self.settle();
        if FIRST && self.attended {
            self.follow_up(self.outbox.len());
        }
        outcome
    }

    /// Takes the callbacks caused so far, each with its receiver, in the order in which they must be delivered.
    pub fn drain_callbacks(&mut self) -> impl ExactSizeIterator<Item = (FederateHandle, Callback)> + '_ {
        self.saves.note_drained();
        self.outbox.drain(..)
    }

    /// The federation's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its representation of time.
    pub fn time_type(&self) -> TimeType {
        self.axis.0
    }

    /// The modules of its creator and of every joiner so far, merged.
    pub fn fom(&self) -> &Fom {
        &self.model.fom
    }

    /// The joined federates, by handle.
    pub fn federates(&self) -> impl Iterator<Item = FederateInfo> + '_ {
        self.roster.handles().into_iter().map(|federate| self.roster[federate].info())
    }

    /// The number of joined federates.
    pub fn federate_count(&self) -> usize {
        self.roster.len()
    }

    /// Whether a federate is joined now.
    #[inline]
    pub fn is_joined(&self, federate: FederateHandle) -> bool {
        self.roster.get(federate).is_some()
    }

    pub(crate) fn is_regulating(&self, federate: FederateHandle) -> bool {
        self.roster.get(federate).is_some_and(|member| member.standing.clock.is_regulating())
    }

    /// The name of a federate that is or was joined.
    pub fn federate_name(&self, federate: FederateHandle) -> Option<&str> {
        self.roster.name(federate)
    }

    /// The memory taken by the messages held for a federate, in O(1). Drained callbacks no longer count.
    pub fn queued_bytes(&self, federate: FederateHandle) -> usize {
        self.roster.get(federate).map_or(0, |member| member.queue.bytes())
    }

    /// The sum of [`queued_bytes`](Self::queued_bytes) over all federates, in O(1).
    pub fn total_queued_bytes(&self) -> usize {
        self.roster.queued_bytes()
    }

    /// Sets the size of queue past which [`take_overfull`](Self::take_overfull) reports a federate.
    pub fn set_queue_limit(&mut self, bytes: usize) {
        self.queue_limit = bytes;
    }

    /// The federates whose queues have grown past the limit since this was last called.
    ///
    /// No message is dropped: it is for the driver to hold senders back, or to [`lose`](Self::lose) the federate.
    pub fn take_overfull(&mut self) -> Vec<FederateHandle> {
        std::mem::take(&mut self.overfull)
    }

    /// Fails if the federation cannot be destroyed, because federates are joined to it.
    pub fn check_destroy(&self) -> Result<(), Exception> {
        if self.roster.len() == 0 {
            return Ok(());
        }
        let names: Vec<_> = self.federates().map(|federate| federate.name).collect();
        let message = format!("federation `{}` still has federates: {}", self.name, names.join(", "));
        Err(Exception::new(ExceptionKind::FederatesCurrentlyJoined, message))
    }
}
