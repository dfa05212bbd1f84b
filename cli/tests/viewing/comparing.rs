use std::path::Path;

use latchwork::prelude::*;
use latchwork::rti::LocalRti;
use latchwork::scenario::{Overrides, Scenario};
use latchwork::viewer::{Ending, Recorder, Recording};
use latchwork::{environment, gateway};

use crate::support::Desk;

#[test]
fn placement_is_no_difference_and_a_seed_is() {
    let desk = Desk::new();
    desk.digest("demo --gateways 1 --record one.lwr");
    desk.digest("demo --gateways 3 --record three.lwr");
    desk.digest("demo --seed 2 --record other.lwr");
    desk.run("diff one.lwr three.lwr").expect(0, "the runs are the same");
    desk.run("diff one.lwr other.lwr").expect(1, "first differ at tick 1 (time 2)").expect(1, "`seed` is 1 in one.lwr");
}

/// Writes to a neighbour at each tick. What `stray-2` writes at time 14 does not come from the seed.
struct Stray(&'static str);

#[async_trait]
impl Agent for Stray {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let text = if turn.name().as_str() == "stray-2" && turn.time() == Time::new(14) { self.0 } else { "as ever" };
        if text == "fail" {
            return Err("it gave up".into());
        }
        turn.send(AclMessage::new(Performative::Inform).to("stray-0").with_text(text));
        Ok(())
    }
}

async fn record(path: &Path, whim: &'static str) -> Ending {
    let mut app = App::new();
    app.kinds.register("stray", move |_: NoSettings, _| Ok(Stray(whim)));
    let text = "name = 'strays'\ngateways = 2\n[time]\nstep = 2\nend = 40\n[agents.stray]\ncount = 4";
    let (rti, scenario) = (LocalRti::new(), Scenario::parse("strays.toml", text, &Overrides::new()).unwrap());
    let mut options = environment::Options::default();
    options.wait_for = vec![Recorder::NAME.into()];
    let run = app.run_on(&rti, scenario, options, gateway::Options::default());
    tokio::join!(run, Recorder::create(path).unwrap().run(rti.connect(), "strays")).1.unwrap()
}

#[tokio::test]
async fn diff_names_the_turn_that_strayed_and_not_those_that_followed() {
    let desk = Desk::new();
    record(&desk.path("a.lwr"), "heads").await;
    record(&desk.path("b.lwr"), "tails").await;
    let text = desk.run("diff a.lwr b.lwr").expect(1, "at tick 7 (time 14), in the turn of stray-2").out;
    assert!(text.contains("received the same and did something else"), "{text}");
    let marked = Vec::from_iter(text.lines().filter(|line| line.starts_with("  > did send")));
    assert!(matches!(marked[..], [a, b] if a.contains("heads") && b.contains("tails")), "{text}");

    let difference = &desk.run("diff a.lwr b.lwr --json").json()["difference"];
    assert_eq!((&difference["tick"], &difference["agent"]), (&7.into(), &"stray-2".into()));
    assert_eq!(difference["sides"][1]["did"][0]["send"]["content"], "tails");
    desk.run("replay a.lwr").expect(2, "stray");
}

#[tokio::test]
async fn a_failed_run_is_recorded_up_to_its_failure() {
    let desk = Desk::new();
    let ending = record(&desk.path("failed.lwr"), "fail").await;
    assert!(matches!(&ending, Ending::Failed(reason) if reason.contains("it gave up")), "{ending:?}");
    assert_eq!(Recording::open(&desk.path("failed.lwr")).unwrap().ending(), &ending);
    record(&desk.path("whole.lwr"), "heads").await;
    desk.run("diff whole.lwr failed.lwr").expect(1, "failed.lwr: failed after tick");
}

#[test]
fn runs_with_one_digest_differ_if_a_metric_does_and_wall_clock_time_is_none() {
    let (desk, line) = (Desk::new(), "demo ihome --set time.end=100");
    let digest = desk.digest(&format!("{line} --timed --record a.lwr"));
    assert_eq!(desk.digest(&format!("{line} --set sensors.microphone.cost=1e-12 --record b.lwr")), digest);
    desk.run("diff a.lwr b.lwr").expect(1, "`sensor_cost` is");
    desk.run("replay a.lwr").expect(0, "confirmed");
}
