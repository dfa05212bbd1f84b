use std::future::pending;
use std::process::ExitCode;
use std::sync::Arc;

use futures_util::future::{join, join_all};
use latchwork_environment_federate::{self as environment, Environment, Worlds};
use latchwork_gateway::{self as gateway, Gateway, Kinds};
use latchwork_rti::LocalRti;
use latchwork_scenario::{Scenario, Summary};

use crate::Failure;

/// The kinds of world and agent that a binary knows, and the commands that run them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct App {
    /// The kinds that `world.kind` can name.
    pub worlds: Worlds,
    /// The kinds that `agents.NAME.kind` can name.
    pub kinds: Kinds,
}

impl App {
    /// An app with the built-in worlds and agents.
    pub fn new() -> Self {
        let mut app = Self { worlds: Worlds::new(), kinds: Kinds::new() };
        latchwork_examples::register(&mut app.worlds, &mut app.kinds);
        app
    }

    /// Runs the command in this process's arguments. `demo` and `run` start this same binary for each federate, so
    /// `main` should do nothing else that must happen only once. It sets the panic hook, so that a panic's
    /// message reaches standard error as a log line does.
    pub fn main(&self) -> ExitCode {
        crate::commands::main(self)
    }

    /// Finds every fault in a scenario that can be found without running it.
    pub fn check(&self, scenario: &Arc<Scenario>) -> Result<(), Failure> {
        Environment::new(scenario.clone(), &self.worlds)?;
        Ok(self.kinds.check(scenario)?)
    }

    /// Runs a whole federation on the caller's task, through the in-process link to the RTI. It gives the digest that
    /// `latchwork run` gives, and is the quickest way to test a world or an agent. The runtime needs its timer.
    pub async fn run(&self, scenario: Scenario) -> Result<Summary, Failure> {
        let (mut of_environment, mut of_gateways) = (environment::Options::default(), gateway::Options::default());
        (of_environment.unobserved, of_gateways.workers) = (true, Some(0));
        self.run_on(&LocalRti::new(), scenario, of_environment, of_gateways).await
    }

    /// Like [`run`](Self::run), on an RTI that other federates can join, and with the options given.
    pub async fn run_on(
        &self,
        rti: &LocalRti,
        scenario: Scenario,
        of_environment: environment::Options,
        of_gateways: gateway::Options,
    ) -> Result<Summary, Failure> {
        let scenario = Arc::new(scenario);
        let environment = Environment::new(scenario.clone(), &self.worlds)?;
        let gateways = (0..scenario.gateways).map(|index| Gateway::new(scenario.clone(), index, &self.kinds));
        let gateways = gateways.collect::<Result<Vec<_>, _>>()?;

        // One that fails before the others have joined cannot tell them through the federation.
        let (failed, has_failed) = tokio::sync::watch::channel(false);
        let stop = || async {
            let mut has_failed = has_failed.clone();
            if has_failed.wait_for(|failed| *failed).await.is_err() {
                pending::<()>().await;
            }
            "another federate's failure".to_owned()
        };
        let first_failure = std::sync::OnceLock::new();
        let note = |failure: Failure| {
            _ = first_failure.set(failure);
            failed.send_replace(true);
        };
        let gateways = gateways.into_iter().map(|gateway| async {
            gateway.run(rti.connect(), of_gateways.clone(), stop()).await.map_err(|error| note(error.into())).ok()
        });
        let environment =
            async { environment.run(rti.connect(), of_environment, stop()).await.map_err(|error| note(error.into())) };
        let (summary, _) = join(environment, join_all(gateways)).await;
        summary.map_err(|()| first_failure.into_inner().unwrap_or_else(|| Failure::run("the environment failed")))
    }
}

impl Default for App {
    fn default() -> Self {
        Self::new()
    }
}
