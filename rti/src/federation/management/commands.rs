//! Carries out the management interactions that federates send: requests, adjustments and services.

use std::time::Duration;

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, Handle, OrderType, Switch};
use serde_json::json;

use super::FEDERATION;
use super::values::{self, Arguments, count};
use crate::federation::ownership::Claim;
use crate::federation::{Chore, Federation};
use crate::{AdvanceMode, Call, Exception, FederateHandle, ResignAction};

enum Failure {
    /// A parameter is missing or unfit.
    Parameter(String),
    Refused(Exception),
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self::Parameter(cause)
    }
}

impl From<Exception> for Failure {
    fn from(exception: Exception) -> Self {
        Self::Refused(exception)
    }
}

impl Federation {
    pub(in crate::federation) fn obey_managers(&mut self) {
        while let Some((sender, class, values)) = self.management.commands.pop_front() {
            let fom = self.model.fom.clone();
            // A FOM's own subclass stands for the standard class above it.
            let mut lineage = self.model.interaction_lineage(class).filter_map(|class| fom.interaction_class(class));
            let Some(class) = lineage.find(|class| values::is_standard_interaction(class)) else { continue };
            drop(lineage);
            let arguments = Arguments { fom: &fom, class, values: &values, time_type: self.time_type() };
            let Err(failure) = self.obey(sender, &arguments) else { continue };
            let (exception, is_parameter) = match failure {
                Failure::Parameter(cause) => (cause, true),
                Failure::Refused(exception) => (format!("{}: {}", exception.kind, exception.message), false),
            };
            tracing::info!("in `{}`, the RTI could not carry out {}: {exception}", self.name, class.name());
            let report = json!({
                "HLAservice": class.qualified_name(),
                "HLAexception": exception,
                "HLAparameterError": count(is_parameter),
            });
            let named = arguments.handle("HLAfederate").ok().filter(|&raw| raw != 0);
            self.report(named.map_or(sender, FederateHandle::from_raw), None, ("HLAreportMOMexception", report));
        }
    }

    fn obey(&mut self, sender: FederateHandle, arguments: &Arguments<'_>) -> Result<(), Failure> {
        let path = Vec::from_iter(arguments.class.short_name().split('.'));
        let [_, _, group @ ("HLAadjust" | "HLArequest" | "HLAservice"), name] = path[..] else { return Ok(()) };
        let subject = if arguments.class.short_name().starts_with(FEDERATION) {
            FederateHandle::RTI
        } else if name == "HLAsetSwitches" && !arguments.has("HLAfederate") {
            sender
        } else {
            let named = FederateHandle::from_raw(arguments.handle("HLAfederate")?);
            self.roster.get(named).ok_or_else(|| format!("federate {named} is not joined"))?.handle()
        };
        self.management.changed.insert(subject);
        match group {
            "HLArequest" => {
                let reports = match self.roster.get(subject) {
                    Some(member) => self.answer_about_federate(member, arguments)?,
                    None => self.answer_about_federation(arguments)?,
                };
                reports.into_iter().for_each(|report| self.report(subject, None, report));
            }
            "HLAadjust" if subject == FederateHandle::RTI => {
                self.set_switch(sender, Switch::AutoProvide, arguments.flag("HLAautoProvide")?)?;
            }
            "HLAadjust" => self.adjust(subject, name, arguments)?,
            _ => self.call_on_behalf(sender, subject, service(name, arguments)?)?,
        }
        Ok(())
    }

