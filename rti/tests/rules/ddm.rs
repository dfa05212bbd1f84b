//! Filtering by regions.

use std::ops::Range;

use proptest::prelude::*;

use crate::reference::{Dice, seeded};
use crate::rig::*;

type Ranges<'a> = [(&'a str, Range<u64>)];

fn set(region: RegionHandle, name: &str, range: Range<u64>) -> Call {
    SetRangeBounds { region, dimension: dimension(name), bounds: RangeBounds { lower: range.start, upper: range.end } }
}

fn create(rig: &mut Rig, federate: FederateHandle, dimensions: Vec<DimensionHandle>) -> RegionHandle {
    let Reply::Region(region) = rig.ok(federate, CreateRegion { dimensions }) else { panic!() };
    region
}

fn region(rig: &mut Rig, federate: FederateHandle, ranges: &Ranges<'_>) -> RegionHandle {
    let region = create(rig, federate, ranges.iter().map(|(name, _)| dimension(name)).collect());
    for (name, range) in ranges {
        rig.ok(federate, set(region, name, range.clone()));
    }
    rig.ok(federate, CommitRegionModifications { regions: vec![region] });
    region
}

fn placed(names: &str, region: RegionHandle) -> Vec<AttributeRegions> {
    vec![AttributeRegions { attributes: attrs(names), regions: vec![region] }]
}

fn report_in(regions: &[RegionHandle]) -> Call {
    let (class, regions) = (interaction("Report"), regions.to_vec());
    SendInteraction { class, parameters: parameters(""), tag: tag("m"), time: None, regions }
}

#[test]
fn regions_overlap_where_every_shared_dimension_does() {
    let cases: [(&Ranges<'_>, bool); 6] = [
        (&[("X", 19..30)], true),
        (&[("X", 20..30)], false),
        (&[("X", 0..10)], false),
        (&[("X", 0..100), ("Y", 0..1)], true),
        (&[("Y", 0..100)], false),
        (&[("X", 12..13)], true),
    ];
    for (ranges, overlaps) in cases {
        let mut rig = Rig::new();
        let (a, b, everywhere) = (rig.talker("a"), rig.join("b"), rig.talker("everywhere"));
        let regions = vec![region(&mut rig, b, &[("X", 10..20)])];
        rig.ok(b, SubscribeInteractionClassWithRegions { class: interaction("Report"), regions });
        let sent = region(&mut rig, a, ranges);
        rig.ok(a, report_in(&[sent]));
        assert_eq!(rig.heard(b).len(), usize::from(overlaps), "{ranges:?}");
        assert_eq!(rig.heard(everywhere), ["m"]);
    }
}

#[test]
fn a_miss_in_one_dimension_is_a_miss() {
    let mut rig = Rig::new();
    let (a, b) = (rig.talker("a"), rig.join("b"));
    let regions = vec![region(&mut rig, b, &[("X", 0..10), ("Y", 0..10)])];
    rig.ok(b, SubscribeInteractionClassWithRegions { class: interaction("Report"), regions: regions.clone() });
    let [miss, hit] = [10..20, 5..20].map(|y| region(&mut rig, a, &[("X", 0..10), ("Y", y)]));
    rig.ok(a, report_in(&[miss]));
    assert_eq!(rig.heard(b), NOTHING);
    rig.ok(a, report_in(&[miss, hit]));
    rig.ok(a, report_in(&[]));
    assert_eq!(rig.heard(b), ["m", "m"]);
    rig.ok(b, UnsubscribeInteractionClassWithRegions { class: interaction("Report"), regions });
    rig.ok(a, report_in(&[]));
    assert_eq!(rig.heard(b), NOTHING);
}

#[test]
fn an_instance_is_discovered_and_reflected_while_regions_overlap() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    let (here, view) = (region(&mut rig, a, &[("X", 0..1)]), region(&mut rig, b, &[("X", 10..20)]));
    rig.ok(b, SubscribeObjectClassAttributesWithRegions { class: class("Unit"), regions: placed("position", view) });
    rig.publish(a, "Unit", "position mood");
    let object = rig.register(a, "Unit", placed("position", here));
    rig.ok(a, set(here, "X", 15..16));
    rig.ok(a, update(object, "position", None));
    assert_eq!(rig.heard(b), NOTHING, "the move is not committed");

    rig.ok(a, CommitRegionModifications { regions: vec![here] });
    assert_eq!(rig.heard(b), ["discover 1 Unit"]);
    rig.subscribe(b, "Unit", "mood");
    rig.ok(a, update(object, "position mood", None));
    rig.ok(b, set(view, "X", 50..60));
    rig.ok(b, CommitRegionModifications { regions: vec![view] });
    rig.ok(a, update(object, "position mood", None));
    rig.ok(a, UnassociateRegionsForUpdates { object, regions: placed("position", here) });
    rig.ok(a, update(object, "position", None));
    rig.ok(b, UnsubscribeObjectClassAttributesWithRegions { class: class("Unit"), regions: placed("position", view) });
    rig.ok(a, update(object, "position", None));
    assert_eq!(rig.heard(b), ["reflect position mood", "reflect mood", "reflect position"]);
}

