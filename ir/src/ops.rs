//! The pure operations and the types they take. Each is total: none can trap.

use crate::{Type, spelled};

spelled! {
    /// An operation on one value.
    UnaryOp {
        /// Flips each bit of a `Bool`, an integer or a `Tri`. X stays X.
        Not = "not",
        /// Negates an integer, wrapping, or a float.
        Neg = "neg",
        /// Extends the low 8 bits of an `I32` by their sign.
        Extend8 = "extend8",
        /// Extends the low 16 bits of an `I32` by their sign.
        Extend16 = "extend16",
        /// The low eight decimal digits of an unsigned `I32`, four bits each.
        ToBcd = "to_bcd",
        /// The sum of each group of four bits of an `I32` times its power of ten.
        FromBcd = "from_bcd",
        /// The `I32` with a 1 wherever a `Tri` has a 1.
        Ones = "ones",
        /// The `I32` with a 1 wherever a `Tri` has an X.
        Unknown = "unknown",
        /// Keeps a normal float. NaN, an infinity, a denormal and -0 become +0.
        Clean = "clean",
        Abs = "abs",
        Ceil = "ceil",
        Floor = "floor",
        Trunc = "trunc",
        /// To the nearest whole number, ties away from zero.
        Round = "round",
        Sqrt = "sqrt",
        /// This and the operations below take an `F64`. Angles are in degrees.
        Sin = "sin",
        Cos = "cos",
        Tan = "tan",
        Asin = "asin",
        Acos = "acos",
        Atan = "atan",
        Exp = "exp",
        Ln = "ln",
    }
}

impl UnaryOp {
    /// The type of the result, if the operation takes this operand.
    pub fn result(self, operand: Type) -> Option<Type> {
        use UnaryOp::*;
        let allowed = match self {
            Ones | Unknown => return (operand == Type::Tri).then_some(Type::I32),
            Not => !operand.is_float(),
            Neg => operand.is_int() || operand.is_float(),
            Extend8 | Extend16 | ToBcd | FromBcd => operand == Type::I32,
            Clean | Abs | Ceil | Floor | Trunc | Round | Sqrt => operand.is_float(),
            Sin | Cos | Tan | Asin | Acos | Atan | Exp | Ln => operand == Type::F64,
        };
        allowed.then_some(operand)
    }
}

spelled! {
    /// An operation on two values. Integers wrap, and floats follow IEEE 754.
    BinaryOp {
        Add = "add",
        Sub = "sub",
        Mul = "mul",
        /// Divides floats, or signed integers toward zero. An integer over 0 is 0.
        Div = "div",
        /// The remainder with the dividend's sign. An integer's remainder by 0 is 0.
        Rem = "rem",
        /// Unsigned division. A zero divisor gives 0.
        DivU = "divu",
        /// Unsigned remainder. A zero divisor gives 0.
        RemU = "remu",
        /// An `I32` to an unsigned power. Anything to the power 0 is 1.
        Pow = "pow",
        /// On a `Tri`, this and the next two give X only where the known bits do not decide.
        And = "and",
        Or = "or",
        Xor = "xor",
        /// Counts are taken modulo the width. A `Tri` shifts by an `I32`, and its X bits move.
        Shl = "shl",
        /// Shifts right, bringing in zeros.
        Shr = "shr",
        /// Shifts right, copying the top bit.
        Sar = "sar",
        /// Rotates an integer to the left.
        Rotl = "rotl",
        /// Makes a `Tri` that is X wherever the second `I32` has a 1, and the first elsewhere.
        MakeTri = "make_tri",
    }
}

impl BinaryOp {
    /// The type of the result, if the operation takes these operands.
    pub fn result(self, left: Type, right: Type) -> Option<Type> {
        use BinaryOp::*;
        let same = left == right;
        let allowed = match self {
            MakeTri => return (same && left == Type::I32).then_some(Type::Tri),
            Add | Sub | Mul | Div | Rem => same && (left.is_int() || left.is_float()),
            DivU | RemU | Rotl => same && left.is_int(),
            Pow => same && left == Type::I32,
            And | Or | Xor => same && !left.is_float(),
            Shl | Shr | Sar => (same && left.is_int()) || (left, right) == (Type::Tri, Type::I32),
        };
        allowed.then_some(left)
    }

    /// Whether the operands may be exchanged.
    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor)
    }
}

spelled! {
    /// A test of two values of one type. A NaN fails every test but `Ne`.
    CompareOp {
        Eq = "eq",
        Ne = "ne",
        /// Less, for floats or signed integers.
        Lt = "lt",
        /// Less or equal, for floats or signed integers.
        Le = "le",
        LtU = "ltu",
        LeU = "leu",
        /// Whether two `Tri` values agree at every position where neither is X.
        Matches = "matches",
    }
}

impl CompareOp {
    /// Whether the test takes operands of this type.
    pub fn accepts(self, ty: Type) -> bool {
        match self {
            Self::Eq | Self::Ne => ty != Type::Tri,
            Self::Lt | Self::Le => ty.is_int() || ty.is_float(),
            Self::LtU | Self::LeU => ty.is_int(),
            Self::Matches => ty == Type::Tri,
        }
    }
}

spelled! {
    /// A change of type.
    ConvertOp {
        /// Widens a `Bool` or an `I32` with zeros.
        ZeroExtend = "zext",
        /// Widens an `I32` by its sign.
        SignExtend = "sext",
        /// Keeps the low half of an `I64`.
        Narrow = "narrow",
        /// The float nearest to a signed integer.
        FromSigned = "from_signed",
        /// The float nearest to an unsigned integer.
        FromUnsigned = "from_unsigned",
        /// Truncates a float to a signed integer, saturating. NaN gives 0.
        ToSigned = "to_signed",
        /// Truncates a float to an unsigned integer, saturating. NaN gives 0.
        ToUnsigned = "to_unsigned",
        /// The nearest float of the other size.
        Resize = "resize",
        /// Between an integer and a float or `Tri` of its size, as `Constant` packs them.
        Bits = "bits",
    }
}

impl ConvertOp {
    /// Whether the conversion goes between these types.
    pub fn accepts(self, from: Type, to: Type) -> bool {
        use Type::*;
        match self {
            Self::ZeroExtend => matches!((from, to), (Bool, I32 | I64) | (I32, I64)),
            Self::SignExtend => (from, to) == (I32, I64),
            Self::Narrow => (from, to) == (I64, I32),
            Self::FromSigned | Self::FromUnsigned => from.is_int() && to.is_float(),
            Self::ToSigned | Self::ToUnsigned => from.is_float() && to.is_int(),
            Self::Resize => from.is_float() && to.is_float() && from != to,
            Self::Bits => {
                matches!((from, to), (I32, F32) | (F32, I32) | (I64, F64 | Tri) | (F64 | Tri, I64))
            }
        }
    }
}
