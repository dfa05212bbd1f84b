use std::num::NonZeroUsize;
use std::sync::{Arc, Barrier};

use latchwork_experiments::{Error, Sweep};

use crate::support::{Folder, finish, plan, run_with, simulate, world};

#[tokio::test]
async fn a_table_has_a_row_for_each_seed_and_combination() {
    let (folder, plan) = (Folder::new(), plan("3..4", &["world.size=1,2", "links.delay=[0,4],1,[2,3]"]));
    let mut sweep = folder.open("t.csv", plan);
    let rows = run_with(&mut sweep, 3, simulate).await;
    let header = "seed,world.size,links.delay,ticks,digest,yield,status,error,fingerprint\n";
    assert!(folder.read("t.csv").starts_with(header));
    assert_eq!(folder.column("t.csv", "links.delay").iter().filter(|value| *value == "[0,4]").count(), 4);
    assert_eq!((rows.len(), sweep.plan().read_table(&folder.path("t.csv")).unwrap()), (12, rows));
    sweep.verdict(&["yield".into(), "ticks".into()]).unwrap();
}

#[tokio::test]
async fn as_many_runs_as_there_are_jobs_go_on_at_once() {
    let (mut sweep, all_here) = (Sweep::new(plan("1..3", &[])), Arc::new(Barrier::new(3)));
    let rows = run_with(&mut sweep, 3, move |scenario| {
        all_here.wait();
        simulate(scenario)
    });
    assert_eq!(rows.await.len(), 3);
}

#[tokio::test]
async fn a_run_that_fails_or_panics_is_marked_and_the_rest_go_on_even_if_it_is_the_first() {
    let (folder, plan) = (Folder::new(), plan("1", &["world.size=text,0,1"]));
    let mut sweep = folder.open("t.csv", plan.clone());
    run_with(&mut sweep, 1, |it| if world(&it, "size") == 0 { panic!("no\nroom") } else { simulate(it) }).await;
    assert_eq!(folder.column("t.csv", "status"), ["failed", "failed", "ok"]);
    assert_eq!(folder.column("t.csv", "error"), ["no number", "the run panicked: no room", ""]);
    assert_eq!(folder.column("t.csv", "yield"), ["", "", "11"]);
    let verdict = sweep.verdict(&[]).unwrap_err();
    assert!(matches!(verdict, Error::RunsFailed { failed: 2, runs: 3 }) && !verdict.is_input());
    drop(sweep);

    // They are tried again, and still have one row each.
    let progress = finish(folder.open("t.csv", plan)).await.progress();
    assert_eq!([progress.resumed, progress.finished, progress.failed], [1, 2, 1]);
    assert_eq!(folder.column("t.csv", "world.size"), ["1", "text", "0"]);
}

#[tokio::test]
async fn a_stopped_sweep_goes_on_with_the_runs_that_have_no_row() {
    let mut sweep = Sweep::new(plan("1..300", &[]));
    let mut runs = sweep.start(NonZeroUsize::new(2), simulate).unwrap();
    let first = runs.next().await.unwrap().unwrap();
    drop(runs);
    assert!(matches!(sweep.verdict(&[]), Err(Error::RunsMissing { missing: 299, runs: 300 })));

    let rest = run_with(&mut sweep, 2, simulate).await;
    let mut seeds = Vec::from_iter(rest.iter().chain([&first]).map(|row| row.seed));
    seeds.sort_unstable();
    assert_eq!(seeds, Vec::from_iter(1..=300));
}

#[tokio::test]
async fn a_metric_gets_a_column_of_its_own_even_if_it_appears_late() {
    let folder = Folder::new();
    let with_more = |scenario| {
        let mut summary = simulate(scenario)?;
        if summary.seed.get() == 2 {
            ["late", "seed"].into_iter().for_each(|name| summary.metrics.add(name, 5.0));
        }
        Ok(summary)
    };
    run_with(&mut folder.open("t.csv", plan("1..3", &[])), 1, with_more).await;
    assert_eq!(folder.column("t.csv", "late"), ["", "5", ""]);
    assert_eq!(folder.column("t.csv", "metrics.seed"), ["", "5", ""]);
    assert_eq!(folder.column("t.csv", "seed"), ["1", "2", "3"]);
}

#[tokio::test]
async fn text_cannot_become_a_formula_and_negative_numbers_stay_numbers() {
    let folder = Folder::new();
    // The second time, the rows are read and written again.
    for _ in 0..2 {
        finish(folder.open("t.csv", plan("1", &["world.motto==1+1,+x,-x,@x,x-1,-0.5"]))).await;
        assert_eq!(folder.column("t.csv", "world.motto"), ["'=1+1", "'+x", "'-x", "'@x", "x-1", "-0.5"]);
    }
}

#[tokio::test]
async fn no_two_metrics_share_a_column() {
    const NAMES: [&str; 11] = [
        "ticks",
        "metrics.ticks",
        "metrics.metrics.ticks",
        "a b",
        "a\nb",
        "a\\nb",
        "metrics.\"a\\nb\"",
        "=x",
        "'=x",
        "\u{feff}a b",
        "",
    ];
    let folder = Folder::new();
    let mut sweep = folder.open("t.csv", plan("1", &[]));
    let rows = run_with(&mut sweep, 1, |scenario| {
        let mut summary = simulate(scenario)?;
        (1..).zip(NAMES).for_each(|(value, name)| summary.metrics.add(name, f64::from(value)));
        Ok(summary)
    });
    let rows = rows.await;
    assert_eq!(rows[0].outcome.as_ref().unwrap().metrics.len(), NAMES.len() + 1);
    assert_eq!(sweep.plan().read_table(&folder.path("t.csv")).unwrap(), rows);
    assert_eq!(
        ["ticks", "metrics.ticks", "metrics.metrics.ticks"].map(|it| folder.column("t.csv", it)),
        [["10"], ["1"], ["2"]]
    );
}

#[tokio::test]
async fn tiny_and_huge_metrics_keep_their_size_in_the_statistics() {
    let mut sweep = Sweep::new(plan("1..3", &["world.size=1,2"]));
    run_with(&mut sweep, 1, |scenario| {
        let size = world(&scenario, "size").as_f64().unwrap();
        let mut summary = simulate(scenario)?;
        summary.metrics.add("tiny", size * 4e-15);
        summary.metrics.add("huge", size * 1e300);
        summary.metrics.add(&"long".repeat(20_000), 1.0);
        Ok(summary)
    })
    .await;
    let report = sweep.report(&[]);
    assert_eq!(["tiny", "huge"].map(|name| report.settings[1].metrics[name].estimate.mean), [8e-15, 2e300]);
    assert_eq!(report.differences[0].metrics["tiny"].percent.unwrap().mean, 100.0);
    assert!(report.to_string().contains("8.000e-15"));
}
