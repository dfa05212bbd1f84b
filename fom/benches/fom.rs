//! Measures the codecs, and the loading of any modules named on the command line.
//!
//!     cargo bench -p latchwork-fom -- [FILE]...

use std::hint::black_box;
use std::time::Instant;

use bytes::Bytes;
use latchwork_fom::{Error, Fom, InteractionCodec, Module};
use serde::{Deserialize, Serialize};

const MODULE: &str = r#"<objectModel>
  <interactions><interactionClass name="Message">
    <parameter name="Kind" dataType="HLAorderType"/>
    <parameter name="Sender" dataType="HLAunicodeString"/>
    <parameter name="Receivers" dataType="HLAargumentList"/>
    <parameter name="Sequence" dataType="HLAinteger64BE"/>
    <parameter name="ReplyWith" dataType="HLAunicodeString"/>
    <parameter name="Position" dataType="Point"/>
    <parameter name="Content" dataType="HLAopaqueData"/>
  </interactionClass></interactions>
  <dataTypes><fixedRecordDataTypes><fixedRecordData name="Point">
    <field name="X" dataType="HLAfloat64BE"/><field name="Y" dataType="HLAfloat64BE"/>
  </fixedRecordData></fixedRecordDataTypes></dataTypes>
</objectModel>"#;

#[derive(Serialize, Deserialize)]
enum Kind {
    Receive,
    TimeStamp,
}

#[derive(Serialize, Deserialize)]
struct Point {
    x: f64,
    y: f64,
}

#[derive(Serialize, Deserialize)]
struct Message {
    kind: Kind,
    sender: String,
    receivers: Vec<String>,
    sequence: i64,
    reply_with: Option<String>,
    position: Point,
    content: Bytes,
}

/// The fastest of several rounds, in seconds a call.
fn time<T>(calls: u32, mut work: impl FnMut() -> T) -> f64 {
    let round = |_| {
        let start = Instant::now();
        (0..calls).for_each(|_| drop(black_box(work())));
        start.elapsed().as_secs_f64() / f64::from(calls)
    };
    (0..9).map(round).fold(f64::INFINITY, f64::min)
}

fn codecs() -> Result<(), Error> {
    let fom = Fom::from_modules(&[Module::parse("bench.xml", MODULE.as_bytes())?])?;
    let codec = InteractionCodec::<Message>::bind(&fom, "Message")?;
    let message = Message {
        kind: Kind::TimeStamp,
        sender: "soldier-12".into(),
        receivers: vec!["soldier-3".into()],
        sequence: 77,
        reply_with: None,
        position: Point { x: 1.0, y: 2.0 },
        content: vec![7; 64].into(),
    };
    let values = codec.encode(&message)?;
    let json = fom.parameters_to_json(codec.class(), &values)?;
    println!("a message of {} parameters in {} bytes", values.len(), values.as_bytes().len());
    for (name, seconds) in [
        ("encode", time(100_000, || codec.encode(black_box(&message)))),
        ("decode", time(100_000, || codec.decode(black_box(&values)))),
        ("from JSON", time(20_000, || fom.parameters_from_json(codec.class(), &json))),
        ("to JSON", time(20_000, || fom.parameters_to_json(codec.class(), &values))),
        ("bind", time(1000, || InteractionCodec::<Message>::bind(&fom, "Message"))),
    ] {
        println!("{name:>10} {:8.0} ns", seconds * 1e9);
    }
    Ok(())
}

fn loading(path: &str) -> Result<(), Error> {
    let source = Module::load(path)?.source().clone();
    let seconds = time(3, || Fom::from_modules(&[Module::parse(path, &source)?]));
    let megabytes = source.len() as f64 / 1e6;
    println!("{path}: {megabytes:.2} MB in {:.1} ms, {:.0} MB/s", seconds * 1e3, megabytes / seconds);
    Ok(())
}

fn main() -> Result<(), Error> {
    codecs()?;
    std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).try_for_each(|path| loading(&path))
}
