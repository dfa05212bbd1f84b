//! The Federate Protocol through the `latchwork` command.
#![cfg(feature = "fedpro")]

#[path = "../../../rti/tests/fedpro/client.rs"]
mod client;

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};

use client::call::*;
use client::callback::*;
use client::{CANCEL_DELETE_DIVEST, Client, dial, m, password, set, time, unicode};

/// A command that serves the protocol on a free port. It is killed when dropped.
struct Serving {
    child: Child,
    address: SocketAddr,
}

fn latchwork(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    command.args(arguments).env_remove("LATCHWORK_LOG");
    command
}

impl Serving {
    fn start(arguments: &[&str]) -> Self {
        let mut command = latchwork(arguments);
        let mut child =
            command.arg("--fedpro=127.0.0.1:0").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let address = log.find_map(|line| line.split_once("Protocol over TCP at ")?.1.parse().ok());
        std::thread::spawn(move || log.for_each(|line| eprintln!("{line}")));
        Self { child, address: address.expect("it says where it listens") }
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_federate_joins_the_game_by_its_fom_follows_the_soldiers_and_asks_one_where_it_is() {
    const QUERY_REF: [u8; 4] = 15i32.to_be_bytes();
    const INFORM: [u8; 4] = 7i32.to_be_bytes();

    let mut game = Serving::start(&["demo", "--wait-for=scout", "--json"]);
    let mut scout = Client::connect(game.address);
    while let Err((exception, details)) = scout.call(JOIN_WITH_NAME, m!["scout", "guest", "minesweeping"]) {
        assert_eq!(exception, "FederationExecutionDoesNotExist", "{details}");
        assert_eq!(game.child.try_wait().unwrap(), None);
    }
    scout.enable_time(time(1));
    assert_eq!(scout.expect(ANNOUNCE_POINT).get(1).text(), "start");
    let soldier = scout.ok(OBJECT_CLASS, m!["Soldier"]);
    let position = scout.ok(ATTRIBUTE, m![&soldier, "Position"]);
    let acl = scout.ok(INTERACTION_CLASS, m!["AclMessage"]);
    let [performative, sender, receivers] =
        ["Performative", "Sender", "Receivers"].map(|name| scout.ok(PARAMETER, m![&acl, name]));
    scout.ok(SUBSCRIBE_ATTRIBUTES, m![&soldier, set([&position])]);
    scout.ok(SUBSCRIBE_INTERACTION, m![&acl]);
    scout.ok(PUBLISH_INTERACTION, m![&acl]);
    scout.ok(POINT_ACHIEVED, m!["start", 1]);
    while scout.next_callback().0 != SYNCHRONIZED {}

    let one_name = [&1u32.to_be_bytes()[..], &unicode("soldier-1")].concat();
    let query = set([&m![&performative, &QUERY_REF[..]], &m![&sender, unicode("scout")], &m![&receivers, one_name]]);
    scout.ok(SEND_WITH_TIME, m![&acl, query, "", time(4)]);
    scout.ok(ADVANCE, m![time(12)]);
    let (mut moves, mut replies) = (Vec::new(), Vec::new());
    loop {
        match scout.next_callback() {
            (REFLECT_WITH_TIME, update) => moves.push(update.get(7).as_time()),
            (RECEIVE_WITH_TIME, message) => {
                replies.push([&performative, &sender].map(|it| message.get(2).value_of(it)))
            }
            (GRANT, _) => break,
            (other, _) => assert_eq!(other, DISCOVER),
        }
    }
    assert!(moves.is_sorted() && moves.first() < moves.last(), "{moves:?}");
    assert_eq!(replies, [[Some(INFORM.to_vec()), Some(unicode("soldier-1"))]]);
    scout.ok(RESIGN, m![CANCEL_DELETE_DIVEST]);
    assert!(game.child.wait().unwrap().success());
}

#[test]
fn the_password_is_the_ticket_that_the_rti_prints() {
    let mut rti = Serving::start(&["rti", "--fedpro-require-secret"]);
    let ticket = BufReader::new(rti.child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let mut client = Client::open(dial(rti.address));
    client.fails(CONNECT, m![], "Unauthorized");
    client.ok(CONNECT_WITH_CREDENTIALS, m![password(&ticket)]);
}

#[test]
fn a_run_passes_the_flags_on_to_its_rti() {
    let game = Serving::start(&["demo", "--wait-for=nobody", "--fedpro-require-secret"]);
    Client::open(dial(game.address)).fails(CONNECT, m![], "Unauthorized");
}

#[test]
fn flags_that_cannot_be_met_are_bad_input() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = format!("--fedpro={}", taken.local_addr().unwrap());
    for (arguments, cause) in [
        (&["rti", "--fedpro=15164"][..], "expected HOST:PORT"),
        (&["rti", "--fedpro-no-secret"], "--fedpro <ADDR>"),
        (&["rti", "--fedpro=127.0.0.1:0", "--fedpro-no-secret", "--fedpro-require-secret"], "cannot be used with"),
        (&["rti", &taken], "cannot listen on"),
        (&["demo", &taken], "cannot listen on"),
    ] {
        let output = latchwork(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{arguments:?}: {message}");
    }
}
