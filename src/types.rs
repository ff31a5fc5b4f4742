//! The types of the five languages.

use std::fmt;

use breakwhen_ir::{self as ir, Scalar, Width};

/// The type of a result, a variable or a name of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// True or false.
    Bool,
    /// A signed 8-bit integer.
    S8,
    /// An unsigned 8-bit integer.
    U8,
    /// A signed 16-bit integer.
    S16,
    /// An unsigned 16-bit integer.
    U16,
    /// A signed 32-bit integer.
    S32,
    /// An unsigned 32-bit integer.
    U32,
    /// A signed 64-bit integer.
    S64,
    /// An unsigned 64-bit integer.
    U64,
    /// A 32-bit float.
    F32,
    /// A 64-bit float. In NCT it may be vacant.
    F64,
    /// 32 three-state bits.
    Tri,
    /// A 6K binary value: 32 three-state bits, printed least significant first.
    Varb,
    /// A 6K number, with eight decimal places.
    Decimal,
}

impl Type {
    /// The name that `breakwhen eval --json` prints, such as `s32`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::S8 => "s8",
            Self::U8 => "u8",
            Self::S16 => "s16",
            Self::U16 => "u16",
            Self::S32 => "s32",
            Self::U32 => "u32",
            Self::S64 => "s64",
            Self::U64 => "u64",
            Self::F32 => "f32",
            Self::F64 => "f64",
            Self::Tri => "tri",
            Self::Varb => "varb",
            Self::Decimal => "decimal",
        }
    }

    pub(crate) const fn integer(scalar: Scalar) -> Self {
        match (scalar.width, scalar.signed) {
            (Width::W8, true) => Self::S8,
            (Width::W8, false) => Self::U8,
            (Width::W16, true) => Self::S16,
            (Width::W16, false) => Self::U16,
            (Width::W32, true) => Self::S32,
            (Width::W32, false) => Self::U32,
            (Width::W64, true) => Self::S64,
            (Width::W64, false) => Self::U64,
        }
    }

    /// How a host stores this type.
    pub(crate) const fn storage(self) -> Scalar {
        let width = match self {
            Self::Bool | Self::S8 | Self::U8 => Width::W8,
            Self::S16 | Self::U16 => Width::W16,
            Self::S32 | Self::U32 | Self::F32 => Width::W32,
            Self::S64 | Self::U64 | Self::F64 | Self::Tri | Self::Varb | Self::Decimal => {
                Width::W64
            }
        };
        Scalar { width, signed: matches!(self, Self::S8 | Self::S16 | Self::S32 | Self::S64) }
    }

    /// The width and sign of an integer type.
    pub(crate) fn as_integer(self) -> Option<Scalar> {
        (Self::integer(self.storage()) == self).then(|| self.storage())
    }

    pub(crate) fn is_float(self) -> bool {
        self.ir().is_float()
    }

    /// The IR type that holds it. A narrow integer is kept extended to 32 bits.
    pub(crate) fn ir(self) -> ir::Type {
        match self {
            Self::Bool => ir::Type::Bool,
            Self::F32 => ir::Type::F32,
            Self::F64 => ir::Type::F64,
            Self::Tri | Self::Varb => ir::Type::Tri,
            _ => self.storage().width.ty(),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
