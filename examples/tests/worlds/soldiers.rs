//! Whole games of mine sweeping.

use latchwork_examples::minesweeping::mail::{self, INFORM_ACK, INFORM_DISCARD, INFORM_MINE, INFORM_PICK, QUERY};
use latchwork_examples::minesweeping::{Cell, Command, Order, View};
use latchwork_gateway::{Agent, Result, Turn, async_trait};
use latchwork_scenario::{NoSettings, Summary};

use crate::support::{assert_placement_changes_nothing, demo, run, run_with};

fn play(keys: &str) -> Summary {
    let summary = run(demo("minesweeping", &format!("gateways=1 {keys}")));
    assert_eq!(summary.metrics.get("mines_left"), Some(0.0), "{keys}");
    summary
}

/// An agent that is a function of its turn and of how many it has had.
struct Scripted(fn(&mut Turn<Self>, u32), u32);

#[async_trait]
impl Agent for Scripted {
    type Percept = View;
    type Action = Order;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        self.0(turn, self.1);
        self.1 += 1;
        Ok(())
    }
}

/// Plays with a group `other` that follows `script`.
fn play_beside(keys: &str, script: fn(&mut Turn<Scripted>, u32)) -> impl Fn(&str) -> f64 + use<> {
    let scenario = demo("minesweeping", &format!("agents.other.kind=other {keys}"));
    let summary =
        run_with(scenario, |kinds| _ = kinds.register("other", move |_: NoSettings, _| Ok(Scripted(script, 0))));
    move |metric| summary.metrics.get(metric).unwrap_or(0.0)
}

#[test]
fn placement_changes_nothing() {
    assert_placement_changes_nothing("minesweeping", "", 5);
}

#[test]
fn every_shape_of_map_is_cleared() {
    // Width, height, mines, obstacles and soldiers.
    for [width, height, mines, obstacles, count] in
        [[3, 3, 1, 0, 9], [3, 20, 8, 6, 5], [12, 4, 14, 6, 1], [6, 6, 11, 5, 31], [10, 10, 3, 21, 2], [5, 5, 0, 3, 1]]
    {
        for seed in 0..6 {
            let map = format!("width={width},height={height},mines={mines},obstacles={obstacles}");
            let soldiers = format!("count={count},collaborate={}", seed % 2 == 0);
            play(&format!("seed={seed} world={{kind='minesweeping',{map}}} agents.soldier={{{soldiers}}}"));
        }
    }
}

#[test]
fn faulty_mail_does_not_stop_the_game() {
    for links in ["corruption=1.0", "duplication=1.0", "delay=[0,60]", "loss=0.5,corruption=0.3,delay=[0,8]"] {
        (0..4).for_each(|seed| _ = play(&format!("seed={seed} links={{{links}}}")));
    }
}

#[test]
fn soldiers_who_hear_nothing_play_as_silent_ones_do() {
    for seed in 0..4 {
        let silent = play(&format!("seed={seed} agents.soldier.collaborate=false"));
        assert_eq!(silent.messages.local, 0);
        assert_eq!(play(&format!("seed={seed} links.loss=1.0")).ticks, silent.ticks);
    }
}

#[test]
fn collaboration_saves_ticks() {
    let ticks = |keys| (0..20).map(|seed| play(&format!("seed={seed} {keys}")).ticks).sum::<u64>();
    let (together, alone) = (ticks(""), ticks("agents.soldier.collaborate=false"));
    assert!(together * 100 < alone * 90, "{together} and {alone}");
}

#[test]
fn mail_grows_no_faster_than_the_number_of_soldiers() {
    let summary = run(demo("minesweeping", "gateways=1 world.width=60 agents.soldier.count=200 time.end=12"));
    assert!((summary.turns..summary.turns * 10).contains(&summary.messages.local), "{summary:?}");
}

