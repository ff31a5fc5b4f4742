//! The main language's binary operators and its choice.

use breakwhen_ir::{self as ir, BinaryOp, ConvertOp, UnaryOp, Width};

use super::casts::{as_number, cleaned, convert, no_floats};
use super::{Operand, Vb, addresses, cast_named, refuse_wide_pattern};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::lang::context::{Context, Count, Detail, Reach, ShortCircuit, Typed, Wider};
use crate::lang::integer::Relation;
use crate::lang::parser::{self, Node, Power};
use crate::{Type, Value};

#[derive(Clone, Copy)]
pub(super) enum Infix {
    Arithmetic(BinaryOp),
    Shift(BinaryOp),
    Bitwise(BinaryOp),
    Compare(Relation),
    /// `&&` or `||`, until its left operand is known.
    ShortCircuit(BinaryOp),
    /// The same, while its right operand is being parsed.
    Deciding(ShortCircuit),
    ExactlyOne,
    /// `?`, until its condition is known.
    Choice,
    /// The same, while its last operand is being parsed.
    Choosing {
        condition: ir::Value,
        then: Node<Operand>,
        outer: Reach,
    },
}

pub(super) const CHOICE_POWER: Power = Power(0);

pub(super) const OPERATORS: &[(&str, (Infix, Power))] = &[
    ("*", (Infix::Arithmetic(BinaryOp::Mul), Power(11))),
    ("/", (Infix::Arithmetic(BinaryOp::Div), Power(11))),
    ("%", (Infix::Arithmetic(BinaryOp::Rem), Power(11))),
    ("+", (Infix::Arithmetic(BinaryOp::Add), Power(10))),
    ("-", (Infix::Arithmetic(BinaryOp::Sub), Power(10))),
    ("<<", (Infix::Shift(BinaryOp::Shl), Power(9))),
    (">>", (Infix::Shift(BinaryOp::Sar), Power(9))),
    (">>>", (Infix::Shift(BinaryOp::Shr), Power(9))),
    ("<", (Infix::Compare(Relation::Lt), Power(8))),
    ("<=", (Infix::Compare(Relation::Le), Power(8))),
    (">", (Infix::Compare(Relation::Gt), Power(8))),
    (">=", (Infix::Compare(Relation::Ge), Power(8))),
    ("==", (Infix::Compare(Relation::Eq), Power(7))),
    ("!=", (Infix::Compare(Relation::Ne), Power(7))),
    ("&", (Infix::Bitwise(BinaryOp::And), Power(6))),
    ("^", (Infix::Bitwise(BinaryOp::Xor), Power(5))),
    ("|", (Infix::Bitwise(BinaryOp::Or), Power(4))),
    ("&&", (Infix::ShortCircuit(BinaryOp::And), Power(3))),
    ("^^", (Infix::ExactlyOne, Power(2))),
    ("||", (Infix::ShortCircuit(BinaryOp::Or), Power(1))),
    ("?", (Infix::Choice, CHOICE_POWER)),
];

/// The order of promotion. A `tri` and a float never meet.
const RANKS: [Type; 8] =
    [Type::Bool, Type::S32, Type::U32, Type::S64, Type::U64, Type::F32, Type::F64, Type::Tri];

pub(super) fn before_right(
    cx: &mut Context<'_>,
    op: &mut Node<Infix>,
    left: Operand,
) -> Result<()> {
    match op.item {
        Infix::ShortCircuit(logic) => {
            let left = left.truth(cx);
            op.item = Infix::Deciding(cx.begin_short_circuit(logic, left));
        }
        Infix::Choice => {
            let condition = left.truth(cx);
            let outer = cx.enter(condition);
            let then = parser::nested(cx, op.span, |cx| parser::expression(&mut Vb, cx))?;
            cx.text.expect(":").map_err(|error| error.with_related(op.span, "for this `?`"))?;
            cx.leave(outer);
            let otherwise = cx.not(condition);
            op.item = Infix::Choosing { condition, then, outer: cx.enter(otherwise) };
        }
        _ => {}
    }
    Ok(())
}

