//! Random federates, driven against the RTI and a reference model at once.

mod counters;
mod model;

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::model::{END, Event, Message, PendingRequest, ReferenceFederation};
use crate::management::Manager;
use crate::rig::*;

/// The same cases on every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for others.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1516), failure_persistence: None, ..ProptestConfig::default() }
}

/// Dice whose rolls are the digits of one number, so that a failing case shrinks.
pub struct Dice(pub u64);

impl Dice {
    pub fn roll(&mut self, sides: usize) -> usize {
        let face = self.0 % sides as u64;
        self.0 /= sides as u64;
        face as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.roll(choices.len())].clone()
    }
}

/// What one federate has been through, kept with no help from the model.
#[derive(Default, Clone)]
struct History {
    mode: Option<AdvanceMode>,
    granted: f64,
    sealed: bool,
    /// The messages that it must get.
    expected: BTreeSet<usize>,
    /// The place in the total order of the last message that could have none before it still to come.
    last: Option<(f64, String, usize)>,
}

struct Run {
    rig: Rig,
    model: ReferenceFederation,
    /// Whether every callback must be the model's. If not, only the histories are checked.
    compare: bool,
    modes: &'static [AdvanceMode],
    joined: BTreeMap<String, (FederateHandle, History)>,
    /// Each with whether its sender still regulates and has not retracted it.
    sent: Vec<(Message, MessageRetractionHandle, bool)>,
    joins: usize,
}

fn logical(time: f64) -> LogicalTime {
    time.try_into().unwrap()
}

impl Run {
    fn new(style: u64, compare: bool) -> Self {
        let mut style = Dice(style);
        let integer = style.roll(2) == 0;
        let modes =
            style.pick::<&[_]>(&[&[TAR, TARA, NMR, NMRA, FQR], &[TAR, TARA, NMR, NMRA], &[NMR, NMRA], &[TAR, NMR]]);
        let mut rig = Rig::with_time(if integer { TimeType::Integer64 } else { TimeType::Float64 });
        rig.local_threshold = style.pick(&[None, None, Some(0), Some(400)]);
        Self {
            rig,
            model: ReferenceFederation::new(integer),
            compare,
            modes,
            joined: BTreeMap::new(),
            sent: Vec::new(),
            joins: 0,
        }
    }

    fn play(mut self, steps: &[u64]) {
        self.run(steps);
        self.finish();
    }

    fn run(&mut self, steps: &[u64]) {
        for &step in steps {
            self.step(Dice(step));
            self.check();
        }
    }

    /// Saves, runs on, and restores. The model goes back to its copy, so it is that of a run that never went on.
    fn detour(&mut self, steps: &[u64]) {
        if self.joined.is_empty() {
            return;
        }
        let outcome = self.rig.save("here");
        if outcome != Callback::FederationSaved {
            let is_queued = self.model.federates.values().any(|federate| !federate.queue.is_empty());
            return assert!(self.rig.local_threshold.is_some() && is_queued, "{outcome:?}");
        }
        let saved = (self.model.clone(), self.joined.clone(), self.sent.clone());
        self.run(steps);
        // Any federates will do, if there are as many as were saved.
        while self.rig.everyone().len() > saved.1.len() {
            self.rig.resign(self.rig.everyone()[0]);
        }
        for spare in self.rig.everyone().len()..saved.1.len() {
            self.rig.join(&format!("spare{spare}"));
        }
        self.rig.everyone().into_iter().for_each(|federate| drop(self.rig.take_all(federate)));
        self.rig.restore("here");
        (self.model, self.joined, self.sent) = saved;
        self.check();
    }

    fn compare_counters(&mut self) {
        let manager = Manager::join(&mut self.rig, "manager");
        for (name, (handle, _)) in &self.joined {
            let (ours, theirs) = (manager.attributes(&mut self.rig, *handle), &self.model.federates[name]);
            let names = ["HLAinteractionsSent", "HLAinteractionsReceived", "HLATSOlength"];
            let expected = [theirs.sent, theirs.received, theirs.queue.len()];
            assert_eq!(names.map(|it| ours[it].as_u64().unwrap() as usize), expected, "{name}");
            assert_eq!(ours["HLAtimeConstrained"], theirs.constrained);
        }
    }