#[test]
fn ties_favour_no_soldier() {
    // Both reach for the middle cell at even ticks, and the winner steps back at odd ones.
    let keys = "world.width=3 world.height=3 world.mines=1 agents.soldier.count=0 agents.other.count=2 time.end=1600";
    let metric = play_beside(keys, |turn, tick| {
        let (here, middle) = (turn.percept().unwrap().position, Cell { x: 1, y: 1 });
        let (name, home) = (turn.name().clone(), Cell { x: if *turn.name() == "other-0" { 0 } else { 2 }, y: 1 });
        turn.count(&name, (here == middle && tick > 20).into());
        let goal = if tick % 2 == 0 && tick >= 20 { middle } else { home };
        let step = here.neighbours().into_iter().chain([here]).min_by_key(|step| step.distance(goal)).unwrap();
        turn.effect(Command::Move.at(step));
    });
    let wins = [metric("other-0"), metric("other-1")];
    assert_eq!(wins[0] + wins[1], 390.0);
    assert!(wins.iter().all(|wins| (160.0..230.0).contains(wins)), "{wins:?}");
}

#[test]
fn a_soldier_answers_queries_and_acknowledges_mines_from_anybody() {
    const MINE: Cell = Cell { x: 4, y: 5 };
    for collaborate in [true, false] {
        let metric = play_beside(&format!("agents.soldier.collaborate={collaborate}"), |turn, tick| {
            if tick == 0 {
                turn.send(QUERY.message().to("soldier-1").with_reply_with("where"));
                for text in [r#"{"X":4,"Y":5}"#, "{", r#"{"x":1e99,"y":0}"#, r#"{"x":-2147483648,"y":2147483647}"#] {
                    for template in [INFORM_MINE, mail::INFORM_POSITION, INFORM_PICK] {
                        turn.send(template.message().to("soldier-1").with_text(text));
                    }
                }
            }
            let answers = turn.receive(&mail::INFORM_POSITION.in_reply_to("where"));
            turn.count("answers", answers.iter().filter_map(mail::cell_of).count() as f64);
            let receipts = turn.receive(&INFORM_ACK);
            turn.count("receipts", receipts.iter().filter(|it| mail::cell_of(it) == Some(MINE)).count() as f64);
        });
        assert_eq!(["answers", "receipts", "mines_left"].map(metric), [1.0, 1.0, 0.0]);
    }
}

#[test]
fn only_free_soldiers_are_told_of_mines() {
    let metric = play_beside("world.mines=40 agents.other.services=['soldier']", |turn, tick| {
        let claim = match tick {
            1 => Some(INFORM_PICK),
            20 => Some(INFORM_DISCARD),
            _ => None,
        };
        if let Some(template) = claim {
            let soldiers = turn.directory().providers(mail::SERVICE);
            turn.send(template.message().to_all(soldiers).with_content(&Cell::default()).unwrap());
        }
        let told = turn.receive(&INFORM_MINE).len() as f64;
        turn.count(if (3..=21).contains(&tick) { "while_busy" } else { "while_free" }, told);
    });
    assert_eq!((metric("while_busy"), metric("mines_left")), (0.0, 0.0));
    assert!(metric("while_free") > 0.0);
}

#[test]
fn soldiers_who_stand_idle_hold_nobody_up() {
    for seed in 0..4 {
        let keys = format!("seed={seed} world.width=6 world.mines=6 agents.soldier.count=1 agents.other.count=25");
        assert_eq!(play_beside(&keys, |_, _| {})("mines_left"), 0.0);
    }
}

#[test]
fn spawned_soldiers_clear_what_a_leaver_drops() {
    let metric = play_beside("agents.soldier.count=0 world.mines=64 world.sight=2", |turn, _| {
        let view = turn.percept().unwrap().clone();
        let is_deep = (2..8).contains(&view.position.x) && (2..8).contains(&view.position.y);
        if view.carrying {
            (0..3).for_each(|_| _ = turn.spawn("soldier", &()));
            turn.count("dropped", 1.0);
            turn.retire();
        } else if is_deep {
            turn.effect(Command::Pick.at(view.position));
        } else {
            let step = view.position.neighbours().into_iter().min_by_key(|it| it.distance(Cell { x: 5, y: 5 }));
            turn.effect(Command::Move.at(step.unwrap()));
        }
    });
    assert_eq!(["dropped", "mines_cleared"].map(metric), [1.0, 64.0]);
}
