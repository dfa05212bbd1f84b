//! A federate's own copy of its standing.

use std::collections::BTreeMap;

use latchwork_fom::{Fom, ObjectClassHandle};

use super::Joined;
use super::object_model::ObjectModel;
use super::save::{self, Kind};
use super::standing::Standing;
use super::time::{Axis, Switch};
use crate::{
    Call, Callback, Exception, ExceptionKind, FederateHandle, FederateInfo, LogicalTime, LogicalTimeInterval,
    ObjectInstanceHandle, Reply, TimeRequest, TimeType,
};

/// Lets a client check a send, and know its reply, without asking the RTI.
///
/// It runs the same checks as the [`Federation`](super::Federation), on state that it builds from the federate's
/// own calls and callbacks:
///
/// - Pass each [one-way](Self::is_one_way) call to [`submit`](Self::submit), and transmit it only if that succeeds.
/// - Pass any other call to [`check`](Self::check), transmit it, and [`confirm`](Self::confirm) it if it is accepted.
/// - Pass every callback to [`observe`](Self::observe), in order.
///
/// The RTI can still refuse a submitted call, if it names an instance whose removal is on its way.
#[derive(Debug)]
pub struct Mirror {
    model: ObjectModel,
    standing: Standing,
    joined: BTreeMap<FederateHandle, FederateInfo>,
    departed: BTreeMap<FederateHandle, String>,
    /// The save or restore that this federate is in.
    underway: Option<Kind>,
}

impl Mirror {
    /// The standing of a federate that has just joined.
    pub fn new(joined: &Joined) -> Result<Self, Exception> {
        Ok(Self {
            model: ObjectModel::default().merge(&joined.modules)?,
            standing: Standing::new(joined.federate, joined.name.clone(), Axis(joined.time_type)),
            joined: joined.federates.iter().map(|federate| (federate.handle, federate.clone())).collect(),
            departed: BTreeMap::new(),
            underway: None,
        })
    }

    /// Whether [`submit`](Self::submit) can answer this call: a send, update, deletion, retraction or time request.
    pub fn is_one_way(call: &Call) -> bool {
        use Call::*;
        matches!(
            call,
            SendInteraction { .. }
                | SendDirectedInteraction { .. }
                | UpdateAttributeValues { .. }
                | DeleteObjectInstance { .. }
                | Retract { .. }
                | AdvanceTime { .. }
        )
    }

    /// Checks and records a one-way call, and gives the reply that the RTI will give.
    #[inline]
    pub fn submit(&mut self, call: &Call) -> Result<Reply, Exception> {
        match self.underway {
            Some(kind) if !self.model.is_management_call(call) => Err(kind.refusal()),
            _ => self.record(call),
        }
    }

    #[inline(always)]
    fn record(&mut self, call: &Call) -> Result<Reply, Exception> {
        let (model, standing) = (&self.model, &mut self.standing);
        let stamp = match *call {
            Call::SendInteraction { class, ref parameters, time, ref regions, .. } => {
                standing.send_interaction(model, class, parameters, regions, time)
            }
            Call::SendDirectedInteraction { class, object, ref parameters, time, .. } => {
                standing.send_directed_interaction(model, class, object, parameters, time)
            }
            Call::UpdateAttributeValues { object, ref attributes, time, .. } => {
                standing.update(model, object, attributes, time)
            }
            Call::DeleteObjectInstance { object, time, .. } => standing.delete(model, object, time),
            Call::Retract { message } => return standing.retract(message).map(|_| Reply::Done),
            Call::AdvanceTime { mode, time } => {
                return standing.clock.request_advance(&standing.name, mode, time).map(|_| Reply::Done);
            }
            _ => Err(Exception::new(ExceptionKind::RTIinternalError, "only the RTI can answer this call")),
        };
        Ok(stamp?.reply())
    }

    /// Refuses a call that the RTI might accept only because of a grant that this federate has not yet seen.
    pub fn check(&self, call: &Call) -> Result<(), Exception> {
        match call {
            Call::ModifyLookahead { .. } | Call::EnableTimeRegulation { .. } | Call::EnableTimeConstrained => {
                self.standing.clock.check_not_advancing(&self.standing.name)
            }
            _ => Ok(()),
        }
    }

