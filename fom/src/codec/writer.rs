//! Writes the standard's encodings, with their padding.

use super::Padding;
use super::fault::{Fault, Result};
use super::plan::Plan;
use crate::datatype::{Array, Content, Datatypes, Enumeration, Framing, Int, Representation, TypeId, Variant};

/// The longest fixed array that a short string is stretched to.
const MAX_FILL: usize = 1 << 20;
/// The most that a message or value gets beyond what it gives: nulls after short strings, and fields left out.
const MAX_FILLED: usize = 64 << 20;

pub(super) struct Writer<'a> {
    pub types: &'a Datatypes,
    pub plan: &'a Plan,
    pub out: &'a mut Vec<u8>,
    /// Where the value being written starts. Alignment counts from here.
    pub base: usize,
    pub depth: usize,
    /// The member just written turned out to have no value.
    pub absent: bool,
    filled: usize,
    /// The number of elements in the lengthless array that was closed last.
    pub length: usize,
}

/// Where an extendable alternative's length goes, and where the alternative starts.
pub(super) type OpenLength = Option<(usize, usize)>;

impl<'a> Writer<'a> {
    #[inline]
    pub fn new(types: &'a Datatypes, plan: &'a Plan, out: &'a mut Vec<u8>) -> Self {
        Self { types, plan, base: out.len(), out, depth: 0, absent: false, filled: 0, length: 0 }
    }

    #[inline]
    pub fn align(&mut self, align: usize) {
        let padding = self.base.wrapping_sub(self.out.len()) & (align - 1);
        if padding > 0 {
            self.zeros(padding);
        }
    }

    #[inline]
    pub fn zeros(&mut self, count: usize) {
        self.out.resize(self.out.len() + count, 0);
    }

    /// Counts bytes that the datatype asks for and the value does not give.
    pub fn fill(&mut self, count: usize) -> Result<()> {
        self.filled += count;
        if self.filled > MAX_FILLED {
            return Err(Fault::new(format!("filling out the value passes the limit of {} MiB", MAX_FILLED >> 20)));
        }
        Ok(())
    }

    #[inline]
    pub fn bits(&mut self, int: Int, bits: u64) {
        let end = self.out.len() + int.size;
        // Writing all eight bytes and dropping the rest is faster than a copy of varying length.
        let bytes = if int.little_endian { bits.to_le_bytes() } else { (bits << (64 - int.size * 8)).to_be_bytes() };
        self.out.extend_from_slice(&bytes);
        self.out.truncate(end);
    }

    #[inline]
    pub fn count(&mut self, count: usize) {
        self.out.extend_from_slice(&(count as u32).to_be_bytes());
    }

    /// Writes a variable array with no elements.
    #[inline]
    pub fn empty(&mut self, element: TypeId) {
        self.count(0);
        self.pad_empty(element);
    }

    #[inline]
    fn pad_empty(&mut self, element: TypeId) {
        if self.plan.padding == Padding::OpenRti {
            self.align(self.types[element].align);
        }
    }

    #[inline]
    fn set_count(&mut self, at: usize, count: usize) {
        self.out[at..at + 4].copy_from_slice(&(count as u32).to_be_bytes());
    }

    /// Starts an array, and gives its place for [`close_array`](Self::close_array).
    #[inline]
    pub fn open_array(&mut self, array: &Array) -> usize {
        let start = self.out.len();
        if array.framing == Framing::Counted {
            self.count(0);
        }
        start
    }

    #[inline]
    pub fn close_array(&mut self, array: &Array, start: usize, count: usize) -> Result<()> {
        check_count(array, count)?;
        match array.framing {
            Framing::Counted if count == 0 => self.pad_empty(array.element),
            Framing::Counted => self.set_count(start, count),
            Framing::NullTerminated => {
                let unit = array.unit().unwrap_or(1);
                if self.out[start..].chunks(unit).any(|element| element.iter().all(|&byte| byte == 0)) {
                    return Err(Fault::new("a null-terminated array cannot hold a null"));
                }
                self.zeros(unit);
            }
            Framing::Lengthless | Framing::Packed => self.length = count,
            Framing::Fixed => {}
        }
        Ok(())
    }

    #[inline]
    pub fn bytes(&mut self, array: &Array, bytes: &[u8]) -> Result<()> {
        let start = self.open_array(array);
        self.out.extend_from_slice(bytes);
        self.close_array(array, start, bytes.len())
    }

    /// Writes text into an array of octets or characters. A fixed array is filled up with nulls.
    pub fn string(&mut self, array: &Array, text: &str) -> Result<()> {
        let start = self.open_array(array);
        let first = self.out.len();
        let mut count = text.len();
        match array.content {
            Content::Utf16 if text.is_ascii() => {
                self.zeros(2 * count);
                for (unit, byte) in self.out[first..].as_chunks_mut::<2>().0.iter_mut().zip(text.as_bytes()) {
                    *unit = [0, *byte];
                }
            }
            Content::Utf16 => {
                text.encode_utf16().for_each(|unit| self.out.extend_from_slice(&unit.to_be_bytes()));
                count = (self.out.len() - first) / 2;
            }
            Content::Ascii if !text.is_ascii() => return Err(Fault::new("the text is not all ASCII")),
            _ => self.out.extend_from_slice(text.as_bytes()),
        }
        if array.framing == Framing::Fixed && count < array.max && array.max <= MAX_FILL {
            let nulls = (array.max - count) * array.unit().unwrap_or(1);
            self.fill(nulls)?;
            self.zeros(nulls);
            count = array.max;
        }
        self.close_array(array, start, count)
    }

    #[inline]
    pub fn enumerator(&mut self, enumeration: &Enumeration, index: usize) -> Result<()> {
        match &enumeration.values {
            Representation::Numbers { int, first, .. } => self.bits(*int, first[index] as u64),
            Representation::Strings { array, values } => self.string(array, &values[index])?,
        }
        Ok(())
    }

    /// Writes what lies between a discriminant and its alternative.
    #[inline]
    pub fn open_alternative(&mut self, variant: &Variant, present: bool) -> OpenLength {
        let length = variant.extendable.then(|| {
            self.align(4);
            self.count(0);
            self.out.len() - 4
        });
        if present || (self.plan.padding == Padding::Pitch && !variant.extendable) {
            self.align(variant.alternative_align);
        }
        length.map(|at| (at, self.out.len()))
    }

    #[inline]
    pub fn close_alternative(&mut self, length: OpenLength) {
        if let Some((at, start)) = length {
            self.set_count(at, self.out.len() - start);
        }
    }
}

#[cold]
pub(super) fn no_count() -> Fault {
    Fault::new("the fields before it give the array no possible length")
}

#[inline]
pub(super) fn check_count(array: &Array, count: usize) -> Result<()> {
    #[cold]
    fn wrong(&Array { min, max, .. }: &Array, count: usize) -> Fault {
        let allowed = if min == max { min.to_string() } else { format!("{min} to {max}") };
        Fault::new(format!("the array has {count} elements, and its datatype allows {allowed}"))
    }
    if (array.min..=array.max).contains(&count) { Ok(()) } else { Err(wrong(array, count)) }
}
