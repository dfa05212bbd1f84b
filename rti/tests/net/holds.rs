//! A seeded model of held senders. Random federates run in a random order, each only when it has been woken, with no
//! timer and endless patience. So a cycle of waits, or a missed wake-up, leaves nobody to run.

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    task::{Context, Poll, Wake, Waker},
    time::Duration,
};

use latchwork_rti::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::*;

const END: i64 = 12;
const CLASSES: [&str; 2] = ["Ping", "Pong"];

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// Lets another federate run.
async fn pause() {
    let mut paused = false;
    std::future::poll_fn(|cx| {
        cx.waker().wake_by_ref();
        if std::mem::replace(&mut paused, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

async fn live(rti: LocalRti, name: String, federates: usize, mut random: Random) {
    let mut federate = join(rti.connect(), &name).await;
    for class in CLASSES {
        publish(&mut federate, class).await;
        if random.random_bool(0.7) {
            subscribe(&mut federate, class).await;
        }
    }
    if random.random_bool(0.25) {
        federate.call(Call::EnableLocalQueue { threshold: 2000 }).await.unwrap();
    }
    let lookahead = random.random_range(1..6);
    if random.random_bool(0.85) {
        federate.become_constrained().await.unwrap();
    }
    if random.random_bool(0.85) {
        federate.become_regulating(lookahead).await.unwrap();
    }
    federate.synchronize("start", federates).await.unwrap();
    while federate.time().as_i64() < END {
        let now = federate.time().as_i64();
        for _ in 0..random.random_range(0..8) {
            let time = random.random_bool(0.8).then(|| now + lookahead + random.random_range(0..3));
            let (class, bytes) = (CLASSES[random.random_range(0..2)], random.random_range(0..3000));
            send(&mut federate, class, &vec![0; bytes], time).unwrap();
            federate.flush().await.unwrap();
            pause().await;
        }
        let next = END.min(now + random.random_range(1..4));
        match random.random_bool(0.5) {
            true => federate.time_advance_request(next).unwrap(),
            false => federate.next_message_request(next).unwrap(),
        }
        while let Some(callback) = federate.next_before_grant().await.unwrap() {
            assert!(!matches!(callback, Callback::FederateLost { .. }), "{callback:?}");
        }
    }
    federate.synchronize("end", federates).await.unwrap();
    federate.resign(ResignAction::default()).await.unwrap();
}

/// Gives how often a federate was seen held back.
fn run(seed: u64) -> usize {
    let mut random = Random::seed_from_u64(seed);
    let mut limits = Limits::default();
    (limits.hold_back_bytes, limits.hold_back_patience) = (random.random_range(500..8000), Duration::MAX);
    let (rti, count) = (LocalRti::with_limits(limits), random.random_range(2..6));
    let mut tasks = Vec::from_iter((0..count).map(|index| {
        let life = live(rti.clone(), format!("f{index}"), count, Random::seed_from_u64(random.random()));
        (Box::pin(life) as Pin<Box<dyn Future<Output = ()>>>, Arc::new(Woken(true.into())))
    }));
    let mut holds = 0;
    while !tasks.is_empty() {
        let ready = Vec::from_iter((0..tasks.len()).filter(|&index| tasks[index].1.0.load(SeqCst)));
        assert!(!ready.is_empty(), "seed {seed} stalls: {:#?}", rti.status());
        let index = ready[random.random_range(0..ready.len())];
        let (task, woken) = &mut tasks[index];
        woken.0.store(false, SeqCst);
        if task.as_mut().poll(&mut Context::from_waker(&Waker::from(woken.clone()))).is_ready() {
            drop(tasks.remove(index));
        } else if ready.len() == 1 {
            let status = rti.status();
            holds +=
                status.federations.iter().flat_map(|it| &it.federates).filter(|it| it.held_back_for.is_some()).count();
        }
    }
    holds
}

#[test]
fn held_senders_never_close_a_cycle_of_waits() {
    let holds: usize = (0..300).map(run).sum();
    assert!(holds > 300, "only {holds} holds were seen");
}
