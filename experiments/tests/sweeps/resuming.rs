use latchwork_experiments::{Error, Plan, Shard, Sweep, TableFault};
use latchwork_scenario::{Overrides, Scenario};

use crate::support::{Folder, SCENARIO, design, finish, plan, run_with, try_plan};

const VARIED: &[&str] = &["world.size=0.10,0.5", "links.delay=[0,2]"];

/// Sweeps into `t.csv`, and gives the runs that were resumed and that have finished.
async fn sweep(folder: &Folder, plan: Plan) -> [u64; 2] {
    let progress = finish(folder.open("t.csv", plan)).await.progress();
    [progress.resumed, progress.finished]
}

#[tokio::test]
async fn a_half_written_last_row_is_run_again_wherever_it_was_cut() {
    let (folder, plan) = (Folder::new(), plan("1..2", VARIED));
    sweep(&folder, plan.clone()).await;
    let whole = folder.read("t.csv");
    for cut in 2..=whole.lines().last().unwrap().len() {
        folder.write("t.csv", &whole[..whole.len() - cut]);
        assert_eq!(sweep(&folder, plan.clone()).await, [3, 4], "cut by {cut}");
        assert_eq!(folder.read("t.csv"), whole);
    }
}

#[tokio::test]
async fn a_table_that_a_spreadsheet_saved_resumes() {
    let folder = Folder::new();
    sweep(&folder, plan("1..2", VARIED)).await;
    // Sorted the other way, with a byte-order mark, CRLF, a number reformatted and no last line end.
    let text = folder.read("t.csv").replace("0.10", "0.1");
    let lines = Vec::from_iter(
        text.lines().take(1).chain([",,,"]).chain(Vec::from_iter(text.lines().skip(1)).into_iter().rev()),
    );
    folder.write("t.csv", format!("\u{feff}{}", lines.join("\r\n")));
    let report = finish(folder.open("t.csv", plan("1..3", VARIED))).await.report(&[]);
    assert_eq!([report.resumed, report.finished], [4, 6]);
    assert_eq!(folder.column("t.csv", "seed").len(), 6);
    assert_eq!(report.differences, finish(Sweep::new(plan("1..3", VARIED))).await.report(&[]).differences);
}

#[tokio::test]
async fn a_sweep_can_gain_values_and_gateways_and_rows_of_other_seeds_stay() {
    let folder = Folder::new();
    sweep(&folder, plan("1..3", VARIED)).await;
    let mut wider = design("3..4", &["world.size=0,0.10,0.5", VARIED[1]]);
    wider.overrides = Overrides::new().set("gateways=2").unwrap();
    let wider = try_plan(&wider).unwrap();
    assert_eq!(sweep(&folder, wider.clone()).await, [2, 6]);
    assert_eq!([folder.column("t.csv", "seed").len(), wider.read_table(&folder.path("t.csv")).unwrap().len()], [10, 6]);
}

#[tokio::test]
async fn another_scenario_or_an_unrelated_or_damaged_file_is_refused_and_left_alone() {
    let folder = Folder::new();
    sweep(&folder, plan("1..2", VARIED)).await;
    let table = folder.read("t.csv");
    let columns = "seed,world.size,links.delay,ticks,digest,...,status,error,fingerprint";
    let (other_columns, same) = (TableFault::OtherColumns(columns.into()), plan("1..3", VARIED));
    let bad_seed = TableFault::BadCell { column: "seed".into(), cell: "x".into() };
    for (contents, plan, expected) in [
        (table.clone(), plan("1..3", &[VARIED[0], "links.delay=1"]), (2, TableFault::OtherScenario)),
        (table.replace(",v1-", ",v9-"), same.clone(), (2, TableFault::OtherVersion)),
        (table.replacen(",ok,", ",", 1), same.clone(), (2, TableFault::Damaged)),
        (table.replace('\n', "\r\n").replacen("\n2,", "\nx,", 1), same.clone(), (4, bad_seed)),
        (table.replace("links.delay", "gateways"), same.clone(), (1, other_columns.clone())),
        ("name,age\nAda,36\n".into(), same.clone(), (1, other_columns.clone())),
        ("my notes".into(), same, (1, other_columns)),
    ] {
        folder.write("t.csv", &contents);
        match Sweep::with_table(plan, &folder.path("t.csv")) {
            Err(Error::Table { line, fault, .. }) => assert_eq!((line, fault), expected),
            other => panic!("{other:?} in place of {expected:?}"),
        }
        assert_eq!(folder.read("t.csv"), contents);
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    }
}

