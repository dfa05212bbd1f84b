//! The management counters of instances and updates, against those of a random run's transcript.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::{Dice, seeded};
use crate::management::Manager;
use crate::rig::*;

/// For each counter, the instance of each call or callback that it counts.
type Transcript = BTreeMap<&'static str, Vec<ObjectInstanceHandle>>;

fn play(rig: &mut Rig, federates: [FederateHandle; 3], steps: &[u64]) -> [Transcript; 3] {
    let mut transcripts = <[Transcript; 3]>::default();
    let mut owned = <[Vec<ObjectInstanceHandle>; 3]>::default();
    for mut dice in steps.iter().map(|&step| Dice(step)) {
        let who = dice.roll(3);
        let (federate, own) = (federates[who], &mut owned[who]);
        let mut note = |counter, object| transcripts[who].entry(counter).or_default().push(object);
        let (now, is_idle) =
            (rig.mirrors[&federate].time().as_f64() as i64, rig.mirrors[&federate].request().is_none());
        let time = dice.pick(&[None, Some(now + 2), Some(now + 4)]);
        match dice.roll(12) {
            0 | 1 => {
                let object = rig.soldier(federate);
                own.push(object);
                note("HLAobjectInstancesRegistered", object);
            }
            2 => rig.subscribe(federate, dice.pick(&["Unit", "Soldier"]), dice.pick(&["position", "position mood"])),
            3 if !own.is_empty() => {
                let object = own.swap_remove(dice.roll(own.len()));
                rig.ok(federate, delete(object, time));
                note("HLAobjectInstancesDeleted", object);
            }
            4..=8 if !own.is_empty() => {
                let object = dice.pick(own);
                rig.ok(federate, update(object, dice.pick(&["position", "mood"]), time));
                note("HLAupdatesSent", object);
            }
            _ if is_idle => rig.advance(federate, TAR, now + 1),
            _ => {}
        }
    }
    for (federate, transcript) in federates.into_iter().zip(&mut transcripts) {
        for callback in rig.take(federate) {
            let (counter, object) = match callback {
                Callback::DiscoverObjectInstance { object, .. } => ("HLAobjectInstancesDiscovered", object),
                Callback::ReflectAttributeValues(it) => ("HLAreflectionsReceived", it.object),
                Callback::RemoveObjectInstance(it) => ("HLAobjectInstancesRemoved", it.object),
                _ => continue,
            };
            transcript.entry(counter).or_default().push(object);
        }
    }
    transcripts
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn the_counters_of_instances_and_updates_are_the_transcripts(steps in prop::collection::vec(any::<u64>(), 0..300)) {
        let mut rig = Rig::new();
        let federates = [rig.timed("a", 1), rig.timed("b", 1), rig.talker("c")];
        let transcripts = play(&mut rig, federates, &steps);
        let manager = Manager::join(&mut rig, "manager");
        for (federate, transcript) in federates.into_iter().zip(transcripts) {
            let ours = manager.attributes(&mut rig, federate);
            let of = |counter: &str| transcript.get(counter).into_iter().flatten();
            for counter in ["Registered", "Discovered", "Deleted", "Removed"].map(|it| format!("HLAobjectInstances{it}")) {
                assert_eq!(ours[&counter], of(&counter).count(), "{counter}");
            }
            for (messages, instances) in [
                ("HLAupdatesSent", "HLAobjectInstancesUpdated"),
                ("HLAreflectionsReceived", "HLAobjectInstancesReflected"),
            ] {
                assert_eq!(ours[messages], of(messages).count(), "{messages}");
                assert_eq!(ours[instances], BTreeSet::from_iter(of(messages)).len(), "{instances}");
            }
        }
    }
}
