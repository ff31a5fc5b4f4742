//! What the operators of SIMPL+ do. The operator decides whether it reads bits as signed.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, Scalar, UnaryOp, Width};

use super::{INTEGER, Operand};
use crate::Type;
use crate::error::{FaultCause, Span};
use crate::lang::context::{Context, Count, Detail, ShortCircuit, Typed, Wider};
use crate::lang::integer::Relation;
use crate::lang::parser::Power;

#[derive(Clone, Copy)]
pub(super) enum Prefix {
    Negate,
    IsZero,
    Flip,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Left,
    Right,
}

#[derive(Clone, Copy)]
pub(super) enum Infix {
    Wrapping(BinaryOp),
    Divide(BinaryOp),
    Shift(BinaryOp),
    Rotate(Direction),
    Unsigned(Relation),
    Signed(Relation),
    /// `&&` or `||`, until its left operand is known.
    ShortCircuit(BinaryOp),
    /// The same, while its right operand is being parsed.
    Deciding(ShortCircuit),
}

pub(super) const WORD_OPERATORS: &[(&str, (Infix, Power))] = &[
    ("MOD", (Infix::Divide(BinaryOp::Rem), Power(11))),
    ("UMOD", (Infix::Divide(BinaryOp::RemU), Power(11))),
];

pub(super) const OPERATORS: &[(&str, (Infix, Power))] = &[
    ("*", (Infix::Wrapping(BinaryOp::Mul), Power(11))),
    ("/", (Infix::Divide(BinaryOp::DivU), Power(11))),
    ("S/", (Infix::Divide(BinaryOp::Div), Power(11))),
    ("%", (Infix::Divide(BinaryOp::Rem), Power(11))),
    ("+", (Infix::Wrapping(BinaryOp::Add), Power(10))),
    ("-", (Infix::Wrapping(BinaryOp::Sub), Power(10))),
    ("{{", (Infix::Rotate(Direction::Left), Power(9))),
    ("}}", (Infix::Rotate(Direction::Right), Power(9))),
    ("<<", (Infix::Shift(BinaryOp::Shl), Power(8))),
    (">>", (Infix::Shift(BinaryOp::Shr), Power(8))),
    ("<", (Infix::Unsigned(Relation::Lt), Power(7))),
    (">", (Infix::Unsigned(Relation::Gt), Power(7))),
    ("<=", (Infix::Unsigned(Relation::Le), Power(7))),
    (">=", (Infix::Unsigned(Relation::Ge), Power(7))),
    ("S<", (Infix::Signed(Relation::Lt), Power(7))),
    ("S>", (Infix::Signed(Relation::Gt), Power(7))),
    ("S<=", (Infix::Signed(Relation::Le), Power(7))),
    ("S>=", (Infix::Signed(Relation::Ge), Power(7))),
    ("=", (Infix::Unsigned(Relation::Eq), Power(6))),
    ("<>", (Infix::Unsigned(Relation::Ne), Power(6))),
    ("!=", (Infix::Unsigned(Relation::Ne), Power(6))),
    ("&", (Infix::Wrapping(BinaryOp::And), Power(5))),
    ("^", (Infix::Wrapping(BinaryOp::Xor), Power(4))),
    ("|", (Infix::Wrapping(BinaryOp::Or), Power(3))),
    ("&&", (Infix::ShortCircuit(BinaryOp::And), Power(2))),
    ("||", (Infix::ShortCircuit(BinaryOp::Or), Power(1))),
];

fn one_if(cx: &mut Context<'_>, condition: ir::Value) -> Typed {
    Typed { ty: Type::U16, value: cx.convert(ConvertOp::ZeroExtend, condition, ir::Type::I32) }
}

pub(super) fn prefix(cx: &mut Context<'_>, op: Prefix, operand: Operand) -> Typed {
    let typed = operand.typed;
    match op {
        Prefix::Negate => {
            let needs_long = operand.literal.is_some_and(|value| value > 32768);
            let negated = cx.unary(UnaryOp::Neg, typed.value);
            cx.wrap(
                negated,
                Scalar::signed(if needs_long { Width::W32 } else { typed.scalar().width }),
            )
        }
        Prefix::IsZero => {
            let is_zero = cx.compare_with(CompareOp::Eq, typed.value, 0);
            one_if(cx, is_zero)
        }
        Prefix::Flip => {
            let flipped = cx.not(typed.value);
            cx.wrap(flipped, typed.scalar())
        }
    }
}

pub(super) fn infix(cx: &mut Context<'_>, op: Infix, a: Typed, b: Typed, span: Span) -> Typed {
    let common = a.common_scalar(b);
    match op {
        Infix::Wrapping(op) => cx.wrapping(op, a, b, common, common),
        Infix::Divide(op) => {
            let ty = Scalar { signed: matches!(op, BinaryOp::Div | BinaryOp::Rem), ..common };
            cx.fault_if_zero(b.value, &FaultCause::DIVISION_BY_ZERO, span);
            cx.wrapping(op, a, b, ty, ty)
        }
        Infix::Shift(op) => {
            let width = a.scalar().width;
            let can_widen = op == BinaryOp::Shl && width == Width::W16;
            cx.note_detail(Detail::Count(Count {
                value: b.value,
                used_bits: Some(5),
                shifted_bits: Some(width.bits()),
                wider: can_widen.then_some(Wider::ByDeclaring("LONG_INTEGER")),
            }));
            let bits = cx.resize(a, Scalar::unsigned(width));
            let shifted = cx.binary(op, bits.value, b.value);
            cx.wrap(shifted, a.scalar())
        }
        Infix::Rotate(direction) => rotate(cx, direction, INTEGER, a, b),
        Infix::Unsigned(relation) | Infix::Signed(relation) => {
            let holds = cx.relate_as(
                relation,
                Scalar { signed: matches!(op, Infix::Signed(_)), ..common },
                a,
                b,
            );
            one_if(cx, holds)
        }
        Infix::Deciding(pending) => {
            let right = cx.truth(b);
            let holds = cx.end_short_circuit(pending, right);
            one_if(cx, holds)
        }
        Infix::ShortCircuit(_) => unreachable!("`before_right` replaces this"),
    }
}

/// Rotates within an unsigned type.
pub(super) fn rotate(
    cx: &mut Context<'_>,
    direction: Direction,
    ty: Scalar,
    operand: Typed,
    count: Typed,
) -> Typed {
    let mut bits = cx.resize(operand, ty).value;
    if ty.width == Width::W16 {
        // Two copies side by side rotate within 32 bits just as one does within 16.
        bits = cx.binary_with(BinaryOp::Mul, bits, 0x1_0001);
    }
    let count = if direction == Direction::Left {
        count.value
    } else {
        cx.unary(UnaryOp::Neg, count.value)
    };
    let rotated = cx.binary(BinaryOp::Rotl, bits, count);
    cx.wrap(rotated, ty)
}
