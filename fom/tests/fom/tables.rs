//! Switches, transportations, update rates and default ranges.

use latchwork_fom::{Fom, Switch, TransportationHandle, TransportationType};

use crate::support::*;

#[test]
fn each_switch_is_off_until_the_first_module_that_sets_it() {
    for &switch in Switch::ALL {
        let set = |on| format!("<objectModel><switches><{} isEnabled='{on}'/></switches></objectModel>", switch.name());
        assert!(!Fom::new().switch(switch));
        for first in [false, true] {
            let fom = merged(&["<objectModel/>", &set(first), &set(!first)]).unwrap();
            assert_eq!(fom.switch(switch), first);
            assert_eq!(
                warnings(&fom),
                [format!("2:1: switch `{}` is passed over for its definition at 1:1: they differ", switch.name())]
            );
        }
    }
}

#[test]
fn a_foms_own_transportation_has_a_handle_after_the_standards() {
    let uses = "<objectModel><interactions><interactionClass name='Ping' transportation='Quick'/></interactions></objectModel>";
    let defines =
        "<objectModel><transportations><transportation name='Quick' reliable='No'/></transportations></objectModel>";
    let fom = merged(&[uses, defines]).unwrap();
    let rows: Vec<_> = fom.transportations().map(|each| (each.handle().raw(), each.name())).collect();
    assert_eq!(rows, [(0, "HLAreliable"), (1, "HLAbestEffort"), (2, "Quick")]);
    let ping = fom.interaction_class(fom.interaction_class_handle("Ping").unwrap()).unwrap();
    assert_eq!(Ok(ping.transportation_handle()), fom.transportation_handle("Quick"));
    assert_eq!(ping.transportation(), TransportationType::BestEffort);
    assert_eq!(fom.transportation(TransportationHandle::from(ping.transportation())).unwrap().name(), "HLAbestEffort");
    assert_refused(fom.transportation_handle("Quik"), "did you mean `Quick`?");
}

#[test]
fn an_update_rate_is_found_by_name() {
    let rate = |hertz| {
        format!("<objectModel><updateRates><updateRate name='Low' rate='{hertz}'/></updateRates></objectModel>")
    };
    let fom = merged(&[&rate(2.5), &rate(3.0)]).unwrap();
    assert_eq!((fom.update_rate("Low").unwrap().hertz(), fom.update_rates().len(), fom.warnings().len()), (2.5, 1, 1));
    assert_refused(fom.update_rate("High"), "no update rate `High`");
}

#[test]
fn a_default_range_is_read_in_each_notation() {
    for (text, expected) in [
        ("[1 .. 3)", Some(1..3)),
        ("[0)", Some(0..1)),
        ("4", Some(4..5)),
        ("[2..99)", Some(2..9)),
        ("Excluded", None),
        ("", None),
    ] {
        let xml = format!(
            "<objectModel><dimensions><dimension name='D' upperBound='9' value='{text}'/></dimensions></objectModel>"
        );
        assert_eq!(merged(&[&xml]).unwrap().dimensions().last().unwrap().default_range(), expected, "{text}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_restaurants_tables_are_read() {
    let fom = Fom::from_modules(&[shared("foms/RestaurantFOMmodule.xml")]).unwrap();
    let ranges: Vec<_> = fom.dimensions().skip(2).map(|each| (each.name(), each.default_range())).collect();
    assert_eq!(ranges, [("SodaFlavor", Some(0..3)), ("BarQuantity", Some(0..1)), ("WaiterId", None)]);
    assert_eq!(fom.transportation_handle("LowLatency").unwrap().raw(), 2);
    assert_eq!(fom.update_rate("Low").unwrap().hertz(), 10.56);
}