#[test]
fn a_table_is_a_plain_file_that_one_sweep_has_to_itself() {
    let folder = Folder::new();
    let open = |name| Sweep::with_table(plan("1", &[]), &folder.path(name));
    let first = open("t.csv").unwrap();
    assert!(matches!(open("t.csv"), Err(Error::Locked(_))));
    drop(first);
    open("t.csv").unwrap();
    assert!(matches!(open(""), Err(Error::NotAFile(_))));
    assert!(matches!(open("absent/t.csv"), Err(Error::Unopenable { .. })));
}

#[tokio::test]
async fn a_changed_data_file_is_another_scenario() {
    let folder = Folder::new();
    folder.write("s.toml", SCENARIO);
    let plan_with = |data| {
        folder.write("data.toml", data);
        let load = |overrides: &_| Ok(Scenario::load(&folder.path("s.toml"), overrides)?.into());
        Plan::new(&design("1", &["world.tasks=data.toml"]), load).unwrap()
    };
    assert_eq!(sweep(&folder, plan_with("a = 1")).await, [0, 1]);
    assert_eq!(sweep(&folder, plan_with("a = 1")).await, [1, 1]);
    let changed = Sweep::with_table(plan_with("a = 2"), &folder.path("t.csv"));
    assert!(matches!(changed, Err(Error::Table { fault: TableFault::OtherScenario, .. })));
}

#[tokio::test]
async fn shards_merge_into_the_statistics_of_the_whole() {
    for seeds in ["1..7", "1..2"] {
        let (folder, files) = (Folder::new(), ["0.csv", "1.csv", "2.csv"]);
        let whole = finish(folder.open("whole.csv", plan(seeds, VARIED))).await.report(&[]);
        for (index, file) in (0..).zip(files) {
            let mut design = design(seeds, VARIED);
            design.shard = Some(Shard::new(index, 3).unwrap());
            finish(folder.open(file, try_plan(&design).unwrap())).await;
        }
        let merged = |mut sweep: Sweep, files: &[&str]| {
            sweep.merge(&Vec::from_iter(files.iter().map(|file| folder.path(file)))).unwrap();
            sweep
        };
        let twice = merged(folder.open("all.csv", plan(seeds, VARIED)), &[&files[..], &["whole.csv"]].concat());
        assert_eq!(twice.report(&[]), whole);
        assert_eq!(folder.column("all.csv", "seed").len() as u64, whole.finished);

        folder.write("joined.csv", files.map(|file| folder.read(file)).concat());
        assert_eq!(merged(Sweep::new(plan(seeds, VARIED)), &["joined.csv"]).report(&[]), whole);
        let partial = merged(Sweep::new(plan(seeds, VARIED)), &files[..1]);
        assert!(matches!(partial.verdict(&[]), Err(Error::RunsMissing { .. })));
    }
}

#[tokio::test]
async fn a_merge_prefers_finished_runs_and_takes_nothing_if_a_file_is_refused() {
    let folder = Folder::new();
    run_with(&mut folder.open("failed.csv", plan("1..3", &[])), 1, |_| Err("power cut".into())).await;
    sweep(&folder, plan("1..2", &[])).await;
    let mut merged = Sweep::new(plan("1..3", &[]));
    let refused = merged.merge(&["t.csv", "absent.csv"].map(|file| folder.path(file)));
    assert!(matches!(refused, Err(Error::Unreadable { .. })) && merged.progress().remaining() == 3);

    merged.merge(&["failed.csv", "t.csv"].map(|file| folder.path(file))).unwrap();
    assert_eq!([merged.progress().finished, merged.progress().failed], [2, 1]);
}

#[tokio::test]
async fn a_table_in_another_form_is_read_or_refused_for_that_form() {
    let folder = Folder::new();
    finish(folder.open("t.csv", plan("1..2", &[]))).await;
    let table = folder.read("t.csv");
    let read = |bytes: &[u8]| {
        folder.write("other.csv", bytes);
        plan("1..2", &[]).read_table(&folder.path("other.csv")).map_err(|error| error.to_string())
    };
    let loose = table.replace(",10,", ",10.0\u{a0},").replace('\n', "\n \n");
    assert_eq!(read(loose.as_bytes()).unwrap(), read(table.as_bytes()).unwrap());
    let utf16 = Vec::from_iter(format!("\u{feff}{table}").encode_utf16().flat_map(u16::to_le_bytes));
    let separated = |separator| table.replace(',', separator).into_bytes();
    for (bytes, form) in [(utf16, "UTF-16"), (separated(";"), "semicolons"), (separated("\t"), "tabs")] {
        assert!(read(&bytes).unwrap_err().contains(form), "{form}");
    }
}
