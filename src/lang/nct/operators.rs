//! What the operators and functions of NCT do.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, UnaryOp};

use super::{Kind, Operand};
use crate::error::{ErrorKind, FaultCause, Span};
use crate::lang::context::Context;
use crate::lang::integer::Relation;
use crate::lang::parser::Power;
use crate::{Type, Value};

/// Every number is below this in magnitude.
pub(super) const LIMIT: f64 = (1u128 << 127) as f64;

const fn erroneous(message: &'static str) -> FaultCause {
    FaultCause { kind: ErrorKind::Range, code: Some(3091), message }
}

static TOO_LARGE: FaultCause = erroneous("this is 2^127 or more in magnitude");
static NOT_32_BITS: FaultCause =
    erroneous("an operand of this does not fit a signed 32-bit integer");
static OUTSIDE_DOMAIN: FaultCause = erroneous("the operand is outside this function's domain");
static ZERO_DIVISOR: FaultCause = FaultCause { code: Some(3092), ..FaultCause::DIVISION_BY_ZERO };

#[derive(Clone, Copy)]
pub(super) enum Prefix {
    Plus,
    Not,
    Function(UnaryOp),
    AwayFromZero,
    Bcd,
    Bin,
}

pub(super) const PREFIXES: &[(&str, Prefix)] = &[
    ("+", Prefix::Plus),
    ("-", Prefix::Function(UnaryOp::Neg)),
    ("NOT", Prefix::Not),
    ("SQRT", Prefix::Function(UnaryOp::Sqrt)),
    ("SIN", Prefix::Function(UnaryOp::Sin)),
    ("COS", Prefix::Function(UnaryOp::Cos)),
    ("TAN", Prefix::Function(UnaryOp::Tan)),
    ("ASIN", Prefix::Function(UnaryOp::Asin)),
    ("ACOS", Prefix::Function(UnaryOp::Acos)),
    ("ATAN", Prefix::Function(UnaryOp::Atan)),
    ("EXP", Prefix::Function(UnaryOp::Exp)),
    ("LN", Prefix::Function(UnaryOp::Ln)),
    ("ABS", Prefix::Function(UnaryOp::Abs)),
    ("FIX", Prefix::Function(UnaryOp::Trunc)),
    ("FUP", Prefix::AwayFromZero),
    ("BCD", Prefix::Bcd),
    ("BIN", Prefix::Bin),
];

#[derive(Clone, Copy)]
pub(super) enum Infix {
    Arithmetic(BinaryOp),
    Bitwise(BinaryOp),
    Compare(Relation),
}

pub(super) const OPERATORS: &[(&str, (Infix, Power))] = &[
    ("*", (Infix::Arithmetic(BinaryOp::Mul), Power(2))),
    ("/", (Infix::Arithmetic(BinaryOp::Div), Power(2))),
    ("MOD", (Infix::Arithmetic(BinaryOp::Rem), Power(2))),
    ("AND", (Infix::Bitwise(BinaryOp::And), Power(2))),
    ("+", (Infix::Arithmetic(BinaryOp::Add), Power(1))),
    ("-", (Infix::Arithmetic(BinaryOp::Sub), Power(1))),
    ("OR", (Infix::Bitwise(BinaryOp::Or), Power(1))),
    ("XOR", (Infix::Bitwise(BinaryOp::Xor), Power(1))),
    ("EQ", (Infix::Compare(Relation::Eq), Power(0))),
    ("NE", (Infix::Compare(Relation::Ne), Power(0))),
    ("GT", (Infix::Compare(Relation::Gt), Power(0))),
    ("LT", (Infix::Compare(Relation::Lt), Power(0))),
    ("GE", (Infix::Compare(Relation::Ge), Power(0))),
    ("LE", (Infix::Compare(Relation::Le), Power(0))),
];

fn number(value: ir::Value) -> Operand {
    Operand { kind: Kind::Number, value }
}

fn is_vacant(cx: &mut Context<'_>, operand: Operand) -> ir::Value {
    match operand.kind {
        Kind::Copied => cx.compare(CompareOp::Ne, operand.value, operand.value),
        _ => cx.constant(false),
    }
}

/// Reads vacant as 0.
pub(super) fn as_number(cx: &mut Context<'_>, operand: Operand) -> ir::Value {
    if operand.kind == Kind::Number {
        return operand.value;
    }
    let (is_vacant, zero) = (is_vacant(cx, operand), cx.constant(0f64));
    cx.select(is_vacant, zero, operand.value)
}

/// Faults for a result that is too large or a NaN, and turns -0 into 0.
fn checked_for(
    cx: &mut Context<'_>,
    value: ir::Value,
    cause: &'static FaultCause,
    span: Span,
) -> Operand {
    let (magnitude, limit) = (cx.unary(UnaryOp::Abs, value), cx.constant(LIMIT));
    let fits = cx.compare(CompareOp::Lt, magnitude, limit);
    cx.fault_unless(fits, cause, span);
    without_negative_zero(cx, value)
}

