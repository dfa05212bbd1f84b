//! Records of numbers alone, such as positions, as the elements of an array.
//!
//! Each number of such a record lies at a known offset, so long arrays of them are written and read without the
//! general codec's look-ups for each field. Whatever does not fit this layout exactly is left to that codec.

use super::plan::{Plan, RustNames};
use crate::datatype::{Datatypes, Int, Kind, TypeId};

/// The most numbers and records in one element, which also bounds its depth.
pub(super) const MOST_PARTS: usize = 32;

#[derive(Clone)]
pub(super) struct Plain {
    pub datatype: TypeId,
    /// From the start of the element.
    pub offset: usize,
    pub end: usize,
    pub form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Integer(Int),
    Float(Int),
    /// With the fields' names in the Rust type.
    Record(RustNames, Vec<Plain>),
}

impl Plain {
    /// The layout of a record whose Rust type has the same fields in the same order, all the way down.
    pub fn of(datatype: TypeId, types: &Datatypes, plan: &Plan) -> Option<Self> {
        Self::lay_out(datatype, 0, &mut { MOST_PARTS }, types, plan)
            .filter(|plain| matches!(plain.form, Form::Record(..)))
    }

    fn lay_out(datatype: TypeId, after: usize, parts: &mut usize, types: &Datatypes, plan: &Plan) -> Option<Self> {
        *parts = parts.checked_sub(1)?;
        let offset = after.next_multiple_of(types[datatype].align);
        let (form, end) = match &types[datatype].kind {
            Kind::Int(int) => (Form::Integer(*int), offset + int.size),
            Kind::Float(int) => (Form::Float(*int), offset + int.size),
            Kind::Record(record) if record.fields.iter().all(|field| field.padding.is_none()) => {
                let (rust, mut fields) = (plan.in_step(datatype)?, Vec::<Self>::new());
                for field in &record.fields {
                    fields.push(Self::lay_out(
                        field.datatype,
                        fields.last().map_or(offset, |it| it.end),
                        parts,
                        types,
                        plan,
                    )?);
                }
                let end = fields.last()?.end;
                (Form::Record(rust, fields), end)
            }
            _ => return None,
        };
        Some(Self { datatype, offset, end, form })
    }
}

/// Calls `$each!` for every primitive number, with its two serde methods and the form that is exactly like it.
macro_rules! for_each_number {
    ($each:ident) => {
        $each!(f64, serialize_f64, deserialize_f64, visit_f64, Form::Float(Int { size: 8, .. }));
        $each!(f32, serialize_f32, deserialize_f32, visit_f32, Form::Float(Int { size: 4, .. }));
        $each!(i64, serialize_i64, deserialize_i64, visit_i64, Form::Integer(Int { size: 8, signed: true, .. }));
        $each!(i32, serialize_i32, deserialize_i32, visit_i32, Form::Integer(Int { size: 4, signed: true, .. }));
        $each!(i16, serialize_i16, deserialize_i16, visit_i16, Form::Integer(Int { size: 2, signed: true, .. }));
        $each!(i8, serialize_i8, deserialize_i8, visit_i8, Form::Integer(Int { size: 1, signed: true, .. }));
        $each!(u64, serialize_u64, deserialize_u64, visit_u64, Form::Integer(Int { size: 8, signed: false, .. }));
        $each!(u32, serialize_u32, deserialize_u32, visit_u32, Form::Integer(Int { size: 4, signed: false, .. }));
        $each!(u16, serialize_u16, deserialize_u16, visit_u16, Form::Integer(Int { size: 2, signed: false, .. }));
        $each!(u8, serialize_u8, deserialize_u8, visit_u8, Form::Integer(Int { size: 1, signed: false, .. }));
    };
}
pub(super) use for_each_number;

impl Form {
    #[inline]
    pub fn is_little_endian(&self) -> bool {
        matches!(self, Self::Integer(int) | Self::Float(int) if int.little_endian)
    }
}
