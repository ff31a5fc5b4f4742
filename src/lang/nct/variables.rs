//! NCT's numbered variables.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use breakwhen_ir::{self as ir, CompareOp, ConvertOp, UnaryOp};

use super::{BAD_STATEMENT, Kind, Nct, Operand, not_a_condition, operators};
use crate::error::{ErrorKind, FaultCause, Result, Span};
use crate::lang::context::{Context, Typed};
use crate::{Type, Value};

const NUMBERS: [RangeInclusive<u32>; 3] = [1..=33, 100..=199, 500..=599];

const NO_SLOT: u32 = u32::MAX;

/// The slot of each number, in a program that has every variable.
static SLOTS: LazyLock<Arc<[u64]>> = LazyLock::new(|| {
    let mut slots = [NO_SLOT.into(); 1024];
    (0..)
        .zip(NUMBERS.into_iter().flatten())
        .for_each(|(slot, number)| slots[number as usize] = slot);
    slots.into()
});

const fn bad_variable(message: &'static str) -> FaultCause {
    FaultCause { kind: ErrorKind::Name, code: Some(BAD_STATEMENT), message }
}

static UNREADABLE: FaultCause =
    bad_variable("the variables are #0 to #33, #100 to #199 and #500 to #599");
static UNWRITABLE: FaultCause =
    bad_variable("only #1 to #33, #100 to #199 and #500 to #599 can be assigned");

fn name(number: u32) -> Option<String> {
    NUMBERS.iter().any(|range| range.contains(&number)).then(|| format!("#{number}"))
}

pub(super) fn key(text: &str) -> Option<String> {
    name(text.strip_prefix('#').filter(|digits| !digits.starts_with('+'))?.parse().ok()?)
}

/// Makes the variables that must exist from the start. A program that may compute a variable's
/// number gets them all, in order, so that it can compute the slot too.
pub(super) fn prepare(cx: &mut Context<'_>) {
    let may_compute = cx
        .text
        .source()
        .split('#')
        .skip(1)
        .any(|after| !after.starts_with(|c: char| c.is_ascii_digit()));
    let all = NUMBERS.into_iter().flatten().filter(|_| may_compute).filter_map(name);
    for name in all.chain(cx.take_supplied().into_iter().map(|(name, _)| name)) {
        cx.declare(&name, &name, Type::F64);
    }
}

/// `#n` or `#[e]`.
pub(super) struct Reference {
    slot: ir::Value,
    exists: ir::Value,
    is_zero: ir::Value,
    span: Span,
}

pub(super) fn reference(cx: &mut Context<'_>) -> Result<Reference> {
    let start = cx.text.start();
    cx.text.bump();
    let (slot, exists, is_zero) = match cx.text.peek() {
        Some('[') => {
            let number = not_a_condition(Nct.brackets(cx)?)?;
            computed(cx, number)
        }
        Some('0'..='9') => {
            let number = cx.text.word(|c| c.is_ascii_digit()).parse().unwrap_or(u32::MAX);
            let slot = name(number).map(|name| cx.declare(&name, &name, Type::F64).number());
            (
                cx.constant(slot.unwrap_or(NO_SLOT)),
                cx.constant(slot.is_some()),
                cx.constant(number == 0),
            )
        }
        Some('#') => {
            return Err(cx
                .text
                .expected("a number or `[`")
                .with_help("write `#[#n]` for the variable that #n names"));
        }
        _ => return Err(cx.text.expected("a number or `[`")),
    };
    Ok(Reference { slot, exists, is_zero, span: cx.text.span_from(start) })
}

fn computed(cx: &mut Context<'_>, number: Operand) -> (ir::Value, ir::Value, ir::Value) {
    let number = operators::as_number(cx, number);
    let rounded = cx.unary(UnaryOp::Round, number);
    let number = cx.convert(ConvertOp::ToSigned, rounded, ir::Type::I32);
    let (is_listed, zero) =
        (cx.compare_with(CompareOp::LtU, number, SLOTS.len() as u64), cx.constant(0));
    let index = cx.select(is_listed, number, zero);
    let slot = cx.table(SLOTS.clone(), index);
    let slot = cx.convert(ConvertOp::Narrow, slot, ir::Type::I32);
    (
        slot,
        cx.compare_with(CompareOp::Ne, slot, NO_SLOT.into()),
        cx.compare(CompareOp::Eq, number, zero),
    )
}

impl Reference {
    pub(super) fn read(self, cx: &mut Context<'_>) -> Operand {
        let mut value = cx.load_slot(self.slot, Type::F64).value;
        if cx.function().constant(self.exists) != Some(true.into()) {
            let (is_readable, vacant) =
                (cx.or(self.exists, self.is_zero), cx.literal(Value::Vacant).value);
            cx.fault_unless(is_readable, &UNREADABLE, self.span);
            value = cx.select(self.exists, value, vacant);
        }
        cx.note_input(self.span.range().start, Typed { ty: Type::F64, value });
        Operand { kind: Kind::Copied, value }
    }

    pub(super) fn slot_to_write(self, cx: &mut Context<'_>) -> ir::Value {
        cx.fault_unless(self.exists, &UNWRITABLE, self.span);
        self.slot
    }
}
