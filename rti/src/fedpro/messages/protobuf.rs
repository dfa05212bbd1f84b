//! Walks and writes a message's members, on prost's encoding of fields.

use bytes::Bytes;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, encode_key, encode_varint, skip_field};

use super::internal;
use crate::{Exception, TimeType};

/// An empty entry takes two bytes to send and far more to hold, so lists have a limit of their own.
const MAX_ENTRIES: usize = 1 << 20;

pub(crate) trait Decode: Sized {
    fn decode(field: Field<'_>) -> Result<Self, Exception>;

    /// Reads it as the member of `message` with this number.
    fn find(message: &Reader<'_>, number: u32) -> Result<Self, Exception> {
        Self::decode(message.last(number)?)
    }
}

pub(crate) trait Encode {
    /// Writes it as the member with this number.
    fn encode(&self, number: u32, out: &mut Writer<'_>);
}

/// The value of one member. One that is absent reads as zero or empty.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    value: Value<'a>,
    pub(super) time_type: TimeType,
}

#[derive(Clone, Copy)]
enum Value<'a> {
    Absent,
    Number(u64),
    Bytes(&'a [u8]),
    Other,
}

impl<'a> Field<'a> {
    pub(super) fn number(self) -> Result<u64, Exception> {
        match self.value {
            Value::Absent => Ok(0),
            Value::Number(number) => Ok(number),
            _ => Err(malformed("a member that must be a number is not")),
        }
    }

    pub(super) fn bytes(self) -> Result<&'a [u8], Exception> {
        match self.value {
            Value::Absent => Ok(&[]),
            Value::Bytes(bytes) => Ok(bytes),
            _ => Err(malformed("a member that must have a length has none")),
        }
    }

    pub(super) fn message(self) -> Result<Reader<'a>, Exception> {
        Ok(Reader::new(self.bytes()?, self.time_type))
    }

    /// The bytes of a handle or a time: a message with them as its only member.
    pub(super) fn data(self) -> Result<&'a [u8], Exception> {
        self.message()?.last(1)?.bytes()
    }
}

/// A message. Its members may come in any order, and unknown ones are passed over.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    time_type: TimeType,
    taken: u32,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8], time_type: TimeType) -> Self {
        Self { bytes, time_type, taken: 0 }
    }

    /// Reads the next member by number.
    pub(crate) fn member<T: Decode>(&mut self) -> Result<T, Exception> {
        self.taken += 1;
        T::find(self, self.taken)
    }

    pub(super) fn last(&self, number: u32) -> Result<Field<'a>, Exception> {
        let mut last = Field { value: Value::Absent, time_type: self.time_type };
        self.each(number, |field| {
            last = field;
            Ok(())
        })?;
        Ok(last)
    }

    /// The member that is set in a message that is one `oneof`.
    pub(super) fn choice(mut self) -> Result<(u32, Field<'a>), Exception> {
        let mut choice = None;
        while let Some(field) = self.next_field()? {
            choice = Some(field);
        }
        choice.ok_or_else(|| malformed("none of its choices is set"))
    }

    pub(super) fn each(
        mut self,
        number: u32,
        mut visit: impl FnMut(Field<'a>) -> Result<(), Exception>,
    ) -> Result<(), Exception> {
        let mut entries = 0;
        while let Some((found, field)) = self.next_field()? {
            if found == number {
                entries += 1;
                if entries > MAX_ENTRIES {
                    return Err(internal(format!("a list has more than {MAX_ENTRIES} entries")));
                }
                visit(field)?;
            }
        }
        Ok(())
    }

    pub(super) fn repeated<T: Decode>(self, number: u32) -> Result<Vec<T>, Exception> {
        let mut entries = Vec::new();
        self.each(number, |field| T::decode(field).map(|entry| entries.push(entry)))?;
        Ok(entries)
    }

    fn next_field(&mut self) -> Result<Option<(u32, Field<'a>)>, Exception> {
        if self.bytes.is_empty() {
            return Ok(None);
        }
        let rest = &mut self.bytes;
        let (number, wire_type) = decode_key(rest).map_err(malformed)?;
        let value = match wire_type {
            WireType::Varint => Value::Number(decode_varint(rest).map_err(malformed)?),
            WireType::LengthDelimited => {
                let length = usize::try_from(decode_varint(rest).map_err(malformed)?).unwrap_or(usize::MAX);
                Value::Bytes(rest.split_off(..length).ok_or_else(|| malformed("a member runs past the end"))?)
            }
            _ => {
                skip_field(wire_type, number, rest, DecodeContext::default()).map_err(malformed)?;
                Value::Other
            }
        };
        Ok(Some((number, Field { value, time_type: self.time_type })))
    }
}

