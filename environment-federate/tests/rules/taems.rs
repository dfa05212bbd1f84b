//! Each expected value is worked out in the test.

use latchwork_environment_federate::taems::{Attempt, Command, Execution, State, Structure};
use latchwork_scenario::roster::Profile;
use latchwork_scenario::{Error, Overrides, Scenario, Seed, Settings, Span};

use crate::support::{assert_near, assert_share, probe};

/// Reads a task file for the agents `a-0` to `a-2`.
pub fn structure(text: &str) -> Result<Structure, Error> {
    let scenario = "name = 's'\ntime = { step = 2, end = 9 }\nagents.a.count = 3";
    let scenario = Scenario::parse("s.toml", scenario, &Overrides::new())?;
    Structure::read(&Settings::from_toml("tasks.toml", text)?, &scenario)
}

/// An execution in which `a-0` does everything.
#[derive(Clone)]
struct Bench(Execution);

impl Bench {
    fn new(text: &str) -> Self {
        Self(Execution::new(structure(text).unwrap(), Seed::new(1)))
    }

    fn order(mut self, command: Command) -> Self {
        self.0.command(Profile::default().party("a-0"), &command).unwrap();
        self
    }

    fn start(self, method: &str) -> Self {
        self.order(Command::start(method))
    }

    fn wait(mut self, units: u64) -> Self {
        self.0.advance(Span::new(units));
        self
    }

    /// Starts a method, and waits until it has ended.
    fn run(self, method: &str) -> Self {
        let mut bench = self.start(method);
        while bench.attempt(method).state == State::Running {
            bench = bench.wait(1);
        }
        bench
    }

    fn attempt(&self, method: &str) -> Attempt {
        self.0.attempts(&"a-0".into()).find(|attempt| attempt.method == method).unwrap().clone()
    }

    fn quality(&self, name: &str) -> f64 {
        self.0.quality_of(name).unwrap()
    }

    /// Checks the quality, duration and cost of a method that has just ended.
    #[track_caller]
    fn assert_results(&self, method: &str, quality: f64, duration: u64, cost: f64) {
        let attempt = self.attempt(method);
        assert_near(attempt.quality, quality);
        assert_near(attempt.cost, cost);
        assert_eq!((attempt.state, (self.0.time() - attempt.began).get()), (State::Finished, duration));
    }
}

const METHODS: &str = "
    methods.a = { quality = 3, duration = 2 }
    methods.b = { quality = 8, duration = 10, cost = 20 }
    methods.c = { quality = 5, duration = 4 }
";

fn with(more: &str) -> Bench {
    Bench::new(&format!("{METHODS}{more}"))
}

/// The task's quality after each of a, b and c has been done in this order.
fn steps(accumulate: &str, order: [&str; 3]) -> [f64; 3] {
    let mut bench = with(&format!("tasks.t = {{ accumulate = '{accumulate}', subtasks = ['a', 'b', 'c'] }}"));
    order.map(|method| {
        bench = bench.clone().run(method);
        (bench.quality("t") * 1e6).round() / 1e6
    })
}

#[test]
fn min_is_the_least_quality_of_all_subtasks() {
    assert_eq!(steps("min", ["b", "c", "a"]), [0.0, 0.0, 3.0]);
}

#[test]
fn max_is_the_greatest_quality_so_far() {
    assert_eq!(steps("max", ["a", "b", "c"]), [3.0, 8.0, 8.0]);
}

#[test]
fn sum_adds_whatever_has_been_done() {
    assert_eq!(steps("sum", ["c", "a", "b"]), [5.0, 5.0 + 3.0, 5.0 + 3.0 + 8.0]);
}

#[test]
fn all_adds_up_only_once_every_subtask_has_quality() {
    assert_eq!(steps("all", ["c", "a", "b"]), [0.0, 0.0, 16.0]);
}

#[test]
fn sequence_adds_up_only_in_order_and_without_overlap() {
    assert_eq!(steps("sequence", ["a", "b", "c"]), [0.0, 0.0, 16.0]);
    assert_eq!(steps("sequence", ["a", "c", "b"]), [0.0; 3]);
    let bench = with("tasks.t = { accumulate = 'sequence', subtasks = ['a', 'b'] }");
    assert_eq!(bench.start("a").wait(1).run("b").quality("t"), 0.0);
}

