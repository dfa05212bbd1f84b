//! A gateway's or the environment's side of the federation.

use std::collections::VecDeque;

use latchwork_fom::{AttributeValues, Module};
use latchwork_rti::{Call, Callback, Connection, ExceptionKind, Federate, JoinOptions, ObjectInstanceHandle, TimeType};
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{self, ENVIRONMENT};

use crate::protocol::{self, Protocol};
use crate::start::Lobby;
use crate::{Error, Follower, Role, Version};

/// Has a federate create the run's federation if it is the first, and destroy it if it is the last. `modules`
/// begin with the agent module.
pub fn joining(options: JoinOptions, modules: &[Module]) -> JoinOptions {
    let modules = modules.iter().cloned().chain([protocol::module()]);
    options.modules(modules).create_if_missing(TimeType::Integer64).destroy_when_empty()
}

/// A federate that a run cannot do without.
pub struct Participant {
    /// For the calls that are this federate's own business.
    pub federate: Federate,
    /// What it knows of the run.
    pub run: Follower,
    pub(crate) protocol: Protocol,
    pub(crate) lobby: Lobby,
    /// The object that stands for it, `Run` or its `Mailbox`, with the values.
    pub(crate) presence: Option<(ObjectInstanceHandle, AttributeValues)>,
    /// What guests sent without a timestamp before the start.
    pub(crate) early: VecDeque<Callback>,
    /// Sends since it last waited for the network.
    pub(crate) burst: usize,
    /// Whether it is the launcher that has ended it.
    pub(crate) is_dismissed: bool,
}

impl Participant {
    /// Joins `federation`, by default the one with the scenario's name, and brings `modules`, the agent module first.
    pub async fn join(
        mut connection: Connection,
        federation: Option<&str>,
        role: Role,
        scenario: &Scenario,
        modules: &[Module],
    ) -> Result<Self, Error> {
        let federation = federation.unwrap_or(&scenario.name);
        let (options, mut others) = match role {
            Role::Gateway(index) => (
                JoinOptions::named(model::gateway_name(index)).federate_type("gateway"),
                connection.list_federation_executions().await?,
            ),
            _ => (JoinOptions::named(ENVIRONMENT).federate_type("environment"), Vec::new()),
        };
        others.retain(|other| other != federation);
        let mut federate = connection.join(federation, joining(options, modules)).await?;
        let (mut run, protocol) = (Follower::new(&federate, role)?, Protocol::bind(federate.fom())?);
        run.members.expect(scenario);
        let classes = [run.codecs.run_failed.class(), protocol.dismissal.class(), protocol.introduction.class()];
        let calls = classes.map(|class| Call::PublishInteractionClass { class });
        federate.call_each(calls.into()).await?.into_iter().try_for_each(|reply| reply.map(drop))?;
        let (lobby, early) = (Lobby::new(others), VecDeque::new());
        Ok(Self { federate, run, protocol, lobby, presence: None, early, burst: 0, is_dismissed: false })
    }

    /// Takes in one callback, and gives it back if it may be the caller's to deal with. It fails if the run has.
    /// Cancel-safe.
    pub async fn next_callback(&mut self) -> Result<Option<Callback>, Error> {
        match self.early.pop_front() {
            Some(early) => Ok(Some(early)),
            None => self.take_callback().await,
        }
    }

    pub(crate) async fn take_callback(&mut self) -> Result<Option<Callback>, Error> {
        match self.federate.next_callback().await {
            // Something was on its way to a gateway that has just gone, which a callback of its own will tell.
            Err(error) if error.kind() == Some(ExceptionKind::ObjectInstanceNotKnown) => Ok(None),
            Err(error) => Err(error.into()),
            Ok(Callback::ProvideAttributeValueUpdate { object, .. })
                if self.presence.as_ref().is_some_and(|(own, _)| *own == object) =>
            {
                if self.run.members.role == Role::Environment {
                    self.introduce()?;
                }
                self.send_presence().map(|()| None)
            }
            Ok(callback) => self.run.follow(callback, &self.federate),
        }
    }

    pub(crate) fn introduce(&mut self) -> Result<(), Error> {
        self.federate.send(&self.protocol.introduction, &Version::current(), None)?;
        Ok(())
    }

    pub(crate) fn send_presence(&mut self) -> Result<(), Error> {
        if let Some((object, values)) = &self.presence {
            self.federate.update_attribute_values(*object, values.clone(), None)?;
        }
        Ok(())
    }
}
