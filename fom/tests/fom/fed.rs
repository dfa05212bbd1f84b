//! FED files of HLA 1.3.

use latchwork_fom::{Edition, Fom, Module};

use crate::support::*;

#[test]
fn a_fed_file_gives_classes_delivery_and_dimensions() {
    let fom = merged(&[FED]).unwrap();
    let expected = "\
HLAobjectRoot
├─ .HLAprivilegeToDeleteObject: HLAtoken (TimeStamp, Reliable)
└─ Boat
   ├─ .Position: NA (Receive, BestEffort, by Sea.X, by Depth)
   └─ Tug
      └─ .Pull: NA (TimeStamp, Reliable)

HLAinteractionRoot (TimeStamp, Reliable)
└─ Hail (Receive, Reliable, by Land.X)
   └─ .Text: NA
";
    assert!(fom.class_trees().starts_with(expected), "{}", fom.class_trees());
    assert_eq!(fom.warnings(), []);
    assert_eq!((fom.modules()[0].edition(), &fom.modules()[0].source()[..]), (Edition::Hla13, FED.as_bytes()));
    assert!(Edition::Hla13 < Edition::Ieee2000);
}

#[test]
fn every_way_of_writing_it_gives_the_same_model() {
    let utf16 = format!("\u{feff}{FED}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        FED.replace('\n', "\r\n") + "\u{1a}",
        FED.replace('\n', "\r"),
        FED.replace('(', " (\t").replace("class", "CLASS").replace("ObjectRoot", "objectRoot"),
        FED.replace("Boat ", "\"Boat\" ").replace("best_effort", "FED_BEST_EFFORT").replace("timestamp", "TimeStamp"),
        FED.replace("receive Sea", "receive SEA").replace(") (", ")("),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let fom = Fom::from_modules(&[Module::parse("f", &bytes).unwrap()]).unwrap();
        assert_eq!(outline(&fom), outline(&merged(&[FED]).unwrap()));
    }
}

#[test]
fn a_slip_is_named_with_its_line() {
    let changed = |old, new| merged(&[&FED.replacen(old, new, 1)]);
    assert_refused(changed("Text)", "Text"), "0:11: the file ends inside `(fed`, which opens on line 2");
    assert_refused(changed("Text)", "Text))"), "0:10: `)` comes after the end of `(FED`");
    assert_refused(changed("(class Boat", "(class"), "0:6: `(class` has no name");
    assert_refused(changed("receive Land", "recieve Land"), "0:10: unknown order `recieve`");
    assert_refused(changed("(parameter", "(attribute"), "0:10: `(attribute` cannot be in `(class`");
    assert_refused(changed("Boat ", "\"Boat "), "0:6: a quotation mark is not closed");
    assert_refused(changed("(FED", "(OMT"), "0:2: this is not a FED file");
    let warned = |old, new| warnings(&changed(old, new).unwrap());
    assert_eq!(warned("(parameter", "(paramter"), ["0:10: `(paramter` is passed over; did you mean `parameter`?"]);
    assert_eq!(warned("receive Land", "receive Air"), ["0:10: there is no space `Air`, so no region can use it"]);
    assert_eq!(warned("Text", "Text String"), ["0:10: the words from `String` on are passed over"]);
    assert_eq!(warned("; where it is", "here"), ["0:6: the word `here` is passed over"]);
}

#[test]
fn no_truncated_fed_file_is_accepted() {
    assert!((0..FED.trim_end().len()).all(|end| merged(&[&FED[..end]]).is_err()));
}

#[test]
fn a_fed_file_is_held_to_the_limits() {
    assert_refused(merged(&[&"(".repeat(100_000)]), "nest deeper than the limit");
    assert_refused(merged(&[&format!("(FED {})", "a ".repeat(Module::MAX_ELEMENTS))]), "limit of 1000000 words");
    let dimensions: String = (0..400).map(|n| format!("(dimension d{n:0400})")).collect();
    let attributes = "(attribute a reliable receive S)".repeat(400);
    let wide = format!("(FED (spaces (space S {dimensions})) (objects (class A {attributes})))");
    assert_refused(merged(&[&wide]), "as XML, the module passes the limit of 16 MiB");
}