#[test]
fn tasks_nest_and_goals_add_up() {
    let bench = with(
        "tasks.top = { accumulate = 'min', subtasks = ['both', 'b'] }
         tasks.both = { accumulate = 'sum', subtasks = ['a', 'd'] }
         methods.d = { quality = 4, duration = 1 }",
    );
    // min(3 + 4, 8), and 5 for c, which is a goal of its own.
    assert_near(bench.run("a").run("b").run("c").run("d").0.quality(), 7.0 + 5.0);
}

#[test]
fn results_accrue_tick_by_tick_and_an_abort_keeps_them() {
    let bench = with("").start("b").wait(3);
    assert_near(bench.quality("b"), 8.0 * 0.3);
    assert_near(bench.0.cost(), 20.0 * 0.3);
    let bench = bench.wait(1).order(Command::abort("b")).wait(50);
    assert_near(bench.quality("b"), 8.0 * 0.4);
    assert_eq!(bench.attempt("b").state, State::Aborted);
    // The better attempt counts, and both are paid for.
    let bench = bench.run("b");
    assert_near(bench.quality("b"), 8.0);
    assert_near(bench.0.cost(), 8.0 + 20.0);
}

#[test]
fn a_method_that_is_not_enabled_costs_time_and_money_for_no_quality() {
    let bench = with("relations = [{ kind = 'enables', from = 'a', to = 'b', delay = 3 }]");
    bench.clone().run("b").assert_results("b", 0.0, 10, 20.0);
    bench.clone().run("a").wait(2).run("b").assert_results("b", 0.0, 10, 20.0);
    bench.clone().run("a").wait(3).run("b").assert_results("b", 8.0, 10, 20.0);
    bench.start("a").wait(1).order(Command::abort("a")).wait(9).run("b").assert_results("b", 0.0, 10, 20.0);
}

#[test]
fn a_relation_to_a_task_reaches_its_methods() {
    let bench = with(
        "tasks.t = { accumulate = 'sum', subtasks = ['b', 'c'] }
         relations = [{ kind = 'enables', from = 'a', to = 't' }]",
    );
    assert_near(bench.run("b").run("a").run("c").quality("t"), 0.0 + 5.0);
}

#[test]
fn disables_takes_the_quality_of_a_method_that_starts_afterwards() {
    let bench = with("relations = [{ kind = 'disables', from = 'a', to = 'b' }]");
    bench.clone().run("a").run("b").assert_results("b", 0.0, 10, 20.0);
    bench.start("a").run("b").assert_results("b", 8.0, 10, 20.0);
}

#[test]
fn facilitates_helps_by_its_powers_times_the_share_of_the_sources_best_quality() {
    let bench = with(
        "tasks.t = { accumulate = 'sum', subtasks = ['a', 'c'] }
         relations = [{ kind = 'facilitates', from = 't', to = 'b', quality = 0.5, duration = 0.8, cost = 0.4 }]",
    );
    bench.clone().run("b").assert_results("b", 8.0, 10, 20.0);
    // 3 of 8 gives 8 (1 + 0.5 * 3/8), 10 (1 - 0.8 * 3/8) and 20 (1 - 0.4 * 3/8).
    bench.clone().run("a").run("b").assert_results("b", 9.5, 7, 17.0);
    bench.run("a").run("c").run("b").assert_results("b", 12.0, 2, 12.0);
}

#[test]
fn hinders_harms_by_its_powers() {
    let bench =
        with("relations = [{ kind = 'hinders', from = 'a', to = 'b', quality = 0.25, duration = 0.5, cost = 2 }]");
    bench.clone().run("b").assert_results("b", 8.0, 10, 20.0);
    bench.run("a").run("b").assert_results("b", 8.0 * 0.75, 15, 20.0 * 3.0);
}

#[test]
fn work_outside_a_tasks_window_earns_nothing() {
    let bench = with("tasks.t = { accumulate = 'sum', subtasks = ['b'], earliest = 2, deadline = 15 }");
    assert_near(bench.clone().wait(1).run("b").quality("t"), 0.0);
    assert_near(bench.clone().wait(2).run("b").quality("t"), 8.0);
    assert_near(bench.clone().wait(5).run("b").quality("t"), 8.0);
    let late = bench.wait(6).run("b");
    assert_eq!((late.quality("t"), late.attempt("b").state), (0.0, State::Late));
}

const SHARED: &str = "
    methods.x = { quality = 10, duration = 10, cost = 10, uses = { power = 6 } }
    methods.y = { quality = 4, duration = 4, uses = { power = 10 } }
";

