//! A gateway's or the environment's side of the federation.

use std::collections::VecDeque;

use latchwork_fom::{AttributeValues, Module};
use latchwork_rti::{Call, Callback, Connection, ExceptionKind, Federate, JoinOptions, ObjectInstanceHandle, TimeType};
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{self, ENVIRONMENT};

use crate::pieces::Pieces;
use crate::protocol;
use crate::start::Lobby;
use crate::{Arrival, Error, Follower, Role, RunVersion};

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
    pub(crate) pieces: Pieces,
    pub(crate) lobby: Lobby,
    /// The object that stands for it, `Run` or its `Mailbox`, with the values.
    pub(crate) presence: Option<(ObjectInstanceHandle, AttributeValues)>,
    /// What arrived before the start, such as a guest's mail without a timestamp.
    pub(crate) early: VecDeque<Arrival>,
    /// Bytes sent since it last waited for the network.
    pub(crate) burst: usize,
    pub(crate) has_warned_of_size: bool,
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
        let (mut run, pieces) = (Follower::new(&federate, role)?, Pieces::bind(federate.fom())?);
        run.members.expect(scenario);
        federate.federates().for_each(|other| run.members.join(other));
        federate.publish_interaction_class(run.codecs.run_failed.class()).await?;
        let (lobby, early) = (Lobby::new(others), VecDeque::new());
        Ok(Self {
            federate,
            run,
            pieces,
            lobby,
            presence: None,
            early,
            burst: 0,
            has_warned_of_size: false,
            is_dismissed: false,
        })
    }

    /// Takes in one callback, and gives what may be the caller's to deal with. It fails if the run has.
    /// Cancel-safe.
    pub async fn next_arrival(&mut self) -> Result<Option<Arrival>, Error> {
        match self.early.pop_front() {
            Some(early) => Ok(Some(early)),
            None => self.take_callback().await,
        }
    }

    pub(crate) async fn take_callback(&mut self) -> Result<Option<Arrival>, Error> {
        match self.federate.next_callback().await {
            // Something was on its way to a gateway that has just gone, which a callback of its own will tell.
            Err(error) if error.kind() == Some(ExceptionKind::ObjectInstanceNotKnown) => Ok(None),
            Err(error) => Err(error.into()),
            Ok(Callback::ProvideAttributeValueUpdate { object, .. })
                if self.presence.as_ref().is_some_and(|(own, _)| *own == object) =>
            {
                self.send_presence().await.map(|()| None)
            }
            Ok(callback) => self.run.follow(callback, &self.federate),
        }
    }

    pub(crate) async fn send_presence(&mut self) -> Result<(), Error> {
        if let Some((object, values)) = &self.presence {
            let (attributes, tag) = (values.clone(), protocol::tag(&RunVersion::current()));
            // A one-way call, which does not wait.
            self.federate.call(Call::UpdateAttributeValues { object: *object, attributes, tag, time: None }).await?;
        }
        Ok(())
    }
}
