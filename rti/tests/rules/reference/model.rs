//! Time management the slow and obvious way. It shares no code with the RTI, and finds each federate's safe time
//! by searching for a fixed point over every chain of messages, where the RTI uses a closed form.

use std::collections::BTreeMap;

use crate::rig::{AdvanceMode, FQR, NMR, NMRA, TAR, TARA};

pub const END: f64 = f64::MAX;
const NEVER: f64 = f64::INFINITY;

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    Message { id: usize, time: f64, ordered: bool },
    Recall(usize),
    Grant(f64),
    Regulating(f64),
    Constrained,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PendingRequest {
    Advance(AdvanceMode),
    Regulate,
    Constrain,
}

#[derive(Debug, Clone)]
pub struct Message {
    pub id: usize,
    pub time: f64,
    pub sender: String,
}

#[derive(Debug, Default, Clone)]
pub struct Federate {
    pub time: f64,
    /// Whether its last grant to this time was to a TAR or NMR.
    sealed: bool,
    pub lookahead: Option<f64>,
    /// From a lookahead since lowered.
    old_floor: f64,
    pub constrained: bool,
    pub pending: Option<(PendingRequest, f64)>,
    pub queue: Vec<Message>,
    /// The time up to which it has been promised quiet, and whether that time is included.
    promised: (f64, bool),
    pub events: Vec<Event>,
    pub sent: usize,
    pub received: usize,
}

#[derive(Debug, Clone)]
pub struct ReferenceFederation {
    integer: bool,
    pub federates: BTreeMap<String, Federate>,
    /// For each message, those who have had it.
    received: BTreeMap<usize, Vec<String>>,
    ended: bool,
}

impl Federate {
    fn head(&self) -> f64 {
        self.queue.iter().map(|message| message.time).fold(NEVER, f64::min)
    }

    pub fn regulates(&self) -> bool {
        self.lookahead.is_some() && !matches!(self.pending, Some((PendingRequest::Regulate, _)))
    }

    fn promise(&mut self, promised: (f64, bool)) {
        if promised > self.promised {
            self.promised = promised;
        }
    }
}

fn plus(time: f64, lookahead: f64) -> f64 {
    if time >= END && lookahead > 0.0 { NEVER } else { time + lookahead }
}

impl ReferenceFederation {
    pub fn new(integer: bool) -> Self {
        Self { integer, federates: BTreeMap::new(), received: BTreeMap::new(), ended: false }
    }

    pub fn get(&mut self, name: &str) -> &mut Federate {
        self.federates.get_mut(name).unwrap()
    }

    /// The first time at which a message may come, if none may up to `time`.
    fn first_open(&self, (time, included): (f64, bool)) -> f64 {
        match included {
            false => time,
            true if self.integer && time < END => time + 1.0,
            true => time.next_up(),
        }
    }

    /// The earliest that a regulator can send if it is next granted no earlier than `woken`.
    fn floor(&self, federate: &Federate, woken: f64) -> f64 {
        let Some(lookahead) = federate.lookahead else { return NEVER };
        let (time, sealed) = match federate.pending {
            Some((PendingRequest::Advance(mode @ (TAR | TARA)), target)) => (target, mode == TAR),
            Some((PendingRequest::Advance(mode), target)) => (target.min(woken), mode == NMR),
            Some((PendingRequest::Regulate, target)) => (target, false),
            _ => (federate.time, false),
        };
        let quiet = self.first_open((time, sealed)).max(self.first_open((federate.time, federate.sealed)));
        plus(time, lookahead).max(quiet).max(federate.old_floor)
    }

    pub fn earliest_send(&self, name: &str) -> f64 {
        self.floor(&self.federates[name], NEVER)
    }

    /// The earliest time of any message that might yet be sent to a federate.
    fn safe(&self, name: &str) -> f64 {
        let mut floors: BTreeMap<&str, f64> = self.federates.keys().map(|name| (&**name, NEVER)).collect();
        let least = |floors: &BTreeMap<&str, f64>, name: &str| {
            floors.iter().filter(|(other, _)| **other != name).map(|(_, &floor)| floor).fold(NEVER, f64::min)
        };
        loop {
            let next =
                self.federates.iter().map(|(name, it)| (&**name, self.floor(it, it.head().min(least(&floors, name)))));
            let next = next.collect();
            if next == floors {
                return least(&floors, name);
            }
            floors = next;
        }
    }

    fn others_regulate(&self, name: &str) -> bool {
        self.federates.iter().any(|(other, it)| other != name && it.lookahead.is_some())
    }

    pub fn galt(&mut self, name: &str) -> Option<f64> {
        let galt = self.others_regulate(name).then(|| self.safe(name).min(END))?;
        if self.federates[name].constrained {
            self.get(name).promise((galt, false));
        }
        Some(galt)
    }

