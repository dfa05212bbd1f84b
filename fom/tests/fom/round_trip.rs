//! Seeded property tests of the codec.

use latchwork_fom::ValueCodec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde::{Deserialize, Serialize};

use crate::support::*;

/// Its fields are not in the FOM's order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Log {
    title: String,
    depths: Vec<f64>,
    later: Order,
    order: Order,
    note: String,
    escort: Option<i16>,
    serial: u64,
    buoys: [Buoy; 2],
}

fn order() -> impl Strategy<Value = Order> {
    (0..5_usize, any::<(i32, i32)>()).prop_map(|(kind, (x, y))| {
        let colour = [Colour::Red, Colour::DarkGreen, Colour::White][x as usize % 3];
        [Order::Wait, Order::Steer(x as i16), Order::Sail(Point { x, y }), Order::Tow { x, y }, Order::Paint(colour)]
            [kind]
    })
}

fn log() -> impl Strategy<Value = Log> {
    let text = || prop::collection::vec(any::<char>(), 0..9).prop_map(String::from_iter);
    let buoy = any::<(i32, u8)>().prop_map(|(number, flashes)| Buoy { number, flashes });
    let depths = prop::collection::vec(-1e9..1e9, 0..4);
    (text(), depths, order(), order(), text(), any::<(Option<i16>, u64)>(), prop::array::uniform2(buoy)).prop_map(
        |(title, depths, later, order, note, (escort, serial), buoys)| Log {
            title,
            depths,
            later,
            order,
            note,
            escort,
            serial,
            buoys,
        },
    )
}

fn runner() -> TestRunner {
    TestRunner::new(Config {
        cases: 500,
        rng_seed: RngSeed::Fixed(1516),
        failure_persistence: None,
        ..Config::default()
    })
}

#[test]
fn typed_dynamic_and_json_values_agree_and_round_trip() {
    let fom = harbour();
    let codec = ValueCodec::<Log>::bind(&fom, "Log").unwrap();
    let property = |log: Log| {
        let bytes = codec.encode(&log)?;
        prop_assert_eq!(&codec.decode(&bytes)?, &log);
        let dynamic = fom.decode("Log", &bytes)?;
        prop_assert_eq!(dynamic.to_json(), serde_json::to_value(&log)?);
        prop_assert_eq!(&fom.encode("Log", &dynamic)?, &bytes);
        prop_assert_eq!(&fom.encode("Log", &dynamic.to_json())?, &bytes);
        Ok(())
    };
    runner().run(&log(), property).unwrap();
}

#[test]
fn damaged_bytes_are_refused_or_decode_to_a_value_that_round_trips() {
    let fom = harbour();
    let codec = ValueCodec::<Log>::bind(&fom, "Log").unwrap();
    let property = |(log, at, byte): (Log, prop::sample::Index, u8)| {
        let mut bytes = codec.encode(&log)?;
        let at = at.index(bytes.len());
        prop_assert!(codec.decode(&bytes[..at]).is_err() && fom.decode("Log", &bytes[..at]).is_err());
        bytes[at] = byte;
        if let Ok(value) = codec.decode(&bytes) {
            let again = codec.encode(&value)?;
            prop_assert_eq!(codec.encode(&codec.decode(&again)?)?, again);
            prop_assert!(fom.decode("Log", &bytes).is_ok());
        }
        Ok(())
    };
    runner().run(&(log(), any::<prop::sample::Index>(), any::<u8>()), property).unwrap();
}