#[test]
fn moving_a_subscription_discovers_what_comes_into_view() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    let (here, view) = (region(&mut rig, a, &[("X", 0..1)]), region(&mut rig, b, &[("X", 10..20)]));
    let object = rig.soldier(a);
    rig.ok(a, AssociateRegionsForUpdates { object, regions: placed("position", here) });
    rig.ok(b, SubscribeObjectClassAttributesWithRegions { class: class("Unit"), regions: placed("position", view) });
    let ask = || RequestAttributeValueUpdateWithRegions {
        class: class("Unit"),
        regions: placed("position", view),
        tag: tag(""),
    };
    rig.ok(b, ask());
    assert_eq!([rig.heard(a), rig.heard(b)], [NOTHING; 2]);
    rig.ok(b, set(view, "X", 0..20));
    rig.ok(b, CommitRegionModifications { regions: vec![view] });
    rig.ok(b, ask());
    assert_eq!([rig.heard(a), rig.heard(b)], [["provide 1 position"], ["discover 1 Unit"]]);
}

#[test]
fn a_region_in_use_cannot_be_deleted() {
    let mut rig = Rig::new();
    let a = rig.join("a");
    let here = region(&mut rig, a, &[("X", 0..1)]);
    let object = rig.soldier(a);
    rig.ok(a, AssociateRegionsForUpdates { object, regions: placed("position load", here) });
    rig.ok(a, UnconditionalAttributeOwnershipDivestiture { object, attributes: attrs("load"), tag: tag("") });
    rig.refused(a, DeleteRegion { region: here }, RegionInUseForUpdateOrSubscription);
    rig.ok(a, delete(object, None));
    rig.ok(a, SubscribeInteractionClassWithRegions { class: interaction("Report"), regions: vec![here] });
    rig.refused(a, DeleteRegion { region: here }, RegionInUseForUpdateOrSubscription);
    rig.ok(a, UnsubscribeInteractionClassWithRegions { class: interaction("Report"), regions: vec![here] });
    rig.ok(a, DeleteRegion { region: here });
    rig.refused(a, DeleteRegion { region: here }, InvalidRegion);
}

#[test]
fn region_services_check_their_preconditions() {
    let mut rig = Rig::new();
    let (a, b) = (rig.talker("a"), rig.talker("b"));
    rig.refused(a, CreateRegion { dimensions: vec![DimensionHandle::from_raw(999)] }, InvalidDimensionHandle);
    let draft = create(&mut rig, a, vec![dimension("X")]);
    rig.refused(a, CommitRegionModifications { regions: vec![draft] }, InvalidRegion);
    rig.refused(a, set(draft, "X", 5..5), InvalidRangeBound);
    rig.refused(a, set(draft, "X", 5..101), InvalidRangeBound);
    rig.refused(a, set(draft, "Y", 0..1), RegionDoesNotContainSpecifiedDimension);
    rig.refused(b, set(draft, "X", 0..1), RegionNotCreatedByThisFederate);
    rig.ok(a, set(draft, "X", 5..100));
    rig.refused(a, report_in(&[draft]), InvalidRegion);
    assert_eq!(rig.ok(a, GetDimensionHandleSet { region: draft }), Reply::Dimensions(vec![dimension("X")]));
    let bounds = rig.ok(a, GetRangeBounds { region: draft, dimension: dimension("X") });
    assert_eq!(bounds, Reply::RangeBounds(RangeBounds { lower: 5, upper: 100 }));

    let deep = region(&mut rig, a, &[("Z", 0..1)]);
    rig.refused(a, report_in(&[deep]), InvalidRegionContext);
    let subscribe =
        SubscribeObjectClassAttributesWithRegions { class: class("Unit"), regions: placed("position", deep) };
    rig.refused(a, subscribe, InvalidRegionContext);
}

