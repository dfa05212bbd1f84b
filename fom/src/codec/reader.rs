//! Reads the standard's encodings from bytes that may be hostile.

use std::borrow::Cow;

use super::Padding;
use super::fault::{Fault, Result};
use super::plan::Plan;
use super::writer::check_count;
use crate::datatype::{
    Array, Content, Datatype, Datatypes, Enumeration, Framing, Int, Representation, TypeId, Variant,
};

pub(super) struct Reader<'a> {
    pub types: &'a Datatypes,
    pub plan: &'a Plan,
    bytes: &'a [u8],
    /// May pass the end of the bytes by padding that was left off.
    pub at: usize,
    /// Where the value being read starts. Alignment counts from here.
    pub base: usize,
    pub depth: usize,
    /// How many more parts may be read. Parts without bytes could otherwise be multiplied without end.
    pub fuel: usize,
    /// Whether a self-describing visitor takes byte strings. JSON's does not.
    pub whole_bytes: bool,
    /// The length that a record gives the lengthless array that comes next.
    pub length: Option<usize>,
    /// An array of this element has taken all the bytes that were left.
    pub taken_by: Option<&'a Datatype>,
}

/// The value of a discriminant or an enumerated datatype.
pub(super) enum Choice {
    Listed(usize),
    Number(i128),
    Text(String),
}

impl Choice {
    #[inline]
    pub fn index(&self) -> Option<usize> {
        if let Self::Listed(index) = self { Some(*index) } else { None }
    }

    pub fn name<'a>(&'a self, enumeration: &'a Enumeration) -> Cow<'a, str> {
        match self {
            Self::Listed(index) => enumeration.names[*index].as_str().into(),
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(types: &'a Datatypes, plan: &'a Plan, bytes: &'a [u8]) -> Self {
        let fuel = bytes.len().saturating_mul(16).saturating_add(1024);
        Self { types, plan, bytes, at: 0, base: 0, depth: 0, fuel, whole_bytes: false, length: None, taken_by: None }
    }

    #[inline]
    pub fn spend(&mut self, parts: usize) -> Result<()> {
        self.fuel =
            self.fuel.checked_sub(parts).ok_or_else(|| Fault::new("the value has far more parts than bytes"))?;
        Ok(())
    }

    /// Gives a name that the visitor may copy. A long one takes the memory of several parts.
    #[inline]
    pub fn name<'n>(&mut self, name: &'n str) -> Result<&'n str> {
        self.spend(name.len() / 64).map(|()| name)
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.at..).unwrap_or_default()
    }

    /// How many bytes of padding come before a value with this alignment.
    #[inline]
    pub fn padding(&self, align: usize) -> usize {
        self.base.wrapping_sub(self.at) & (align - 1)
    }

    #[inline]
    pub fn align(&mut self, align: usize) {
        self.at += self.padding(align);
    }

    /// Checks that nothing is left, except the padding that some encoders put at the end.
    #[inline]
    pub fn finish(&self, datatype: &Datatype) -> Result<()> {
        match self.rest().len() {
            left if left <= self.padding(datatype.align) => Ok(()),
            left => Err(Fault::new(format!("{left} bytes are left over after a whole `{}`", datatype.name))),
        }
    }

    #[inline]
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let taken = self.rest().get(..count).ok_or_else(|| self.cut_short(count))?;
        self.at += count;
        Ok(taken)
    }

    #[cold]
    fn cut_short(&self, count: usize) -> Fault {
        Fault::new(format!("{count} bytes are needed at offset {}, but the value has {}", self.at, self.bytes.len()))
    }

    #[inline]
    pub fn bits(&mut self, int: Int) -> Result<u64> {
        let big_endian = match *self.take(int.size)? {
            [a] => a.into(),
            [a, b] => u16::from_be_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_be_bytes([a, b, c, d]).into(),
            ref eight => u64::from_be_bytes(eight.try_into().unwrap_or_default()),
        };
        Ok(if int.little_endian { big_endian.swap_bytes() >> (64 - int.size * 8) } else { big_endian })
    }

    #[inline]
    pub fn number(&mut self, int: Int) -> Result<i128> {
        let (bits, unused) = (self.bits(int)?, 64 - int.size * 8);
        Ok(if int.signed { ((bits << unused) as i64 >> unused).into() } else { bits.into() })
    }

    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        let count = self.bits(Int::COUNT)? as i32;
        count.try_into().map_err(|_| Fault::new(format!("the count or length {count} is negative")))
    }

    /// The count of a variable array.
    #[inline]
    pub fn elements(&mut self, element: TypeId) -> Result<usize> {
        let count = self.count()?;
        if count == 0 && self.plan.padding == Padding::OpenRti {
            self.align(self.types[element].align);
        }
        Ok(count)
    }

    /// Starts an array, and gives its number of elements, unless it runs to the end of the value.
    #[inline]
    pub fn open_array(&mut self, array: &Array) -> Result<Option<usize>> {
        let count = match array.framing {
            Framing::Fixed => array.max,
            Framing::Counted => self.elements(array.element)?,
            Framing::NullTerminated => {
                let mut elements = self.rest().chunks_exact(array.unit().unwrap_or(1));
                let null = elements.position(|element| element.iter().all(|&byte| byte == 0));
                null.ok_or_else(|| Fault::new("the terminating null is missing"))?
            }
            Framing::Lengthless | Framing::Packed => match self.length.take() {
                Some(count) => count,
                None if array.min == array.max => array.max,
                None => return Ok(None),
            },
        };
        check_count(array, count)?;
        Ok(Some(count))
    }

    #[inline]
    pub fn close_array(&mut self, array: &Array) {
        if array.framing == Framing::NullTerminated {
            self.at += array.unit().unwrap_or(1);
        }
    }

    /// All the elements of an array of octets or characters.
    #[inline]
    pub fn bytes(&mut self, array: &Array) -> Result<&'a [u8]> {
        let unit = array.unit().unwrap_or(1);
        let count = self.open_array(array)?.unwrap_or_else(|| {
            self.taken_by = Some(&self.types[array.element]);
            self.rest().len() / unit
        });
        check_count(array, count)?;
        let bytes = self.take(count * unit)?;
        self.close_array(array);
        Ok(bytes)
    }

    #[inline]
    pub fn string(&mut self, array: &Array) -> Result<Cow<'a, str>> {
        text(array, self.bytes(array)?)
    }

    #[inline]
    pub fn choice(&mut self, enumeration: &Enumeration) -> Result<Choice> {
        Ok(match &enumeration.values {
            Representation::Numbers { int, sorted, .. } => {
                let number = self.number(*int)?;
                // Most enumerations count up from zero.
                let direct = sorted.get(number as usize).filter(|entry| entry.0 == number);
                let found = direct.or_else(|| sorted.get(sorted.binary_search_by_key(&number, |entry| entry.0).ok()?));
                found.map_or(Choice::Number(number), |entry| Choice::Listed(entry.1))
            }
            Representation::Strings { array, values } => {
                let text = self.string(array)?;
                values.exact(&text).map_or_else(|| Choice::Text(text.into_owned()), Choice::Listed)
            }
        })
    }

    /// Runs `read` on the alternative that follows a discriminant. An extendable one is held to its length.
    #[inline]
    pub fn alternative<T>(
        &mut self,
        variant: &Variant,
        present: bool,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if !variant.extendable {
            self.align(if present || self.plan.padding == Padding::Pitch { variant.alternative_align } else { 1 });
            return read(self);
        }
        self.align(4);
        let length = self.count()?;
        if present || length > 0 {
            self.align(variant.alternative_align);
        }
        let (all, start) = (self.bytes, self.at);
        self.take(length)?;
        let end = std::mem::replace(&mut self.at, start);
        self.bytes = &all[..end.min(all.len())];
        let value = read(self);
        (self.bytes, self.at, self.taken_by) = (all, end, None);
        value
    }
}