fn promoted(op: Span, left: Node<Operand>, right: Node<Operand>) -> Result<Type> {
    let types = [left.item.typed.ty, right.item.typed.ty];
    let has_x = types.contains(&Type::Tri) || left.item.wide_unknown | right.item.wide_unknown != 0;
    if has_x && types.iter().any(|ty| ty.is_float()) {
        let float = if types[0].is_float() { left } else { right };
        let error = Error::new(ErrorKind::Type, op, "a float cannot meet a three-state value");
        return Err(error.with_related(float.span, "this is a float"));
    }
    Ok(RANKS.into_iter().rfind(|ty| types.contains(ty)).unwrap_or(Type::Bool))
}

pub(super) fn apply(
    cx: &mut Context<'_>,
    op: Node<Infix>,
    mut left: Node<Operand>,
    mut right: Node<Operand>,
) -> Result<Operand> {
    if let Infix::Choosing { then, .. } = op.item {
        refuse_wide_pattern(std::mem::replace(&mut left, then))?;
    }
    if !matches!(op.item, Infix::Compare(_)) {
        refuse_wide_pattern(left).and(refuse_wide_pattern(right))?;
    }
    let ty = promoted(op.span, left, right)?;
    // A literal that is too small for an `f32` is true once it has met an `f64`. But the left of
    // `&&` has been tested by now, and is the result only if it was 0.
    if matches!(op.item, Infix::Deciding(pending) if pending.op == BinaryOp::And) {
        left.item.precise = None;
    }
    for side in [&mut left.item, &mut right.item] {
        if side.precise.is_some() && ty == Type::F64 {
            *side = side.converted(cx, ty).into();
        }
    }
    let [a, b] = [left.item.typed, right.item.typed];
    let numeric = if ty == Type::Bool { Type::S32 } else { ty };
    Ok(match op.item {
        Infix::Shift(_) | Infix::Bitwise(_) if ty.is_float() => {
            return Err(no_floats(
                cx,
                op.span,
                if a.ty.is_float() { left.span } else { right.span },
            ));
        }
        Infix::Arithmetic(op) => {
            let result =
                arithmetic(cx, op, if ty == Type::Tri { Type::U32 } else { numeric }, a, b);
            let precise = precisely(cx, op, left.item, right.item).filter(|_| ty == Type::F32);
            let address = addresses::of_arithmetic(op, left.item, right.item);
            Operand { precise, address, ..result.into() }
        }
        Infix::Shift(op) => {
            note_shift(cx, op, numeric, b);
            let count = if ty == Type::Tri { Type::U32 } else { numeric };
            let (a, count) = (convert(cx, a, numeric), convert(cx, b, count));
            Typed { ty: numeric, value: cx.binary(op, a.value, count.value) }.into()
        }
        Infix::Bitwise(op) => {
            let [a, b] = [a, b].map(|side| convert(cx, side, numeric).value);
            Typed { ty: numeric, value: cx.binary(op, a, b) }.into()
        }
        Infix::Compare(relation) => {
            let unknown = left.item.wide_unknown | right.item.wide_unknown;
            let value = match unknown != 0 || (ty == Type::Tri && (is_64_bit(a) || is_64_bit(b))) {
                true => compare_wide_bits(cx, relation, [a, b], unknown),
                false => compare(cx, relation, numeric, a, b),
            };
            let value = addresses::with_same_bank(cx, relation, [left.item, right.item], value);
            Typed { ty: Type::Bool, value }.into()
        }
        Infix::Deciding(pending) => {
            let second = right.item.truth(cx);
            let truth = cx.end_short_circuit(pending, second);
            let sides = if pending.op == BinaryOp::And { [b, a] } else { [a, b] };
            pick(cx, ty, pending.left, sides, truth)
        }
        Infix::ExactlyOne => {
            let (first, second) = (left.item.truth(cx), right.item.truth(cx));
            let truth = cx.binary(BinaryOp::Xor, first, second);
            let mut picked = pick(cx, ty, first, [a, b], truth);
            if ty != Type::Bool {
                let zero = cx.constant_like(picked.typed.value, 0);
                picked.typed.value = cx.select(truth, picked.typed.value, zero);
            }
            picked
        }
        Infix::Choosing { condition, outer, .. } => {
            cx.leave(outer);
            let (first, second) = (left.item.truth(cx), right.item.truth(cx));
            let truth = cx.select(condition, first, second);
            let bank = addresses::of_choice(cx, condition, [left.item, right.item]);
            pick(cx, ty, condition, [a, b], truth).with_bank(bank)
        }
        Infix::ShortCircuit(_) | Infix::Choice => unreachable!("`before_right` replaces these"),
    })
}

