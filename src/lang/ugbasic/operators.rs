//! What the operators and functions of ugBASIC do, and the types of their results.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, Scalar, UnaryOp, Width};

use super::tokens::{self, BYTE, Function, INTEGER, Keyword, SIGNED_BYTE, WORD};
use super::{COMPARISON, LOGIC, MODULUS, Operand, POWER, PRODUCT, SUM};
use crate::Type;
use crate::error::{Error, ErrorKind, FaultCause, Result};
use crate::lang::context::{Context, Count, Detail, Typed};
use crate::lang::integer::Relation;
use crate::lang::parser::{Node, Power};
use crate::lang::scanner::Scanner;

#[derive(Clone, Copy)]
pub(super) enum Prefix {
    Negate,
    Not,
    BitOf(Typed),
}

#[derive(Clone, Copy)]
pub(super) enum Infix {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Multiplies or divides by a power of two.
    Scale(BinaryOp),
    Modulus,
    Power,
    HasBit {
        inverted: bool,
    },
    Compare(Relation),
    Logic(BinaryOp),
}

const SYMBOLS: &[(&str, (Infix, Power))] = &[
    ("^", (Infix::Power, POWER)),
    ("*", (Infix::Multiply, PRODUCT)),
    ("/", (Infix::Divide, PRODUCT)),
    ("**", (Infix::Scale(BinaryOp::Mul), PRODUCT)),
    ("\\", (Infix::Scale(BinaryOp::Div), PRODUCT)),
    ("+", (Infix::Add, SUM)),
    ("-", (Infix::Subtract, SUM)),
    ("=", (Infix::Compare(Relation::Eq), COMPARISON)),
    ("==", (Infix::Compare(Relation::Eq), COMPARISON)),
    ("<>", (Infix::Compare(Relation::Ne), COMPARISON)),
    ("<", (Infix::Compare(Relation::Lt), COMPARISON)),
    ("<=", (Infix::Compare(Relation::Le), COMPARISON)),
    (">", (Infix::Compare(Relation::Gt), COMPARISON)),
    (">=", (Infix::Compare(Relation::Ge), COMPARISON)),
];

pub(super) fn next_infix(text: &mut Scanner<'_>) -> Result<Option<(Infix, Power)>> {
    let has = tokens::eat(text, Keyword::Has);
    if has || tokens::eat(text, Keyword::Is) {
        let inverted = tokens::eat(text, Keyword::Not);
        if has && !tokens::eat(text, Keyword::Function(Function::Bit)) {
            return Err(text.expected("`BIT`"));
        }
        return Ok(Some((Infix::HasBit { inverted }, POWER)));
    }
    Ok(text.eat_longest(SYMBOLS).or_else(|| {
        tokens::keyword(text, |keyword| match keyword {
            Keyword::Mod => Some((Infix::Modulus, MODULUS)),
            Keyword::And => Some((Infix::Logic(BinaryOp::And), LOGIC)),
            Keyword::Or => Some((Infix::Logic(BinaryOp::Or), LOGIC)),
            Keyword::Xor => Some((Infix::Logic(BinaryOp::Xor), LOGIC)),
            _ => None,
        })
    }))
}

/// -1 if the condition holds, else 0.
fn truth_value(cx: &mut Context<'_>, condition: ir::Value) -> Typed {
    let one = cx.convert(ConvertOp::ZeroExtend, condition, ir::Type::I32);
    Typed { ty: Type::integer(SIGNED_BYTE), value: cx.unary(UnaryOp::Neg, one) }
}

fn doubled(ty: Scalar) -> Scalar {
    Scalar { width: if ty.width == Width::W8 { Width::W16 } else { Width::W32 }, ..ty }
}

pub(super) fn prefix(cx: &mut Context<'_>, op: Prefix, operand: Operand) -> Operand {
    let typed = operand.typed;
    match op {
        Prefix::Negate => {
            let negated = cx.unary(UnaryOp::Neg, typed.value);
            let typed = cx.wrap(negated, Scalar::signed(typed.scalar().width));
            Operand { typed, constant: operand.constant.map(i32::wrapping_neg), is_bare: false }
        }
        Prefix::Not => {
            let flipped = cx.not(typed.value);
            cx.wrap(flipped, typed.scalar()).into()
        }
        Prefix::BitOf(bit) => test_bit(cx, typed, bit, false).into(),
    }
}

