//! Spawning, retiring, changing behaviour and moving.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::*;

#[test]
fn a_child_can_be_written_to_at_once_and_the_directory_follows_its_life() {
    let log = Log::new();
    let seen = log.clone();
    let mut app = app(move |turn| {
        let (name, time) = (turn.name().to_string(), now(turn));
        let mail = Vec::from_iter(turn.receive_all().iter().map(|it| it.text().to_owned())).join(", ");
        match name.as_str() {
            "a-0" if time == 2 => {
                let child = turn.spawn("a", &());
                turn.send(inform(&child, "welcome"));
            }
            "a-0/0" => {
                seen.push(format!("{time}: the child read {mail}"));
                turn.replace_with("quitter", &());
            }
            "a-1" if time <= 10 => {
                let kind = turn.directory().lookup("a-0/0").map(|it| it.kind.clone());
                seen.push(format!("{time}: listed as {kind:?}, a-1 read [{mail}]"));
                if time == 6 {
                    turn.send(inform("a-0/0", "too late"));
                }
            }
            _ => {}
        }
        Ok(())
    });
    struct Quitter;
    #[async_trait]
    impl Agent for Quitter {
        type Percept = ();
        type Action = ();
        async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
            assert!(turn.is_first());
            turn.retire();
            Ok(())
        }
    }
    app.kinds.register("quitter", |_: NoSettings, _| Ok(Quitter));
    for gateways in [1, 2] {
        run(&app, &format!("{STEPPED}[agents.a]\ncount = 2"), gateways);
        let expected = [
            "2: listed as None, a-1 read []",
            "4: the child read welcome",
            "4: listed as Some(\"a\"), a-1 read []",
            "6: listed as Some(\"quitter\"), a-1 read []",
            "8: listed as None, a-1 read []",
            "10: listed as None, a-1 read [there is no agent `a-0/0`]",
        ];
        assert_eq!(BTreeSet::from_iter(log.take()), expected.map(String::from).into());
    }
}

/// Saves a state that it cannot read again.
#[derive(Serialize, Deserialize)]
struct Garbled {
    #[serde(rename(serialize = "this", deserialize = "that"))]
    field: u8,
}

#[async_trait]
impl Agent for Garbled {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        for notice in turn.notices().to_vec() {
            let (Notice::MoveFailed { cause, .. }
            | Notice::SpawnFailed { cause, .. }
            | Notice::ReplaceFailed { cause, .. }) = notice
            else {
                return Err(format!("{notice:?}").into());
            };
            turn.count(&format!("{cause:?}"), 1.0);
        }
        match now(turn) {
            2 => turn.migrate("there"),
            4 => turn.migrate("nowhere"),
            6 => _ = turn.spawn("unicorn", &()),
            8 => turn.replace_with("unicorn", &()),
            10 => _ = turn.spawn("garbled", &json!({"colour": "red"})),
            _ => turn.count("went on", 1.0),
        }
        Ok(())
    }
}

#[test]
fn bad_state_an_unknown_kind_and_an_unknown_location_come_back_as_failures() {
    let mut app = App::new();
    app.kinds.register_mobile("garbled", |_: NoSettings, _| Ok(Garbled { field: 0 }));
    let summary = run(&app, &format!("{STEPPED}[locations.there]\ngateway = 1\n[agents.garbled]"), 2);
    let expected =
        [("BadSettings", 1.0), ("BadState", 1.0), ("UnknownKind", 2.0), ("UnknownLocation", 1.0), ("went on", 5.0)];
    assert_eq!(Vec::from_iter(summary.metrics.iter()), expected);
}

#[derive(Debug, Clone, PartialEq)]
enum Happening {
    /// The time, the number of turns it has had, and where it is.
    Turn(i64, u32, String),
    Sent(AgentName, u32),
    Read(AgentName, u32),
    Returned(AgentName, u32),
    Failed(Cause),
}

/// A moved agent has only its saved state, so the log cannot be part of it.
static HAPPENINGS: Mutex<Vec<(AgentName, Happening)>> = Mutex::new(Vec::new());
const PLACES: [&str; 4] = ["p0", "p1", "p2", "p3"];
/// Nothing new is begun after this time, so that all that was begun has ended by the end of the run.
const LAST_DEED: i64 = 150;

#[derive(Default, Serialize, Deserialize)]
struct Nomad {
    turns: u32,
    sent: u32,
    place: Option<String>,
    /// What its timer must say when it goes off, wherever the agent is by then.
    timer: Option<String>,
}

#[async_trait]
impl Agent for Nomad {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let mut happened = Vec::new();
        for notice in turn.notices() {
            match notice {
                Notice::Arrived { location } => self.place = Some(location.clone()),
                Notice::MoveFailed { cause, .. } => happened.push(Happening::Failed(*cause)),
                other => panic!("{other:?}"),
            }
        }
        let place = self.place.get_or_insert_with(|| turn.location().unwrap());
        assert_eq!(turn.location().as_ref(), Some(&*place));
        self.turns += 1;
        happened.push(Happening::Turn(now(turn), self.turns, place.clone()));
        for message in turn.receive_all() {
            happened.push(match message.in_reply_to() {
                Some(number) => Happening::Returned(message.sender().clone(), number.parse()?),
                None => Happening::Read(message.sender().clone(), message.reply_with().unwrap().parse()?),
            });
        }
        if let [label] = turn.timers() {
            assert_eq!(self.timer.take().as_ref(), Some(label));
        }

