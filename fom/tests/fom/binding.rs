//! Binding Rust types to classes and datatypes.

use std::sync::Arc;

use latchwork_fom::{Error, InteractionCodec, ObjectCodec, ValueCodec};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::*;

/// Refuses the empty string that a naive tracer would offer it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
struct CallSign(Arc<str>);

impl TryFrom<String> for CallSign {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.is_empty() { Err("a call sign cannot be empty") } else { Ok(Self(text.into())) }
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Command {
    order: Order,
    call_sign: CallSign,
    reply_with: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cargo: Vec<u8>,
    escort: Option<i16>,
}

fn command() -> Command {
    Command { order: Order::Steer(1), call_sign: CallSign("K".into()), reply_with: None, cargo: vec![], escort: None }
}

#[test]
fn none_and_skipped_fields_are_absent_members() {
    let fom = harbour();
    let codec = InteractionCodec::<Command>::bind(&fom, "Signal.Command").unwrap();
    let values = codec.encode(&command()).unwrap();
    let names: Vec<_> = values.handles().map(|handle| fom.parameter(handle).unwrap().name()).collect();
    assert_eq!(names, ["CallSign", "Order"]);
    assert_eq!(codec.decode(&values).unwrap(), command());
    assert_refused(codec.decode(&values.filter(|handle| handle.raw() == 0)), "there is no value for `order`");
}

#[test]
fn json_and_a_struct_give_the_same_parameters() {
    let fom = harbour();
    let codec = InteractionCodec::<Command>::bind(&fom, "Signal.Command").unwrap();
    let full = Command { reply_with: Some(7), cargo: vec![9; 200], escort: Some(-1), ..command() };
    let values = codec.encode(&full).unwrap();
    assert_eq!(codec.decode(&values).unwrap(), full);
    let json = json!({"CallSign": "K", "ReplyWith": 7, "Order": {"Steer": 1}, "Escort": -1, "Cargo": full.cargo});
    assert_eq!(fom.parameters_to_json(codec.class(), &values).unwrap(), json);
    assert_eq!(fom.parameters_from_json(codec.class(), &json).unwrap(), values);
    assert!(fom.parameters_from_json(codec.class(), &json!({"reply_with": null})).unwrap().is_empty());
    assert_refused(fom.parameters_from_json(codec.class(), &json!({"Ordre": 1})), "did you mean `Order`?");
    assert_refused(fom.parameters_from_json(codec.class(), &json!([1])), "only a struct or an object");
}

#[test]
fn a_struct_may_map_some_members_and_passes_over_the_rest() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Track {
        position: (i32, i32),
    }
    let fom = harbour();
    let codec = ObjectCodec::<Track>::bind(&fom, "Vessel").unwrap();
    assert_eq!(codec.attributes(), [fom.attribute_handle(codec.class(), "Position").unwrap()]);
    let ferry = fom.object_class_handle("Vessel.Ferry").unwrap();
    let values = fom.attributes_from_json(ferry, &json!({"Name": "Ida", "Position": {"X": 1, "Y": 2}, "Café": true}));
    assert_eq!(codec.decode(&values.unwrap()).unwrap(), Track { position: (1, 2) });
}

#[test]
fn bind_reports_every_mismatch() {
    #[derive(Serialize, Deserialize)]
    struct Flat {
        x: i64,
    }
    #[derive(Serialize, Deserialize)]
    enum Wrong {
        Wait(u8),
        Steer,
        Sail(Flat),
        Tow(i32, f32),
        Pain(Colour),
    }
    #[derive(Serialize, Deserialize)]
    struct Bad {
        call_sign: CallSign,
        reply_wiht: i32,
        order: Wrong,
        cargo: Vec<String>,
    }
    let Err(Error::Mismatch { problems, .. }) = InteractionCodec::<Bad>::bind(&harbour(), "Signal.Command") else {
        panic!("no mismatch");
    };
    assert_eq!(
        problems,
        [
            "`Signal.Command` has no parameter `reply_wiht`; did you mean `ReplyWith`?",
            "at `order.Wait`, `Order` has no value to go with this enumerator",
            "at `order.Steer`, a unit variant does not fit datatype `HLAinteger16BE` (16-bit integer)",
            "at `order.Sail.x`, `i64` does not fit datatype `HLAinteger32BE` (32-bit integer)",
            "at `order.Sail`, the struct lacks field `Y` of `Point`",
            "at `order.Tow`, `f32` does not fit datatype `HLAinteger32BE` (32-bit integer)",
            "at `order`, `Order` has no enumerator `Pain`; did you mean `Paint`?",
            "at `order`, the enum lacks enumerator `Paint` of `Order`",
            "at `cargo`, `String` does not fit datatype `HLAoctet` (8-bit integer)",
        ]
    );
    assert_refused(InteractionCodec::<u32>::bind(&harbour(), "Signal"), "only a struct can stand for a class");
    assert_refused(ValueCodec::<[Buoy; 3]>::bind(&harbour(), "TwoBuoys"), "`[Buoy; 3]` does not fit");
    assert_refused(ValueCodec::<u8>::bind(&harbour(), "Color"), "did you mean `Colour`?");
}

#[test]
fn an_exact_name_wins_and_an_ambiguous_one_is_refused() {
    let fom = with_datatypes(
        "<enumeratedData name='Unit' representation='HLAoctet'>
            <enumerator name='MW' value='0'/><enumerator name='Mw' value='1'/></enumeratedData>",
    );
    #[derive(Serialize, Deserialize)]
    enum Exact {
        Mw,
        #[serde(rename = "MW")]
        Mega,
    }
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Vague {
        Mw,
    }
    assert_eq!(ValueCodec::bind(&fom, "Unit").unwrap().encode(&Exact::Mw).unwrap(), [1]);
    assert_refused(ValueCodec::<Vague>::bind(&fom, "Unit"), "`mw` could be enumerator `MW` or `Mw`");
}

#[test]
fn aliases_and_a_catch_all_variant_are_understood() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Lamp {
        #[serde(alias = "Crimson")]
        Red,
        #[serde(other)]
        White,
    }
    let codec = ValueCodec::<Lamp>::bind(&harbour(), "Colour").unwrap();
    assert_eq!([1, 2, 99].map(|value| codec.decode(&[0, value]).unwrap()), [Lamp::Red, Lamp::White, Lamp::White]);
    assert_refused(ValueCodec::<Colour>::bind(&harbour(), "Colour").unwrap().decode(&[0, 99]), "`99` is not one of");

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Side {
        #[serde(alias = "Red")]
        DarkGreen,
        White,
    }
    let codec = ValueCodec::<Side>::bind(&harbour(), "Colour").unwrap();
    assert_eq!([1, 2].map(|value| codec.decode(&[0, value]).unwrap()), [Side::DarkGreen, Side::DarkGreen]);
}

#[test]
fn a_nested_option_is_an_array_of_at_most_one() {
    let codec = ValueCodec::<Option<f64>>::bind(&harbour(), "Depths").unwrap();
    assert_eq!(codec.encode(&Some(0.0)).unwrap(), hex("00000001 00000000 0000000000000000"));
    assert_eq!(codec.decode(&[0; 4]).unwrap(), None);
    assert_refused(codec.decode(&harbour().encode("Depths", &[1.0, 2.0]).unwrap()), "an optional value has 2 elements");
}
