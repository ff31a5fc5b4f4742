//! Addresses: integers that are shown by name, and that keep the bank which was mapped when they were taken.
//!
//! In an expression an address has its usual value. Its bank goes beside that, as a [mark](crate::store::MARK).

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp};

use super::casts::convert;
use super::{Operand, as_address, memory};
use crate::error::{Error, ErrorKind, Result};
use crate::lang::context::{Context, Typed};
use crate::lang::integer::Relation;
use crate::lang::parser::Node;
use crate::store::{BELOW_MARK, MARK, Sort, mark_of_bank};
use crate::{Type, Value};

/// Where the bank of an address comes from.
#[derive(Clone, Copy)]
pub(super) enum Bank {
    /// It is that of its label, if it has one, and otherwise the one that is mapped.
    Present,
    /// This `I64` is its mark, or 0 if that is not known.
    Marked(ir::Value),
}

fn has_banks(cx: &Context<'_>) -> bool {
    !cx.machine.windows().is_empty()
}

impl Operand {
    pub(super) fn with_bank(self, address: Option<Bank>) -> Self {
        Self { address, ..self }
    }

    pub(super) fn sort(self, cx: &Context<'_>) -> Sort {
        match self.address {
            None => Sort::Number,
            Some(_) if has_banks(cx) => Sort::Banked,
            Some(_) => Sort::Address,
        }
    }

    /// Its mark as an `I64`, which is 0 outside the windows. A number has that of the bank which is mapped.
    pub(super) fn mark(self, cx: &mut Context<'_>) -> ir::Value {
        let (address, none) = (convert(cx, self.typed, Type::S64).value, cx.constant(0u64));
        let known = match self.address {
            Some(Bank::Marked(mark)) => mark,
            Some(Bank::Present) => match cx.bank_of_label(self.typed.value) {
                Some(bank) => cx.constant(mark_of_bank(bank)),
                None => none,
            },
            None => none,
        };
        let is_unknown = cx.compare_with(CompareOp::Eq, known, 0);
        let [is_in_window, bank] = cx.bank_now(is_unknown, address);
        let bank = cx.convert(ConvertOp::ZeroExtend, bank, ir::Type::I64);
        let bank = cx.binary_with(BinaryOp::And, bank, 0xFF_FFFF);
        let bank = cx.binary_with(BinaryOp::Shl, bank, 32);
        let present = cx.binary_with(BinaryOp::Or, bank, MARK);
        let mark = cx.select(is_unknown, present, known);
        let fits = cx.compare_with(CompareOp::LeU, address, BELOW_MARK);
        let is_marked = cx.and(is_in_window, fits);
        cx.select(is_marked, mark, none)
    }

    /// What is read back from a stored `I64`.
    pub(super) fn of_word(cx: &mut Context<'_>, word: ir::Value, sort: Sort) -> Self {
        if sort != Sort::Banked {
            let address = (sort == Sort::Address).then_some(Bank::Present);
            return Self::from(Typed { ty: Type::S64, value: word }).with_bank(address);
        }
        let (top, none) = (cx.binary_with(BinaryOp::Shr, word, 56), cx.constant(0u64));
        let is_marked = cx.compare_with(CompareOp::Eq, top, MARK >> 56);
        let upper = cx.binary_with(BinaryOp::And, word, !BELOW_MARK);
        let mark = cx.select(is_marked, upper, none);
        let value = cx.binary(BinaryOp::Xor, word, mark);
        Self::from(Typed { ty: Type::S64, value }).with_bank(Some(Bank::Marked(mark)))
    }
}

/// An address and a number give an address. Any other arithmetic gives a number.
pub(super) fn of_arithmetic(op: BinaryOp, left: Operand, right: Operand) -> Option<Bank> {
    let is_integer = |side: Operand| !side.typed.ty.is_float();
    match (op, left.address, right.address) {
        (BinaryOp::Add | BinaryOp::Sub, Some(bank), None) | (BinaryOp::Add, None, Some(bank)) => {
            (is_integer(left) && is_integer(right)).then_some(bank)
        }
        _ => None,
    }
}