pub(super) fn infix(
    cx: &mut Context<'_>,
    op: Infix,
    left: Node<Operand>,
    right: Node<Operand>,
) -> Result<Typed> {
    let (a, b) = (left.item.typed, right.item.typed);
    let (own, common) = (a.scalar(), a.common_scalar(b));
    let fits = |value: i32| own.extend(value as u64) as i64 == i64::from(value);
    let by_constant_rule = right.item.constant.is_some_and(fits).then_some(own);
    let ruled = by_constant_rule.unwrap_or(common);
    let is_power_of_two =
        right.item.constant.is_some_and(|value| value > 0 && value.count_ones() == 1);
    Ok(match op {
        Infix::Add => cx.wrapping(BinaryOp::Add, a, b, ruled, ruled),
        Infix::Subtract => cx.wrapping(
            BinaryOp::Sub,
            a,
            b,
            ruled,
            by_constant_rule.unwrap_or(Scalar::signed(common.width)),
        ),
        // The compiler shifts instead, which widens nothing.
        Infix::Multiply if left.item.constant.is_none() && is_power_of_two => {
            cx.wrapping(BinaryOp::Mul, a, b, own, own)
        }
        Infix::Multiply => cx.wrapping(BinaryOp::Mul, a, b, common, doubled(common)),
        Infix::Divide => {
            cx.fault_if_zero(b.value, &FaultCause::DIVISION_BY_ZERO, left.span.to(right.span));
            exact(cx, BinaryOp::Div, a, b, ruled)
        }
        Infix::Scale(op) => {
            if !(right.item.is_bare && is_power_of_two) {
                return Err(Error::new(
                    ErrorKind::Literal,
                    right.span,
                    "this must be a literal or a CONST name that is a power of two",
                ));
            }
            exact(cx, op, a, b, own)
        }
        Infix::Modulus => {
            let [x, y] = [a, b].map(|side| cx.magnitude(side).value);
            let (is_zero, remainder) =
                (cx.compare_with(CompareOp::Eq, y, 0), cx.binary(BinaryOp::RemU, x, y));
            Typed {
                ty: Type::integer(Scalar::unsigned(common.width)),
                value: cx.select(is_zero, x, remainder),
            }
        }
        Infix::Power => power(cx, a, b),
        Infix::HasBit { inverted } => test_bit(cx, a, b, inverted),
        Infix::Compare(relation) => {
            let holds = cx.relate_as(relation, ruled, a, b);
            truth_value(cx, holds)
        }
        Infix::Logic(op) => {
            let takes_right =
                b.scalar().width > own.width || (own, b.scalar()) == (SIGNED_BYTE, BYTE);
            let ty = if takes_right { b.scalar() } else { own };
            cx.wrapping(op, a, b, ty, ty)
        }
    })
}

/// Works on the operands' own values, whatever their types, and converts only the result.
fn exact(cx: &mut Context<'_>, op: BinaryOp, a: Typed, b: Typed, ty: Scalar) -> Typed {
    let (a, b) = (cx.widen(a), cx.widen(b));
    let wide = cx.binary(op, a, b);
    let low = cx.convert(ConvertOp::Narrow, wide, ir::Type::I32);
    cx.wrap(low, ty)
}

/// An exponent or the number of a bit, which is converted to a `BYTE`.
fn as_count(cx: &mut Context<'_>, count: Typed) -> ir::Value {
    let noted = Count { value: count.value, used_bits: Some(8), shifted_bits: None, wider: None };
    cx.note_detail(Detail::Count(noted));
    cx.resize(count, BYTE).value
}

fn power(cx: &mut Context<'_>, base: Typed, exponent: Typed) -> Typed {
    let exponent = as_count(cx, exponent);
    let result = cx.binary(BinaryOp::Pow, base.value, exponent);
    cx.wrap(result, doubled(base.scalar()))
}

fn test_bit(cx: &mut Context<'_>, operand: Typed, bit: Typed, inverted: bool) -> Typed {
    let position = as_count(cx, bit);
    let exists = cx.compare_with(CompareOp::LtU, position, operand.scalar().width.bits().into());
    let shifted = cx.binary(BinaryOp::Shr, operand.value, position);
    let lowest = cx.binary_with(BinaryOp::And, shifted, 1);
    let is_one = cx.compare_with(CompareOp::Ne, lowest, 0);
    let is_set = cx.and(exists, is_one);
    let holds = if inverted { cx.not(is_set) } else { is_set };
    truth_value(cx, holds)
}

/// Calls the function whose name began at `start`.
pub(super) fn function(
    cx: &mut Context<'_>,
    function: Function,
    arguments: &[Operand],
    start: usize,
) -> Result<Typed> {
    let x = arguments[0].typed;
    Ok(match function {
        Function::Abs => cx.magnitude(x),
        Function::Sgn => {
            let zero = cx.constant(0);
            let [above, below] = [Relation::Gt, Relation::Lt].map(|relation| {
                let holds = cx.relate(relation, x.scalar().signed, x.value, zero);
                cx.convert(ConvertOp::ZeroExtend, holds, ir::Type::I32)
            });
            Typed { ty: Type::integer(SIGNED_BYTE), value: cx.binary(BinaryOp::Sub, above, below) }
        }
        Function::Min => cx.extreme(Relation::Le, x.scalar(), x, arguments[1].typed),
        Function::Max => cx.extreme(Relation::Ge, x.scalar(), x, arguments[1].typed),
        Function::Sqr => {
            let word = cx.resize(x, WORD).value;
            let float = cx.convert(ConvertOp::FromSigned, word, ir::Type::F64);
            let root = cx.unary(UnaryOp::Sqrt, float);
            Typed {
                ty: Type::integer(BYTE),
                value: cx.convert(ConvertOp::ToSigned, root, ir::Type::I32),
            }
        }
        Function::Int => cx.resize(x, INTEGER),
        Function::Pow => power(cx, x, arguments[1].typed),
        Function::Bit => test_bit(cx, x, arguments[1].typed, false),
        Function::Peek(width) => peek(cx, width, x, start)?,
    })
}

/// Reads bytes, because the language wraps at 64 KiB and is little-endian whatever the machine is.
fn peek(cx: &mut Context<'_>, width: Width, address: Typed, start: usize) -> Result<Typed> {
    let mut value = cx.constant(0);
    for index in 0..width.bytes() as u64 {
        let next = cx.binary_with(BinaryOp::Add, address.value, index);
        let at = cx.wrap(next, WORD).value;
        let byte = cx.read_memory(Width::W8, at, cx.text.span_from(start))?;
        let placed = cx.binary_with(BinaryOp::Shl, byte, 8 * index);
        value = cx.or(value, placed);
    }
    let result = Typed { ty: Type::integer(Scalar::unsigned(width)), value };
    cx.note_input(start, result);
    Ok(result)
}
