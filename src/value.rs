//! The values that expressions give and variables hold.

use std::fmt;

use breakwhen_ir::Constant;

use crate::float_mode::DefaultFloatMode;
use crate::{Tri, Type};

/// How many units of a [`Value::Decimal`] make 1.
pub(crate) const DECIMAL_ONE: i64 = 100_000_000;

/// A value of any of the languages. It displays as its language prints it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A signed 8-bit integer.
    S8(i8),
    /// An unsigned 8-bit integer.
    U8(u8),
    /// A signed 16-bit integer.
    S16(i16),
    /// An unsigned 16-bit integer.
    U16(u16),
    /// A signed 32-bit integer.
    S32(i32),
    /// An unsigned 32-bit integer.
    U32(u32),
    /// A signed 64-bit integer.
    S64(i64),
    /// An unsigned 64-bit integer.
    U64(u64),
    /// A 32-bit float.
    F32(f32),
    /// A 64-bit float.
    F64(f64),
    /// NCT's vacant value, whose type is [`Type::F64`].
    Vacant,
    /// 32 three-state bits.
    Tri(Tri),
    /// A 6K binary value.
    Varb(Tri),
    /// A 6K number, in hundred-millionths.
    Decimal(i64),
}

impl Value {
    /// The value of a type whose [`to_bits`](Self::to_bits) are these. Bits beyond the type's
    /// width are ignored.
    #[inline]
    pub fn from_bits(ty: Type, bits: u64) -> Self {
        match ty {
            Type::Bool => Self::Bool(bits != 0),
            Type::S8 => Self::S8(bits as i8),
            Type::U8 => Self::U8(bits as u8),
            Type::S16 => Self::S16(bits as i16),
            Type::U16 => Self::U16(bits as u16),
            Type::S32 => Self::S32(bits as i32),
            Type::U32 => Self::U32(bits as u32),
            Type::S64 => Self::S64(bits as i64),
            Type::U64 => Self::U64(bits),
            Type::F32 => Self::F32(f32::from_bits(bits as u32)),
            Type::F64 if bits << 1 > f64::INFINITY.to_bits() << 1 => Self::Vacant,
            Type::F64 => Self::F64(f64::from_bits(bits)),
            Type::Tri => Self::Tri(Tri::from_bits(bits)),
            Type::Varb => Self::Varb(Tri::from_bits(bits)),
            Type::Decimal => Self::Decimal(bits as i64),
        }
    }

    /// The value in 64 bits. A signed integer is extended by its sign. Three-state bits have
    /// their 1s in the low half and their Xs in the high half. Vacant is a NaN.
    #[inline]
    pub fn to_bits(self) -> u64 {
        match self {
            Self::Bool(value) => value.into(),
            Self::S8(value) => value as u64,
            Self::U8(value) => value.into(),
            Self::S16(value) => value as u64,
            Self::U16(value) => value.into(),
            Self::S32(value) => value as u64,
            Self::U32(value) => value.into(),
            Self::S64(value) | Self::Decimal(value) => value as u64,
            Self::U64(value) => value,
            Self::F32(value) => value.to_bits().into(),
            Self::F64(value) => value.to_bits(),
            Self::Vacant => Constant::NAN_64,
            Self::Tri(value) | Self::Varb(value) => value.bits(),
        }
    }

    /// The type.
    pub fn ty(self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::S8(_) => Type::S8,
            Self::U8(_) => Type::U8,
            Self::S16(_) => Type::S16,
            Self::U16(_) => Type::U16,
            Self::S32(_) => Type::S32,
            Self::U32(_) => Type::U32,
            Self::S64(_) => Type::S64,
            Self::U64(_) => Type::U64,
            Self::F32(_) => Type::F32,
            Self::F64(_) | Self::Vacant => Type::F64,
            Self::Tri(_) => Type::Tri,
            Self::Varb(_) => Type::Varb,
            Self::Decimal(_) => Type::Decimal,
        }
    }

    /// Whether a breakpoint with this result would hold: it is neither false, zero nor vacant.
    pub fn is_true(self) -> bool {
        match self {
            Self::Vacant => false,
            Self::F32(value) => value.to_bits() << 1 != 0,
            Self::F64(value) => value.to_bits() << 1 != 0,
            _ => self.to_bits() != 0,
        }
    }

    /// The number, if this is an integer or a `bool`.
    pub fn to_integer(self) -> Option<i128> {
        match self {
            Self::Bool(value) => Some(value.into()),
            Self::U64(value) => Some(value.into()),
            _ => self.ty().as_integer().map(|_| (self.to_bits() as i64).into()),
        }
    }

    pub(crate) fn to_constant(self) -> Constant {
        Constant::new(self.ty().ir(), self.to_bits())
    }
}

macro_rules! value_from {
    ($($rust:ty => $variant:ident),*) => {$(
        impl From<$rust> for Value {
            #[inline]
            fn from(value: $rust) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

value_from!(bool => Bool, i8 => S8, u8 => U8, i16 => S16, u16 => U16, i32 => S32, u32 => U32);
value_from!(i64 => S64, u64 => U64, f32 => F32, f64 => F64, Tri => Tri);

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::F32(value) => write_f32(f, value),
            Self::F64(value) => {
                let _mode = DefaultFloatMode::enter();
                write!(f, "{value}")
            }
            Self::Vacant => f.write_str("vacant"),
            Self::Tri(value) => write!(f, "{value}"),
            Self::Varb(value) => value.write_digits(f, 0..32, 'X'),
            Self::Decimal(units) => {
                let (magnitude, one) = (units.unsigned_abs(), DECIMAL_ONE.unsigned_abs());
                let text = format!("{}.{:08}", magnitude / one, magnitude % one);
                let sign = if units < 0 { "-" } else { "" };
                write!(f, "{sign}{}", text.trim_end_matches('0').trim_end_matches('.'))
            }
            Self::U64(value) => write!(f, "{value}"),
            _ => write!(f, "{}", self.to_bits() as i64),
        }
    }
}

/// Writes a literal that reads back as the same float: its exact value if that is whole or
/// short, and otherwise the fewest digits that will do.
fn write_f32(f: &mut fmt::Formatter<'_>, value: f32) -> fmt::Result {
    let _mode = DefaultFloatMode::enter();
    if value.fract() == 0.0 {
        return write!(f, "{value:.1}");
    }
    let exact = f64::from(value).to_string();
    if exact.len() <= 15 { f.write_str(&exact) } else { write!(f, "{value}") }
}
