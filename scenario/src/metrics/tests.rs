use super::*;
use crate::Seed;
use crate::model::Tally;

fn of(amounts: impl IntoIterator<Item = f64>) -> Metrics {
    let mut metrics = Metrics::default();
    amounts.into_iter().for_each(|amount| metrics.add("x", amount));
    metrics
}

fn sum(amounts: impl IntoIterator<Item = f64>) -> f64 {
    of(amounts).get("x").unwrap()
}

#[test]
fn a_sum_is_right_at_any_scale() {
    assert_eq!((sum([0.1, 0.2, 0.3]), sum([0.1, 0.2]), sum([0.1, -0.3])), (0.6, 0.3, -0.2));
    assert_eq!((sum([4e-10; 1000]), sum([6.02e23; 1000])), (4e-7, 6.02e26));
    assert_eq!((sum([1e300, 1e-300, -1e300]), sum([-1e300, -5e-324, 1e300])), (1e-300, -5e-324));
    assert_eq!(sum([f64::MAX, f64::MAX, f64::MIN, 1.0, f64::MIN]), 1.0);
}

#[test]
fn a_metric_stays_finite() {
    assert_eq!(sum([1.5, f64::NAN]), 1.5);
    assert_eq!((sum([f64::INFINITY; 2]), sum([f64::NEG_INFINITY, 1.0])), (f64::MAX, f64::MIN));
}

#[test]
fn a_sum_depends_on_neither_order_nor_placement() {
    let mut random = Seed::new(1).stream("test", "sums");
    for _ in 0..200 {
        let amounts =
            Vec::from_iter((0..12).map(|_| (random.unit() - 0.5) * 10_f64.powi((random.unit() * 630.0) as i32 - 322)));
        amounts.iter().for_each(|&amount| assert_eq!(sum([amount]), amount));
        // All but the first cancel, on another gateway.
        let mut total = Metrics::default();
        for share in [of(amounts[1..].iter().rev().map(|it| -it)), of(amounts.clone())] {
            let mut tally = Tally::default();
            tally.set_metrics(share);
            let sent: Tally = serde_json::from_str(&serde_json::to_string(&tally).unwrap()).unwrap();
            sent.add_metrics_to(&mut total);
        }
        assert_eq!(total.get("x"), Some(amounts[0]), "{amounts:?}");
        assert!(total.billionths().eq(of([amounts[0]]).billionths()));
    }
}

#[test]
fn a_report_with_only_billionths_counts() {
    let mut total = of([0.25]);
    serde_json::from_str::<Tally>(r#"{"metrics":{"x":1500000000}}"#).unwrap().add_metrics_to(&mut total);
    assert_eq!(total.get("x"), Some(1.75));
}

#[test]
fn a_report_with_an_impossible_sum_is_refused() {
    for sum in ["1e999999999", "1e-2147483648", "1.5e0", "12", &format!("{}e0", "9".repeat(401))] {
        assert!(serde_json::from_str::<Tally>(&format!(r#"{{"sums":{{"x":["{sum}","0"]}}}}"#)).is_err(), "{sum}");
    }
}

#[test]
fn billionths_round_each_amount() {
    assert_eq!(Vec::from_iter(of([2.0, 4e-10, 4e-10, 6e-10]).billionths()), [("x", 2_000_000_001)]);
}

#[test]
fn whole_values_are_json_integers() {
    let mut metrics = of([0.5, 0.5, 9007199254740992.0]);
    ('a'..='j').rev().for_each(|name| metrics.add(&name.to_string(), 3.0));
    metrics.add("b", -3.25);
    let json = serde_json::to_string(&metrics).unwrap();
    assert!(json.starts_with(r#"{"a":3,"b":-0.25,"c":3,"#) && json.ends_with(r#""x":9007199254740993}"#), "{json}");
    assert_eq!(serde_json::to_string(&serde_json::from_str::<Metrics>(&json).unwrap()).unwrap(), json);
}
