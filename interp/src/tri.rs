//! Three-state vectors, one bit at a time from truth tables. The JIT works on whole words with
//! masks, and the two share no formula, so that comparing them means something.

use std::array;

use breakwhen_ir::{BinaryOp, Constant, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bit {
    Zero,
    One,
    X,
}
use Bit::{One, X, Zero};

/// The least significant bit comes first.
type Bits = [Bit; 32];

fn is_set(word: u64, position: usize) -> bool {
    word >> position & 1 == 1
}

fn spread(ones: u64, unknown: u64) -> Bits {
    array::from_fn(|position| match (is_set(unknown, position), is_set(ones, position)) {
        (true, _) => X,
        (false, true) => One,
        (false, false) => Zero,
    })
}

fn unpack(tri: Constant) -> Bits {
    spread(tri.bits(), tri.bits() >> 32)
}

fn positions_of(wanted: Bit, bits: Bits) -> u32 {
    (0..32).filter(|&position| bits[position] == wanted).map(|position| 1 << position).sum()
}

fn pack(bits: Bits) -> Constant {
    Constant::tri(positions_of(One, bits), positions_of(X, bits))
}

pub(crate) fn make(value: Constant, unknown: Constant) -> Constant {
    pack(spread(value.bits(), unknown.bits()))
}

pub(crate) fn unary(op: UnaryOp, a: Constant) -> Constant {
    match op {
        UnaryOp::Ones => positions_of(One, unpack(a)).into(),
        UnaryOp::Unknown => positions_of(X, unpack(a)).into(),
        UnaryOp::Not => pack(unpack(a).map(|bit| match bit {
            Zero => One,
            One => Zero,
            X => X,
        })),
        _ => panic!("`{op}` takes no tri"),
    }
}

pub(crate) fn binary(op: BinaryOp, a: Constant, b: Constant) -> Constant {
    let (left, right) = (unpack(a), unpack(b));
    let count = b.bits() as usize % 32;
    pack(array::from_fn(|position| match op {
        BinaryOp::And => match (left[position], right[position]) {
            (Zero, _) | (_, Zero) => Zero,
            (One, One) => One,
            _ => X,
        },
        BinaryOp::Or => match (left[position], right[position]) {
            (One, _) | (_, One) => One,
            (Zero, Zero) => Zero,
            _ => X,
        },
        BinaryOp::Xor => match (left[position], right[position]) {
            (X, _) | (_, X) => X,
            (Zero, Zero) | (One, One) => Zero,
            _ => One,
        },
        BinaryOp::Shl => position.checked_sub(count).map_or(Zero, |from| left[from]),
        BinaryOp::Shr => left.get(position + count).copied().unwrap_or(Zero),
        BinaryOp::Sar => left.get(position + count).copied().unwrap_or(left[31]),
        _ => panic!("`{op}` takes no tri"),
    }))
}

pub(crate) fn matches(a: Constant, b: Constant) -> bool {
    unpack(a).into_iter().zip(unpack(b)).all(|pair| !matches!(pair, (Zero, One) | (One, Zero)))
}
