//! `latchwork node`: one rank of a job that a scheduler started. Rank 0 is the RTI and the environment, and rank
//! N is gateway N - 1.

mod job;
mod meeting;

use std::future::pending;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use latchwork_environment_federate::Environment;
use latchwork_gateway::Gateway;
use latchwork_rti::LocalRti;
use latchwork_scenario::Scenario;
use latchwork_scenario::model::gateway_name;

use self::job::Job;
use self::meeting::MeetingFlags;
use crate::options::{EnvironmentFlags, GatewayFlags, ScenarioFlags, Seconds};
use crate::{App, Failure, output, process, waiting};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario file
    #[arg(required_unless_present = "make_secret")]
    scenario: Option<PathBuf>,
    /// This process's rank, from 0 [default: from Open MPI, Slurm or Kubernetes]
    #[arg(long, value_name = "N", env = "LATCHWORK_RANK")]
    rank: Option<u32>,
    /// The number of ranks [default: from Open MPI or Slurm, or else one more than the scenario's gateways]
    #[arg(long, value_name = "N", env = "LATCHWORK_RANKS")]
    ranks: Option<u32>,
    /// How long to wait for the other ranks to start
    #[arg(long, value_name = "SECONDS", env = "LATCHWORK_START_TIMEOUT", default_value = "300")]
    start_timeout: Seconds,
    /// Make a folder for --secret, with rank 0 at --advertise, and run nothing
    #[arg(long, value_name = "DIR", conflicts_with = "scenario")]
    make_secret: Option<PathBuf>,
    #[command(flatten)]
    changes: ScenarioFlags,
    #[command(flatten)]
    meeting: MeetingFlags,
    #[command(flatten)]
    environment: EnvironmentFlags,
    #[command(flatten)]
    gateways: GatewayFlags,
}

impl Args {
    /// What this process's log lines begin with.
    pub(crate) fn who(&self) -> Option<String> {
        Some(format!("rank {}", self.job().ok()?.rank?))
    }

    fn job(&self) -> Result<Job, Failure> {
        // With a rank given, the scheduler may know nothing of the other processes.
        let job =
            if self.rank.is_some() { Job { rank: self.rank, ..Job::default() } } else { Job::from_environment()? };
        Ok(Job { size: self.ranks.or(job.size), ..job })
    }

    /// The scenario, with a gateway for each rank but the first.
    fn load(&self, path: &Path, job: &Job) -> Result<Scenario, Failure> {
        let overrides = self.changes.overrides()?;
        let Some(size) = job.size else { return Ok(Scenario::load(path, &overrides)?) };
        if size < 2 {
            return Err(Failure::input(format!(
                "the job's size is {size}, and a run needs at least 2 ranks: the environment and a gateway"
            )));
        }
        let Some(origin) = overrides.origin("gateways") else {
            let sized = overrides.with("gateways", &(size - 1).to_string(), format!("a job of {size} ranks"));
            return Ok(Scenario::load(path, &sized)?);
        };
        let scenario = Scenario::load(path, &overrides)?;
        match scenario.gateways + 1 {
            needed if needed == size => Ok(scenario),
            needed => Err(Failure::input(format!("{origin} needs a job of {needed} ranks, and this one has {size}"))),
        }
    }
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    if let Some(folder) = &args.make_secret {
        return process::block_on(args.meeting.make_secret(folder));
    }
    let job = args.job()?;
    let rank = job.rank.ok_or_else(|| {
        Failure::input("this process has no rank; start it with mpirun, srun or an indexed job, or give it --rank")
    })?;
    let scenario = Arc::new(args.load(&args.scenario.clone().unwrap_or_default(), &job)?);
    if rank > scenario.gateways {
        let gateways = scenario.gateways;
        return Err(Failure::input(format!(
            "there is no role for rank {rank}: with `gateways = {gateways}`, the ranks are 0 to {gateways}"
        )));
    }
    // Every rank finds a fault in the input for itself, so none waits for one that has given up.
    app.check(&scenario)?;
    let options = args.gateways.options(&scenario, None)?;
    if rank == 0 {
        let inputs = args.scenario.as_deref().into_iter().chain(args.gateways.load_thinking.as_deref());
        args.meeting.add_files(&job, args.environment.files(inputs)).check()?;
        let environment = Environment::new(scenario.clone(), &app.worlds)?;
        return process::block_on_beside_network(lead(environment, &scenario, &job, &args));
    }
    let gateway = Gateway::new(scenario, rank - 1, &app.kinds)?;
    process::block_on(async {
        let connection = process::unless_stopped(args.meeting.connect(&job, args.start_timeout)).await?;
        Ok(gateway.run(connection, options, process::stop()).await.map(drop)?)
    })
}

async fn lead(environment: Environment, scenario: &Scenario, job: &Job, args: &Args) -> Result<(), Failure> {
    let (server, _posted) = process::unless_stopped(args.meeting.host(job)).await?;
    tracing::info!("the RTI is at {}", server.ticket());
    let (rti, (end, ended)) = (server.local(), tokio::sync::oneshot::channel());
    let serving = tokio::spawn(server.run(async { ended.await.unwrap_or_default() }));

    let stop = async {
        tokio::select! {
            reason = process::stop() => reason,
            reason = absentees(&rti, scenario, args.start_timeout) => reason,
        }
    };
    let outcome = environment.run(rti.connect(), args.environment.options(None), stop).await.map_err(Failure::from);
    let outcome = outcome.and_then(|summary| output::print_summary(&summary, scenario, args.environment.json));

    // Over a poor network, the news of the end may take a while to arrive.
    process::let_federates_leave(&rti, if outcome.is_ok() { args.meeting.grace.0 } else { process::LEAVE }).await;
    _ = end.send(outcome.as_ref().map_or_else(ToString::to_string, |()| "the run is over".to_owned()));
    _ = serving.await;
    outcome
}

/// Gives a reason to stop if the gateways are not all there in time.
async fn absentees(rti: &LocalRti, scenario: &Scenario, patience: Seconds) -> String {
    let (began, mut were_all_there) = (std::time::Instant::now(), false);
    loop {
        tokio::time::sleep(Duration::from_millis(100)).await;
        let status = rti.status();
        let Some(federation) = status.federation(&scenario.name) else { continue };
        let mut absent = (0..scenario.gateways).filter(|&index| federation.federate(&gateway_name(index)).is_none());
        if waiting::has_started(federation) {
            return pending().await;
        }
        let Some(first) = absent.next() else {
            were_all_there = true;
            continue;
        };
        // One that has come and gone is the run's own business, unless it went before the run could count on it.
        if began.elapsed() >= patience.0 && (!were_all_there || waiting::awaits_joiners(federation)) {
            let others = Some(absent.count()).filter(|&count| count > 0).map(|count| format!(" and {count} more"));
            return format!(
                "--start-timeout: rank {} ({}){} did not join within {patience} s; this run needs {} ranks",
                first + 1,
                gateway_name(first),
                others.unwrap_or_default(),
                scenario.gateways + 1
            );
        }
    }
}
