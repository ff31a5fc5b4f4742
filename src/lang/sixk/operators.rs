//! What the operators of 6K do. A number is an `I64` that counts hundred-millionths.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, Constant, ConvertOp};

use super::{Kind, Operand};
use crate::error::{Error, ErrorKind, FaultCause, Result, Span};
use crate::lang::context::{Context, Count, Detail, Typed};
use crate::lang::parser::Node;
use crate::value::DECIMAL_ONE;
use crate::{Type, Value};

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Arithmetic(BinaryOp),
    Logic(BinaryOp),
    Shift(BinaryOp),
}

/// Shifts follow the printed direction, which has the least significant bit on the left.
pub(super) const OPERATORS: &[(&str, Operator)] = &[
    ("+", Operator::Arithmetic(BinaryOp::Add)),
    ("-", Operator::Arithmetic(BinaryOp::Sub)),
    ("*", Operator::Arithmetic(BinaryOp::Mul)),
    ("/", Operator::Arithmetic(BinaryOp::Div)),
    ("&", Operator::Logic(BinaryOp::And)),
    ("|", Operator::Logic(BinaryOp::Or)),
    ("^", Operator::Logic(BinaryOp::Xor)),
    (">>", Operator::Shift(BinaryOp::Shl)),
    ("<<", Operator::Shift(BinaryOp::Shr)),
];

const LARGEST_STEP: i64 = (1 << 31) * DECIMAL_ONE;
const LARGEST_VAR: i64 = 1_000_000_000 * DECIMAL_ONE - 1;

const fn out_of_range(message: &'static str) -> FaultCause {
    FaultCause { kind: ErrorKind::Range, code: None, message }
}

static STEP_TOO_LARGE: FaultCause = out_of_range("this step is beyond 2^31 in magnitude");
static NOT_32_BITS: FaultCause = out_of_range("this number does not fit 32 bits");
static NOT_A_VAR: FaultCause =
    out_of_range("INVALID DATA: a VAR is below 1,000,000,000 in magnitude");
static NOT_A_VARI: FaultCause = out_of_range("INVALID DATA: a VARI is a signed 32-bit integer");

fn number(value: ir::Value) -> Typed {
    Typed { ty: Type::Decimal, value }
}

pub(super) fn apply(
    cx: &mut Context<'_>,
    op: Node<Operator>,
    a: Typed,
    b: Typed,
    span: Span,
) -> Result<Typed> {
    let value = match (op.item, Kind::of(a.ty)) {
        (Operator::Logic(op), Kind::Binary) => cx.binary(op, a.value, b.value),
        (Operator::Logic(op), Kind::Numeric) => {
            let [a, b] = [a, b].map(|side| is_positive(cx, side));
            let holds = cx.binary(op, a, b);
            one_if(cx, holds)
        }
        (Operator::Arithmetic(op), Kind::Binary) => {
            let (a, b) = (cx.ones(a.value), cx.ones(b.value));
            if op == BinaryOp::Div {
                cx.fault_if_zero(b, &FaultCause::DIVISION_BY_ZERO, span);
            }
            let result = cx.binary(op, a, b);
            cx.known_bits(result)
        }
        (Operator::Arithmetic(op), Kind::Numeric) => arithmetic(cx, op, a.value, b.value, span),
        (Operator::Shift(op), Kind::Binary) => {
            cx.note_detail(Detail::Count(Count::whole(b.value, 32)));
            let count = cx.ones(b.value);
            let (shifted, zeros) =
                (cx.binary(op, a.value, count), cx.constant(Constant::tri(0, 0)));
            let keeps_some = cx.compare_with(CompareOp::LtU, count, 32);
            cx.select(keeps_some, shifted, zeros)
        }
        (Operator::Shift(_), Kind::Numeric) => {
            return Err(Error::new(ErrorKind::Type, op.span, "only a binary value can be shifted"));
        }
    };
    Ok(Typed { value, ..a })
}

fn arithmetic(
    cx: &mut Context<'_>,
    op: BinaryOp,
    a: ir::Value,
    b: ir::Value,
    span: Span,
) -> ir::Value {
    let one = cx.constant(DECIMAL_ONE);
    let result = match op {
        BinaryOp::Mul => cx.mul_div(a, b, one),
        BinaryOp::Div => {
            cx.fault_if_zero(b, &FaultCause::DIVISION_BY_ZERO, span);
            cx.mul_div(a, one, b)
        }
        _ => cx.binary(op, a, b),
    };
    within(cx, result, [-LARGEST_STEP, LARGEST_STEP], &STEP_TOO_LARGE, span)
}

fn within(
    cx: &mut Context<'_>,
    value: ir::Value,
    [low, high]: [i64; 2],
    cause: &'static FaultCause,
    span: Span,
) -> ir::Value {
    let fits = cx.is_between(value, low, high);
    cx.fault_unless(fits, cause, span);
    value
}

