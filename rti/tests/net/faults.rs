use std::time::Duration;

use latchwork_rti::*;
use tokio::runtime::Builder;

use crate::{relay::Relay, support::*};

/// An RTI, `near` in its process, and `far` behind a relay.
async fn split(grace: Duration) -> (Rti, Relay, Federate, Federate) {
    let rti = Rti::with(|it| it.grace = grace).await;
    let relay = Relay::to(&rti).await;
    let (near, far) = (rti.join_locally("near").await, join(connect(&relay.ticket).await.unwrap(), "far").await);
    (rti, relay, near, far)
}

fn own_runtime() -> tokio::runtime::Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

#[tokio::test]
async fn a_partition_shorter_than_the_grace_period_loses_and_doubles_nothing() {
    let (rti, relay, mut near, mut far) = split(Duration::from_secs(8)).await;
    let partition = async {
        rti.until("far", |it| it.time >= 5.into()).await;
        relay.cut();
        rti.until("far", |it| !it.connected && it.time < 100.into()).await;
        relay.heal();
    };
    tokio::join!(rally(&mut near, "Pong", "Ping", 100), rally(&mut far, "Ping", "Pong", 100), partition);
}

#[tokio::test]
async fn a_federate_that_is_busy_elsewhere_resumes_too() {
    let (rti, relay, mut near, mut far) = split(Duration::from_secs(8)).await;
    publish(&mut far, "Ping").await;
    subscribe(&mut near, "Ping").await;
    relay.cut();
    send(&mut far, "Ping", b"into the void", None).unwrap();
    far.flush().await.unwrap();
    rti.until("far", |it| !it.connected).await;
    relay.heal();
    assert_eq!(next_text(&mut near).await, b"into the void");
}

#[tokio::test]
async fn a_federate_whose_address_changes_goes_on() {
    let (rti, relay, mut near, mut far) = split(Duration::from_secs(8)).await;
    let moves = async {
        for time in [5, 20] {
            rti.until("far", |it| it.time >= time.into()).await;
            relay.set(|it| it.mappings.clear());
        }
    };
    tokio::join!(rally(&mut near, "Pong", "Ping", 60), rally(&mut far, "Ping", "Pong", 60), moves);
}

#[tokio::test]
async fn loss_and_jitter_change_nothing() {
    let (_rti, relay, mut near, mut far) = split(Duration::from_secs(8)).await;
    relay.set(|it| (it.loss, it.jitter) = (0.05, Duration::from_millis(3)));
    tokio::join!(rally(&mut near, "Pong", "Ping", 10), rally(&mut far, "Ping", "Pong", 10));
}

#[tokio::test]
async fn a_longer_partition_is_reported_on_both_sides_and_frees_those_waiting() {
    let (_rti, relay, mut near, mut far) = split(Duration::from_secs(2)).await;
    far.become_regulating(1).await.unwrap();
    near.become_constrained().await.unwrap();
    near.time_advance_request(10).unwrap();
    relay.cut();
    assert_eq!(next_loss(&mut near).await, ("far".into(), "it was silent for 2 s".into()));
    assert!(matches!(near.next_callback().await, Ok(Callback::TimeAdvanceGrant { .. })));

    assert_says(next_error(&mut far).await, "no answer for 2 s");
    assert!(matches!(far.query_galt().await, Err(Error::RtiLost { .. })));
    assert!(matches!(far.flush().await, Err(Error::RtiLost { .. })));
}

#[tokio::test]
async fn a_restarted_rti_is_reported_as_such() {
    let folder = tempfile::tempdir().unwrap();
    let stored = |it: &mut ServerOptions| it.state_dir = Some(folder.path().into());
    let (first, same_identity, new_identity) = (Rti::with(stored).await, Rti::with(stored).await, Rti::start().await);
    let restart_as = async |name, successor: &Rti| {
        let relay = Relay::to(&first).await;
        let mut federate = join(connect(&relay.ticket).await.unwrap(), name).await;
        relay.set(|it| {
            it.target = successor.address;
            it.mappings.clear();
        });
        assert_says(next_error(&mut federate).await, "it was restarted");
    };
    tokio::join!(restart_as("a", &same_identity), restart_as("b", &new_identity));
}

#[tokio::test]
async fn shutdown_tells_everyone_why() {
    let rti = Rti::start().await;
    let (mut remote, mut local, mut idle) = (rti.join("a").await, rti.join_locally("b").await, rti.connect().await);
    rti.stop("maintenance").await;
    for error in [next_error(&mut remote).await, next_error(&mut local).await, idle.status().await.unwrap_err()] {
        assert_eq!(error.to_string(), "the RTI shut down: maintenance");
    }
}

