//! Reading one module.

use latchwork_fom::{Edition, Error, Fom, Module, OrderType, Switch, TransportationType};

use crate::support::*;

fn parse(xml: &str) -> Result<Module, Error> {
    Module::parse("bad.xml", xml.as_bytes())
}

#[test]
fn a_subclass_inherits_members_with_their_handles() {
    let fom = harbour();
    let vessel = fom.object_class_handle("Vessel").unwrap();
    let ferry = fom.object_class(fom.object_class_handle("HLAobjectRoot.Vessel.Ferry").unwrap()).unwrap();
    assert_eq!(
        (ferry.name(), ferry.qualified_name(), ferry.parent()),
        ("Ferry", "HLAobjectRoot.Vessel.Ferry", Some(vessel))
    );
    assert_eq!(fom.attribute_handle(ferry.handle(), "Name"), fom.attribute_handle(vessel, "Name"));
    assert!(ferry.has_attribute(fom.privilege_to_delete()));
    assert_eq!(fom.attribute(fom.privilege_to_delete()).unwrap().name(), "HLAprivilegeToDeleteObject");
    assert!(!fom.object_class(vessel).unwrap().has_attribute(fom.attribute_handle(ferry.handle(), "Café").unwrap()));
    let counts = fom.counts();
    assert_eq!((counts.object_classes, counts.attributes, counts.interaction_classes, counts.parameters), (2, 4, 2, 5));
    assert_eq!(fom.warnings(), []);
}

#[test]
fn delivery_is_read_and_has_defaults() {
    let fom = harbour();
    let ferry = fom.object_class_handle("Vessel.Ferry").unwrap();
    let delivery = |name| {
        let attribute = fom.attribute(fom.attribute_handle(ferry, name).unwrap()).unwrap();
        (attribute.order(), attribute.transportation(), attribute.dimensions().to_vec())
    };
    let basin = fom.dimension_handle("Basin").unwrap();
    assert_eq!(delivery("Name"), (OrderType::Receive, TransportationType::Reliable, vec![]));
    assert_eq!(delivery("Position"), (OrderType::TimeStamp, TransportationType::BestEffort, vec![basin]));
    assert_eq!(delivery("Café"), (OrderType::TimeStamp, TransportationType::Reliable, vec![]));
    assert_eq!(fom.dimension(basin).unwrap().upper_bound(), 12);
}

#[test]
fn switches_are_read_in_both_formats() {
    let fom = harbour();
    assert!(fom.switch(Switch::AutoProvide) && !fom.switch(Switch::ServiceReporting));
    assert_eq!(fom.automatic_resign_action(), Some("DeleteObjects"));
    let old = parse("<objectModel DTDversion='1516.2'><switches serviceReporting='Enabled'/></objectModel>").unwrap();
    assert_eq!(old.edition(), Edition::Ieee2000);
    assert!(Fom::from_modules(&[old]).unwrap().switch(Switch::ServiceReporting));
}

#[test]
fn an_unknown_name_suggests_the_nearest() {
    let fom = harbour();
    assert_refused(fom.object_class_handle("Ferry"), "no object class `Ferry`; did you mean `Vessel.Ferry`?");
    assert_refused(fom.interaction_class_handle("HLAinteractionRoot.Singal"), "did you mean `Signal`?");
    let signal = fom.interaction_class_handle("Signal").unwrap();
    assert_refused(
        fom.parameter_handle(signal, "callsign"),
        "`Signal` has no parameter `callsign`; did you mean `CallSign`?",
    );
    assert!(matches!(fom.dimension_handle("Altitude"), Err(Error::NameNotFound { suggestion: None, .. })));
}

#[test]
fn every_saved_form_gives_the_same_model() {
    for (form, bytes) in saved_forms(HARBOUR) {
        let module = Module::parse(form, &bytes).unwrap();
        assert_eq!(module.source(), &bytes);
        assert_eq!(outline(&Fom::from_modules(&[module]).unwrap()), outline(&harbour()), "{form}");
    }
}

#[test]
fn a_broken_module_is_refused_with_its_line_and_cause() {
    assert_refused(parse(""), "bad.xml:1: there is no XML here");
    assert_refused(parse("\n<html/>"), "bad.xml:2: this is not a FOM module");
    assert_refused(parse("<objectModel>\r\n<objects>\r\n</object>"), "bad.xml:3: malformed XML");
    assert_refused(parse("<objectModel>\n<objects>"), "ends inside <objects>, which opens on line 2");
    assert_refused(parse("<objectModel/><objectModel/>"), "a second root element");
    assert_refused(parse(&HARBOUR.replace("<name>Ferry</name>", "")), "bad.xml:22: <objectClass> has no name");
    assert_refused(parse(&HARBOUR.replace(">Receive<", ">Recieve<")), "bad.xml:13: unknown order `Recieve`");
    assert_refused(parse(&HARBOUR.replace(">Ferry<", ">Car.Ferry<")), "has a dot");
    assert_refused(parse(&HARBOUR.replace(">12<", ">-1<")), "dimension `Basin` has upper bound `-1`");
    assert_refused(Module::load("no/such.xml"), "cannot read no/such.xml");
}

#[test]
fn no_truncated_module_is_accepted() {
    let whole = HARBOUR.trim_end().as_bytes();
    assert!((0..whole.len()).step_by(37).all(|end| Module::parse("cut.xml", &whole[..end]).is_err()));
}

#[test]
fn an_entity_is_never_loaded_or_expanded() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("name.txt");
    std::fs::write(&file, "Loaded").unwrap();
    for definition in [format!("SYSTEM '{}'", file.display()), "'Expanded'".to_owned()] {
        let class = "<objects><objectClass><name>&e;</name></objectClass></objects>";
        let xml = format!("<!DOCTYPE objectModel [<!ENTITY e {definition}>]><objectModel>{class}</objectModel>");
        assert_refused(parse(&xml), "only XML's own entities are expanded");
    }
}

#[test]
fn the_limits_are_enforced() {
    assert_refused(Module::parse("big.xml", &vec![b' '; Module::MAX_BYTES + 1]), "limit of 16 MiB");
    assert_refused(parse(&"<a>".repeat(100_000)), "nest deeper than the limit of 128");
    assert_refused(parse(&HARBOUR.replace("Ferry", &"x".repeat(513))), "limit of 512 bytes");

    assert_refused(parse(&format!("<a {}/>", "b='' ".repeat(Module::MAX_ELEMENTS))), "limit of 1000000 elements");

    let attributes: String = (0..4200).map(|n| format!("<attribute name='a{n}'/>")).collect();
    let classes: String = (0..4200).map(|n| format!("<objectClass name='c{n}'/>")).collect();
    let wide = module(
        "wide.xml",
        2010,
        &format!("<objects><objectClass name='A'>{attributes}{classes}</objectClass></objects>"),
    );
    assert_refused(Fom::from_modules(&[wide]), "with all they inherit, the classes pass the limit");
}
