//! Merging modules.

use latchwork_fom::{Error, Fom, Module, OrderType, Value};

use crate::support::*;

fn objects(name: &str, edition: u32, classes: &str) -> Module {
    module(name, edition, &format!("<objects><objectClass name='HLAobjectRoot'>{classes}</objectClass></objects>"))
}

fn datatypes(name: &str, edition: u32, rows: &str) -> Module {
    module(name, edition, &format!("<dataTypes><table>{rows}</table></dataTypes>"))
}

fn extensions() -> [Module; 3] {
    let tug = "<objectClass name='Vessel'><objectClass name='Tug'><attribute name='Pull' dataType='Metres'/></objectClass></objectClass>";
    let added = "<attribute name='Owner' dataType='HLAunicodeString'/><objectClass name='Vessel'>
        <dimensions><dimension>Basin</dimension></dimensions>
        <directedInteraction name='HLAinteractionRoot.Signal'/><attribute name='Flag' dataType='Colour'/></objectClass>";
    [harbour().modules()[0].clone(), objects("tug.xml", 2010, tug), objects("added.xml", 2025, added)]
}

#[test]
fn modules_merge_in_any_order() {
    let modules = extensions();
    let expected = outline(&Fom::from_modules(&modules).unwrap());
    for order in [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let fom = order.iter().fold(Fom::new(), |fom, &index| fom.merge(&modules[index..=index]).unwrap());
        assert_eq!(outline(&fom), expected, "{order:?}");
    }
}

#[test]
fn what_a_2025_module_adds_reaches_existing_subclasses() {
    let fom = Fom::from_modules(&extensions()).unwrap();
    let ferry = fom.object_class(fom.object_class_handle("Vessel.Ferry").unwrap()).unwrap();
    assert!(fom.attribute_handle(ferry.handle(), "Owner").is_ok());
    assert_eq!(ferry.directed_interactions(), [fom.interaction_class_handle("Signal").unwrap()]);
    let cafe = fom.attribute(fom.attribute_handle(ferry.handle(), "Café").unwrap()).unwrap();
    assert_eq!(cafe.dimensions(), [fom.dimension_handle("Basin").unwrap()]);
}

#[test]
fn handles_outlast_a_merge_and_follow_from_the_modules_alone() {
    let handles = |fom: &Fom| {
        let ferry = fom.object_class_handle("Vessel.Ferry").unwrap();
        (ferry, fom.attribute_handle(ferry, "Type").unwrap(), fom.object_class_handle("Vessel.Tug").ok())
    };
    let (before, after) = (harbour(), harbour().merge(&extensions()).unwrap());
    assert_eq!((handles(&before).0, handles(&before).1), (handles(&after).0, handles(&after).1));
    assert_eq!(handles(&Fom::from_modules(after.modules()).unwrap()), handles(&after));
}

#[test]
fn a_repeated_module_or_definition_changes_nothing() {
    let renamed = Module::parse("copy.xml", HARBOUR.as_bytes()).unwrap();
    assert_eq!(harbour().merge(&[renamed]).unwrap().modules().len(), 1);
    let reworded = Module::parse("copy.xml", HARBOUR.replace("afloat", "that floats").as_bytes()).unwrap();
    assert_eq!(outline(&harbour().merge(&[reworded]).unwrap()), outline(&harbour()));
}

#[test]
fn a_conflict_names_both_files_and_lines() {
    let changed = |old, new| harbour().merge(&[Module::parse("other.xml", HARBOUR.replacen(old, new, 1).as_bytes())?]);
    let error = changed(">Point<", ">Buoy<").unwrap_err();
    assert!(matches!(error, Error::Conflict { .. }));
    assert_eq!(
        error.to_string(),
        "other.xml:15: attribute `Vessel.Position` conflicts with its definition at harbour.xml:15: \
         its datatype is `Buoy` here and `Point` there"
    );
    assert_refused(changed(">Receive<", ">TimeStamp<"), "its order is TimeStamp here and Receive there");
    assert_refused(changed("HLAbestEffort", "HLAreliable"), "its transportation is");
    assert_refused(changed(">Basin<", ">Quay<"), "its list of dimensions is");
    assert_refused(changed(">12<", ">13<"), "its upper bound is 13 here and 12 there");
    assert_refused(changed("HLAfloat64BE", "HLAfloat32BE"), "datatype `Metres` conflicts");
    assert_refused(changed("values=\"-1\"", "values=\"3\""), "its `White` is `3` here and `-1` there");
    assert_refused(changed("name=\"Y\"", "name=\"Z\""), "the fields differ");
}