#[cold]
pub(super) fn malformed(cause: impl std::fmt::Display) -> Exception {
    internal(format!("the message is malformed: {cause}"))
}

/// Appends a message's members to a buffer.
pub(crate) struct Writer<'a> {
    bytes: &'a mut Vec<u8>,
    pub(super) time_type: TimeType,
    written: u32,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(bytes: &'a mut Vec<u8>, time_type: TimeType) -> Self {
        Self { bytes, time_type, written: 0 }
    }

    /// Writes the next member by number.
    pub(crate) fn member<T: Encode>(&mut self, value: &T) {
        self.written += 1;
        value.encode(self.written, self);
    }

    pub(super) fn number(&mut self, number: u32, value: u64) {
        encode_key(number, WireType::Varint, self.bytes);
        encode_varint(value, self.bytes);
    }

    pub(crate) fn bytes(&mut self, number: u32, value: &[u8]) {
        encode_key(number, WireType::LengthDelimited, self.bytes);
        encode_varint(value.len() as u64, self.bytes);
        self.bytes.extend_from_slice(value);
    }

    /// A handle or a time.
    pub(super) fn data(&mut self, number: u32, data: &[u8]) {
        self.message(number, |members| members.bytes(1, data));
    }

    pub(crate) fn message(&mut self, number: u32, members: impl FnOnce(&mut Writer<'_>)) {
        encode_key(number, WireType::LengthDelimited, self.bytes);
        self.bytes.push(0);
        let start = self.bytes.len();
        members(&mut Writer::new(self.bytes, self.time_type));
        self.write_length(start);
    }

    /// Most lengths fit the one byte that was left for them before `start`.
    fn write_length(&mut self, start: usize) {
        let length = self.bytes.len() - start;
        if length < 0x80 {
            self.bytes[start - 1] = length as u8;
        } else {
            let mut varint = [0; 10];
            encode_varint(length as u64, &mut &mut varint[..]);
            self.bytes.splice(start - 1..start, varint.into_iter().take(prost::length_delimiter_len(length)));
        }
    }
}

impl Decode for bool {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        Ok(field.number()? != 0)
    }
}

impl Decode for u32 {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        field.number()?.try_into().map_err(|_| malformed("a number does not fit 32 bits"))
    }
}

impl Decode for Bytes {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        field.bytes().map(Bytes::copy_from_slice)
    }
}

impl Decode for String {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        str::from_utf8(field.bytes()?).map(str::to_owned).map_err(|_| malformed("a string is not UTF-8"))
    }
}

impl Decode for Vec<String> {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        Ok(vec![String::decode(field)?])
    }

    fn find(message: &Reader<'_>, number: u32) -> Result<Self, Exception> {
        message.repeated(number)
    }
}

impl<T: Decode> Decode for Option<T> {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        if matches!(field.value, Value::Absent) { Ok(None) } else { T::decode(field).map(Some) }
    }
}

impl Encode for () {
    fn encode(&self, _: u32, _: &mut Writer<'_>) {}
}

impl Encode for bool {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        out.number(number, (*self).into());
    }
}

impl Encode for u32 {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        out.number(number, (*self).into());
    }
}

impl Encode for Bytes {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        if !self.is_empty() {
            out.bytes(number, self);
        }
    }
}

impl Encode for String {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        out.bytes(number, self.as_bytes());
    }
}

impl Encode for Vec<String> {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        self.iter().for_each(|entry| entry.encode(number, out));
    }
}

impl<T: Encode> Encode for Option<T> {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        if let Some(value) = self {
            value.encode(number, out);
        }
    }
}
