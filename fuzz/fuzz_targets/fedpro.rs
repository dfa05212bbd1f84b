//! The messages of the Federate Protocol, as the RTI reads them.

#![no_main]

latchwork_fuzz::fuzz_target!(|data: &[u8]| {
    latchwork_rti::fuzz_fedpro(data);
});
