//! The pure operations that the loop calls, each for one type of packed value.

use breakwhen_ir::{BinaryOp, CompareOp, Constant, ConvertOp, Type, UnaryOp, Width, math};

use crate::op::{BinaryFn, UnaryFn};

/// A number as the registers hold it.
trait Packed: Copy {
    fn unpack(bits: u64) -> Self;
    fn pack(self) -> u64;
}

macro_rules! packed_integers {
    ($($ty:ty as $unsigned:ty),*) => {$(
        impl Packed for $ty {
            fn unpack(bits: u64) -> Self {
                bits as Self
            }

            fn pack(self) -> u64 {
                (self as $unsigned).into()
            }
        }
    )*};
}
packed_integers!(u32 as u32, i32 as u32, u64 as u64, i64 as u64);

impl Packed for bool {
    fn unpack(bits: u64) -> Self {
        bits != 0
    }

    fn pack(self) -> u64 {
        self.into()
    }
}

impl Packed for f32 {
    fn unpack(bits: u64) -> Self {
        Self::from_bits(bits as u32)
    }

    fn pack(self) -> u64 {
        if self.is_nan() { Constant::NAN_32 } else { self.to_bits().into() }
    }
}

impl Packed for f64 {
    fn unpack(bits: u64) -> Self {
        Self::from_bits(bits)
    }

    fn pack(self) -> u64 {
        if self.is_nan() { Constant::NAN_64 } else { self.to_bits() }
    }
}

#[derive(Clone, Copy)]
struct Tri {
    ones: u32,
    unknown: u32,
}

impl Tri {
    fn zeros(self) -> u32 {
        !(self.ones | self.unknown)
    }

    fn with_zeros(ones: u32, zeros: u32) -> Self {
        Self { ones, unknown: !(ones | zeros) }
    }

    fn map(self, change: impl Fn(u32) -> u32) -> Self {
        Self { ones: change(self.ones), unknown: change(self.unknown) }
    }
}

impl Packed for Tri {
    fn unpack(bits: u64) -> Self {
        Self { ones: bits as u32, unknown: (bits >> 32) as u32 }
    }

    fn pack(self) -> u64 {
        u64::from(self.unknown) << 32 | u64::from(self.ones & !self.unknown)
    }
}

/// A closure on typed values, as one on packed values.
macro_rules! typed {
    (|$($name:ident: $ty:ty),*| $body:expr) => {
        |$($name),*| {
            $(let $name = <$ty>::unpack($name);)*
            Packed::pack($body)
        }
    };
}

pub(crate) fn swap_bytes(width: Width) -> UnaryFn {
    match width {
        Width::W8 => |bits| bits,
        Width::W16 => |bits| (bits as u16).swap_bytes().into(),
        Width::W32 => typed!(|a: u32| a.swap_bytes()),
        Width::W64 => u64::swap_bytes,
    }
}

pub(crate) fn unary(op: UnaryOp, operand: Type) -> UnaryFn {
    macro_rules! floats {
        ($ty:ty) => {
            match op {
                UnaryOp::Clean => typed!(|a: $ty| if a.is_normal() { a } else { 0.0 }),
                UnaryOp::Neg => typed!(|a: $ty| -a),
                UnaryOp::Abs => typed!(|a: $ty| a.abs()),
                UnaryOp::Sqrt => typed!(|a: $ty| a.sqrt()),
                UnaryOp::Ceil => typed!(|a: $ty| math::ceil(a.into()) as $ty),
                UnaryOp::Floor => typed!(|a: $ty| math::floor(a.into()) as $ty),
                UnaryOp::Trunc => typed!(|a: $ty| math::trunc(a.into()) as $ty),
                _ => typed!(|a: $ty| math::round(a.into()) as $ty),
            }
        };
    }
    match (op, operand) {
        (UnaryOp::Sin, _) => typed!(|a: f64| math::sin(a)),
        (UnaryOp::Cos, _) => typed!(|a: f64| math::cos(a)),
        (UnaryOp::Tan, _) => typed!(|a: f64| math::tan(a)),
        (UnaryOp::Asin, _) => typed!(|a: f64| math::asin(a)),
        (UnaryOp::Acos, _) => typed!(|a: f64| math::acos(a)),
        (UnaryOp::Atan, _) => typed!(|a: f64| math::atan(a)),
        (UnaryOp::Exp, _) => typed!(|a: f64| math::exp(a)),
        (UnaryOp::Ln, _) => typed!(|a: f64| math::ln(a)),
        (_, Type::F32) => floats!(f32),
        (_, Type::F64) => floats!(f64),
        (UnaryOp::Not, Type::Tri) => typed!(|a: Tri| Tri { ones: a.zeros(), ..a }),
        (UnaryOp::Neg, Type::I32) => typed!(|a: u32| a.wrapping_neg()),
        (UnaryOp::Neg, _) => u64::wrapping_neg,
        (UnaryOp::ToBcd, _) => to_bcd,
        (UnaryOp::FromBcd, _) => from_bcd,
        _ => unreachable!("`{op}` has an operation of its own"),
    }
}

fn to_bcd(mut number: u64) -> u64 {
    let mut digits = 0;
    for place in 0..8 {
        digits |= (number % 10) << (4 * place);
        number /= 10;
    }
    digits
}

fn from_bcd(digits: u64) -> u64 {
    (0..8).rev().fold(0, |number, place| 10 * number + (digits >> (4 * place) & 15))
}

