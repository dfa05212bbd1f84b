//! Messages as MessagePack: interactions and updates in their [flat](super::flat) form, and the rest through serde.

use std::marker::PhantomData;

use bytes::{Buf, Bytes};
use rmp::Marker;
use serde::{Serialize, de::DeserializeOwned};

use super::{WireError, encoder::Encoder, flat::Reader, version::Version};

/// How deep arrays and maps may nest. The deepest real message has eight levels.
const MAX_DEPTH: usize = 16;
/// A payload this large is shared between its receivers' frames. A smaller one is cheaper to copy.
const SHARED_PAYLOAD: usize = 8 * 1024;

/// An enum that is sent as a message.
pub(crate) trait Encode: Serialize {
    /// If this message has a flat form, writes all of that but the payload, which it gives. Every peer is sent
    /// that form, so it holds only what version 1 has.
    fn write_flat(&self, _out: &mut Vec<u8>) -> Option<&Bytes> {
        None
    }
}

/// An enum that is received as a message. serde has its variants as numbers or maps, so an array is a flat form.
pub(crate) trait Decode: DeserializeOwned {
    fn read_flat(_from: &mut Reader<'_>) -> Option<Self> {
        None
    }
}

pub(crate) fn encode(value: &impl Serialize, version: Version, out: &mut Vec<u8>) -> Result<(), WireError> {
    value.serialize(&mut Encoder { out, version })
}

/// Appends a message to `out`, all but a large payload, which it returns to be sent next.
#[inline]
pub(crate) fn encode_message<'a>(
    message: &'a impl Encode,
    version: Version,
    out: &mut Vec<u8>,
) -> Result<Option<&'a Bytes>, WireError> {
    let Some(payload) = message.write_flat(out) else { return encode(message, version, out).map(|()| None) };
    rmp::encode::write_bin_len(out, payload.len().try_into().map_err(malformed)?).map_err(malformed)?;
    if payload.len() >= SHARED_PAYLOAD {
        return Ok(Some(payload));
    }
    out.extend_from_slice(payload);
    Ok(None)
}

/// Decodes the value that `bytes` starts with.
pub(crate) fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> Result<T, WireError> {
    take_value(&mut bytes)
}

/// Decodes the value that `rest` starts with, and moves past it.
pub(super) fn take_value<T: DeserializeOwned>(rest: &mut &[u8]) -> Result<T, WireError> {
    let mut decoder = rmp_serde::Deserializer::new(rest);
    decoder.set_max_depth(MAX_DEPTH);
    T::deserialize(&mut decoder).map_err(malformed)
}

#[cold]
fn malformed(cause: impl ToString) -> WireError {
    // serde quotes what it did not expect, which may be as long as the frame.
    WireError::Malformed(cause.to_string().chars().take(200).collect())
}

/// The messages of one frame, decoded one at a time. It ends after the first error.
#[derive(Debug)]
pub(crate) struct Messages<M> {
    body: Bytes,
    message: PhantomData<fn() -> M>,
}

impl<M: Decode> Messages<M> {
    pub(crate) fn new(body: Bytes) -> Self {
        Self { body, message: PhantomData }
    }

    /// The messages not yet decoded.
    pub(crate) fn into_rest(self) -> Bytes {
        self.body
    }

    #[inline(never)]
    fn next_by_serde(&mut self) -> Result<M, WireError> {
        let body = std::mem::take(&mut self.body);
        let mut rest = &body[..];
        let message = take_value(&mut rest)?;
        self.body = body.slice_ref(rest);
        Ok(message)
    }
}

impl<M: Decode> Iterator for Messages<M> {
    type Item = Result<M, WireError>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let mut reader = Reader::new(&self.body);
        if !matches!(reader.peek()?, Marker::FixArray(_)) {
            return Some(self.next_by_serde());
        }
        let Some(message) = M::read_flat(&mut reader) else {
            self.body.clear();
            return Some(Err(malformed("an interaction or update is cut short or has a bad field")));
        };
        let used = self.body.len() - reader.rest.len();
        self.body.advance(used);
        Some(Ok(message))
    }
}

#[cfg(test)]
mod tests {
    use latchwork_fom::{InteractionClassHandle, ParameterHandle};
    use proptest::prelude::*;

    use super::*;
    use crate::{Call, wire::message::Request};

    fn send(payload: &[u8]) -> Call {
        Call::SendInteraction {
            class: InteractionClassHandle::from_raw(3),
            parameters: [(ParameterHandle::from_raw(1), payload)].into_iter().collect(),
            tag: Bytes::new(),
            time: Some(1000.into()),
            regions: Vec::new(),
        }
    }

    fn encoded(call: Call) -> Vec<u8> {
        let mut out = Vec::new();
        let tail = encode_message(&Request::Call(call), Version::FIRST, &mut out).unwrap().cloned();
        out.extend(tail.unwrap_or_default());
        out
    }

    #[test]
    fn a_payload_is_sliced_from_its_frame() {
        for payload in [vec![7; 100], vec![7; SHARED_PAYLOAD]] {
            let frame = Bytes::from(encoded(send(&payload)));
            let Some(Ok(Request::Call(call))) = Messages::new(frame.clone()).next() else { panic!("not a call") };
            assert_eq!(call, send(&payload));
            let Call::SendInteraction { parameters, .. } = call else { unreachable!() };
            assert!(frame.as_ptr_range().contains(&parameters.as_bytes().as_ptr()));
        }
    }

    #[test]
    fn a_send_adds_under_twenty_bytes_to_its_payload() {
        assert!(encoded(send(&[0; 100])).len() < 120);
    }

    #[test]
    fn deep_nesting_is_refused() {
        let nested = |depth| [vec![0x91; depth], vec![0]].concat();
        assert!(decode::<serde::de::IgnoredAny>(&nested(MAX_DEPTH - 1)).is_ok());
        assert!(decode::<serde::de::IgnoredAny>(&nested(100_000)).unwrap_err().to_string().contains("depth"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_damaged_message_never_hides_those_before_it(at in 0..18usize, byte: u8, keep in 0..=30usize) {
            let mut damaged = encoded(send(b"payload"));
            damaged[at] = byte;
            damaged.truncate(keep);
            prop_assert!(crate::fuzz_wire(&[encoded(send(b"whole")), damaged].concat()) >= 1);
        }
    }
}