    /// Records a call that is not one-way, once the RTI has accepted it and before the callbacks that it caused.
    pub fn confirm(&mut self, call: &Call, reply: &Reply) {
        if let Err(exception) = self.replay(call, reply) {
            tracing::debug!(%exception, "the RTI accepted a call ahead of a callback that allows it");
        }
    }

    fn replay(&mut self, call: &Call, reply: &Reply) -> Result<(), Exception> {
        let (model, standing) = (&self.model, &mut self.standing);
        let Standing { name, clock, .. } = standing;
        match (call, reply) {
            (Call::EnableTimeRegulation { lookahead }, _) => clock.request_regulation(name, *lookahead)?,
            (Call::EnableTimeConstrained, _) => clock.request_constraint(name)?,
            (Call::ModifyLookahead { lookahead }, _) => clock.modify_lookahead(name, *lookahead)?,
            (Call::DisableTimeRegulation, _) => standing.forget_sent(),
            (Call::DisableTimeConstrained, _) => clock.constraint = Switch::Off,
            (Call::RegisterObjectInstance { class, .. }, Reply::Registered { object, name }) => {
                standing.register(model, *object, *class, name.clone());
            }
            (Call::LocalDeleteObjectInstance { object }, _) => drop(standing.known.remove(object)),
            (Call::UnconditionalAttributeOwnershipDivestiture { object, attributes, .. }, _)
            | (Call::ConfirmDivestiture { object, attributes, .. }, _)
            | (Call::AttributeOwnershipDivestitureIfWanted { object, .. }, Reply::Attributes(attributes)) => {
                standing.disown(*object, attributes);
            }
            (Call::ChangeAttributeOrderType { object, attributes, order }, _) => {
                standing.change_attribute_order(model, *object, attributes, *order)?;
            }
            (Call::UnpublishObjectClassAttributes { class, attributes }, _) => {
                let dropped = standing.published.unpublish_attributes(model, *class, attributes.as_deref());
                for known in standing.known.values_mut().filter(|known| known.class == *class) {
                    known.owned.retain(|attribute, _| !dropped.contains(attribute));
                }
            }
            (Call::CreateRegion { dimensions }, Reply::Region(region)) => {
                standing.regions.create(model, *region, dimensions)?;
            }
            (Call::SetRangeBounds { region, dimension, bounds }, _) => {
                standing.regions.set_range(model, name, *region, *dimension, *bounds)?;
            }
            (Call::CommitRegionModifications { regions }, _) => standing.regions.commit(model, name, regions)?,
            (Call::DeleteRegion { region }, _) => standing.regions.remove(*region),
            _ => standing.published.declare(model, name, call)?,
        }
        Ok(())
    }

    /// Records a callback. Fails only if the RTI sends a module or a time that it should itself have refused.
    #[inline]
    pub fn observe(&mut self, callback: &Callback) -> Result<(), Exception> {
        match callback {
            Callback::ReceiveInteraction(_) | Callback::ReflectAttributeValues(_) => Ok(()),
            _ => self.observe_change(callback),
        }
    }

