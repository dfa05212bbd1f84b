//! Encodings, against bytes worked out from the standard's rules. `pp` marks padding.

use std::fmt::Debug;

use bytes::Bytes;
use latchwork_fom::{Value, ValueCodec};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::*;

/// Checks all four ways: typed and dynamic, encoding and decoding.
#[track_caller]
fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(datatype: &str, value: T, bytes: &str) {
    let (fom, bytes) = (harbour(), hex(&bytes.replace("pp", "00")));
    let codec = ValueCodec::<T>::bind(&fom, datatype).unwrap();
    assert_eq!(codec.encode(&value).unwrap(), bytes);
    assert_eq!(codec.decode(&bytes).unwrap(), value);
    let (dynamic, json) = (fom.decode(datatype, &bytes).unwrap(), serde_json::to_value(&value).unwrap());
    assert_eq!(dynamic.to_json(), json);
    assert_eq!(fom.encode(datatype, &dynamic).unwrap(), bytes);
    assert_eq!(fom.encode(datatype, &json).unwrap(), bytes);
    assert_eq!(fom.encode(datatype, &Value::from(json)).unwrap(), bytes);
}

const BUOYS: [Buoy; 2] = [Buoy { number: 1, flashes: 2 }, Buoy { number: 3, flashes: 4 }];

#[test]
fn numbers_have_their_size_and_byte_order() {
    check("HLAoctet", 0xfe_u8, "fe");
    check("HLAinteger16BE", -2_i16, "fffe");
    check("HLAinteger16LE", -2_i16, "feff");
    check("HLAinteger32BE", 0x0102_0304_i32, "01020304");
    check("HLAinteger32LE", 0x0102_0304_i32, "04030201");
    check("HLAinteger64BE", i64::MIN, "8000000000000000");
    check("HLAinteger64LE", 1_i64, "0100000000000000");
    check("HLAunsignedInteger64BE", u64::MAX, "ffffffffffffffff");
    check("HLAoctetPairLE", 0x0102_u16, "0201");
    check("Word", 65535_u16, "ffff");
    check("HLAfloat32BE", 1.5_f32, "3fc00000");
    check("HLAfloat32LE", 1.5_f32, "0000c03f");
    check("Metres", -2.0, "c000000000000000");
    check("HLAfloat64LE", -2.0, "00000000000000c0");
}

#[test]
fn strings_count_their_code_units() {
    check("HLAASCIIchar", 'A', "41");
    check("HLAunicodeChar", '€', "20ac");
    check("HLAASCIIstring", "Hi".to_owned(), "00000002 4869");
    check("HLAunicodeString", "Hi".to_owned(), "00000002 0048 0069");
    check("HLAunicodeString", "é😀".to_owned(), "00000003 00e9 d83d de00");
    check("HLAunicodeString", String::new(), "00000000");
    check("Utf8String", Box::<str>::from("é"), "00000002 c3a9");
    check("Marking", "AB".to_owned(), "4142 0000");
    check("HLAopaqueData", vec![1_u8, 255], "00000002 01ff");
    check("HLAopaqueData", Bytes::from_static(&[1, 255]), "00000002 01ff");
}

#[test]
fn enumerators_are_written_as_their_values() {
    check("HLAboolean", true, "00000001");
    check("Colour", Colour::White, "ffff");
    check("Colour", Colour::DarkGreen, "0002");
    check("Watch", "Night watch".to_owned(), "4e");
    check("Band", "VeryHigh".to_owned(), "00000003 564846");
    assert_eq!(harbour().decode("Colour", &[0, 7]).unwrap(), Value::String("DarkGreen".into()));
    assert_eq!(harbour().decode("Colour", &[0, 8]).unwrap(), Value::Int(8));
}

#[test]
fn a_record_aligns_each_field_and_is_not_padded_at_its_end() {
    let sounding = json!({"Quality": 9, "Checked": true, "Line": 258, "Depth": 1.0});
    check("Sounding", sounding, "09 pppppp 00000001 0102 pppppppppppp 3ff0000000000000");
    check("Buoy", BUOYS[0], "00000001 02");
}

#[test]
fn arrays_pad_between_elements_and_after_the_count() {
    check("TwoBuoys", BUOYS, "00000001 02 pppppp 00000003 04");
    check("Depths", vec![1.0], "00000001 pppppppp 3ff0000000000000");
    check("Depths", Vec::<f64>::new(), "00000000");
    check("Names", vec!["a".to_owned(), "b".to_owned()], "00000002 00000001 61 pppppp 00000001 62");
    check("MaybeShort", Some(5_i16), "00000001 0005");
    check("MaybeShort", None::<i16>, "00000000");
    let tree = Tree { label: 1, branches: vec![Tree { label: 2, branches: vec![] }] };
    check("Tree", tree, "01 pppppp 00000001 02 pppppp 00000000");
}

