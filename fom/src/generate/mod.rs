//! Writes Rust types for a FOM.

mod identifiers;

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap, HashSet};

use self::identifiers::Scope;
use crate::codec::Members;
use crate::datatype::graph::{cycles, reach};
use crate::datatype::{Content, Datatype, Datatypes, Enumeration, Framing, Kind, Record, TypeId, Variant};
use crate::{Error, Fom, Listing};

/// Serde has no impls for longer arrays.
const LONGEST_ARRAY: usize = 32;
/// Arrays have no names in Rust, so one that holds itself has no type.
const DEEPEST_ARRAY: usize = 16;
/// The least that a member takes besides its name.
const SHORTEST_MEMBER: usize = 40;

impl Fom {
    /// Rust source with a type for each class, and for each record, variant record and enumerated datatype.
    ///
    /// The source needs the `serde` crate with its `derive` feature. Each class's struct binds to its `CLASS` with an
    /// [`ObjectCodec`](crate::ObjectCodec) or [`InteractionCodec`](crate::InteractionCodec). A member whose datatype
    /// cannot be encoded is left out, with a comment.
    ///
    /// Where [`try_to_rust`](Self::try_to_rust) gives an error, the source is a `compile_error!` with its text.
    pub fn to_rust(&self) -> String {
        let refusal = |error: Error| format!("compile_error!({:?});\n", error.to_string());
        self.try_to_rust(Listing::Everything).unwrap_or_else(refusal)
    }

    /// The source of [`to_rust`](Self::to_rust) for the listed classes, unless it would pass [`Fom::MAX_BYTES`].
    pub fn try_to_rust(&self, listing: Listing) -> Result<String, Error> {
        let objects = self.object_classes().skip(1).filter(|class| listing.has(class.is_management()));
        let interactions = self.interaction_classes().skip(1).filter(|class| listing.has(class.is_management()));
        // Each struct repeats what its class inherits, so the lists are measured before they are built.
        let attributes = objects.clone().flat_map(|class| self.attributes_of(class)).map(|each| each.name());
        let parameters = interactions.clone().flat_map(|class| self.parameters_of(class)).map(|each| each.name());
        let room = Room::new();
        attributes.chain(parameters).try_for_each(|name| room.take(name.len() + SHORTEST_MEMBER))?;

        let objects: Vec<&Members> =
            objects.filter_map(|class| Some(&**self.attribute_list(class.handle()).ok()?)).collect();
        let interactions: Vec<&Members> =
            interactions.filter_map(|class| Some(&**self.parameter_list(class.handle()).ok()?)).collect();
        let members = objects.iter().chain(&interactions).flat_map(|class| class.datatypes.iter().copied());
        let generator = Generator::new(self.datatypes(), members);
        Ok([
            "// Written by `latchwork fom generate`. Change the FOM and generate again instead of editing.\n"
                .to_owned(),
            module("datatypes", "The FOM's records and enumerations.", generator.datatypes()?),
            module("objects", "A struct for each object class.", generator.classes(&objects)?),
            module("interactions", "A struct for each interaction class.", generator.classes(&interactions)?),
        ]
        .join("\n"))
    }
}

/// How many more bytes may be written. Inheritance and shared discriminants multiply a small module.
struct Room(Cell<usize>);

impl Room {
    fn new() -> Self {
        Self(Cell::new(Fom::MAX_BYTES))
    }

    fn take(&self, bytes: usize) -> Result<(), Error> {
        let full = Error::TooLarge { what: "the generated source", limit: Fom::MAX_BYTES };
        self.0.get().checked_sub(bytes).map(|left| self.0.set(left)).ok_or(full)
    }

    fn join(&self, lines: impl Iterator<Item = String>) -> Result<String, Error> {
        lines.map(|line| self.take(line.len()).map(|()| line)).collect()
    }
}

