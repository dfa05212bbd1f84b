use std::time::Duration;

use latchwork_rti::*;

use crate::support::*;

const MIB: usize = 1 << 20;
const PIECE: usize = 64 * 1024;

async fn tight(change: impl FnOnce(&mut Limits)) -> Rti {
    Rti::with(|it| {
        (it.limits.hold_back_bytes, it.limits.backlog_bytes) = (MIB / 2, 2 * MIB);
        change(&mut it.limits);
    })
    .await
}

/// Sends `mebibytes` of numbered pieces as fast as the RTI takes them, and waits until it has.
async fn flood(federate: &mut Federate, class: &str, mebibytes: usize, time: Option<i64>) {
    publish(federate, class).await;
    for piece in 0..mebibytes * MIB / PIECE {
        send(federate, class, &vec![piece as u8; PIECE], time).unwrap();
        federate.flush().await.unwrap();
    }
    federate.query_logical_time().await.unwrap();
}

async fn drain(federate: &mut Federate, mebibytes: usize) {
    for piece in 0..mebibytes * MIB / PIECE {
        assert!(next_text(federate).await == vec![piece as u8; PIECE], "piece {piece}");
    }
}

#[tokio::test]
async fn a_sender_is_held_back_for_a_slow_receiver_and_other_federations_go_on() {
    let rti = tight(|_| {}).await;
    let (mut fast, mut slow) = (rti.join("fast").await, rti.join("slow").await);
    subscribe(&mut slow, "Ping").await;
    let read_late = async {
        rti.until("fast", |it| it.held_back_for.as_deref() == Some("slow")).await;
        let mut bystander = rti.connect().await.join("other", options("bystander")).await.unwrap();
        advance(&mut bystander, 10).await;
        drain(&mut slow, 12).await;
    };
    soon(async { tokio::join!(flood(&mut fast, "Ping", 12, None), read_late) }).await;
}

#[tokio::test]
async fn two_federates_that_flood_each_other_do_not_deadlock() {
    let rti = tight(|it| (it.backlog_bytes, it.hold_back_patience) = (64 * MIB, Duration::MAX)).await;
    let (mut a, mut b) = (rti.join("a").await, rti.join("b").await);
    subscribe(&mut a, "Pong").await;
    subscribe(&mut b, "Ping").await;
    let flood_then_read = async |federate: &mut Federate, class| {
        flood(federate, class, 12, None).await;
        drain(federate, 12).await;
    };
    soon(async { tokio::join!(flood_then_read(&mut a, "Ping"), flood_then_read(&mut b, "Pong")) }).await;
}

#[tokio::test]
async fn a_stopped_receiver_is_removed_by_name() {
    let rti = tight(|it| it.hold_back_patience = Duration::from_millis(50)).await;
    let mut fast = rti.join("fast").await;
    for mut stopped in [rti.join("remote").await, rti.join_locally("local").await] {
        subscribe(&mut stopped, "Ping").await;
        soon(flood(&mut fast, "Ping", 3, None)).await;
        let (name, reason) = next_loss(&mut fast).await;
        assert_eq!((&*name, &*reason), (stopped.name(), "it left over 2 MiB of messages unread"));
        assert_says(next_error(&mut stopped).await, &format!("{name} was removed: {reason}"));
    }
}

#[tokio::test]
async fn nobody_is_held_back_for_an_observer() {
    let rti = tight(|it| it.hold_back_patience = Duration::MAX).await;
    let mut fast = rti.join("fast").await;
    let mut tap = rti.connect().await.join(FEDERATION, options("tap").observer()).await.unwrap();
    subscribe(&mut tap, "Ping").await;
    soon(flood(&mut fast, "Ping", 3, None)).await;
    assert_eq!(next_loss(&mut fast).await.0, "tap");
}

#[tokio::test]
async fn a_sender_is_held_back_only_for_a_queue_that_can_drain_without_it() {
    let rti = tight(|it| (it.backlog_bytes, it.hold_back_patience) = (64 * MIB, Duration::MAX)).await;
    let (mut sender, mut receiver) = (rti.join("sender").await, rti.join("receiver").await);
    subscribe(&mut receiver, "Ping").await;
    sender.become_regulating(1).await.unwrap();
    receiver.become_constrained().await.unwrap();
    soon(flood(&mut sender, "Ping", 3, Some(5))).await;
    advance(&mut sender, 5).await;
    let sending = async {
        flood(&mut sender, "Ping", 3, Some(6)).await;
        advance(&mut sender, 6).await;
    };
    let receiving = async {
        rti.until("sender", |it| it.held_back_for.is_some()).await;
        advance(&mut receiver, 6).await.len()
    };
    assert_eq!(soon(async { tokio::join!(sending, receiving) }).await.1, 6 * MIB / PIECE);
}

