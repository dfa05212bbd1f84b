//! Generated Rust and class trees.

use latchwork_fom::{Fom, InteractionCodec, Module, ObjectCodec, ValueCodec};
use serde_json::json;

use crate::support::*;

include!("generated.rs");

fn fom() -> Fom {
    harbour().merge(&[Module::parse("awkward.xml", include_bytes!("awkward.xml")).unwrap()]).unwrap()
}

#[test]
fn the_source_that_compiles_here_is_what_is_generated() {
    let same = fom().to_rust().lines().eq(include_str!("generated.rs").lines());
    assert!(same, "in this folder, run: latchwork fom generate harbour.xml awkward.xml --out generated.rs");
}

#[test]
fn generated_types_bind_and_round_trip() {
    let fom = fom();
    assert_eq!(ObjectCodec::<objects::Ferry>::bind(&fom, objects::Ferry::CLASS).unwrap().attributes().len(), 4);
    InteractionCodec::<interactions::Command>::bind(&fom, interactions::Command::CLASS).unwrap();
    ValueCodec::<datatypes::Log>::bind(&fom, "Log").unwrap();
    ValueCodec::<datatypes::Berth>::bind(&fom, "Berth").unwrap();
    ValueCodec::<datatypes::Reading>::bind(&fom, "Reading").unwrap();

    let codec = InteractionCodec::<interactions::OptionOption>::bind(&fom, "Option.Option").unwrap();
    let json = json!({"self": "OTHER", "3-D view": {"Next": {"Next": null}}, "3d_view": [], "Raw": [1, 2]});
    let values = fom.parameters_from_json(codec.class(), &json).unwrap();
    let value = codec.decode(&values).unwrap();
    assert_eq!((value.self_, value.raw.as_deref()), (Some(datatypes::String2::Other2), Some(&[1, 2][..])));
    assert_eq!(codec.encode(&value).unwrap(), values);
}

#[test]
fn the_trees_show_each_member_where_it_is_declared() {
    let expected = "\
HLAobjectRoot
├─ .HLAprivilegeToDeleteObject: HLAtoken (TimeStamp, Reliable)
└─ Vessel
   ├─ .Name: HLAunicodeString (Receive, Reliable)
   ├─ .Position: Point (TimeStamp, BestEffort, by Basin)
   └─ Ferry
      ├─ .Café: HLAboolean (TimeStamp, Reliable)
      └─ .Type: Colour (TimeStamp, Reliable)

HLAinteractionRoot (TimeStamp, Reliable)
└─ Signal (TimeStamp, Reliable)
   ├─ .CallSign: Utf8String
   ├─ .ReplyWith: HLAinteger32BE
   └─ Command (TimeStamp, Reliable)
      ├─ .Order: Order
      ├─ .Escort: MaybeShort
      └─ .Cargo: HLAopaqueData

Dimensions
└─ Basin: 0 to 12
";
    assert_eq!(harbour().class_trees(), expected);
}
