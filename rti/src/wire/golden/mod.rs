//! Checks the wire against the golden lines in this folder: one file for each version, with what that one brought.

use std::collections::BTreeSet;

use bytes::Bytes;
use data_encoding::HEXLOWER;
use latchwork_fom::{OrderType, TransportationType, numbered::Numbered};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    WireError,
    codec::{self, Decode, Encode, Messages},
    frame::{self, FrameReader},
    greeting::{self, Close, Hello, Welcome},
    message::{Answer, Event, Request},
    version::{LATEST, Version, rehearsal},
};
use crate::{
    AdvanceMode, Call, Callback, ExceptionKind, Reply, ResignAction, RestoreFailureReason, RestoreStatus,
    SaveFailureReason, SaveStatus, Status, SynchronizationPointFailureReason, TimeType,
};

/// Each version's file, and how many golden lines it has. Neither changes once the version is released.
const FILES: [(&str, usize); LATEST.0 as usize] = [(include_str!("v1.txt"), 251), (include_str!("v2.txt"), 94)];

/// Everything that travels. An enum's lines must cover its variants.
fn forms() -> Vec<Form> {
    vec![
        Form { name: "Frame", variants: Vec::new(), encode: encode_frame },
        Form { name: "Hello", variants: Vec::new(), encode: |json, version| greet(json, version, Hello::encode) },
        Form { name: "Welcome", variants: Vec::new(), encode: |json, version| greet(json, version, Welcome::encode) },
        Form { encode: encode_message::<Request>, ..Form::of::<Request>() },
        Form { encode: encode_message::<Event>, ..Form::of::<Event>() },
        Form::of::<Close>(),
        Form::of::<Answer>(),
        Form::of::<Call>(),
        Form::of::<Reply>(),
        Form::of::<Callback>(),
        Form::of::<ExceptionKind>(),
        Form::of::<AdvanceMode>(),
        Form::of::<ResignAction>(),
        Form::of::<SynchronizationPointFailureReason>(),
        Form::of::<SaveFailureReason>(),
        Form::of::<RestoreFailureReason>(),
        Form::of::<SaveStatus>(),
        Form::of::<RestoreStatus>(),
        Form::of::<OrderType>(),
        Form::of::<TransportationType>(),
        Form::of::<TimeType>(),
    ]
}

type Encoded = Result<Vec<u8>, WireError>;