    fn observe_change(&mut self, callback: &Callback) -> Result<(), Exception> {
        let clock = &mut self.standing.clock;
        match callback {
            Callback::TimeAdvanceGrant { time } | Callback::FlushQueueGrant { time, .. } => {
                clock.grant(clock.axis.instant(*time)?);
            }
            Callback::TimeRegulationEnabled { time } => {
                clock.move_to(clock.axis.instant(*time)?);
                clock.start_regulating_at(clock.time);
                // The federate may have disabled it again before it read this.
                if clock.regulation == Switch::Pending {
                    clock.regulation = Switch::On;
                }
            }
            Callback::TimeConstrainedEnabled { .. } if clock.constraint == Switch::Pending => {
                clock.constraint = Switch::On;
            }
            Callback::DiscoverObjectInstance { object, class, name, .. } => {
                self.standing.learn(*object, *class, name.clone());
            }
            Callback::RemoveObjectInstance(removal) => drop(self.standing.known.remove(&removal.object)),
            Callback::AttributeOwnershipAcquisitionNotification { object, attributes, .. } => {
                self.standing.own(&self.model, *object, attributes);
            }
            Callback::ModulesAdded { modules } => self.model = self.model.merge(modules)?,
            Callback::FederateJoined { federate } => drop(self.joined.insert(federate.handle, federate.clone())),
            Callback::FederateResigned { federate, name } | Callback::FederateLost { federate, name, .. } => {
                self.joined.remove(federate);
                self.departed.insert(*federate, name.clone());
            }
            Callback::InitiateFederateSave { .. } => self.underway = Some(Kind::Save),
            Callback::FederationRestoreBegun => self.underway = Some(Kind::Restore),
            Callback::FederationSaved
            | Callback::FederationNotSaved { .. }
            | Callback::FederationRestored
            | Callback::FederationNotRestored { .. } => self.underway = None,
            Callback::StandingRestored { standing, federates } => self.restore(standing, federates)?,
            Callback::CalledOnBehalf(made) => self.follow(&made.0, &made.1),
            _ => {}
        }
        Ok(())
    }

    #[cold]
    fn restore(&mut self, standing: &[u8], federates: &[FederateInfo]) -> Result<(), Exception> {
        self.standing = save::decode(standing).map_err(|cause| Exception::new(ExceptionKind::CouldNotDecode, cause))?;
        self.joined = federates.iter().map(|federate| (federate.handle, federate.clone())).collect();
        self.departed.retain(|federate, _| !self.joined.contains_key(federate));
        Ok(())
    }

    /// Records what a management interaction has done for this federate.
    #[cold]
    fn follow(&mut self, call: &Call, reply: &Reply) {
        match call {
            Call::AttributeOwnershipAcquisition { object, attributes, .. } => {
                self.standing.own(&self.model, *object, attributes);
            }
            // It fails only if this federate made such a call of its own meanwhile, which the RTI then refuses.
            _ if Self::is_one_way(call) => drop(self.record(call)),
            _ => self.confirm(call, reply),
        }
    }

    /// The federation's FOM, as of the last callback observed.
    pub fn fom(&self) -> &Fom {
        &self.model.fom
    }

    /// This federate's handle.
    pub fn handle(&self) -> FederateHandle {
        self.standing.handle
    }

    /// This federate's name.
    pub fn name(&self) -> &str {
        &self.standing.name
    }

    /// The federation's representation of time.
    pub fn time_type(&self) -> TimeType {
        self.standing.clock.axis.0
    }

    /// The time last granted.
    pub fn time(&self) -> LogicalTime {
        self.standing.clock.now()
    }

    /// The lookahead in effect, if this federate regulates.
    pub fn lookahead(&self) -> Option<LogicalTimeInterval> {
        self.standing.clock.actual_lookahead()
    }

    /// The advance that this federate waits for.
    pub fn request(&self) -> Option<TimeRequest> {
        self.standing.clock.time_request()
    }

    /// Whether this federate regulates.
    pub fn is_regulating(&self) -> bool {
        self.standing.clock.is_regulating()
    }

    /// Whether this federate is constrained.
    pub fn is_constrained(&self) -> bool {
        self.standing.clock.is_constrained()
    }

    /// The joined federates, by handle.
    pub fn federates(&self) -> impl ExactSizeIterator<Item = &FederateInfo> {
        self.joined.values()
    }

    /// The name of any federate that has been joined at the same time as this one.
    pub fn federate_name(&self, federate: FederateHandle) -> Option<&str> {
        self.joined.get(&federate).map(|it| &it.name).or_else(|| self.departed.get(&federate)).map(String::as_str)
    }

    /// The known class and the name of an instance that this federate knows.
    pub fn object(&self, object: ObjectInstanceHandle) -> Option<(ObjectClassHandle, &str)> {
        self.standing.known.get(&object).map(|known| (known.class, known.name.as_str()))
    }
}