    pub fn start_regulating(&mut self, name: &str, lookahead: f64) {
        let others = self.federates.iter().filter(|(other, it)| *other != name && it.constrained);
        let promises = others.map(|(_, it)| (self.first_open(it.promised), it.promised.0));
        let (open, time) = promises.fold((0.0, 0.0), |a, b| if b > a { b } else { a });
        let own = (self.federates[name].time, self.federates[name].sealed);
        let start = [own.0, time].into_iter().find(|&it| plus(it, lookahead).max(self.first_open(own)) >= open);
        let start = start.unwrap_or(open);
        let federate = self.get(name);
        federate.old_floor = if start >= END { NEVER } else { 0.0 };
        (federate.lookahead, federate.pending) = (Some(lookahead), Some((PendingRequest::Regulate, start.min(END))));
        federate.promised = own;
    }

    pub fn stop_regulating(&mut self, name: &str) {
        if self.federates[name].lookahead.is_some() {
            let federate = &self.federates[name];
            self.ended = !self.others_regulate(name) && self.floor(federate, federate.head()) == NEVER;
            self.get(name).lookahead = None;
        }
    }

    pub fn change_lookahead(&mut self, name: &str, lookahead: f64) {
        let federate = self.get(name);
        federate.old_floor = federate.old_floor.max(plus(federate.time, federate.lookahead.unwrap()));
        federate.lookahead = Some(lookahead);
    }

    pub fn stop_constraint(&mut self, name: &str) {
        (self.get(name).constrained, self.get(name).promised) = (false, (0.0, false));
        self.deliver(name, |_| true);
    }

    pub fn send(&mut self, message: &Message) {
        self.get(&message.sender).sent += 1;
        for name in self.federates.keys().filter(|&name| *name != message.sender).cloned().collect::<Vec<_>>() {
            self.get(&name).queue.push(message.clone());
            if !self.federates[&name].constrained {
                self.deliver(&name, |_| true);
            }
        }
    }

    pub fn can_retract(&self, message: &Message) -> bool {
        let sender = &self.federates[&message.sender];
        let time = if let Some((PendingRequest::Advance(_), target)) = sender.pending { target } else { sender.time };
        sender.regulates() && message.time > plus(time, sender.lookahead.unwrap()).max(sender.old_floor)
    }

    pub fn retract(&mut self, id: usize) {
        self.federates.values_mut().for_each(|federate| federate.queue.retain(|message| message.id != id));
        for name in self.received.remove(&id).unwrap_or_default() {
            self.federates.entry(name).and_modify(|federate| federate.events.push(Event::Recall(id)));
        }
    }

    /// Returns the time of the last message delivered.
    fn deliver(&mut self, name: &str, due: impl Fn(f64) -> bool) -> Option<f64> {
        let federate = self.federates.get_mut(name).unwrap();
        let mut messages: Vec<_> = federate.queue.extract_if(.., |message| due(message.time)).collect();
        messages.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.sender.cmp(&b.sender)).then(a.id.cmp(&b.id)));
        for &Message { id, time, .. } in &messages {
            federate.received += 1;
            federate.events.push(Event::Message { id, time, ordered: federate.constrained });
            self.received.entry(id).or_default().push(name.to_owned());
        }
        messages.last().map(|message| message.time)
    }

    /// Gives every grant that is safe.
    pub fn settle(&mut self) {
        let names: Vec<_> = self.federates.keys().cloned().collect();
        while names.iter().any(|name| self.try_grant(name)) {}
    }

    fn try_grant(&mut self, name: &str) -> bool {
        let federate = &self.federates[name];
        let Some((pending, target)) = federate.pending else { return false };
        let safe = if federate.constrained || pending == PendingRequest::Constrain { self.safe(name) } else { NEVER };
        let next = target.min(federate.head());
        let (time, sealed) = match pending {
            PendingRequest::Advance(mode @ (TAR | TARA)) => (target, mode == TAR),
            PendingRequest::Advance(FQR) => (next.min(safe), false),
            PendingRequest::Advance(mode) => (next, mode == NMR),
            PendingRequest::Regulate => (target, false),
            PendingRequest::Constrain => (federate.time, federate.sealed),
        };
        let nobody_regulates = self.federates.values().all(|it| it.lookahead.is_none());
        let open_ended =
            matches!(pending, PendingRequest::Advance(NMR | NMRA)) && target == END && federate.queue.is_empty();
        if open_ended && federate.constrained && nobody_regulates && !self.ended {
            return false;
        }

        let granted = self.first_open((time, sealed)) <= safe;
        let due = |it: f64| match pending {
            PendingRequest::Advance(FQR) => true,
            PendingRequest::Regulate => it < time && it < safe,
            _ => it <= time && (granted || it < safe),
        };
        let last = self.deliver(name, due);
        let federate = self.get(name);
        if let Some(last) = last.filter(|&last| last < time && pending != PendingRequest::Advance(FQR)) {
            federate.promise((last, true));
        }
        if granted {
            federate.sealed = sealed || (federate.sealed && time == federate.time);
            (federate.time, federate.pending) = (time, None);
            federate.promise((time, federate.sealed));
            federate.constrained |= pending == PendingRequest::Constrain;
            federate.events.push(match pending {
                PendingRequest::Advance(_) => Event::Grant(time),
                PendingRequest::Regulate => Event::Regulating(time),
                PendingRequest::Constrain => Event::Constrained,
            });
        }
        granted
    }
}
