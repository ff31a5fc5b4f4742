//! What each term of a formula means.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, Width};

use super::memory;
use crate::error::{Error, ErrorKind, FaultCause, Result, Span};
use crate::formula::{Comparison, Failure, Formula, Node, Operator, Term};
use crate::lang::context::{Context, Count, Detail, Form, Typed};
use crate::lang::integer::Relation;
use crate::text::clipped;
use crate::{Type, Value};

pub(super) fn cause(failure: Failure) -> &'static FaultCause {
    const RANGE: FaultCause =
        FaultCause { kind: ErrorKind::Range, code: None, message: "a number is out of range" };
    match failure {
        Failure::DivisionByZero => &FaultCause::DIVISION_BY_ZERO,
        Failure::OutOfRange => &RANGE,
        Failure::UnreadableMemory => {
            &FaultCause { message: "nothing is mapped at this address", ..RANGE }
        }
    }
}

fn relation(comparison: Comparison) -> Relation {
    match comparison {
        Comparison::Equal => Relation::Eq,
        Comparison::NotEqual => Relation::Ne,
        Comparison::Less => Relation::Lt,
        Comparison::LessOrEqual => Relation::Le,
        Comparison::Greater => Relation::Gt,
        Comparison::GreaterOrEqual => Relation::Ge,
    }
}

pub(super) fn form(node: &Node) -> Form {
    match *node {
        Node::Compare(comparison, ..) => Form::Compare(relation(comparison)),
        Node::Binary(Operator::And, ..) => Form::Bits(BinaryOp::And),
        Node::Binary(Operator::Or, ..) => Form::Bits(BinaryOp::Or),
        Node::Binary(Operator::Xor, ..) => Form::Bits(BinaryOp::Xor),
        Node::And(_) => Form::Logic(BinaryOp::And),
        Node::Or(_) => Form::Logic(BinaryOp::Or),
        Node::Not(_) | Node::Choose(..) | Node::Convert(Type::Bool, _) => Form::Test,
        Node::Binary(..) | Node::Convert(..) | Node::Sequence(_) => Form::Other,
        Node::Fault(_) => Form::Fault,
        _ => Form::Operand,
    }
}

/// `decider` is the truth of the first operand, for a term that needs that.
pub(super) fn lower(
    cx: &mut Context<'_>,
    formula: &Formula,
    term: Term,
    operands: &[Typed],
    decider: Option<ir::Value>,
) -> Result<Typed> {
    let &(ref node, span) = formula.node(term);
    let decider = || decider.expect("a later operand has been reached by it");
    let truth = |value| Typed { ty: Type::Bool, value };
    Ok(match *node {
        Node::Constant(ty, bits) => cx.literal(Value::from_bits(ty, bits)),
        Node::Name(ref name) => {
            let found = cx.outside_name(name, span)?;
            usable(found.ok_or_else(|| cx.unknown_name(name, span))?, name, span)?
        }
        Node::Label(ref name) => cx.noted_label(name, span)?.ok_or_else(|| {
            Error::new(ErrorKind::Name, span, format!("unknown label `{}`", clipped(name)))
        })?,
        Node::Read(ty, _)
        | Node::ReadInSpace(_, ty, _)
        | Node::ReadInBank(ty, _)
        | Node::ReadExactly(ty, _) => memory::read(cx, node, ty, operands, span)?,
        Node::Convert(ty, _) => convert(cx, operands[0], ty),
        Node::Binary(operator, ty, _) => binary(cx, operator, ty, operands[0], operands[1]),
        Node::Compare(comparison, ty, _) => {
            let [a, b] = [operands[0], operands[1]].map(|side| convert(cx, side, ty).value);
            truth(cx.relate(relation(comparison), ty.storage().signed, a, b))
        }
        Node::Not(_) => {
            let holds = cx.truth(operands[0]);
            truth(cx.not(holds))
        }
        Node::And(_) | Node::Or(_) => {
            let op = if matches!(node, Node::And(_)) { BinaryOp::And } else { BinaryOp::Or };
            let right = cx.truth(operands[1]);
            truth(cx.binary(op, decider(), right))
        }
        Node::Choose(ty, _) => {
            let [a, b] = [operands[1], operands[2]].map(|side| convert(cx, side, ty).value);
            Typed { ty, value: cx.select(decider(), a, b) }
        }
        Node::Sequence(_) => operands[1],
        Node::Previous(operand) | Node::Changed(operand) => {
            cx.require_history(span)?;
            let history = cx.remember(operands[0], formula.node(operand).1);
            if matches!(node, Node::Changed(_)) { history.changed(cx) } else { history.previous }
        }
        Node::Fault(failure) => {
            let always = cx.constant(true);
            cx.fault_if(always, cause(failure), span);
            cx.literal(Value::Bool(false))
        }
    })
}