    fn adjust(&mut self, federate: FederateHandle, name: &str, arguments: &Arguments<'_>) -> Result<(), Failure> {
        match name {
            "HLAsetTiming" => {
                let seconds = u64::try_from(arguments.get::<i32>("HLAreportPeriod")?);
                let seconds = seconds.map_err(|_| "the parameter HLAreportPeriod is negative".to_owned())?;
                self.set_period(federate, Duration::from_secs(seconds));
            }
            "HLAmodifyAttributeState" => {
                let attributes = &[AttributeHandle::from_raw(arguments.handle("HLAattribute")?)];
                let claim = Claim { federate, object: arguments.instance()?, attributes };
                let owned = arguments.flag("HLAattributeState")?;
                self.saves.check_none_underway()?;
                self.impose_ownership(claim, owned)?;
            }
            "HLAsetServiceReporting" => {
                self.impose_switch(federate, Switch::ServiceReporting, arguments.flag("HLAreportingState")?)?;
            }
            "HLAsetExceptionReporting" => {
                self.impose_switch(federate, Switch::ExceptionReporting, arguments.flag("HLAreportingState")?)?;
            }
            _ => {
                let switches = [
                    (Switch::ConveyRegionDesignatorSets, "HLAconveyRegionDesignatorSets"),
                    (Switch::ConveyProducingFederate, "HLAconveyProducingFederate"),
                ];
                let given = switches.into_iter().filter(|(_, name)| arguments.has(name));
                let settings: Result<Vec<_>, String> =
                    given.map(|(it, name)| Ok((it, arguments.flag(name)?))).collect();
                let settings = Some(settings?).filter(|it| !it.is_empty());
                for (switch, enabled) in settings.ok_or_else(|| "it names no switch".to_owned())? {
                    self.impose_switch(federate, switch, enabled)?;
                }
            }
        }
        Ok(())
    }

    fn call_on_behalf(
        &mut self,
        sender: FederateHandle,
        federate: FederateHandle,
        call: Call,
    ) -> Result<(), Exception> {
        // The client must hear of the call ahead of its callbacks.
        let at = self.outbox.len();
        let reply = self.perform_unless_frozen(federate, call.clone())?;
        match call {
            Call::ResignFederationExecution { .. } => {
                let manager = self.federate_name(sender).unwrap_or_default();
                let reason = format!("`{manager}` resigned it by a management interaction");
                self.chores.push_back(Chore::Dismiss { federate, reason });
            }
            Call::FederateSaveBegun | Call::FederateSaveComplete { .. } | Call::FederateRestoreComplete { .. } => {}
            _ => {
                let caused = self.outbox.split_off(at);
                self.tell_mirror(federate, call, reply);
                self.outbox.extend(caused);
            }
        }
        Ok(())
    }
}

