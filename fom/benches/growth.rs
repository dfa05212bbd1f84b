//! What ten times the input costs, for each list that a module or a value controls.

use std::hint::black_box;
use std::time::Instant;

use latchwork_fom::{Fom, Module};
use serde_json::json;

fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(row).collect()
}

fn module(body: &str) -> Module {
    let xml = format!("<objectModel xmlns='http://standards.ieee.org/IEEE1516-2025'>{body}</objectModel>");
    Module::parse("growth.xml", xml.as_bytes()).unwrap()
}

/// Reads, merges, shows and generates.
fn whole(body: &str) -> Fom {
    let fom = Fom::from_modules(&[module(body)]).unwrap();
    black_box((fom.class_trees(), fom.to_rust()));
    fom
}

fn class(body: &str) -> String {
    format!("<objects><objectClass name='A'>{body}</objectClass></objects>")
}

fn datatypes(body: &str) -> String {
    format!("<dataTypes><table>{body}</table></dataTypes>")
}

fn enumeration(first: usize, count: usize) -> String {
    let enumerators = rows(count, |n| format!("<enumerator name='E{0}' value='{0}'/>", first + n));
    format!("<enumeratedData name='E' representation='HLAinteger32BE'>{enumerators}</enumeratedData>")
}

fn classes(count: usize) {
    whole(&class(&rows(count, |n| format!("<objectClass name='C{n}'/>"))));
}

fn members(count: usize) {
    let fom = whole(&class(&rows(count, |n| format!("<attribute name='A{n}' dataType='HLAoctet'/>"))));
    let class = fom.object_class_handle("A").unwrap();
    for n in 0..count {
        fom.attribute_handle(class, &format!("A{n}")).unwrap();
        let values = fom.attributes_from_json(class, &json!({format!("a_{n}"): 1})).unwrap();
        fom.attributes_to_json(class, &values).unwrap();
    }
}

fn names_alike(count: usize) {
    let marks = |n: usize| format!("{n:b}").replace('0', "_").replace('1', "-");
    whole(&class(&rows(count, |n| format!("<attribute name='a{}'/>", marks(n)))));
}

fn dimensions(count: usize) {
    let fom = whole(&format!("<dimensions>{}</dimensions>", rows(count, |n| format!("<dimension name='D{n}'/>"))));
    (0..count).for_each(|n| _ = fom.dimension_handle(&format!("D{n}")).unwrap());
}

fn directed(count: usize) {
    let interactions = rows(count, |n| format!("<interactionClass name='I{n}'/>"));
    let directed = rows(count, |n| format!("<directedInteraction name='I{n}'/>"));
    whole(&format!("{}<interactions>{interactions}</interactions>", class(&(directed + "<objectClass name='B'/>"))));
}

fn nested_records(count: usize) {
    let record =
        |n| format!("<fixedRecordData name='R{n}'><field name='f' dataType='R{}'/></fixedRecordData>", (n + 1) % count);
    whole(&datatypes(&rows(count, record)));
}

fn alternatives(count: usize) {
    let alternatives = rows(count, |n| format!("<alternative enumerator='E{n}' dataType='HLAoctet'/>"));
    let variant = format!("<variantRecordData name='V' dataType='E'>{alternatives}</variantRecordData>");
    let fom = whole(&datatypes(&(enumeration(0, count) + &variant + "<arrayData name='A' dataType='V'/>")));
    let value: Vec<_> = (0..count).map(|n| json!({format!("e{n}"): 1})).collect();
    fom.decode("A", &fom.encode("A", &value).unwrap()).unwrap();
}

fn modules(count: usize) {
    let modules: Vec<_> = (0..count / 40).map(|n| module(&datatypes(&enumeration(n * 40, 40)))).collect();
    Fom::from_modules(&modules).unwrap();
}

fn warnings(count: usize) {
    whole(&class(&rows(count, |n| format!("<attribute name='A{n}' dataType='T{n}' odd{n}=''/>"))));
}

fn main() {
    macro_rules! cases {
        ($($case:ident),*) => { [$((stringify!($case), $case as fn(usize))),*] };
    }
    println!("{:<16}{:>10}{:>10}{:>7}", "", "2,000", "20,000", "ratio");
    for (name, case) in
        cases!(classes, members, names_alike, dimensions, directed, nested_records, alternatives, modules, warnings)
    {
        let [small, large] = [2000, 20_000].map(|count| {
            let round = |_| {
                let start = Instant::now();
                case(count);
                start.elapsed().as_secs_f64() * 1e3
            };
            (0..3).map(round).fold(f64::MAX, f64::min)
        });
        println!("{name:<16}{small:>7.1} ms{large:>7.1} ms{:>7.1}", large / small);
    }
}
