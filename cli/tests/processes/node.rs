//! `latchwork node`, under Open MPI and with the variables that Slurm and Kubernetes set.

use std::net::UdpSocket;

use rustix::process::Signal;

use crate::process::Process;
use crate::site::*;

fn srun(site: &Site, job: u32, rank: u32, size: u32, flags: &str) -> Process {
    let job = format!("ENVIRONMENT=BATCH SLURM_JOB_ID={job} SLURM_STEP_ID=0 SLURM_STEP_NUM_NODES=1");
    site.start(&format!("{job} SLURM_PROCID={rank} SLURM_NTASKS={size} node game.toml --json {flags}"))
}

fn pod(site: &Site, index: u32, flags: &str) -> Process {
    site.start(&format!("JOB_COMPLETION_INDEX={index} HOSTNAME=game-{index} node game.toml --json {flags}"))
}

/// The digest that rank 0 prints. The other ranks must succeed and print nothing.
#[track_caller]
pub fn digest_of(ranks: impl IntoIterator<Item = Process>) -> String {
    let mut ranks = ranks.into_iter();
    let digest = ranks.next().unwrap().end().digest();
    ranks.for_each(|rank| assert_eq!(rank.end().succeeded().out, ""));
    digest
}

fn files(site: &Site) -> Vec<String> {
    site.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn two_slurm_jobs_share_a_folder_take_their_gateways_from_their_size_and_leave_no_file() {
    let site = Site::new();
    let mut first = Vec::from_iter((0..3).map(|rank| srun(&site, 71, rank, 4, "")));
    first[0].logs("rank 0: the RTI is at 127.0.0.1:").logs("gateway-1 joined");
    assert_eq!(digest_of([0, 1].map(|rank| srun(&site, 72, rank, 2, "--seed 2"))), digest("seed=2"));
    first.push(srun(&site, 71, 3, 4, ""));
    assert_eq!(digest_of(first), digest(""));
    assert_eq!(files(&site), ["game.toml"]);
}

#[test]
fn the_ticket_of_a_killed_job_is_replaced_and_that_of_a_running_one_is_not() {
    let site = Site::new();
    let killed = pod(&site, 0, "");
    killed.logs("the RTI is at");
    pod(&site, 0, "").end().failed(2, ".latchwork-kubernetes-game.ticket is in use by a running RTI");
    killed.signal(Signal::KILL);
    killed.end();

    let [one, two] = [1, 2].map(|index| pod(&site, index, ""));
    one.logs("waiting * for the RTI at 127.0.0.1:");
    assert_eq!(digest_of([pod(&site, 0, ""), one, two]), digest(""));
}

#[test]
fn pods_with_no_shared_folder_meet_through_a_secret() {
    let (maker, port) = (Site::new(), UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port());
    maker.run("node --make-secret secret --advertise localhost").failed(2, "--advertise HOST:PORT");
    maker.run(&format!("node --make-secret secret --advertise localhost:{port}")).succeeded();
    let sites = [(); 3].map(|()| Site::new());
    for site in &sites {
        // As Kubernetes mounts a Secret: a link for each file.
        std::fs::create_dir(site.path("mounted")).unwrap();
        for file in maker.path("secret").read_dir().unwrap().map(Result::unwrap) {
            std::os::unix::fs::symlink(file.path(), site.path("mounted").join(file.file_name())).unwrap();
        }
    }
    assert_eq!(digest_of([0, 1, 2].map(|index| pod(&sites[index as usize], index, "--secret mounted"))), digest(""));

    pod(&maker, 1, "--secret nowhere").end().failed(2, "nowhere holds no `ticket`");
    std::fs::write(maker.path("secret/secret-v1"), "0".repeat(32)).unwrap();
    pod(&maker, 0, "--secret secret").end().failed(2, "its ticket is not that of its certificate and secret");
}

#[test]
fn a_job_of_the_wrong_size_is_an_error_on_every_rank() {
    let site = Site::new();
    for rank in 0..4 {
        srun(&site, 1, rank, 4, "--gateways 2")
            .end()
            .failed(2, "--gateways 2 needs a job of 3 ranks, and this one has 4");
    }
    srun(&site, 1, 0, 1, "").end().failed(2, "a run needs at least 2 ranks");
    pod(&site, 3, "").end().failed(2, "there is no role for rank 3");
    site.run("node game.toml").failed(2, "this process has no rank");
    site.run("SLURM_PROCID=x node game.toml").failed(2, "SLURM_PROCID is `x`");
    site.run("ENVIRONMENT=BATCH SLURM_PROCID=0 SLURM_NTASKS=3 node game.toml").failed(2, "`srun latchwork node`");
}

#[test]
fn a_rank_that_never_starts_is_named_in_the_end() {
    let site = Site::new();
    pod(&site, 1, "--start-timeout 0.2").end().failed(1, "rank 0 wrote no ticket to *every rank must see that folder");
    let cause = "rank 1 (gateway-0) and 1 more did not join within 0.2 s; this run needs 3 ranks";
    pod(&site, 0, "--start-timeout 0.2").end().failed(1, cause);
    assert_eq!(files(&site), ["game.toml"]);
}

#[test]
fn sigterm_to_any_rank_ends_every_rank() {
    for victim in [0, 2] {
        let site = Site::new();
        let ranks = [0, 1, 2].map(|rank| srun(&site, 1, rank, 3, "--ticket-file ticket --pace 0.001"));
        site.await_paced();
        ranks[victim].signal(Signal::TERM);
        ranks.into_iter().for_each(|rank| drop(rank.end().failed(1, "was stopped by SIGTERM")));
        assert_eq!(files(&site), ["game.toml"]);
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn mpirun_runs_the_game() {
    let site = Site::new();
    let mpirun = |ranks: &str, line: &str| {
        // Open MPI's own traffic stays on this machine, and it needs no ssh.
        let own = "--mca oob_tcp_if_include lo --mca btl self,vader --mca plm isolated --host localhost";
        let wrapper = format!("mpirun --allow-run-as-root --oversubscribe --bind-to none {own} -np {ranks}");
        let mut command = site.command_under(&Vec::from_iter(wrapper.split(' ')), line);
        Process::start(command.env("HOME", site.path("")))
    };
    let jobs = [mpirun("3", "node game.toml --json"), mpirun("5", "node game.toml --json --seed 2")];
    jobs[0].logs("the RTI is at 127.0.0.1:");
    assert_eq!(jobs.map(|job| job.end().digest()), [digest(""), digest("seed=2")]);
    mpirun("2", "node game.toml --gateways 2").end().failed(2, "needs a job of 3 ranks, and this one has 2");
    assert_eq!(files(&site), ["game.toml"]);
}
