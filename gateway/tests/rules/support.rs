use std::future::pending;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::{join, join_all};
pub use latchwork_environment_federate::{self as environment, Scene, World};
use latchwork_environment_federate::{Environment, Worlds};
pub use latchwork_gateway::actor::{Actor, Representative};
pub use latchwork_gateway::{self as gateway, Agent, Cause, Deliberation, Notice, Result, Turn, async_trait};
use latchwork_gateway::{Error, Gateway, Kinds};
pub use latchwork_mailbox::{AclMessage, Performative, Template};
use latchwork_rti::LocalRti;
pub use latchwork_scenario::{AgentName, Metrics, NoSettings, Span, Time};
use latchwork_scenario::{Overrides, Scenario, Summary};

pub const STEPPED: &str = "name = 'test'\n[time]\nstep = 2\nend = 20\n";
pub const EVENTS: &str = "name = 'test'\n[time]\nsense_latency = 3\nact_latency = 4\nmessage_latency = 5\nend = 1000\n";

/// The kinds that a test's scenario can name, the built-in ones among them.
pub struct App {
    pub worlds: Worlds,
    pub kinds: Kinds,
}

impl App {
    pub fn new() -> Self {
        let mut app = Self { worlds: Worlds::new(), kinds: Kinds::new() };
        latchwork_examples::register(&mut app.worlds, &mut app.kinds);
        app
    }

    /// Gives the summary, or the error of the gateway at which a failure arose.
    pub async fn run_on(
        &self,
        rti: &LocalRti,
        scenario: Scenario,
        of_environment: environment::Options,
        of_gateways: gateway::Options,
    ) -> Result<Summary, Error> {
        let scenario = Arc::new(scenario);
        let gateways = (0..scenario.gateways).map(|index| {
            let gateway = Gateway::new(scenario.clone(), index, &self.kinds).unwrap();
            gateway.run(rti.connect(), of_gateways.clone(), pending())
        });
        let environment = Environment::new(scenario.clone(), &self.worlds).unwrap();
        let (summary, mut outcomes) =
            join(environment.run(rti.connect(), of_environment, pending()), join_all(gateways)).await;
        outcomes.sort_by_key(|outcome| matches!(outcome, Ok(_) | Err(Error::Reported { .. })));
        assert!(outcomes.iter().all(|outcome| outcome.as_ref().ok() == summary.as_ref().ok()), "{outcomes:?}");
        outcomes.remove(0)
    }
}

/// What agents and worlds note for a test to look at.
pub struct Log<T>(Arc<Mutex<Vec<T>>>);

impl<T> Log<T> {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    pub fn push(&self, entry: T) {
        self.0.lock().unwrap().push(entry);
    }

    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

type Code = Arc<dyn Fn(&mut Turn<Scripted>) -> Result<()> + Send + Sync>;

/// An agent whose turn is a closure.
pub struct Scripted(Code);

#[async_trait]
impl Agent for Scripted {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        (self.0)(turn)
    }
}

/// An app whose kind `a` runs `code` at each turn.
pub fn app(code: impl Fn(&mut Turn<Scripted>) -> Result<()> + Send + Sync + 'static) -> App {
    let (mut app, code) = (App::new(), Arc::new(code) as Code);
    app.kinds.register("a", move |_: NoSettings, _| Ok(Scripted(code.clone())));
    app
}

pub fn scenario(text: &str, gateways: u32) -> Scenario {
    Scenario::parse("test.toml", text, &Overrides::new().with("gateways", &gateways.to_string(), "the test")).unwrap()
}

pub fn threads(workers: usize, jitter: Duration) -> gateway::Options {
    let mut options = gateway::Options::default();
    (options.workers, options.jitter) = (Some(workers), jitter);
    options
}

/// Runs `work` to its end. The time limit only turns a hang into a failure.
pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async { tokio::time::timeout(Duration::from_secs(120), work).await.expect("the run hangs") })
}

pub fn run_with(app: &App, scenario: Scenario, options: gateway::Options) -> Result<Summary, Error> {
    block_on(app.run_on(&LocalRti::new(), scenario, environment::Options::default(), options))
}

/// Runs a scenario with its agents on two worker threads for each gateway.
pub fn try_run(app: &App, text: &str, gateways: u32) -> Result<Summary, Error> {
    run_with(app, scenario(text, gateways), threads(2, Duration::ZERO))
}

pub fn run(app: &App, text: &str, gateways: u32) -> Summary {
    try_run(app, text, gateways).unwrap()
}

pub fn inform(to: &str, text: &str) -> AclMessage {
    AclMessage::new(Performative::Inform).to(to).with_text(text)
}

pub fn now(context: &gateway::Context) -> i64 {
    context.time().get()
}
