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
use latchwork_participant::{Participant, Role, Stop};
use latchwork_rti::Connection;
use latchwork_scenario::model::Codecs;
use latchwork_scenario::{Scenario, Summary};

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
    participant: &'a mut Participant,
    codecs: &'a Codecs,
    scenario: Arc<Scenario>,
    options: Options,
    simulation: Simulation,
    objects: Objects,
    summary: Summary,
    percept_class: Option<InteractionClassHandle>,
    action_class: InteractionClassHandle,
    thinking_times: Option<BufWriter<File>>,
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
        self.run_until(connection, options, async { Stop::By(stop.await) }).await
    }

    #[doc(hidden)]
    pub async fn run_until(
        self,
        connection: Connection,
        options: Options,
        stop: impl Future<Output = Stop>,
    ) -> Result<Summary, Error> {
        let (federation, modules) = (options.federation.as_deref(), self.kind.modules()?);
        let mut participant =
            Participant::join(connection, federation, Role::Environment, &self.scenario, modules).await?;
        let outcome = tokio::select! {
            biased;
            stop = stop => Err(participant.stopped(stop).into()),
            outcome = self.run_joined(&mut participant, options) => outcome,
        };
        participant.leave(outcome.as_ref().err().map(ToString::to_string)).await;
        outcome
    }

    async fn run_joined(mut self, participant: &mut Participant, options: Options) -> Result<Summary, Error> {
        let (fom, codecs) = (participant.federate.fom().clone(), participant.run.codecs.clone());
        let bound = self.simulation.world.bind(&fom, &self.kind);
        let (percept_class, action_class) = bound.map_err(|error| Error::Model(error.to_string()))?;
        self.simulation.is_sensed = percept_class.is_some();
        let mut run = Run {
            objects: Objects::new(fom),
            participant,
            codecs: &codecs,
            summary: Summary::new(&self.scenario),
            thinking_times: options.save_thinking.as_deref().map(finish::open_times_file).transpose()?,
            scenario: self.scenario,
            options,
            simulation: self.simulation,
            percept_class,
            action_class,
        };
        run.start(&self.kind).await?;
        run.begin_times_file()?;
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