fn is_positive(cx: &mut Context<'_>, operand: Typed) -> ir::Value {
    let zero = cx.constant(0i64);
    cx.compare(CompareOp::Lt, zero, operand.value)
}

fn one_if(cx: &mut Context<'_>, condition: ir::Value) -> ir::Value {
    let (one, zero) = (cx.constant(DECIMAL_ONE), cx.constant(0i64));
    cx.select(condition, one, zero)
}

pub(super) fn complement(cx: &mut Context<'_>, operand: Typed) -> Typed {
    if operand.ty == Type::Varb {
        return Typed { value: cx.not(operand.value), ..operand };
    }
    let is_false = cx.compare_with(CompareOp::Le, operand.value, 0);
    number(one_if(cx, is_false))
}

/// A signed `I32` or `I64` as a number.
pub(super) fn from_integer(cx: &mut Context<'_>, integer: ir::Value) -> Typed {
    let wide = cx.convert(ConvertOp::SignExtend, integer, ir::Type::I64);
    number(cx.binary_with(BinaryOp::Mul, wide, DECIMAL_ONE as u64))
}

fn whole_part(cx: &mut Context<'_>, number: ir::Value) -> ir::Value {
    cx.binary_with(BinaryOp::Div, number, DECIMAL_ONE as u64)
}

/// The low 32 bits of a number's whole part, which must be from -2^31 to `largest`.
fn to_word(
    cx: &mut Context<'_>,
    number: ir::Value,
    largest: i64,
    cause: &'static FaultCause,
    span: Span,
) -> ir::Value {
    let whole = whole_part(cx, number);
    let whole = within(cx, whole, [i32::MIN.into(), largest], cause, span);
    cx.convert(ConvertOp::Narrow, whole, ir::Type::I32)
}

pub(super) fn convert(cx: &mut Context<'_>, operand: Typed, to: Kind, span: Span) -> Result<Typed> {
    let integer = match (Kind::of(operand.ty), to) {
        (Kind::Binary, Kind::Numeric) => cx.ones(operand.value),
        (Kind::Numeric, Kind::Numeric) => whole_part(cx, operand.value),
        (Kind::Numeric, Kind::Binary) => {
            let word = to_word(cx, operand.value, u32::MAX.into(), &NOT_32_BITS, span);
            return Ok(Typed { ty: Type::Varb, value: cx.known_bits(word) });
        }
        (Kind::Binary, Kind::Binary) => {
            let error =
                Error::new(ErrorKind::Type, span, "this converts a binary value to a binary value");
            return Err(error.with_help("leave out the `VCVT`"));
        }
    };
    Ok(from_integer(cx, integer))
}

/// What a variable of type `ty` stores for a value of its own kind.
pub(super) fn stored(cx: &mut Context<'_>, value: Typed, ty: Type, span: Span) -> ir::Value {
    match ty {
        Type::Decimal => within(cx, value.value, [-LARGEST_VAR, LARGEST_VAR], &NOT_A_VAR, span),
        Type::S32 => to_word(cx, value.value, i32::MAX.into(), &NOT_A_VARI, span),
        _ => value.value,
    }
}

/// One side of a test. A lone bit moves to position 1, with X in every other.
pub(super) fn as_tested(cx: &mut Context<'_>, side: Operand) -> ir::Value {
    let Some(position) = side.lone_bit else { return side.typed.value };
    let (count, others) = (cx.constant(position), cx.constant(Constant::tri(0, !1)));
    let moved = cx.binary(BinaryOp::Shr, side.typed.value, count);
    cx.binary(BinaryOp::Xor, moved, others)
}

pub(super) fn assign_from_host(value: Value, ty: Type) -> Option<Value> {
    let units = || match value {
        Value::Decimal(units) => Some(units),
        Value::F64(float) if float.is_finite() => {
            Some(breakwhen_ir::math::round(float * DECIMAL_ONE as f64) as i64)
        }
        _ => i64::try_from(value.to_integer()?).ok()?.checked_mul(DECIMAL_ONE),
    };
    match (ty, value) {
        (Type::Varb, Value::Varb(bits) | Value::Tri(bits)) => Some(Value::Varb(bits)),
        (Type::Varb, Value::S32(_) | Value::U32(_)) => {
            Some(Value::Varb((value.to_bits() as u32).into()))
        }
        (Type::Decimal, _) => {
            units().filter(|units| (-LARGEST_VAR..=LARGEST_VAR).contains(units)).map(Value::Decimal)
        }
        (Type::S32, _) => i32::try_from(units()? / DECIMAL_ONE).ok().map(Value::S32),
        _ => None,
    }
}
