//! The protocol's protobuf messages, read and written straight from the RTI's own types.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.
//!
//! Every message numbers its members from 1 in order, so a definition is only a list of names and types. The macros
//! here turn such lists into code, and for tests into a [`schema`] that is checked against the standard's.

mod datatypes;
mod protobuf;
#[cfg(test)]
pub(super) mod schema;

pub(super) use self::{
    datatypes::*,
    protobuf::{Encode, Reader, Writer},
};
use crate::{Exception, ExceptionKind, TimeType};

/// The member of a `CallResponse` that holds an exception. A call's result is in the member after the call's own.
pub(super) const EXCEPTION: u32 = 1;

/// Splits a `CallRequest` into the number of its service and the arguments.
pub(super) fn open_call(body: &[u8], time_type: TimeType) -> Result<(u32, Reader<'_>), Exception> {
    let (number, field) = Reader::new(body, time_type).choice()?;
    Ok((number, field.message()?))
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

/// Defines calls, each as `NUMBER Name(arguments) -> Result = how it is served;`.
macro_rules! calls {
    ($context:ident: $context_type:ty;
     $($number:literal $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? = $serve:expr;)*) => {
        /// Serves a call and writes its result, unless it is not one of these.
        #[allow(unused_parens, clippy::let_unit_value, reason = "a row may or may not have a result")]
        pub(super) fn serve(
            $context: $context_type,
            number: u32,
            mut arguments: $crate::fedpro::messages::Reader<'_>,
            out: &mut $crate::fedpro::messages::Writer<'_>,
        ) -> Option<Result<(), $crate::Exception>> {
            use $crate::fedpro::messages::{Encode, blame};
            match number {
                $($number => {
                    let mut serve = || -> Result<(), $crate::Exception> {
                        $(let $argument: $type = arguments.member()?;)*
                        let result: ($($result)?) = $serve?;
                        result.encode(1, out);
                        Ok(())
                    };
                    Some(serve().map_err(|exception| blame(stringify!($name), exception)))
                })*
                _ => None,
            }
        }

        /// Whether this is one of these calls, with arguments that decode.
        #[cfg(any(test, feature = "fuzzing"))]
        pub(super) fn decodes(number: u32, mut arguments: $crate::fedpro::messages::Reader<'_>) -> bool {
            match number {
                $($number => true $(&& arguments.member::<$type>().is_ok())*,)*
                _ => false,
            }
        }

        #[cfg(test)]
        #[allow(unused_parens)]
        pub(super) fn describe(schema: &mut $crate::fedpro::messages::schema::Schema) {
            use $crate::fedpro::messages::schema::Described;
            $(schema.call(
                $number,
                stringify!($name),
                &[$((stringify!($argument), <$type>::describe)),*],
                &[$(("result", <$result>::describe))?],
            );)*
        }
    };
}

/// Defines callbacks, each as `NUMBER Name(members) for PATTERN;`. The pattern binds the members that have no value.
macro_rules! callbacks {
    ($encode:ident, $describe:ident, $source:ty;
     $($number:literal $name:ident($($member:ident: $type:ty $(= $value:expr)?),*) for $pattern:pat,)*
     $(except $silent:pat,)?) => {
        /// Writes the `CallbackRequest`, or nothing if the standard has no such callback.
        pub(super) fn $encode(callback: &$source, out: &mut $crate::fedpro::messages::Writer<'_>) {
            match callback {
                $($pattern => out.message($number, |members| {
                    $($(let $member = &$value;)? members.member::<$type>($member);)*
                }),)*
                $($silent => {})?
            }
        }

        #[cfg(test)]
        pub(super) fn $describe(schema: &mut $crate::fedpro::messages::schema::Schema) {
            use $crate::fedpro::messages::schema::Described;
            $(schema.callback($number, stringify!($name), &[$((stringify!($member), <$type>::describe)),*]);)*
        }
    };
}

pub(super) use {callbacks, calls};
