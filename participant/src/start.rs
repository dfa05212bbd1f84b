//! From joining to the first tick.
//!
//! The environment describes the run in the `Run` object. A gateway that has the same scenario registers its
//! `Mailbox`. When all have, the environment registers the synchronization point `start`.

use std::time::{Duration, Instant};

use latchwork_rti::{Call, Callback};
use latchwork_scenario::model::{self, ENVIRONMENT, START};
use latchwork_scenario::{Scenario, Span};

use crate::members::Admission;
use crate::{Arrival, Error, Participant, Role};

/// How long a federate waits before it says who has not joined, and the longest that it then keeps quiet.
const FIRST_WORD: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

/// The wait before the start.
pub(crate) struct Lobby {
    began: Instant,
    patience: Duration,
    /// The RTI's other federations when this federate joined, in case it is in the wrong one.
    other_federations: Vec<String>,
}

impl Lobby {
    pub(crate) fn new(other_federations: Vec<String>) -> Self {
        Self { began: Instant::now(), patience: FIRST_WORD, other_federations }
    }
}

impl Participant {
    /// Waits for the environment's account of the run. A gateway that agrees with it is then
    /// [admitted](Self::admit).
    pub async fn await_description(&mut self) -> Result<(model::Run, Scenario), Error> {
        self.run.subscribe(&mut self.federate).await?;
        loop {
            let callback = self.wait_in_lobby().await?;
            if let Some(description) = self.run.describe(callback.as_ref(), &mut self.federate).await? {
                return Ok(description);
            }
        }
    }

    /// From here on, this gateway's failure is the run's.
    pub fn admit(&mut self) {
        self.run.members.admission = Admission::Admitted;
    }

    /// Starts regulating with `lookahead`, and makes the federate's own `declarations` with those that all share.
    pub async fn declare(&mut self, lookahead: Span, mut declarations: Vec<Call>) -> Result<(), Error> {
        self.federate.enable_asynchronous_delivery().await?;
        let time = self.federate.enable_time(lookahead.get().cast_signed()).await?;
        if time.as_i64() != 0 {
            if self.run.members.role != Role::Environment {
                // Such as a gateway that is started again after it was lost. The run it came too late for goes on.
                self.run.members.admission = Admission::Outside;
            }
            return Err(Error::TooLate { federation: self.federate.federation().to_owned(), time });
        }
        let codecs = &*self.run.codecs;
        // The subclass first, or a recorder that is already there would be discovered as a plain watcher.
        let objects = [
            (codecs.recorder.class(), codecs.recorder.attributes()),
            (codecs.watcher.class(), codecs.watcher.attributes()),
            (codecs.mailbox.class(), codecs.mailbox.attributes()),
        ];
        declarations
            .extend(objects.map(|(class, all)| Call::SubscribeObjectClassAttributes { class, attributes: all.into() }));
        let (pieces, class) = (&self.pieces, codecs.mailbox.class());
        let published =
            [codecs.progress.class(), pieces.for_environment, pieces.for_participants, pieces.for_onlookers];
        declarations.extend(published.map(|class| Call::PublishInteractionClass { class }));
        declarations.extend([
            Call::SubscribeInteractionClass { class: codecs.change.class() },
            Call::SubscribeInteractionClass { class: pieces.for_participants },
            Call::PublishObjectClassDirectedInteractions { class, interactions: vec![pieces.for_gateway] },
            match self.run.members.role {
                Role::Environment => Call::SubscribeInteractionClass { class: pieces.for_environment },
                _ => Call::SubscribeObjectClassDirectedInteractions {
                    class,
                    interactions: vec![pieces.for_gateway],
                    universally: false,
                },
            },
        ]);
        self.federate.call_each(declarations).await?.into_iter().try_for_each(|reply| reply.map(drop))?;
        Ok(())
    }

