//! The functions of SIMPL+.

use breakwhen_ir::{BinaryOp, Scalar, Width};

use super::operators::{Direction, rotate};
use super::{INTEGER, LONG_INTEGER, Operand, SIGNED_INTEGER};
use crate::Type;
use crate::error::{FaultCause, Span};
use crate::lang::context::{Context, Typed};
use crate::lang::integer::Relation;

#[derive(Clone, Copy)]
pub(super) enum Function {
    Abs,
    Extreme(Relation, Scalar),
    MulDiv,
    /// The bits of this width, from this position up.
    Part(Width, u64),
    Rotate(Direction, Scalar),
    /// Changes the case of the 26 letters from this one on.
    ChangeCase(u8),
}

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("Abs", Function::Abs),
    ("Min", Function::Extreme(Relation::Le, INTEGER)),
    ("Max", Function::Extreme(Relation::Ge, INTEGER)),
    ("SMin", Function::Extreme(Relation::Le, SIGNED_INTEGER)),
    ("SMax", Function::Extreme(Relation::Ge, SIGNED_INTEGER)),
    ("MulDiv", Function::MulDiv),
    ("High", Function::Part(Width::W8, 8)),
    ("Low", Function::Part(Width::W8, 0)),
    ("HighWord", Function::Part(Width::W16, 16)),
    ("LowWord", Function::Part(Width::W16, 0)),
    ("RotateLeft", Function::Rotate(Direction::Left, INTEGER)),
    ("RotateRight", Function::Rotate(Direction::Right, INTEGER)),
    ("RotateLeftLong", Function::Rotate(Direction::Left, LONG_INTEGER)),
    ("RotateRightLong", Function::Rotate(Direction::Right, LONG_INTEGER)),
    ("UpperChar", Function::ChangeCase(b'a')),
    ("LowerChar", Function::ChangeCase(b'A')),
];

impl Function {
    pub(super) fn arity(self) -> usize {
        match self {
            Self::Abs | Self::Part(..) | Self::ChangeCase(_) => 1,
            Self::Extreme(..) | Self::Rotate(..) => 2,
            Self::MulDiv => 3,
        }
    }

    pub(super) fn apply(self, cx: &mut Context<'_>, arguments: &[Operand], span: Span) -> Typed {
        let argument = |index: usize| arguments[index].typed;
        let value = match self {
            Self::Rotate(direction, ty) => {
                return rotate(cx, direction, ty, argument(0), argument(1));
            }
            Self::Abs => {
                let signed = cx.resize(argument(0), SIGNED_INTEGER);
                cx.magnitude(signed).value
            }
            Self::Extreme(relation, ty) => cx.extreme(relation, ty, argument(0), argument(1)).value,
            Self::MulDiv => {
                let [a, b, divisor] =
                    [0, 1, 2].map(|index| cx.resize(argument(index), INTEGER).value);
                cx.fault_if_zero(divisor, &FaultCause::DIVISION_BY_ZERO, span);
                let product = cx.binary(BinaryOp::Mul, a, b);
                cx.binary(BinaryOp::DivU, product, divisor)
            }
            Self::Part(width, position) => {
                let shifted = cx.binary_with(BinaryOp::Shr, argument(0).value, position);
                cx.binary_with(BinaryOp::And, shifted, width.mask())
            }
            Self::ChangeCase(first) => {
                let character = cx.resize(argument(0), INTEGER).value;
                let is_letter = cx.is_between(character, u32::from(first), u32::from(first) + 25);
                let changed = cx.binary_with(BinaryOp::Xor, character, 0x20);
                cx.select(is_letter, changed, character)
            }
        };
        cx.resize(Typed { ty: Type::U32, value }, INTEGER)
    }
}
