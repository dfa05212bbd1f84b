//! The game on four hosts, each a network namespace, over a poor network.

use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use serde_json::Value;

use crate::process::{Ended, Process, until};
use crate::site::*;

/// Host N has the address `10.77.0.N`. The RTI is on the first, and [`FEDERATES`] on the others.
const RTI: usize = 1;
const GATEWAY_1: usize = 4;
/// Holds the bridge that joins the hosts.
const SWITCH: usize = 0;

/// Nothing in it has a route to anywhere else. Dropping it removes the namespaces, and with them all that is in them.
struct Network {
    site: Site,
    prefix: String,
}

impl Network {
    fn new() -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let prefix = format!("latchwork-{}-{}", std::process::id(), COUNT.fetch_add(1, Relaxed));
        let network = Self { site: Site::new(), prefix };
        for host in 0..=4 {
            Process::start(Command::new("ip").args(["netns", "add", &network.name(host)])).end().succeeded();
        }
        network.shell(SWITCH, "ip link add net type bridge; ip link set net up");
        for host in 1..=4 {
            let pair = format!("ip link add port{host} type veth peer name eth0 netns {}", network.name(host));
            network.shell(SWITCH, &format!("{pair}; ip link set port{host} master net up"));
            network.shell(
                host,
                &format!("ip addr add 10.77.0.{host}/24 dev eth0; ip link set eth0 up; ip link set lo up"),
            );
        }
        network
    }

    fn name(&self, host: usize) -> String {
        format!("{}-{host}", self.prefix)
    }

    fn spawn(&self, host: usize, script: &str) -> Process {
        let mut command = Command::new("ip");
        Process::start(
            command.args(["netns", "exec", &self.name(host), "sh", "-ec", script]).current_dir(self.site.path("")),
        )
    }

    #[track_caller]
    fn shell(&self, host: usize, script: &str) -> Ended {
        self.spawn(host, script).end().succeeded()
    }

    fn start(&self, host: usize, line: &str) -> Process {
        Process::start(&mut self.site.command_under(&["ip", "netns", "exec", &self.name(host)], line))
    }

    fn rti(&self) -> Process {
        let rti = self.start(RTI, "rti --listen 0.0.0.0:7400 --ticket-out ticket");
        rti.logs("the ticket sends federates to 10.77.0.1:7400");
        rti
    }

    fn federates(&self, flags: &str) -> [Process; 3] {
        [0, 1, 2].map(|at| self.start(at + 2, &federate_line(FEDERATES[at], flags)))
    }

    fn status(&self) -> Value {
        self.start(RTI, "status --json --timeout 60").end().json()["federations"][0].clone()
    }

    /// Drops the UDP packets that come in to `host` and fit `rule`.
    fn drop_packets(&self, host: usize, rule: &str) {
        let chain =
            format!("chain inward {{ type filter hook input priority 0; meta l4proto udp {rule} counter drop; }}");
        self.shell(host, &format!("echo 'table ip faults {{ {chain}\n}}' | nft -f -"));
    }

    fn dropped(&self, host: usize) -> u64 {
        let rules = self.shell(host, "nft list ruleset").out;
        rules.split_once("counter packets ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
    }

    /// Not every kernel has netem. The RTI's link goes through the taps `near` and `far`, and a wire that holds each
    /// frame for these milliseconds.
    fn delay(&self, milliseconds: &str) -> [Process; 2] {
        self.shell(
            SWITCH,
            "ip tuntap add near mode tap; ip tuntap add far mode tap; ip link add detour type bridge
             ip link set detour up; ip link set port1 master detour; ip link set near master detour up
             ip link set far master net up",
        );
        let hub = self.spawn(SWITCH, "exec vde_switch --hub --tap near --sock $PWD/hub");
        until("the hub is up", || self.site.path("hub/ctl").exists().then_some(()));
        [hub, self.spawn(SWITCH, &format!("exec wirefilter -v $PWD/hub:tap://far -d {milliseconds}"))]
    }

    /// Starts a long game, and gives its federates once the RTI has stopped hearing from gateway-1's address.
    fn cut_mid_run(&self) -> [Process; 3] {
        // By count rather than by clock, so that the cut falls in mid-run on any machine.
        self.drop_packets(RTI, "ip saddr 10.77.0.4 numgen inc mod 1000000000 ge 120");
        let federates = self.federates(&LONG_GAME.replace("world.", "--set world."));
        until("the cut is in force", || (self.dropped(RTI) > 0).then_some(()));
        let status = self.status();
        assert!(
            status["federates"][2]["name"] == "gateway-1" && status["federates"][2]["time"].as_u64() > Some(0),
            "{status}"
        );
        federates
    }
}

const LONG_GAME: &str = "world.width=20 world.height=20 world.mines=36";

impl Drop for Network {
    fn drop(&mut self) {
        for host in 0..=4 {
            _ = Command::new("ip").args(["netns", "delete", &self.name(host)]).output();
        }
    }
}

