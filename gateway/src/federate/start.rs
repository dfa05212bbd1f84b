//! Being admitted to the run, declaring interests, and waiting until everybody is there.

use std::sync::{Arc, RwLock};
use std::time::{Duration, Instant};

use latchwork_mailbox::routing::MailCodec;
use latchwork_rti::{Callback, Federate};
use latchwork_scenario::{Roster, Scenario, model};

use super::link::Link;
use super::peers::Peers;
use super::{Gateway, Options};
use crate::Error;
use crate::engine::Engine;
use crate::shared::{Binding, Shared};
use crate::workers::Workers;

/// Waits for callbacks before the start, and says now and then who has not joined.
struct Lobby {
    began: Instant,
    patience: Duration,
}

impl Lobby {
    async fn next_callback(&mut self, federate: &mut Federate, peers: &mut Peers) -> Result<Option<Callback>, Error> {
        if let Ok(callback) =
            tokio::time::timeout_at((self.began + self.patience).into(), peers.next_callback(federate)).await
        {
            return callback;
        }
        if let Some(line) = peers.absent(self.patience.as_secs(), federate) {
            tracing::warn!("{line}");
        }
        self.patience += self.patience.min(Duration::from_secs(30));
        Ok(None)
    }
}

impl Gateway {
    pub(super) async fn start<'a>(
        self,
        federate: &'a mut Federate,
        peers: &'a mut Peers,
        options: Options,
    ) -> Result<(Link<'a>, Engine), Error> {
        let mut lobby = Lobby { began: Instant::now(), patience: Duration::from_secs(2) };
        let run = self.be_admitted(federate, peers, &mut lobby).await?;
        let (scenario, index) = (self.scenario.clone(), self.index);
        let binding =
            Binding { fom: federate.fom().clone(), percept_class: run.percept_class, action_class: run.action_class };
        let link = Link {
            mail: MailCodec::bind(&binding.fom)?,
            percept_class: binding.fom.interaction_class_handle(&binding.percept_class)?,
            action_class: binding.fom.interaction_class_handle(&binding.action_class)?,
            shared: Arc::new(Shared {
                roster: RwLock::new(Roster::new(scenario.clone())),
                scenario: self.scenario,
                binding,
                codecs: peers.codecs.clone(),
                kinds: self.kinds,
                factories: Default::default(),
                saved_times: options.saved_times,
                jitter: options.jitter,
                traced: Default::default(),
                shows_phases: options.phases,
                progress: Default::default(),
            }),
            federate,
            peers,
            phases: Default::default(),
        };
        // Bound now, so that types that do not fit the world are reported at join rather than mid-run.
        for group in &scenario.groups {
            link.shared.factory(&group.kind).map_err(|error| group.settings.key("kind").error(error))?;
        }

        let needs_a_thread =
            scenario.groups.iter().any(|group| group.think.is_measured() || group.time_limit.is_some());
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = options.workers.unwrap_or_else(cores).max(needs_a_thread.into());
        let workers = (threads > 0).then(|| Workers::start(threads, link.shared.progress.clone())).transpose();
        let workers =
            workers.map_err(|error| Error::Stopped(format!("cannot start {threads} worker threads: {error}")))?;
        let mut engine = Engine::new(link.shared.clone(), index, workers);
        let link = link.take_place(index, &mut lobby).await?;
        let is_recorded = link.peers.watchers.values().any(|&records| records);
        let is_measured = scenario.groups.iter().any(|group| group.think.is_measured());
        engine.thinking_times = (run.saves_thinking || is_recorded && is_measured).then(String::new);
        Ok((link, engine))
    }

    /// Waits for the environment's account of the run, and compares scenarios.
    async fn be_admitted(
        &self,
        federate: &mut Federate,
        peers: &mut Peers,
        lobby: &mut Lobby,
    ) -> Result<model::Run, Error> {
        let codecs = peers.codecs.clone();
        federate.subscribe_interaction_class(codecs.run_failed.class()).await?;
        federate.subscribe_object_class_attributes(codecs.run.class(), codecs.run.attributes()).await?;
        let run = loop {
            if let Some(Callback::DiscoverObjectInstance { object, .. }) = lobby.next_callback(federate, peers).await? {
                federate
                    .request_instance_attribute_value_update(object, codecs.run.attributes(), Default::default())
                    .await?;
            }
            if let Some(run) = peers.run.take() {
                break run;
            }
        };
        if let Some((key, here, there)) = self.scenario.difference(&Scenario::unpack(&run.scenario)?) {
            return Err(Error::Refused { federation: federate.federation().to_owned(), key, here, there });
        }
        peers.admitted = true;
        Ok(run)
    }
}

impl Link<'_> {
    async fn take_place(self, index: u32, lobby: &mut Lobby) -> Result<Self, Error> {
        let (federate, codecs) = (&mut *self.federate, &*self.shared.codecs);
        let (mailbox, mail) = (codecs.mailbox.class(), self.mail.class());
        federate.enable_asynchronous_delivery().await?;
        let time = federate.enable_time(Engine::lookahead(&self.shared.scenario.time).get().cast_signed()).await?;
        if time.as_i64() != 0 {
            let federation = federate.federation();
            // Such as a gateway that is started again after it was lost. The run it came too late for goes on.
            self.peers.admitted = false;
            return Err(Error::Stopped(format!("federation `{federation}` is already at time {time}")));
        }
        for class in [mail, codecs.change.class(), codecs.run_end.class(), codecs.run_finished.class()] {
            federate.subscribe_interaction_class(class).await?;
        }
        let for_the_world =
            [self.action_class, codecs.sensor_request.class(), codecs.report.class(), codecs.thinking_times.class()];
        for class in for_the_world.into_iter().chain([
            mail,
            codecs.change.class(),
            codecs.progress.class(),
            codecs.turn_trace.class(),
        ]) {
            federate.publish_interaction_class(class).await?;
        }
        let received = [mail, codecs.migration.class(), self.percept_class, codecs.sensor_reading.class()];
        federate.subscribe_object_class_directed_interactions(mailbox, &received, false).await?;
        federate.publish_object_class_directed_interactions(mailbox, &received[..2]).await?;
        // The subclass first, or a recorder that is already there would be discovered as a plain watcher.
        for codec in [&codecs.recorder, &codecs.watcher] {
            federate.subscribe_object_class_attributes(codec.class(), codec.attributes()).await?;
        }
        federate.subscribe_object_class_attributes(mailbox, codecs.mailbox.attributes()).await?;
        federate.publish_object_class_attributes(mailbox, codecs.mailbox.attributes()).await?;
        if self.shared.shows_phases {
            federate.publish_object_class_attributes(codecs.activity.class(), codecs.activity.attributes()).await?;
        }

        // Last, because it tells the environment that this gateway is ready.
        let name = format!("mailbox-{index}");
        federate.reserve_name(&name).await?;
        let own = federate.register_object_instance(mailbox, Some(&name)).await?;
        self.peers.mailboxes[index as usize] = Some(own);
        self.peers.describe_mailbox(federate)?;
        loop {
            match lobby.next_callback(federate, self.peers).await? {
                Some(Callback::AnnounceSynchronizationPoint { label, .. }) if label == model::START => {
                    federate.synchronization_point_achieved(model::START, true).await?;
                }
                Some(Callback::FederationSynchronized { label, .. }) if label == model::START => break,
                Some(Callback::ReceiveInteraction(early)) => self.peers.early.push(early),
                _ => {}
            }
        }
        self.peers.started = true;
        Ok(self)
    }
}