/// Each of three federates sends the others `pieces` of `bytes` in each of two steps.
async fn exchange(rti: &Rti, local: [bool; 3], local_queues: bool, pieces: usize, bytes: usize) {
    let run = async |name: &str, local: bool| {
        let mut federate = if local { rti.join_locally(name).await } else { rti.join(name).await };
        if local_queues {
            federate.enable_local_queue().await.unwrap();
        }
        publish(&mut federate, "Ping").await;
        subscribe(&mut federate, "Ping").await;
        federate.enable_time(1).await.unwrap();
        federate.synchronize("ready", 3).await.unwrap();
        for step in 1..=2 {
            for piece in 0..pieces {
                send(&mut federate, "Ping", &vec![piece as u8; bytes], Some(step)).unwrap();
                federate.flush().await.unwrap();
            }
            let got: Vec<_> = advance(&mut federate, step).await.iter().map(|text| text[0] as usize).collect();
            assert_eq!(got, Vec::from_iter((0..pieces).chain(0..pieces)));
        }
        federate.resign(ResignAction::default()).await.unwrap();
    };
    soon(async { tokio::join!(run("a", local[0]), run("b", local[1]), run("c", local[2])) }).await;
}

#[tokio::test]
async fn regulators_that_fill_each_others_queues_are_not_held_for_each_other() {
    let rti = tight(|it| (it.backlog_bytes, it.hold_back_patience) = (64 * MIB, Duration::MAX)).await;
    exchange(&rti, [false, false, true], false, 40, PIECE).await;
}

#[tokio::test]
async fn federates_with_local_queues_finish_under_the_smallest_limits() {
    for (local, hold_back) in [([false; 3], MIB / 4), ([true; 3], MIB / 4), ([true, false, false], 16 * MIB)] {
        let rti = tight(|it| {
            (it.frame_bytes, it.backlog_bytes, it.total_backlog_bytes) = (MIB, MIB, MIB);
            it.hold_back_bytes = hold_back;
        })
        .await;
        exchange(&rti, local, true, 6, MIB - 100).await;
    }
}

#[tokio::test]
async fn a_sender_in_process_is_held_back_in_flush() {
    let rti = tight(|it| it.hold_back_patience = Duration::MAX).await;
    let (mut fast, mut slow) = (rti.join_locally("fast").await, rti.join_locally("slow").await);
    assert_eq!(fast.frame_limit(), Limits::default().frame_bytes);
    subscribe(&mut slow, "Ping").await;
    let read_late = async {
        rti.until("fast", |it| it.held_back_for.as_deref() == Some("slow")).await;
        drain(&mut slow, 12).await;
    };
    soon(async { tokio::join!(flood(&mut fast, "Ping", 12, None), read_late) }).await;
}

#[tokio::test]
async fn a_queue_past_the_limit_fails_by_name() {
    let rti = tight(|it| it.hold_back_patience = Duration::ZERO).await;
    let (mut sender, mut receiver) = (rti.join("sender").await, rti.join("receiver").await);
    subscribe(&mut receiver, "Ping").await;
    sender.become_regulating(1).await.unwrap();
    receiver.become_constrained().await.unwrap();
    soon(flood(&mut sender, "Ping", 3, Some(5))).await;
    assert_eq!(next_loss(&mut sender).await, ("receiver".into(), "over 2 MiB of messages were queued for it".into()));
}

#[tokio::test]
async fn past_the_total_limit_the_largest_backlog_goes() {
    let mut limits = Limits::default();
    limits.total_backlog_bytes = 3 * MIB;
    let rti = LocalRti::with_limits(limits);
    let mut sender = join(rti.connect(), "sender").await;
    let (mut larger, mut smaller) = (join(rti.connect(), "larger").await, join(rti.connect(), "smaller").await);
    subscribe(&mut larger, "Ping").await;
    subscribe(&mut smaller, "Pong").await;
    flood(&mut sender, "Pong", 1, None).await;
    flood(&mut sender, "Ping", 3, None).await;
    assert_eq!(next_loss(&mut sender).await.0, "larger");
    drain(&mut smaller, 1).await;
}

#[tokio::test]
async fn an_oversized_message_fails_at_once_and_the_federate_goes_on() {
    let rti = tight(|it| it.frame_bytes = 8192).await;
    let mut listener = rti.join("listener").await;
    subscribe(&mut listener, "Ping").await;
    for mut talker in [rti.join("remote").await, rti.join_locally("local").await] {
        publish(&mut talker, "Ping").await;
        assert_says(send(&mut talker, "Ping", &[0; 8192], None).unwrap_err(), "frame limit of 8192 bytes");
        for _ in 0..3 {
            send(&mut talker, "Ping", &[1; 8000], None).unwrap();
        }
        talker.resign(ResignAction::default()).await.unwrap();
        for _ in 0..3 {
            assert!(next_text(&mut listener).await == [1; 8000]);
        }
    }
}