pub(crate) fn binary(op: BinaryOp, result: Type) -> BinaryFn {
    macro_rules! floats {
        ($ty:ty) => {
            match op {
                BinaryOp::Add => typed!(|a: $ty, b: $ty| a + b),
                BinaryOp::Sub => typed!(|a: $ty, b: $ty| a - b),
                BinaryOp::Mul => typed!(|a: $ty, b: $ty| a * b),
                BinaryOp::Div => typed!(|a: $ty, b: $ty| a / b),
                _ => typed!(|a: $ty, b: $ty| math::remainder(a.into(), b.into()) as $ty),
            }
        };
    }
    macro_rules! integers {
        ($u:ty, $s:ty) => {
            match op {
                BinaryOp::Div => typed!(|a: $s, b: $s| if b == 0 { 0 } else { a.wrapping_div(b) }),
                BinaryOp::Rem => typed!(|a: $s, b: $s| a.checked_rem(b).unwrap_or(0)),
                BinaryOp::DivU => typed!(|a: $u, b: $u| a.checked_div(b).unwrap_or(0)),
                BinaryOp::RemU => typed!(|a: $u, b: $u| a.checked_rem(b).unwrap_or(0)),
                BinaryOp::Pow => typed!(|a: $u, b: u32| a.wrapping_pow(b)),
                BinaryOp::Shl => typed!(|a: $u, b: u32| a.wrapping_shl(b)),
                BinaryOp::Shr => typed!(|a: $u, b: u32| a.wrapping_shr(b)),
                BinaryOp::Sar => typed!(|a: $s, b: u32| a.wrapping_shr(b)),
                BinaryOp::Rotl => typed!(|a: $u, b: u32| a.rotate_left(b)),
                _ => unreachable!("`{op}` has an operation of its own"),
            }
        };
    }
    match result {
        Type::F32 => floats!(f32),
        Type::F64 => floats!(f64),
        Type::Bool | Type::I32 => integers!(u32, i32),
        Type::I64 => integers!(u64, i64),
        Type::Tri => match op {
            BinaryOp::And => {
                typed!(|a: Tri, b: Tri| Tri::with_zeros(a.ones & b.ones, a.zeros() | b.zeros()))
            }
            BinaryOp::Or => {
                typed!(|a: Tri, b: Tri| Tri::with_zeros(a.ones | b.ones, a.zeros() & b.zeros()))
            }
            BinaryOp::Xor => {
                typed!(|a: Tri, b: Tri| Tri {
                    ones: a.ones ^ b.ones,
                    unknown: a.unknown | b.unknown
                })
            }
            BinaryOp::Shl => typed!(|a: Tri, b: u32| a.map(|bits| bits.wrapping_shl(b))),
            BinaryOp::Shr => typed!(|a: Tri, b: u32| a.map(|bits| bits.wrapping_shr(b))),
            BinaryOp::Sar => {
                typed!(|a: Tri, b: u32| a.map(|bits| (bits as i32).wrapping_shr(b) as u32))
            }
            _ => typed!(|ones: u32, unknown: u32| Tri { ones, unknown }),
        },
    }
}

pub(crate) fn compare(op: CompareOp, operands: Type) -> BinaryFn {
    macro_rules! ordered {
        ($ty:ty) => {
            match op {
                CompareOp::Eq => typed!(|a: $ty, b: $ty| a == b),
                CompareOp::Ne => typed!(|a: $ty, b: $ty| a != b),
                CompareOp::Lt | CompareOp::LtU => typed!(|a: $ty, b: $ty| a < b),
                _ => typed!(|a: $ty, b: $ty| a <= b),
            }
        };
    }
    match (op, operands) {
        (_, Type::Tri) => {
            typed!(|a: Tri, b: Tri| (a.ones ^ b.ones) & !(a.unknown | b.unknown) == 0)
        }
        (_, Type::F32) => ordered!(f32),
        (_, Type::F64) => ordered!(f64),
        (CompareOp::Lt | CompareOp::Le, Type::I32) => ordered!(i32),
        (CompareOp::Lt | CompareOp::Le, _) => ordered!(i64),
        _ => ordered!(u64),
    }
}

pub(crate) fn convert(op: ConvertOp, from: Type, to: Type) -> UnaryFn {
    macro_rules! cast {
        ($narrow:ty, $wide:ty => $to_narrow:ty, $to_wide:ty) => {
            match (from.mask() == u64::MAX, to.mask() == u64::MAX) {
                (false, false) => typed!(|a: $narrow| a as $to_narrow),
                (false, true) => typed!(|a: $narrow| a as $to_wide),
                (true, false) => typed!(|a: $wide| a as $to_narrow),
                (true, true) => typed!(|a: $wide| a as $to_wide),
            }
        };
    }
    match (op, to) {
        (ConvertOp::FromSigned, _) => cast!(i32, i64 => f32, f64),
        (ConvertOp::FromUnsigned, _) => cast!(u32, u64 => f32, f64),
        (ConvertOp::ToSigned, _) => cast!(f32, f64 => i32, i64),
        (ConvertOp::ToUnsigned, _) => cast!(f32, f64 => u32, u64),
        (ConvertOp::Resize, Type::F32) => typed!(|a: f64| a as f32),
        (ConvertOp::Resize, _) => typed!(|a: f32| f64::from(a)),
        (ConvertOp::Bits, Type::F32) => typed!(|a: f32| a),
        (ConvertOp::Bits, Type::F64) => typed!(|a: f64| a),
        (ConvertOp::Bits, Type::Tri) => typed!(|a: Tri| a),
        _ => unreachable!("`{op}` has an operation of its own"),
    }
}

pub(crate) fn mul_div(a: u64, b: u64, c: u64) -> u64 {
    let [a, b, c] = [a, b, c].map(|bits| i128::from(bits as i64));
    let quotient = (a * b).checked_div(c).unwrap_or(0);
    i64::try_from(quotient).unwrap_or(if quotient < 0 { i64::MIN } else { i64::MAX }) as u64
}
