//! Declaring interests, and describing the run.

use latchwork_rti::Call;
use latchwork_scenario::model;

use super::Run;
use crate::Error;
use crate::registry::Kind;

impl Run<'_> {
    pub(super) async fn start(&mut self, kind: &Kind) -> Result<(), Error> {
        let codecs = self.codecs;
        let heard = [self.action_class, codecs.sensor_request.class(), codecs.thinking_times.class()];
        let mut declarations = Vec::from(heard.map(|class| Call::SubscribeInteractionClass { class }));
        let interactions = self.percept_class.into_iter().chain([codecs.sensor_reading.class()]).collect();
        declarations.push(Call::PublishObjectClassDirectedInteractions { class: codecs.mailbox.class(), interactions });
        self.participant.declare(self.scenario.time.sense_latency.least(), declarations).await?;

        let (percept_class, action_class) = kind.classes();
        let description = model::Run {
            scenario: self.scenario.pack(),
            percept_class: percept_class.to_owned(),
            action_class: action_class.to_owned(),
            saves_thinking: self.thinking_times.is_some(),
        };
        Ok(self.participant.open(&description, &self.options.wait_for).await?)
    }
}
