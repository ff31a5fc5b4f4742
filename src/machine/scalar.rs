//! The types that a machine's names may have.

use std::num::Wrapping;

use crate::{Tri, Type, Value};

/// Compiled code trusts this, so only this module implements it.
pub(super) mod sealed {
    use crate::Type;

    pub trait Scalar: Copy {
        /// A type with the same size, whose every byte is initialised.
        const TYPE: Type;
        fn to_bits(self) -> u64;
    }
}

/// A type that a name of a machine may have: an integer, a [`Wrapping`] one, `bool`, a float or [`Tri`].
#[diagnostic::on_unimplemented(
    message = "a name of a machine cannot be a `{Self}`",
    label = "this must be an integer, a `bool`, a float or a `Tri`",
    note = "for a `Cell`, write a getter: `.getter(\"c\", |state| state.c.get())`",
    note = "for an enum, write a getter: `.getter(\"mode\", |state| state.mode as u8)`",
    note = "for a struct around an integer, go on to that: `field!(State, flags.0)`"
)]
pub trait Scalar: sealed::Scalar + 'static {}

macro_rules! scalars {
    ($($rust:ty => $ty:expr, $value:expr;)*) => {$(
        impl Scalar for $rust {}
        impl sealed::Scalar for $rust {
            const TYPE: Type = {
                assert!($ty.storage().width.bytes() == size_of::<$rust>());
                $ty
            };

            #[inline]
            fn to_bits(self) -> u64 {
                $value(self).to_bits()
            }
        }
    )*};
}

scalars! {
    bool => Type::Bool, Value::Bool;
    i8 => Type::S8, Value::S8;
    u8 => Type::U8, Value::U8;
    i16 => Type::S16, Value::S16;
    u16 => Type::U16, Value::U16;
    i32 => Type::S32, Value::S32;
    u32 => Type::U32, Value::U32;
    i64 => Type::S64, Value::S64;
    u64 => Type::U64, Value::U64;
    usize => if usize::BITS == 64 { Type::U64 } else { Type::U32 }, |value| Value::U64(value as u64);
    f32 => Type::F32, Value::F32;
    f64 => Type::F64, Value::F64;
    Tri => Type::Tri, Value::Tri;
}

impl<T: Scalar> Scalar for Wrapping<T> {}
impl<T: Scalar> sealed::Scalar for Wrapping<T> {
    const TYPE: Type = T::TYPE;

    #[inline]
    fn to_bits(self) -> u64 {
        self.0.to_bits()
    }
}
