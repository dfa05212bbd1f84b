//! Builds the table of datatypes from their declarations.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{
    Array, Content, Datatype, Datatypes, Enumeration, Field, Framing, Int, Kind, Names, RAW, Record, Representation,
    TypeId, Variant,
};
use crate::Warning;
use crate::model::merge::{Draft, DraftDatatype};
use crate::read::datatypes::{AlternativeDecl, Definition, EnumeratorDecl, Number};

const MAX_COUNT: usize = i32::MAX as usize;
const MAX_ALIASES: usize = 64;
const MAX_PADDING: usize = 1024;

/// Why a datatype cannot be used.
enum Refusal {
    /// The module is at fault, or asks for what is not supported. That is worth a warning.
    Flaw(String),
    /// The flaw is in another datatype, which has the warning.
    Inherited(String),
}

type Compiled = Result<(Kind, usize), Refusal>;

impl Datatypes {
    pub fn compile(draft: &Draft<'_>, warnings: &mut Vec<Warning>) -> Self {
        let mut table = Self { all: Vec::new(), by_name: HashMap::new() };
        table.reserve("NA");
        let mut defined = Vec::new();
        for datatype in &draft.datatypes {
            if is_own_kind(datatype) {
                defined.push((table.intern(datatype.name), datatype));
            }
        }
        for datatype in draft.datatypes.iter().filter(|datatype| !is_own_kind(datatype)) {
            match follow(draft, datatype) {
                Some(target) => {
                    let id = table.intern(target);
                    table.by_name.insert(datatype.name.to_owned(), id);
                }
                None => defined.push((table.intern(datatype.name), datatype)),
            }
        }
        let members = draft.objects.members.iter().chain(&draft.interactions.members);
        let used = members.filter_map(|member| Some(member.datatype?.0));
        for name in used.chain(draft.datatypes.iter().flat_map(|datatype| datatype.definition.references())) {
            table.intern(name);
        }
        table.all[RAW].kind = Kind::Array(table.octets(Framing::Lengthless, 0, MAX_COUNT));

        // Each kind looks only at the kinds before it, so datatypes may refer to one another in any order.
        defined.sort_by_key(|(_, datatype)| match *datatype.definition {
            Definition::Basic { .. } | Definition::Simple { .. } => 0,
            Definition::Array { .. } => 1,
            Definition::Enumerated { .. } => 2,
            Definition::Record { .. } | Definition::Variant { .. } => 3,
        });
        for (id, datatype) in defined {
            let (kind, align) = table.define(datatype).unwrap_or_else(|refusal| {
                let (Refusal::Flaw(reason) | Refusal::Inherited(reason)) = &refusal;
                let message = format!("datatype `{}` cannot be used: {reason}", datatype.name);
                if matches!(refusal, Refusal::Flaw(_)) {
                    warnings.push(Warning { place: datatype.origin.place(), message: message.clone() });
                }
                (Kind::Unusable(message), 1)
            });
            table.all[id].kind = kind;
            table.all[id].align = align;
        }
        table.spread_alignment();
        table.apply_lengths(draft, warnings);
        table
    }

    fn reserve(&mut self, name: &str) -> TypeId {
        let id = self.all.len();
        let kind = Kind::Unusable(format!("no module defines datatype `{name}`"));
        self.all.push(Datatype { id, name: name.to_owned(), align: 1, kind });
        id
    }

    fn intern(&mut self, name: &str) -> TypeId {
        self.by_name.get(name).copied().unwrap_or_else(|| {
            let id = self.reserve(name);
            self.by_name.insert(name.to_owned(), id);
            id
        })
    }

    fn named(&self, name: &str) -> &Datatype {
        &self[self.by_name[name]]
    }

    fn octets(&self, framing: Framing, min: usize, max: usize) -> Array {
        Array { element: self.by_name["HLAoctet"], framing, min, max, content: Content::Octets }
    }

