//! The project's own modules against their schema, and modules against the release's reader.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use latchwork_fom::{Edition, Fom, Module};

use crate::management::OTHER_MIM;
use crate::support::*;

include!("handles.rs");

const RELEASE: &str = "4bdedc1";

#[track_caller]
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn git(args: &[&str]) -> String {
    run(Command::new("git").current_dir(repository()).args(args))
}

fn current(path: &str) -> Module {
    Module::load(repository().join(path)).unwrap()
}

#[test]
#[ignore = "needs ../shared, git and xmllint"]
fn each_module_passes_the_schema_that_it_declares() {
    let folder = tempfile::tempdir().unwrap();
    let of_2010 = fs::read_to_string(repository().join("../shared/standard/IEEE1516-DIF-2010.xsd")).unwrap();
    // The shared files lack the 2025 schema, so what we use of it is added to the 2010 one.
    let directed = r#"<xs:element name="directedInteraction" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
        <xs:sequence><xs:element name="name" type="IdentifierType"/>
        <xs:element name="sharing" type="sharingType" minOccurs="0"/></xs:sequence></xs:complexType></xs:element>"#;
    let mut of_2025 = of_2010.replace("/IEEE1516-2010", "/IEEE1516-2025");
    for (within, before, added) in [
        ("objectClassType", "semantics", directed),
        ("objectClassType", "semantics", r#"<xs:element name="dimensions" minOccurs="0"/>"#),
        (
            "dimensionType",
            "dataType",
            r#"<xs:element name="inputDataTypes"/><xs:element name="inputDataDescription"/>"#,
        ),
        ("dimensionType", "value", r#"<xs:element name="outputDataSemantics"/>"#),
    ] {
        let start = of_2025.find(&format!(r#"<xs:complexType name="{within}""#)).unwrap();
        let at = start + of_2025[start..].find(&format!(r#"<xs:element name="{before}""#)).unwrap();
        of_2025.insert_str(at, added);
    }

    let files = git(&["ls-files", "*.xml"]);
    let declares = |module: &Module| String::from_utf8_lossy(module.source()).contains("xmlns=");
    let modules: Vec<_> = files.lines().map(current).chain([Module::standard_mim()]).filter(declares).collect();
    assert!(modules.iter().any(|module| module.name().ends_with("agents.xml")));
    for module in modules {
        let schema = if module.edition() == Edition::Ieee2025 { &of_2025 } else { &of_2010 };
        let name = Path::new(module.name()).file_name().unwrap();
        fs::write(folder.path().join("schema.xsd"), schema).unwrap();
        fs::write(folder.path().join(name), module.source()).unwrap();
        run(Command::new("xmllint")
            .current_dir(&folder)
            .args(["--noout", "--nonet", "--schema", "schema.xsd"])
            .arg(name));
    }
}

/// Builds a program on the release's `latchwork-fom` that prints the handles of the files that it is given.
fn released_reader() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(RELEASE);
    fs::create_dir_all(folder.join("fom/src/bin")).unwrap();
    git(&["archive", "--output", folder.join("source.tar").to_str().unwrap(), RELEASE]);
    run(Command::new("tar").current_dir(&folder).args(["xf", "source.tar"]));
    let main = r#"fn main() {
        let modules: Vec<_> = std::env::args().skip(1).map(|path| latchwork_fom::Module::load(path).unwrap()).collect();
        print!("{}", handles(&latchwork_fom::Fom::from_modules(&modules).unwrap()));
    }"#;
    fs::write(folder.join("fom/src/bin/handles.rs"), [include_str!("handles.rs"), main].concat()).unwrap();
    let build = ["build", "--locked", "--package", "latchwork-fom", "--bin", "handles", "--target-dir", "target"];
    run(Command::new(env!("CARGO")).current_dir(&folder).args(build));
    folder.join("target/debug/handles")
}

#[test]
#[ignore = "needs ../shared and the repository's history, and builds the release's reader"]
fn the_releases_reader_gets_the_same_handles() {
    let (reader, folder) = (released_reader(), tempfile::tempdir().unwrap());
    let agree = |modules: &[&Module]| {
        let fom = Fom::from_modules(&modules.iter().copied().cloned().collect::<Vec<_>>()).unwrap();
        let mut command = Command::new(&reader);
        for (number, module) in fom.portable_modules().unwrap().iter().enumerate() {
            fs::write(folder.path().join(number.to_string()), module.source()).unwrap();
            command.arg(folder.path().join(number.to_string()));
        }
        assert_eq!(run(&mut command), handles(&fom), "{modules:?}");
        fom
    };

    let released = |path: &str| Module::parse(path, git(&["show", &format!("{RELEASE}:{path}")]).as_bytes()).unwrap();
    let agents = "scenario/src/model/agents.xml";
    let (old_agents, new_agents) = (released(agents), current(agents));
    let files = git(&["ls-tree", "-r", "--name-only", RELEASE, "examples", "environment-federate"]);
    for path in files.lines().filter(|path| path.ends_with(".xml")) {
        let (old, new) = (released(path), current(path));
        let expected = agree(&[&old_agents, &old]);
        for modules in
            [&[&new_agents, &new][..], &[&old_agents, &old, &new_agents, &new], &[&new_agents, &new, &old_agents, &old]]
        {
            let fom = agree(modules);
            let meaning = |fom: &Fom| (handles(fom), fom.to_rust(), fom.warnings().len());
            assert_eq!(meaning(&fom), meaning(&expected), "{modules:?}");
        }
    }

    let parse = |text: &str| Module::parse("text", text.as_bytes()).unwrap();
    let restating = parse(&HARBOUR.replace("<name>Ferry</name>", "<name>Ferry</name><attribute name='Name'/>"));
    let mim = Module::standard_mim();
    let real = ["standard/HLAstandardMIM.xml", "foms/AviationSimNet-3.1.xml", "foms/RPR-FOM2D18.xml"].map(shared);
    for module in [parse(FED), restating, parse(OTHER_MIM), new_agents].iter().chain(&real) {
        agree(&[module, &mim]);
        agree(&[&mim, module]);
    }
}
