//! What a scheduler's environment variables say of the job that this process is part of.

use crate::Failure;

/// Whatever is unknown is left to flags.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Job {
    pub(super) rank: Option<u32>,
    /// The number of ranks.
    pub(super) size: Option<u32>,
    /// The same for all ranks, and different for other jobs.
    pub(super) id: Option<String>,
    pub(super) spans_hosts: bool,
}

impl Job {
    pub(super) fn from_environment() -> Result<Self, Failure> {
        Self::read(|name| std::env::var(name).ok().filter(|value| !value.is_empty())).map_err(Failure::input)
    }

    /// The innermost launcher counts: `mpirun` runs within Slurm's allocations, and either runs in pods.
    fn read(variable: impl Fn(&str) -> Option<String>) -> Result<Self, String> {
        let number = |names: &[&str]| {
            let found = names.iter().find_map(|name| Some((name, variable(name)?)));
            let parse = |(name, value): (_, String)| {
                value.trim().parse::<u32>().map_err(|_| format!("{name} is `{value}`, which is not a whole number"))
            };
            found.map(parse).transpose()
        };
        let id = |scheduler: &str, names: &[&str]| {
            let parts = Vec::from_iter(names.iter().filter_map(|name| variable(name)));
            (!parts.is_empty()).then(|| format!("{scheduler}-{}", parts.join("-")))
        };

        if let rank @ Some(_) = number(&["OMPI_COMM_WORLD_RANK"])? {
            let (size, here) = (number(&["OMPI_COMM_WORLD_SIZE"])?, number(&["OMPI_COMM_WORLD_LOCAL_SIZE"])?);
            let id = id("mpi", &["PMIX_NAMESPACE"]).or_else(|| id("mpi", &["OMPI_MCA_ess_base_jobid"]));
            Ok(Self { rank, size, id, spans_hosts: here.zip(size).is_some_and(|(here, size)| here < size) })
        } else if let rank @ Some(_) = number(&["SLURM_PROCID"])? {
            // A batch script has a rank and a size of its own, and is still only one process.
            if variable("ENVIRONMENT").as_deref() == Some("BATCH") && variable("SLURM_STEP_ID").is_none() {
                return Err("this is a batch script's only process; start every rank with `srun latchwork node`".into());
            }
            Ok(Self {
                rank,
                size: number(&["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"])?,
                id: id("slurm", &["SLURM_JOB_ID", "SLURM_STEP_ID", "SLURM_RESTART_COUNT"]),
                spans_hosts: number(&["SLURM_STEP_NUM_NODES", "SLURM_JOB_NUM_NODES", "SLURM_NNODES"])? > Some(1),
            })
        } else if let rank @ Some(index) = number(&["JOB_COMPLETION_INDEX"])? {
            // A pod's host name is its job's name and its index. Each pod has a network of its own.
            let name = variable("HOSTNAME").and_then(|host| host.strip_suffix(&format!("-{index}")).map(str::to_owned));
            let spans_hosts = variable("KUBERNETES_SERVICE_HOST").is_some();
            Ok(Self { rank, size: None, id: name.map(|name| format!("kubernetes-{name}")), spans_hosts })
        } else {
            Ok(Self::default())
        }
    }

    /// The file in the working folder through which rank 0 hands out the ticket.
    pub(super) fn ticket_file(&self) -> String {
        let id = self.id.as_deref().unwrap_or("job");
        format!(".latchwork-{}.ticket", id.replace(|c: char| !c.is_ascii_alphanumeric(), "-"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(variables: &str) -> Result<Job, String> {
        Job::read(|name| variables.split(' ').find_map(|it| Some(it.strip_prefix(name)?.strip_prefix('=')?.to_owned())))
    }

    #[test]
    fn a_job_spans_hosts_only_if_its_scheduler_says_so() {
        for (variables, spans) in [
            ("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_LOCAL_SIZE=3", false),
            ("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_LOCAL_SIZE=2", true),
            ("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=3", false),
            ("SLURM_PROCID=0 SLURM_NNODES=4 SLURM_STEP_NUM_NODES=1", false),
            ("SLURM_PROCID=0 SLURM_NNODES=4", true),
            ("JOB_COMPLETION_INDEX=0", false),
            ("JOB_COMPLETION_INDEX=0 KUBERNETES_SERVICE_HOST=api", true),
        ] {
            assert_eq!(job(variables).unwrap().spans_hosts, spans, "{variables}");
        }
    }

    #[test]
    fn mpirun_within_an_allocation_gives_the_rank() {
        let both = "SLURM_PROCID=0 SLURM_NTASKS=8 ENVIRONMENT=BATCH OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3";
        assert_eq!(job(both), Ok(Job { rank: Some(2), size: Some(3), ..Job::default() }));
    }

    #[test]
    fn a_ticket_file_is_named_for_its_job_and_stays_in_the_folder() {
        for (variables, id) in [
            ("OMPI_COMM_WORLD_RANK=1 PMIX_NAMESPACE=../prterun-a-7@1", "mpi----prterun-a-7-1"),
            ("SLURM_PROCID=1 SLURM_JOB_ID=71 SLURM_STEP_ID=0 SLURM_RESTART_COUNT=2", "slurm-71-0-2"),
            ("JOB_COMPLETION_INDEX=12 HOSTNAME=game-7-12", "kubernetes-game-7"),
            ("JOB_COMPLETION_INDEX=1 HOSTNAME=laptop", "job"),
        ] {
            assert_eq!(job(variables).unwrap().ticket_file(), format!(".latchwork-{id}.ticket"));
        }
    }
}
