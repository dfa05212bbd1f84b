use latchwork_experiments::{Error, Estimate, Sweep};
use serde_json::json;

use crate::support::{design, finish, plan, run_with, simulate, try_plan, world};

#[tokio::test]
async fn intervals_are_students_and_differences_are_paired_by_seed() {
    let report = finish(Sweep::new(plan("1..5", &["world.noise=1,3"]))).await.report(&[]);
    let [quiet, noisy] = [1.0, 3.0].map(|noise| [1.0, 4.0, 2.0, 2.0, 4.0].map(|luck| 10.0 + noise * luck));
    // The mean and its 95% interval, with t = 2.776445 for 4 degrees of freedom.
    let estimate = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / 5.0;
        let margin = 2.776445 * (values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 4.0 / 5.0).sqrt();
        [mean, mean - margin, mean + margin]
    };
    let ends = |found: Estimate| [found.mean, found.low.unwrap(), found.high.unwrap()];
    let assert_close = |a: f64, b: f64| assert!((a - b).abs() < 1e-3, "{a} is not {b}");
    let less = |times: f64| Vec::from_iter(noisy.iter().zip(&quiet).map(|(noisy, quiet)| noisy - times * quiet));

    let change = report.differences[0].metrics["yield"];
    for (found, values) in [(report.settings[1].metrics["yield"], less(0.0)), (change.difference, less(1.0))] {
        assert_eq!(found.n, 5);
        ends(found.estimate).into_iter().zip(estimate(&values)).for_each(|(a, b)| assert_close(a, b));
    }
    // Fieller's interval ends at the ratios r for which the interval of noisy - r * quiet just reaches 0.
    let [mean, low, high] = ends(change.percent.unwrap()).map(|percent| estimate(&less(1.0 + percent / 100.0)));
    [mean[0], low[1], high[2]].into_iter().for_each(|zero| assert_close(zero, 0.0));
}

#[tokio::test]
async fn each_key_is_compared_with_its_first_value_while_the_others_stay() {
    let mut design = design("1", &["world.size=1,2", "world.noise=0,2,10"]);
    assert_eq!(finish(Sweep::new(try_plan(&design).unwrap())).await.report(&[]).differences.len(), 3 + 2 * 2);
    design.compared = Some("world.size".into());
    let report = json!(finish(Sweep::new(try_plan(&design).unwrap())).await.report(&["yield".into()]));
    // One seed gives no interval.
    let percent = json!({"mean": 50.0, "low": null, "high": null});
    let last = json!({
        "key": "world.size",
        "values": {"world.size": 2, "world.noise": 10},
        "baseline": {"world.size": 1, "world.noise": 10},
        "metrics": {"yield": {"n": 1, "mean": 10.0, "low": null, "high": null, "percent": percent}},
    });
    assert_eq!(report["differences"].as_array().unwrap()[2..], [last]);
}

#[tokio::test]
async fn a_failed_run_is_left_out_with_its_pair() {
    let mut sweep = Sweep::new(plan("1..4", &["world.size=1,2"]));
    run_with(&mut sweep, 2, |scenario| match scenario.seed.get() == 2 && world(&scenario, "size") == 1 {
        true => Err("bad luck".into()),
        false => simulate(scenario),
    })
    .await;
    let report = sweep.report(&[]);
    assert_eq!(Vec::from_iter(report.settings.iter().map(|it| (it.metrics["yield"].n, it.failed))), [(3, 1), (4, 0)]);
    let difference = report.differences[0].metrics["yield"].difference;
    assert_eq!((difference.n, difference.estimate.low, difference.estimate.high), (3, Some(10.0), Some(10.0)));
}

#[tokio::test]
async fn a_misspelt_metric_is_reported_and_costs_no_figures() {
    let (sweep, metrics) = (finish(Sweep::new(plan("1..2", &[]))).await, ["ticks".to_owned(), "yeild".to_owned()]);
    assert_eq!(sweep.report(&metrics), sweep.report(&[]));
    assert_eq!(sweep.report(&metrics[..1]).settings[0].metrics.len(), 1);
    assert!(matches!(sweep.verdict(&metrics), Err(Error::UnknownMetric { name, .. }) if name == "yeild"));
}

#[tokio::test]
async fn the_text_has_as_many_decimals_as_the_interval_warrants() {
    let report = finish(Sweep::new(plan("1..5", &["world.size=1,2"]))).await.report(&["yield".into()]);
    let expected = "\
trial, seeds 1..5: 10 runs finished

Means
  metric  world.size  runs  mean  95% interval
  yield   1              5  12.6  10.9 to 14.3
  yield   2              5  22.6  20.9 to 24.3

Differences, paired by seed
  metric  world.size  pairs  difference  95% interval  percent      95% interval
  yield   2 vs 1          5         +10    +10 to +10   +79.4%  +70.1% to +91.5%
";
    assert_eq!(report.to_string(), expected);
}
