use crate::support::{assert_near, assert_refused, assert_share, probe};

#[test]
fn five_percent_noise_on_76_db_stays_within_72_2_and_79_8_and_an_exact_sensor_reads_76() {
    let sensors = "sensors.dishwasher = { quantity = 'noise', noise = 0.05 }
                   sensors.vacuum = { quantity = 'noise' }";
    let log = probe(sensors, &["time.end=1000"]).1;
    let noisy = log.values("p-0", "dishwasher");
    assert!(noisy.iter().all(|value| (72.2..=79.8).contains(value)));
    // It uses the whole range, evenly.
    assert!(noisy.iter().any(|&value| value < 72.4) && noisy.iter().any(|&value| value > 79.6));
    assert_share(noisy.iter().filter(|&&value| value < 74.1).count(), noisy.len(), 0.25);
    assert_ne!(noisy, log.values("p-1", "dishwasher"));
    assert_eq!(log.values("p-0", "vacuum"), [76.0; 499]);
}

#[test]
fn only_its_readers_can_read_a_sensor_and_only_they_pay() {
    let (summary, log) = probe("sensors.ear = { quantity = 'noise', cost = 0.25, readers = ['p-0', 'p-2'] }", &[]);
    assert_eq!(log.values("p-2", "ear"), [76.0; 99]);
    assert!(log.read_by("p-1", "ear").iter().all(|(_, it)| *it == Err("p-1 is not among the readers of `ear`".into())));
    assert_eq!(summary.metrics.get("sensor_cost"), Some(2.0 * 100.0 * 0.25));
}

#[test]
fn a_sensor_fails_as_often_as_it_is_told_to() {
    let log = probe("sensors.ear = { quantity = 'noise', failure = 0.3 }", &[]).1;
    let readings = Vec::from_iter(log.readings.values().flatten().map(|(_, value)| value.clone()));
    assert!(readings.iter().all(|it| *it == Ok(76.0) || *it == Err("sensor `ear` failed".into())));
    assert_share(readings.iter().filter(|it| it.is_err()).count(), readings.len(), 0.3);
}

#[test]
fn a_sensor_drifts_with_time() {
    let log = probe("sensors.ear = { quantity = 'noise', drift = -0.1 }", &[]).1;
    let values = log.values("p-0", "ear");
    // Read at times 3 and 199.
    assert_near(values[0], 75.7);
    assert_near(values[98], 56.1);
}

#[test]
fn a_sensor_follows_its_quantity() {
    let sensors = "sensors = { ear.quantity = 'noise', progress.quantity = 'work' }";
    let log = probe(sensors, &["agents.p.orders=[[4, { verb = 'Start', method = 'work' }]]"]).1;
    // The method runs from time 5 to 15.
    assert_eq!(log.values("p-1", "ear")[..8], [76.0, 80.0, 80.0, 80.0, 80.0, 80.0, 76.0, 76.0]);
    assert_near(log.values("p-1", "progress")[3], 4.0);
}

#[test]
fn bad_sensors_are_refused_at_their_line() {
    assert_refused(&[
        ("[sensors.ear]\nquantity = 'nois'", 6, "unknown quantity `nois`; did you mean `noise`?"),
        ("[sensors.ear]\nnoise = 0.1", 5, "missing key `sensors.ear.quantity`"),
        ("[sensors.ear]\nquantity = 'noise'\nnoise = -0.1", 7, "must not be negative"),
        ("[sensors.ear]\nquantity = 'noise'\ncost = -1", 7, "must not be negative"),
        ("[sensors.ear]\nquantity = 'noise'\nfailure = 2", 7, "from 0 to 1"),
        ("[sensors.ear]\nquantity = 'noise'\nreaders = 'vacuum'", 7, "unknown agent or group `vacuum`"),
    ]);
}
