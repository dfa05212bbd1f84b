//! What is charged, and background jobs. A sleep here is an agent's work, and sets only a lower bound.

use serde_json::{Value, json};

use crate::support::{EVENT_DRIVEN, Folder};

/// A first turn that does `work`, and a second as soon as that is over, whose time is the metric `charged`.
fn charged_for(work: &str, fields: &str) -> String {
    format!(
        r#"turn() {{
          if [ $time != 0 ]; then say $(count charged $time); return; fi
          {work}
          echo '{{"type":"done","deeds":[{{"set_timer":{{"label":"next","at":0}}}}]{fields}}}'
        }}"#
    )
}

#[test]
fn the_declared_cost_is_the_highest_total() {
    let script = charged_for(r#"echo '{"type":"spent","cost":10}'"#, r#","cost":25"#);
    let folder = Folder::with_bots(EVENT_DRIVEN, "think = 'declared'\nthink_scale = 2", &script);
    assert_eq!(folder.run(&[]).metric("charged"), 50.0);
}

#[test]
fn a_process_may_report_its_own_cpu_time() {
    let folder = Folder::with_bots(EVENT_DRIVEN, "think = 'cpu'", &charged_for("", r#","cpu":7.5"#));
    assert_eq!(folder.run(&[]).metric("charged"), 7500.0);
}

#[test]
#[cfg(target_os = "linux")]
fn cpu_time_counts_a_subprocess_but_not_a_sleep_and_repeats_from_saved_times() {
    // The subprocess spins until the kernel has counted 20 ticks of 10 ms for it.
    let spin = r#"sh -c 'while read -r stat </proc/$$/stat; set -- $stat; [ $((${14} + ${15})) -lt 20 ]; do :; done'"#;
    let folder = Folder::with_bots(EVENT_DRIVEN, "think = 'cpu'", &charged_for(&format!("{spin}; sleep 1"), ""));
    let times = folder.path("times").display().to_string();
    let measured = folder.run(&["--save-thinking", &times]);
    assert!((180.0..1000.0).contains(&measured.metric("charged")), "{}", measured.summary());
    folder.script("bot.sh", &charged_for("", ""));
    assert_eq!(folder.run(&["--load-thinking", &times]).summary()["digest"], measured.summary()["digest"]);
}

#[test]
fn waiting_for_a_shared_process_is_neither_charged_nor_limited() {
    // Were waiting counted, the twelve would be charged 78 sleeps, and the last would pass the limit.
    let keys = "think = 'wall'\ncount = 12\nprocesses = 1\ntime_limit = 2";
    let folder = Folder::with_bots(EVENT_DRIVEN, keys, &charged_for("sleep 0.25", ""));
    let began = std::time::Instant::now();
    let charged = folder.run(&["--workers", "12"]).metric("charged");
    assert!((3000.0..began.elapsed().as_millis() as f64).contains(&charged), "{charged}");
}

#[test]
fn agents_think_at_the_same_time_by_default() {
    // Neither turn ends until both have begun.
    let work = "echo >$name; until [ -e bot-0 ] && [ -e bot-1 ]; do sleep 0.01; done";
    let folder = Folder::with_bots(EVENT_DRIVEN, "count = 2", &charged_for(work, ""));
    assert_eq!(folder.run(&["--workers", "2"]).metric("charged"), 2.0);
}

const DELIBERATING: &str = r#"
    start() { printf '{"deliberate":{"label":"%s","task":"%s"}}' $1 $2; }
    job() {
      field task
      case $value in
        short) echo '{"type":"done","value":[42],"cost":7}' ;;
        polite) echo '{"type":"spent","cost":1000}'; read -r line; say ;;
        deaf) echo '{"type":"spent","cost":1000}'; exec sleep 600 ;;
        idle) exec sleep 600 ;;
        crash) exit 9 ;;
      esac
    }
"#;

/// An agent that does `first` at time 0, and `at_four` when a timer goes off.
fn deliberate(keys: &str, first: &str, at_four: &str) -> Folder {
    let turn = format!(
        r#"turn() {{
          echo "$line" >>seen
          case $time in 0) say "{first}"',{{"set_timer":{{"label":"t","at":4}}}}' ;; 4) say '{at_four}' ;; *) say ;; esac
        }}"#
    );
    let time = EVENT_DRIVEN.replace("100000", "100");
    Folder::with_bots(&time, &format!("think = 'declared'\n{keys}"), &(DELIBERATING.to_owned() + &turn))
}

/// The time and the results of each turn.
fn results(folder: &Folder) -> Value {
    folder.run(&[]).summary();
    folder.lines("seen").iter().map(|turn| json!([turn["time"], turn["results"]])).collect()
}

#[test]
fn an_agent_takes_turns_until_its_jobs_result_is_due() {
    let folder = deliberate("", "$(start plan short)", "");
    assert_eq!(results(&folder), json!([[0, null], [4, null], [7, {"plan": [42]}]]));
}

#[test]
fn a_cancelled_job_gives_no_result() {
    let folder =
        deliberate("", "$(start a short),$(start b deaf),$(start c short)", r#"{"cancel":"a"},{"cancel":"b"}"#);
    assert_eq!(results(&folder), json!([[0, null], [4, null], [7, {"c": [42]}]]));
}

#[test]
fn endless_jobs_do_not_keep_another_from_starting() {
    let jobs = "$(start a polite),$(start b polite),$(start c polite),$(start d short)";
    assert_eq!(results(&deliberate("processes = 1", jobs, ""))[2], json!([7, {"d": [42]}]));
}

#[test]
fn a_job_that_crashes_or_stands_still_fails_its_agent() {
    deliberate("", "$(start a crash)", "").run(&[]).fails(1, &["agent bot-0", "background job", "exit status: 9"]);
    deliberate("time_limit = 1", "$(start a idle)", "").run(&[]).fails(1, &["agent bot-0", "background job", "1s"]);
}