#[tokio::test]
async fn a_dropped_federate_is_lost_at_once_and_an_abandoning_one_says_why() {
    let rti = Rti::with(|it| it.grace = Duration::from_secs(600)).await;
    let mut watcher = rti.join("watcher").await;
    for (dropped, abandoning) in
        [(rti.join("a").await, rti.join("b").await), (rti.join_locally("c").await, rti.join_locally("d").await)]
    {
        let names = (dropped.name().to_owned(), abandoning.name().to_owned());
        drop(dropped);
        assert_eq!(next_loss(&mut watcher).await, (names.0, "it left without resigning".into()));
        abandoning.abandon("agent x\npanicked");
        assert_eq!(next_loss(&mut watcher).await, (names.1, "agent x panicked".into()));
    }
}

#[tokio::test]
async fn a_federate_dropped_as_its_program_ends_is_lost_at_once() {
    let rti = Rti::with(|it| it.grace = Duration::from_secs(600)).await;
    let (mut watcher, ticket) = (rti.join("watcher").await, rti.ticket.clone());
    std::thread::spawn(move || {
        own_runtime().block_on(async { drop(join(connect(&ticket).await.unwrap(), "brief").await) });
    });
    assert_eq!(next_loss(&mut watcher).await, ("brief".into(), "it left without resigning".into()));
}

#[tokio::test]
async fn a_federate_that_outlives_its_runtime_fails_and_does_not_hang() {
    let rti = Rti::start().await;
    let ticket = rti.ticket.clone();
    let make = move || own_runtime().block_on(async { join(connect(&ticket).await.unwrap(), "orphan").await });
    let mut orphan = tokio::task::spawn_blocking(make).await.unwrap();
    assert_says(next_error(&mut orphan).await, "the runtime that made it has stopped");
}

#[tokio::test]
async fn a_runtime_that_stops_with_federates_in_its_tasks_does_not_panic() {
    fn shared_between_threads<T: Send + Sync>(it: T) -> T {
        it
    }

    let rti = Rti::start().await;
    for (name, mut builder) in [("one", Builder::new_current_thread()), ("many", Builder::new_multi_thread())] {
        let ticket = rti.ticket.clone();
        let (dropped, all_dropped) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || {
            builder.enable_all().build().unwrap().block_on(async {
                let federate = shared_between_threads(join(connect(&ticket).await.unwrap(), name).await);
                let parting = Parting(Some((federate, dropped)));
                tokio::spawn(async move { (std::future::pending::<()>().await, parting) });
            });
        });
        soon(all_dropped).await.unwrap();
    }
}

/// Reports once its federate has been dropped without a panic.
struct Parting(Option<(Federate, tokio::sync::oneshot::Sender<()>)>);

impl Drop for Parting {
    fn drop(&mut self) {
        let (federate, dropped) = self.0.take().unwrap();
        drop(federate);
        dropped.send(()).unwrap();
    }
}

#[tokio::test]
async fn a_flush_is_on_the_wire_before_the_thread_blocks() {
    let rti = Rti::start().await;
    let (mut listener, ticket) = (rti.join("listener").await, rti.ticket.clone());
    subscribe(&mut listener, "Ping").await;
    let (_heard, until_heard) = std::sync::mpsc::channel::<()>();
    std::thread::spawn(move || {
        own_runtime().block_on(async {
            let mut talker = join(connect(&ticket).await.unwrap(), "talker").await;
            publish(&mut talker, "Ping").await;
            send(&mut talker, "Ping", b"hello", None).unwrap();
            talker.flush().await.unwrap();
            let _ = until_heard.recv();
        });
    });
    assert_eq!(next_text(&mut listener).await, b"hello");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_federate_that_blocks_its_thread_past_the_grace_period_keeps_its_connection() {
    let grace = Duration::from_secs(2);
    let rti = Rti::with(|it| it.grace = grace).await;
    let thinker = rti.join("thinker").await;
    std::thread::sleep(grace * 3 / 2);
    thinker.resign(ResignAction::default()).await.unwrap();
}

#[tokio::test]
async fn a_federate_that_was_frozen_past_the_grace_period_is_told_so() {
    let rti = Rti::with(|it| it.grace = Duration::from_secs(2)).await;
    let (mut watcher, ticket) = (rti.join_locally("watcher").await, rti.ticket.clone());
    let (thaw, frozen) = std::sync::mpsc::channel();
    let sleeper = tokio::task::spawn_blocking(move || {
        let runtime = own_runtime();
        let mut federate = runtime.block_on(async { join(connect(&ticket).await.unwrap(), "sleeper").await });
        frozen.recv().unwrap();
        runtime.block_on(next_error(&mut federate))
    });
    assert_eq!(next_loss(&mut watcher).await.0, "sleeper");
    thaw.send(()).unwrap();
    assert_says(sleeper.await.unwrap(), "this federate was given up");
}
