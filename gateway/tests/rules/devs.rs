//! The generator, processor and transducer of the DEVS literature.

use latchwork_gateway::devs::{Atomic, Bag, Coupled, DevsAgent, Simulator, Transition};
use latchwork_scenario::Seed;
use serde_json::{Value, json};

use crate::support::*;

/// Puts out job 0, 1, 2 and so on, one in each period, until it is told to stop.
struct Generator {
    period: Option<Span>,
    next: u64,
}

impl Atomic for Generator {
    fn time_advance(&self) -> Option<Span> {
        self.period
    }

    fn output(&self, outputs: &mut Bag) {
        outputs.put("out", self.next);
    }

    fn internal(&mut self, _: &mut Transition<'_>) -> Result<()> {
        self.next += 1;
        Ok(())
    }

    fn external(&mut self, _: Span, _: &Bag, _: &mut Transition<'_>) -> Result<()> {
        self.period = None;
        Ok(())
    }
}

/// Works on one job at a time, and drops those that come meanwhile.
struct Processor {
    duration: u64,
    /// The job, and the time left on it.
    busy: Option<(Value, u64)>,
    /// Whether a job that comes just as it finishes finds it still busy.
    external_first: bool,
}

impl Atomic for Processor {
    fn time_advance(&self) -> Option<Span> {
        self.busy.as_ref().map(|(_, left)| Span::new(*left))
    }

    fn output(&self, outputs: &mut Bag) {
        self.busy.iter().for_each(|(job, _)| outputs.put("out", job.clone()));
    }

    fn internal(&mut self, _: &mut Transition<'_>) -> Result<()> {
        self.busy = None;
        Ok(())
    }

    fn external(&mut self, elapsed: Span, inputs: &Bag, _: &mut Transition<'_>) -> Result<()> {
        match &mut self.busy {
            Some((_, left)) => *left -= elapsed.get(),
            None => self.busy = inputs.on("in").next().map(|job| (job.clone(), self.duration)),
        }
        Ok(())
    }

    fn confluent(&mut self, inputs: &Bag, transition: &mut Transition<'_>) -> Result<()> {
        self.internal(transition)?;
        if self.external_first { Ok(()) } else { self.external(Span::ZERO, inputs, transition) }
    }
}

fn processor(duration: u64, external_first: bool) -> Processor {
    Processor { duration, busy: None, external_first }
}

/// Counts jobs, and stops the generator when its observation time is up.
struct Transducer {
    left: Option<u64>,
}

impl Atomic for Transducer {
    fn time_advance(&self) -> Option<Span> {
        self.left.map(Span::new)
    }

    fn output(&self, outputs: &mut Bag) {
        outputs.put("stop", true);
    }

    fn internal(&mut self, _: &mut Transition<'_>) -> Result<()> {
        self.left = None;
        Ok(())
    }

    fn external(&mut self, elapsed: Span, inputs: &Bag, transition: &mut Transition<'_>) -> Result<()> {
        self.left = self.left.map(|left| left - elapsed.get());
        inputs.iter().for_each(|(port, _)| transition.count(port, 1.0));
        Ok(())
    }
}

/// The generator and the transducer are a coupled model of their own, which observes for 50 units.
fn gpt(period: u64, processor: Processor) -> Coupled {
    let frame = Coupled::new()
        .with("generator", Generator { period: Some(Span::new(period)), next: 0 })
        .with("transducer", Transducer { left: Some(50) })
        .couple("generator.out", "transducer.arrived")
        .couple("generator.out", "jobs")
        .couple("done", "transducer.solved")
        .couple("transducer.stop", "generator.stop");
    Coupled::new()
        .with("frame", frame)
        .with("processor", processor)
        .couple("frame.jobs", "processor.in")
        .couple("processor.out", "frame.done")
}

/// The jobs that arrived, and when each one that was solved came out.
fn results(model: Coupled) -> (f64, Vec<(i64, u64)>) {
    let mut simulator =
        Simulator::new(model.couple("processor.out", "solved"), Time::ZERO, Seed::new(1).stream("", "")).unwrap();
    let outputs = simulator.advance(Time::new(1000), &Bag::new()).unwrap();
    let solved = outputs.iter().flat_map(|(time, bag)| bag.on("solved").map(|job| (time.get(), job.as_u64().unwrap())));
    let solved = Vec::from_iter(solved);
    assert_eq!((simulator.next_event(), simulator.metrics().get("solved")), (None, Some(solved.len() as f64)));
    (simulator.metrics().get("arrived").unwrap(), solved)
}

/// Jobs 0 to 4 come at 10, 20, ... 50. The last is put out in the very step in which the stop arrives, since
/// outputs come before transitions.
#[test]
fn gpt_gives_the_results_that_the_devs_rules_give() {
    assert_eq!(results(gpt(10, processor(5, false))), (5.0, vec![(15, 0), (25, 1), (35, 2), (45, 3), (55, 4)]));
    // Busy from 10 to 35 and from 40 to 65.
    assert_eq!(results(gpt(10, processor(25, false))), (5.0, vec![(35, 0), (65, 3)]));
}

