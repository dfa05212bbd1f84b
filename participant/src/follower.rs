//! Reading the course of a run from a federate's callbacks.

use std::sync::Arc;

use latchwork_rti::{Call, Callback, Federate, Interaction};
use latchwork_scenario::model::{self, Codecs, ENVIRONMENT};
use latchwork_scenario::roster::{Change, Host, Verb};
use latchwork_scenario::{Roster, Scenario, Summary};

use crate::pieces::{Assembly, Pieces};
use crate::protocol::DismissalTag;
use crate::sending::Oversize;
use crate::{Batch, Cargo, Error, Members, Role, RunVersion};

/// Something for a federate itself to deal with.
#[derive(Debug)]
pub enum Arrival {
    /// From the RTI.
    Callback(Callback),
    /// From another federate of the run.
    Batch(Batch),
}

impl Arrival {
    /// The callback, if it is one.
    pub fn into_callback(self) -> Option<Callback> {
        if let Self::Callback(callback) = self { Some(callback) } else { None }
    }
}

/// Follows a run: its description, its members, and its end.
pub struct Follower {
    /// The agent module's classes.
    pub codecs: Arc<Codecs>,
    /// The run's federates.
    pub members: Members,
    /// `None` for an onlooker of a run whose federates have no such module.
    pieces: Option<Pieces>,
    assembly: Assembly,
    /// The environment's account of the run, and its version.
    pub(crate) description: Option<(model::Run, RunVersion)>,
    pub(crate) summary: Option<Box<Summary>>,
    /// Whether another federate has told everybody that the run has failed.
    pub(crate) has_heard_failure: bool,
}

impl Follower {
    /// Follows the run in the federation of `federate`, which has the agent module.
    pub fn new(federate: &Federate, role: Role) -> Result<Self, Error> {
        Ok(Self {
            codecs: Arc::new(Codecs::bind(federate.fom())?),
            members: Members::new(role),
            pieces: Pieces::bind(federate.fom()).ok(),
            assembly: Assembly::default(),
            description: None,
            summary: None,
            has_heard_failure: false,
        })
    }

