use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{EVENT_DRIVEN, Folder, Outcome, STEPPED, documented};

/// A script that keeps each request in `seen`, and answers its first turn with `deeds`.
fn recording(deeds: Value) -> String {
    let deeds = deeds.to_string();
    format!(
        r#"create() {{ printf '%s\n' "$line" >>made; say; }}
        turn() {{ printf '%s\n' "$line" >>seen; if $first; then say '{}'; else say; fi; }}
        "#,
        &deeds[1..deeds.len() - 1]
    )
}

#[test]
fn the_manuals_shell_agent_answers_mail() {
    let keys = "[agents.echo]\nkind = 'process'\ncommand = ['sh', 'echo.sh']\ncount = 2";
    let ask = json!({"send": {"performative": "request", "receivers": ["echo-0", "echo-1"]}});
    let folder = Folder::with_bots(STEPPED, keys, &recording(json!([ask, ask])));
    folder.write("echo.sh", &documented("sh"));
    let digest = folder.run(&[]).summary()["digest"].clone();
    let mail = folder.lines("seen")[2]["mail"].as_array().unwrap().clone();
    assert_eq!(mail.iter().filter(|it| it["content"] == "here" && it["performative"] == "inform").count(), 4);
    assert_eq!(folder.run(&["--gateways", "3"]).summary()["digest"], digest);
}

#[test]
fn an_agent_gets_its_own_settings_and_the_log_gets_its_remarks() {
    let script = format!(
        "{}\nhello() {{ echo \"ticket=$LATCHWORK_TICKET.\" >&2; echo '{{\"type\":\"hello\",\"protocol\":1}}'; }}
        turn() {{ printf \"I am $name\" >&2; say; }}",
        recording(json!([]))
    );
    let folder = Folder::with_bots(STEPPED, "count = 2\nprocesses = 1\nthink = 'free'\nrange = [1, 2]", &script);
    let outcome = Outcome::of(folder.command(&[]).env("LATCHWORK_TICKET", "secret"));
    outcome.summary();
    outcome.logs(&["bot-0: I am bot-0\n", "bot-1: I am bot-1\n", ": ticket=.\n"]);
    let made = folder.lines("made");
    assert_eq!((&made[0]["settings"], &made[0]["group"]), (&json!({"range": [1, 2]}), &json!("bot")));
    assert_ne!(made[0]["seed"], made[1]["seed"]);
}

#[test]
fn mail_keeps_every_field_but_a_false_sender() {
    let mut message = json!({
        "performative": "accept-proposal", "sender": "somebody", "receivers": ["bot-0"], "reply_to": ["x"],
        "content": "é\n", "language": "l", "encoding": "e", "ontology": "o", "protocol": "p", "conversation_id": "c",
        "reply_with": "w", "in_reply_to": "i", "reply_by": 9,
    });
    let folder = Folder::with_bots(STEPPED, "", &recording(json!([{"send": message}])));
    folder.run(&[]).summary();
    message["sender"] = json!("bot-0");
    assert_eq!(folder.lines("seen")[1]["mail"], json!([message]));
}

#[test]
fn timers_and_readings_cause_turns() {
    let timer = |label, at| json!({"set_timer": {"label": label, "at": at}});
    let deeds = json!([timer("tea", 50), timer("bed", 70), {"cancel_timer": "bed"}, {"read_sensor": "nose"}]);
    let folder = Folder::with_bots(EVENT_DRIVEN, "", &recording(deeds));
    folder.run(&[]).summary();
    let [_, reading, timer] = &folder.lines("seen")[..] else { panic!("{}", folder.read("seen")) };
    assert_eq!(reading["readings"][0]["sensor"], "nose");
    assert!(reading["readings"][0]["value"].is_null() && reading["readings"][0]["failure"].is_string());
    assert_eq!((&timer["time"], &timer["timers"]), (&json!(50), &json!(["tea"])));
}

#[test]
fn the_directory_answers_within_a_turn() {
    let script = r#"
        ask() { echo "$1"; read -r answer; echo "$answer" >>answers; }
        turn() {
          case $name$time in
            bot-02) say '{"withdraw":"tea"},{"offer":"cake"}' ;;
            bot-14) ask '{"type":"search","service":"tea"}'; ask '{"type":"search","group":"bot","service":"cake"}'
                    ask '{"type":"lookup","name":"bot-0"}'; ask '{"type":"lookup","name":"nobody"}'; say ;;
            *) say ;;
          esac
        }"#;
    let folder = Folder::with_bots(STEPPED, "count = 2\nservices = ['tea']", script);
    folder.run(&["--gateways", "2"]).summary();
    let profile = json!({"group": "bot", "kind": "process", "location": null, "services": ["cake"]});
    let answers: Value = folder.lines("answers").iter().map(|line| line["value"].clone()).collect();
    assert_eq!(answers, json!([["bot-1"], ["bot-0"], profile, null]));
}

#[test]
fn many_agents_share_a_few_processes() {
    let folder = Folder::with_bots(STEPPED, "count = 40\nprocesses = 3", "turn() { echo $$ >>ids; say; }");
    folder.run(&[]).summary();
    let ids = folder.read("ids");
    assert_eq!((ids.lines().count(), ids.lines().collect::<BTreeSet<_>>().len()), (240, 3));
}

