//! Arrays that do not say how long they are. The RPR FOM gives their lengths in notes, as formulas over earlier fields.

use super::graph::reach;
use super::{Array, Datatype, Datatypes, Framing, Kind, TypeId};
use crate::Warning;
use crate::model::merge::Draft;
use crate::read::datatypes::LONGEST_FORMULA;

pub(crate) enum Formula {
    Number(i128),
    /// The value of the field at this position.
    Field(usize),
    Operation(char, Box<[Formula; 2]>),
}

impl Formula {
    /// `field` finds a field by its name.
    fn parse(text: &str, field: &dyn Fn(&str) -> Option<usize>) -> Option<Self> {
        let text = text.trim();
        // The last of the loosest operators outside brackets is applied last.
        for operators in ["+-", "*/"] {
            let mut depth = 0;
            let outermost = text.char_indices().rev().find(|&(_, c)| {
                depth += i32::from(c == ')') - i32::from(c == '(');
                depth == 0 && operators.contains(c)
            });
            if let Some((at, operator)) = outermost {
                let sides = [Self::parse(&text[..at], field)?, Self::parse(&text[at + 1..], field)?];
                return Some(Self::Operation(operator, Box::new(sides)));
            }
        }
        match text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
            Some(inner) => Self::parse(inner, field),
            None => text.parse().ok().map(Self::Number).or_else(|| field(text).map(Self::Field)),
        }
    }

    /// The number of elements, given the values of the record's fields.
    pub fn count(&self, fields: &[i128]) -> Option<usize> {
        self.value(fields)?.try_into().ok()
    }

    fn value(&self, fields: &[i128]) -> Option<i128> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Field(position) => fields.get(*position).copied(),
            Self::Operation(operator, sides) => {
                let (left, right) = (sides[0].value(fields)?, sides[1].value(fields)?);
                match operator {
                    '+' => left.checked_add(right),
                    '-' => left.checked_sub(right),
                    '*' => left.checked_mul(right),
                    _ => left.checked_div(right),
                }
            }
        }
    }
}

impl Datatype {
    fn is_lengthless(&self) -> bool {
        matches!(self.kind, Kind::Array(Array { framing: Framing::Lengthless | Framing::Packed, min, max, .. }) if min != max)
    }
}

impl Datatypes {
    /// Gives fields the lengths that notes state, and warns of the datatypes that still cannot be decoded.
    pub(super) fn apply_lengths(&mut self, draft: &Draft<'_>, warnings: &mut Vec<Warning>) {
        for declared in draft.datatypes.iter().filter(|declared| !declared.lengths.is_empty()) {
            let id = self.by_name[declared.name];
            for (position, text) in declared.lengths {
                let Kind::Record(record) = &self[id].kind else { break };
                let datatype = |position: usize| &self[record.fields[position].datatype];
                let earlier =
                    |name: &str| record.names.exact(name).filter(|&at| at < *position && datatype(at).int().is_some());
                let fits = text.len() <= LONGEST_FORMULA && datatype(*position).is_lengthless();
                let Some(formula) = fits.then(|| Formula::parse(text, &earlier)).flatten() else {
                    let message = format!(
                        "the length `{text}` of `{}.{}` is passed over; expected a lengthless array, and a formula of \
                         earlier integer fields",
                        declared.name, record.names[*position]
                    );
                    warnings.push(Warning { place: declared.origin.place(), message });
                    continue;
                };
                if let Kind::Record(record) = &mut self.all[id].kind {
                    (record.has_lengths, record.fields[*position].length) = (true, Some(formula));
                }
            }
        }
        self.warn_of_unknown_lengths(draft, warnings);
    }

    fn warn_of_unknown_lengths(&self, draft: &Draft<'_>, warnings: &mut Vec<Warning>) {
        // The first datatype stands for plain bytes, and is no part of any other.
        let lengthless: Vec<_> = self.iter().skip(1).filter(|each| each.is_lengthless()).map(|each| each.id).collect();
        if lengthless.is_empty() {
            return;
        }
        let mut ended_by = vec![Vec::new(); self.all.len()];
        self.iter().for_each(|each| self.split(each).1.into_iter().for_each(|last| ended_by[last].push(each.id)));
        let open = reach(lengthless, |id| ended_by[id].clone());
        for declared in &draft.datatypes {
            let datatype = &self[self.by_name[declared.name]];
            if datatype.name == declared.name
                && let Some(part) = self.split(datatype).0.into_iter().find(|part| open.contains(part))
            {
                let message = format!(
                    "decoding datatype `{}` can fail: `{}` runs to the end of the value but is not last in it, and no \
                     note gives its length",
                    datatype.name, self[part].name
                );
                warnings.push(Warning { place: declared.origin.place(), message });
            }
        }
    }

    /// The parts without a stated length that something may follow, and those that end the datatype.
    fn split(&self, datatype: &Datatype) -> (Vec<TypeId>, Vec<TypeId>) {
        match &datatype.kind {
            Kind::Record(record) => {
                let is_void = |id: TypeId| self[id].is_unit() && self[id].align == 1;
                let fields = record.fields.iter().filter(|field| !is_void(field.datatype));
                let mut parts: Vec<_> = fields.map(|field| field.length.is_none().then_some(field.datatype)).collect();
                let last = parts.pop().flatten();
                (parts.into_iter().flatten().collect(), Vec::from_iter(last))
            }
            Kind::Array(array) if array.max > 1 => (vec![array.element], Vec::new()),
            Kind::Variant(variant) if variant.extendable => Default::default(),
            _ => (Vec::new(), datatype.parts()),
        }
    }
}
