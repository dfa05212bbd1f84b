//! Declaring interests, and waiting until everybody is there.

use std::time::{Duration, Instant};

use latchwork_rti::{Callback, FederateHandle};
use latchwork_scenario::model;

use super::Run;
use crate::Error;
use crate::members::Gateway;
use crate::registry::Kind;

/// How long the environment waits before it says who has not joined.
const FIRST_WORD: Duration = Duration::from_secs(2);

impl Run<'_> {
    pub(super) async fn start(&mut self, kind: &Kind) -> Result<(), Error> {
        self.declare().await?;
        let lookahead = self.scenario.time.sense_latency.least().get().cast_signed();
        let time = self.federate.enable_time(lookahead).await?;
        if time.as_i64() != 0 {
            let federation = self.federate.federation();
            return Err(Error::Stopped(format!("federation `{federation}` is already at time {time}")));
        }

        let (percept_class, action_class) = kind.classes();
        let description = model::Run {
            scenario: self.scenario.pack(),
            percept_class: percept_class.to_owned(),
            action_class: action_class.to_owned(),
            saves_thinking: self.thinking_times.is_some(),
        };
        self.description =
            Some((self.federate.register_object_instance(self.codecs.run.class(), None).await?, description));

        let everybody = self.gather().await?;
        self.federate.register_federation_synchronization_point(model::START, Default::default(), &everybody).await?;
        loop {
            match self.next_callback().await? {
                Some(Callback::AnnounceSynchronizationPoint { label, .. }) if label == model::START => {
                    self.federate.synchronization_point_achieved(model::START, true).await?;
                }
                Some(Callback::SynchronizationPointRegistrationFailed { label, reason }) if label == model::START => {
                    return Err(Error::Stopped(format!(
                        "cannot register the synchronization point `{label}`: {reason:?}"
                    )));
                }
                Some(Callback::FederationSynchronized { label, .. }) if label == model::START => break,
                _ => {}
            }
        }
        self.started = true;
        Ok(())
    }

    async fn declare(&mut self) -> Result<(), Error> {
        let (federate, codecs) = (&mut *self.federate, self.codecs);
        federate.enable_asynchronous_delivery().await?;
        let heard = [
            codecs.run_failed.class(),
            self.action_class,
            codecs.sensor_request.class(),
            codecs.change.class(),
            codecs.report.class(),
            codecs.thinking_times.class(),
        ];
        for class in heard {
            federate.subscribe_interaction_class(class).await?;
        }
        for class in [codecs.run_end.class(), codecs.run_finished.class(), codecs.progress.class()] {
            federate.publish_interaction_class(class).await?;
        }
        let directed: Vec<_> = self.percept_class.into_iter().chain([codecs.sensor_reading.class()]).collect();
        federate.publish_object_class_directed_interactions(codecs.mailbox.class(), &directed).await?;
        federate.publish_object_class_attributes(codecs.run.class(), codecs.run.attributes()).await?;
        federate.subscribe_object_class_attributes(codecs.mailbox.class(), codecs.mailbox.attributes()).await?;
        federate.subscribe_object_class_attributes(codecs.watcher.class(), codecs.watcher.attributes()).await?;
        Ok(())
    }

    /// Waits until every gateway is ready and every other expected federate has joined, and gives them all.
    async fn gather(&mut self) -> Result<Vec<FederateHandle>, Error> {
        let (began, mut patience) = (Instant::now(), FIRST_WORD);
        loop {
            let mut missing = self.members.names(|gateway| matches!(gateway, Gateway::Absent));
            let mut present: Vec<_> = self.members.running().chain([self.federate.handle()]).collect();
            for name in &self.options.wait_for {
                match self.federate.federates().find(|federate| federate.name == *name) {
                    Some(federate) => present.push(federate.handle),
                    None => missing.push(name.clone()),
                }
            }
            if missing.is_empty() {
                self.federate.set_activity(None);
                return Ok(present);
            }
            // For `status`. It costs a write, so not on a start that goes quickly.
            if began.elapsed() >= FIRST_WORD {
                self.federate.set_activity(Some(format!("waiting for {} to join", missing.join(", "))));
            }
            match tokio::time::timeout_at((began + patience).into(), self.next_callback()).await {
                Ok(callback) => _ = callback?,
                Err(_) => {
                    tracing::warn!("{}", model::absent(patience.as_secs(), self.federate.federation(), &missing));
                    patience += patience.min(Duration::from_secs(30));
                }
            }
        }
    }
}