#[test]
fn a_set_that_repeats_its_entries_costs_no_more_than_its_length() {
    let mut rig = Rig::new();
    let a = rig.talker("a");
    let (object, region) = (rig.soldier(a), region(&mut rig, a, &[("X", 0..10)]));
    // Ten thousand million pairs, if each were gone through.
    let regions =
        vec![AttributeRegions { attributes: vec![attribute("mood"); 100_000], regions: vec![region; 100_000] }];
    rig.ok(a, AssociateRegionsForUpdates { object, regions });
    rig.refused(a, DeleteRegion { region }, RegionInUseForUpdateOrSubscription);
    rig.ok(a, UnassociateRegionsForUpdates { object, regions: placed("mood", region) });
    rig.ok(a, DeleteRegion { region });
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn the_index_finds_what_testing_every_pair_would(steps in prop::collection::vec(any::<u64>(), 200)) {
        let mut rig = Rig::new();
        let (owner, watcher) = (rig.join("owner"), rig.join("watcher"));
        rig.publish(owner, "Soldier", "position");
        let (mut sent, mut watched) = (Vec::new(), Vec::new());
        let mut known = std::collections::BTreeSet::new();
        for step in steps {
            let mut dice = Dice(step);
            let (federate, all) = if dice.roll(2) == 0 { (owner, &mut sent) } else { (watcher, &mut watched) };
            let moved = (!all.is_empty() && dice.roll(3) == 0).then(|| dice.roll(all.len()));
            let names = if dice.roll(30) == 0 { dice.pick(&[&["X"][..], &["Y"]]) } else { &["X", "Y"] };
            let mut range = |name| {
                let lower = dice.roll(97) as u64;
                (name, lower..lower + 1 + dice.roll(3) as u64)
            };
            if let Some(at) = moved {
                let (region, ranges, _): &mut (_, Vec<(&str, Range<u64>)>, _) = &mut all[at];
                for (name, old) in ranges {
                    *old = range(*name).1;
                    rig.ok(federate, set(*region, name, old.clone()));
                }
                rig.ok(federate, CommitRegionModifications { regions: vec![*region] });
            } else {
                let ranges = Vec::from_iter(names.iter().copied().map(range));
                let region = region(&mut rig, federate, &ranges);
                let regions = placed("position", region);
                let object = (federate == owner).then(|| rig.register(owner, "Soldier", regions.clone()));
                if object.is_none() {
                    rig.ok(watcher, SubscribeObjectClassAttributesWithRegions { class: class("Soldier"), regions });
                }
                all.push((region, ranges, object));
            }
            let overlap = |a: &Ranges<'_>, b: &Ranges<'_>| {
                let shared = Vec::from_iter(a.iter().flat_map(|a| b.iter().filter(|b| a.0 == b.0).map(|b| (&a.1, &b.1))));
                !shared.is_empty() && shared.iter().all(|(a, b)| a.start < b.end && b.start < a.end)
            };
            let in_scope = sent.iter().filter(|ours| watched.iter().any(|theirs| overlap(&ours.1, &theirs.1)));
            let new = in_scope.filter_map(|it| it.2).filter(|&object| known.insert(object));
            let expected = Vec::from_iter(new.map(|object| format!("discover {object} Soldier")));
            prop_assert_eq!(rig.heard(watcher), expected);
        }
    }
}