struct Form {
    name: &'static str,
    variants: Vec<(u32, &'static str)>,
    /// Encodes a value given as JSON, and checks that the bytes decode to a value with the same bytes.
    encode: fn(&str, Version) -> Encoded,
}

impl Form {
    fn of<T: Numbered + Serialize + DeserializeOwned>() -> Self {
        let variants = T::NUMBERS.iter().copied().zip(T::VARIANTS.iter().copied()).collect();
        Self { name: T::NAME, variants, encode: encode_value::<T> }
    }
}

fn round_trip<T: DeserializeOwned>(json: &str, write: impl Fn(&T) -> Encoded, read: impl Fn(&[u8]) -> T) -> Encoded {
    let bytes = write(&serde_json::from_str(json).expect(json))?;
    assert_eq!(write(&read(&bytes))?, bytes, "{json} is read back as something else");
    Ok(bytes)
}

fn encode_value<T: Serialize + DeserializeOwned>(json: &str, version: Version) -> Encoded {
    let write = |value: &T| {
        let mut out = Vec::new();
        codec::encode(value, version, &mut out).map(|()| out)
    };
    round_trip(json, write, |bytes| codec::decode(bytes).expect(json))
}

fn encode_message<M: Encode + Decode>(json: &str, version: Version) -> Encoded {
    let write = |message: &M| {
        let mut out = Vec::new();
        assert!(codec::encode_message(message, version, &mut out)?.is_none());
        Ok(out)
    };
    round_trip(json, write, |bytes| Messages::new(Bytes::copy_from_slice(bytes)).next().unwrap().expect(json))
}

fn greet<G: DeserializeOwned>(json: &str, version: Version, encode: fn(&G, Version) -> Vec<u8>) -> Encoded {
    let read = |bytes: &[u8]| {
        let (greeting, named) = greeting::decode(bytes).expect(json);
        assert_eq!(named, version);
        greeting
    };
    round_trip(json, |greeting| Ok(encode(greeting, version)), read)
}

fn encode_frame(json: &str, _: Version) -> Encoded {
    let write = |(ack, body): &(u64, Vec<u8>)| {
        let mut out = [&[0; frame::HEADER][..], body].concat();
        frame::write_header(&mut out, body.len(), *ack);
        Ok(out)
    };
    round_trip(json, write, |bytes| {
        let mut reader = FrameReader::new(usize::MAX);
        reader.feed(Bytes::copy_from_slice(bytes));
        reader.next().unwrap().map(|frame| (frame.ack, frame.body.into())).unwrap()
    })
}

struct Line {
    version: Version,
    form: &'static str,
    hex: &'static str,
    json: &'static str,
}

impl Line {
    fn encode(&self, version: Version) -> Result<String, WireError> {
        let form = forms().into_iter().find(|form| form.name == self.form).expect(self.form);
        (form.encode)(self.json, version).map(|bytes| HEXLOWER.encode(&bytes))
    }
}

fn lines() -> impl Iterator<Item = Line> {
    (1..).map(Version).zip(FILES).flat_map(|(version, (file, _))| {
        file.lines().filter(|line| !line.starts_with('#')).map(move |line| {
            let [form, hex, json] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            Line { version, form, hex, json }
        })
    })
}

#[test]
fn every_value_has_its_golden_bytes() {
    let differs = |line: Line| {
        let Line { version, form, hex, json } = line;
        let found = line.encode(version).unwrap_or_else(|error| format!("({error})"));
        (found != hex).then(|| format!("v{version}.txt has {hex}, and the code gives: {form} {found} {json}"))
    };
    let faults: Vec<_> = lines().filter_map(differs).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_variant_has_a_line_in_the_file_of_the_version_that_brought_it() {
    let variant = |line: Line| Some((line.version, line.form, line.json.split('"').nth(1)?));
    let covered: BTreeSet<_> = lines().filter_map(variant).collect();
    for Form { name, variants, .. } in forms() {
        for (number, variant) in variants {
            let version = Version::of(number);
            assert!(covered.contains(&(version, name, variant)), "v{version}.txt has no line for {name} {variant}");
        }
    }
}

#[test]
fn every_enum_that_travels_is_numbered() {
    lines().for_each(|line| drop(line.encode(LATEST)));
    let numbered = forms().into_iter().filter(|form| !form.variants.is_empty()).map(|form| form.name);
    // serde itself numbers `Result`.
    assert_eq!(rehearsal::ENCODED.take(), numbered.chain(["Result"]).collect());
}

#[test]
fn a_version_gains_no_lines() {
    for (version, (_, count)) in (1..).map(Version).zip(FILES) {
        let found = lines().filter(|line| line.version == version).count();
        assert_eq!(found, count, "what is new belongs to a version that is not released, unlike {version}");
    }
}

#[test]
fn what_a_version_brought_is_not_sent_to_the_one_before() {
    for line in lines().filter(|line| line.form != "Frame" && line.version > Version::FIRST) {
        assert_ne!(line.encode(Version(line.version.0 - 1)).ok().as_deref(), Some(line.hex), "{}", line.json);
    }
}

#[test]
fn a_number_tells_the_version_that_brought_it() {
    assert_eq!([0, 1999, 2000, 2999, 3000].map(|number| Version::of(number).0), [1, 1, 2, 2, 3]);
}

#[test]
fn the_order_of_the_source_does_not_matter() {
    latchwork_fom::numbered! {
        #[derive(Debug, PartialEq)]
        enum Shuffled {
            2000 Later,
            7 Named { first: u8, second: bool },
            0 Unnamed(u8),
        }
    }
    let hex = |json, version| encode_value::<Shuffled>(json, Version(version)).map(|bytes| HEXLOWER.encode(&bytes));
    assert_eq!(hex(r#"{"Named":{"second":true,"first":5}}"#, 1).unwrap(), "81079205c3");
    assert_eq!(hex(r#"{"Unnamed":5}"#, 1).unwrap(), "810005");
    assert_eq!(hex(r#""Later""#, 2).unwrap(), "cd07d0");
    assert!(matches!(hex(r#""Later""#, 1), Err(WireError::TooNew(_))));
    assert!(codec::decode::<Shuffled>(&[1]).unwrap_err().to_string().contains("no Shuffled has the number 1"));
}

/// The status is JSON, so it may gain fields. Each side must still find all that version 1 has.
#[test]
fn the_status_of_version_1_is_read_and_written() {
    fn holds(ours: &serde_json::Value, old: &serde_json::Value) -> bool {
        match (old.as_object(), old.as_array()) {
            (Some(fields), _) => fields.iter().all(|(key, old)| ours.get(key).is_some_and(|ours| holds(ours, old))),
            (_, Some(entries)) => entries.iter().enumerate().all(|(at, old)| holds(&ours[at], old)),
            _ => ours == old,
        }
    }
    let json = include_str!("status-v1.json");
    let ours = serde_json::to_value(serde_json::from_str::<Status>(json).unwrap()).unwrap();
    assert!(holds(&ours, &serde_json::from_str(json).unwrap()), "{ours}");
}