fn usable(found: Typed, name: &str, span: Span) -> Result<Typed> {
    if found.ty == Type::Bool || found.ty.as_integer().is_some() {
        return Ok(found);
    }
    let message = format!("`{}` is of type `{}`, which a formula lacks", clipped(name), found.ty);
    Err(Error::new(ErrorKind::Type, span, message))
}

pub(super) fn convert(cx: &mut Context<'_>, operand: Typed, to: Type) -> Typed {
    if to == Type::Bool {
        return Typed { ty: to, value: cx.truth(operand) };
    }
    if operand.ty == Type::Bool {
        return Typed { ty: to, value: cx.convert(ConvertOp::ZeroExtend, operand.value, to.ir()) };
    }
    match (operand.scalar().width, to.storage().width) {
        (_, Width::W64) => Typed { ty: to, value: cx.widen(operand) },
        (Width::W64, _) => {
            let low = cx.convert(ConvertOp::Narrow, operand.value, ir::Type::I32);
            cx.wrap(low, to.storage())
        }
        _ => cx.resize(operand, to.storage()),
    }
}

fn binary(cx: &mut Context<'_>, operator: Operator, ty: Type, left: Typed, right: Typed) -> Typed {
    let (a, signed) = (convert(cx, left, ty).value, ty.storage().signed);
    let op = match operator {
        Operator::Add => BinaryOp::Add,
        Operator::Subtract => BinaryOp::Sub,
        Operator::Multiply => BinaryOp::Mul,
        Operator::Divide if signed => BinaryOp::Div,
        Operator::Divide => BinaryOp::DivU,
        Operator::Remainder if signed => BinaryOp::Rem,
        Operator::Remainder => BinaryOp::RemU,
        Operator::And => BinaryOp::And,
        Operator::Or => BinaryOp::Or,
        Operator::Xor => BinaryOp::Xor,
        Operator::ShiftLeft => BinaryOp::Shl,
        Operator::ShiftRight if signed => BinaryOp::Sar,
        Operator::ShiftRight => BinaryOp::Shr,
    };
    let value = if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight) {
        shift(cx, op, a, right, ty.storage().width)
    } else {
        let b = convert(cx, right, ty).value;
        cx.binary(op, a, b)
    };
    cx.wrap(value, ty.storage())
}

fn shift(
    cx: &mut Context<'_>,
    op: BinaryOp,
    bits: ir::Value,
    count: Typed,
    width: Width,
) -> ir::Value {
    cx.note_detail(Detail::Count(Count::whole(count.value, width.bits())));
    let whole_count = convert(cx, count, Type::U64).value;
    let keeps_some = cx.compare_with(CompareOp::LtU, whole_count, width.bits().into());
    let count = cx.convert(ConvertOp::Narrow, whole_count, width.ty());
    let shifted = cx.binary(op, bits, count);
    let shifted_out = match op {
        BinaryOp::Sar => cx.binary_with(op, bits, u64::from(width.bits()) - 1),
        _ => cx.constant_like(bits, 0),
    };
    cx.select(keeps_some, shifted, shifted_out)
}
