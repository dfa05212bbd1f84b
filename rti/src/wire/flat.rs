//! The flat form of interactions and updates, which are nearly all that a run sends.
//!
//! Each is one MessagePack array: its kind, its fields, and last its values as a `bin`. Unlike serde, the code here
//! slices those from the frame.

use std::borrow::Borrow;

use bytes::Bytes;
use latchwork_fom::{Handle, OrderType, TransportationType, Values};
use rmp::{Marker, decode, encode};
use serde::Serialize;

use super::{
    codec::{Decode, Encode},
    message::{Event, Request},
};
use crate::{
    Call, Callback, Envelope, FederateHandle, Interaction, LogicalTime, MessageRetractionHandle, ObjectInstanceHandle,
    Reflection, RegionHandle, TimeType,
};

const INTERACTION: u8 = 0;
const UPDATE: u8 = 1;
const DIRECTED_INTERACTION: u8 = 2;

/// The bits of an envelope's flags.
const SENT_IN_ORDER: u8 = 1;
const RECEIVED_IN_ORDER: u8 = 2;
const BEST_EFFORT: u8 = 4;

impl Encode for Request {
    #[inline]
    fn write_flat(&self, out: &mut Vec<u8>) -> Option<&Bytes> {
        let mut out = Writer(out);
        let (time, tag, values) = match self {
            Self::Call(Call::SendInteraction { class, parameters, tag, time, regions }) => {
                out.start(6, INTERACTION).number(class.raw()).array(regions.len());
                for region in regions {
                    out.number(region.raw());
                }
                (time, tag, parameters.as_bytes())
            }
            Self::Call(Call::SendDirectedInteraction { class, object, parameters, tag, time }) => {
                out.start(6, DIRECTED_INTERACTION).number(class.raw()).number(object.raw());
                (time, tag, parameters.as_bytes())
            }
            Self::Call(Call::UpdateAttributeValues { object, attributes, tag, time }) => {
                out.start(5, UPDATE).number(object.raw());
                (time, tag, attributes.as_bytes())
            }
            _ => return None,
        };
        out.time(*time).bin(tag);
        Some(values)
    }
}

impl Decode for Request {
    #[inline(always)]
    fn read_flat(from: &mut Reader<'_>) -> Option<Self> {
        Some(Self::Call(match from.start()? {
            (6, INTERACTION) => Call::SendInteraction {
                class: from.handle()?,
                regions: from.regions()?,
                time: from.time()?,
                tag: from.bin()?,
                parameters: from.values()?,
            },
            (6, DIRECTED_INTERACTION) => Call::SendDirectedInteraction {
                class: from.handle()?,
                object: from.object()?,
                time: from.time()?,
                tag: from.bin()?,
                parameters: from.values()?,
            },
            (5, UPDATE) => Call::UpdateAttributeValues {
                object: from.object()?,
                time: from.time()?,
                tag: from.bin()?,
                attributes: from.values()?,
            },
            _ => return None,
        }))
    }
}

impl<C: Borrow<Callback> + Serialize> Encode for Event<C> {
    #[inline]
    fn write_flat(&self, out: &mut Vec<u8>) -> Option<&Bytes> {
        let Self::Callback(callback) = self else { return None };
        let (kind, class, object, envelope, values) = match callback.borrow() {
            Callback::ReceiveInteraction(it) => {
                (INTERACTION, it.class.raw(), it.target, &it.envelope, it.parameters.as_bytes())
            }
            Callback::ReflectAttributeValues(it) => {
                (UPDATE, it.class.raw(), Some(it.object), &it.envelope, it.attributes.as_bytes())
            }
            _ => return None,
        };
        if envelope.details.is_some() {
            return None;
        }
        Writer(out).start(9, kind).number(class).optional(object.map(ObjectInstanceHandle::raw)).envelope(envelope);
        Some(values)
    }
}

impl Decode for Event {
    #[inline(always)]
    fn read_flat(from: &mut Reader<'_>) -> Option<Self> {
        Some(Self::Callback(match from.start()? {
            (9, INTERACTION) => Callback::ReceiveInteraction(Interaction {
                class: from.handle()?,
                target: from.optional(Reader::object)?,
                envelope: from.envelope()?,
                parameters: from.values()?,
            }),
            (9, UPDATE) => Callback::ReflectAttributeValues(Reflection {
                class: from.handle()?,
                object: from.object()?,
                envelope: from.envelope()?,
                attributes: from.values()?,
            }),
            _ => return None,
        }))
    }
}

/// Writing to a `Vec` cannot fail, and a list too long for its `u32` makes a message that fits in no frame.
struct Writer<'a>(&'a mut Vec<u8>);

