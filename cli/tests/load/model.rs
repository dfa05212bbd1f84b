//! An agent and a world that do as much of everything as their settings say.

use latchwork::prelude::*;
use serde::{Deserialize, Serialize};

pub fn app() -> App {
    let mut app = App::new();
    app.kinds.register_mobile("busy", |busy: Busy, _| Ok(busy));
    app.worlds.register::<Ledger>("ledger");
    app
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Busy {
    /// In each turn: this many messages, each to `receivers` of the crowd, with a content of `bytes`.
    messages: usize,
    receivers: usize,
    bytes: usize,
    /// The length of its action, if it acts.
    action: usize,
    /// The chances in each turn.
    spawns: f64,
    moves: f64,
    retires: f64,
    /// What it takes along when it moves.
    luggage: usize,
    ballast: String,
}

#[async_trait]
impl Agent for Busy {
    type Percept = String;
    type Action = String;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let (mail, percepts) = (turn.receive_all(), turn.percepts().len());
        turn.count("read", mail.len() as f64);
        turn.count("sensed", percepts as f64);
        // In an event-driven run it does its work only when its timer goes off, or mail would breed mail.
        if turn.scenario().time.step.is_none() && !turn.is_first() && turn.timers().is_empty() {
            return Ok(());
        }
        turn.set_timer("work", turn.time() + Span::new(2));
        let crowd = turn.scenario().group("crowd").ok_or("no crowd")?.members.clone();
        for _ in 0..self.messages {
            let first = turn.random().below(crowd.len() as u64) as usize;
            let receivers = crowd.iter().cycle().skip(first).take(self.receivers);
            turn.send(AclMessage::new(Performative::Inform).to_all(receivers).with_text("x".repeat(self.bytes)));
        }
        if self.action > 0 {
            turn.effect("y".repeat(self.action));
        }
        if turn.random().chance(self.spawns) {
            let child = turn.spawn("busy", &Self { moves: self.moves, retires: 0.3, ..Self::default() });
            turn.send(AclMessage::new(Performative::Request).to(child));
        }
        let places = Vec::from_iter(turn.scenario().locations.keys().cloned());
        if turn.random().chance(self.retires) {
            turn.retire();
        } else if turn.random().chance(self.moves)
            && let Some(place) = turn.random().pick(&places)
        {
            self.ballast = "z".repeat(self.luggage);
            turn.migrate(place);
        }
        Ok(())
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Ledger {
    /// The length of each percept, if there are any.
    percept: usize,
    /// Depends on every action, and on their order.
    sum: u64,
}

impl World for Ledger {
    type Settings = Self;
    type Percept = String;
    type Action = String;

    fn create(ledger: Self, _: &mut Scene) -> Result<Self> {
        Ok(ledger)
    }

    fn act(&mut self, agent: &AgentName, action: String, _: &mut Scene) -> Result<()> {
        self.sum = agent
            .bytes()
            .fold(self.sum ^ action.len() as u64, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
        Ok(())
    }

    fn sense(&mut self, _: &AgentName, _: &mut Scene) -> Option<String> {
        (self.percept > 0).then(|| self.sum.to_string() + &" ".repeat(self.percept))
    }

    fn state(&self) -> impl Serialize {
        self.sum
    }
}