fn note_shift(cx: &mut Context<'_>, op: BinaryOp, ty: Type, count: Typed) {
    let bits: u32 = if ty.ir() == ir::Type::I64 { 64 } else { 32 };
    let can_widen =
        op == BinaryOp::Shl && ty.ir() == ir::Type::I32 && cast_named(cx, "u64").is_some();
    cx.note_detail(Detail::Count(Count {
        value: count.value,
        used_bits: Some(bits.ilog2()),
        shifted_bits: Some(bits),
        wider: can_widen.then_some(Wider::ByCast("u64")),
    }));
}

/// One of two values in type `ty`, given the truth of the one picked.
fn pick(
    cx: &mut Context<'_>,
    ty: Type,
    takes_first: ir::Value,
    sides: [Typed; 2],
    truth: ir::Value,
) -> Operand {
    if ty == Type::Bool {
        return Typed { ty, value: truth }.into();
    }
    let [first, second] = sides.map(|side| convert(cx, side, ty).value);
    let loses_bits = ty == Type::Tri && sides.iter().any(|side| is_64_bit(*side));
    let picked = Typed { ty, value: cx.select(takes_first, first, second) };
    Operand { truth: (!loses_bits).then_some(truth), ..picked.into() }
}

fn is_64_bit(operand: Typed) -> bool {
    operand.ty.as_integer().is_some_and(|scalar| scalar.width == Width::W64)
}

fn arithmetic(cx: &mut Context<'_>, op: BinaryOp, ty: Type, a: Typed, b: Typed) -> Typed {
    let op = match (op, ty) {
        (BinaryOp::Div, Type::U32 | Type::U64) => BinaryOp::DivU,
        (BinaryOp::Rem, Type::U32 | Type::U64) => BinaryOp::RemU,
        _ => op,
    };
    let [a, b] = [a, b].map(|side| convert(cx, side, ty).value);
    let value = cx.binary(op, a, b);
    // Cleaning also turns a float over zero into 0.
    if ty.is_float() { cleaned(cx, value) } else { Typed { ty, value } }
}

/// The result in 64 bits, if both operands are worked out from literals.
fn precisely(cx: &Context<'_>, op: BinaryOp, left: Operand, right: Operand) -> Option<f64> {
    let number = |side: Operand| {
        let constant = cx.function().constant(side.typed.value);
        let integer = || Value::from_bits(side.typed.ty, constant?.bits()).to_integer();
        side.precise.or_else(|| Some(integer()? as f64)).map(ir::Constant::from)
    };
    let inst = ir::Inst::Binary(op, left.typed.value, right.typed.value);
    let result = breakwhen_interp::evaluate(inst, ir::Type::F64, &[number(left)?, number(right)?]);
    Some(Some(f64::from_bits(result.bits())).filter(|float| float.is_normal()).unwrap_or(0.0))
}

/// Compares in 64 bits, but for the `unknown` ones and the X bits of a `tri`. The upper half of that
/// is 0, so `address == 0x0500_xxxx` holds in one place only.
fn compare_wide_bits(
    cx: &mut Context<'_>,
    relation: Relation,
    sides: [Typed; 2],
    unknown: u64,
) -> ir::Value {
    let mut unknown = cx.constant(unknown);
    for tri in sides.into_iter().filter(|side| side.ty == Type::Tri) {
        let own = cx.unary(UnaryOp::Unknown, tri.value);
        let own = cx.convert(ConvertOp::ZeroExtend, own, ir::Type::I64);
        unknown = cx.or(unknown, own);
    }
    let known = cx.not(unknown);
    let [a, b] = sides.map(|side| {
        let number = as_number(cx, side);
        let wide = cx.widen(number);
        cx.and(wide, known)
    });
    cx.relate(relation, false, a, b)
}

fn compare(cx: &mut Context<'_>, relation: Relation, ty: Type, a: Typed, b: Typed) -> ir::Value {
    let [a, b] = [a, b].map(|side| convert(cx, side, ty).value);
    match ty {
        Type::Tri => cx.relate_bits(relation, false, a, b),
        _ => cx.relate(relation, !matches!(ty, Type::U32 | Type::U64), a, b),
    }
}
