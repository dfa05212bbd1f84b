//! The sets, lists and maps among the members of calls and callbacks.

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, DimensionHandle, Handle, InteractionClassHandle, Values, ValuesBuilder};
use prost::Message;

#[cfg(test)]
use super::schema::{Described, Schema};
use super::{
    datatypes::{
        Data, DimensionAndRange, FederateHandleSaveStatusPair, FederateRestoreStatus, FederationExecutionInformation,
        FederationExecutionMemberInformation, FomModule,
    },
    protobuf::{Delimited, FromWire, ToWire, decode, members},
};
use crate::{AttributeRegions, Exception, FederateHandle, RegionHandle, TimeType};

/// A message whose one member repeats, on its way out.
#[derive(Message)]
#[prost(skip_debug)]
pub(crate) struct List<M: Message + Default> {
    #[prost(message, repeated)]
    entries: Vec<M>,
}

/// The entries of such a message on its way in.
fn entries(wire: Delimited) -> Result<impl Iterator<Item = Delimited>, Exception> {
    #[derive(Message)]
    struct Entries {
        #[prost(bytes = "bytes", repeated)]
        entries: Vec<Bytes>,
    }

    Ok(decode::<Entries>(wire)?.entries.into_iter().map(Some))
}

/// Messages whose one member repeats.
macro_rules! lists {
    ($($($way:tt)|+ : $name:ident($entry:ty))*) => {$(
        $(lists!(@$way $entry);)+

        #[cfg(test)]
        impl Described for Vec<$entry> {
            fn describe(schema: &mut Schema) -> String {
                schema.message(stringify!($name), &[("", Schema::repeated::<$entry>)])
            }
        }
    )*};
    (@in $entry:ty) => {
        impl FromWire for Vec<$entry> {
            type Wire = Delimited;

            fn from_wire(wire: Delimited, time_type: TimeType) -> Result<Self, Exception> {
                entries(wire)?.map(|entry| <$entry>::from_wire(entry, time_type)).collect()
            }
        }
    };
    (@out $entry:ty) => {
        impl ToWire for Vec<$entry> {
            type Wire = Option<List<<<$entry as ToWire>::Wire as IntoIterator>::Item>>;

            fn to_wire(&self, time_type: TimeType) -> Self::Wire {
                Some(List { entries: self.iter().filter_map(|entry| entry.to_wire(time_type)).collect() })
            }
        }
    };
}

lists! {
    in | out: FederateHandleSet(FederateHandle)
    in | out: AttributeHandleSet(AttributeHandle)
    in | out: DimensionHandleSet(DimensionHandle)
    in: InteractionClassHandleSet(InteractionClassHandle)
    in: RegionHandleSet(RegionHandle)
    in: AttributeSetRegionSetPairList(AttributeRegions)
    in: FomModuleSet(FomModule)
    out: FederationExecutionInformationSet(FederationExecutionInformation)
    out: FederationExecutionMemberInformationSet(FederationExecutionMemberInformation)
    out: FederateHandleSaveStatusPairArray(FederateHandleSaveStatusPair)
    out: FederateRestoreStatusArray(FederateRestoreStatus)
    out: ConveyedRegion(DimensionAndRange)
    out: ConveyedRegionSet(Vec<DimensionAndRange>)
}

impl<H: Handle + FromWire<Wire = Delimited>> FromWire for Values<H> {
    type Wire = Delimited;

    fn from_wire(wire: Delimited, time_type: TimeType) -> Result<Self, Exception> {
        members!(in { handle: H, value: Bytes });
        let mut values = ValuesBuilder::with_capacity(wire.as_ref().map_or(0, Bytes::len));
        for entry in entries(wire)? {
            let Members { handle, value } = decode(entry)?;
            values.insert(H::from_wire(handle, time_type)?, value.unwrap_or_default());
        }
        Ok(values.build())
    }
}

#[derive(Message)]
pub(crate) struct HandleValue {
    #[prost(message, optional)]
    handle: Data,
    #[prost(bytes = "bytes", optional)]
    value: Delimited,
}

impl<H: Handle + ToWire<Wire = Data>> ToWire for Values<H> {
    type Wire = Option<List<HandleValue>>;

    fn to_wire(&self, time_type: TimeType) -> Self::Wire {
        let entry = |(handle, value): (H, &[u8])| HandleValue {
            handle: handle.to_wire(time_type),
            value: Some(self.as_bytes().slice_ref(value)),
        };
        Some(List { entries: self.iter().map(entry).collect() })
    }
}

#[cfg(test)]
mod maps {
    use latchwork_fom::ParameterHandle;

    use super::{super::datatypes::travels_as, *};

    travels_as!((AttributeHandle, Bytes) => AttributeHandleValue { handle: AttributeHandle, value: Bytes });
    travels_as!((ParameterHandle, Bytes) => ParameterHandleValue { handle: ParameterHandle, value: Bytes });

    impl Described for Values<AttributeHandle> {
        fn describe(schema: &mut Schema) -> String {
            schema.message("AttributeHandleValueMap", &[("", Schema::repeated::<(AttributeHandle, Bytes)>)])
        }
    }

    impl Described for Values<ParameterHandle> {
        fn describe(schema: &mut Schema) -> String {
            schema.message("ParameterHandleValueMap", &[("", Schema::repeated::<(ParameterHandle, Bytes)>)])
        }
    }
}