impl Writer<'_> {
    #[inline(always)]
    fn marker(&mut self, marker: Marker) -> &mut Self {
        self.0.push(marker.to_u8());
        self
    }

    #[inline(always)]
    fn start(&mut self, fields: u8, kind: u8) -> &mut Self {
        self.marker(Marker::FixArray(fields)).marker(Marker::FixPos(kind))
    }

    #[inline(always)]
    fn array(&mut self, length: usize) {
        _ = encode::write_array_len(self.0, length as u32);
    }

    #[inline(always)]
    fn number(&mut self, number: impl Into<u64>) -> &mut Self {
        match number.into() {
            small @ ..128 => self.0.push(small as u8),
            large => _ = encode::write_uint(self.0, large),
        }
        self
    }

    #[inline(always)]
    fn optional(&mut self, number: Option<u64>) -> &mut Self {
        match number {
            Some(number) => self.number(number),
            None => self.marker(Marker::Null),
        }
    }

    #[inline(always)]
    fn time(&mut self, time: Option<LogicalTime>) -> &mut Self {
        match time.map(|time| (time, time.time_type())) {
            Some((time, TimeType::Integer64)) => _ = encode::write_sint(self.0, time.as_i64()),
            Some((time, TimeType::Float64)) => _ = encode::write_f64(self.0, time.as_f64()),
            None => _ = self.marker(Marker::Null),
        }
        self
    }

    #[inline(always)]
    fn bin(&mut self, bytes: &[u8]) {
        match bytes {
            [] => self.0.extend_from_slice(&[Marker::Bin8.to_u8(), 0]),
            bytes => _ = encode::write_bin(self.0, bytes),
        }
    }

    /// A retraction handle always names the producer, so only its sequence number travels.
    #[inline(always)]
    fn envelope(&mut self, envelope: &Envelope) {
        let flag = |bit, is_set| if is_set { bit } else { 0 };
        let flags = flag(SENT_IN_ORDER, envelope.sent_order == OrderType::TimeStamp)
            | flag(RECEIVED_IN_ORDER, envelope.received_order == OrderType::TimeStamp)
            | flag(BEST_EFFORT, envelope.transportation == TransportationType::BestEffort);
        self.number(envelope.producer.raw()).number(flags).optional(envelope.retraction.map(|it| it.sequence));
        self.time(envelope.time).bin(&envelope.tag);
    }
}

/// A place in a frame. Each method gives `None` if what comes next is cut short or of another type.
pub(crate) struct Reader<'a> {
    frame: &'a Bytes,
    pub(super) rest: &'a [u8],
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn new(frame: &'a Bytes) -> Self {
        Self { frame, rest: frame }
    }

    #[inline(always)]
    pub(super) fn peek(&self) -> Option<Marker> {
        self.rest.first().copied().map(Marker::from_u8)
    }

    /// The number of fields, and the kind.
    #[inline(always)]
    fn start(&mut self) -> Option<(u32, u8)> {
        Some((decode::read_array_len(&mut self.rest).ok()?, self.number()?))
    }

    #[inline(always)]
    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let number = match *self.rest {
            [small @ ..128, ref rest @ ..] => {
                self.rest = rest;
                small.into()
            }
            _ => decode::read_int::<u64, _>(&mut self.rest).ok()?,
        };
        number.try_into().ok()
    }

    #[inline(always)]
    fn handle<H: Handle>(&mut self) -> Option<H> {
        self.number().map(H::from_raw)
    }

    #[inline(always)]
    fn object(&mut self) -> Option<ObjectInstanceHandle> {
        self.number().map(ObjectInstanceHandle::from_raw)
    }

    #[inline(always)]
    fn regions(&mut self) -> Option<Vec<RegionHandle>> {
        let mut regions = Vec::new();
        for _ in 0..decode::read_array_len(&mut self.rest).ok()? {
            regions.push(RegionHandle::from_raw(self.number()?));
        }
        Some(regions)
    }

    #[inline(always)]
    fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        let Some(rest) = self.rest.strip_prefix(&[Marker::Null.to_u8()]) else { return read(self).map(Some) };
        self.rest = rest;
        Some(None)
    }

    #[inline(always)]
    fn time(&mut self) -> Option<Option<LogicalTime>> {
        self.optional(|from| match from.rest.starts_with(&[Marker::F64.to_u8()]) {
            true => decode::read_f64(&mut from.rest).ok()?.try_into().ok(),
            false => decode::read_int::<i64, _>(&mut from.rest).ok().map(LogicalTime::from),
        })
    }

    #[inline(always)]
    fn bin(&mut self) -> Option<Bytes> {
        let length = decode::read_bin_len(&mut self.rest).ok()?;
        let bytes = self.rest.split_off(..length as usize)?;
        Some(if bytes.is_empty() { Bytes::new() } else { self.frame.slice_ref(bytes) })
    }

    #[inline(always)]
    fn values<H: Handle>(&mut self) -> Option<Values<H>> {
        Values::from_bytes(self.bin()?).ok()
    }

    #[inline(always)]
    fn envelope(&mut self) -> Option<Envelope> {
        let (producer, flags) = (FederateHandle::from_raw(self.number()?), self.number::<u8>()?);
        let order = |bit| if flags & bit == 0 { OrderType::Receive } else { OrderType::TimeStamp };
        let sequence = self.optional(Self::number)?;
        Some(Envelope {
            producer,
            sent_order: order(SENT_IN_ORDER),
            received_order: order(RECEIVED_IN_ORDER),
            transportation: match flags & BEST_EFFORT {
                0 => TransportationType::Reliable,
                _ => TransportationType::BestEffort,
            },
            retraction: sequence.map(|sequence| MessageRetractionHandle { federate: producer, sequence }),
            time: self.time()?,
            tag: self.bin()?,
            details: None,
        })
    }
}

#[cfg(test)]
mod tests;
