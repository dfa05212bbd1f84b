//! A batch as it travels: in pieces that fit the RTI's frames, each an interaction `Batch` or one of its subclasses.

use std::collections::HashMap;

use bytes::Bytes;
use latchwork_fom::{Fom, InteractionClassHandle, ParameterHandle, ParameterValues};
use latchwork_rti::{FederateHandle, Interaction, LogicalTime};
use latchwork_scenario::Time;
use serde::{Deserialize, Serialize};

use crate::batch::{append, unreadable};
use crate::{Batch, Cargo, Destination, Error};

/// What each piece begins with.
#[derive(Serialize, Deserialize)]
struct Label {
    cargo: Cargo,
    is_last: bool,
}

/// The count of bytes that an `HLAopaqueData` begins with.
const COUNT: usize = 4;

pub(crate) struct Pieces {
    pub(crate) for_gateway: InteractionClassHandle,
    pub(crate) for_environment: InteractionClassHandle,
    pub(crate) for_participants: InteractionClassHandle,
    pub(crate) for_onlookers: InteractionClassHandle,
    parameter: ParameterHandle,
}

impl Pieces {
    pub(crate) fn bind(fom: &Fom) -> Result<Self, latchwork_fom::Error> {
        let class = |name| fom.interaction_class_handle(&format!("LatchworkParticipant.Batch{name}"));
        Ok(Self {
            for_gateway: class(".ForGateway")?,
            for_environment: class(".ForEnvironment")?,
            for_participants: class(".ForParticipants")?,
            for_onlookers: class(".ForOnlookers")?,
            parameter: fom.parameter_handle(class("")?, "Piece")?,
        })
    }

    pub(crate) fn class(&self, to: Destination) -> Option<InteractionClassHandle> {
        match to {
            Destination::Gateway(_) => Some(self.for_gateway),
            Destination::Environment => Some(self.for_environment),
            Destination::Participants => Some(self.for_participants),
            Destination::Onlookers => Some(self.for_onlookers),
            Destination::Guests => None,
        }
    }

    pub(crate) fn has(&self, class: InteractionClassHandle) -> bool {
        [self.for_gateway, self.for_environment, self.for_participants, self.for_onlookers].contains(&class)
    }

    /// The pieces of a batch, with at most `size` of its bytes in each.
    pub(crate) fn cut<'a>(&self, batch: &'a Batch, size: usize) -> impl Iterator<Item = ParameterValues> + use<'a> {
        let (parameter, count) = (self.parameter, batch.bytes.len().div_ceil(size));
        (1..).zip(batch.bytes.chunks(size)).map(move |(number, bytes)| {
            let mut piece = Vec::with_capacity(COUNT + 2 + bytes.len());
            piece.extend([0; COUNT]);
            append(&mut piece, &Label { cargo: batch.cargo, is_last: number == count });
            piece.extend_from_slice(bytes);
            let length = (piece.len() - COUNT) as u32;
            piece[..COUNT].copy_from_slice(&length.to_be_bytes());
            [(parameter, piece)].into_iter().collect()
        })
    }
}

/// Batches of which the last piece is still to come. One sender's pieces of one timestamp keep their order.
#[derive(Default)]
pub(crate) struct Assembly(HashMap<(FederateHandle, Option<LogicalTime>), Vec<u8>>);

impl Assembly {
    /// Gives the batch that `piece` completes.
    pub(crate) fn add(&mut self, pieces: &Pieces, piece: &Interaction) -> Result<Option<Batch>, Error> {
        let value = piece.parameters.get(pieces.parameter).and_then(|value| value.get(COUNT..)).unwrap_or_default();
        let (Label { cargo, is_last }, bytes) = postcard::take_from_bytes(value).map_err(unreadable)?;
        let key = (piece.envelope.producer, piece.envelope.time);
        let bytes = match (self.0.remove(&key), is_last) {
            (None, true) => piece.parameters.as_bytes().slice_ref(bytes),
            (earlier, _) => {
                let mut so_far = earlier.unwrap_or_default();
                so_far.extend_from_slice(bytes);
                if !is_last {
                    self.0.insert(key, so_far);
                    return Ok(None);
                }
                Bytes::from(so_far)
            }
        };
        Ok(Some(Batch { time: key.1.map_or(Time::NEVER, |time| Time::new(time.as_i64())), cargo, bytes }))
    }
}