#[tokio::test]
async fn federates_and_federations_are_limited_and_their_places_come_free() {
    let rti = tight(|it| (it.federates, it.federations) = (2, 1)).await;
    let first = rti.join("first").await;
    let error = rti.connect().await.join("other", options("x")).await.unwrap_err();
    assert_says(error, "limit of 1 federations");
    let _second = rti.join("second").await;
    assert_says(rti.connect().await.join(FEDERATION, options("third")).await.unwrap_err(), "limit of 2 federates");
    first.resign(ResignAction::default()).await.unwrap();
    rti.join("third").await;
}

#[tokio::test]
async fn instances_regions_and_names_are_limited_and_their_places_come_free() {
    let rti = tight(|it| (it.objects, it.regions, it.reserved_names) = (2, 2, 2)).await;
    let _keeper = rti.join("keeper").await;
    for name in ["first", "second"] {
        let mut federate = rti.join(name).await;
        let class = federate.fom().object_class_handle("Bar").unwrap();
        federate.call(Call::PublishObjectClassAttributes { class, attributes: Vec::new() }).await.unwrap();
        let long = Call::ReserveObjectInstanceName { name: "n".repeat(512) };
        assert_says(federate.call(long).await.unwrap_err(), "limit of 2 reserved names");
        for turn in 0..3 {
            for (call, what) in [
                (Call::RegisterObjectInstance { class, name: None, regions: Vec::new() }, "object instances"),
                (Call::CreateRegion { dimensions: Vec::new() }, "regions"),
                (Call::ReserveObjectInstanceName { name: turn.to_string() }, "reserved names"),
            ] {
                match federate.call(call).await {
                    Ok(_) => assert!(turn < 2, "{what}"),
                    Err(error) => {
                        assert!(turn == 2 && error.to_string().contains(&format!("limit of 2 {what}")), "{error}")
                    }
                }
            }
        }
        federate.resign(ResignAction::default()).await.unwrap();
    }
}

#[tokio::test]
async fn a_burst_of_discoveries_over_the_limit_reaches_a_federate_that_reads() {
    const COUNT: usize = 50_000;
    let rti = tight(|it| it.backlog_bytes = MIB).await;
    let (mut owner, mut watcher) = (rti.join("owner").await, rti.join("watcher").await);
    let class = owner.fom().object_class_handle("Bar").unwrap();
    let attributes = vec![owner.fom().attribute_handle(class, "weight").unwrap()];
    owner.call(Call::PublishObjectClassAttributes { class, attributes: attributes.clone() }).await.unwrap();
    let register = Call::RegisterObjectInstance { class, name: None, regions: Vec::new() };
    assert!(soon(owner.call_each(vec![register; COUNT])).await.unwrap().iter().all(Result::is_ok));
    soon(watcher.call(Call::SubscribeObjectClassAttributes { class, attributes })).await.unwrap();
    for _ in 0..COUNT {
        assert!(matches!(soon(watcher.next_callback()).await, Ok(Callback::DiscoverObjectInstance { .. })));
    }
}

#[tokio::test]
async fn a_federation_that_is_busy_holds_up_no_other() {
    /// Blocks whoever wakes it, which the RTI does under the federation's lock, as a long call would.
    struct Busy(std::sync::Barrier);
    impl std::task::Wake for Busy {
        fn wake(self: std::sync::Arc<Self>) {
            self.0.wait();
            self.0.wait();
        }
    }

    let rti = Rti::start().await;
    let (mut neighbour, mut asker) = (rti.join("neighbour").await, rti.connect().await);
    let mut bystander = rti.connect().await.join("other", options("bystander")).await.unwrap();
    let (mut talker, mut listener) = (rti.join_locally("talker").await, rti.join_locally("listener").await);
    publish(&mut talker, "Ping").await;
    subscribe(&mut listener, "Ping").await;
    let busy = std::sync::Arc::new(Busy(std::sync::Barrier::new(2)));
    let (waker, mut waiting) = (busy.clone().into(), std::pin::pin!(listener.next_callback()));
    assert!(waiting.as_mut().poll(&mut std::task::Context::from_waker(&waker)).is_pending());
    let call = std::thread::spawn(move || {
        send(&mut talker, "Ping", b"", None).unwrap();
        talker.try_next_callback().map(drop)
    });
    busy.0.wait();
    let go_on = async {
        for step in 1..=20 {
            advance(&mut bystander, step).await;
        }
        busy.0.wait();
    };
    let (time, status, ()) = tokio::join!(neighbour.query_logical_time(), asker.status(), go_on);
    assert!(time.is_ok() && status.is_ok() && call.join().unwrap().is_ok());
}
