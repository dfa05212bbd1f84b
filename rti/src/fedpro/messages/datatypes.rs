//! The types of the members of calls and callbacks.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, DimensionHandle, InteractionClassHandle, ObjectClassHandle, OrderType, ParameterHandle,
    TransportationHandle,
};

use super::protobuf::{Delimited, FromWire, ToWire, decode, members, read_members};
#[cfg(test)]
use super::schema::{Described, Schema};
use crate::{
    AttributeRegions, Exception, ExceptionKind, FederateHandle, LogicalTime, LogicalTimeInterval,
    MessageRetractionHandle, ObjectInstanceHandle, RegionHandle, ResignAction, RestoreFailureReason, RestoreStatus,
    SaveFailureReason, SaveStatus, SynchronizationPointFailureReason, TimeType,
};

/// A handle or a time: a message with its bytes as the only member, which is how prost writes a `Vec<u8>`.
pub(super) type Data = Option<Vec<u8>>;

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

#[cfg(test)]
pub(super) use travels_as;

/// Messages that have a struct of their own, and go `in` to the RTI, `out` of it, or both.
macro_rules! records {
    ($($($way:tt)|+ : $name:ident $members:tt)*) => {$(
        records!(@struct $name $members);
        $(records!(@$way $name $members);)+
    )*};
    (@struct $name:ident { $($member:ident: $type:ty),* }) => {
        #[derive(Debug)]
        pub(crate) struct $name { $(pub(crate) $member: $type),* }
        travels_as!($name => $name { $($member: $type),* });
    };
    (@in $name:ident { $($member:ident: $type:ident $(<$entry:ident>)?),* }) => {
        impl FromWire for $name {
            type Wire = Delimited;

            fn from_wire(wire: Delimited, time_type: TimeType) -> Result<Self, Exception> {
                read_members!(wire, time_type, { $($member: $type $(<$entry>)?),* });
                Ok(Self { $($member),* })
            }
        }
    };
    (@out $name:ident { $($member:ident: $type:ident $(<$entry:ident>)?),* }) => {
        const _: () = {
            members!(out { $($member: $type $(<$entry>)?),* });

            impl ToWire for $name {
                type Wire = Option<Members>;

                fn to_wire(&self, time_type: TimeType) -> Option<Members> {
                    Some(Members { $($member: self.$member.to_wire(time_type)),* })
                }
            }
        };
    };
}

records! {
    in: RtiConfiguration { _name: String, _address: String, settings: String }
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
    out: FederateHandleSaveStatusPair { federate: FederateHandle, status: SaveStatus }
    out: FederateRestoreStatus { pre_restore: FederateHandle, post_restore: FederateHandle, status: RestoreStatus }
    out: DimensionAndRange { dimension: DimensionHandle, bounds: RangeBounds }
}

/// The protocol's bounds have 32 bits.
pub(crate) fn narrow(bound: u64) -> u32 {
    bound.try_into().unwrap_or(u32::MAX)
}

