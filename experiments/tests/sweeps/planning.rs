use std::collections::BTreeSet;

use latchwork_experiments::{Design, DesignError, Error, Seeds, Shard, Sweep, Varied};
use latchwork_scenario::{Overrides, Summary};

use crate::support::{design, plan, run_with, simulate, try_plan};

#[test]
fn seeds_and_shards_are_read_from_text() {
    for text in ["3..4", "3..=4", " 3 .. 4"] {
        assert_eq!(text.parse().map(|Seeds { first, last, .. }| (first, last)), Ok((3, 4)));
    }
    assert_eq!("5".parse(), Seeds::new(5, 5));
    assert_eq!("2..1".parse::<Seeds>(), Err(DesignError::SeedsReversed));
    assert_eq!("-1..1".parse::<Seeds>(), Err(DesignError::NotSeeds));
    assert_eq!(Seeds::new(0, u64::MAX), Err(DesignError::TooManySeeds));

    assert_eq!("3/3".parse::<Shard>().unwrap(), Shard::new(0, 3).unwrap());
    for text in ["4/3", "0/0", "1", "a/2"] {
        assert_eq!(text.parse::<Shard>(), Err(DesignError::NotAShard), "{text}");
    }
}

#[test]
fn a_varied_value_goes_on_past_its_commas_until_it_is_whole() {
    let values = ["[0, 4]", "plain", "'a,b'", "{ x = 1, y = 2 }"];
    assert_eq!(format!("key={}", values.join(", ")).parse::<Varied>().unwrap(), Varied::new("key", values).unwrap());
    for (text, error) in [
        ("key", DesignError::NotVaried),
        ("seed=1,2", DesignError::SeedVaried),
        ("key=1,,2", DesignError::MissingValue),
        ("key=", DesignError::MissingValue),
        ("key=[1,2", DesignError::UnfinishedValue("[1,2".into())),
    ] {
        assert_eq!(text.parse::<Varied>(), Err(error));
    }
    assert_eq!(Varied::new("key", [""; 0]), Err(DesignError::MissingValue));
}

#[test]
fn a_faulty_design_is_refused_with_its_cause() {
    let refusal = |varied: &[&str]| try_plan(&design("1..2", varied)).unwrap_err();
    assert!(matches!(refusal(&["world.size=1", "world.size=2"]), Error::VariedTwice(key) if key == "world.size"));
    assert!(matches!(refusal(&["world.size=1,1.0"]), Error::SameSetting(_, twin) if twin == "world.size=1.0"));
    let many = ["a", "b", "c", "d", "e", "f"].map(|key| format!("world.{key}=1,2,3,4,5,6,7"));
    assert!(matches!(refusal(&many.each_ref().map(String::as_str)), Error::TooManySettings));

    let mut design = design("1..2", &["world.size=1,2"]);
    design.compared = Some("world.sise".into());
    let error = try_plan(&design).unwrap_err();
    assert!(matches!(error, Error::UnknownKey { .. }) && error.is_input());
    assert!(error.to_string().ends_with("did you mean `world.size`?"), "{error}");
}

#[test]
fn a_refused_scenario_names_its_setting_once() {
    let refusal = |varied| try_plan(&design("1", &[varied])).unwrap_err().to_string();
    let (by_value, by_file) = (refusal("links.loss=0,7"), refusal("time.step=2,40"));
    assert!(by_value.starts_with("--vary links.loss=7: ") && !by_value.contains("(with"), "{by_value}");
    assert!(by_file.starts_with("trial.toml:") && by_file.ends_with("(with time.step=40)"), "{by_file}");
}

#[tokio::test]
async fn runs_go_seed_by_seed_with_the_last_key_changing_fastest() {
    let mut sweep = Sweep::new(plan("3..4", &["world.size=1,2", "world.noise=0,5"]));
    let rows = run_with(&mut sweep, 1, simulate).await;
    let runs = Vec::from_iter(rows.iter().map(|row| format!("{} {}", row.seed, row.values.join(" "))));
    assert_eq!(runs, ["3 1 0", "3 1 5", "3 2 0", "3 2 5", "4 1 0", "4 1 5", "4 2 0", "4 2 5"]);
    assert_eq!(rows[7].outcome.as_ref().unwrap().metrics["yield"], 20.0 + 5.0 * 2.0);
    assert_eq!(sweep.plan().describe(&rows[1].values), "world.size=1 world.noise=5");
}

#[tokio::test]
async fn by_default_a_run_has_the_scenarios_seed_and_one_gateway() {
    for (overrides, gateways) in [(Overrides::new(), 1), (Overrides::new().set("gateways=2").unwrap(), 2)] {
        let mut design = Design::default();
        design.overrides = overrides;
        let mut sweep = Sweep::new(try_plan(&design).unwrap());
        let rows = run_with(&mut sweep, 1, |scenario| {
            let mut summary = Summary::new(&scenario);
            summary.ticks = scenario.gateways.into();
            Ok(summary)
        });
        let runs = Vec::from_iter(rows.await.into_iter().map(|row| (row.seed, row.outcome.unwrap().ticks)));
        assert_eq!(runs, [(7, gateways)]);
    }
}

#[tokio::test]
async fn shards_have_each_run_once_and_keep_a_seed_together_if_there_are_enough() {
    for (seeds, count) in [(7, 3), (2, 3), (3, 3), (1, 5)] {
        let mut all = Vec::new();
        for index in 1..=count {
            let mut design = design(&format!("1..{seeds}"), &["world.size=1,2"]);
            design.shard = Some(Shard::new(index, count).unwrap());
            let mut sweep = Sweep::new(try_plan(&design).unwrap());
            let rows = run_with(&mut sweep, 2, simulate).await;
            assert_eq!(sweep.progress().runs, rows.len() as u64);
            assert!(!rows.is_empty() || seeds * 2 < count);
            assert!(seeds < count || BTreeSet::from_iter(rows.iter().map(|row| row.seed)).len() * 2 == rows.len());
            all.extend(rows.into_iter().map(|row| (row.seed, row.values)));
        }
        assert_eq!([all.len(), BTreeSet::from_iter(all).len()], [seeds as usize * 2; 2]);
    }
}