#[test]
fn an_overload_degrades_running_methods_while_it_lasts() {
    let bench = Bench::new(&format!("{SHARED}resources.power.capacity = 12"));
    bench.clone().run("x").assert_results("x", 10.0, 10, 10.0);
    // 12 of 16 is a shortfall of a quarter, for 4 of x's 10 time units.
    let bench = bench.start("x").wait(3).run("y");
    bench.assert_results("y", 4.0 * 0.75, 4, 0.0);
    let bench = bench.wait(3);
    bench.assert_results("x", 6.0 + 4.0 * 0.75, 10, 10.0);
    assert!(bench.attempt("x").degraded);
    assert_eq!(bench.0.resources()[0].level(), 0.0);
}

#[test]
fn limits_gives_a_method_its_own_answer_to_an_overload() {
    let bench = Bench::new(&format!(
        "{SHARED}resources.power = {{ capacity = 12, load = 10, overload = {{ quality = 2 }} }}
         relations = [{{ kind = 'limits', from = 'power', to = 'x', duration = 4, cost = 2 }}]"
    ));
    // The shortfalls are 4/16 and 8/20.
    bench.clone().run("x").assert_results("x", 10.0, 20, 15.0);
    bench.run("y").assert_results("y", 4.0 * (1.0 - 2.0 * 0.4), 4, 0.0);
}

const TANK: &str = "
    resources.water = { consumable = true, capacity = 20, level = 14, refill = 1 }
    methods.shower = { quality = 10, duration = 10, uses = { water = 5 } }
    methods.heat = { quality = 0, duration = 10, produces = { water = 4 } }
";

#[test]
fn a_consumable_drains_runs_short_and_refills() {
    let level = |bench: &Bench| bench.0.resources()[0].level();
    let bench = Bench::new(TANK).start("shower").wait(3);
    assert_near(level(&bench), 14.0 - 3.0 * 4.0);
    // The fourth time unit gets 3 of 5, and the last six get 1 of 5.
    let bench = bench.wait(7);
    bench.assert_results("shower", 3.0 + 0.6 + 6.0 * 0.2, 10, 0.0);
    assert_near(level(&bench.clone().wait(5)), 5.0);
    assert_near(level(&bench.wait(1 << 50)), 20.0);
    Bench::new(TANK).start("heat").run("shower").assert_results("shower", 10.0, 10, 0.0);
}

#[test]
fn results_do_not_depend_on_how_time_is_cut() {
    let text =
        format!("{TANK}{SHARED}resources.power = {{ capacity = 7, overload = {{ quality = 1, duration = 3 }} }}");
    let begun = Bench::new(&text).start("shower").start("x").start("y");
    let (at_once, by_units) = (begun.clone().wait(40), (0..40).fold(begun, |bench, _| bench.wait(1)));
    for method in ["shower", "x", "y"] {
        assert!(at_once.attempt(method).degraded);
        assert_near(at_once.quality(method), by_units.quality(method));
    }
}

#[test]
fn a_method_done_for_real_holds_its_resources_and_counts_as_reported() {
    let bench = Bench::new(&format!(
        "{SHARED}resources.power.capacity = 12
         relations = [{{ kind = 'enables', from = 'x', to = 'y' }}]"
    ));
    let doing = bench.clone().order(Command::perform("x")).wait(25);
    assert_eq!((doing.0.resources()[0].level(), doing.quality("x")), (6.0, 0.0));
    let done = doing.order(Command::report("x", 2.5, 7.0));
    done.assert_results("x", 2.5, 25, 7.0);
    done.run("y").assert_results("y", 4.0, 4, 0.0);
    bench.order(Command::report("y", 9.0, 1.0)).assert_results("y", 0.0, 0, 1.0);
}

#[test]
fn a_command_that_cannot_be_carried_out_is_refused_with_the_reason() {
    let mut bench = with("tasks.t = { accumulate = 'sum', subtasks = ['a'], agents = 'a-0' }").start("b");
    for (agent, command, reason) in [
        ("a-1", Command::start("a"), "a-1 may not do `a`"),
        ("a-1", Command::abort("b"), "a-0 is running `b`"),
        ("a-0", Command::start("b"), "`b` is running already"),
        ("a-0", Command::report("b", 1.0, 1.0), "`b` is being simulated"),
        ("a-0", Command::abort("c"), "`c` is not running"),
        ("a-0", Command::start("t"), "unknown method `t`"),
        ("a-0", Command::report("c", f64::NAN, 0.0), "a reported quality and cost are from 0"),
    ] {
        let refusal = bench.0.command(Profile::default().party(agent), &command).unwrap_err();
        assert!(refusal.reason.starts_with(reason), "{refusal}");
    }
    assert_near(bench.wait(10).0.quality(), 8.0);
}

