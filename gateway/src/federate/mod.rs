//! The federate around an [`Engine`].

mod link;
mod mirror;
mod phases;
mod start;
mod ticks;

use std::sync::Arc;
use std::time::Duration;

use latchwork_participant::{Participant, Role, Stop};
use latchwork_rti::Connection;
use latchwork_scenario::model;
use latchwork_scenario::thinking::SavedTimes;
use latchwork_scenario::{Scenario, Summary};

use crate::{Error, Kinds};

/// How a gateway runs. None of it changes the digest, but for `saved_times`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The federation to create or join; by default it has the scenario's name.
    pub federation: Option<String>,
    /// The number of worker threads; by default one for each core.
    ///
    /// With 0, agents run on the caller's own task, which is fastest but suits only an RTI in the same process. A
    /// scenario that measures or limits thinking time gets one worker all the same.
    pub workers: Option<usize>,
    /// Sleeps for a random real time up to this before each turn, to show that a run does not depend on timing.
    pub jitter: Duration,
    /// Publishes the phase of each agent and of each call being served, as `Activity` objects.
    pub phases: bool,
    /// Thinking times from an earlier run, which take the place of measuring.
    pub saved_times: Option<Arc<SavedTimes>>,
}

/// One gateway federate of one run.
#[derive(Debug)]
pub struct Gateway {
    scenario: Arc<Scenario>,
    index: u32,
    kinds: Kinds,
}

impl Gateway {
    /// The gateway with this index. This finds every fault in the scenario's `[agents]`.
    pub fn new(scenario: Arc<Scenario>, index: u32, kinds: &Kinds) -> Result<Self, Error> {
        let count = scenario.gateways;
        let cause = format_args!("is {count}, so the last index is {}, not {index}", count - 1);
        scenario.settings.require(index < count, "gateways", cause)?;
        kinds.check(&scenario)?;
        Ok(Self { scenario, index, kinds: kinds.clone() })
    }

    /// Joins, waits for the other federates, and runs to the end. If `stop` gives a reason first, or anything fails,
    /// it stops every federate of the run.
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
        let (federation, role) = (options.federation.as_deref(), Role::Gateway(self.index));
        let mut participant =
            Participant::join(connection, federation, role, &self.scenario, &[model::module()]).await?;
        let run = async {
            let (link, engine) = self.start(&mut participant, options).await?;
            link.play(engine).await
        };
        let outcome = tokio::select! {
            biased;
            stop = stop => Err(participant.stopped(stop).into()),
            outcome = run => outcome,
        };
        let failure = outcome.as_ref().err().map(|error| match error {
            // These do not say where they arose.
            Error::Input(_) | Error::Rti(_) | Error::Thread(_) => format!("{}: {error}", participant.federate.name()),
            _ => error.to_string(),
        });
        participant.leave(failure).await;
        outcome
    }
}
