//! Reading the course of a run from a federate's callbacks.

use std::collections::HashMap;
use std::sync::Arc;

use latchwork_rti::{Call, Callback, Federate, FederateHandle, Interaction};
use latchwork_scenario::model::{self, Codecs, ENVIRONMENT};
use latchwork_scenario::roster::{Change, Host, Verb};
use latchwork_scenario::{Roster, Scenario, Summary};

use crate::protocol::Protocol;
use crate::{Error, Members, Role, Version};

/// Follows a run: its description, its members, and its end.
pub struct Follower {
    /// The agent module's classes.
    pub codecs: Arc<Codecs>,
    /// The run's federates.
    pub members: Members,
    /// `None` for an onlooker of a run whose federates have no such module.
    pub(crate) protocol: Option<Protocol>,
    versions: HashMap<FederateHandle, Version>,
    /// The environment's account of the run, and its version.
    pub(crate) description: Option<(model::Run, Version)>,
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
            protocol: Protocol::bind(federate.fom()).ok(),
            versions: HashMap::new(),
            description: None,
            summary: None,
            has_heard_failure: false,
        })
    }

    /// Subscribes to the run's description and to its end.
    pub async fn subscribe(&self, federate: &mut Federate) -> Result<(), Error> {
        let (run, codecs) = (&self.codecs.run, &self.codecs);
        let own = self.protocol.iter().flat_map(|it| [it.introduction.class(), it.dismissal.class()]);
        let classes = own.chain([codecs.run_failed.class(), codecs.run_finished.class()]);
        let mut calls = Vec::from_iter(classes.map(|class| Call::SubscribeInteractionClass { class }));
        calls.push(Call::SubscribeObjectClassAttributes { class: run.class(), attributes: run.attributes().into() });
        federate.call_each(calls).await?.into_iter().try_for_each(|reply| reply.map(drop))?;
        Ok(())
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
            check_versions(&model::gateway_name(index), Version::current(), of_environment.clone())?;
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
    pub fn follow(&mut self, callback: Callback, federate: &Federate) -> Result<Option<Callback>, Error> {
        let codecs = &*self.codecs;
        match &callback {
            Callback::ReceiveInteraction(it) => return Ok((!self.receive(it, federate)?).then_some(callback)),
            Callback::DiscoverObjectInstance { class, object, producer, .. } if *class == codecs.mailbox.class() => {
                let name = federate.federate_name(*producer).unwrap_or_default();
                if self.members.seat(name, *producer, *object) && self.members.role == Role::Environment {
                    check_versions(name, self.version(*producer), Version::current())?;
                }
            }
            Callback::DiscoverObjectInstance { class, object, .. }
                if [codecs.watcher.class(), codecs.recorder.class()].contains(class) =>
            {
                self.members.add_watcher(*object, *class == codecs.recorder.class());
            }
            Callback::ReflectAttributeValues(it) if it.class == codecs.run.class() && self.description.is_none() => {
                self.description = Some((codecs.run.decode(&it.attributes)?, self.version(it.envelope.producer)));
            }
            Callback::RemoveObjectInstance(it) => self.members.remove_watcher(it.object),
            Callback::FederateLost { name, reason, .. } => self.members.lose(name, reason)?,
            Callback::FederateResigned { name, .. } => self.members.resign(name)?,
            _ => {}
        }
        Ok(Some(callback))
    }

    fn version(&self, federate: FederateHandle) -> Version {
        self.versions.get(&federate).cloned().unwrap_or_else(Version::first)
    }

    /// Says whether it has dealt with the interaction.
    fn receive(&mut self, interaction: &Interaction, federate: &Federate) -> Result<bool, Error> {
        let Interaction { class, parameters, envelope, .. } = interaction;
        let (codecs, protocol) = (&*self.codecs, self.protocol.as_ref());
        let sender = || federate.federate_name(envelope.producer).unwrap_or_default();
        let unreadable = |what, error: serde_json::Error| Error::Unreadable {
            what,
            sender: sender().into(),
            cause: error.to_string(),
        };
        if *class == codecs.run_failed.class() {
            self.has_heard_failure = true;
            return Err(Error::Reported { reason: codecs.run_failed.decode(parameters)?.reason });
        } else if let Some(protocol) = protocol.filter(|it| it.dismissal.class() == *class) {
            self.has_heard_failure = true;
            return Err(Error::Dismissed { federate: protocol.dismissal.decode(parameters)?.federate });
        } else if let Some(protocol) = protocol.filter(|it| it.introduction.class() == *class) {
            self.versions.extend(protocol.introduction.decode(parameters).ok().map(|it| (envelope.producer, it)));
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

fn check_versions(gateway: &str, of_gateway: Version, of_environment: Version) -> Result<(), Error> {
    match of_gateway.protocol == of_environment.protocol {
        true => Ok(()),
        false => Err(Error::Incompatible { gateway: gateway.to_owned(), of_gateway, of_environment }),
    }
}
