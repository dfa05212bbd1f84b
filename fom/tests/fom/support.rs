//! The sample FOM, Rust types for it, and ways of saving a module again.

use std::path::Path;

use latchwork_fom::{Error, Fom, Module};
use serde::{Deserialize, Serialize};

pub const HARBOUR: &str = include_str!("harbour.xml");

pub fn harbour() -> Fom {
    Fom::from_modules(&[Module::parse("harbour.xml", HARBOUR.as_bytes()).unwrap()]).unwrap()
}

pub fn module(name: &str, edition: u32, body: &str) -> Module {
    let xml = format!("<objectModel xmlns='http://standards.ieee.org/IEEE1516-{edition}'>{body}</objectModel>");
    Module::parse(name, xml.as_bytes()).unwrap()
}

pub fn with_datatypes(rows: &str) -> Fom {
    Fom::from_modules(&[module("types.xml", 2010, &format!("<dataTypes><table>{rows}</table></dataTypes>"))]).unwrap()
}

pub fn merged(files: &[&str]) -> Result<Fom, Error> {
    let parse = |(number, text): (usize, &&str)| Module::parse(&number.to_string(), text.as_bytes());
    Fom::from_modules(&files.iter().enumerate().map(parse).collect::<Result<Vec<_>, _>>()?)
}

pub fn warnings(fom: &Fom) -> Vec<String> {
    fom.warnings().iter().map(ToString::to_string).collect()
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn shared(name: &str) -> Module {
    Module::load(repository().join("../shared").join(name)).unwrap()
}

pub const FED: &str = "\
;; Boats & their signals
(FED (Federation Harbour) (FEDversion v1.3)
  (spaces (space Sea (dimension X) (dimension Depth)) (space Land (dimension X)))
  (objects
    (class ObjectRoot (attribute privilegeToDelete reliable timestamp)
      (class Boat (attribute Position best_effort receive Sea) ; where it is
        (class Tug (attribute Position best_effort receive Sea) (attribute Pull reliable timestamp)))))
  (interactions
    (class InteractionRoot reliable timestamp
      (class Hail reliable receive Land (parameter Text)))))
";

pub fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, expected: &str) {
    let Err(error) = result else { panic!("accepted, but expected: {expected}") };
    assert!(error.to_string().contains(expected), "got: {error}\nexpected: {expected}");
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Buoy {
    pub number: i32,
    pub flashes: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Colour {
    Red,
    DarkGreen,
    White,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all_fields = "PascalCase")]
pub enum Order {
    Wait,
    Steer(i16),
    Sail(Point),
    Tow { y: i32, x: i32 },
    Paint(Colour),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Tree {
    pub label: u8,
    pub branches: Vec<Tree>,
}

/// All that a FOM says of its classes and dimensions, by name and in no order that depends on the merge.
pub fn outline(fom: &Fom) -> Vec<String> {
    let mut lines = Vec::new();
    for class in fom.object_classes() {
        for attribute in class.attributes().iter().map(|&handle| fom.attribute(handle).unwrap()) {
            let delivery = (attribute.order(), attribute.transportation(), attribute.dimensions().len());
            lines.push(format!(
                "{} {} {:?} {delivery:?}",
                class.qualified_name(),
                attribute.name(),
                attribute.datatype()
            ));
        }
    }
    for class in fom.interaction_classes() {
        lines.push(format!("{} {:?} {:?}", class.qualified_name(), class.order(), class.transportation()));
        for parameter in class.parameters().iter().map(|&handle| fom.parameter(handle).unwrap()) {
            lines.push(format!("{} {} {:?}", class.qualified_name(), parameter.name(), parameter.datatype()));
        }
    }
    lines.extend(fom.dimensions().map(|dimension| format!("{} {}", dimension.name(), dimension.upper_bound())));
    lines.push(format!("{} warnings", fom.warnings().len()));
    lines.sort();
    lines
}

/// The same module as other editors and tools would save it.
pub fn saved_forms(xml: &str) -> Vec<(&'static str, Vec<u8>)> {
    let body = xml.split_once("?>").unwrap().1.replace("\r\n", "\n");
    let declared = |encoding: &str, body: &str| format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>{body}");
    let plain = |body: String| declared("UTF-8", &body).into_bytes();
    let utf16 = |bom: &str, order: fn(u16) -> [u8; 2]| {
        format!("{bom}{}", declared("UTF-16", &body)).encode_utf16().flat_map(order).collect()
    };
    let latin1 = |encoding: &str| {
        let byte =
            |c: char| u8::try_from(c).map_or_else(|_| format!("&#{};", c as u32).into_bytes(), |byte| vec![byte]);
        declared(encoding, &body).chars().flat_map(byte).collect()
    };
    let prefixed = body.split('<').enumerate().map(|(index, piece)| match piece.as_bytes().first() {
        _ if index == 0 => piece.to_owned(),
        Some(b'!' | b'?') => format!("<{piece}"),
        Some(b'/') => format!("</omt:{}", &piece[1..]),
        _ => format!("<omt:{piece}"),
    });
    let around_names = |open: &str, close: &str| {
        let wrap = |piece: &str| match piece.strip_suffix("</name>").and_then(|piece| piece.rsplit_once('>')) {
            Some((before, name)) => format!("{before}>{open}{name}{close}</name>"),
            None => piece.to_owned(),
        };
        body.split_inclusive("</name>").map(wrap).collect::<String>()
    };
    vec![
        ("UTF-8 with a BOM", [b"\xef\xbb\xbf".to_vec(), plain(body.clone())].concat()),
        ("UTF-8 declared as UTF-16", declared("UTF-16", &body).into_bytes()),
        ("UTF-16LE", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16BE", utf16("\u{feff}", u16::to_be_bytes)),
        ("UTF-16LE without a BOM", utf16("", u16::to_le_bytes)),
        ("UTF-16BE without a BOM", utf16("", u16::to_be_bytes)),
        ("Latin-1", latin1("ISO-8859-1")),
        ("Latin-1 declared as UTF-8", latin1("UTF-8")),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&declared("windows-1252", &body)).0.into_owned()),
        ("UTF-8 with a stray byte", [plain(body.clone()), b"<!-- \x92 -->".to_vec()].concat()),
        ("CRLF", plain(body.replace('\n', "\r\n"))),
        ("prefixes", plain(prefixed.collect::<String>().replace("xmlns=", "xmlns:omt="))),
        ("DOCTYPE", plain(format!("\n<!DOCTYPE objectModel SYSTEM \"HLA.dtd\">{body}"))),
        ("comments", plain(around_names("<!-- <name>x -->", "<!-- y -->"))),
        ("CDATA", plain(around_names("<![CDATA[", "]]>"))),
        (
            "spaces",
            plain(around_names("\n\t ", " \n").replace(" name=\"", " name=\" ").replace("<dataType>", "<dataType> ")),
        ),
    ]
}