    /// The datatype's kind, and its alignment before that of its parts is counted.
    fn define(&self, datatype: &DraftDatatype<'_>) -> Compiled {
        let char = |size| Ok((Kind::Char(Int { size, signed: false, little_endian: false }), size));
        match &*datatype.definition {
            &Definition::Basic { bits, little_endian, number } => {
                let size = bits as usize / 8;
                let int = Int { size, signed: number == Number::Signed, little_endian };
                match (bits, number) {
                    (32 | 64, Number::Float) => Ok((Kind::Float(int), size)),
                    (8 | 16 | 32 | 64, Number::Signed | Number::Unsigned) => Ok((Kind::Int(int), size)),
                    _ if bits > 0 && bits % 8 == 0 => {
                        Ok((Kind::Array(self.octets(Framing::Fixed, size, size)), size.next_power_of_two().min(8)))
                    }
                    _ => Err(Refusal::Flaw("its size is not a whole number of octets".into())),
                }
            }
            Definition::Simple { .. } if datatype.name == "HLAASCIIchar" => char(1),
            Definition::Simple { .. } if datatype.name == "HLAunicodeChar" => char(2),
            Definition::Simple { .. } => Err(Refusal::Flaw(format!(
                "its representation leads round in a circle, or through {MAX_ALIASES} others"
            ))),
            Definition::Enumerated { representation, enumerators } => {
                enumerated(self.named(representation), &by_name(enumerators))
            }
            Definition::Array { element, cardinality, encoding } => {
                self.array(datatype.name, element, cardinality, encoding)
            }
            Definition::Record { fields, encoding } if encoding == "HLAfixedRecord" => self.record(fields),
            Definition::Record { encoding, .. } => Err(own_encoding(encoding)),
            Definition::Variant { discriminant, alternatives, encoding } => {
                self.variant(self.named(discriminant), alternatives, encoding)
            }
        }
    }

    fn array(&self, name: &str, element_name: &str, cardinality: &str, encoding: &str) -> Compiled {
        let padding = |align| Ok((Kind::Array(self.octets(Framing::Fixed, 0, 0)), align));
        // The RPR FOM's encodings go by other names in its drafts.
        let framing = match &*encoding.to_lowercase() {
            "hlafixedarray" => Framing::Fixed,
            "hlavariablearray" => Framing::Counted,
            "rprnullterminatedarray" | "nullterminatedarray" => Framing::NullTerminated,
            "rprlengthlessarray" | "lengthlessvararray" => Framing::Lengthless,
            "unpaddedlengthlessvararray" => Framing::Packed,
            "rprpaddingto32array" | "paddingto32array" => return padding(4),
            "rprpaddingto64array" | "paddingto64array" => return padding(8),
            _ => return Err(own_encoding(encoding)),
        };
        let (min, max) = match bounds(cardinality) {
            Some((min, max)) if min == max || framing != Framing::Fixed => (min, max),
            None if cardinality.contains(',') => {
                return Err(Refusal::Flaw("it is a variable array of several dimensions".into()));
            }
            _ => return Err(Refusal::Flaw(format!("`{cardinality}` is not a cardinality for {encoding}"))),
        };
        let element = self.named(element_name);
        let is_text = |name: &str| {
            let name = name.to_lowercase();
            ["utf8", "utf-8", "string"].iter().any(|word| name.contains(word)) || name == "text"
        };
        let content = match element.kind {
            Kind::Char(Int { size: 1, .. }) => Content::Ascii,
            Kind::Char(_) => Content::Utf16,
            Kind::Int(Int { size: 1, signed: false, .. }) if is_text(name) || is_text(element_name) => Content::Utf8,
            Kind::Int(Int { size: 1, signed: false, .. }) => Content::Octets,
            _ => Content::Other,
        };
        match (framing, min, max) {
            (Framing::Counted, 0, 1) => Ok((Kind::Optional(element.id), 4)),
            (Framing::NullTerminated, ..) if content == Content::Other => {
                Err(Refusal::Flaw("it is null-terminated but holds neither octets nor characters".into()))
            }
            _ => {
                let array = Array { element: element.id, framing, min, max, content };
                Ok((Kind::Array(array), if framing == Framing::Counted { 4 } else { 1 }))
            }
        }
    }

    fn record(&self, declared: &[(String, String)]) -> Compiled {
        let names: Names = declared.iter().map(|(name, _)| name).collect();
        if let Some((_, name)) = names.iter().enumerate().find(|(index, name)| names.exact(name) != Some(*index)) {
            return Err(Refusal::Flaw(format!("it has two fields called `{name}`")));
        }
        let field = |(name, datatype): &(String, String)| {
            let datatype = self.named(datatype);
            let padding = match datatype.kind {
                Kind::Array(Array { framing: Framing::Fixed, content: Content::Octets, max, .. }) => {
                    let named_so = name.to_lowercase().starts_with("padding") && max <= MAX_PADDING;
                    (named_so || (max == 0 && datatype.align > 1)).then_some(max)
                }
                _ => None,
            };
            Field { datatype: datatype.id, padding, length: None }
        };
        Ok((Kind::Record(Record { names, fields: declared.iter().map(field).collect(), has_lengths: false }), 1))
    }

