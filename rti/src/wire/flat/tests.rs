use proptest::{collection::vec, option, prelude::*};
use serde::de::IgnoredAny;

use super::*;
use crate::wire::{
    codec::{self, Messages},
    version::Version,
};

/// Of every width that MessagePack has.
fn number() -> impl Strategy<Value = u64> {
    (any::<u64>(), 0..64).prop_map(|(bits, shift)| bits >> shift)
}

fn time() -> impl Strategy<Value = Option<LogicalTime>> {
    let integer = (any::<i64>(), 0..64).prop_map(|(bits, shift)| LogicalTime::from(bits >> shift));
    option::of(prop_oneof![integer, (-1e3..1e18).prop_map(LogicalTime::from_finite)])
}

fn bytes() -> impl Strategy<Value = Bytes> {
    prop_oneof![Just(0), 0..300usize, 0..70_000usize].prop_map(|length| vec![length as u8; length].into())
}

fn values<H: Handle>(value: &Bytes) -> Values<H> {
    Values::from_iter((!value.is_empty()).then_some((H::from_raw(200), value)))
}

/// Checks that the message is one MessagePack array, that it reads back as it was, and that no part of it reads.
fn check<M: Encode + Decode + std::fmt::Debug>(message: M) {
    let mut out = Vec::new();
    let tail = codec::encode_message(&message, Version::FIRST, &mut out).unwrap().cloned();
    out.extend_from_slice(&tail.unwrap_or_default());
    let frame = Bytes::from(out);
    assert!(codec::decode::<Vec<IgnoredAny>>(&frame).is_ok());

    let by_serde = |message: &M| rmp_serde::to_vec(message).unwrap();
    let read: Vec<M> = Messages::new(frame.clone()).collect::<Result<_, _>>().unwrap();
    assert!(read.len() == 1 && by_serde(&read[0]) == by_serde(&message), "{read:?} is not {message:?}");
    for length in (1..frame.len()).take(60).chain([frame.len() - 1]) {
        assert!(matches!(Messages::<M>::new(frame.slice(..length)).next(), Some(Err(_))));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_send_or_update_arrives_as_it_left(
        class in number(), object in number(), regions in vec(number(), 0..20),
        time in time(), tag in bytes(), value in bytes(),
    ) {
        let (class, object) = (Handle::from_raw(class as u32), ObjectInstanceHandle::from_raw(object));
        let regions = regions.into_iter().map(RegionHandle::from_raw).collect();
        let (parameters, attributes) = (values(&value), values(&value));
        for call in [
            Call::SendInteraction { class, parameters: parameters.clone(), tag: tag.clone(), time, regions },
            Call::SendDirectedInteraction { class, object, parameters, tag: tag.clone(), time },
            Call::UpdateAttributeValues { object, attributes, tag, time },
        ] {
            check(Request::Call(call));
        }
    }

    #[test]
    fn an_interaction_or_reflection_arrives_as_it_left(
        (class, object, producer) in (number(), number(), number()), sequence in option::of(number()),
        switches: [bool; 4], time in time(), tag in bytes(), value in bytes(),
    ) {
        let [is_directed, sent, received, is_reliable] = switches;
        let order = |is_ordered| if is_ordered { OrderType::TimeStamp } else { OrderType::Receive };
        let (producer, object) = (FederateHandle::from_raw(producer as u32), ObjectInstanceHandle::from_raw(object));
        let envelope = Envelope {
 details: None,
            producer,
            tag,
            time,
            sent_order: order(sent),
            received_order: order(received),
            retraction: sequence.map(|sequence| MessageRetractionHandle { federate: producer, sequence }),
            transportation: if is_reliable { TransportationType::Reliable } else { TransportationType::BestEffort },
        };
        check(Event::Callback(Callback::ReceiveInteraction(Interaction {
            class: Handle::from_raw(class as u32),
            target: is_directed.then_some(object),
            parameters: values(&value),
            envelope: envelope.clone(),
        })));
        let (class, attributes) = (Handle::from_raw(class as u32), values(&value));
        check(Event::Callback(Callback::ReflectAttributeValues(Reflection { object, class, attributes, envelope })));
    }
}
