//! Integers and `Bool`s. Each result is worked out in a wider type, then cut to its own.

use breakwhen_ir::{BinaryOp, CompareOp, Constant, UnaryOp};

pub(crate) fn unary(op: UnaryOp, a: Constant) -> Constant {
    let bits = a.bits();
    let result = match op {
        UnaryOp::Not => !bits,
        UnaryOp::Neg => bits.wrapping_neg(),
        UnaryOp::Extend8 => bits as i8 as u64,
        UnaryOp::Extend16 => bits as i16 as u64,
        UnaryOp::ToBcd => (0..8).map(|place| (bits / 10u64.pow(place) % 10) << (4 * place)).sum(),
        UnaryOp::FromBcd => (0..8).map(|place| (bits >> (4 * place) & 15) * 10u64.pow(place)).sum(),
        _ => panic!("`{op}` takes no integer"),
    };
    Constant::new(a.ty(), result)
}

pub(crate) fn binary(op: BinaryOp, a: Constant, b: Constant) -> Constant {
    let width = a.ty().mask().count_ones();
    let (x, y) = (a.bits(), b.bits());
    let (signed_x, signed_y) = (i128::from(a.signed()), i128::from(b.signed()));
    let count = (y % u64::from(width)) as u32;
    let result = match op {
        BinaryOp::Add => x.wrapping_add(y),
        BinaryOp::Sub => x.wrapping_sub(y),
        BinaryOp::Mul => x.wrapping_mul(y),
        BinaryOp::Div | BinaryOp::Rem | BinaryOp::DivU | BinaryOp::RemU if y == 0 => 0,
        BinaryOp::Div => (signed_x / signed_y) as u64,
        BinaryOp::Rem => (signed_x % signed_y) as u64,
        BinaryOp::DivU => x / y,
        BinaryOp::RemU => x % y,
        BinaryOp::Pow => x.wrapping_pow(y as u32),
        BinaryOp::And => x & y,
        BinaryOp::Or => x | y,
        BinaryOp::Xor => x ^ y,
        BinaryOp::Shl => x << count,
        BinaryOp::Shr => x >> count,
        BinaryOp::Sar => (signed_x >> count) as u64,
        BinaryOp::Rotl => (u128::from(x) << count | u128::from(x) >> (width - count)) as u64,
        BinaryOp::MakeTri => panic!("`{op}` gives no integer"),
    };
    Constant::new(a.ty(), result)
}

pub(crate) fn compare(op: CompareOp, a: Constant, b: Constant) -> bool {
    match op {
        CompareOp::Eq => a == b,
        CompareOp::Ne => a != b,
        CompareOp::Lt => a.signed() < b.signed(),
        CompareOp::Le => a.signed() <= b.signed(),
        CompareOp::LtU => a.bits() < b.bits(),
        CompareOp::LeU => a.bits() <= b.bits(),
        CompareOp::Matches => panic!("`{op}` takes no integer"),
    }
}

pub(crate) fn mul_div(a: Constant, b: Constant, c: Constant) -> Constant {
    let [a, b, c] = [a, b, c].map(|operand| i128::from(operand.signed()));
    let quotient = if c == 0 { 0 } else { a * b / c };
    (quotient.clamp(i64::MIN.into(), i64::MAX.into()) as i64).into()
}
