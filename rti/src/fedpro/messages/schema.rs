//! Collects every number, name and type in the definitions, to check them against the standard's.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use bytes::Bytes;

use super::{EXCEPTION, ExceptionData};
use crate::fedpro::{callbacks, management, services, support};

pub(crate) trait Described {
    /// Adds its members to the schema, and gives the name of its type.
    fn describe(schema: &mut Schema) -> String;
}

type Members<'a> = &'a [(&'a str, fn(&mut Schema) -> String)];

/// By owner and number: our name for the member, which may be a part of the standard's, and its type.
#[derive(Default)]
pub(crate) struct Schema(BTreeMap<(String, u32), (String, String)>);

impl Schema {
    fn add(&mut self, owner: &str, number: u32, member: &str, type_name: &str) {
        let entry = (member.to_owned(), type_name.to_owned());
        let earlier = self.0.insert((owner.to_owned(), number), entry.clone());
        assert!(earlier.is_none_or(|earlier| earlier == entry), "{owner} uses {number} twice");
    }

    pub(crate) fn message(&mut self, name: &str, members: Members<'_>) -> String {
        for (number, (member, describe)) in (1..).zip(members) {
            let type_name = describe(self);
            self.add(name, number, member, &type_name);
        }
        name.to_owned()
    }

    pub(crate) fn enumeration(&mut self, name: &str, values: &[(u32, &str)]) -> String {
        values.iter().for_each(|(number, value)| self.add(name, *number, value, "-"));
        name.to_owned()
    }

    pub(crate) fn repeated<T: Described>(&mut self) -> String {
        format!("repeated {}", T::describe(self))
    }

    pub(crate) fn call(&mut self, number: u32, name: &str, arguments: Members<'_>, result: Members<'_>) {
        let request = self.message(&format!("{name}Request"), arguments);
        self.add("CallRequest", number, &request, &request);
        let result: Vec<_> = result.iter().map(|&(_, describe)| ("", describe)).collect();
        let response = self.message(&format!("{name}Response"), &result);
        self.add("CallResponse", number + 1, &response, &response);
    }

    pub(crate) fn callback(&mut self, number: u32, name: &str, members: Members<'_>) {
        self.message(name, members);
        self.add("CallbackRequest", number, name, name);
    }

    fn whole() -> Self {
        let mut schema = Self::default();
        let exception = ExceptionData::describe(&mut schema);
        schema.add("CallResponse", EXCEPTION, "exception", &exception);
        let tables = [management::describe, services::describe, support::describe];
        for describe in tables.into_iter().chain([callbacks::describe, callbacks::describe_reports]) {
            describe(&mut schema);
        }
        schema
    }
}

macro_rules! scalars {
    ($($type:ty = $name:literal),*) => {$(
        impl Described for $type {
            fn describe(_: &mut Schema) -> String {
                $name.to_owned()
            }
        }
    )*};
}

scalars! {
    bool = "bool", u32 = "uint32", f64 = "double", Bytes = "bytes", String = "string", Vec<String> = "repeated string"
}

impl<T: Described> Described for Option<T> {
    fn describe(schema: &mut Schema) -> String {
        T::describe(schema)
    }
}

#[test]
fn all_178_calls_and_62_callbacks_are_defined() {
    for (choice, count) in [("CallRequest", 178), ("CallbackRequest", 62)] {
        let numbers = Schema::whole().0.into_keys().filter(|(owner, _)| owner == choice).map(|(_, number)| number);
        assert!(numbers.eq(1..=count), "{choice}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_field_number_name_and_type_is_the_standards() {
    let table = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/fedpro/wire.tsv");
    let table = std::fs::read_to_string(table).unwrap();
    let mut standard = BTreeMap::new();
    for line in table.lines().skip(1) {
        let [owner, member, number, type_name, form] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        if let Ok(number) = number.parse::<u32>() {
            let repeated = if form == "repeated" { "repeated " } else { "" };
            standard.insert((owner.to_owned(), number), (member, format!("{repeated}{type_name}")));
        }
    }

    let ours = Schema::whole().0;
    let plain = |name: &str| name.replace("r#", "").replace('_', "").to_lowercase();
    let mut faults = Vec::new();
    for (place, (member, type_name)) in &ours {
        match standard.get(place) {
            Some((name, standard_type)) if standard_type == type_name && plain(name).contains(&plain(member)) => {}
            found => faults.push(format!("{place:?} is `{member}: {type_name}` here, and {found:?} in the standard")),
        }
    }

    // No argument or result of what is served may be left out.
    let served: BTreeSet<_> =
        ours.iter().filter(|((owner, _), _)| owner.starts_with("Call")).map(|(_, it)| &it.1).collect();
    for place in standard.keys().filter(|(owner, _)| served.contains(owner)) {
        if !ours.contains_key(place) {
            faults.push(format!("{place:?} is left out"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    println!("checked {} members", ours.len());
}