    fn step(&mut self, mut dice: Dice) {
        let choice = dice.roll(40);
        if self.joined.len() < 2 || (choice == 0 && self.joined.len() < 6) {
            return self.join(&mut dice);
        }
        // Most turns go to federates that are not waiting, so that time keeps moving.
        let anyone = dice.roll(4) == 0 || !self.joined.keys().any(|name| self.is_idle(name));
        let name =
            dice.pick(&self.joined.keys().filter(|name| anyone || self.is_idle(name)).collect::<Vec<_>>()).clone();
        let (handle, mirror) = (self.joined[&name].0, &self.rig.mirrors[&self.joined[&name].0]);
        let (idle, regulating, constrained) = (self.is_idle(&name), mirror.is_regulating(), mirror.is_constrained());
        let lookahead = dice.pick(&[0, 0, 1, 1, 2, 5]);
        match choice {
            1 if dice.roll(2) == 0 => {
                self.end_retraction(&name);
                self.rig.resign(handle);
                self.model.federates.remove(&name);
                self.joined.remove(&name);
            }
            2 if regulating => {
                self.end_retraction(&name);
                self.rig.ok(handle, DisableTimeRegulation);
            }
            3 if constrained => {
                self.rig.ok(handle, DisableTimeConstrained);
                self.model.stop_constraint(&name);
            }
            4..=6 if idle && !regulating => self.regulate(&name, lookahead),
            4 if idle => {
                self.rig.ok(handle, ModifyLookahead { lookahead: lookahead.into() });
                self.model.change_lookahead(&name, lookahead as f64);
            }
            7..=9 if idle && !constrained => self.constrain(&name),
            7 => {
                let (ours, theirs) = (self.rig.ok(handle, QueryGalt), self.model.galt(&name));
                assert!(!self.compare || ours == Reply::Time(theirs.map(logical)), "GALT {ours:?}, not {theirs:?}");
            }
            10..=11 => self.retract(&name, &mut dice),
            12..=22 if regulating => self.send(&name, &mut dice),
            _ if idle => {
                let mode = dice.pick(self.modes);
                let now = self.rig.mirrors[&handle].time().as_f64();
                let far = dice.roll(if matches!(mode, NMR | NMRA) { 30 } else { 300 }) == 0;
                self.advance(&name, mode, if far { END } else { now + dice.pick(&[0.0, 1.0, 1.0, 2.0, 3.0, 9.0]) });
            }
            _ => {}
        }
    }

    fn is_idle(&self, name: &str) -> bool {
        self.rig.mirrors[&self.joined[name].0].request().is_none() && self.model.federates[name].pending.is_none()
    }

    fn join(&mut self, dice: &mut Dice) {
        // Names sort in no relation to handles.
        let name = format!("{}{}", dice.pick(&["a", "m", "z"]), self.joins);
        self.joins += 1;
        self.joined.insert(name.clone(), (self.rig.talker(&name), History::default()));
        self.model.federates.insert(name.clone(), Default::default());
        if dice.roll(5) > 0 {
            self.constrain(&name);
            self.check();
        }
        if dice.roll(5) > 0 {
            self.regulate(&name, dice.pick(&[0, 1, 3]));
        }
    }

    fn regulate(&mut self, name: &str, lookahead: i64) {
        self.rig.ok(self.joined[name].0, EnableTimeRegulation { lookahead: lookahead.into() });
        self.model.start_regulating(name, lookahead as f64);
    }

    fn constrain(&mut self, name: &str) {
        self.rig.ok(self.joined[name].0, EnableTimeConstrained);
        self.model.get(name).pending = Some((PendingRequest::Constrain, 0.0));
    }

    fn end_retraction(&mut self, name: &str) {
        self.model.stop_regulating(name);
        self.sent.iter_mut().filter(|(message, ..)| message.sender == name).for_each(|(.., live)| *live = false);
    }

    fn advance(&mut self, name: &str, mode: AdvanceMode, time: f64) {
        let (handle, history) = self.joined.get_mut(name).unwrap();
        history.mode = Some(mode);
        self.rig.ok(*handle, AdvanceTime { mode, time: logical(time) });
        self.model.get(name).pending = Some((PendingRequest::Advance(mode), time));
    }

    fn send(&mut self, name: &str, dice: &mut Dice) {
        let floor = self.model.earliest_send(name);
        let time = (floor + dice.pick(&[-1.0, 0.0, 0.0, 0.0, 1.0, 2.0, 6.0])).clamp(0.0, END);
        let message = Message { id: self.sent.len(), time, sender: name.to_owned() };
        let (class, tag) = (interaction("Report"), tag(&message.id.to_string()));
        let call =
            SendInteraction { class, parameters: parameters(""), tag, time: Some(logical(time)), regions: Vec::new() };
        let outcome = self.rig.call(self.joined[name].0, call);
        assert!(!self.compare || outcome.is_ok() == (time >= floor), "a send at {time}, floor {floor}: {outcome:?}");
        if let Ok(Reply::Sent(Some(handle))) = outcome {
            self.model.send(&message);
            for (_, (_, history)) in self.joined.iter_mut().filter(|(other, _)| *other != name) {
                history.expected.insert(message.id);
            }
            self.sent.push((message, handle, true));
        }
    }

    fn retract(&mut self, name: &str, dice: &mut Dice) {
        let mut own = self.sent.iter_mut().rev().filter(|(message, ..)| message.sender == name);
        let Some((message, handle, live)) = own.nth(dice.roll(3)) else { return };
        let retracted = self.rig.call(handle.federate, Retract { message: *handle }).is_ok();
        assert!(!self.compare || retracted == (*live && self.model.can_retract(message)), "retracting {message:?}");
        if retracted {
            *live = false;
            self.model.retract(message.id);
            for (_, history) in self.joined.values_mut() {
                history.expected.remove(&message.id);
            }
        }
    }