#[test]
fn an_agent_spawns_changes_and_retires_within_one_process() {
    let script = r#"
        create() { printf '%s\n' "$line" >>made; say; }
        drop() { echo "$line" >>dropped; }
        turn() {
          echo "$name $time $first $(field children; echo $value)" >>turns
          case $name$time in
            bot-02) say '{"spawn":{"kind":"process","settings":{"age":1}}}' ;;
            bot-04) say '{"replace_with":{"kind":"process","settings":{"age":2}}}' ;;
            bot-0/04|bot-08) say '"retire"' ;;
            *) say ;;
          esac
        }"#;
    let folder = Folder::with_bots(STEPPED, "processes = 1", script);
    folder.run(&[]).summary();
    let made: Value = folder.lines("made").iter().map(|it| json!([it["name"], it["settings"]])).collect();
    assert_eq!(made, json!([["bot-0", {}], ["bot-0/0", {"age": 1}], ["bot-0", {"age": 2}]]));
    let turns = ["bot-0 2 true 0", "bot-0 4 false 1", "bot-0 6 true 1", "bot-0 8 false 1", "bot-0/0 4 true 0"];
    assert_eq!(folder.read("turns").lines().collect::<BTreeSet<_>>(), turns.into());
    assert_eq!(folder.lines("dropped").len(), 2);
}

#[test]
fn a_spawn_runs_only_a_command_that_the_scenario_names() {
    let spawn = |command: &str| json!({"spawn": {"kind": "process", "settings": {"command": command}}});
    let keys = "[agents.spare]\nkind = 'process'\ncommand = ['sh', 'spare.sh']\ncount = 0";
    let folder = Folder::with_bots(STEPPED, keys, &recording(json!([spawn("touch ran"), spawn("sh spare.sh")])));
    folder.script("spare.sh", "turn() { say $(count spare); }");
    assert_eq!(folder.run(&[]).metric("spare"), 5.0);
    let notice = &folder.lines("seen")[1]["notices"][0];
    assert_eq!((&notice["name"], &notice["cause"]), (&json!("bot-0/0"), &json!("bad_settings")));
    assert!(!folder.path("ran").exists());
}

const PLACES: &str = "location = 'home'\n[locations.home]\ngateway = 0\n[locations.away]\ngateway = 1";

#[test]
fn an_agent_moves_with_its_state_and_its_random_stream() {
    let script = r#"
        create() { case $line in *'"state":'*) field state; state=$value ;; *) state=0 ;; esac; say; }
        save() { echo "{\"type\":\"done\",\"value\":$state}"; }
        turn() {
          state=$((state + 1)); field seed; seed=$value; field location
          echo "[$state,$seed,\"$value\",$PPID]" >>turns
          if [ $state = 2 ] && [ ! -e stay ]; then say '{"migrate":"away"}'; else say; fi
        }"#;
    let run = |gateways, stays: bool| {
        let folder = Folder::with_bots(STEPPED, PLACES, script);
        stays.then(|| folder.write("stay", ""));
        (folder.run(&["--gateways", gateways]).summary()["digest"].clone(), folder.lines("turns"))
    };
    let ((digest, moved), (_, stayed)) = (run("2", false), run("1", true));
    assert_eq!((&moved[2][0], &moved[2][2]), (&json!(3), &json!("away")));
    assert_ne!(moved[2][3], moved[1][3], "another gateway started its process");
    assert!(moved.iter().zip(&stayed).all(|(a, b)| a[1] == b[1]) && moved[0][1] != moved[1][1]);
    assert_eq!(run("1", false).0, digest);
}

#[test]
fn a_state_that_cannot_be_saved_or_read_comes_back_as_a_notice() {
    let refusal = r#"echo '{"type":"failed","reason":"too heavy"}'"#;
    for functions in [
        format!("save() {{ {refusal}; }}"),
        format!("save() {{ say; }}\ncreate() {{ case $line in *'\"state\"'*) {refusal} ;; *) say ;; esac; }}"),
    ] {
        let folder = Folder::with_bots(STEPPED, PLACES, &(recording(json!([{"migrate": "away"}])) + &functions));
        folder.run(&[]).summary();
        let turn = &folder.lines("seen")[1];
        assert_eq!((&turn["location"], &turn["notices"][0]["cause"]), (&json!("home"), &json!("bad_state")));
        assert!(turn["notices"][0]["reason"].as_str().unwrap().ends_with("too heavy"));
    }
}

#[test]
fn percepts_and_actions_go_by_the_fom() {
    let world = "[world]\nkind = 'minesweeping'";
    let folder = Folder::with_bots(STEPPED, world, &recording(json!([{"effect": {"Command": "Wait"}}])));
    folder.run(&[]).summary();
    let percept = &folder.lines("seen")[1]["percepts"][0];
    assert_eq!((&percept["sensed"], &percept["value"]["Width"]), (&json!(3), &json!(10)));

    let folder = Folder::with_bots(STEPPED, world, &recording(json!([{"effect": {"Command": "Fly"}}])));
    folder.run(&[]).fails(1, &["agent bot-0", "cannot encode its action", r#"`{"effect":{"Command":"Fly"}}`"#]);
}
