use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::time::Duration;

use latchwork_rti::LocalRti;
use latchwork_scenario::thinking::SavedTimes;

use crate::support::*;

#[test]
fn idle_time_costs_no_turns_and_no_ticks() {
    let app = app(|turn| {
        turn.set_timer("again", turn.time() + Span::new(400_000_000_000));
        Ok(())
    });
    let summary = run(&app, &format!("{}[agents.a]\ncount = 2", EVENTS.replace("1000", "1000000000000")), 2);
    assert_eq!((summary.turns, summary.ticks, summary.time.get()), (6, 1, 1_000_000_000_000));
}

#[test]
fn what_arrives_during_a_think_waits_for_its_end() {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        let mail = turn.receive_all().len();
        seen.push((turn.name().to_string(), now(turn), mail));
        if turn.is_first() {
            let (other, cost) = if turn.name() == "a-0" { ("a-1", 50.0) } else { ("a-0", 1.0) };
            turn.spend(cost);
            turn.send(inform(other, ""));
        }
        Ok(())
    });
    run(&app, &format!("{EVENTS}[agents.a]\ncount = 2\nthink = 'declared'\nthink_scale = 2"), 2);
    let mut turns = log.take();
    turns.sort();
    let expected = [("a-0", 0, 0), ("a-0", 100, 1), ("a-1", 0, 0), ("a-1", 105, 1)];
    assert_eq!(turns, expected.map(|(name, time, mail)| (name.to_owned(), time, mail)));
}

/// Each waits inside its turn for the other to be inside its own, which begins at another logical time.
#[test]
fn thinks_overlap_within_the_latency_and_beyond_it_by_the_time_used() {
    for (gateways, later, declared) in [(1, 13, 0.0), (2, 13, 0.0), (1, 500, 600.0), (2, 500, 600.0)] {
        let meeting = Barrier::new(2);
        let app = app(move |turn| {
            if turn.is_first() {
                turn.set_timer("think", Time::new(if turn.name() == "a-0" { 10 } else { later }));
            } else {
                turn.spend(declared);
                meeting.wait();
                turn.count("met", 1.0);
            }
            Ok(())
        });
        let summary = run(&app, &format!("{EVENTS}[agents.a]\ncount = 2\nthink = 'declared'"), gateways);
        assert_eq!(summary.metrics.get("met"), Some(2.0));
    }
}

#[test]
fn an_agent_reacts_while_its_job_runs_and_gets_the_result_at_the_time_charged() {
    let log = Log::new();
    let (seen, job, (reacted, has_reacted)) = (log.clone(), Mutex::new(None), mpsc::channel());
    let has_reacted = Arc::new(Mutex::new(has_reacted));
    let app = app(move |turn| {
        let mut job = job.lock().unwrap();
        if turn.is_first() {
            turn.spend(7.0);
            turn.set_timer("react", Time::new(50));
            let has_reacted = has_reacted.clone();
            *job = Some(turn.deliberate(move |job| {
                job.spend(60.0);
                has_reacted.lock().unwrap().recv()?;
                job.spend(40.0);
                Ok("a plan")
            }));
        } else if !turn.timers().is_empty() {
            reacted.send(())?;
        }
        seen.push((now(turn), turn.result(job.as_ref().unwrap())));
        Ok(())
    });
    run(&app, &format!("{EVENTS}[agents.a]\nthink = 'declared'"), 1);
    assert_eq!(log.take(), [(0, None), (50, None), (107, Some("a plan"))]);
}

#[test]
fn a_job_that_never_ends_lets_time_pass_as_it_is_charged_and_can_be_cancelled() {
    for think in ["declared", "wall", "cpu"].into_iter().filter(|think| cfg!(target_os = "linux") || *think != "cpu") {
        let (job, (stopped, has_stopped)) = (Mutex::new(None), mpsc::channel());
        let app = app(move |turn| {
            let stopped = stopped.clone();
            if let Some(job) = job.lock().unwrap().take() {
                turn.cancel(job);
                return Ok(());
            }
            turn.set_timer("give up", Time::new(900));
            *job.lock().unwrap() = Some(turn.deliberate(move |job| {
                while !job.is_cancelled() {
                    job.spend(0.001);
                }
                Ok(stopped.send(())?)
            }));
            Ok(())
        });
        let text = format!("{}[agents.a]\nthink = '{think}'\nthink_scale = 50", EVENTS.replace("1000", "1000000000"));
        assert_eq!(run(&app, &text, 1).turns, 2);
        has_stopped.recv().unwrap();
    }
}

