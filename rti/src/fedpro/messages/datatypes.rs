//! The types of the members of calls and callbacks.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, DimensionHandle, Handle, InteractionClassHandle, ObjectClassHandle, OrderType, ParameterHandle,
    TransportationType, Values, ValuesBuilder,
};

use super::protobuf::{Decode, Encode, Field, Writer};
#[cfg(test)]
use super::schema::{Described, Schema};
use crate::{
    AttributeRegions, Exception, ExceptionKind, FederateHandle, LogicalTime, LogicalTimeInterval,
    MessageRetractionHandle, ObjectInstanceHandle, RegionHandle, ResignAction, SynchronizationPointFailureReason,
    TimeType,
};

/// Tells the tests that a type travels as the named message.
macro_rules! travels_as {
    ($type:ty => $name:ident { $($member:ident: $member_type:ty),* }) => {
        #[cfg(test)]
        impl Described for $type {
            fn describe(schema: &mut Schema) -> String {
                schema.message(stringify!($name), &[$((stringify!($member), <$member_type>::describe)),*])
            }
        }
    };
}

/// Messages that have a struct of their own, and go `in` to the RTI, `out` of it, or both.
macro_rules! records {
    ($($($way:tt)|+ : $name:ident $members:tt)*) => {$(
        records!(@struct $name $members);
        $(records!(@$way $name $members);)+
    )*};
    (@struct $name:ident { $($member:ident: $type:ty),* }) => {
        pub(crate) struct $name { $(pub(crate) $member: $type),* }
        travels_as!($name => $name { $($member: $type),* });
    };
    (@in $name:ident { $($member:ident: $type:ty),* }) => {
        impl Decode for $name {
            fn decode(field: Field<'_>) -> Result<Self, Exception> {
                let mut members = field.message()?;
                Ok(Self { $($member: members.member()?),* })
            }
        }
    };
    (@out $name:ident { $($member:ident: $type:ty),* }) => {
        impl Encode for $name {
            fn encode(&self, number: u32, out: &mut Writer<'_>) {
                out.message(number, |members| { $(members.member(&self.$member);)* });
            }
        }
    };
}

records! {
    in: Credentials { r#type: String, data: Bytes }
    in: FileFomModule { name: String, content: Bytes }
    in: FomModule { file: Option<FileFomModule>, compressed: Option<Bytes>, url: Option<String> }
    in | out: RangeBounds { lower: u32, upper: u32 }
    out: ExceptionData { name: String, details: String }
    out: ConfigurationResult { configuration_used: bool, address_used: bool, settings: SettingsResult }
    out: JoinResult { federate: FederateHandle, time_implementation: String }
    out: MessageRetractionReturn { is_valid: bool, handle: Option<MessageRetractionHandle> }
    out: TimeQueryReturn { is_valid: bool, time: LogicalTime }
    out: FederationExecutionInformation { name: String, time_implementation: String }
    out: FederationExecutionMemberInformation { name: String, r#type: String }
}

/// A client's settings. The RTI has none that a client could choose.
pub(crate) struct RtiConfiguration;
travels_as!(RtiConfiguration => RtiConfiguration {});

impl Decode for RtiConfiguration {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        field.message().map(|_| Self)
    }
}

/// A sender's regions, which are never conveyed.
pub(crate) struct NoRegions;
travels_as!(NoRegions => ConveyedRegionSet {});

impl Encode for NoRegions {
    fn encode(&self, _: u32, _: &mut Writer<'_>) {}
}

#[derive(Clone, Copy)]
pub(crate) enum SettingsResult {
    Ignored,
}

#[derive(Clone, Copy)]
pub(crate) enum ServiceGroup {
    Federation,
    Declaration,
    Object,
    Ownership,
    Time,
    DataDistribution,
    Support,
}

/// Enumerations, with the exception for any other number if the RTI reads them.
macro_rules! enumerations {
    ($($type:ident => $name:ident { $($number:literal $variant:ident),* } $(else $invalid:ident)?;)*) => {$(
        impl Encode for $type {
            fn encode(&self, number: u32, out: &mut Writer<'_>) {
                out.number(number, match self { $(Self::$variant => $number),* });
            }
        }

        enumerations!(@decode $type $name { $($number $variant),* } $($invalid)?);

        #[cfg(test)]
        impl Described for $type {
            fn describe(schema: &mut Schema) -> String {
                schema.enumeration(stringify!($name), &[$(($number, stringify!($variant))),*])
            }
        }
    )*};
    (@decode $type:ident $name:ident $variants:tt) => {};
    (@decode $type:ident $name:ident { $($number:literal $variant:ident),* } $invalid:ident) => {
        impl Decode for $type {
            fn decode(field: Field<'_>) -> Result<Self, Exception> {
                match field.number()? {
                    $($number => Ok(Self::$variant),)*
                    other => {
                        Err(Exception::new(ExceptionKind::$invalid, format!("{other} is no {}", stringify!($name))))
                    }
                }
            }
        }
    };
}

enumerations! {
    SettingsResult => AdditionalSettingsResultCode { 0 Ignored };
    SynchronizationPointFailureReason => SynchronizationPointFailureReason { 0 LabelNotUnique, 1 SetMemberNotJoined };
    OrderType => OrderType { 0 Receive, 1 TimeStamp } else InvalidOrderType;
    ResignAction => ResignAction {
        0 UnconditionallyDivestAttributes, 1 DeleteObjects, 2 CancelPendingOwnershipAcquisitions,
        3 DeleteObjectsThenDivest, 4 CancelThenDeleteThenDivest, 5 NoAction
    } else InvalidResignAction;
    ServiceGroup => ServiceGroup {
        0 Federation, 1 Declaration, 2 Object, 3 Ownership, 4 Time, 5 DataDistribution, 6 Support
    } else InvalidServiceGroup;
}

/// A handle is its number, big-endian. Bytes of any other length read as a handle that is never given out, so the
/// rules refuse them with the exception that fits the service.
macro_rules! handles {
    ($($name:ident($raw:ty))*) => {$(
        impl Decode for $name {
            fn decode(field: Field<'_>) -> Result<Self, Exception> {
                Ok(Self::from_raw(field.data()?.try_into().map_or(<$raw>::MAX, <$raw>::from_be_bytes)))
            }
        }

        impl Encode for $name {
            fn encode(&self, number: u32, out: &mut Writer<'_>) {
                out.data(number, &self.raw().to_be_bytes());
            }
        }

        travels_as!($name => $name { data: Bytes });
    )*};
}

handles! {
    FederateHandle(u32) ObjectClassHandle(u32) AttributeHandle(u32) InteractionClassHandle(u32) ParameterHandle(u32)
    DimensionHandle(u32) ObjectInstanceHandle(u64) RegionHandle(u64)
}

travels_as!(MessageRetractionHandle => MessageRetractionHandle { data: Bytes });

impl Decode for MessageRetractionHandle {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        let parts = field.data()?.split_first_chunk().and_then(|(&sender, rest)| Some((sender, rest.try_into().ok()?)));
        let (sender, sequence) = parts.ok_or_else(|| {
            Exception::new(ExceptionKind::InvalidMessageRetractionHandle, "a retraction handle has 12 bytes")
        })?;
        Ok(Self {
            federate: FederateHandle::from_raw(u32::from_be_bytes(sender)),
            sequence: u64::from_be_bytes(sequence),
        })
    }
}

impl Encode for MessageRetractionHandle {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        let both = u128::from(self.federate.raw()) << 64 | u128::from(self.sequence);
        out.data(number, &both.to_be_bytes()[4..]);
    }
}