#[test]
fn a_variant_pads_to_its_widest_alternative() {
    check("Order", Order::Steer(5), "01 pppppp 0005");
    check("Order", Order::Sail(Point { x: 1, y: 2 }), "02 pppppp 00000001 00000002");
    check("Order", Order::Tow { x: 1, y: 2 }, "03 pppppp 00000001 00000002");
    check("Order", Order::Paint(Colour::Red), "04 pppppp 0001");
    check("Order", Order::Wait, "00");
}

#[test]
fn padding_that_other_encoders_leave_at_the_end_is_accepted() {
    assert_eq!(harbour().decode("Order", &[0; 4]).unwrap(), Value::String("Wait".into()));
    assert_eq!(harbour().decode("Depths", &[0; 8]).unwrap(), Value::Array(vec![]));
    assert_refused(harbour().decode("HLAinteger32BE", &[0; 8]), "4 bytes are left over");
}

#[test]
fn an_extendable_variant_gives_its_length_and_skips_the_unknown() {
    check("OpenOrder", Order::Steer(5), "01 pppppp 00000002 0005");
    check("OpenOrder", Order::Tow { x: 1, y: 2 }, "03 pppppp 00000008 00000001 00000002");
    check("OpenOrder", Order::Wait, "00 pppppp 00000000");
    assert_eq!(harbour().decode("OpenOrder", &hex("09000000 00000003 aabbcc")).unwrap(), Value::String("9".into()));
    assert_refused(harbour().decode("OpenOrder", &hex("01000000 00000001 0005")), "2 bytes are needed");
}

#[test]
fn the_rpr_encodings_are_known() {
    check("CString", "ab".to_owned(), "6162 00");
    check("Buoys", BUOYS.to_vec(), "00000001 02 pppppp 00000003 04");
    check("PackedBuoys", BUOYS.to_vec(), "00000001 02 00000003 04");
    check("Reading", json!({"Red": 7}), "0001 pppp 00000001 07");
    check("Reading", json!({"White": 1.5}), "ffff pppp 00000004 3fc00000");

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Berth {
        pier: u8,
        tenant: String,
    }
    check("Berth", Berth { pier: 1, tenant: "abcd".into() }, "01 pppppp 61626364 00 pppppppppppppp");
}

#[test]
fn a_value_that_does_not_fit_is_refused_with_its_path() {
    let encode = |datatype, json| harbour().encode(datatype, &json);
    assert_refused(encode("HLAoctet", json!(256)), "the number 256 does not fit datatype `HLAoctet`");
    assert_refused(encode("HLAinteger32BE", json!(1.5)), "the number 1.5 does not fit");
    assert_refused(encode("HLAfloat32BE", json!(1e300)), "does not fit");
    assert_refused(encode("HLAASCIIstring", json!("é")), "not all ASCII");
    assert_refused(encode("CString", json!("a\0b")), "cannot hold a null");
    assert_refused(encode("Marking", json!("ABCDE")), "has 5 elements, and its datatype allows 4");
    assert_refused(encode("Names", json!([])), "allows 1 to 3");
    assert_refused(encode("Point", json!({"X": 1})), "field `Y` is missing");
    assert_refused(encode("Point", json!({"X": 1, "x": 1})), "field `X` is given twice");
    assert_refused(encode("Order", json!("Steer")), "`Steer` needs a value");
    assert_refused(encode("Order", json!({"Stear": 1})), "did you mean `Steer`?");
    assert_refused(
        encode("Buoys", json!([{"Number": 1, "Flashes": "x"}])),
        "`Buoys[0].Flashes`: a string does not fit",
    );
}

#[test]
fn hostile_bytes_are_refused_without_work_or_memory() {
    let decode = |datatype, bytes: &str| harbour().decode(datatype, &hex(bytes));
    assert_refused(decode("HLAopaqueData", "7fffffff 00"), "2147483647 bytes are needed");
    assert_refused(decode("Depths", "7fffffff"), "`Depths[0]`: 8 bytes are needed");
    assert_refused(decode("Depths", "ffffffff"), "negative");
    assert_refused(decode("Tokens", "7fffffff"), "far more parts than bytes");
    assert_refused(decode("CString", "6162"), "terminating null is missing");
    assert_refused(decode("HLAunicodeString", "00000001 d83d"), "not valid UTF-16");
    assert_refused(decode("Tree", &"00000000 00000001".repeat(10_000)), "nests deeper than the limit");

    let endless = with_datatypes("<fixedRecordData name='A'><field name='B' dataType='A'/></fixedRecordData>");
    assert_refused(endless.decode("A", &[]), "nests deeper than the limit");
    let pair = |n| format!("<arrayData name='A{n}' dataType='A{}' cardinality='2'/>", n + 1);
    let doubling = with_datatypes(&((0..60).map(pair).collect::<String>() + "<fixedRecordData name='A60'/>"));
    assert_refused(doubling.decode("A0", &[]), "far more parts than bytes");
}
