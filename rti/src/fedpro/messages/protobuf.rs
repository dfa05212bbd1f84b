//! Turns the RTI's types into members of structs that prost derives, and back.

use bytes::{Buf, Bytes};
use prost::Message;

use super::internal;
use crate::{Exception, TimeType};

/// An empty entry takes two bytes to send and far more to hold, so lists have a limit of their own.
const MAX_ENTRIES: usize = 1 << 20;

/// A member that is a string, bytes or a message not yet decoded. One that is absent reads as empty.
pub(crate) type Delimited = Option<Bytes>;

pub(crate) trait FromWire: Sized {
    /// Its type in a struct that [`members!`] defines.
    type Wire;

    fn from_wire(wire: Self::Wire, time_type: TimeType) -> Result<Self, Exception>;
}

pub(crate) trait ToWire {
    /// Its type in a struct that [`members!`] defines.
    type Wire;

    fn to_wire(&self, time_type: TimeType) -> Self::Wire;
}

/// Derives the struct `Members` for a message that goes `in` or `out`. prost numbers its members from 1.
///
/// On the way in, a nested message stays as bytes until its own type reads it. So each struct is flat, and [`decode`]
/// can bound what it holds.
macro_rules! members {
    ($way:ident { $($member:ident: $type:ident $(<$entry:ident>)?),* }) => {
        members!(@next $way [] $($member [$type $(<$entry>)?])*);
    };
    (@next $way:ident [$($fields:tt)*]) => {
        #[derive(prost::Message)]
        #[prost(skip_debug)]
        pub(crate) struct Members { $($fields)* }
    };
    (@next $way:ident $fields:tt $member:ident $type:tt $($rest:tt)*) => {
        members!(@kind $type $way $fields $member $type $($rest)*);
    };

    // The types that are not messages. One that is missing here does not compile.
    (@kind [bool] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [u32] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [OrderType] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [ResignAction] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [ServiceGroup] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [SettingsResult] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [SynchronizationPointFailureReason] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [SaveFailureReason] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [RestoreFailureReason] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [SaveStatus] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [RestoreStatus] $($rest:tt)*) => { members!(@number $($rest)*); };
    (@kind [f64] $($rest:tt)*) => { members!(@add (double, optional) (Option<f64>) $($rest)*); };
    (@kind [Bytes] $($rest:tt)*) => { members!(@bytes $($rest)*); };
    (@kind [String] $($rest:tt)*) => { members!(@bytes $($rest)*); };
    (@kind [Vec<String>] $($rest:tt)*) => { members!(@add (bytes = "bytes", repeated) (Vec<bytes::Bytes>) $($rest)*); };
    (@kind $type:tt in $($rest:tt)*) => { members!(@bytes in $($rest)*); };
    (@kind [$type:ty] out $($rest:tt)*) => {
        members!(@add (message, optional) (<$type as $crate::fedpro::messages::ToWire>::Wire) out $($rest)*);
    };

    (@number $($rest:tt)*) => { members!(@add (uint64, optional) (Option<u64>) $($rest)*); };
    (@bytes $($rest:tt)*) => { members!(@add (bytes = "bytes", optional) (Option<bytes::Bytes>) $($rest)*); };
    (@add ($($kind:tt)*) ($($wire:tt)*) $way:ident [$($fields:tt)*] $member:ident $type:tt $($rest:tt)*) => {
        members!(@next $way [$($fields)* #[prost($($kind)*)] $member: $($wire)*,] $($rest)*);
    };
}

/// Decodes a message, and binds each member to its name.
macro_rules! read_members {
    ($bytes:expr, $time_type:expr, {}) => {};
    ($bytes:expr, $time_type:expr, { $($member:ident: $type:ident $(<$entry:ident>)?),+ }) => {
        members!(in { $($member: $type $(<$entry>)?),+ });
        let Members { $($member),+ } = $crate::fedpro::messages::decode($bytes)?;
        $(let $member = <$type $(<$entry>)? as $crate::fedpro::messages::FromWire>::from_wire($member, $time_type)?;)+
    };
}

/// Gives a message to encode, from a reference to each member.
macro_rules! write_members {
    ($time_type:expr, { $($member:ident: $type:ident $(<$entry:ident>)? = $value:expr),* }) => {{
        members!(out { $($member: $type $(<$entry>)?),* });
        Members {
            $($member: <$type $(<$entry>)? as $crate::fedpro::messages::ToWire>::to_wire($value, $time_type)),*
        }
    }};
}

pub(crate) use {members, read_members, write_members};

/// Decodes a flat message. Its members may come in any order, and unknown ones are passed over.
pub(crate) fn decode<M: Message + Default>(bytes: Delimited) -> Result<M, Exception> {
    let mut input = Counting { bytes: bytes.unwrap_or_default(), entries: 0 };
    let message = M::decode(&mut input);
    if input.entries > MAX_ENTRIES {
        return Err(internal(format!("a list has more than {MAX_ENTRIES} entries")));
    }
    message.map_err(malformed)
}

/// Counts the members that are sliced from it, and ends early once they are too many.
struct Counting {
    bytes: Bytes,
    entries: usize,
}

impl Buf for Counting {
    #[inline]
    fn remaining(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    fn chunk(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    fn advance(&mut self, count: usize) {
        self.bytes.advance(count);
    }

    #[inline]
    fn copy_to_bytes(&mut self, length: usize) -> Bytes {
        let entry = self.bytes.split_to(length);
        self.entries += 1;
        if self.entries > MAX_ENTRIES {
            self.bytes.clear();
        }
        entry
    }
}

/// The member that is set in a message that is one `oneof` of messages, and its number.
///
/// A derived `oneof` would not tell the number of a choice that it lacks. A key is a varint, like a length.
pub(super) fn choice(message: &Bytes) -> Result<(u32, Bytes), Exception> {
    let (mut rest, mut choice) = (&message[..], None);
    while !rest.is_empty() {
        let start = rest;
        let key = prost::decode_length_delimiter(&mut rest).map_err(malformed)?;
        let number = u32::try_from(key).ok().map(|key| key >> 3).filter(|&number| number > 0);
        let number = number.ok_or_else(|| malformed("a member has no valid number"))?;
        if key & 7 != DELIMITED {
            // Other kinds are rare, and a message with no members passes over them.
            let length = (1..=start.len().min(MAX_SCALAR)).find(|&length| <()>::decode(&start[..length]).is_ok());
            rest = &start[length.ok_or_else(|| malformed("a member is of no known kind"))?..];
            choice = Some((number, None));
            continue;
        }
        let length = prost::decode_length_delimiter(&mut rest).map_err(malformed)?;
        choice = Some((number, Some(rest.split_off(..length).ok_or_else(|| malformed("a member runs past the end"))?)));
    }
    match choice {
        Some((number, Some(member))) => Ok((number, message.slice_ref(member))),
        Some(_) => Err(malformed("a member that must have a length has none")),
        None => Err(malformed("none of its choices is set")),
    }
}

/// The low bits of the key of a member that has a length.
const DELIMITED: usize = 2;
/// The longest key and number together.
const MAX_SCALAR: usize = 20;

#[cold]
pub(super) fn malformed(cause: impl std::fmt::Display) -> Exception {
    internal(format!("the message is malformed: {cause}"))
}

/// Appends messages to a buffer.
pub(crate) struct Writer<'a> {
    bytes: &'a mut Vec<u8>,
    pub(crate) time_type: TimeType,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(bytes: &'a mut Vec<u8>, time_type: TimeType) -> Self {
        Self { bytes, time_type }
    }

    pub(crate) fn write(&mut self, message: &impl Message) {
        message.encode(self.bytes).expect(GROWS);
    }

    /// Writes a message as the choice with this number of a `oneof`.
    pub(crate) fn choose(&mut self, number: u32, message: &impl Message) {
        self.key(number);
        message.encode_length_delimited(self.bytes).expect(GROWS);
    }

    /// Like [`Writer::choose`], for a message that is encoded already.
    pub(crate) fn choose_encoded(&mut self, number: u32, message: &[u8]) {
        self.key(number);
        prost::encode_length_delimiter(message.len(), self.bytes).expect(GROWS);
        self.bytes.extend_from_slice(message);
    }

    fn key(&mut self, number: u32) {
        prost::encode_length_delimiter((number as usize) << 3 | DELIMITED, self.bytes).expect(GROWS);
    }
}

const GROWS: &str = "a Vec has room for any message";

impl FromWire for bool {
    type Wire = Option<u64>;

    fn from_wire(wire: Option<u64>, _: TimeType) -> Result<Self, Exception> {
        Ok(wire.unwrap_or(0) != 0)
    }
}

impl FromWire for u32 {
    type Wire = Option<u64>;

    fn from_wire(wire: Option<u64>, _: TimeType) -> Result<Self, Exception> {
        wire.unwrap_or(0).try_into().map_err(|_| malformed("a number does not fit 32 bits"))
    }
}

impl FromWire for Bytes {
    type Wire = Delimited;

    /// A copy, since a slice would keep all that was read with it alive.
    fn from_wire(wire: Delimited, _: TimeType) -> Result<Self, Exception> {
        Ok(Bytes::copy_from_slice(&wire.unwrap_or_default()))
    }
}

impl FromWire for String {
    type Wire = Delimited;

    fn from_wire(wire: Delimited, _: TimeType) -> Result<Self, Exception> {
        str::from_utf8(&wire.unwrap_or_default()).map(str::to_owned).map_err(|_| malformed("a string is not UTF-8"))
    }
}

impl FromWire for Vec<String> {
    type Wire = Vec<Bytes>;

    fn from_wire(wire: Vec<Bytes>, time_type: TimeType) -> Result<Self, Exception> {
        wire.into_iter().map(|entry| String::from_wire(Some(entry), time_type)).collect()
    }
}

impl<T: FromWire<Wire = Delimited>> FromWire for Option<T> {
    type Wire = Delimited;

    fn from_wire(wire: Delimited, time_type: TimeType) -> Result<Self, Exception> {
        wire.map(|bytes| T::from_wire(Some(bytes), time_type)).transpose()
    }
}

impl ToWire for bool {
    type Wire = Option<u64>;

    fn to_wire(&self, _: TimeType) -> Option<u64> {
        Some((*self).into())
    }
}

impl ToWire for u32 {
    type Wire = Option<u64>;

    fn to_wire(&self, _: TimeType) -> Option<u64> {
        Some((*self).into())
    }
}

impl ToWire for f64 {
    type Wire = Option<f64>;

    fn to_wire(&self, _: TimeType) -> Option<f64> {
        Some(*self)
    }
}

impl ToWire for Bytes {
    type Wire = Delimited;

    fn to_wire(&self, _: TimeType) -> Delimited {
        (!self.is_empty()).then(|| self.clone())
    }
}

impl ToWire for String {
    type Wire = Delimited;

    fn to_wire(&self, _: TimeType) -> Delimited {
        Some(self.clone().into())
    }
}

impl ToWire for Vec<String> {
    type Wire = Vec<Bytes>;

    fn to_wire(&self, _: TimeType) -> Vec<Bytes> {
        self.iter().cloned().map(Bytes::from).collect()
    }
}

impl<T: ToWire<Wire: Default>> ToWire for Option<T> {
    type Wire = T::Wire;

    fn to_wire(&self, time_type: TimeType) -> T::Wire {
        self.as_ref().map(|value| value.to_wire(time_type)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_given_up_as_soon_as_it_passes_its_limit() {
        members!(in { names: Vec<String> });
        let list = |entries| Bytes::from([1 << 3 | 2, 0].repeat(entries));
        assert_eq!(decode::<Members>(Some(list(MAX_ENTRIES))).unwrap().names.len(), MAX_ENTRIES);
        assert!(decode::<Members>(Some(list(MAX_ENTRIES + 1))).is_err_and(|it| it.message.contains("more than")));
        let input = Counting { bytes: list(2 * MAX_ENTRIES), entries: 0 };
        assert_eq!(Members::decode(input).unwrap().names.len(), MAX_ENTRIES + 1);
    }

    #[test]
    fn the_last_choice_counts_whatever_comes_before_it() {
        let number = [1 << 3, 0x80, 1];
        let fixed = [2 << 3 | 5, 1, 2, 3, 4];
        let message = [&number[..], &fixed, &[3 << 3 | 2, 0], &[0x9a, 0x0b, 1, 7]].concat();
        assert_eq!(choice(&message.into()).unwrap(), (179, vec![7].into()));
        for bad in [&[][..], &number, &fixed[..3], &[2, 0], &[3 << 3 | 2, 1], &[3 << 3 | 7]] {
            assert!(choice(&Bytes::copy_from_slice(bad)).unwrap_err().message.contains("malformed"), "{bad:?}");
        }
    }
}
