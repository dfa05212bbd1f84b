//! The entry point of the fuzz target `fedpro`.

use bytes::{Bytes, BytesMut};

use super::{
    door, frame, management,
    messages::{self, Arguments, FomModule, members, read_members},
    modules, services, support,
};
use crate::{Exception, Limits, TimeType};

/// Decodes `data` in each way that the RTI would, and counts the calls in it.
pub fn fuzz_fedpro(data: &[u8]) -> usize {
    fn is_call(body: &Bytes) -> bool {
        let decodes = |time_type| {
            let Ok((service, arguments)) = messages::open_call(body, time_type) else { return false };
            let tables = [management::decodes, services::decodes, support::decodes];
            let decodes = tables.iter().any(|decodes| decodes(service, &arguments));
            drop(unpack_modules(arguments));
            decodes
        };
        decodes(TimeType::Integer64) | decodes(TimeType::Float64)
    }

    drop((modules::unzip(data, 1 << 20), door::read_secret(data)));
    let mut calls = usize::from(is_call(&Bytes::copy_from_slice(data)));
    let mut input = BytesMut::new();
    for chunk in data.chunks(61) {
        input.extend_from_slice(chunk);
        while let Some(message) = frame::take(&mut input, Limits::default().frame_bytes).transpose() {
            let Ok((header, body)) = message else { return calls };
            calls += usize::from(header.kind == frame::kind::CALL && is_call(&body));
        }
    }
    calls
}

fn unpack_modules(arguments: Arguments) -> Result<(), Exception> {
    read_members!(Some(arguments.bytes), arguments.time_type, { _federation: String, modules: Vec<FomModule> });
    modules::unpack(modules, 1 << 20).map(drop)
}

#[test]
fn only_calls_that_decode_are_counted() {
    let destroy = |name: &[u8]| fuzz_fedpro(&[&[12 << 3 | 2, 3, 1 << 3 | 2, 1], name].concat());
    assert_eq!([destroy(b"f"), destroy(&[0xff]), destroy(b"")], [1, 0, 0]);
}
