//! The federate around a [`Simulation`].

mod callbacks;
mod finish;
mod start;
mod ticks;

use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;
use std::sync::Arc;

use latchwork_fom::InteractionClassHandle;
use latchwork_rti::{Connection, Federate, JoinOptions, ObjectInstanceHandle, ResignAction, TimeType};
use latchwork_scenario::model::{self, Codecs, RunFailed};
use latchwork_scenario::{Scenario, Summary};

use crate::members::Members;
use crate::registry::{Kind, guarded};
use crate::simulation::Simulation;
use crate::{Error, Objects, Result, Worlds};

/// Is given the world's picture, with the summary so far, whenever the world has settled.
type Screen = Box<dyn FnMut(&str, &Summary) + Send>;

/// How an environment runs. None of it changes the digest.
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// The federation to create or join; by default it has the scenario's name.
    pub federation: Option<String>,
    /// The most ticks in a second of wall-clock time; by default there is no limit.
    pub pace: Option<f64>,
    /// Other federates that must join and achieve the synchronization point `start` before the run begins.
    pub wait_for: Vec<String>,
    /// Where to save measured thinking times.
    pub save_thinking: Option<PathBuf>,
    /// Leaves the world's objects unpublished, for a federation that no other federate can join.
    pub unobserved: bool,
    /// Shows the picture that [`World::draw`](crate::World::draw) gives.
    pub screen: Option<Screen>,
    /// Adds the metric `seconds`: the wall-clock time from the start of the first tick to the end of the last.
    pub timed: bool,
}

/// The environment federate of one run.
pub struct Environment {
    scenario: Arc<Scenario>,
    kind: Arc<Kind>,
    simulation: Simulation,
}

/// An environment that has joined.
struct Run<'a> {
    federate: &'a mut Federate,
    codecs: &'a Codecs,
    scenario: Arc<Scenario>,
    options: Options,
    simulation: Simulation,
    members: Members,
    objects: Objects,
    summary: Summary,
    percept_class: Option<InteractionClassHandle>,
    action_class: InteractionClassHandle,
    /// The `Run` object and its values.
    description: Option<(ObjectInstanceHandle, model::Run)>,
    thinking_times: Option<BufWriter<File>>,
    started: bool,
}

impl Environment {
    /// Creates the scenario's world. This finds every fault in the scenario's `[world]`, sensors and events.
    pub fn new(scenario: Arc<Scenario>, worlds: &Worlds) -> Result<Self, Error> {
        let kind = worlds.kind(&scenario)?;
        kind.modules()?;
        Ok(Self { simulation: Simulation::new(&scenario, &kind)?, scenario, kind })
    }

    /// Joins, waits for the gateways, and runs to the end. If `stop` gives a reason first, or anything fails, it
    /// stops every federate of the run.
    ///
    /// The world runs on the caller's thread. One whose steps can take seconds needs a multi-thread runtime, so that
    /// the connection is kept meanwhile.
    pub async fn run(
        self,
        connection: Connection,
        options: Options,
        stop: impl Future<Output = String>,
    ) -> Result<Summary, Error> {
        let joining = JoinOptions::named(model::ENVIRONMENT)
            .federate_type("environment")
            .modules(self.kind.modules()?.iter().cloned())
            .create_if_missing(TimeType::Integer64)
            .destroy_when_empty();
        let mut federate = connection.join(options.federation.as_ref().unwrap_or(&self.scenario.name), joining).await?;
        let codecs = Codecs::bind(federate.fom())?;
        federate.publish_interaction_class(codecs.run_failed.class()).await?;

        let outcome = tokio::select! {
            biased;
            reason = stop => Err(Error::Stopped(format!("the environment was stopped by {reason}"))),
            outcome = self.run_joined(&mut federate, &codecs, options) => outcome,
        };
        // If the RTI is gone these fail too, and the first error is the one to report.
        if let Some(error) = outcome.as_ref().err().filter(|error| !matches!(error, Error::Reported { .. })) {
            let reason = codecs.run_failed.encode(&RunFailed { reason: error.to_string() })?;
            _ = federate.send_interaction(codecs.run_failed.class(), reason, None);
        }
        _ = federate.resign(ResignAction::default()).await;
        outcome
    }

    async fn run_joined(
        mut self,
        federate: &mut Federate,
        codecs: &Codecs,
        options: Options,
    ) -> Result<Summary, Error> {
        let bound = self.simulation.world.bind(federate.fom(), &self.kind);
        let (percept_class, action_class) = bound.map_err(|error| Error::Model(error.to_string()))?;
        self.simulation.is_sensed = percept_class.is_some();
        let mut run = Run {
            objects: Objects::new(federate.fom().clone()),
            federate,
            codecs,
            members: Members::new(self.scenario.gateways),
            summary: Summary::new(&self.scenario),
            thinking_times: options
                .save_thinking
                .as_deref()
                .map(|path| finish::create_times_file(path, &self.scenario))
                .transpose()?,
            scenario: self.scenario,
            options,
            simulation: self.simulation,
            percept_class,
            action_class,
            description: None,
            started: false,
        };
        run.start(&self.kind).await?;
        run.play().await?;
        run.finish().await
    }
}

impl Run<'_> {
    /// Runs the world's own code.
    fn in_world<T>(&mut self, code: impl FnOnce(&mut Simulation, &mut Objects) -> Result<T>) -> Result<T, Error> {
        guarded(|| code(&mut self.simulation, &mut self.objects))
            .map_err(|cause| Error::World { time: self.simulation.scene.time, cause: cause.to_string() })
    }
}