impl From<crate::RangeBounds> for RangeBounds {
    fn from(bounds: crate::RangeBounds) -> Self {
        Self { lower: narrow(bounds.lower), upper: narrow(bounds.upper) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum SettingsResult {
    Ignored,
    Applied,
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

/// Enumerations, with the exception for any other number if the RTI reads them. Each is named in [`members!`] too.
macro_rules! enumerations {
    ($($type:ident => $name:ident { $($number:literal $variant:ident),* } $(else $invalid:ident)?;)*) => {$(
        impl ToWire for $type {
            type Wire = Option<u64>;

            fn to_wire(&self, _: TimeType) -> Self::Wire {
                Some(match self { $(Self::$variant => $number),* })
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
        impl FromWire for $type {
            type Wire = Option<u64>;

            fn from_wire(wire: Option<u64>, _: TimeType) -> Result<Self, Exception> {
                match wire.unwrap_or(0) {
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
    SettingsResult => AdditionalSettingsResultCode { 0 Ignored, 2 Applied };
    SynchronizationPointFailureReason => SynchronizationPointFailureReason { 0 LabelNotUnique, 1 SetMemberNotJoined };
    SaveFailureReason => SaveFailureReason {
        0 RtiUnableToSave, 1 FederateReportedFailure, 2 FederateResigned, 3 RtiDetectedFailure,
        4 SaveTimeCannotBeHonored, 5 SaveAborted
    };
    RestoreFailureReason => RestoreFailureReason {
        0 RtiUnableToRestore, 1 FederateReportedFailure, 2 FederateResigned, 3 RtiDetectedFailure, 4 RestoreAborted
    };
    SaveStatus => SaveStatus {
        0 NoSaveInProgress, 1 FederateInstructedToSave, 2 FederateSaving, 3 FederateWaitingForFederationToSave
    };
    RestoreStatus => RestoreStatus {
        0 NoRestoreInProgress, 1 FederateRestoreRequestPending, 2 FederateWaitingForRestoreToBegin,
        3 FederatePreparedToRestore, 4 FederateRestoring, 5 FederateWaitingForFederationToRestore
    };
    OrderType => OrderType { 0 Receive, 1 TimeStamp } else InvalidOrderType;
    ResignAction => ResignAction {
        0 UnconditionallyDivestAttributes, 1 DeleteObjects, 2 CancelPendingOwnershipAcquisitions,
        3 DeleteObjectsThenDivest, 4 CancelThenDeleteThenDivest, 5 NoAction
    } else InvalidResignAction;
    ServiceGroup => ServiceGroup {
        0 Federation, 1 Declaration, 2 Object, 3 Ownership, 4 Time, 5 DataDistribution, 6 Support
    } else InvalidServiceGroup;
}

/// The bytes of a handle or a time.
fn data(wire: Delimited) -> Result<Bytes, Exception> {
    decode(wire)
}

/// A handle is its number, big-endian. Bytes of any other length read as a handle that is never given out, so the
/// rules refuse them with the exception that fits the service.
macro_rules! handles {
    ($($name:ident($raw:ty))*) => {$(
        impl FromWire for $name {
            type Wire = Delimited;

            fn from_wire(wire: Delimited, _: TimeType) -> Result<Self, Exception> {
                Ok(Self::from_raw(data(wire)?[..].try_into().map_or(<$raw>::MAX, <$raw>::from_be_bytes)))
            }
        }

        impl ToWire for $name {
            type Wire = Data;

            fn to_wire(&self, _: TimeType) -> Self::Wire {
                Some(self.raw().to_be_bytes().into())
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

/// A retraction handle is three words: the sender, and the low and the high half of its count. FedProClient's Java
/// library for HLA Evolved compares the second word alone, so each sender's count starts at a place of its own there.
/// Steps of the golden ratio keep those places far apart, however many senders there are.
fn first_count(sender: u32) -> u32 {
    sender.wrapping_mul(0x9e37_79b9)
}

impl FromWire for MessageRetractionHandle {
    type Wire = Delimited;

    fn from_wire(wire: Delimited, _: TimeType) -> Result<Self, Exception> {
        let data = data(wire)?;
        let (&[sender, low, high], []) = data.as_chunks() else {
            return Err(Exception::new(
                ExceptionKind::InvalidMessageRetractionHandle,
                "a retraction handle has 12 bytes",
            ));
        };
        let [sender, low, high] = [sender, low, high].map(u32::from_be_bytes);
        let sequence = u64::from(high) << 32 | u64::from(low.wrapping_sub(first_count(sender)));
        Ok(Self { federate: FederateHandle::from_raw(sender), sequence })
    }
}

impl ToWire for MessageRetractionHandle {
    type Wire = Data;

    fn to_wire(&self, _: TimeType) -> Self::Wire {
        let sender = self.federate.raw();
        let words = [sender, first_count(sender).wrapping_add(self.sequence as u32), (self.sequence >> 32) as u32];
        Some(words.map(u32::to_be_bytes).concat())
    }
}

// Clients for the 2010 interface know by heart that HLAreliable is 1 and HLAbestEffort is 2.
travels_as!(TransportationHandle => TransportationTypeHandle { data: Bytes });

impl FromWire for TransportationHandle {
    type Wire = Delimited;

    fn from_wire(wire: Delimited, _: TimeType) -> Result<Self, Exception> {
        Ok(Self::from_raw(data(wire)?[..].try_into().map_or(0, u32::from_be_bytes).wrapping_sub(1)))
    }
}

impl ToWire for TransportationHandle {
    type Wire = Data;

    fn to_wire(&self, _: TimeType) -> Self::Wire {
        Some(self.raw().wrapping_add(1).to_be_bytes().into())
    }
}

/// Eight bytes, in the federation's representation.
macro_rules! quantities {
    ($($name:ident else $invalid:ident;)*) => {$(
        impl FromWire for $name {
            type Wire = Delimited;

            fn from_wire(wire: Delimited, time_type: TimeType) -> Result<Self, Exception> {
                let data = data(wire)?;
                let bytes = data[..].try_into().map_err(|_| {
                    let message = format!("{time_type} has 8 bytes, not {}", data.len());
                    Exception::new(ExceptionKind::$invalid, message)
                })?;
                match time_type {
                    TimeType::Integer64 => Ok(i64::from_be_bytes(bytes).into()),
                    TimeType::Float64 => f64::from_be_bytes(bytes).try_into(),
                }
            }
        }

        impl ToWire for $name {
            type Wire = Data;

            fn to_wire(&self, time_type: TimeType) -> Self::Wire {
                let bytes = match time_type {
                    TimeType::Integer64 => self.as_i64().to_be_bytes(),
                    TimeType::Float64 => self.as_f64().to_be_bytes(),
                };
                Some(bytes.into())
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

impl FromWire for AttributeRegions {
    type Wire = Delimited;

    fn from_wire(wire: Delimited, time_type: TimeType) -> Result<Self, Exception> {
        read_members!(wire, time_type, { attributes: Vec<AttributeHandle>, regions: Vec<RegionHandle> });
        Ok(Self { attributes, regions })
    }
}