    /// As the environment: describes the run, waits until every gateway is ready and each of `awaited` has joined,
    /// and starts the run with them.
    pub async fn open(&mut self, description: &model::Run, awaited: &[String]) -> Result<(), Error> {
        let codecs = self.run.codecs.clone();
        self.run.members.awaited = awaited.to_vec();
        self.run.subscribe(&mut self.federate).await?;
        self.federate.subscribe_interaction_class(codecs.report.class()).await?;
        for class in [codecs.run_end.class(), codecs.run_finished.class()] {
            self.federate.publish_interaction_class(class).await?;
        }
        self.federate.publish_object_class_attributes(codecs.run.class(), codecs.run.attributes()).await?;
        let run = self.federate.register_object_instance(codecs.run.class(), None).await?;
        self.presence = Some((run, codecs.run.encode(description)?));

        while !self.missing().is_empty() {
            // For `status`. It costs a write, so not on a start that goes quickly.
            if self.lobby.began.elapsed() >= FIRST_WORD {
                self.federate.set_activity(Some(format!("waiting for {} to join", self.missing().join(", "))));
            }
            self.wait_in_lobby().await?;
        }
        self.federate.set_activity(None);
        let others = self.federate.federates().filter(|it| awaited.contains(&it.name)).map(|it| it.handle);
        let everybody = Vec::from_iter(self.run.members.running().chain([self.federate.handle()]).chain(others));
        self.federate.register_federation_synchronization_point(START, Default::default(), &everybody).await?;
        self.await_start().await
    }

    /// As the gateway with this index: tells the environment that it is ready, and waits for the start.
    pub async fn take_place(&mut self, index: u32) -> Result<(), Error> {
        let (codecs, name) = (self.run.codecs.clone(), format!("mailbox-{index}"));
        self.federate.subscribe_interaction_class(codecs.run_end.class()).await?;
        self.federate.publish_interaction_class(codecs.report.class()).await?;
        self.federate.publish_object_class_attributes(codecs.mailbox.class(), codecs.mailbox.attributes()).await?;
        self.federate.reserve_name(&name).await?;
        let mailbox = self.federate.register_object_instance(codecs.mailbox.class(), Some(&name)).await?;
        self.run.members.seat(self.federate.name(), self.federate.handle(), mailbox);
        self.presence = Some((mailbox, codecs.mailbox.encode(&model::Mailbox { gateway: index.cast_signed() })?));
        self.send_presence().await?;
        self.await_start().await
    }

    async fn await_start(&mut self) -> Result<(), Error> {
        loop {
            match self.wait_in_lobby().await? {
                Some(Callback::AnnounceSynchronizationPoint { label, .. }) if label == START => {
                    self.federate.synchronization_point_achieved(START, true).await?;
                }
                Some(Callback::SynchronizationPointRegistrationFailed { label, reason }) if label == START => {
                    return Err(Error::CannotStart { label, reason });
                }
                Some(Callback::FederationSynchronized { label, .. }) if label == START => break,
                _ => {}
            }
        }
        self.run.members.admission = Admission::Started;
        Ok(())
    }

    /// Waits for a callback, and says now and then who has not joined.
    async fn wait_in_lobby(&mut self) -> Result<Option<Callback>, Error> {
        let Lobby { began, patience, .. } = self.lobby;
        match tokio::time::timeout_at((began + patience).into(), self.take_callback()).await {
            Ok(Ok(Some(early @ (Arrival::Batch(_) | Arrival::Callback(Callback::ReceiveInteraction(_)))))) => {
                self.early.push_back(early);
            }
            Ok(arrival) => return Ok(arrival?.and_then(Arrival::into_callback)),
            Err(_) => {
                self.name_the_missing();
                self.lobby.patience += patience.min(LONGEST_SILENCE);
            }
        }
        Ok(None)
    }

    /// Who keeps the run from starting. A gateway that has joined and is not ready is the environment's to name.
    fn missing(&self) -> Vec<String> {
        let members = &self.run.members;
        let is_away = |name: &String| !self.federate.federates().any(|joined| joined.name == *name);
        let gateways = members.absent().into_iter().filter(|name| members.role == Role::Environment || is_away(name));
        let environment = [ENVIRONMENT.to_owned()].into_iter().filter(is_away);
        environment.chain(gateways).chain(members.awaited.iter().filter(|name| is_away(name)).cloned()).collect()
    }

    fn name_the_missing(&self) {
        let missing = self.missing();
        let line = model::absent(self.lobby.patience.as_secs(), self.federate.federation(), &missing);
        match (missing.first().map(String::as_str), self.lobby.other_federations.join("`, `")) {
            (None, _) => {}
            (Some(ENVIRONMENT), others) if !others.is_empty() => {
                tracing::warn!("{line}; is the scenario's `name` right? The RTI also has `{others}`");
            }
            _ => tracing::warn!("{line}"),
        }
    }
}
