//! Switches, advisories, passive subscriptions and default ranges.

use crate::rig::*;

fn turn_on(rig: &mut Rig, federate: FederateHandle, switch: Switch) {
    rig.ok(federate, SetSwitch { switch, enabled: true });
}

fn subscribe_with(attributes: &str, active: bool, rate: Option<&str>) -> Call {
    let (class, attributes, update_rate) = (class("Soldier"), attrs(attributes), rate.map(Into::into));
    SubscribeObjectClassAttributesWithOptions { class, attributes, active, update_rate }
}

fn within(attributes: Vec<AttributeHandle>, region: RegionHandle) -> Vec<AttributeRegions> {
    vec![AttributeRegions { attributes, regions: vec![region] }]
}

#[test]
fn a_publisher_is_told_when_the_first_active_subscriber_comes_and_the_last_goes() {
    let mut rig = Rig::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| rig.join(name));
    turn_on(&mut rig, a, Switch::ObjectClassRelevanceAdvisory);
    turn_on(&mut rig, a, Switch::InteractionRelevanceAdvisory);
    rig.publish(a, "Soldier", "position");
    rig.ok(a, PublishInteractionClass { class: interaction("Find") });
    rig.subscribe(a, "Soldier", "position");
    rig.subscribe(b, "Soldier", "mood");
    rig.ok(b, subscribe_with("position", false, None));
    rig.ok(b, SubscribeInteractionClassPassively { class: interaction("Find") });
    assert_eq!(rig.heard(a), NOTHING);
    rig.subscribe(c, "Unit", "position");
    rig.ok(c, SubscribeInteractionClass { class: interaction("Report") });
    rig.subscribe(b, "Soldier", "position");
    assert_eq!(rig.heard(a), ["start registration", "interactions on"]);
    rig.lose(c, "gone");
    assert_eq!(rig.heard(a), ["lost c: gone", "interactions off"]);
    rig.ok(b, subscribe_with("position", false, None));
    assert_eq!(rig.heard(a), ["stop registration"]);
}