#[test]
#[ignore = "needs root, iproute2 and nftables"]
fn the_digest_is_the_same_under_5_percent_loss() {
    let network = Network::new();
    (1..=4).for_each(|host| network.drop_packets(host, "numgen random mod 100 lt 5"));
    let (_rti, expected) = (network.rti(), digest(LONG_GAME));
    for federate in network.federates(&LONG_GAME.replace("world.", "--set world.")) {
        assert_eq!(federate.end().digest(), expected);
    }
    let dropped = [1, 2, 3, 4].map(|host| network.dropped(host));
    assert!(dropped.iter().all(|&count| count > 0) && dropped.iter().sum::<u64>() > 20, "{dropped:?}");
}

#[test]
#[ignore = "needs root, iproute2, vde-switch and vde-wirefilter"]
fn the_digest_is_the_same_under_delay_with_jitter() {
    let network = Network::new();
    let _wire = network.delay("15+10");
    let _rti = network.rti();
    let early = [0, 1].map(|at| network.start(at + 2, &federate_line(FEDERATES[at], "")));
    let round_trips = until("both have joined", || {
        let status = network.status();
        Some([status["federates"][0]["round_trip_ms"].as_f64()?, status["federates"][1]["round_trip_ms"].as_f64()?])
    });
    assert!(round_trips.iter().all(|&milliseconds| milliseconds >= 10.0), "{round_trips:?}");
    assert_all_finish(early.into_iter().chain([network.start(GATEWAY_1, &federate_line("gateway-1", ""))]));
}

#[test]
#[ignore = "needs root, iproute2, vde-switch and vde-wirefilter"]
fn a_slow_link_is_not_flooded() {
    let network = Network::new();
    let _wire = network.delay("20");
    for tap in ["near", "far"] {
        network.shell(SWITCH, &format!("tc qdisc add dev {tap} root tbf rate 20mbit burst 16kb limit 100000"));
    }
    let _rti = network.rti();
    let ring = "bench federate --ticket ticket --federates 2 --steps 2 --messages 1600 --bytes 1000";
    for federate in [0, 1].map(|index| network.start(index + 2, &format!("{ring} --index {index}"))) {
        assert!(federate.end().succeeded().out.trim_end().ends_with(" 3200"));
    }
    for tap in ["near", "far"] {
        let queue = &network.spawn(SWITCH, &format!("tc -s -j qdisc show dev {tap}")).end().json()[0];
        let [passed, dropped] = ["packets", "drops"].map(|count| queue[count].as_u64().unwrap());
        assert!(passed > 4000 && 10 * dropped < passed + dropped, "{queue}");
    }
}

#[test]
#[ignore = "needs root, iproute2 and nftables"]
fn the_digest_is_the_same_across_a_partition_shorter_than_the_grace_period() {
    let network = Network::new();
    let _rti = network.rti();
    let federates = network.cut_mid_run();
    network.drop_packets(GATEWAY_1, "");
    federates[0].logs("waiting * for gateway-1: its connection has dropped");
    federates[2].logs("dropped*trying to resume");
    [RTI, GATEWAY_1].into_iter().for_each(|host| drop(network.shell(host, "nft flush ruleset")));
    federates[2].logs("resumed the session");
    assert_eq!(federates.map(|federate| federate.end().digest()), [(); 3].map(|()| digest(LONG_GAME)));
}

#[test]
#[ignore = "needs root, iproute2 and nftables"]
fn the_digest_is_the_same_when_a_gateways_address_changes() {
    let network = Network::new();
    let _rti = network.rti();
    // The old address is never heard again, so only the new one can finish the run.
    let federates = network.cut_mid_run();
    network.shell(GATEWAY_1, "ip addr del 10.77.0.4/24 dev eth0; ip addr add 10.77.0.44/24 dev eth0");
    assert_eq!(federates.map(|federate| federate.end().digest()), [(); 3].map(|()| digest(LONG_GAME)));
}

#[test]
#[ignore = "needs root and iproute2"]
fn a_job_that_spans_hosts_needs_no_flags_and_pods_only_their_secret() {
    let network = Network::new();
    let run = |variables: &dyn Fn(usize) -> String, flags: &str| {
        let ranks = [0, 1, 2]
            .map(|rank| network.start(rank + 1, &format!("{} node game.toml --json {flags}", variables(rank))));
        ranks[0].logs("the RTI is at 10.77.0.1:");
        assert_eq!(crate::node::digest_of(ranks), digest(""));
    };
    run(&|rank| format!("OMPI_COMM_WORLD_RANK={rank} OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_LOCAL_SIZE=1"), "");
    run(&|rank| format!("SLURM_PROCID={rank} SLURM_NTASKS=3 SLURM_STEP_NUM_NODES=3"), "");
    network.start(RTI, "node --make-secret secret --advertise 10.77.0.1:7400").end().succeeded();
    run(&|rank| format!("JOB_COMPLETION_INDEX={rank} KUBERNETES_SERVICE_HOST=unused"), "--secret secret");
}
