//! The least and the greatest unsigned number that each value can be.

use crate::{BinaryOp, ConvertOp, Function, Inst, Layout, Scalar, Type};

/// Limits on a value's packed bits, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// The value is never less.
    pub min: u64,
    /// The value is never greater.
    pub max: u64,
}

impl Bounds {
    /// Every bit that the value may have set.
    pub fn possible_bits(self) -> u64 {
        u64::MAX.checked_shr(self.max.leading_zeros()).unwrap_or(0)
    }

    fn up_to(max: u64) -> Self {
        Self { min: 0, max }
    }
}

/// The bounds of every value of a function, by index.
pub fn bounds(function: &Function, layout: &Layout) -> Vec<Bounds> {
    let mut all = Vec::with_capacity(function.size());
    for (value, inst) in function.insts() {
        all.push(bounds_of(inst, function.ty(value), &all, layout));
    }
    all
}

/// The bounds of one instruction, given those of all before it.
pub(super) fn bounds_of(inst: Inst, ty: Type, earlier: &[Bounds], layout: &Layout) -> Bounds {
    let any = Bounds::up_to(ty.mask());
    let stored =
        |scalar: Scalar| if scalar.signed { any } else { Bounds::up_to(scalar.width.mask()) };
    let fitting = |bounds: Option<Bounds>| bounds.filter(|b| b.max <= any.max).unwrap_or(any);
    match inst {
        Inst::Const(bits) => Bounds { min: bits, max: bits },
        _ if !ty.is_int() => any,
        Inst::Load(field) => stored(layout.fields[field.index()].scalar),
        Inst::Call { getter, .. } => stored(layout.getters[getter.index()].scalar),
        Inst::Read { width, .. } => Bounds::up_to(width.mask()),
        Inst::Convert(ConvertOp::ZeroExtend | ConvertOp::Narrow, a) => {
            fitting(Some(earlier[a.index()]))
        }
        Inst::Select(_, a, b) => {
            let (a, b) = (earlier[a.index()], earlier[b.index()]);
            Bounds { min: a.min.min(b.min), max: a.max.max(b.max) }
        }
        Inst::Binary(op, a, b) => fitting(binary(op, earlier[a.index()], earlier[b.index()])),
        _ => any,
    }
}

fn binary(op: BinaryOp, a: Bounds, b: Bounds) -> Option<Bounds> {
    let count = (b.min == b.max && b.max < 32).then_some(b.max);
    Some(match op {
        BinaryOp::Add => Bounds { max: a.max.checked_add(b.max)?, min: a.min + b.min },
        BinaryOp::Mul => Bounds { max: a.max.checked_mul(b.max)?, min: a.min * b.min },
        BinaryOp::Shl => Bounds { max: a.max.checked_mul(1 << count?)?, min: a.min << count? },
        BinaryOp::Shr => Bounds { min: a.min >> count?, max: a.max >> count? },
        BinaryOp::And => Bounds::up_to(a.max.min(b.max)),
        BinaryOp::Or => {
            Bounds { min: a.min.max(b.min), max: a.possible_bits() | b.possible_bits() }
        }
        BinaryOp::Xor => Bounds::up_to(a.possible_bits() | b.possible_bits()),
        BinaryOp::DivU | BinaryOp::RemU => Bounds::up_to(a.max),
        _ => return None,
    })
}
