use std::time::Duration;

use bytes::Bytes;
use latchwork_rti::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

async fn talkative() -> Rti {
    Rti::with(|it| it.limits.silent_wait = Duration::ZERO).await
}

/// Takes callbacks for ever, and so logs what the RTI says.
async fn listen(federate: &mut Federate) {
    loop {
        federate.next_callback().await.unwrap();
    }
}

#[tokio::test]
async fn a_waiting_federate_logs_whom_it_waits_for_and_why() {
    let (log, rti) = (Log::capture(), talkative().await);
    let mut slow = rti.join("gateway-1").await;
    slow.become_regulating(341).await.unwrap();
    slow.set_activity(Some("agent soldier-3 is still thinking".into()));
    for (mut waiter, time) in [(rti.join("remote").await, 340), (rti.join_locally("local").await, 7)] {
        waiter.become_constrained().await.unwrap();
        advance(&mut waiter, time).await;
        waiter.time_advance_request(400).unwrap();
        let line = format!(" s at time {time} for gateway-1: agent soldier-3 is still thinking");
        log.during(listen(&mut waiter), &line).await;
    }
}

#[tokio::test]
async fn a_wait_that_is_meant_or_only_watched_is_not_logged() {
    let (log, rti) = (Log::capture(), talkative().await);
    let pair = async |federation, blocker: &str, waiter: JoinOptions| {
        let mut blocker = rti.connect().await.join(federation, options(blocker)).await.unwrap();
        blocker.become_regulating(1).await.unwrap();
        blocker.set_holding_time(blocker.name() == "pacer");
        blocker.query_galt().await.unwrap();
        let mut waiter = rti.connect().await.join(federation, waiter).await.unwrap();
        waiter.become_constrained().await.unwrap();
        waiter.time_advance_request(5).unwrap();
        waiter.query_galt().await.unwrap();
        (blocker, waiter)
    };
    let (mut pacer, mut paced) = pair("paced", "pacer", options("w")).await;
    let (_dawdler, mut observer) = pair("watched", "dawdler", options("w").observer()).await;
    // This wait starts last and its federation sorts last, so the others would have had their line before it.
    let (_sluggard, mut control) = pair("zcontrol", "sluggard", options("w")).await;
    log.during(listen(&mut control), "at time 0 for sluggard").await;
    paced.query_galt().await.unwrap();
    observer.query_galt().await.unwrap();
    assert!(!log.text().contains("for pacer") && !log.text().contains("for dawdler"), "{}", log.text());

    pacer.set_holding_time(false);
    log.during(listen(&mut paced), "for pacer").await;
}

#[tokio::test]
async fn a_barrier_says_who_is_missing() {
    let (log, rti) = (Log::capture(), talkative().await);
    let mut early = rti.join("early").await;
    let mut barrier = std::pin::pin!(early.synchronize("start", 2));
    log.during(&mut barrier, "for federates to join: 1 of 2 are here (early)").await;
    let mut late = rti.join("late").await;
    log.during(&mut barrier, "at synchronization point `start` for late").await;
    soon(async { tokio::try_join!(barrier, late.synchronize("start", 2)) }).await.unwrap();
}

#[tokio::test]
async fn a_deadlock_is_reported_as_one() {
    let (log, rti) = (Log::capture(), talkative().await);
    let (mut a, mut b) = (rti.join("a").await, rti.join("b").await);
    a.enable_time(1).await.unwrap();
    b.enable_time(1).await.unwrap();
    a.register_federation_synchronization_point("meet", Bytes::new(), &[]).await.unwrap();
    a.synchronization_point_achieved("meet", true).await.unwrap();
    b.time_advance_request(5).unwrap();
    assert!(b.status().await.unwrap().federations[0].deadlock.is_some());
    log.during(listen(&mut a), "at synchronization point `meet` in a deadlock: ").await;
    log.during(listen(&mut b), "at time 0 in a deadlock: ").await;
}

#[tokio::test]
async fn status_and_metrics_show_who_holds_the_others_up() {
    let rti = Rti::with(|it| it.metrics = "127.0.0.1:0".parse().ok()).await;
    let (mut slow, mut waiter) = (rti.join("sl\"ow").await, rti.join("waiter").await);
    slow.become_regulating(2).await.unwrap();
    slow.set_activity(Some("thinking".into()));
    slow.query_galt().await.unwrap();
    waiter.become_constrained().await.unwrap();
    waiter.next_message_request(9).unwrap();

    let status = waiter.status().await.unwrap();
    let json = serde_json::to_value(&status).unwrap();
    assert_eq!(json["federations"][0]["waiting_for"], serde_json::json!(["sl\"ow"]));
    assert_eq!(json["federations"][0]["federates"][1]["name"], "waiter");
    let [slow, waiter] = &status.federations[0].federates[..] else { panic!("{status:?}") };
    assert_eq!((slow.activity.as_deref(), slow.lookahead), (Some("thinking"), Some(2.into())));
    assert_eq!(waiter.request.map(|it| (it.mode, it.time)), Some((AdvanceMode::NextMessageRequest, 9.into())));
    assert!(waiter.round_trip_ms.unwrap() > 0.0);

    let mut http = tokio::net::TcpStream::connect(rti.metrics.unwrap()).await.unwrap();
    http.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").await.unwrap();
    let mut page = String::new();
    soon(http.read_to_string(&mut page)).await.unwrap();
    assert_says(&page, "# TYPE latchwork_calls_total counter\nlatchwork_calls_total 4\n");
    assert_says(&page, "latchwork_federate_waited_for{federation=\"test\",federate=\"sl\\\"ow\"} 1\n");
    assert_says(&page, "latchwork_federate_waiting{federation=\"test\",federate=\"waiter\"} 1\n");
}

#[tokio::test]
async fn an_observer_neither_holds_up_a_barrier_nor_counts_towards_it() {
    let rti = Rti::start().await;
    let (mut first, observe) = (rti.join_locally("first").await, |name| JoinOptions::named(name).observer());
    let _early = rti.local.connect().join(FEDERATION, observe("early")).await.unwrap();
    assert!(futures_util::FutureExt::now_or_never(first.synchronize("ready", 2)).is_none());
    assert!(rti.local.status().federations[0].synchronization_points.is_empty());

    let mut second = rti.join_locally("second").await;
    second.register_federation_synchronization_point("ready", Bytes::new(), &[]).await.unwrap();
    let _late = rti.local.connect().join(FEDERATION, observe("late")).await.unwrap();
    assert_eq!(rti.local.status().federations[0].synchronization_points[0].waiting_for, ["first", "second"]);
}