/// The call that a subclass of `HLAservice` stands for.
fn service(name: &str, it: &Arguments<'_>) -> Result<Call, String> {
    use Call::*;
    use ResignAction::*;
    fn handle<H: Handle>(arguments: &Arguments<'_>, name: &str) -> Result<H, String> {
        arguments.handle(name).map(H::from_raw)
    }
    let object_class = || handle(it, "HLAobjectClass");
    let interaction = || handle(it, "HLAinteractionClass");
    let attributes = || it.handles("HLAattributeList");
    let some_or_all = || it.has("HLAattributeList").then(attributes).transpose();
    let active = || if it.has("HLAactive") { it.flag("HLAactive") } else { Ok(true) };
    let order = || it.choice("HLAsendOrder", 0, [OrderType::Receive, OrderType::TimeStamp]);
    let transportation =
        || it.fom.transportation_handle(&it.get::<String>("HLAtransportation")?).map_err(|error| error.to_string());
    let advance = |mode| it.time("HLAtimeStamp").map(|time| AdvanceTime { mode, time });
    let actions = [
        UnconditionallyDivestAttributes,
        DeleteObjects,
        CancelPendingOwnershipAcquisitions,
        DeleteObjectsThenDivest,
        CancelThenDeleteThenDivest,
        NoAction,
    ];
    Ok(match name {
        "HLAresignFederationExecution" => {
            ResignFederationExecution { action: it.choice("HLAresignAction", 1, actions)? }
        }
        "HLAsynchronizationPointAchieved" => {
            SynchronizationPointAchieved { label: it.get("HLAlabel")?, successfully: true }
        }
        "HLAfederateSaveBegun" => FederateSaveBegun,
        "HLAfederateSaveComplete" => FederateSaveComplete { successfully: it.flag("HLAsuccessIndicator")? },
        "HLAfederateRestoreComplete" => FederateRestoreComplete { successfully: it.flag("HLAsuccessIndicator")? },
        "HLApublishObjectClassAttributes" => {
            PublishObjectClassAttributes { class: object_class()?, attributes: attributes()? }
        }
        "HLAunpublishObjectClassAttributes" => {
            UnpublishObjectClassAttributes { class: object_class()?, attributes: some_or_all()? }
        }
        "HLApublishInteractionClass" => PublishInteractionClass { class: interaction()? },
        "HLAunpublishInteractionClass" => UnpublishInteractionClass { class: interaction()? },
        "HLAsubscribeObjectClassAttributes" => SubscribeObjectClassAttributesWithOptions {
            class: object_class()?,
            attributes: attributes()?,
            active: active()?,
            update_rate: None,
        },
        "HLAunsubscribeObjectClassAttributes" => {
            UnsubscribeObjectClassAttributes { class: object_class()?, attributes: some_or_all()? }
        }
        "HLAsubscribeInteractionClass" if active()? => SubscribeInteractionClass { class: interaction()? },
        "HLAsubscribeInteractionClass" => SubscribeInteractionClassPassively { class: interaction()? },
        "HLAunsubscribeInteractionClass" => UnsubscribeInteractionClass { class: interaction()? },
        "HLAdeleteObjectInstance" => DeleteObjectInstance {
            object: it.instance()?,
            tag: if it.has("HLAtag") { it.get("HLAtag")? } else { Bytes::new() },
            time: it.has("HLAtimeStamp").then(|| it.time("HLAtimeStamp")).transpose()?,
        },
        "HLAlocalDeleteObjectInstance" => LocalDeleteObjectInstance { object: it.instance()? },
        "HLArequestAttributeTransportationTypeChange" => RequestAttributeTransportationTypeChange {
            object: it.instance()?,
            attributes: attributes()?,
            transportation: transportation()?,
        },
        "HLArequestInteractionTransportationTypeChange" => {
            RequestInteractionTransportationTypeChange { class: interaction()?, transportation: transportation()? }
        }
        "HLAunconditionalAttributeOwnershipDivestiture" => UnconditionalAttributeOwnershipDivestiture {
            object: it.instance()?,
            attributes: attributes()?,
            tag: Bytes::new(),
        },
        "HLAenableTimeRegulation" => EnableTimeRegulation { lookahead: it.time("HLAlookahead")? },
        "HLAdisableTimeRegulation" => DisableTimeRegulation,
        "HLAenableTimeConstrained" => EnableTimeConstrained,
        "HLAdisableTimeConstrained" => DisableTimeConstrained,
        "HLAtimeAdvanceRequest" => advance(AdvanceMode::TimeAdvanceRequest)?,
        "HLAtimeAdvanceRequestAvailable" => advance(AdvanceMode::TimeAdvanceRequestAvailable)?,
        "HLAnextMessageRequest" => advance(AdvanceMode::NextMessageRequest)?,
        "HLAnextMessageRequestAvailable" => advance(AdvanceMode::NextMessageRequestAvailable)?,
        "HLAflushQueueRequest" => advance(AdvanceMode::FlushQueueRequest)?,
        "HLAenableAsynchronousDelivery" => EnableAsynchronousDelivery,
        "HLAdisableAsynchronousDelivery" => DisableAsynchronousDelivery,
        "HLAmodifyLookahead" => ModifyLookahead { lookahead: it.time("HLAlookahead")? },
        "HLAchangeAttributeOrderType" => {
            ChangeAttributeOrderType { object: it.instance()?, attributes: attributes()?, order: order()? }
        }
        "HLAchangeInteractionOrderType" => ChangeInteractionOrderType { class: interaction()?, order: order()? },
        _ => return Err(format!("{name} stands for no service")),
    })
}