    fn variant(&self, discriminant: &Datatype, declared: &[AlternativeDecl], encoding: &str) -> Compiled {
        let (extendable, alternative_align) = match encoding {
            "HLAvariantRecord" => (false, 1),
            "HLAextendableVariantRecord" => (true, 8),
            "RPRextendedVariantRecord" | "ExtHLAvariantRecord" => (true, 4),
            _ => return Err(own_encoding(encoding)),
        };
        let Kind::Enum(enumeration) = &discriminant.kind else {
            return Err(unfit(discriminant, "a discriminant"));
        };
        let index = |name: &str| {
            let missing = || Refusal::Flaw(format!("`{}` has no enumerator `{}`", discriminant.name, name.trim()));
            enumeration.names.exact(name.trim()).ok_or_else(missing)
        };
        let (mut alternatives, mut other) = (Vec::new(), None);
        for alternative in declared {
            let datatype = alternative.datatype.as_deref().map(|name| self.named(name).id);
            for name in &alternative.enumerators {
                match range(name) {
                    _ if name == "HLAother" => other = datatype,
                    Some((first, last)) => alternatives.push((index(first)?..=index(last)?, datatype)),
                    None => alternatives.push((index(name)?..=index(name)?, datatype)),
                }
            }
        }
        let listed = alternatives.iter().filter_map(|each| each.1).collect();
        let alternatives = disjoint(&alternatives);
        let variant =
            Variant { discriminant: enumeration.clone(), alternatives, listed, other, alternative_align, extendable };
        Ok((Kind::Variant(variant), discriminant.align.max(alternative_align)))
    }

    /// Gives each datatype the largest alignment of its parts. Alignments only rise, so cycles do no harm.
    fn spread_alignment(&mut self) {
        let users = self.users();
        let mut changed: Vec<TypeId> = (0..self.all.len()).collect();
        while let Some(part) = changed.pop() {
            let align = self.all[part].align;
            for &id in &users[part] {
                let user = &mut self.all[id];
                if let Kind::Variant(variant) = &mut user.kind {
                    variant.alternative_align = variant.alternative_align.max(align);
                }
                if user.align < align {
                    user.align = align;
                    changed.push(id);
                }
            }
        }
    }
}

/// Cuts ranges so that they rise and do not overlap. The first one listed keeps what it shares.
fn disjoint<T: Copy>(listed: &[(RangeInclusive<usize>, T)]) -> Vec<(RangeInclusive<usize>, T)> {
    let ranges = listed.iter().enumerate().filter(|(_, (range, _))| !range.is_empty());
    let mut edges: Vec<_> =
        ranges.flat_map(|(row, (range, _))| [(*range.start(), row), (range.end() + 1, row)]).collect();
    edges.sort_unstable();
    let (mut open, mut cut) = (BTreeSet::new(), Vec::new());
    for (&(start, row), &(end, _)) in edges.iter().zip(edges.iter().skip(1)) {
        if !open.remove(&row) {
            open.insert(row);
        }
        cut.extend(open.first().filter(|_| start < end).map(|&row| (start..=end - 1, listed[row].1)));
    }
    cut
}

/// Whether a datatype is more than another name for its representation.
fn is_own_kind(datatype: &DraftDatatype<'_>) -> bool {
    !matches!(*datatype.definition, Definition::Simple { .. })
        || matches!(datatype.name, "HLAASCIIchar" | "HLAunicodeChar")
}

/// The name at the end of a chain of simple datatypes, unless the chain has no end.
fn follow<'a>(draft: &'a Draft<'a>, mut datatype: &'a DraftDatatype<'a>) -> Option<&'a str> {
    for _ in 0..MAX_ALIASES {
        match &*datatype.definition {
            Definition::Simple { representation } if !is_own_kind(datatype) => {
                let Some(&next) = draft.datatype_names.get(&**representation) else { return Some(representation) };
                datatype = &draft.datatypes[next];
            }
            _ => return Some(datatype.name),
        }
    }
    None
}

