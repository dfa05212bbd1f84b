//! Other encoders' padding.

use latchwork_fom::{Padding, ValueCodec};
use serde_json::json;

use crate::support::*;

#[test]
fn each_padding_is_written_and_read() {
    let rows = "<arrayData name='Orders' dataType='Order'/><arrayData name='Maybe' dataType='Metres' cardinality='[0..1]'/>
        <fixedRecordData name='A'><field name='a' dataType='Order'/><field name='b' dataType='HLAoctet'/></fixedRecordData>
        <fixedRecordData name='B'><field name='a' dataType='Depths'/><field name='b' dataType='HLAoctet'/></fixedRecordData>
        <fixedRecordData name='C'><field name='a' dataType='Maybe'/><field name='b' dataType='HLAoctet'/></fixedRecordData>";
    let fom = harbour().merge(with_datatypes(rows).modules()).unwrap();
    for (datatype, first, least, padding, padded) in [
        ("A", json!("Wait"), "00 07", Padding::Pitch, "00 000000 07"),
        ("B", json!([]), "00000000 07", Padding::OpenRti, "00000000 00000000 07"),
        ("C", json!(null), "00000000 07", Padding::OpenRti, "00000000 00000000 07"),
    ] {
        let value = json!({"a": first, "b": 7});
        for each in [Padding::Least, Padding::Pitch, Padding::OpenRti] {
            let (fom, bytes) = (fom.with_padding(each), hex(if each == padding { padded } else { least }));
            assert_eq!(fom.encode(datatype, &value).unwrap(), bytes);
            assert_eq!(fom.decode(datatype, &bytes).unwrap().to_json(), value);
            assert_eq!(fom.datatypes_changed_by(each).contains(&datatype), each == padding);
        }
    }
    let later = fom.with_padding(Padding::Pitch).merge(&[module("later.xml", 2010, "")]).unwrap();
    let codec = ValueCodec::<(Order, u8)>::bind(&later, "A").unwrap();
    assert_eq!(codec.encode(&(Order::Wait, 7)).unwrap(), hex("00 000000 07"));
    assert_eq!(codec.decode(&hex("00 000000 07")).unwrap(), (Order::Wait, 7));
}

#[test]
fn only_datatypes_whose_bytes_differ_are_named() {
    assert_eq!(harbour().datatypes_changed_by(Padding::Pitch), ["Log", "Order"]);
    assert_eq!(harbour().datatypes_changed_by(Padding::OpenRti), ["Depths", "Log"]);
}