#[cold]
pub(super) fn unknown_length(element: &Datatype) -> Fault {
    let name = &element.name;
    Fault::new(format!(
        "a lengthless array of `{name}` is not last in the value, and no note of the FOM gives its length"
    ))
}

/// The text in an array's bytes. In a fixed array it ends at the first null.
#[inline]
pub(super) fn text<'a>(array: &Array, mut bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    if array.framing == Framing::Fixed {
        let unit = array.unit().unwrap_or(1);
        bytes = &bytes[..unit * bytes.chunks(unit).take_while(|each| each.iter().any(|&byte| byte != 0)).count()];
    }
    match array.content {
        Content::Utf16 => utf16(bytes.as_chunks().0).map(Cow::Owned),
        // Other tools put Latin-1 in ASCII strings.
        Content::Ascii if !bytes.is_ascii() => Ok(bytes.iter().map(|&byte| char::from(byte)).collect()),
        _ => str::from_utf8(bytes).map(Cow::Borrowed).map_err(|_| Fault::new("the text is not valid UTF-8")),
    }
}

fn utf16(units: &[[u8; 2]]) -> Result<String> {
    let text = if units.iter().fold(0, |all, &unit| all | u16::from_be_bytes(unit)) < 0x80 {
        String::from_utf8(units.iter().map(|unit| unit[1]).collect()).ok()
    } else {
        char::decode_utf16(units.iter().map(|&unit| u16::from_be_bytes(unit))).map(|char| char.ok()).collect()
    };
    text.ok_or_else(|| Fault::new("the text is not valid UTF-16"))
}
