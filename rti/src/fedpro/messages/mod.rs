//! The protocol's protobuf messages, in terms of the RTI's own types.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.
//!
//! Every message numbers its members from 1 in order, so a definition is only a list of names and types. The macros
//! here turn such lists into structs that prost derives, and for tests into a [`schema`] that is checked against the
//! standard's.

mod datatypes;
mod lists;
mod protobuf;
#[cfg(test)]
pub(super) mod schema;

use std::fmt::Debug;

use bytes::Bytes;

pub(super) use self::{
    datatypes::*,
    protobuf::{FromWire, ToWire, Writer, decode, members, read_members, write_members},
};
use crate::{Exception, ExceptionKind, TimeType};

/// The member of a `CallResponse` that holds an exception. A call's result is in the member after the call's own.
pub(super) const EXCEPTION: u32 = 1;

/// Splits a `CallRequest` into the number of its service and the arguments.
pub(super) fn open_call(body: &Bytes, time_type: TimeType) -> Result<(u32, Arguments), Exception> {
    protobuf::choice(body).map(|(number, bytes)| (number, Arguments { bytes, time_type }))
}

/// A call's arguments, not yet decoded.
pub(super) struct Arguments {
    pub(super) bytes: Bytes,
    pub(super) time_type: TimeType,
}

pub(super) fn internal(message: impl Into<String>) -> Exception {
    Exception::new(ExceptionKind::RTIinternalError, message)
}

/// An `RTIinternalError` says nothing by its name, so its text names the service.
#[cold]
pub(super) fn blame(service: &str, exception: Exception) -> Exception {
    match exception.kind {
        ExceptionKind::RTIinternalError => internal(format!("{service}: {}", exception.message)),
        _ => exception,
    }
}

/// What a table of calls is served by.
pub(super) trait Context {
    fn served(&mut self, _service: &str, _outcome: &Result<impl Debug, Exception>) {}
}

/// Defines calls, each as `NUMBER Name(arguments) -> Result = how it is served;`.
macro_rules! calls {
    ($context:ident: $context_type:ty;
     $($number:literal $name:ident($($argument:ident: $type:ident $(<$entry:ident>)?),*)
       $(-> $result:ident $(<$result_entry:ident>)?)? = $serve:expr;)*) => {
        /// Serves a call and writes its result, unless it is not one of these.
        #[allow(unused_parens, unused_mut, reason = "a row may or may not have a result")]
        pub(super) fn serve(
            $context: $context_type,
            number: u32,
            arguments: &$crate::fedpro::messages::Arguments,
            out: &mut $crate::fedpro::messages::Writer<'_>,
        ) -> Option<Result<(), $crate::Exception>> {
            use $crate::fedpro::messages::{Context, blame, members, read_members, write_members};
            match number {
                $($number => {
                    let mut serve = || -> Result<($($result $(<$result_entry>)?)?), $crate::Exception> {
                        read_members!(
                            Some(arguments.bytes.clone()), arguments.time_type, { $($argument: $type $(<$entry>)?),* }
                        );
                        $serve
                    };
                    let outcome = serve();
                    $context.served(stringify!($name), &outcome);
                    Some(outcome.map_err(|exception| blame(stringify!($name), exception)).map(|_result| {
                        $(out.write(&write_members!(
                            out.time_type, { result: $result $(<$result_entry>)? = &_result }
                        ));)?
                    }))
                })*
                _ => None,
            }
        }

        /// Whether this is one of these calls, with arguments that decode.
        #[cfg(any(test, feature = "fuzzing"))]
        pub(super) fn decodes(number: u32, arguments: &$crate::fedpro::messages::Arguments) -> bool {
            use $crate::fedpro::messages::{members, read_members};
            let decode = || -> Result<bool, $crate::Exception> {
                match number {
                    $($number => {
                        read_members!(
                            Some(arguments.bytes.clone()), arguments.time_type, { $($argument: $type $(<$entry>)?),* }
                        );
                        $(let _ = $argument;)*
                    })*
                    _ => return Ok(false),
                }
                Ok(true)
            };
            decode().unwrap_or(false)
        }

        #[cfg(test)]
        #[allow(unused_parens)]
        pub(super) fn describe(schema: &mut $crate::fedpro::messages::schema::Schema) {
            use $crate::fedpro::messages::schema::Described;
            $(schema.call(
                $number,
                stringify!($name),
                &[$((stringify!($argument), <$type $(<$entry>)?>::describe)),*],
                &[$(("result", <$result $(<$result_entry>)?>::describe))?],
            );)*
        }
    };
}

/// Defines callbacks, each as `NUMBER Name(members) for PATTERN;`. The pattern binds the members that have no value.
macro_rules! callbacks {
    ($encode:ident, $describe:ident, $source:ty;
     $($number:literal $name:ident($($member:ident: $type:ident $(<$entry:ident>)? $(= $value:expr)?),*)
       for $pattern:pat,)*
     $(except $silent:pat,)?) => {
        /// Writes the `CallbackRequest`, or nothing if the standard has no such callback.
        pub(super) fn $encode(callback: &$source, out: &mut $crate::fedpro::messages::Writer<'_>) {
            use $crate::fedpro::messages::{members, write_members};
            match callback {
                $($pattern => {
                    $($(let $member = &$value;)?)*
                    out.choose($number, &write_members!(out.time_type, { $($member: $type $(<$entry>)? = $member),* }));
                })*
                $($silent => {})?
            }
        }

        #[cfg(test)]
        pub(super) fn $describe(schema: &mut $crate::fedpro::messages::schema::Schema) {
            use $crate::fedpro::messages::schema::Described;
            $(schema.callback(
                $number,
                stringify!($name),
                &[$((stringify!($member), <$type $(<$entry>)?>::describe)),*],
            );)*
        }
    };
}

pub(super) use {callbacks, calls};
