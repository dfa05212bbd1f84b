//! `latchwork fom`.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

const CHAT: &str = "<objectModel><interactions><interactionClass name='Chat'>
    <parameter name='Text' dataType='Words'/></interactionClass></interactions></objectModel>";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("chat.xml"), CHAT).unwrap();
    fs::write(folder.path().join("other.xml"), CHAT.replace("Words", "HLAunicodeString")).unwrap();
    folder
}

/// The exit status, standard output and standard error.
fn fom(folder: &TempDir, args: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    let output = command.current_dir(folder).arg("fom").args(args.split(' ')).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn check_prints_counts_and_warnings() {
    let warning = "chat.xml:2: no module defines datatype `Words`, so its values cannot be encoded or decoded";
    let (status, out, _) = fom(&folder(), "check chat.xml --json");
    let expected =
        json!({"object_classes": 0, "attributes": 0, "interaction_classes": 1, "parameters": 1, "warnings": [warning]});
    assert_eq!((status, serde_json::from_str::<Value>(&out).unwrap()), (0, expected));
    let (status, out, err) = fom(&folder(), "check chat.xml");
    assert_eq!((status, err), (0, format!("warning: {warning}\n")));
    assert!(out.contains("interaction classes     1\n"), "{out}");
}

#[test]
fn a_conflict_or_a_missing_file_is_bad_input() {
    for (args, expected) in [
        (
            "check chat.xml other.xml --json",
            "other.xml:2: parameter `Chat.Text` conflicts with its definition at chat.xml:2",
        ),
        ("show absent.xml", "cannot read absent.xml"),
    ] {
        let (status, out, err) = fom(&folder(), args);
        assert_eq!((status, &*out), (2, ""));
        assert!(err.contains(expected), "{err}");
    }
}

#[test]
fn show_prints_the_class_trees() {
    let (status, out, _) = fom(&folder(), "show other.xml");
    assert_eq!(status, 0);
    assert!(out.contains("└─ Chat (TimeStamp, Reliable)\n   └─ .Text: HLAunicodeString\n"), "{out}");
}

#[test]
fn the_management_classes_are_left_out_unless_asked_for() {
    let folder = folder();
    fs::write(folder.path().join("mim.xml"), latchwork_fom::Module::standard_mim().source()).unwrap();
    for command in ["show", "generate"] {
        assert!(!fom(&folder, &format!("{command} other.xml mim.xml")).1.contains("HLAmanager"));
        assert!(fom(&folder, &format!("{command} other.xml --management")).1.contains("HLAsetTiming"));
    }
}

#[test]
fn check_reads_a_fed_file() {
    let folder = folder();
    let fed = "(FED (Federation Harbour) (FEDversion v1.3) (spaces) (objects (class ObjectRoot
        (attribute privilegeToDelete reliable timestamp) (class Boat (attribute Position reliable timestamp))))
        (interactions (class InteractionRoot reliable timestamp)))";
    fs::write(folder.path().join("harbour.fed"), fed).unwrap();
    let expected =
        json!({"object_classes": 1, "attributes": 1, "interaction_classes": 0, "parameters": 0, "warnings": []});
    assert_eq!(serde_json::from_str::<Value>(&fom(&folder, "check harbour.fed --json").1).unwrap(), expected);
}

#[test]
fn check_names_the_datatypes_that_others_pad_differently() {
    let folder = folder();
    let xml = "<objectModel><dataTypes><arrayDataTypes><arrayData name='Depths' dataType='HLAfloat64BE'/>
        </arrayDataTypes></dataTypes></objectModel>";
    fs::write(folder.path().join("depths.xml"), xml).unwrap();
    let report: Value = serde_json::from_str(&fom(&folder, "check depths.xml --json").1).unwrap();
    assert_eq!(report["padding"], json!({"openrti": ["Depths"]}));
    assert!(fom(&folder, "check depths.xml").1.ends_with("which matters for:\n  Depths\n"));
}

#[test]
fn generate_writes_rust_but_never_over_a_module() {
    let folder = folder();
    let (_, source, _) = fom(&folder, "generate other.xml");
    assert!(source.contains("pub text: Option<String>"), "{source}");
    assert_eq!(fom(&folder, "generate other.xml --out chat.rs").0, 0);
    assert_eq!(fs::read_to_string(folder.path().join("chat.rs")).unwrap(), source);
    assert_eq!(fom(&folder, "generate chat.xml --out ./chat.xml").0, 2);
    assert_eq!(fs::read_to_string(folder.path().join("chat.xml")).unwrap(), CHAT);
}

#[test]
fn a_class_name_forges_no_line_of_a_tree() {
    let folder = folder();
    fs::write(folder.path().join("odd.xml"), CHAT.replace("'Chat'", "'a&#10;b&#x9b;'").replace("Words", "HLAbyte"))
        .unwrap();
    let (_, out, err) = fom(&folder, "show odd.xml");
    assert!(out.contains("└─ a\\nb\\u009b ("), "{out}{err}");
}
