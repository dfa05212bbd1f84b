//! Arrays of records of numbers have a short way through the codec. JSON values never take it.

use latchwork_fom::{Fom, InteractionCodec, Module};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

const MODULE: &str = r#"<objectModel><interactions><interactionClass name="Scan">
    <parameter name="Hits" dataType="Hits"/></interactionClass></interactions>
  <dataTypes>
    <arrayDataTypes><arrayData name="Hits" dataType="Hit" cardinality="Dynamic" encoding="HLAvariableArray"/></arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData name="Hit" encoding="HLAfixedRecord">
        <field name="Kind" dataType="HLAinteger16LE"/><field name="At" dataType="Place"/>
        <field name="Age" dataType="HLAinteger32BE"/>
      </fixedRecordData>
      <fixedRecordData name="Place" encoding="HLAfixedRecord">
        <field name="X" dataType="HLAfloat32LE"/><field name="Y" dataType="HLAfloat64BE"/>
      </fixedRecordData>
    </fixedRecordDataTypes>
  </dataTypes></objectModel>"#;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Scan<H> {
    hits: Vec<H>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Hit<P, A> {
    kind: i16,
    at: P,
    age: A,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Place<X> {
    x: X,
    y: f64,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Backwards {
    y: f64,
    x: f32,
}

fn scan(age: i32) -> Value {
    let hit =
        |number: i32| json!({"Kind": -number, "At": {"X": 0.5 * f64::from(number), "Y": 0.1}, "Age": age * number});
    json!({"Hits": Vec::from_iter((0..3).map(hit))})
}

fn check<H: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>() -> (Fom, InteractionCodec<Scan<H>>) {
    let fom = Fom::from_modules(&[Module::parse("scan.xml", MODULE.as_bytes()).unwrap()]).unwrap();
    let codec = InteractionCodec::<Scan<H>>::bind(&fom, "Scan").unwrap();
    let (typed, values) =
        (serde_json::from_value(scan(100)).unwrap(), fom.parameters_from_json(codec.class(), &scan(100)).unwrap());
    assert_eq!(codec.encode(&typed).unwrap(), values);
    assert_eq!(codec.decode(&values).unwrap(), typed);
    let (handle, bytes) = values.iter().next().unwrap();
    assert!((0..bytes.len()).all(|cut| codec.decode(&[(handle, &bytes[..cut])].into_iter().collect()).is_err()));
    (fom, codec)
}

#[test]
fn a_type_gives_the_bytes_that_its_json_gives_however_closely_it_fits() {
    check::<Hit<Place<f32>, i32>>();
    check::<Hit<Place<Value>, Value>>();
    check::<Hit<Backwards, i32>>();
}

#[test]
fn a_number_that_does_not_fit_is_named_with_its_element_and_field() {
    let (fom, codec) = check::<Hit<Place<f32>, u32>>();
    let error = codec.decode(&fom.parameters_from_json(codec.class(), &scan(-1)).unwrap()).unwrap_err().to_string();
    assert!(error.contains("[1].Age"), "{error}");
}
