//! The federate around an [`Engine`].

mod link;
mod peers;
mod phases;
mod start;
mod ticks;

use std::sync::Arc;
use std::time::Duration;

use latchwork_rti::{Connection, JoinOptions, ResignAction, TimeType};
use latchwork_scenario::model::{self, Codecs, RunFailed};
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
        mut connection: Connection,
        options: Options,
        stop: impl Future<Output = String>,
    ) -> Result<Summary, Error> {
        let name = model::gateway_name(self.index);
        let federation = options.federation.clone().unwrap_or_else(|| self.scenario.name.clone());
        let mut others = connection.list_federation_executions().await?;
        others.retain(|other| *other != federation);
        let joining = JoinOptions::named(&name)
            .federate_type("gateway")
            .modules([model::module()])
            .create_if_missing(TimeType::Integer64)
            .destroy_when_empty();
        let mut federate = connection.join(&federation, joining).await?;
        let codecs = Arc::new(Codecs::bind(federate.fom())?);
        federate.publish_interaction_class(codecs.run_failed.class()).await?;

        let mut peers = peers::Peers::new(&self.scenario, self.index, codecs.clone(), others);
        let run = async {
            let (link, engine) = self.start(&mut federate, &mut peers, options).await?;
            link.play(engine).await
        };
        let outcome = tokio::select! {
            biased;
            reason = stop => Err(Error::Stopped(format!("{name} was stopped by {reason}"))),
            outcome = run => outcome,
        };
        let reason = match &outcome {
            // A gateway that was never admitted leaves its place to another.
            Ok(_) | Err(Error::Reported { .. }) => None,
            Err(_) if !peers.admitted => None,
            Err(error @ (Error::Agent { .. } | Error::Lost { .. } | Error::Stopped(_))) => Some(error.to_string()),
            Err(error) => Some(format!("{name}: {error}")),
        };
        // If the RTI is gone these fail too, and the first error is the one to report.
        if let Some(reason) = reason {
            _ = federate.send_interaction(
                codecs.run_failed.class(),
                codecs.run_failed.encode(&RunFailed { reason })?,
                None,
            );
        }
        _ = federate.resign(ResignAction::default()).await;
        outcome
    }
}
