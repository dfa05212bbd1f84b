//! The built-in MIM.

use latchwork_fom::{Fom, Listing, Module};

use crate::support::*;

/// Says of two management classes what the built-in MIM does not.
pub const OTHER_MIM: &str = "<objectModel><interactions><interactionClass name='HLAmanager' order='TimeStamp'>
    <interactionClass name='HLAfederate'><interactionClass name='HLAadjust'><interactionClass name='HLAsetTiming'>
    <parameter name='HLAreportPeriod' dataType='HLAoctet'/><parameter name='HLAfederate' dataType='HLAhandle'/>
    </interactionClass></interactionClass></interactionClass></interactionClass></interactions></objectModel>";

#[test]
fn merged_late_it_changes_no_handle_count_or_listing() {
    let (before, fom) = (harbour(), harbour().merge(&[Module::standard_mim()]).unwrap());
    assert!(before.object_class_handle("HLAmanager").is_err());
    assert_eq!((fom.counts(), fom.warnings()), (before.counts(), &[][..]));
    assert_eq!(fom.interaction_class_handle("Signal"), before.interaction_class_handle("Signal"));
    assert_eq!(fom.listed_class_trees(Listing::WithoutManagement), before.class_trees());
    assert_eq!(fom.try_to_rust(Listing::WithoutManagement).unwrap(), before.to_rust());
    let management: Vec<_> =
        fom.object_classes().filter(|class| class.is_management()).map(|class| class.short_name()).collect();
    assert_eq!(management, ["HLAmanager", "HLAmanager.HLAfederate", "HLAmanager.HLAfederation"]);
}

#[test]
fn it_gives_way_to_a_module_merged_before_it_and_overrules_one_after() {
    let (mim, other) = (Module::standard_mim(), Module::parse("other.xml", OTHER_MIM.as_bytes()).unwrap());
    let sent = Module::parse(mim.name(), mim.source()).unwrap();
    for (modules, datatype, warnings) in [([other.clone(), sent], "HLAoctet", 0), ([mim, other], "HLAseconds", 2)] {
        let fom = Fom::from_modules(&modules).unwrap();
        let class = fom.interaction_class_handle("HLAmanager.HLAfederate.HLAadjust.HLAsetTiming").unwrap();
        let period = fom.parameter(fom.parameter_handle(class, "HLAreportPeriod").unwrap()).unwrap();
        assert_eq!((period.datatype(), fom.warnings().len()), (Some(datatype), warnings));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn it_has_the_names_types_and_structure_of_the_standards_file() {
    let (ours, theirs) = (Module::standard_mim(), shared("standard/HLAstandardMIM.xml"));
    let [alone, standard, both, reversed] = [vec![&ours], vec![&theirs], vec![&ours, &theirs], vec![&theirs, &ours]]
        .map(|modules| Fom::from_modules(&modules.into_iter().cloned().collect::<Vec<_>>()).unwrap());
    for fom in [&alone, &both, &reversed] {
        assert_eq!((fom.class_trees(), fom.warnings()), (standard.class_trees(), &[][..]));
        // Had a definition given way, its module would be rewritten.
        assert!(fom.portable_modules().unwrap().iter().zip(fom.modules()).all(|(a, b)| a.source() == b.source()));
    }
    let lines = |fom: &Fom| fom.to_rust().lines().map(str::to_owned).collect::<std::collections::BTreeSet<_>>();
    assert_eq!(lines(&alone), lines(&standard));

    let words =
        |module: &Module| String::from_utf8_lossy(module.source()).split_whitespace().collect::<Vec<_>>().join(" ");
    let (ours, theirs) = (words(&ours), words(&theirs));
    let descriptions = ours.split("<semantics>").skip(1).map(|rest| rest.split_once("</").unwrap().0);
    assert_eq!(descriptions.filter(|text| theirs.contains(text)).collect::<Vec<_>>(), [""; 0]);
}
