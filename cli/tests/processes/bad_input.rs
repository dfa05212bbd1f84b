//! Bad input ends with status 2 and its cause, and harms no run.

use std::net::UdpSocket;

use crate::process::Process;
use crate::site::*;

#[test]
fn every_command_names_the_line_at_fault_before_it_connects() {
    let site = Site::new();
    let game = std::fs::read_to_string(site.path("game.toml")).unwrap();
    let line_of = |text| game.lines().position(|line| line.starts_with(text)).unwrap() + 1;
    for (old, new, cause) in [
        ("mines = 9", "mine = 9", "unknown key `world.mine`; did you mean `mines`?"),
        ("mines = 9", "mines = 900", "world.mines"),
        ("end = 20000", "end = ", "not valid TOML"),
    ] {
        std::fs::write(site.path("bad.toml"), game.replace(old, new)).unwrap();
        for command in ["run", "environment", "node --rank 0", "node --rank 1"] {
            let ended = site.run(&format!("{command} bad.toml --json"));
            let log = ended.failed(2, &format!("bad.toml:{}: *{cause}", line_of(old))).log;
            assert_eq!(log.lines().count(), 1, "{log}");
        }
    }
    site.run("run missing.toml").failed(2, "missing.toml");
    site.run("demo minesweeper").failed(2, "did you mean `minesweeping`?");
    site.run("demo --set world.width=2").failed(2, "--set world.width=2");
    site.run("gateway game.toml --index 2").failed(2, "the last index is 1");
}

#[test]
fn a_wrong_ticket_is_refused_with_the_part_that_is_wrong() {
    let site = Site::new();
    let _rti = site.rti("");
    let ticket = std::fs::read_to_string(site.path("ticket")).unwrap();
    let [secret, fingerprint, start] = Vec::from_iter(ticket.trim().rsplitn(3, '/'))[..] else { panic!() };
    for (wrong, cause) in [
        (format!("{start}/{fingerprint}/{}", "0".repeat(32)), "refused the ticket's secret"),
        (format!("{start}/{}/{secret}", "0".repeat(64)), "does not match the ticket's fingerprint"),
        (format!("{start}/{fingerprint}/{}", &secret[1..]), "not a valid ticket"),
    ] {
        for command in ["environment game.toml", "gateway game.toml --index 0", "tap"] {
            let log = site.run(&format!("LATCHWORK_TICKET={wrong} {command}")).failed(2, cause).log;
            assert!(!log.contains(&secret[1..]), "{log}");
        }
    }
}

#[test]
fn a_port_in_use_is_named() {
    let (site, taken) = (Site::new(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let address = taken.local_addr().unwrap();
    for command in ["rti", "demo --json", "node game.toml --rank 0"] {
        let log =
            site.run(&format!("{command} --listen {address}")).failed(2, &format!("cannot listen on {address}")).log;
        assert_eq!(log.lines().count(), 1, "{log}");
    }
}

#[test]
fn a_second_federate_of_the_same_name_is_refused_and_the_run_goes_on() {
    let site = Site::new();
    let _rti = site.rti("");
    let (federates, brake) = site.mid_run("");
    for name in FEDERATES {
        site.federate(name, "").end().failed(2, &format!("already has a federate named `{name}`"));
    }
    brake.release();
    assert_all_finish(federates);
}

#[test]
fn a_gateway_with_another_scenario_is_told_the_key_and_leaves_its_place_to_a_right_one() {
    let site = Site::new();
    let _rti = site.rti("");
    let early = ["environment", "gateway-0"].map(|name| site.federate(name, ""));
    site.federate("gateway-1", "--seed 7").end().failed(2, "`seed`*7*1");
    site.federate("gateway-1", "--set world.mines=8").end().failed(2, "`world.mines`*8*9");
    site.federate("gateway-2", "--gateways 3").end().failed(2, "`gateways`*3*2");
    assert_all_finish(early.into_iter().chain([site.federate("gateway-1", "")]));
}

#[test]
fn a_variable_that_nothing_reads_is_warned_of_once() {
    let unknown = "LATCHWORK_SEDE=1 LATCHWORK_WORLD_MINES=1 LATCHWORK_WROLD__MINES=1 LATCHWORK_WORKER=1";
    let known = "LATCHWORK_SEED=1 LATCHWORK_MAX_FEDERATES=9 LATCHWORK_SERVICE_HOST=a LATCHWORK_LOG=error";
    let log = Site::new().run(&format!("{unknown} {known} demo --json")).succeeded().log;
    let meant = Vec::from_iter(log.lines().map(|line| line.rsplit_once("did you mean LATCHWORK_").unwrap().1));
    assert_eq!(meant, ["SEED?", "WORKERS?", "WORLD__MINES?", "WORLD__MINES?"], "{log}");
}

#[test]
fn a_bad_argument_is_quoted_without_its_escapes() {
    let site = Site::new();
    for flag in ["--seed", "--set", "--listen", "--load-thinking"] {
        let ended = Process::start(site.command("demo").args([flag, "a\ndigest 0\x1b[2J\u{9b}"])).end().failed(2, "");
        assert!(!ended.log.contains(['\x1b', '\u{9b}']) && !ended.log.contains("\ndigest"), "{ended:?}");
    }
}
