use std::sync::{Mutex, mpsc};
use std::time::Duration;

use crate::support::*;

const GOES_ON: &str = "[faults]\nfailed_agent = 'continue'\n";

/// `a-1` does `misdeed` at tick 3, while `a-0` writes to it at each tick and counts what comes back.
fn misbehaving(misdeed: impl Fn() -> Result<()> + Send + Sync + 'static) -> App {
    app(move |turn| {
        if turn.name() == "a-0" {
            let returned = turn.receive(&Template::new().performative(Performative::Failure)).len();
            turn.count("returned", returned as f64);
            turn.send(inform("a-1", ""));
        } else if now(turn) == 6 {
            turn.count("never", 1.0);
            misdeed()?;
        }
        Ok(())
    })
}

#[test]
fn an_agent_that_panics_or_fails_stops_the_run_by_name_and_tick() {
    let text = format!("{STEPPED}[agents.a]\ncount = 2");
    for (app, cause) in
        [(misbehaving(|| panic!("boom")), "it panicked: boom"), (misbehaving(|| Err("no way".into())), "no way")]
    {
        for workers in [0, 2] {
            let failure = run_with(&app, scenario(&text, 2), threads(workers, Duration::ZERO)).unwrap_err();
            assert_eq!(failure.to_string(), format!("agent a-1 failed at tick 3, time 6: {cause}"));
            assert!(matches!(failure, gateway::Error::Agent { tick: Some(3), .. }));
        }
    }
}

#[test]
fn the_run_goes_on_without_a_failed_agent_if_the_scenario_says_so() {
    let (app, text) = (misbehaving(|| panic!("boom")), format!("{STEPPED}{GOES_ON}[agents.a]\ncount = 2"));
    let summary = run(&app, &text, 2);
    assert_eq!((summary.ticks, &summary.lost[..]), (10, &["a-1".to_owned()][..]));
    // Those sent at times 6 to 18; the one sent at 20 would come back after the end.
    assert_eq!((summary.metrics.get("returned"), summary.metrics.get("never")), (Some(7.0), None));
    assert_eq!(summary.digest, run(&app, &text, 1).digest);
}

#[test]
fn an_agent_that_overruns_its_limit_leaves_no_latch_waiting() {
    let (_keep_it_waiting, never) = mpsc::channel::<()>();
    let never = Mutex::new(never);
    let app = misbehaving(move || Ok(never.lock().unwrap().recv()?));
    let agents = "[agents.a]\n[agents.b]\nkind = 'a'\nnames = ['a-1']\ntime_limit = 0.5";
    let one_worker = || threads(1, Duration::ZERO);
    let failure = run_with(&app, scenario(&format!("{STEPPED}{agents}"), 1), one_worker()).unwrap_err();
    assert_eq!(failure.to_string(), "agent a-1 failed at tick 3, time 6: it overran its time limit of 500ms");
    let summary = run_with(&app, scenario(&format!("{STEPPED}{GOES_ON}{agents}"), 1), one_worker()).unwrap();
    assert_eq!((summary.ticks, summary.metrics.get("returned")), (10, Some(7.0)));
}

struct Brittle;

impl World for Brittle {
    type Settings = NoSettings;
    type Percept = String;
    type Action = ();

    fn create(_: NoSettings, _: &mut Scene) -> Result<Self> {
        Ok(Self)
    }

    fn act(&mut self, _: &AgentName, (): (), _: &mut Scene) -> Result<()> {
        Ok(())
    }

    fn sense(&mut self, _: &AgentName, scene: &mut Scene) -> Option<String> {
        assert!(scene.time() < Time::new(5), "it broke");
        None
    }

    fn state(&self) -> impl serde::Serialize {}
}

#[test]
fn a_world_that_panics_stops_every_federate() {
    let mut app = app(|_| Ok(()));
    app.worlds.register::<Brittle>("brittle");
    let failure = try_run(&app, &format!("{STEPPED}[world]\nkind = 'brittle'\n[agents.a]"), 2).unwrap_err();
    assert_eq!(failure.to_string(), "the world failed at time 5: it panicked: it broke");
}

#[test]
fn types_that_do_not_fit_the_world_are_refused_at_join() {
    #[derive(serde::Serialize, serde::Deserialize)]
    struct Smell {
        odour: f64,
    }
    struct Nose;
    #[async_trait]
    impl Agent for Nose {
        type Percept = Smell;
        type Action = ();
        async fn act(&mut self, _: &mut Turn<Self>) -> Result<()> {
            panic!("it must not get a turn")
        }
    }
    let mut app = App::new();
    app.kinds.register("nose", |_: NoSettings, _| Ok(Nose));
    let text = format!("{STEPPED}[world]\nkind = 'minesweeping'\nwidth = 5\nheight = 5\nmines = 1\n[agents.nose]");
    let failure = try_run(&app, &text, 1).unwrap_err();
    assert!(matches!(failure, gateway::Error::Input(_)) && failure.to_string().contains("odour"), "{failure}");
}

#[test]
fn a_gateway_that_is_told_to_stop_says_by_what_and_stops_the_rest() {
    let (told, is_told) = tokio::sync::watch::channel(false);
    let app = app(move |_| Ok(_ = told.send_replace(true)));
    let scenario = std::sync::Arc::new(scenario("name = 't'\ntime = { step = 2, end = 2000000000 }\n[agents.a]", 1));
    let rti = latchwork_rti::LocalRti::new();
    let stop = async move { is_told.clone().wait_for(|told| *told).await.map(|_| "the test".to_owned()).unwrap() };
    let gateway = gateway::Gateway::new(scenario.clone(), 0, &app.kinds).unwrap();
    let environment = environment::Environment::new(scenario, &app.worlds).unwrap();
    let (gateway, environment) = block_on(async {
        // Spawned, as a caller may do with either.
        let gateway = tokio::spawn(gateway.run(rti.connect(), Default::default(), stop));
        let environment = tokio::spawn(environment.run(rti.connect(), Default::default(), std::future::pending()));
        (gateway.await.unwrap(), environment.await.unwrap())
    });
    const REASON: &str = "gateway-0 was stopped by the test";
    assert!(matches!(gateway, Err(gateway::Error::Stopped(text)) if text == REASON));
    assert!(matches!(environment, Err(environment::Error::Reported { reason }) if reason == REASON));
}
