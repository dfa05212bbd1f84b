//! A detector finds a gold bar and tells everyone. A picker hears of it, picks it up and tells everyone. However the
//! network interleaves their calls, an observer must hear of the find before the pick-up.

use std::collections::VecDeque;

use crate::rig::*;

/// A federate that asks for time again and again until it is at the end, and reacts to what it hears.
struct Actor {
    handle: FederateHandle,
    /// The calls that it has made and the RTI has yet to get.
    in_flight: VecDeque<Call>,
    heard: Vec<String>,
}

const END: i64 = 3;

/// Lets calls arrive from the actors in `order`, and then from the first that has one, until none has. Adds each
/// turn not taken to `untried`, and returns what the observer heard.
fn play(mode: AdvanceMode, timestamped: bool, mut order: Vec<usize>, untried: &mut Vec<Vec<usize>>) -> Vec<String> {
    let mut rig = Rig::new();
    // The picker sorts first by name and by handle, so only time can put the find first.
    let handles = [rig.timed("a-picker", 1), rig.timed("z-detector", 1), rig.observer("observer")];
    let request = |now: i64| advance(mode, if mode == TAR { now + 1 } else { END });
    let tell = |text, time| send("Report", text, timestamped.then_some(time));
    let mut actors = handles.map(|handle| Actor { handle, in_flight: [request(0)].into(), heard: Vec::new() });
    actors[1].in_flight.push_front(tell("found", 1));

    for step in 0.. {
        if step == order.len() {
            let mut ready = (0..3).filter(|&index| !actors[index].in_flight.is_empty());
            let Some(first) = ready.next() else { break };
            untried.extend(ready.map(|other| [&order[..], &[other]].concat()));
            order.push(first);
        }
        let turn = order[step];
        let call = actors[turn].in_flight.pop_front().unwrap();
        rig.ok(actors[turn].handle, call);
        for (index, actor) in actors.iter_mut().enumerate() {
            for callback in rig.take(actor.handle) {
                let Callback::TimeAdvanceGrant { time } = callback else {
                    actor.heard.push(describe(&callback));
                    continue;
                };
                if index == 0 && actor.heard.pop().is_some() {
                    actor.in_flight.push_back(tell("picked", time.as_i64() + 1));
                }
                actor.in_flight.extend((time.as_i64() < END).then(|| request(time.as_i64())));
            }
        }
    }
    assert!(handles.iter().all(|it| rig.mirrors[it].time() == END.into()), "stuck after {order:?}");
    std::mem::take(&mut actors[2].heard)
}

/// What the observer heard in each interleaving.
fn every_interleaving(mode: AdvanceMode, timestamped: bool) -> Vec<Vec<String>> {
    let (mut untried, mut outcomes) = (vec![Vec::new()], Vec::new());
    while let Some(order) = untried.pop() {
        outcomes.push(play(mode, timestamped, order, &mut untried));
    }
    outcomes
}

#[test]
fn the_observer_hears_of_the_find_before_the_pick_up_in_every_interleaving() {
    for mode in [TAR, NMR] {
        let outcomes = every_interleaving(mode, true);
        assert!(outcomes.len() > 50, "{mode}: only {} interleavings", outcomes.len());
        assert!(outcomes.iter().all(|heard| heard == &["found@1", "picked@2"]), "{mode}");
    }
}

#[test]
fn without_timestamps_what_the_observer_hears_depends_on_the_interleaving() {
    let outcomes = every_interleaving(NMR, false);
    assert!(outcomes.iter().any(|heard| heard != &outcomes[0]));
}
