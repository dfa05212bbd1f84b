//! The handle-to-value map.

use bytes::Bytes;
use latchwork_fom::{ParameterHandle, ParameterValues};
use serde::Deserialize;
use serde::de::value::{BytesDeserializer, Error};

use crate::support::hex;

fn values(entries: &[(u32, &str)]) -> ParameterValues {
    entries.iter().map(|&(handle, value)| (ParameterHandle::from_raw(handle), value)).collect()
}

#[test]
fn entries_are_sorted_and_the_last_value_wins() {
    let map = values(&[(300, "z"), (1, "old"), (2, ""), (1, "a")]);
    assert_eq!(map.as_bytes(), &hex("01 01 61  02 00  ac02 01 7a"));
    assert_eq!(
        (map.len(), map.get(ParameterHandle::from_raw(2)), map.get(ParameterHandle::from_raw(3))),
        (3, Some(&[][..]), None)
    );
    assert_eq!(ParameterValues::from_bytes(map.as_bytes().clone()).unwrap(), map);
}

#[test]
fn filter_keeps_any_subset() {
    let entries = [(0, "a"), (1, "bb"), (2, ""), (3, "dddd")];
    for subset in 0..16 {
        let kept: Vec<_> = entries.into_iter().filter(|(handle, _)| subset >> handle & 1 == 1).collect();
        assert_eq!(values(&entries).filter(|handle| subset >> handle.raw() & 1 == 1), values(&kept));
    }
}

#[test]
fn forwarding_copies_nothing() {
    let map = values(&[(0, "a"), (1, "b")]);
    let forwarded = ParameterValues::from_bytes(map.as_bytes().clone()).unwrap().filter(|_| true);
    assert_eq!(forwarded.as_bytes().as_ptr(), map.as_bytes().as_ptr());
}

#[test]
fn bad_framing_is_refused() {
    for bad in ["01", "01 02 61", "01 00 01 00", "02 00 01 00", "8000 00", "ffffffff7f 00", "01 ffffffffffffffffffff01"]
    {
        assert!(ParameterValues::from_bytes(Bytes::from(hex(bad))).is_err(), "{bad}");
        assert!(ParameterValues::deserialize(BytesDeserializer::<Error>::new(&hex(bad))).is_err(), "{bad}");
    }
}
