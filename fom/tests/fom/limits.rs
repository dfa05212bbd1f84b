//! Small inputs that ask for much. `benches/growth.rs` shows how time grows below the limits.

use latchwork_fom::{Fom, Listing, Module};
use serde_json::json;

use crate::support::*;

fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(row).collect()
}

fn enumeration(count: usize, prefix: &str) -> String {
    let enumerators = rows(count, |n| format!("<enumerator name='{prefix}{n}' value='{n}'/>"));
    format!("<enumeratedData name='E' representation='HLAinteger32BE'>{enumerators}</enumeratedData>")
}

#[test]
fn source_that_inheritance_multiplies_is_refused() {
    let attributes = rows(400, |n| format!("<attribute name='a{n:0500}'/>"));
    let classes = rows(400, |n| format!("<objectClass name='c{n}'/>"));
    let body = format!("<objects><objectClass name='A'>{attributes}{classes}</objectClass></objects>");
    let fom = Fom::from_modules(&[module("wide.xml", 2010, &body)]).unwrap();
    assert_refused(fom.try_to_rust(Listing::Everything), "the generated source would pass the limit of 64 MiB");
    assert!(fom.to_rust().starts_with("compile_error!"));
}

#[test]
fn warnings_stop_at_their_limit() {
    let fom = with_datatypes(&rows(3000, |n| format!("<simpleData name='a{n}' representation='b{n}'/>")));
    assert_eq!(fom.warnings().len(), Fom::MAX_WARNINGS + 1);
    assert!(fom.warnings()[Fom::MAX_WARNINGS].message.contains("left out"));
}

#[test]
fn the_items_of_a_list_count_as_elements() {
    let xml = format!("<objectModel><enumerator values='{}'/></objectModel>", "1,".repeat(Module::MAX_ELEMENTS));
    assert_refused(Module::parse("list.xml", xml.as_bytes()), "limit of 1000000 elements");
}

#[test]
fn a_small_value_cannot_be_filled_out_without_end() {
    let fom = with_datatypes(
        "<arrayData name='Page' dataType='HLAASCIIchar' cardinality='1000000'/><arrayData name='Book' dataType='Page'/>",
    );
    assert_eq!(fom.encode("Book", &json!(["", ""])).unwrap().len(), 2_000_004);
    assert_refused(fom.encode("Book", &vec![""; 100_000]), "passes the limit of 64 MiB");
}

#[test]
fn long_names_count_against_a_values_parts() {
    let fom = with_datatypes(&format!(
        "<fixedRecordData name='R'><field name='{}' dataType='HLAtoken'/></fixedRecordData><arrayData name='A' dataType='R'/>",
        "x".repeat(512)
    ));
    assert!(fom.decode("A", &hex("00000010")).is_ok());
    assert_refused(fom.decode("A", &hex("00000100")), "far more parts than bytes");
}

#[test]
fn the_first_alternative_listed_for_an_enumerator_is_its_own() {
    let fom = with_datatypes(&format!(
        "{}<variantRecordData name='V' dataType='E'>
            <alternative enumerator='[e2..e3]' dataType='HLAoctet'/><alternative enumerator='[e1..e5]' dataType='HLAinteger16BE'/>
            <alternative enumerator='e5, e7, [e6..e0]' dataType='HLAinteger32BE'/></variantRecordData>",
        enumeration(9, "e")
    ));
    let size = |n| fom.encode("V", &json!({format!("e{n}"): 1})).map_or(0, |bytes| bytes.len() - 4);
    assert_eq!((0..9).map(size).collect::<Vec<_>>(), [0, 2, 1, 1, 2, 2, 0, 4, 0]);
}

#[test]
fn each_record_of_a_long_circle_is_boxed() {
    let record = |n: usize| {
        let fields = format!("<field name='a' dataType='R{}'/><field name='b' dataType='E'/>", (n + 1) % 5000);
        format!("<fixedRecordData name='R{n}'>{fields}</fixedRecordData>")
    };
    let source = with_datatypes(&(rows(5000, record) + &enumeration(1, "e"))).to_rust();
    assert_eq!((source.matches("Box<R").count(), source.matches("Box<E").count()), (5000, 0));
}
