//! `latchwork tap`.

use std::collections::BTreeSet;
use std::path::Path;

use latchwork::fom::{Module, ParameterValues};
use latchwork::rti::{JoinOptions, ResignAction, TimeType};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::process::{Process, fits};
use crate::site::*;

/// What a tap with `flags` prints of a whole demo, and that demo's summary.
fn tap_demo(demo: &str, flags: &str) -> (Vec<Value>, Value) {
    let site = Site::new();
    let tap = site.start(&format!("tap {flags}"));
    let summary = site.run(&format!("demo {demo} --json --ticket-out ticket --wait-for tap")).json();
    (tap.end().json_lines(), summary)
}

fn set_of<'a>(lines: &'a [Value], key: &str) -> Vec<&'a str> {
    Vec::from_iter(BTreeSet::from_iter(lines.iter().filter_map(|line| line[key].as_str())))
}

fn module(class: &str, parameters: &[(&str, &str)]) -> Module {
    let parameters =
        parameters.iter().map(|(name, datatype)| format!(r#"<parameter name="{name}" dataType="{datatype}"/>"#));
    let class = format!(r#"<interactionClass name="{class}">{}</interactionClass>"#, String::from_iter(parameters));
    Module::parse("own.xml", format!("<objectModel><interactions>{class}</interactions></objectModel>").as_bytes())
        .unwrap()
}

#[test]
fn a_whole_game_is_printed_decoded_and_its_digest_is_unchanged() {
    let (lines, summary) = tap_demo("", "");
    assert_eq!(summary["digest"], digest(""));
    assert_eq!(set_of(&lines, "event"), ["discover", "interaction", "join", "remove", "resign", "update"]);
    let of =
        |event, class| Vec::from_iter(lines.iter().filter(|line| line["event"] == event && line["class"] == class));

    assert!(set_of(&lines, "class").iter().all(|class| !class.starts_with("HLA") && !class.starts_with("Latchwork")));
    assert_eq!((of("discover", "Mine").len(), of("remove", "Mine").len()), (9, 9));
    let update = of("update", "Soldier")[0];
    assert!(update["object"] == "soldier-0" && update["producer"] == "environment" && update["time"] == 2, "{update}");
    assert!(update["values"]["Position"]["X"].is_i64() && update["values"]["Carrying"] == false, "{update}");
    let view = of("interaction", "Percept.View")[0];
    assert!(view["object"].as_str().unwrap().starts_with("mailbox-") && view["values"]["Width"] == 10, "{view}");
    let finished = &of("interaction", "RunFinished")[0]["values"]["Summary"];
    assert_eq!(serde_json::from_str::<Value>(finished.as_str().unwrap()).unwrap(), summary);
}

#[test]
fn a_filter_takes_in_subclasses_and_nothing_else() {
    let (lines, _) = tap_demo("", "--class Action --class View,HLAobjectRoot.Mine");
    assert_eq!(set_of(&lines, "class"), ["Action.Order", "Mine", "Percept.View"]);
    assert!(lines.iter().all(|line| line["class"].is_string()));
}

#[test]
fn the_management_classes_are_printed_only_by_a_tap_that_asks() {
    let site = Site::new();
    let taps = ["--name plain", "--name asking --class HLAfederate"].map(|flags| site.start(&format!("tap {flags}")));
    let summary = site.run("demo --json --ticket-out ticket --wait-for plain --wait-for asking").json();
    assert_eq!(summary["digest"], digest(""));
    let [plain, asking] = taps.map(|tap| tap.end().json_lines());
    assert!(plain.len() > 100 && !set_of(&plain, "producer").contains(&"RTI"));
    assert_eq!((set_of(&asking, "class"), set_of(&asking, "producer")), (vec!["HLAmanager.HLAfederate"], vec!["RTI"]));
    assert!(asking.iter().any(|line| line["values"]["HLAfederateName"] == "environment"));
}

#[test]
fn local_mail_reaches_the_rti_only_when_asked_for() {
    let (unasked, summary) = tap_demo("--gateways 1", "--class AclMessage");
    assert!(unasked.is_empty() && summary["messages"]["local"].as_u64() > Some(0), "{summary}");
    let (asked, watched) = tap_demo("--gateways 1", "--class AclMessage --local-mail");
    assert_eq!((json!(asked.len()), &watched), (summary["messages"]["local"].clone(), &summary));
    assert_eq!(asked[0]["values"]["Performative"], "inform");
}

#[test]
fn the_phases_of_couriers_are_shown() {
    let (lines, _) = tap_demo("couriers --phases", "--class Activity");
    assert_eq!(set_of(&lines, "event"), ["discover", "remove", "update"]);
    let phases = BTreeSet::from_iter(lines.iter().filter_map(|line| line["values"]["Phase"].as_str()));
    assert!(phases.len() > 2, "{phases:?}");
}

#[test]
fn a_late_tap_is_given_current_values_and_a_misspelt_class_the_nearest() {
    let site = Site::new();
    let _rti = site.rti("");
    let (federates, brake) = site.mid_run("");
    site.run("tap --class Soldeir").failed(2, "unknown class `Soldeir`; did you mean `Soldier`?");
    site.run("tap --class Percept.Veiw").failed(2, "did you mean `Percept.View`?");
    let taps = [(); 2].map(|()| site.start("tap --class Field"));
    taps.iter().for_each(|tap| _ = tap.logs("watching `minesweeping` as tap"));
    brake.release();
    assert_all_finish(federates);
    for tap in taps {
        assert!(tap.end().json_lines().iter().any(|line| line["values"]["Width"] == 10));
    }
}

#[test]
fn a_class_of_the_world_is_awaited_while_the_environment_has_not_joined() {
    let site = Site::new();
    let _rti = site.rti("");
    let gateways = ["gateway-0", "gateway-1"].map(|name| site.federate(name, ""));
    site.await_joined(&["gateway-0"]);
    let [right, wrong] =
        ["--name right --class Soldier", "--class Solder"].map(|flags| site.start(&format!("tap {flags}")));
    [&right, &wrong].into_iter().for_each(|tap| _ = tap.logs("watching"));
    assert_all_finish(gateways.into_iter().chain([site.federate("environment", "--wait-for right")]));
    assert_eq!(set_of(&right.end().json_lines(), "object"), ["soldier-0", "soldier-1", "soldier-2", "soldier-3"]);
    wrong.end().failed(2, "did you mean `Soldier`?");
}

#[test]
fn a_later_module_is_followed_and_what_cannot_be_decoded_is_hex_with_the_reason() {
    let site = Site::new();
    let _rti = site.rti("");
    let (first, other) = (site.join("own", JoinOptions::named("first")), site.join("other", JoinOptions::default()));
    site.run("tap").failed(2, "the federations `other`, `own`; choose one with --federation");
    site.run("tap --federation own --local-mail --class HLAobjectRoot").failed(2, "needs a federation of agents");
    let tap = site.start("tap --federation own --class Late --allow-unknown");
    tap.logs("watching `own`");

    let members = [("Good", "HLAinteger16BE"), ("Short", "HLAinteger32BE"), ("Lost", "Undefined"), ("Raw", "NA")];
    let mut late = site.join("own", JoinOptions::named("late").modules([module("Late", &members)]));
    let class = late.fom().interaction_class_handle("Late").unwrap();
    let values = members.map(|(name, _)| (late.fom().parameter_handle(class, name).unwrap(), [1, 0xab]));
    site.wait(late.publish_interaction_class(class)).unwrap();
    // A point that names the tap is announced after the module, and so achieved after it has subscribed.
    let tap_handle = site.wait(late.get_federate_handle("tap")).unwrap();
    site.wait(late.register_federation_synchronization_point("read", Default::default(), &[tap_handle])).unwrap();
    crate::process::until("the tap has subscribed", || {
        site.wait(late.status()).unwrap().federation("own")?.synchronization_points.is_empty().then_some(())
    });
    late.send_interaction(class, ParameterValues::from_iter(values), None).unwrap();
    site.wait(late.flush()).unwrap();
    tap.prints("Late");
    [first, late, other].into_iter().for_each(|federate| site.wait(federate.resign(ResignAction::default())).unwrap());

    let [line] = &tap.end().json_lines()[..] else { panic!() };
    assert!(line["producer"] == "late" && line["time"].is_null() && line["values"]["Good"] == 0x1ab, "{line}");
    for (name, reason) in [("Short", "HLAinteger32BE"), ("Lost", "Undefined"), ("Raw", "no datatype")] {
        let member = &line["values"][name];
        assert!(member["hex"] == "01ab" && member["error"].as_str().unwrap().contains(reason), "{line}");
    }
}

#[test]
fn a_tap_whose_output_is_blocked_holds_nobody_up_and_loses_nothing() {
    let site = Site::new();
    let rti = site.rti("");
    let (tap, out) = Process::start_unread(&mut site.command("tap"));
    let flags = |name| format!("--set world.width=20 {}", if name == "environment" { "--wait-for tap" } else { "" });
    let federates = FEDERATES.map(|name| site.federate(name, &flags(name)));
    federates.into_iter().for_each(|federate| drop(federate.end().succeeded()));
    rti.logs("destroyed federation");
    tap.read(out);
    let ended = tap.end().succeeded();
    assert!(ended.out.len() > 80 << 10, "{} bytes would not fill a pipe", ended.out.len());
    assert!(fits(&ended.out, "RunFinished") && !fits(&ended.out, r#""event":"dropped""#));
}

#[test]
fn a_stopped_tap_holds_up_neither_the_run_nor_the_next_one() {
    let site = Site::new();
    let _rti = site.rti("--grace 600");
    let (federates, brake) = site.mid_run("");
    let tap = site.start("tap --local-mail");
    tap.logs("watching").signal(Signal::STOP);
    brake.release();
    assert_all_finish(federates);
    assert_all_finish(FEDERATES.map(|name| site.federate(name, "")));
    tap.signal(Signal::CONT);
    assert_eq!(tap.end().succeeded().out.matches("RunFinished").count(), 1);
}

#[test]
fn a_closed_pipe_or_a_signal_ends_a_tap_quietly_and_the_run_goes_on() {
    let site = Site::new();
    let rti = site.rti("");
    let (federates, brake) = site.mid_run("");
    let (closed, out) = Process::start_unread(&mut site.command("tap"));
    drop(out);
    closed.read(std::io::empty());
    let interrupted = site.start("tap --name other");
    interrupted.logs("watching").signal(Signal::INT);
    for tap in [interrupted, closed] {
        assert!(!tap.end().succeeded().log.contains("error"));
    }
    rti.logs("tap resigned").logs("other resigned");
    brake.release();
    assert_all_finish(federates);
}

#[test]
#[ignore = "needs ../shared"]
fn a_federation_is_created_from_each_real_fom_and_can_be_tapped() {
    let site = Site::new();
    let _rti = site.rti("");
    let entries = |folder: &Path| Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    let mut foms = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/foms"));
    foms.retain(|path| path.is_dir() || path.extension().is_some_and(|extension| extension == "xml"));
    assert!(foms.len() >= 5, "{foms:?}");
    for (path, time_type) in foms.into_iter().zip([TimeType::Integer64, TimeType::Float64].into_iter().cycle()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let files = if path.is_dir() { entries(&path) } else { vec![path.clone()] };
        let modules = files.iter().map(|file| Module::load(file).unwrap());
        site.wait(site.connect().create_federation_execution(name, modules, time_type)).unwrap();
        let tap = site.start(&format!("tap --federation {name}"));
        tap.logs("watching");

        let mut federate = site.join(name, JoinOptions::named("owner"));
        let fom = federate.fom().clone();
        let class = fom.object_classes().last().unwrap();
        site.wait(federate.publish_object_class_attributes(class.handle(), class.attributes())).unwrap();
        site.wait(federate.register_object_instance(class.handle(), None)).unwrap();
        site.wait(federate.resign(ResignAction::default())).unwrap();
        let lines = tap.end().json_lines();
        assert_eq!(set_of(&lines, "event"), ["discover", "join", "remove", "resign"], "{name}");
        assert_eq!(set_of(&lines, "class"), [class.short_name()], "{name}");
    }
}