// Clients for the 2010 interface know these two handles by heart.
const RELIABLE: &[u8] = &[0, 0, 0, 1];
const BEST_EFFORT: &[u8] = &[0, 0, 0, 2];
travels_as!(TransportationType => TransportationTypeHandle { data: Bytes });

impl Decode for TransportationType {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        match field.data()? {
            RELIABLE => Ok(Self::Reliable),
            BEST_EFFORT => Ok(Self::BestEffort),
            _ => Err(Exception::new(
                ExceptionKind::InvalidTransportationTypeHandle,
                "the handle is that of neither HLAreliable nor HLAbestEffort",
            )),
        }
    }
}

impl Encode for TransportationType {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        out.data(number, if *self == Self::Reliable { RELIABLE } else { BEST_EFFORT });
    }
}

/// Eight bytes, in the federation's representation.
macro_rules! quantities {
    ($($name:ident else $invalid:ident;)*) => {$(
        impl Decode for $name {
            fn decode(field: Field<'_>) -> Result<Self, Exception> {
                let data = field.data()?;
                let bytes = data.try_into().map_err(|_| {
                    let message = format!("{} has 8 bytes, not {}", field.time_type, data.len());
                    Exception::new(ExceptionKind::$invalid, message)
                })?;
                match field.time_type {
                    TimeType::Integer64 => Ok(i64::from_be_bytes(bytes).into()),
                    TimeType::Float64 => f64::from_be_bytes(bytes).try_into(),
                }
            }
        }

        impl Encode for $name {
            fn encode(&self, number: u32, out: &mut Writer<'_>) {
                let bytes = match out.time_type {
                    TimeType::Integer64 => self.as_i64().to_be_bytes(),
                    TimeType::Float64 => self.as_f64().to_be_bytes(),
                };
                out.data(number, &bytes);
            }
        }

        travels_as!($name => $name { data: Bytes });
    )*};
}

quantities! {
    LogicalTime else InvalidLogicalTime;
    LogicalTimeInterval else InvalidLookahead;
}

travels_as!(AttributeRegions => AttributeSetRegionSetPair {
    attribute_set: Vec<AttributeHandle>, region_set: Vec<RegionHandle>
});

impl Decode for AttributeRegions {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        let mut members = field.message()?;
        Ok(Self { attributes: members.member()?, regions: members.member()? })
    }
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
        impl Decode for Vec<$entry> {
            fn decode(field: Field<'_>) -> Result<Self, Exception> {
                field.message()?.repeated(1)
            }
        }
    };
    (@out $entry:ty) => {
        impl Encode for Vec<$entry> {
            fn encode(&self, number: u32, out: &mut Writer<'_>) {
                out.message(number, |members| self.iter().for_each(|entry| entry.encode(1, members)));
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
}

impl<H: Handle + Decode> Decode for Values<H> {
    fn decode(field: Field<'_>) -> Result<Self, Exception> {
        let mut values = ValuesBuilder::with_capacity(field.bytes()?.len());
        field.message()?.each(1, |entry| {
            let entry = entry.message()?;
            values.insert(H::find(&entry, 1)?, entry.last(2)?.bytes()?);
            Ok(())
        })?;
        Ok(values.build())
    }
}

impl<H: Handle + Encode> Encode for Values<H> {
    fn encode(&self, number: u32, out: &mut Writer<'_>) {
        out.message(number, |map| {
            for (handle, value) in self {
                map.message(1, |entry| {
                    handle.encode(1, entry);
                    entry.bytes(2, value);
                });
            }
        });
    }
}

#[cfg(test)]
mod maps {
    use super::*;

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