        let cost = turn.random().below(6);
        turn.spend(cost as f64);
        if now(turn) <= LAST_DEED {
            if self.timer.is_none() {
                let at = turn.time() + Span::new(1 + turn.random().below(15));
                turn.set_timer(self.timer.insert(self.turns.to_string()), at);
            }
            let mut others = turn.directory().search(|_| true);
            if others.len() < 9 && turn.random().chance(0.05) {
                others = vec![turn.spawn("nomad", &())];
            }
            for _ in 0..turn.random().below(3) {
                let receiver = turn.random().pick(&others).unwrap().clone();
                self.sent += 1;
                turn.send(inform(&receiver, "").with_reply_with(self.sent.to_string()));
                happened.push(Happening::Sent(receiver, self.sent));
            }
            let destination = *turn.random().pick(&PLACES).unwrap();
            match turn.random().below(100) {
                0..25 => turn.migrate(destination),
                25..30 if turn.name().parent().is_some() => turn.retire(),
                _ => {}
            }
        }
        HAPPENINGS.lock().unwrap().extend(happened.into_iter().map(|it| (turn.name().clone(), it)));
        Ok(())
    }
}

#[test]
fn through_spawns_moves_refusals_and_losses_each_agent_is_in_one_place_and_no_mail_is_lost_or_doubled() {
    let mut app = App::new();
    app.kinds.register_mobile("nomad", |_: NoSettings, _| Ok(Nomad::default()));
    let mut met = BTreeSet::new();
    for case in 0..24 {
        let (time, think) = match case % 3 {
            0 => ("step = 4".to_owned(), "free"),
            _ => (
                format!("sense_latency = 1\nact_latency = {}\nmessage_latency = {}", 1 + case % 5, 1 + case % 7),
                "declared",
            ),
        };
        // Either anything can be lost, or only moves to p3, where no agent ever gets.
        let mail_loss = case % 2 == 1;
        let lossy = if mail_loss { "to = '*'\nloss = 0.2" } else { "to = '@p3'\nloss = 1" };
        let text = format!(
            "name = 'test'\nseed = {case}\n[time]\nend = 300\n{time}\n\
             [locations]\np0 = {{}}\np1 = {{ capacity = 1 }}\np2 = {{ admits = 'nomad-?' }}\np3 = {{}}\n\
             [links]\ndelay = {}\n[[links.rules]]\n{lossy}\n\
             [agents.nomad]\ncount = 4\nlocation = 'p0'\nthink = '{think}'",
            case % 4 * 3
        );
        let mut first = None;
        for (gateways, workers) in [(1, 0), (2, 2), (4, 1)] {
            let summary =
                run_with(&app, scenario(&text, gateways), threads(workers, Duration::from_micros(case % 2 * 100)));
            let summary = summary.unwrap_or_else(|failure| panic!("case {case} on {gateways} gateways: {failure}"));
            let mut lives = BTreeMap::<_, Vec<_>>::new();
            HAPPENINGS.lock().unwrap().drain(..).for_each(|(agent, it)| lives.entry(agent).or_default().push(it));
            let (missing, lost) = (check_lives(&lives, case), summary.links.unwrap().lost);
            assert!(missing.contains(&lost), "case {case}: {missing:?} are missing, and the links lost {lost}");
            assert!(summary.metrics.get("migrations") > Some(0.0) && (lost > 0) == mail_loss, "case {case}");
            met.extend(lives.values().flatten().map(|it| match it {
                Happening::Failed(cause) => format!("{cause:?}"),
                Happening::Returned(..) => "Returned".to_owned(),
                _ => String::new(),
            }));
            let outcome = (summary.digest, lives);
            assert!(
                *first.get_or_insert_with(|| outcome.clone()) == outcome,
                "case {case} differs on {gateways} gateways"
            );
        }
    }
    assert_eq!(Vec::from_iter(met), ["", "Lost", "Refused", "Returned"]);
}

/// Checks that each life is one unbroken line and that mail arrived at most once and in order. Gives the
/// number of messages that the links must have lost.
fn check_lives(lives: &BTreeMap<AgentName, Vec<Happening>>, case: u64) -> std::ops::RangeInclusive<u64> {
    let mut open = BTreeSet::new();
    for (agent, life) in lives {
        let turns = Vec::from_iter(life.iter().filter_map(|it| match it {
            Happening::Turn(time, count, _) => Some((*time, *count)),
            _ => None,
        }));
        assert!(turns.is_sorted_by(|a, b| a.0 < b.0 && a.1 + 1 == b.1), "case {case}: {agent} was in two places");
        assert!(agent.parent().is_some() || turns.last().unwrap().0 > LAST_DEED, "case {case}: {agent} got lost");
        open.extend(life.iter().filter_map(|it| match it {
            Happening::Sent(receiver, number) => Some((agent, receiver, *number)),
            _ => None,
        }));
    }
    for (agent, life) in lives {
        let mut latest = BTreeMap::new();
        for happening in life {
            let letter = match happening {
                Happening::Read(sender, number) => {
                    assert!(latest.insert(sender, *number) < Some(*number), "case {case}: {agent} read out of order");
                    (sender, agent, *number)
                }
                Happening::Returned(receiver, number) => (agent, receiver, *number),
                _ => continue,
            };
            assert!(open.remove(&letter), "case {case}: {letter:?} was doubled");
        }
    }
    // A failure has nobody to go back to if the sender has retired too.
    let has_retired =
        |agent: &AgentName| !lives[agent].iter().any(|it| matches!(it, Happening::Turn(time, ..) if *time > LAST_DEED));
    let unreturnable = open.iter().filter(|(sender, receiver, _)| has_retired(sender) && has_retired(receiver)).count();
    (open.len() - unreturnable) as u64..=open.len() as u64
}
