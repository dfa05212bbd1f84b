//! Real FOMs from other tools.

use std::path::Path;

use latchwork_fom::{Fom, Module};
use serde_json::json;

use crate::support::*;

const SPACE: [&str; 5] = [
    "spacefom/SISO_SpaceFOM_entity.xml",
    "spacefom/SISO_SpaceFOM_datatypes.xml",
    "spacefom/SISO_SpaceFOM_environment.xml",
    "spacefom/SISO_SpaceFOM_management.xml",
    "spacefom/SISO_SpaceFOM_switches.xml",
];

const FOMS: [(&[&str], [usize; 4]); 5] = [
    (&["RPR-FOM2D18.xml"], [63, 310, 78, 277]),
    (&SPACE, [5, 29, 1, 1]),
    (&["RestaurantFOMmodule.xml"], [38, 9, 14, 3]),
    (&["Chat-hla4.xml"], [1, 1, 1, 2]),
    (&["AviationSimNet-3.1.xml"], [6, 103, 70, 130]),
];

fn load(names: &[&str]) -> Fom {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/foms");
    Fom::from_modules(&names.iter().map(|name| Module::load(folder.join(name)).unwrap()).collect::<Vec<_>>()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn real_foms_give_their_counts_in_every_saved_form() {
    for (names, expected) in FOMS {
        let fom = load(names);
        let counts = fom.counts();
        assert_eq!([counts.object_classes, counts.attributes, counts.interaction_classes, counts.parameters], expected);
        let forms: Vec<_> =
            fom.modules().iter().map(|each| saved_forms(str::from_utf8(each.source()).unwrap())).collect();
        for form in 0..forms[0].len() {
            let modules: Vec<_> = forms.iter().map(|all| Module::parse(all[form].0, &all[form].1).unwrap()).collect();
            let again = Fom::from_modules(&modules).unwrap();
            assert_eq!((again.counts(), outline(&again)), (counts, outline(&fom)), "{names:?} as {}", forms[0][form].0);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_space_modules_merge_in_any_order() {
    let mut names = SPACE;
    for _ in 0..names.len() {
        names.rotate_left(1);
        assert_eq!(outline(&load(&names)), outline(&load(&SPACE)));
    }
    assert_eq!(load(&SPACE).warnings(), []);
}

#[test]
#[ignore = "needs ../shared"]
fn real_datatypes_decode() {
    let rpr = load(&["RPR-FOM2D18.xml"]);
    assert_eq!(rpr.warnings(), []);
    assert_eq!(rpr.decode("RTIObjectIdStruct", b"tank\0").unwrap().to_json(), json!({"ID": "tank"}));
    // A discriminant padded to 8, three doubles, a flag padded to 4, three floats.
    let mut bytes = hex("01 00000000000000  3ff0000000000000 0000000000000000 0000000000000000  01 000000");
    bytes.extend(hex("00000000 00000000 3fc00000"));
    let spatial = rpr.decode("SpatialStruct", &bytes).unwrap();
    let fields = &spatial.to_json()["Static"];
    assert_eq!(
        [&fields["WorldLocation"]["X"], &fields["IsFrozen"], &fields["Orientation"]["Phi"]],
        [&json!(1.0), &json!(true), &json!(1.5)]
    );
    assert_eq!(rpr.encode("SpatialStruct", &spatial).unwrap(), bytes);

    let restaurant = load(&["RestaurantFOMmodule.xml"]);
    assert_eq!(restaurant.encode("WaiterValue", &json!({"Journeyman": 3})).unwrap(), hex("00000002 00000003"));
}