#[test]
fn the_foms_advisories_reach_a_standard_federate_at_once_and_a_rust_one_when_it_asks() {
    let mut rig = Rig::with_tables(r#"<switches><interactionRelevanceAdvisory isEnabled="true"/></switches>"#);
    let [a, b] = ["a", "b"].map(|name| rig.talker(name));
    assert_eq!(rig.heard(a), NOTHING);
    assert_eq!(rig.ok(a, GetSwitch { switch: Switch::InteractionRelevanceAdvisory }), Reply::Enabled(false));
    rig.ok(a, EnableFomAdvisories);
    rig.federation.set_dialect(b, Dialect::Hla2025);
    assert_eq!(rig.ok(b, GetSwitch { switch: Switch::InteractionRelevanceAdvisory }), Reply::Enabled(true));
    assert_eq!([rig.heard(a), rig.heard(b)], [["interactions on"; 2]; 2]);
}

#[test]
fn scope_and_relevance_follow_regions_subscriptions_and_ownership() {
    let mut rig = Rig::new();
    let [a, b] = ["a", "b"].map(|name| rig.join(name));
    turn_on(&mut rig, a, Switch::AttributeRelevanceAdvisory);
    turn_on(&mut rig, b, Switch::AttributeScopeAdvisory);
    let [sent, wanted] = [a, b].map(|federate| rig.region_of(federate, &[("X", 0, 10)]));
    rig.publish(a, "Soldier", "position mood");
    let object = rig.register(a, "Soldier", within(attrs("position"), sent));
    let regions = within(attrs("position"), wanted);
    rig.ok(b, SubscribeObjectClassAttributesWithRegions { class: class("Soldier"), regions });
    assert_eq!(
        [rig.heard(a), rig.heard(b)].concat(),
        ["updates on position", "discover 1 Soldier", "in scope position"]
    );

    let mut shift = |federate, region, lower| {
        let bounds = RangeBounds { lower, upper: lower + 10 };
        rig.ok(federate, SetRangeBounds { region, dimension: dimension("X"), bounds });
        rig.ok(federate, CommitRegionModifications { regions: vec![region] });
        [rig.heard(a), rig.heard(b)].concat()
    };
    assert_eq!(shift(a, sent, 50), ["updates off position", "out of scope position"]);
    assert_eq!(shift(b, wanted, 55), ["updates on position", "in scope position"]);
    assert_eq!(shift(b, wanted, 52), NOTHING);

    rig.ok(b, subscribe_with("mood", false, None));
    assert_eq!([rig.heard(a), rig.heard(b)].concat(), ["in scope mood"]);
    rig.ok(a, UnconditionalAttributeOwnershipDivestiture { object, attributes: attrs("mood"), tag: Bytes::new() });
    assert_eq!([rig.heard(a), rig.heard(b)].concat(), ["out of scope mood"]);
    rig.resign(b);
    assert_eq!(rig.heard(a), ["updates off position"]);
}

#[test]
fn an_owner_is_told_the_highest_rate_and_only_what_may_be_lost_is_thinned() {
    let rate = |name, hertz| format!("<updateRate><name>{name}</name><rate>{hertz}</rate></updateRate>");
    let mut rig = Rig::with_tables(&format!("<updateRates>{}{}</updateRates>", rate("Low", 2), rate("High", 30)));
    let [a, b, c] = ["a", "b", "c"].map(|name| rig.join(name));
    turn_on(&mut rig, a, Switch::AttributeRelevanceAdvisory);
    let object = rig.soldier(a);
    rig.refused(b, subscribe_with("mood", true, Some("Mid")), InvalidUpdateRateDesignator);
    rig.ok(b, subscribe_with("mood", true, Some("Low")));
    rig.ok(c, subscribe_with("mood", true, Some("High")));
    rig.ok(c, subscribe_with("mood", true, Some("HLAdefault")));
    assert_eq!(rig.heard(a), ["updates on mood Low", "updates on mood High", "updates on mood"]);
    assert_eq!(rig.ok(b, GetUpdateRateValue { name: "High".into() }), Reply::UpdateRate(30.0));
    assert_eq!(
        rig.ok(b, GetUpdateRateValueForAttribute { object, attribute: attribute("mood") }),
        Reply::UpdateRate(2.0)
    );

    let reflections = |rig: &mut Rig, start: u64| {
        [b, c].into_iter().for_each(|federate| drop(rig.take(federate)));
        for step in 0..10 {
            rig.tick(start + step * 100);
            rig.ok(a, update(object, "mood", None));
        }
        [b, c].map(|federate| rig.take(federate).len())
    };
    assert_eq!(reflections(&mut rig, 0), [10, 10]);
    let transportation = TransportationType::BestEffort.into();
    rig.ok(a, RequestAttributeTransportationTypeChange { object, attributes: attrs("mood"), transportation });
    assert_eq!(reflections(&mut rig, 1000), [2, 10]);
}

#[test]
fn auto_provide_asks_the_owner_at_each_discovery() {
    let mut rig = Rig::with_tables(r#"<switches><autoProvide isEnabled="true"/></switches>"#);
    let [a, b] = ["a", "b"].map(|name| rig.join(name));
    rig.soldier(a);
    rig.subscribe(b, "Soldier", "position mood");
    assert_eq!(rig.heard(a), ["provide 1 position mood"]);
    rig.ok(b, SetSwitch { switch: Switch::AutoProvide, enabled: false });
    rig.soldier(a);
    assert_eq!(rig.heard(a), NOTHING);
}

#[test]
fn delayed_evaluation_gives_a_late_subscriber_what_was_sent_for_its_future() {
    for (delayed, expected) in [(true, &["news@5", "reflect load@5", "grant 5"][..]), (false, &["grant 5"])] {
        let mut rig =
            Rig::with_tables(&format!(r#"<switches><delaySubscriptionEvaluation isEnabled="{delayed}"/></switches>"#));
        let (a, b) = (rig.timed("a", 1), rig.join("b"));
        rig.ok(b, EnableTimeConstrained);
        let object = rig.soldier(a);
        rig.report(a, "news", 5);
        rig.ok(a, update(object, "position load", Some(5)));
        rig.ok(b, SubscribeInteractionClass { class: interaction("Report") });
        rig.subscribe(b, "Soldier", "load");
        rig.take(b);
        [a, b].into_iter().for_each(|federate| rig.advance(federate, TAR, 5));
        assert_eq!(rig.heard(b), expected);
    }
}

#[test]
fn regions_are_conveyed_only_to_those_who_ask() {
    let mut rig = Rig::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| rig.talker(name));
    turn_on(&mut rig, b, Switch::ConveyRegionDesignatorSets);
    [b, c].into_iter().for_each(|federate| rig.subscribe(federate, "Soldier", "position"));
    let region = rig.region_of(a, &[("X", 3, 7)]);
    rig.publish(a, "Soldier", "position");
    let object = rig.register(a, "Soldier", within(attrs("position"), region));
    rig.ok(a, update(object, "position", None));
    let (class, parameters) = (interaction("Report"), parameters(""));
    rig.ok(a, SendInteraction { class, parameters, tag: Bytes::new(), time: None, regions: vec![region] });
    let mut conveyed = |federate| {
        Vec::from_iter(rig.take(federate).iter().filter_map(|it| Some(it.envelope()?.regions().map(<[_]>::to_vec))))
    };
    assert_eq!(conveyed(b), vec![Some(vec![vec![(dimension("X"), RangeBounds { lower: 3, upper: 7 })]]); 2]);
    assert_eq!(conveyed(c), [None, None]);
}

#[test]
fn a_region_has_the_default_range_in_a_dimension_that_it_leaves_out() {
    let tables = r#"<objects><objectClass name="HLAobjectRoot"><objectClass name="Soda">
        <attribute name="Flavor" dimensions="SodaFlavor BarQuantity" order="Receive"/></objectClass></objectClass></objects>
        <dimensions><dimension name="SodaFlavor" upperBound="3" value="[0..3)"/>
        <dimension name="BarQuantity" upperBound="25" value="[0..1)"/></dimensions>"#;
    let cases: [(&[_], _); 3] = [
        (&[("BarQuantity", 0, 5)], 2),
        (&[("SodaFlavor", 0, 1), ("BarQuantity", 10, 20)], 0),
        (&[("SodaFlavor", 1, 2)], 0),
    ];
    // With many regions, the index is asked. A move of the subscriber's region asks the owner's.
    for ((ranges, callbacks), decoys) in cases.into_iter().flat_map(|case| [(case, 0), (case, 20)]) {
        let mut rig = Rig::with_tables(tables);
        let [a, b] = ["a", "b"].map(|name| rig.join(name));
        let class = rig.federation.fom().object_class_handle("Soda").unwrap();
        let flavor = rig.federation.fom().attribute_handle(class, "Flavor").unwrap();
        rig.ok(a, PublishObjectClassAttributes { class, attributes: vec![flavor] });
        let regions = within(vec![flavor], rig.region_of(a, &[("SodaFlavor", 0, 1)]));
        let Reply::Registered { object, .. } = rig.ok(a, RegisterObjectInstance { class, name: None, regions }) else {
            panic!()
        };
        for ranges in std::iter::repeat_n(&[("BarQuantity", 20, 21)][..], decoys).chain([ranges]) {
            let regions = within(vec![flavor], rig.region_of(b, ranges));
            rig.ok(b, SubscribeObjectClassAttributesWithRegions { class, regions });
        }
        assert_eq!(rig.mirrors[&b].object(object).is_some(), callbacks > 0, "{ranges:?}");
        let attributes = [(flavor, b"v")].into_iter().collect();
        rig.ok(a, UpdateAttributeValues { object, attributes, tag: Bytes::new(), time: None });
        assert_eq!(rig.take(b).len(), callbacks, "{ranges:?}");
    }
}

#[test]
fn only_a_rust_federate_goes_on_waiting_for_a_message_when_the_last_regulator_leaves() {
    let mut rig = Rig::new();
    let (regulator, rust, standard) = (rig.timed("regulator", 1), rig.observer("rust"), rig.observer("standard"));
    rig.federation.set_dialect(standard, Dialect::Hla2010);
    [rust, standard].into_iter().for_each(|federate| rig.advance(federate, NMR, FINAL));
    assert_eq!(rig.heard(standard), NOTHING);
    rig.resign(regulator);
    assert_eq!([rig.heard(rust), rig.heard(standard)].concat(), ["grant final"]);
    assert_eq!(rig.federation.status().federates[0].awaiting.as_deref(), Some("a regulating federate to join"));
}
