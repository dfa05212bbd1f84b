//! The messages that every reflection and interaction carries. Derived ones would allocate for each handle and time.

use bytes::{Buf, BufMut};
use latchwork_fom::{Handle, Values};
use prost::{
    DecodeError, Message,
    encoding::{DecodeContext, WireType, encode_key, encode_varint, encoded_len_varint, skip_field},
};

/// The rest of [`Message`], for one that is only ever written.
macro_rules! never_read {
    () => {
        fn merge_field(
            &mut self,
            number: u32,
            wire_type: WireType,
            input: &mut impl Buf,
            context: DecodeContext,
        ) -> Result<(), DecodeError> {
            skip_field(wire_type, number, input, context)
        }

        fn clear(&mut self) {
            *self = Self::default();
        }
    };
}

/// Writes what comes before a member of `length` bytes.
#[inline]
fn begin_member(number: u32, length: usize, out: &mut impl BufMut) {
    encode_key(number, WireType::LengthDelimited, out);
    encode_varint(length as u64, out);
}

/// The whole length of such a member, if its number is below 16.
#[inline]
fn member_length(length: usize) -> usize {
    1 + encoded_len_varint(length as u64) + length
}

/// A handle or a time: a message with its bytes as the only member.
pub(crate) struct Data<const N: usize>(pub(super) [u8; N]);

impl<const N: usize> Default for Data<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> Message for Data<N> {
    #[inline]
    fn encode_raw(&self, out: &mut impl BufMut) {
        begin_member(1, N, out);
        out.put_slice(&self.0);
    }

    #[inline]
    fn encoded_len(&self) -> usize {
        member_length(N)
    }

    never_read!();
}

/// A map of handles to values: a message that repeats pairs of the two.
pub(crate) struct Map<H>(pub(super) Values<H>);

impl<H: Handle> Default for Map<H> {
    fn default() -> Self {
        Self(Values::default())
    }
}

const HANDLE_LENGTH: usize = 2 + size_of::<u32>();

fn pair_length(value: &[u8]) -> usize {
    member_length(HANDLE_LENGTH) + member_length(value.len())
}

impl<H: Handle> Message for Map<H> {
    fn encode_raw(&self, out: &mut impl BufMut) {
        for (handle, value) in self.0.iter() {
            begin_member(1, pair_length(value), out);
            begin_member(1, HANDLE_LENGTH, out);
            Data(handle.raw().to_be_bytes()).encode_raw(out);
            begin_member(2, value.len(), out);
            out.put_slice(value);
        }
    }

    fn encoded_len(&self) -> usize {
        self.0.iter().map(|(_, value)| member_length(pair_length(value))).sum()
    }

    never_read!();
}
