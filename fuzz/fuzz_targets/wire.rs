//! The frames and messages of the QUIC protocol, as either end reads them.

#![no_main]

latchwork_fuzz::fuzz_target!(|data: &[u8]| {
    latchwork_rti::fuzz_wire(data);
});
