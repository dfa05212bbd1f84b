//! Enums whose variants travel under numbers of their own, whatever their order in the source.
//!
//! To serde they look like derived ones, with the number in place of the index. JSON therefore has their names.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, VariantAccess, Visitor};

/// Defines an enum with a number before each variant, and implements `Serialize`, `Deserialize` and [`Numbered`].
///
/// A variant has named fields, one unnamed field or none. If no variant has any, the numbers are the discriminants,
/// and `as "name"` gives a variant another name in text.
#[doc(hidden)]
#[macro_export]
macro_rules! numbered {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$doc:meta])* $number:literal $variant:ident $(as $text:literal)?,)*
    }) => {
        $(#[$meta])* $vis enum $name { $($(#[$doc])* $variant = $number,)* }
        $crate::numbered!(@impl $name [] $($number $variant ($crate::numbered!(@text $variant $($text)?)) [])*);
    };
    ($(#[$meta:meta])* $vis:vis enum $name:ident $(<$parameter:ident = $default:ty>)? {
        $($(#[$doc:meta])* $number:literal $variant:ident $({ $($named:tt)* })? $(($unnamed:ty))?,)*
    }) => {
        $(#[$meta])* $vis enum $name $(<$parameter = $default>)? {
            $($(#[$doc])* $variant $({ $($named)* })? $(($unnamed))?,)*
        }
        $crate::numbered!(
            @impl $name [$($parameter)?]
            $($number $variant (stringify!($variant)) [$({ $($named)* })? $(($unnamed))?])*
        );
    };

    (@impl $name:ident [$($parameter:ident)?] $($number:literal $variant:ident ($text:expr) $fields:tt)*) => {
        const _: () = assert!($crate::numbered::are_distinct(&[$($number),*]), "two variants have the same number");

        impl<$($parameter)?> $crate::numbered::Numbered for $name<$($parameter)?> {
            const NAME: &'static str = stringify!($name);
            const NUMBERS: &'static [u32] = &[$($number),*];
            const VARIANTS: &'static [&'static str] = &[$($text),*];

            #[inline]
            fn variant(&self) -> (u32, &'static str) {
                match self {
                    $(Self::$variant { .. } => ($number, $text),)*
                }
            }
        }

        impl<$($parameter: serde::Serialize)?> serde::Serialize for $name<$($parameter)?> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match self {
                    $($crate::numbered!(@pattern $variant value $fields) => {
                        $crate::numbered!(@write serializer (stringify!($name), $number, $text) value $fields)
                    })*
                }
            }
        }

        impl<'de, $($parameter: serde::Deserialize<'de>)?> $crate::numbered::ReadVariant<'de>
            for $name<$($parameter)?>
        {
            fn read<A: serde::de::VariantAccess<'de>>(number: u32, contents: A) -> Result<Self, A::Error> {
                let name = stringify!($name);
                match number {
                    $($number => $crate::numbered!(@read $variant contents $fields),)*
                    _ => Err(serde::de::Error::custom(format_args!("no {name} has the number {number}"))),
                }
            }
        }

        impl<'de, $($parameter: serde::Deserialize<'de>)?> serde::Deserialize<'de> for $name<$($parameter)?> {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::numbered::deserialize(deserializer)
            }
        }
    };

    (@text $variant:ident) => { stringify!($variant) };
    (@text $variant:ident $text:literal) => { $text };

    (@pattern $variant:ident $value:ident []) => { Self::$variant };
    (@pattern $variant:ident $value:ident [($type:ty)]) => { Self::$variant($value) };
    (@pattern $variant:ident $value:ident [{ $($(#[$doc:meta])* $field:ident: $type:ty),* $(,)? }]) => {
        Self::$variant { $($field),* }
    };

    (@write $out:ident ($($head:expr),*) $value:ident []) => { $out.serialize_unit_variant($($head),*) };
    (@write $out:ident ($($head:expr),*) $value:ident [($type:ty)]) => {
        $out.serialize_newtype_variant($($head),*, $value)
    };
    (@write $out:ident ($($head:expr),*) $value:ident [{ $($(#[$doc:meta])* $field:ident: $type:ty),* $(,)? }]) => {{
        let mut fields = $out.serialize_struct_variant($($head),*, [$(stringify!($field)),*].len())?;
        $(serde::ser::SerializeStructVariant::serialize_field(&mut fields, stringify!($field), $field)?;)*
        serde::ser::SerializeStructVariant::end(fields)
    }};

    (@read $variant:ident $contents:ident []) => { $contents.unit_variant().map(|()| Self::$variant) };
    (@read $variant:ident $contents:ident [($type:ty)]) => { $contents.newtype_variant().map(Self::$variant) };
    (@read $variant:ident $contents:ident [{ $($(#[$doc:meta])* $field:ident: $type:ty),* $(,)? }]) => {{
        #[derive(serde::Deserialize)]
        struct Fields { $($field: $type),* }

        let Fields { $($field),* } = serde::Deserialize::deserialize($crate::numbered::StructVariant($contents))?;
        Ok(Self::$variant { $($field),* })
    }};
}

/// An enum that [`numbered!`] defined.
pub trait Numbered {
    const NAME: &'static str;
    const NUMBERS: &'static [u32];
    /// The variants' names, in the order of [`NUMBERS`](Self::NUMBERS).
    const VARIANTS: &'static [&'static str];

    /// The number and name of this variant.
    fn variant(&self) -> (u32, &'static str);
}

pub trait ReadVariant<'de>: Numbered + Sized {
    fn read<A: VariantAccess<'de>>(number: u32, contents: A) -> Result<Self, A::Error>;
}

pub const fn are_distinct(mut numbers: &[u32]) -> bool {
    while let [first, rest @ ..] = numbers {
        let mut at = 0;
        while at < rest.len() {
            if rest[at] == *first {
                return false;
            }
            at += 1;
        }
        numbers = rest;
    }
    true
}

pub fn deserialize<'de, T: ReadVariant<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    deserializer.deserialize_enum(T::NAME, T::VARIANTS, EnumVisitor(PhantomData))
}

struct EnumVisitor<T>(PhantomData<T>);

impl<'de, T: ReadVariant<'de>> Visitor<'de> for EnumVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "enum {}", T::NAME)
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<T, A::Error> {
        let (number, contents) = data.variant_seed(NumberOrName { numbers: T::NUMBERS, names: T::VARIANTS })?;
        T::read(number, contents)
    }
}

/// Reads which variant follows, and gives its number.
struct NumberOrName {
    numbers: &'static [u32],
    names: &'static [&'static str],
}

impl<'de> DeserializeSeed<'de> for NumberOrName {
    type Value = u32;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<u32, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for NumberOrName {
    type Value = u32;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a variant's number or name")
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<u32, E> {
        number.try_into().map_err(|_| E::invalid_value(de::Unexpected::Unsigned(number), &self))
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<u32, E> {
        let at = self.names.iter().position(|known| *known == name);
        at.map(|at| self.numbers[at]).ok_or_else(|| E::unknown_variant(name, self.names))
    }

    fn visit_bytes<E: de::Error>(self, name: &[u8]) -> Result<u32, E> {
        self.visit_str(&String::from_utf8_lossy(name))
    }
}

/// Lets a derived struct read the fields of a variant.
pub struct StructVariant<A>(pub A);

impl<'de, A: VariantAccess<'de>> Deserializer<'de> for StructVariant<A> {
    type Error = A::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, A::Error> {
        self.0.struct_variant(&[], visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        self.0.struct_variant(fields, visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