pub(super) fn checked(cx: &mut Context<'_>, value: ir::Value, span: Span) -> Operand {
    checked_for(cx, value, &TOO_LARGE, span)
}

fn without_negative_zero(cx: &mut Context<'_>, value: ir::Value) -> Operand {
    number(cx.binary_with(BinaryOp::Add, value, 0))
}

/// The low 32 bits of a number's whole part, which must be from `low` to `high`.
fn to_word(
    cx: &mut Context<'_>,
    value: ir::Value,
    [low, high]: [i64; 2],
    cause: &'static FaultCause,
    span: Span,
) -> ir::Value {
    let whole = cx.convert(ConvertOp::ToSigned, value, ir::Type::I64);
    let fits = cx.is_between(whole, low, high);
    cx.fault_unless(fits, cause, span);
    cx.convert(ConvertOp::Narrow, whole, ir::Type::I32)
}

fn to_signed_word(cx: &mut Context<'_>, value: ir::Value, span: Span) -> ir::Value {
    to_word(cx, value, [i32::MIN.into(), i32::MAX.into()], &NOT_32_BITS, span)
}

fn from_word(cx: &mut Context<'_>, op: ConvertOp, word: ir::Value) -> Operand {
    number(cx.convert(op, word, ir::Type::F64))
}

pub(super) fn prefix(cx: &mut Context<'_>, op: Prefix, operand: Operand, span: Span) -> Operand {
    let x = as_number(cx, operand);
    match op {
        Prefix::Plus => number(x),
        Prefix::Not => {
            let word = to_signed_word(cx, x, span);
            let flipped = cx.not(word);
            from_word(cx, ConvertOp::FromSigned, flipped)
        }
        Prefix::Function(op) => {
            // Outside its domain, each of these gives a NaN or an infinity.
            let result = cx.unary(op, x);
            match op {
                UnaryOp::Exp => checked(cx, result, span),
                UnaryOp::Sqrt | UnaryOp::Tan | UnaryOp::Asin | UnaryOp::Acos | UnaryOp::Ln => {
                    checked_for(cx, result, &OUTSIDE_DOMAIN, span)
                }
                _ => without_negative_zero(cx, result),
            }
        }
        Prefix::AwayFromZero => {
            let is_negative = cx.compare_with(CompareOp::Lt, x, 0);
            let (down, up) = (cx.unary(UnaryOp::Floor, x), cx.unary(UnaryOp::Ceil, x));
            number(cx.select(is_negative, down, up))
        }
        Prefix::Bcd => {
            let word = to_word(cx, x, [0, 99_999_999], &OUTSIDE_DOMAIN, span);
            let digits = cx.unary(UnaryOp::ToBcd, word);
            from_word(cx, ConvertOp::FromUnsigned, digits)
        }
        Prefix::Bin => {
            let digits = to_word(cx, x, [0, u32::MAX.into()], &OUTSIDE_DOMAIN, span);
            let word = cx.unary(UnaryOp::FromBcd, digits);
            let again = cx.unary(UnaryOp::ToBcd, word);
            let has_bad_digit = cx.compare(CompareOp::Ne, again, digits);
            cx.fault_if(has_bad_digit, &OUTSIDE_DOMAIN, span);
            from_word(cx, ConvertOp::FromUnsigned, word)
        }
    }
}

pub(super) fn infix(
    cx: &mut Context<'_>,
    op: Infix,
    a: Operand,
    b: Operand,
    span: Span,
) -> Operand {
    let (x, y) = (as_number(cx, a), as_number(cx, b));
    match op {
        Infix::Arithmetic(op) => {
            if matches!(op, BinaryOp::Div | BinaryOp::Rem) {
                cx.fault_if_zero(y, &ZERO_DIVISOR, span);
            }
            let result = cx.binary(op, x, y);
            checked(cx, result, span)
        }
        Infix::Bitwise(op) => {
            let [x, y] = [x, y].map(|side| to_signed_word(cx, side, span));
            let word = cx.binary(op, x, y);
            from_word(cx, ConvertOp::FromSigned, word)
        }
        Infix::Compare(relation) => {
            // Vacant ranks just above 0, so vacancy breaks a tie between the numbers.
            let [rank_a, rank_b] = [a, b].map(|side| {
                let is_vacant = is_vacant(cx, side);
                cx.convert(ConvertOp::ZeroExtend, is_vacant, ir::Type::I32)
            });
            let is_tie = cx.compare(CompareOp::Eq, x, y);
            let (by_vacancy, by_number) =
                (cx.relate(relation, true, rank_a, rank_b), cx.relate(relation, true, x, y));
            Operand { kind: Kind::Condition, value: cx.select(is_tie, by_vacancy, by_number) }
        }
    }
}

pub(super) fn assign_from_host(value: Value, _: Type) -> Option<Value> {
    let float = match value {
        Value::Vacant => return Some(value),
        Value::F64(float) => float,
        Value::F32(float) => float.into(),
        _ => value.to_integer()? as f64,
    };
    (float.abs() < LIMIT).then_some(Value::F64(float + 0.0))
}