#[test]
fn a_class_may_not_gain_a_member_that_its_subclass_has() {
    let added = objects("root.xml", 2025, "<attribute name='Name' dataType='HLAunicodeString'/>");
    assert_refused(harbour().merge(&[added]), "`Vessel` already inherits it from `HLAobjectRoot`");
}

#[test]
fn a_subclass_may_restate_an_inherited_member_unchanged() {
    let tug = |rest: &str| {
        let members = format!("<attribute name='Name' {rest}/><attribute name='Pull'/>");
        harbour().merge(&[objects(
            "tug.xml",
            2010,
            &format!("<objectClass name='Vessel'><objectClass name='Tug'>{members}</objectClass></objectClass>"),
        )])
    };
    let fom = tug("dataType='HLAunicodeString' order='Receive'").unwrap();
    let name = |class| fom.attribute_handle(fom.object_class_handle(class).unwrap(), "Name").unwrap();
    assert_eq!((name("Vessel.Tug"), fom.counts().attributes, fom.warnings()), (name("Vessel"), 5, &[][..]));
    assert_refused(tug("dataType='Point'"), "it is inherited from `Vessel`, and its datatype is `Point` here");
    assert_refused(tug("order='TimeStamp'"), "its order is TimeStamp here");
    assert_refused(tug("dimensions='Basin'"), "its list of dimensions is");

    let [untouched, rewritten] = fom.portable_modules().unwrap() else { panic!() };
    assert_eq!(untouched.source(), HARBOUR.as_bytes());
    let xml = str::from_utf8(rewritten.source()).unwrap();
    assert!(xml.contains("Pull") && !xml.contains("Name"), "{xml}");
}

#[test]
fn scaffolding_takes_its_order_from_the_full_definition() {
    let class = |order: &str| format!("<interactions><interactionClass name='Ping' {order}/></interactions>");
    let fom = Fom::from_modules(&[module("a.xml", 2010, &class("")), module("b.xml", 2010, &class("order='Receive'"))])
        .unwrap();
    assert_eq!(
        fom.interaction_class(fom.interaction_class_handle("Ping").unwrap()).unwrap().order(),
        OrderType::Receive
    );
}

#[test]
fn only_a_2025_module_adds_enumerators() {
    let row = "<enumeratedData name='Colour' representation='HLAinteger16BE'><enumerator name='Blue' value='9'/></enumeratedData>";
    let fom = harbour().merge(&[datatypes("blue.xml", 2025, row)]).unwrap();
    assert_eq!(fom.decode("Colour", &[0, 9]).unwrap(), Value::String("Blue".into()));
    assert_eq!(fom.decode("Colour", &[0, 1]).unwrap(), Value::String("Red".into()));
    assert_refused(harbour().merge(&[datatypes("blue.xml", 2010, row)]), "the enumerators differ");
}

#[test]
fn an_undefined_datatype_is_a_warning_until_a_value_needs_it() {
    let [harbour, tug, _] = extensions();
    let fom = Fom::from_modules(&[tug]).unwrap();
    assert_eq!(fom.warnings().len(), 1);
    assert!(fom.warnings()[0].to_string().starts_with("tug.xml:1: no module defines datatype `Metres`"));
    let class = fom.object_class_handle("Vessel.Tug").unwrap();
    let values = [(fom.attribute_handle(class, "Pull").unwrap(), [0; 8])].into_iter().collect();
    assert_refused(fom.attributes_to_json(class, &values), "`Vessel.Tug.Pull`: no module defines datatype `Metres`");

    let fom = fom.merge(&[harbour]).unwrap();
    assert_eq!(fom.warnings(), []);
    assert_eq!(fom.attributes_to_json(class, &values).unwrap(), serde_json::json!({"Pull": 0.0}));
}

#[test]
fn a_flawed_datatype_is_a_warning() {
    for (row, expected) in [
        ("<simpleData name='A' representation='A'/>", "in a circle"),
        ("<arrayData name='A' dataType='HLAoctet' cardinality='many'/>", "`many` is not a cardinality"),
        (
            "<enumeratedData name='A' representation='HLAoctet'><enumerator name='B' value='256'/></enumeratedData>",
            "`256`",
        ),
        ("<variantRecordData name='A' dataType='HLAoctet'/>", "`HLAoctet` cannot be a discriminant"),
        ("<variantRecordData name='A' dataType='HLAswitch'><alternative enumerator='On'/></variantRecordData>", "`On`"),
    ] {
        let fom = with_datatypes(row);
        assert!(fom.warnings()[0].message.contains(expected), "{:?}", fom.warnings());
        assert_refused(fom.decode("A", &[0]), expected);
    }
}