struct Generator<'a> {
    types: &'a Datatypes,
    /// Datatypes that cannot be encoded, or have a part that cannot.
    unusable: HashSet<TypeId>,
    /// The datatypes that become structs and enums.
    names: BTreeMap<TypeId, String>,
    /// Datatypes that hold one another without a pointer between them share a number.
    cycles: Vec<Option<TypeId>>,
    room: Room,
}

impl<'a> Generator<'a> {
    fn new(types: &'a Datatypes, members: impl Iterator<Item = TypeId>) -> Self {
        let unusable_itself = |datatype: &&Datatype| {
            let element = |each: &&Datatype| match each.kind {
                Kind::Array(_) | Kind::Optional(_) => each.parts().first().map(|&id| &types[id]),
                _ => None,
            };
            let endless = std::iter::successors(Some(*datatype), element).nth(DEEPEST_ARRAY).is_some();
            endless || matches!(datatype.kind, Kind::Unusable(_))
        };
        let users = types.users();
        let seeds = types.iter().filter(unusable_itself).map(|datatype| datatype.id);
        let unusable = reach(seeds.collect(), |id| users[id].clone());
        // The standard's own datatypes are written only if something uses them.
        let own = types.iter().filter(|datatype| !datatype.name.starts_with("HLA")).map(|datatype| datatype.id);
        let used = reach(members.chain(own).collect(), |id| types[id].parts());
        let mut scope = Scope::module();
        let names = (types.iter().filter(|datatype| used.contains(&datatype.id) && !unusable.contains(&datatype.id)))
            .filter(|datatype| match &datatype.kind {
                Kind::Enum(enumeration) => !enumeration.boolean,
                kind => matches!(kind, Kind::Record(_) | Kind::Variant(_)),
            })
            .map(|datatype| (datatype.id, scope.camel(&datatype.name)))
            .collect();
        let held_inline = |datatype: &Datatype| match &datatype.kind {
            Kind::Array(array) if array.framing != Framing::Fixed || array.max > LONGEST_ARRAY => Vec::new(),
            _ => datatype.parts(),
        };
        let cycles = cycles(&types.iter().map(held_inline).collect::<Vec<_>>());
        Self { types, unusable, names, cycles, room: Room::new() }
    }

    fn datatypes(&self) -> Result<Vec<String>, Error> {
        let items = self.names.iter().map(|(&id, name)| {
            let datatype = &self.types[id];
            let (derives, keyword, body) = match &datatype.kind {
                Kind::Record(record) => ("", "struct", self.fields(id, record)),
                Kind::Variant(variant) => ("", "enum", self.variants(id, &variant.discriminant, Some(variant))),
                Kind::Enum(enumeration) => ("Copy, Eq, Hash, ", "enum", self.variants(id, enumeration, None)),
                _ => return None,
            };
            Some(body.map(|body| {
                item(&format!("Datatype `{}`.", datatype.name), derives, &format!("{keyword} {name}"), &body)
            }))
        });
        items.flatten().collect()
    }

    fn fields(&self, owner: TypeId, record: &Record) -> Result<String, Error> {
        let mut scope = Scope::default();
        let fields = record.names.iter().zip(&record.fields).filter(|(_, field)| field.padding.is_none());
        self.room.join(fields.map(|(name, field)| {
            let rust_type = self.part_type(owner, field.datatype);
            format!("    #[serde(rename = {name:?})]\n    pub {}: {rust_type},\n", scope.snake(name))
        }))
    }

    fn variants(&self, owner: TypeId, enumeration: &Enumeration, variant: Option<&Variant>) -> Result<String, Error> {
        let mut scope = Scope::default();
        let line = |(index, name): (usize, &String)| {
            let identifier = scope.camel(name);
            let rename = if identifier == *name { String::new() } else { format!("    #[serde(rename = {name:?})]\n") };
            match variant.and_then(|variant| variant.alternative(Some(index))).filter(|&id| !self.types[id].is_unit()) {
                Some(alternative) => format!("{rename}    {identifier}({}),\n", self.part_type(owner, alternative)),
                None => format!("{rename}    {identifier},\n"),
            }
        };
        self.room.join(enumeration.names.iter().enumerate().map(line))
    }

