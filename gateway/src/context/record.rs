//! A turn as the digest hashes it, and as a recording shows it.

use latchwork_mailbox::AclMessage;
use latchwork_scenario::digest::Transcript;
use serde_json::{Value, json};

use super::{Context, Deed, Departure, Input};

impl Context {
    /// Adds what has reached the agent. Each list goes with its length.
    pub(crate) fn transcribe_input(&self, transcript: &mut Transcript) {
        let Input { mail, percepts, readings, timers, notices, results } = &self.input;
        transcript.text(&self.name).number(self.time.get().cast_unsigned()).number(mail.len() as u64);
        for envelope in mail {
            envelope.message.transcribe(transcript);
        }
        transcript.number(percepts.len() as u64);
        for (_, values) in percepts {
            transcript.values(values);
        }
        if readings.len() + timers.len() + notices.len() + results.len() > 0 {
            transcript.text(&self.rare_input().to_string());
        }
    }

    /// Adds what the agent did.
    pub(crate) fn transcribe_output(&self, transcript: &mut Transcript) {
        for deed in self.recorded_deeds() {
            match deed {
                Deed::Send(message) => message.transcribe(transcript.text("send")),
                Deed::Act(_, values) => _ = transcript.text("act").values(values),
                Deed::Sum(metric, sums) => _ = transcript.text("count").text(metric).number(sums[1].to_bits()),
                Deed::Count(metric, amount) => _ = transcript.text("count").text(metric).number(amount.to_bits()),
                rare => _ = transcript.text(&self.describe(rare).to_string()),
            }
        }
        if let Some(departure) = &self.departure {
            transcript.text(&describe_departure(departure).to_string());
        }
    }

    fn rare_input(&self) -> Value {
        let Input { readings, timers, notices, results, .. } = &self.input;
        // Without the reasons: their wording may change, or name a path of one machine.
        let readings = readings
            .iter()
            .map(|it| json!({"sensor": it.sensor, "sensed": it.sensed, "value": it.value.as_ref().ok()}));
        let notices = notices.iter().map(|notice| {
            let mut notice = json!(notice);
            notice.as_object_mut().map(|fields| fields.remove("reason"));
            notice
        });
        let results = results.iter().map(|(job, _)| job);
        json!({
            "notices": Vec::from_iter(notices),
            "readings": Vec::from_iter(readings),
            "results": Vec::from_iter(results),
            "timers": timers,
        })
    }

    /// What has reached the agent, as a JSON object of the lists that are not empty.
    pub(crate) fn describe_input(&self) -> Value {
        let binding = &self.shared.binding;
        let percepts =
            self.input.percepts.iter().map(|(_, values)| binding.fom.parameters_to_json(binding.percept, values).ok());
        let mut input = self.rare_input();
        input["mail"] =
            json!(Vec::from_iter(self.input.mail.iter().map(|envelope| describe_received(&envelope.message))));
        input["percepts"] = json!(Vec::from_iter(percepts));
        if let Value::Object(lists) = &mut input {
            lists.retain(|_, list| list.as_array().is_some_and(|list| !list.is_empty()));
        }
        input
    }

    /// What the agent did, as a JSON list.
    pub(crate) fn describe_output(&self) -> Value {
        self.recorded_deeds()
            .map(|deed| self.describe(deed))
            .chain(self.departure.as_deref().map(describe_departure))
            .collect()
    }

    fn recorded_deeds(&self) -> impl Iterator<Item = &Deed> {
        self.deeds.iter().filter(|deed| !matches!(deed, Deed::CallPhase(_)))
    }

    fn describe(&self, deed: &Deed) -> Value {
        match deed {
            Deed::Send(message) => json!({"send": message}),
            Deed::Act(_, values) => {
                let binding = &self.shared.binding;
                json!({"act": binding.fom.parameters_to_json(binding.action, values).ok()})
            }
            Deed::ReadSensor(sensor) => json!({"read_sensor": sensor.as_str()}),
            Deed::Sum(metric, sums) => json!({"count": [metric.as_str(), sums[1]]}),
            Deed::Count(metric, amount) => json!({"count": [metric.as_str(), amount]}),
            Deed::Timer(label, at) => json!({"timer": [label.as_str(), at]}),
            Deed::Advertise(verb, service) => json!({"directory": [verb, service.as_str()]}),
            Deed::Spawn(child) => json!({"spawn": [child.0, child.1]}),
            Deed::StartJob(job, _) => json!({"deliberate": job}),
            Deed::CancelJob(job) => json!({"cancel": job}),
            Deed::CallPhase(_) => Value::Null,
        }
    }
}

/// A message to many is whole in its sender's turn. Each receiver's turn has only the start of what is long in it.
fn describe_received(message: &AclMessage) -> Value {
    const MOST_RECEIVERS: usize = 64;
    const LONGEST_CONTENT: usize = 1024;
    let (receivers, text) = (message.receivers(), message.text());
    let cut = text.char_indices().nth(LONGEST_CONTENT).filter(|_| receivers.len() > 1);
    let mut short = message.clone();
    if let Some((cut, _)) = cut {
        let hash = Transcript::default().text(text).finish();
        short = short.with_text(format!("{}... ({} bytes, with the hash {hash})", &text[..cut], text.len()));
    }
    if receivers.len() > MOST_RECEIVERS {
        short = short.readdressed(&receivers[..3]).to(format!("... and {} more", receivers.len() - 3));
    }
    json!(short)
}

fn describe_departure(departure: &Departure) -> Value {
    match departure {
        Departure::Retire => json!("retire"),
        Departure::Replace(recipe, _) => json!({"replace_with": recipe}),
        // Not the state: a hash map in it would be saved in another order each time.
        Departure::Move { location, .. } => json!({"migrate": location}),
    }
}