    /// Subscribes to the run's description and to its end, and gets ready for ticks of any size.
    pub async fn subscribe(&self, federate: &mut Federate) -> Result<(), Error> {
        let (run, codecs) = (&self.codecs.run, &self.codecs);
        let onlooking = self.pieces.iter().filter(|_| self.members.role == Role::Onlooker);
        let classes = onlooking
            .map(|pieces| pieces.for_onlookers)
            .chain([codecs.run_failed.class(), codecs.run_finished.class()]);
        let mut calls = Vec::from_iter(classes.map(|class| Call::SubscribeInteractionClass { class }));
        calls.push(Call::SubscribeObjectClassAttributes { class: run.class(), attributes: run.attributes().into() });
        federate.call_each(calls).await?.into_iter().try_for_each(|reply| reply.map(drop))?;
        // One tick may send more than an RTI queues for one federate. An RTI that cannot hand it over early has its limit.
        match federate.enable_local_queue().await {
            Ok(()) | Err(latchwork_rti::Error::Unsupported { .. }) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Asks for the description if `callback` is the discovery of the run, and gives it once it has come.
    pub async fn describe(
        &mut self,
        callback: Option<&Callback>,
        federate: &mut Federate,
    ) -> Result<Option<(model::Run, Scenario)>, Error> {
        let codec = &self.codecs.run;
        if let Some(Callback::DiscoverObjectInstance { object, class, .. }) = callback
            && *class == codec.class()
        {
            federate.request_instance_attribute_value_update(*object, codec.attributes(), Default::default()).await?;
        }
        let Some((run, of_environment)) = &self.description else { return Ok(None) };
        if let Role::Gateway(index) = self.members.role {
            check_versions(index, RunVersion::current(), of_environment.clone())?;
        }
        let scenario = Scenario::unpack(&run.scenario)?;
        if self.members.role == Role::Onlooker {
            self.members.expect(&scenario);
        }
        Ok(Some((run.clone(), scenario)))
    }

    /// The summary, once the environment has announced it.
    pub fn take_summary(&mut self) -> Option<Box<Summary>> {
        self.summary.take()
    }

    /// Takes in a callback, and gives it back unless it is an interaction that only concerns the course of the run.
    /// It fails if the run has.
    #[inline]
    pub fn follow(&mut self, callback: Callback, federate: &Federate) -> Result<Option<Arrival>, Error> {
        if let Callback::ReceiveInteraction(interaction) = callback {
            return self.assemble(interaction, federate);
        }
        let codecs = &*self.codecs;
        match &callback {
            Callback::DiscoverObjectInstance { class, object, producer, .. } if *class == codecs.mailbox.class() => {
                let name = federate.federate_name(*producer).unwrap_or_default();
                self.members.seat(name, *producer, *object);
            }
            Callback::ReflectAttributeValues(it) if it.class == codecs.mailbox.class() => {
                if let (Role::Environment, Some(index)) =
                    (self.members.role, self.members.gateway(it.envelope.producer))
                {
                    check_versions(index, RunVersion::from_tag(&it.envelope.tag), RunVersion::current())?;
                }
            }
            Callback::DiscoverObjectInstance { class, object, .. }
                if [codecs.watcher.class(), codecs.recorder.class()].contains(class) =>
            {
                self.members.add_watcher(*object, *class == codecs.recorder.class());
            }
            Callback::ReflectAttributeValues(it) if it.class == codecs.run.class() && self.description.is_none() => {
                self.description = Some((codecs.run.decode(&it.attributes)?, RunVersion::from_tag(&it.envelope.tag)));
            }
            Callback::RemoveObjectInstance(it) => self.members.remove_watcher(it.object),
            Callback::FederateJoined { federate } => self.members.join(federate),
            Callback::FederateLost { federate, name, reason } => {
                self.members.leave(*federate);
                self.members.lose(name, reason)?;
            }
            Callback::FederateResigned { federate, name } => {
                self.members.leave(*federate);
                self.members.resign(name)?;
            }
            _ => {}
        }
        Ok(Some(Arrival::Callback(callback)))
    }

    fn assemble(&mut self, mut interaction: Interaction, federate: &Federate) -> Result<Option<Arrival>, Error> {
        if let Some(pieces) = self.pieces.as_ref().filter(|pieces| pieces.has(interaction.class)) {
            let producer = interaction.envelope.producer;
            if self.members.gateway(producer).is_none() && federate.federate_name(producer) != Some(ENVIRONMENT) {
                tracing::warn!(
                    "ignored a batch from {}, which is no gateway",
                    federate.federate_name(producer).unwrap_or_default()
                );
                return Ok(None);
            }
            let batch = match self.assembly.add(pieces, &interaction)? {
                Some(batch) if batch.cargo == Cargo::Interaction => batch,
                batch => return Ok(batch.map(Arrival::Batch)),
            };
            let Some(Oversize { class, target, values }) = batch.items().next().transpose()? else { return Ok(None) };
            (interaction.class, interaction.target, interaction.parameters) =
                (class, target, batch.parameters(values)?);
        }
        Ok((!self.receive(&interaction, federate)?)
            .then_some(Arrival::Callback(Callback::ReceiveInteraction(interaction))))
    }

    /// Says whether it has dealt with the interaction.
    fn receive(&mut self, interaction: &Interaction, federate: &Federate) -> Result<bool, Error> {
        let Interaction { class, parameters, envelope, .. } = interaction;
        let codecs = &*self.codecs;
        let sender = || federate.federate_name(envelope.producer).unwrap_or_default();
        let unreadable = |what, error: serde_json::Error| Error::Unreadable {
            what,
            sender: sender().into(),
            cause: error.to_string(),
        };
        if *class == codecs.run_failed.class() {
            self.has_heard_failure = true;
            return Err(match serde_json::from_slice(&envelope.tag) {
                Ok(DismissalTag { dismissed }) => Error::Dismissed { federate: dismissed },
                Err(_) => Error::Reported { reason: codecs.run_failed.decode(parameters)?.reason },
            });
        } else if *class == codecs.run_finished.class() && sender() == ENVIRONMENT {
            let summary = serde_json::from_str(&codecs.run_finished.decode(parameters)?.summary);
            self.summary = Some(summary.map_err(|error| unreadable("the summary", error))?);
        } else if *class == codecs.report.class()
            && let Some(index) = self.members.gateway(envelope.producer)
        {
            let tally = serde_json::from_str(&codecs.report.decode(parameters)?.tally);
            self.members.report(index, tally.map_err(|error| unreadable("the report", error))?);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// The change in a `RosterChange`, unless its sender may not make it. A guest may announce itself, offer services
    /// and leave, but not in the name of a gateway's agent.
    pub fn roster_change(&self, interaction: &Interaction, roster: &Roster, federate: &Federate) -> Option<Change> {
        let producer = interaction.envelope.producer;
        let is_guests_own = |change: &Change| {
            matches!(change.verb, Verb::Visit | Verb::Offer | Verb::Withdraw | Verb::Retire)
                && roster.find(&change.agent).is_none_or(|id| roster.host(id) == Host::Guest)
        };
        let fault = match self.codecs.change.decode(&interaction.parameters) {
            Ok(change) if self.members.gateway(producer).is_some() || is_guests_own(&change) => return Some(change),
            Ok(change) => format!("it is no guest's own: {change:?}"),
            Err(error) => error.to_string(),
        };
        tracing::warn!(
            "dropped a roster change from {}: {fault}",
            federate.federate_name(producer).unwrap_or_default()
        );
        None
    }
}

fn check_versions(gateway: u32, of_gateway: RunVersion, of_environment: RunVersion) -> Result<(), Error> {
    match of_gateway.protocol == of_environment.protocol {
        true => Ok(()),
        false => Err(Error::Incompatible { gateway: model::gateway_name(gateway), of_gateway, of_environment }),
    }
}