#[test]
fn a_tie_goes_to_the_confluent_transition() {
    assert_eq!(results(gpt(10, processor(10, false))), (5.0, vec![(20, 0), (30, 1), (40, 2), (50, 3), (60, 4)]));
    assert_eq!(results(gpt(10, processor(10, true))), (5.0, vec![(20, 0), (40, 2), (60, 4)]));
}

/// At time 15 it adds a second processor, and removes itself.
struct Manager;

impl Atomic for Manager {
    fn time_advance(&self) -> Option<Span> {
        Some(Span::new(15))
    }

    fn internal(&mut self, transition: &mut Transition<'_>) -> Result<()> {
        transition.add("second", processor(25, false));
        transition.couple("frame.jobs", "second.in");
        transition.couple("second.out", "frame.done");
        transition.couple("second.out", "solved");
        transition.remove("manager");
        Ok(())
    }
}

/// The second is busy from 20 to 45 and from 50 to 75, between the jobs of the first.
#[test]
fn a_processor_added_mid_run_takes_jobs_from_then_on() {
    let model = gpt(10, processor(25, false)).with("manager", Manager);
    assert_eq!(results(model), (5.0, vec![(35, 0), (45, 1), (65, 3), (75, 4)]));
}

/// At time 25 it cuts the processor off from the generator.
struct Cutter(Option<Span>);

impl Atomic for Cutter {
    fn time_advance(&self) -> Option<Span> {
        self.0
    }

    fn internal(&mut self, transition: &mut Transition<'_>) -> Result<()> {
        transition.decouple("frame.jobs", "processor.in");
        self.0 = None;
        Ok(())
    }
}

#[test]
fn a_decoupled_processor_finishes_its_job_and_gets_no_more() {
    let model = gpt(10, processor(8, false)).with("cutter", Cutter(Some(Span::new(25))));
    assert_eq!(results(model), (5.0, vec![(18, 0), (28, 1)]));
}

#[test]
fn an_endless_zero_time_loop_names_its_models() {
    let started = Processor { busy: Some((json!(0), 7)), ..processor(0, false) };
    let inner = Coupled::new().with("pong", processor(0, false)).couple("in", "pong.in").couple("pong.out", "out");
    let model = gpt(10, processor(5, false)).with("ping", started).with("inner", inner);
    let model = model.couple("ping.out", "inner.in").couple("inner.out", "ping.in");
    let mut simulator = Simulator::new(model, Time::ZERO, Seed::new(1).stream("", "")).unwrap();
    let error = simulator.advance(Time::new(100), &Bag::new()).unwrap_err().to_string();
    assert_eq!(error, "an endless loop of zero-time steps at time 7, between the models inner.pong, ping");
}

#[test]
fn a_coupling_to_an_unknown_component_is_refused() {
    let model = gpt(10, processor(5, false)).couple("procesor.out", "out");
    let error = Simulator::new(model, Time::ZERO, Seed::new(1).stream("", "")).err().unwrap();
    assert_eq!(error.to_string(), "unknown component `procesor`; did you mean `processor`?");
}

/// Sends whatever mail it gets back, at once.
#[derive(Default)]
struct Mirror(Vec<Value>);

impl Atomic for Mirror {
    fn time_advance(&self) -> Option<Span> {
        (!self.0.is_empty()).then_some(Span::ZERO)
    }

    fn output(&self, outputs: &mut Bag) {
        self.0
            .iter()
            .for_each(|mail| outputs.put("out", json!({"receivers": [mail["sender"]], "content": mail["content"]})));
    }

    fn internal(&mut self, _: &mut Transition<'_>) -> Result<()> {
        self.0.clear();
        Ok(())
    }

    fn external(&mut self, _: Span, inputs: &Bag, _: &mut Transition<'_>) -> Result<()> {
        self.0.extend(inputs.on("in").cloned());
        Ok(())
    }
}

#[test]
fn a_coupled_model_runs_as_one_agent_with_its_ports_bound_to_mail() {
    let log = Log::new();
    let seen = log.clone();
    let mut app = app(move |turn| {
        if turn.is_first() {
            turn.send(inform("model-0", "job"));
        }
        turn.receive_all().iter().for_each(|message| seen.push((now(turn), message.text().to_owned())));
        Ok(())
    });
    app.kinds.register("model", |_: NoSettings, _| {
        let model = gpt(10, processor(25, false)).with("delay", processor(30, false)).with("mirror", Mirror::default());
        Ok(<DevsAgent>::new(
            model.couple("mail", "delay.in").couple("delay.out", "mirror.in").couple("mirror.out", "mail"),
        ))
    });
    let summary = run(&app, &format!("{EVENTS}[agents.a]\n[agents.model]"), 2);
    assert_eq!(log.take(), [(5 + 30 + 5, "job".to_owned())]);
    assert_eq!(Vec::from_iter(summary.metrics.iter()), [("arrived", 5.0), ("solved", 2.0)]);
}