    fn classes<'m>(&self, classes: &[&'m Members]) -> Result<Vec<String>, Error> {
        let own_name = |class: &'m Members| class.class.rsplit('.').next().unwrap_or_default();
        let mut uses = HashMap::<_, usize>::new();
        classes.iter().for_each(|class| *uses.entry(own_name(class)).or_default() += 1);
        let mut scope = Scope::module();
        let class = |&class: &&'m Members| {
            let is_shared = uses[own_name(class)] > 1;
            let name = scope.camel(if is_shared { &class.class } else { own_name(class) });
            let declaration = item(
                &format!("Class `{}`.", class.class),
                "Default, ",
                &format!("struct {name}"),
                &self.members(class)?,
            );
            let constant =
                format!("    /// The class's name in the FOM.\n    pub const CLASS: &str = {:?};", class.class);
            Ok(format!("{declaration}\nimpl {name} {{\n{constant}\n}}\n"))
        };
        classes.iter().map(class).collect()
    }

    /// Any member may be absent from a message, so each is an `Option`.
    fn members(&self, class: &Members) -> Result<String, Error> {
        let mut scope = Scope::default();
        let line = |(name, &id): (&String, &TypeId)| {
            if self.unusable.contains(&id) {
                return format!("    // {name:?} is left out: datatype {:?} cannot be encoded.\n", self.types[id].name);
            }
            let inner = if let Kind::Optional(element) = self.types[id].kind { element } else { id };
            let rust_type = self.rust_type(inner, "super::datatypes::");
            format!("    #[serde(rename = {name:?})]\n    pub {}: Option<{rust_type}>,\n", scope.snake(name))
        };
        let members = class.names.iter().zip(&class.datatypes);
        self.room.join(members.filter(|(name, _)| *name != "HLAprivilegeToDeleteObject").map(line))
    }

    /// The type of a part of `owner`, boxed if it would otherwise hold its owner and have no size.
    fn part_type(&self, owner: TypeId, part: TypeId) -> String {
        let rust_type = self.rust_type(part, "");
        if self.cycles[part] == self.cycles[owner] { format!("Box<{rust_type}>") } else { rust_type }
    }

    fn rust_type(&self, id: TypeId, path: &str) -> String {
        match &self.types[id].kind {
            Kind::Int(int) => format!("{}{}", if int.signed { 'i' } else { 'u' }, int.size * 8),
            Kind::Float(int) => format!("f{}", int.size * 8),
            Kind::Char(_) => "char".into(),
            Kind::Enum(enumeration) if enumeration.boolean => "bool".into(),
            Kind::Optional(element) => format!("Option<{}>", self.rust_type(*element, path)),
            Kind::Array(array) => match (array.content, array.framing, array.max) {
                (_, Framing::Fixed, 0) => "()".into(),
                (Content::Ascii | Content::Utf16 | Content::Utf8, ..) => "String".into(),
                (_, Framing::Fixed, ..=LONGEST_ARRAY) => {
                    format!("[{}; {}]", self.rust_type(array.element, path), array.max)
                }
                _ => format!("Vec<{}>", self.rust_type(array.element, path)),
            },
            _ => format!("{path}{}", self.names[&id]),
        }
    }
}

fn item(doc: &str, derives: &str, head: &str, body: &str) -> String {
    let doc = doc.escape_debug();
    let derives = format!("Clone, {derives}Debug, PartialEq, serde::Serialize, serde::Deserialize");
    format!("/// {doc}\n#[derive({derives})]\npub {head} {{\n{body}}}\n")
}

fn module(name: &str, doc: &str, items: Vec<String>) -> String {
    let indent = |line: &str| if line.is_empty() { "\n".to_owned() } else { format!("    {line}\n") };
    let body: String = items.join("\n").lines().map(indent).collect();
    format!("/// {doc}\n#[allow(dead_code, missing_docs, clippy::all)]\npub mod {name} {{\n{body}}}\n")
}
