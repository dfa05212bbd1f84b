//! FOM modules as files, zips and URLs.

use std::io::Write;

use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{
    client::{Client, Value, call::*, file_module, m, set},
    support::{FEDERATION, Rti, XML, ping},
};

/// Written as a stream, with the sizes after the data.
fn zipped(files: &[(&str, &str)]) -> Value {
    let mut zip = ZipWriter::new_stream(Vec::new());
    for (name, content) in files {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    Value::from_members([(2, &zip.finish().unwrap().into_inner().into())])
}

#[test]
fn a_zipped_module_is_the_same_as_its_file() {
    let rti = Rti::start();
    let mut client = Client::connect(rti.address);
    client.ok(CREATE, m![FEDERATION, zipped(&[("test.xml", XML)])]);
    client.ok(JOIN_WITH_NAME_AND_MODULES, m!["a", "tester", FEDERATION, set([&file_module("copy.xml", XML)])]);
    ping(&mut client);
    let witness = rti.witness();
    assert_eq!(Vec::from_iter(witness.fom().modules().iter().map(|module| module.name())), ["test.xml"]);
}

#[test]
fn the_modules_of_a_call_may_unpack_only_to_the_frame_limit() {
    let rti = Rti::with(|options| options.limits.frame_bytes = 100_000);
    let mut client = Client::connect(rti.address);
    let padded = |name, spaces| zipped(&[(name, &(XML.to_owned() + &" ".repeat(spaces)))]);
    let details = client.fails(CREATE, m![FEDERATION, padded("huge.xml", 2_000_000)], "ErrorReadingFOM");
    assert!(details.starts_with("huge.xml is too large"), "{details}");
    let (first, second) = (padded("first.xml", 60_000), padded("second.xml", 60_001));
    let details = client.fails(CREATE_WITH_MODULES, m![FEDERATION, set([&first, &second])], "ErrorReadingFOM");
    assert!(details.starts_with("second.xml is too large"), "{details}");
    client.ok(CREATE, m![FEDERATION, first]);
}

#[test]
fn a_module_given_as_a_url_or_path_is_not_opened() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, XML).unwrap();
    let rti = Rti::start();
    let mut client = Client::connect(rti.address);
    for url in [format!("file://{}", file.path().display()), file.path().display().to_string()] {
        let module = Value::from_members([(3, &url.as_str().into())]);
        assert!(client.fails(CREATE, m![FEDERATION, module], "CouldNotOpenFOM").contains(&url));
    }
    assert!(rti.local.status().federations.is_empty());
}

#[test]
fn a_bad_module_is_refused_with_its_cause() {
    let rti = Rti::start();
    let mut client = Client::connect(rti.address);
    let mut unreadable = |module| client.fails(CREATE, m![FEDERATION, Value::clone(module)], "ErrorReadingFOM");
    let modules = [file_module("bad.xml", "\n<objectModel>"), zipped(&[("a", XML), ("b", XML)])];
    let no_zip = Value::from_members([(2, &"no zip".into())]);
    assert!(unreadable(&modules[0]).starts_with("bad.xml:"));
    assert!(unreadable(&modules[1]).contains("2 files"));
    assert!(unreadable(&no_zip).contains("zipped module cannot be read"));

    let modules = set([&file_module("a.xml", XML), &file_module("b.xml", &XML.replace("100", "200"))]);
    client.fails(CREATE_WITH_MODULES, m![FEDERATION, modules], "InconsistentFOM");
}
