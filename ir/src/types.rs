//! Types, and constants of those types.

use crate::spelled;

spelled! {
    /// The type of a value. Integers have no sign: the operations do.
    Type {
        Bool = "bool",
        I32 = "i32",
        I64 = "i64",
        F32 = "f32",
        F64 = "f64",
        /// 32 bits, each 0, 1 or X.
        Tri = "tri",
    }
}

impl Type {
    /// Whether this is `I32` or `I64`.
    pub fn is_int(self) -> bool {
        matches!(self, Self::I32 | Self::I64)
    }

    /// Whether this is `F32` or `F64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The bits of a `u64` that a packed value of this type may use.
    pub fn mask(self) -> u64 {
        match self {
            Self::Bool => 1,
            Self::I32 | Self::F32 => u32::MAX.into(),
            Self::I64 | Self::F64 | Self::Tri => u64::MAX,
        }
    }
}

spelled! {
    /// The size of a field or of a memory read.
    Width {
        W8 = "8",
        W16 = "16",
        W32 = "32",
        W64 = "64",
    }
}

impl Width {
    /// The size in bytes.
    pub const fn bytes(self) -> usize {
        1 << self as usize
    }

    /// The size in bits.
    pub const fn bits(self) -> u32 {
        8 << self as u32
    }

    /// The greatest unsigned number of this size.
    pub const fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// The narrowest integer type that holds this size.
    pub fn ty(self) -> Type {
        if self == Self::W64 { Type::I64 } else { Type::I32 }
    }
}

/// A typed value packed into 64 bits, in its one canonical form.
///
/// Unused bits are 0. Every NaN is the positive quiet NaN. A `Tri` has its 1 bits in the low
/// half and its X bits in the high half, and no position is in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant {
    ty: Type,
    bits: u64,
}

impl Constant {
    /// The bits of every `F32` NaN.
    pub const NAN_32: u64 = 0x7FC0_0000;
    /// The bits of every `F64` NaN.
    pub const NAN_64: u64 = 0x7FF8_0000_0000_0000;

    /// Brings `bits` into canonical form.
    pub fn new(ty: Type, bits: u64) -> Self {
        let bits = match ty {
            // Tested as integers, because a host may have unmasked floating-point exceptions.
            Type::F32 if (bits as u32) << 1 > f32::INFINITY.to_bits() << 1 => Self::NAN_32,
            Type::F64 if bits << 1 > f64::INFINITY.to_bits() << 1 => Self::NAN_64,
            Type::Tri => bits & !(bits >> 32),
            _ => bits & ty.mask(),
        };
        Self { ty, bits }
    }

    /// A `Tri` that is X wherever `unknown` has a 1, and `value` elsewhere.
    pub fn tri(value: u32, unknown: u32) -> Self {
        Self::new(Type::Tri, u64::from(unknown) << 32 | u64::from(value))
    }

    /// The type.
    pub fn ty(self) -> Type {
        self.ty
    }

    /// The packed bits.
    pub fn bits(self) -> u64 {
        self.bits
    }

    /// An integer's bits, read as two's complement.
    pub fn signed(self) -> i64 {
        match self.ty {
            Type::I32 => (self.bits as i32).into(),
            _ => self.bits as i64,
        }
    }
}

macro_rules! constant_from {
    ($($rust:ty => $ty:ident, $bits:expr;)*) => {$(
        impl From<$rust> for Constant {
            fn from(value: $rust) -> Self {
                Self::new(Type::$ty, $bits(value))
            }
        }
    )*};
}

constant_from! {
    bool => Bool, u64::from;
    u32 => I32, u64::from;
    i32 => I32, |value| value as u64;
    u64 => I64, |value| value;
    i64 => I64, |value| value as u64;
    f32 => F32, |value: f32| value.to_bits().into();
    f64 => F64, f64::to_bits;
}
