use latchwork::fom::Module;
use latchwork::rti::{JoinOptions, LocalRti, ResignAction, TimeType};
use latchwork::viewer::{Page, WatchOptions};
use serde_json::{Value, json};

use crate::support::{Client, Desk};

#[test]
fn a_step_is_one_tick_and_pausing_changes_no_digest() {
    let desk = Desk::new();
    let plain = desk.run("demo --json").json();
    let mut running = desk.start("demo --json --web 0 --pace 0.001");
    let page = running.page();
    assert_eq!(page.pause()["tick"], 0);
    for tick in 1..=3 {
        page.control(r#""step""#);
        page.until("frame", |frame| frame["tick"] == tick);
    }
    let is_held_by_the_page = |state: &Value| {
        let lanes = state["lanes"]["federates"].as_array().into_iter().flatten();
        let waiting = lanes.filter(|lane| lane["waiting_for"] == json!(["viewer-controls"]));
        waiting.filter(|lane| lane["federate_type"] != "viewer").count() == 3
    };
    page.until("state", is_held_by_the_page);
    assert_eq!(page.get("frame")["tick"], 3);

    page.watch_to_the_end();
    assert_eq!(running.finish().expect(0, "").json(), plain);
}

#[test]
fn an_event_driven_run_can_be_stepped_too() {
    let (desk, line) = (Desk::new(), "demo balls --set time.end=600");
    let mut running = desk.start(&format!("{line} --json --web 0 --pace 0.001"));
    let page = running.page();
    let time = page.pause()["time"].as_i64();
    page.control(r#""step""#);
    assert!(page.until("frame", |frame| frame["time"].as_i64() > time)["time"].as_i64() < Some(200));
    page.watch_to_the_end();
    assert_eq!(running.finish().json()["digest"], desk.digest(line));
}

#[test]
fn a_page_that_falls_silent_does_not_leave_the_run_paused() {
    let desk = Desk::new();
    let mut running = desk.start("demo swarm --set agents.member.count=4 --json --web 0 --pace 50");
    running.page().pause();
    assert_eq!(running.finish().expect(0, "").json()["ticks"], 100);
}

#[test]
fn a_viewer_that_joins_late_sees_the_world_and_its_death_releases_the_run() {
    let desk = Desk::new();
    let line = "demo --set world.width=30 --set world.height=30 --set time.end=300";
    let mut running = desk.start(&format!("{line} --json --web 0 --pace 0.001 --ticket-out ticket"));
    let first = running.page();
    first.pause();
    first.control(r#"{"pace": 5}"#);
    first.control(r#""resume""#);

    let mut viewer = desk.start("view --ticket ticket");
    let second = viewer.page();
    second.until("frame", |frame| {
        first.get("state");
        frame["objects"].as_array().is_some_and(|all| all.iter().any(|it| it["values"]["Width"] == 30))
    });
    second.pause();
    drop(viewer);
    first.watch_to_the_end();
    assert_eq!(running.finish().json()["digest"], desk.digest(line));
}

#[test]
fn a_recording_shows_any_tick_and_the_mail_that_the_summary_counts() {
    let desk = Desk::new();
    let summary = desk.run("demo --json --record run.lwr").json();
    let mut viewer = desk.start("view run.lwr");
    let page = viewer.page();
    let last = page.until("frame", Value::is_object);
    assert_eq!([&last["tick"], &last["time"]], [&summary["ticks"], &summary["time"]]);
    assert_eq!(json!({"local": last["local"], "remote": last["remote"]}), summary["messages"]);
    assert_eq!(last["metrics"]["mines_left"], 0.0);

    let first = page.get("frame?index=0");
    let mines = first["objects"].as_array().unwrap().iter().filter(|object| object["class"] == "Mine");
    assert_eq!((mines.count(), first["metrics"]["mines_left"].as_f64()), (9, Some(9.0)));
    assert_eq!(page.get("frame?index=999999"), last);

    let mail = page.get("mail?agent=soldier-1");
    let letters = mail["letters"].as_array().unwrap();
    assert!(!letters.is_empty() && letters.iter().all(|letter| letter.to_string().contains("soldier-1")));
    assert_eq!(mail["turn"]["agent"], "soldier-1");
    assert_eq!(page.get("mail?conversation=none")["letters"], json!([]));
}

#[test]
fn the_server_checks_host_and_origin_and_forbids_markup() {
    let page = Page::serve("0").unwrap();
    assert!(page.address().ip().is_loopback());
    let client = Client(page.address().to_string());
    let home = client.raw("GET /", "host: localhost\r\n", "");
    assert!(home.contains(" 200 ") && home.contains("content-security-policy: default-src 'none'"), "{home}");
    assert!(client.raw("GET /", "host: other.example\r\n", "").contains(" 403 "));
    let foreign = "host: localhost\r\norigin: http://other.example\r\ncontent-type: application/json\r\n";
    assert!(client.raw("POST /api/control", foreign, r#""pause""#).contains(" 403 "));
    assert_eq!(client.get("state")["controls"]["paused"], false);
    Desk::new().run(&format!("demo --web {}", page.address())).expect(2, "cannot serve the page at 127.0.0.1");
}

#[tokio::test(flavor = "multi_thread")]
async fn any_other_fom_is_shown_with_decoded_values() {
    #[derive(serde::Serialize, serde::Deserialize)]
    struct Buoy {
        depth: f64,
    }
    let xml = "<objectModel><objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Buoy</name><attribute>\
        <name>Depth</name><dataType>HLAfloat64BE</dataType></attribute></objectClass></objectClass></objects></objectModel>";
    let (rti, page) = (LocalRti::new(), Page::serve("0").unwrap());
    let modules = [Module::parse("buoys.xml", xml.as_bytes()).unwrap()];
    let joining = JoinOptions::named("harbour").modules(modules).create_if_missing(TimeType::Float64);
    let mut harbour = rti.connect().join("sea", joining).await.unwrap();
    let buoys = harbour.publish_object::<Buoy>("Buoy").await.unwrap();
    let buoy = harbour.register_object_instance(buoys.class(), None).await.unwrap();

    let client = Client(page.address().to_string());
    let use_it = async {
        while !matches!(harbour.next_callback().await, Ok(latchwork::rti::Callback::ProvideAttributeValueUpdate { .. }))
        {
        }
        harbour.update(&buoys, buoy, &Buoy { depth: 2.5 }, None).unwrap();
        harbour.flush().await.unwrap();
        let shows_it = |frame: &Value| frame["objects"][0]["values"] == json!({"Depth": 2.5});
        tokio::task::spawn_blocking(move || client.until("frame", shows_it)).await.unwrap();
        harbour.resign(ResignAction::default()).await.unwrap();
    };
    tokio::join!(page.watch([rti.connect(), rti.connect()], WatchOptions::default()), use_it).0.unwrap();
}