/// A choice between two addresses is one.
pub(super) fn of_choice(
    cx: &mut Context<'_>,
    condition: ir::Value,
    [first, second]: [Operand; 2],
) -> Option<Bank> {
    first.address.and(second.address)?;
    if !has_banks(cx) {
        return Some(Bank::Present);
    }
    let [first, second] = [first, second].map(|side| side.mark(cx));
    Some(Bank::Marked(cx.select(condition, first, second)))
}

/// The bank that an address had when evaluation last got here.
pub(super) fn previous_bank(cx: &mut Context<'_>, now: Operand) -> Option<Bank> {
    if now.sort(cx) != Sort::Banked {
        return now.address;
    }
    // That takes a slot, so it is only for where a bank can matter.
    cx.takes_banks.then(|| {
        let (slot, mark) = (cx.add_slots(1), now.mark(cx));
        let slot = cx.constant(slot);
        let before = cx.get(slot);
        cx.store_slot(slot, mark);
        Bank::Marked(before)
    })
}

/// The result of a comparison. A stored address equals another only in the same bank.
pub(super) fn with_same_bank(
    cx: &mut Context<'_>,
    relation: Relation,
    sides: [Operand; 2],
    result: ir::Value,
) -> ir::Value {
    let is_stored = |side: &Operand| matches!(side.address, Some(Bank::Marked(_)));
    let are_addresses = sides.iter().all(|side| side.address.is_some());
    if !(are_addresses
        && sides.iter().any(is_stored)
        && matches!(relation, Relation::Eq | Relation::Ne))
    {
        return result;
    }
    let are_equal = if relation == Relation::Eq { result } else { cx.not(result) };
    let outer = cx.enter(are_equal);
    let [first, second] = sides.map(|side| side.mark(cx));
    cx.leave(outer);
    let have_one_bank = cx.compare(CompareOp::Eq, first, second);
    let are_same = cx.and(are_equal, have_one_bank);
    if relation == Relation::Eq { are_same } else { cx.not(are_same) }
}

/// `address(number)`.
pub(super) fn of_number(cx: &mut Context<'_>, argument: Node<Operand>) -> Result<Operand> {
    let number = memory::integer(cx, argument, "an address")?;
    let bank = argument.item.address.unwrap_or(Bank::Present);
    Ok(Operand::from(as_address(cx, number)).with_bank(Some(bank)))
}

/// `bank(address)`.
pub(super) fn bank(cx: &mut Context<'_>, argument: Node<Operand>) -> Result<Operand> {
    let Node { item: operand, span } = argument;
    let error = |message, help| Err(Error::new(ErrorKind::Type, span, message).with_help(help));
    if let Some(bank) = cx.bank_of(operand.typed.value) {
        if cx.seeks_mistakes() {
            // Nothing that is said of a label's address is true of its bank.
            let argument = cx.first_of_last_part();
            cx.notes.parts.truncate(argument);
        }
        return Ok(cx.literal(Value::U32(bank)).into());
    }
    // What a variable holds is not known until an action sets it.
    let text = cx.text.text(span).trim_start();
    let is_label = cx.function().constant(operand.typed.value).is_some() && !text.ends_with(')');
    if is_label || operand.address.is_none() && !text.starts_with('@') {
        let help = "a symbol file gives a label its bank, as in `01:4000 Main`. For the bank that is \
                    mapped at a number, write `bank(address(...))`";
        return error("this is not a label that has one bank, or an address such as `pc`", help);
    }
    let address = memory::integer(cx, argument, "an address")?;
    let bank = if has_banks(cx) {
        let mark = operand.mark(cx);
        let upper = cx.binary_with(BinaryOp::Shr, mark, 24);
        let upper = cx.convert(ConvertOp::Narrow, upper, ir::Type::I32);
        cx.binary_with(BinaryOp::Sar, upper, 8)
    } else if cx.machine.has_banks_in_addresses() {
        let address = convert(cx, address, Type::U32).value;
        cx.binary_with(BinaryOp::Shr, address, 16)
    } else {
        return error("this machine has no banks", "leave out `bank`");
    };
    Ok(Typed { ty: Type::U32, value: bank }.into())
}
