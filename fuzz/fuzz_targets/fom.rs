//! A FOM module, then `%%`, then bytes to decode by the datatype of each of its attributes and parameters.

#![no_main]

use std::collections::BTreeSet;

use latchwork_fom::{Fom, Module};

latchwork_fuzz::fuzz_target!(|data: &[u8]| {
    let (xml, values) = data.split_at(data.windows(2).position(|pair| pair == b"%%").unwrap_or(data.len()));
    let Ok(fom) = Module::parse("fuzz.xml", xml).and_then(|module| Fom::from_modules(&[module])) else { return };

    let attributes = fom.object_classes().flat_map(|class| class.attributes());
    let parameters = fom.interaction_classes().flat_map(|class| class.parameters());
    let datatypes: BTreeSet<_> = attributes
        .filter_map(|&handle| fom.attribute(handle)?.datatype())
        .chain(parameters.filter_map(|&handle| fom.parameter(handle)?.datatype()))
        .collect();
    // A value must use up its bytes, so several are tried: one between each two `%`.
    for bytes in values.split(|&byte| byte == b'%').skip(2).take(8) {
        for datatype in &datatypes {
            if let Ok(value) = fom.decode(datatype, bytes) {
                _ = fom.encode(datatype, &value);
            }
        }
    }
});
