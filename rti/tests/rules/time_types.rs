//! Integer and float time.

use latchwork_rti::LogicalTimeInterval;

use crate::rig::*;

fn float(value: f64) -> LogicalTime {
    value.try_into().unwrap()
}

#[test]
fn integers_and_floats_compare_by_value() {
    let rising = [
        float(-0.5),
        0.into(),
        float(0.5),
        1.into(),
        float(2f64.powi(53)),
        ((1 << 53) + 1).into(),
        float(1e300),
        LogicalTime::FINAL,
    ];
    for (i, a) in rising.iter().enumerate() {
        for (j, b) in rising.iter().enumerate() {
            assert_eq!(a.cmp(b), i.cmp(&j), "{a} and {b}");
        }
    }
    assert_eq!([float(-0.0), float(3.0), float(f64::MAX)], [0.into(), 3.into(), LogicalTime::FINAL]);
}

#[test]
fn a_time_is_finite_and_converts_only_exactly() {
    for bad in [f64::NAN, f64::INFINITY] {
        assert_eq!(LogicalTime::try_from(bad).unwrap_err().kind, InvalidLogicalTime);
        assert!(rmp_serde::from_slice::<LogicalTime>(&rmp_serde::to_vec(&bad).unwrap()).is_err());
    }
    assert_eq!(
        float(2.5).convert(TimeType::Integer64).unwrap_err().message,
        "time 2.5 is not exact in HLAinteger64Time"
    );
    assert!(float(1e19).convert(TimeType::Integer64).is_err());
    assert!(LogicalTime::from((1 << 53) + 1).convert(TimeType::Float64).is_err());
    assert_eq!(LogicalTime::FINAL.convert(TimeType::Float64).unwrap().as_f64(), f64::MAX);
}

#[test]
fn a_time_keeps_its_type_on_the_wire() {
    for time in [float(2.0), 2.into(), LogicalTime::FINAL] {
        let copy: LogicalTime = rmp_serde::from_slice(&rmp_serde::to_vec(&time).unwrap()).unwrap();
        assert_eq!((copy, copy.time_type()), (time, time.time_type()));
    }
}

#[test]
fn addition_stops_at_the_final_time() {
    assert!((LogicalTime::from(FINAL - 1) + LogicalTimeInterval::from(5)).is_final());
    assert!((float(1e308) + LogicalTimeInterval::try_from(1e308).unwrap()).is_final());
}

#[test]
fn a_float_federation_orders_fractions_and_answers_in_floats() {
    let mut rig = Rig::with_time(TimeType::Float64);
    let (a, b) = (rig.observer("a"), rig.observer("b"));
    rig.ok(a, EnableTimeRegulation { lookahead: 0.25.try_into().unwrap() });
    for time in [0.75, 0.5] {
        let (class, parameters) = (interaction("Report"), parameters(""));
        rig.ok(a, SendInteraction { class, parameters, tag: tag("m"), time: Some(float(time)), regions: Vec::new() });
    }
    rig.advance(a, TAR, 1);
    rig.advance(b, TAR, 1);
    assert_eq!(rig.heard(b), ["m@0.5", "m@0.75", "grant 1"]);
    assert_eq!(rig.mirrors[&b].time().time_type(), TimeType::Float64);
}

#[test]
fn a_lookahead_lost_in_rounding_acts_as_zero() {
    let mut rig = Rig::with_time(TimeType::Float64);
    let both = [rig.observer("a"), rig.observer("b")];
    both.iter().for_each(|&it| drop(rig.ok(it, EnableTimeRegulation { lookahead: 1e-30.try_into().unwrap() })));
    both.iter().for_each(|&it| rig.advance(it, TAR, 1000));
    assert_eq!(rig.heard(both[0]), ["regulating 0", "grant 1000"]);
    assert!(rig.refused(both[0], send("Report", "", Some(1000)), InvalidLogicalTime).ends_with("later than 1000"));
}