/// Real FOMs repeat names such as `Other`. That makes one enumerator with several values.
fn by_name(declared: &[EnumeratorDecl]) -> Vec<EnumeratorDecl> {
    let mut positions = HashMap::new();
    let mut enumerators: Vec<EnumeratorDecl> = Vec::new();
    for each in declared {
        match enumerators.len() {
            next if *positions.entry(&each.name).or_insert(next) == next => enumerators.push(each.clone()),
            _ => enumerators[positions[&each.name]].values.extend_from_slice(&each.values),
        }
    }
    enumerators
}

fn enumerated(representation: &Datatype, enumerators: &[EnumeratorDecl]) -> Compiled {
    let bad_value = |enumerator: &EnumeratorDecl| {
        let (name, values) = (&enumerator.name, enumerator.values.join(","));
        Refusal::Flaw(format!("enumerator `{name}` has value `{values}`, which is no `{}`", representation.name))
    };
    let values = match representation.kind {
        Kind::Int(int) | Kind::Char(int) => {
            let (mut first, mut sorted) = (Vec::new(), Vec::new());
            for (index, enumerator) in enumerators.iter().enumerate() {
                let number = |text: &String| number(text, int, matches!(representation.kind, Kind::Char(_)));
                let numbers: Vec<i128> =
                    enumerator.values.iter().map(number).collect::<Option<_>>().unwrap_or_default();
                first.push(*numbers.first().ok_or_else(|| bad_value(enumerator))?);
                sorted.extend(numbers.into_iter().map(|number| (number, index)));
            }
            sorted.sort_unstable();
            sorted.dedup_by_key(|(number, _)| *number);
            Representation::Numbers { int, first, sorted }
        }
        Kind::Array(array) if array.unit().is_some() => {
            let values = enumerators.iter().map(|each| each.values.first().ok_or_else(|| bad_value(each)));
            Representation::Strings { array, values: values.collect::<Result<_, _>>()? }
        }
        _ => return Err(unfit(representation, "the representation of enumerators")),
    };
    let names = enumerators.iter().map(|enumerator| &enumerator.name).collect();
    let mut enumeration = Enumeration { names, values, boolean: false };
    if let Representation::Numbers { sorted, .. } = &enumeration.values
        && let [(0, no), (1, yes)] = sorted[..]
    {
        let is =
            |index: usize, word: &str| enumeration.names[index].trim_start_matches("HLA").eq_ignore_ascii_case(word);
        enumeration.boolean = is(no, "false") && is(yes, "true");
    }
    Ok((Kind::Enum(Arc::new(enumeration)), representation.align))
}

fn number(text: &str, int: Int, is_char: bool) -> Option<i128> {
    let mut chars = text.chars();
    let number = match (chars.next(), chars.next(), text.strip_prefix("0x").or(text.strip_prefix("0X"))) {
        (Some(only), None, _) if is_char => u32::from(only).into(),
        (_, _, Some(digits)) => i128::from_str_radix(digits, 16).ok()?,
        _ => text.parse().ok()?,
    };
    // Before 2025 the standard had no unsigned integers, so FOMs give unsigned values to signed ones, and the reverse.
    let span = 1 << (int.size * 8);
    let fits_in_bits = (-span / 2..span).contains(&number);
    fits_in_bits.then(|| [number, number - span, number + span].into_iter().find(|each| int.range().contains(each)))?
}

/// The fewest and most elements that a cardinality allows. A fixed array of several dimensions is laid out flat.
fn bounds(cardinality: &str) -> Option<(usize, usize)> {
    let (min, max) = match range(cardinality) {
        _ if cardinality.eq_ignore_ascii_case("Dynamic") => (0, MAX_COUNT),
        Some((min, max)) => (min.parse().ok()?, max.parse().ok()?),
        None => {
            let count = cardinality.split(',').try_fold(1usize, |count, side| count.checked_mul(side.parse().ok()?))?;
            (count, count)
        }
    };
    let max = max.min(MAX_COUNT);
    (min <= max).then_some((min, max))
}

fn range(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('[')?.strip_suffix(']')?.split_once("..")
}

fn own_encoding(encoding: &str) -> Refusal {
    let start: String = encoding.chars().take(60).collect();
    Refusal::Flaw(format!("its encoding `{start}` is not a standard one"))
}

fn unfit(datatype: &Datatype, role: &str) -> Refusal {
    match &datatype.kind {
        Kind::Unusable(_) => Refusal::Inherited(format!("it has no usable datatype as {role}: `{}`", datatype.name)),
        _ => Refusal::Flaw(format!("`{}` cannot be {role}", datatype.name)),
    }
}