#[test]
fn a_job_that_fails_fails_its_agent_when_its_result_was_due() {
    let app = app(|turn| {
        turn.deliberate::<()>(|job| {
            job.spend(30.0);
            panic!("no plan")
        });
        Ok(())
    });
    let failure = try_run(&app, &format!("{EVENTS}[agents.a]\nthink = 'declared'"), 1).unwrap_err();
    assert_eq!(failure.to_string(), "agent a-0 failed at time 30: its background job failed: it panicked: no plan");
}

#[test]
fn a_cpu_run_repeats_exactly_from_its_saved_times() {
    let burn = |rounds: u64| (0..rounds).fold(0u64, |sum, n| std::hint::black_box(sum ^ n));
    let lazy = Arc::new(AtomicBool::new(false));
    let is_lazy = lazy.clone();
    let app = app(move |turn| {
        let rounds = turn.random().below(100_000) * u64::from(!is_lazy.load(Ordering::Relaxed));
        burn(rounds);
        if turn.is_first() {
            turn.deliberate(move |_| Ok(burn(rounds)));
        }
        if turn.is_first() || !turn.receive_all().is_empty() {
            turn.send(inform(if turn.name() == "a-0" { "a-1" } else { "a-0" }, ""));
        }
        Ok(())
    });
    let text = format!("{}[agents.a]\ncount = 2\nthink = 'cpu'\nthink_scale = 200", EVENTS.replace("1000", "5000"));
    let folder = tempfile::tempdir().unwrap();
    let (file, mut saving) = (folder.path().join("times"), environment::Options::default());
    saving.save_thinking = Some(file.clone());
    let first = block_on(app.run_on(&LocalRti::new(), scenario(&text, 2), saving, threads(2, Duration::ZERO))).unwrap();

    // Without the work, only the saved times can make the run take the same course.
    lazy.store(true, Ordering::Relaxed);
    let mut replaying = threads(1, Duration::ZERO);
    replaying.saved_times = Some(Arc::new(SavedTimes::load(&file, &scenario(&text, 1)).unwrap()));
    assert_eq!(run_with(&app, scenario(&text, 1), replaying).unwrap().digest, first.digest);
    assert_ne!(run(&app, &text, 1).digest, first.digest);

    let other_seed = scenario(&format!("seed = 2\n{text}"), 1);
    assert!(
        SavedTimes::load(&file, &other_seed)
            .unwrap_err()
            .to_string()
            .contains("times:1: these times are from `test` with seed 1")
    );
}

#[test]
fn a_thought_without_end_has_no_effect_and_lets_the_run_finish() {
    let (others_went_on, gate) = mpsc::channel();
    let gate = Mutex::new(gate);
    let app = app(move |turn| {
        if turn.name() == "a-0" {
            turn.spend(f64::INFINITY);
            gate.lock().unwrap().recv()?;
            turn.offer("too late");
        } else if turn.is_first() {
            turn.set_timer("go on", Time::new(900));
        } else {
            others_went_on.send(())?;
        }
        Ok(())
    });
    assert_eq!(run(&app, &format!("{EVENTS}[agents.a]\ncount = 2\nthink = 'declared'"), 2).turns, 3);
}

#[test]
fn a_few_agents_beside_very_many_get_a_worker_each_also_when_they_were_spawned() {
    let all_there = Barrier::new(3);
    let mut app = app(move |turn| {
        if turn.group().name == "few" || turn.name().parent().is_some() {
            all_there.wait();
        }
        turn.retire();
        Ok(())
    });
    app.kinds.register("parent", |_: NoSettings, _| Ok(Parent));
    let text = "name = 't'\ntime = { step = 2, end = 4 }\n[agents]\na.count = 600\nfew = { kind = 'a', count = 3 }\nparent = {}";
    assert_eq!(run_with(&app, scenario(text, 1), threads(3, Duration::ZERO)).unwrap().turns, 600 + 3 + 1 + 600);
}

struct Parent;

#[async_trait]
impl Agent for Parent {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        (0..600).for_each(|number| _ = turn.spawn(if number >= 597 { "a" } else { "member" }, &()));
        turn.retire();
        Ok(())
    }
}