#[test]
fn each_method_draws_by_its_probabilities_from_a_stream_of_its_own() {
    let method = "{ quality = [[2, 0.7], [9, 0.3]], duration = [[1, 0.5], [2, 0.5]] }";
    let draws = |also: &[&str]| {
        let mut bench = Bench::new(&format!("methods.m = {method}\nmethods.other = {method}"));
        Vec::from_iter((0..300).map(|_| {
            bench = also.iter().fold(bench.clone(), |bench, other| bench.run(other)).run("m");
            bench.attempt("m").quality
        }))
    };
    let alone = draws(&[]);
    assert_share(alone.iter().filter(|&&quality| quality == 9.0).count(), 300, 0.3);
    assert_eq!(alone, draws(&["other"]));
}

#[test]
fn a_subjective_view_differs_from_the_objective_one_that_decides() {
    let bench = with(
        "tasks.t = { accumulate = 'max', subtasks = ['a', 'b', 'c'], deadline = 50 }
         methods.private = { quality = 1, duration = 1, agents = 'a-2' }
         relations = [
             { kind = 'hinders', from = 'a', to = 'b', quality = 0.5, hidden = true },
             { kind = 'enables', from = 'a', to = 'c' },
         ]
         beliefs = [
             { agents = 'a-0', about = 'b', quality = [[100, 0.5], [50, 0.5]] },
             { agents = 'a-0', about = 't', deadline = 70 },
             { agents = 'a-0', about = 'c', hidden = true },
         ]",
    );
    let [deluded, sober] = ["a-0", "a-1"].map(|name| bench.0.structure().view(Profile::default().party(name)));
    let beliefs = [&deluded, &sober].map(|view| {
        let b = view.method("b").unwrap();
        (b.quality.mean(), b.deadline.unwrap().get(), view.methods.len(), view.relations.len())
    });
    assert_eq!(beliefs, [(75.0, 70, 2, 0), (8.0, 50, 3, 1)]);
    assert_eq!(deluded.task("t").unwrap().subtasks, ["a", "b"]);
    bench.run("a").run("b").assert_results("b", 4.0, 10, 20.0);
}

#[test]
fn dealing_gives_each_member_a_goal_and_copies_them_when_they_run_out() {
    let mut bench = with(
        "tasks.t = { accumulate = 'sum', subtasks = ['a', 'b'] }
         relations = [{ kind = 'enables', from = 'a', to = 'b' }]
         deal = { group = 'a', tasks = ['t', 'c'] }",
    );
    let goals = ["a-0", "a-1", "a-2"].map(|name| bench.0.structure().view(Profile::default().party(name)).goals);
    assert_eq!(goals, [["t"], ["c"], ["t#2"]]);
    bench = bench.run("a");
    bench.0.command(Profile::default().party("a-2"), &Command::start("b#2")).unwrap();
    let bench = bench.run("b");
    assert_near(bench.quality("t"), 11.0);
    assert_near(bench.quality("t#2"), 0.0);
}

#[test]
fn in_an_event_driven_world_an_agent_is_told_its_view_its_refusals_and_the_end_of_its_methods() {
    let orders = "agents.p.orders=[[1, { verb = 'Start', method = 'work' }], [1, { verb = 'Start', method = 'wrok' }]]";
    let time = "time={ end = 1000, sense_latency = 1, act_latency = 3 }";
    let (summary, log) = probe("", &[orders, time, "agents.p.quiet=true"]);
    let [(0, first), (4, refused), (14, ended)] = &log.percepts["p-0"][..] else { panic!("{:?}", log.percepts) };
    assert_eq!(first.view.as_ref().unwrap().method("work").unwrap().quality.mean(), 10.0);
    assert_eq!(log.percepts["p-1"][0].1.view.as_ref().unwrap().method("work").unwrap().quality.mean(), 99.0);
    assert_eq!(refused.refusals[0].reason, "unknown method `wrok`; did you mean `work`?");
    assert_eq!((ended.attempts[0].state, &ended.view), (State::Finished, &None));
    let metrics = ["quality", "cost", "commands_refused"].map(|name| summary.metrics.get(name).unwrap());
    assert_eq!(metrics, [10.0, 5.0, 1.0]);
}