    fn check(&mut self) {
        self.model.settle();
        for (name, (handle, history)) in &mut self.joined {
            let events: Vec<_> = self.rig.take(*handle).iter().map(|it| event(it, &self.sent)).collect();
            events.iter().for_each(|event| history.record(name, event, &self.sent));
            let expected = std::mem::take(&mut self.model.get(name).events);
            assert!(!self.compare || events == expected, "{name} got {events:?}, not {expected:?}");
        }
    }

    /// Everyone asks for the final time, and must get there with every message.
    fn finish(mut self) {
        let mut waiting: Vec<_> = self.joined.keys().cloned().collect();
        while let Some(index) = waiting.iter().position(|name| self.is_idle(name)) {
            self.advance(&waiting.remove(index), TAR, END);
            self.check();
        }
        for (name, (handle, history)) in &self.joined {
            // Only an observer that asked for the next message with no regulator in sight may still be waiting.
            let parked = self
                .rig
                .mirrors
                .iter()
                .all(|(it, mirror)| !self.rig.federation.is_joined(*it) || !mirror.is_regulating());
            assert!(parked || history.granted == END, "{name} is stuck: {:?}", self.rig.federation.status());
            assert_eq!(history.expected, BTreeSet::new(), "{name} missed messages");
            assert_eq!(self.rig.federation.queued_bytes(*handle), 0);
        }
    }
}

impl History {
    fn record(&mut self, name: &str, event: &Event, sent: &[(Message, MessageRetractionHandle, bool)]) {
        match *event {
            Event::Message { id, time, ordered } => {
                assert!(self.expected.remove(&id), "{name} got message {id} twice, or after its retraction");
                if ordered {
                    let in_future = time > self.granted || (time == self.granted && !self.sealed);
                    assert!(in_future, "{name} got a message at {time} after a grant to {}", self.granted);
                    let place = Some((time, sent[id].0.sender.clone(), id));
                    if matches!(self.mode, Some(TAR | NMR)) {
                        assert!(place > self.last, "{name} got {place:?} after {:?}", self.last);
                        self.last = place;
                    }
                }
            }
            Event::Grant(time) | Event::Regulating(time) => {
                assert!(time >= self.granted, "{name} went back from {} to {time}", self.granted);
                self.sealed = matches!(self.mode.take(), Some(TAR | NMR)) || (self.sealed && time == self.granted);
                self.granted = time;
            }
            // While it was not constrained it was promised no order.
            Event::Constrained => self.last = None,
            Event::Recall(_) => {}
        }
    }
}

fn event(callback: &Callback, sent: &[(Message, MessageRetractionHandle, bool)]) -> Event {
    match callback {
        Callback::ReceiveInteraction(it) => Event::Message {
            id: std::str::from_utf8(&it.envelope.tag).unwrap().parse().unwrap(),
            time: it.envelope.time.unwrap().as_f64(),
            ordered: it.envelope.received_order == OrderType::TimeStamp,
        },
        Callback::RequestRetraction { message } => Event::Recall(sent.iter().position(|it| it.1 == *message).unwrap()),
        Callback::TimeAdvanceGrant { time } | Callback::FlushQueueGrant { time, .. } => Event::Grant(time.as_f64()),
        Callback::TimeRegulationEnabled { time } => Event::Regulating(time.as_f64()),
        Callback::TimeConstrainedEnabled { .. } => Event::Constrained,
        other => panic!("unexpected {other:?}"),
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_grant_is_followed_by_an_earlier_message(style: u64, steps in prop::collection::vec(any::<u64>(), 0..300)) {
        Run::new(style, false).play(&steps);
    }

    #[test]
    fn every_delivery_and_grant_is_the_reference_models(style: u64, steps in prop::collection::vec(any::<u64>(), 0..300)) {
        Run::new(style, true).play(&steps);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_restored_federation_gets_the_callbacks_of_one_that_never_went_on(
        style: u64,
        stretches in prop::collection::vec(prop::collection::vec(any::<u64>(), 0..80), 5),
    ) {
        let mut run = Run::new(style, true);
        for pair in stretches.chunks_exact(2) {
            run.run(&pair[0]);
            run.detour(&pair[1]);
        }
        run.play(&stretches[4]);
    }

    #[test]
    fn the_management_counters_are_the_reference_models(
        style: u64,
        stretches in prop::collection::vec(prop::collection::vec(any::<u64>(), 0..100), 3),
    ) {
        let mut run = Run::new(style, true);
        run.run(&stretches[0]);
        run.detour(&stretches[1]);
        run.run(&stretches[2]);
        run.compare_counters();
    }
}
