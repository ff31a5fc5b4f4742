//! The main language's memory reads: `[address]`, `[bank:address]` and `space[address]`.

use breakwhen_ir::Width;

use super::casts::{Cast, as_number, convert, float_from_bits, narrowed};
use super::text::{self, Comparison};
use super::{Operand, Vb, continues_name, refuse_wide_pattern};
use crate::error::{Error, ErrorKind, Result};
use crate::lang::context::{Context, Tried, Typed};
use crate::lang::parser::{self, Node, PARENTHESES, SQUARE_BRACKETS};
use crate::{SpaceId, Type};

/// The space whose read comes next, if one does. This takes nothing.
pub(super) fn next_read(cx: &Context<'_>) -> Option<SpaceId> {
    let mut ahead = cx.text;
    let name = ahead.word(continues_name);
    let space = if name.is_empty() { Some(SpaceId::MAIN) } else { cx.machine.space(name) };
    space.filter(|_| ahead.sees("["))
}

pub(super) fn integer(cx: &mut Context<'_>, operand: Node<Operand>, what: &str) -> Result<Typed> {
    if operand.item.typed.ty.is_float() {
        let error = Error::new(ErrorKind::Type, operand.span, format!("{what} cannot be a float"));
        return Err(error.with_help("convert it with `u32`"));
    }
    Ok(as_number(cx, refuse_wide_pattern(operand)?.item.typed))
}

/// What stands before a read.
pub(super) enum Before {
    Nothing,
    Cast(Cast),
    Text(Comparison),
}

/// Parses the [next read](next_read). Its text began at `start`, with whatever stands before it.
pub(super) fn read(cx: &mut Context<'_>, before: Before, start: usize) -> Result<Operand> {
    let space = next_read(cx).unwrap_or_default();
    cx.text.word(continues_name);
    let (bank, address) = parser::bracketed(cx, SQUARE_BRACKETS, |cx| {
        let first = parser::expression(&mut Vb, cx)?;
        match space == SpaceId::MAIN && cx.text.eat(":") {
            true => Ok((Some(first), parser::expression(&mut Vb, cx)?)),
            false => Ok((None, first)),
        }
    })?;
    finish(cx, before, space, bank, address, start)
}

/// Apart from `read`, so that nested brackets do not each keep this on the stack.
#[inline(never)]
fn finish(
    cx: &mut Context<'_>,
    before: Before,
    space: SpaceId,
    bank: Option<Node<Operand>>,
    address: Node<Operand>,
    start: usize,
) -> Result<Operand> {
    let mut at = integer(cx, address, "an address")?;
    if cx.machine.address_width() == Width::W64 {
        at = convert(cx, at, Type::U64);
    }
    let span = cx.text.span_from(start);
    let place = match bank {
        Some(bank) => {
            let bank = integer(cx, bank, "a bank")?;
            let bank = convert(cx, bank, Type::U32);
            cx.locate_in_bank(bank.value, at.value, span)?
        }
        None if space == SpaceId::MAIN => cx.locate(at.value, span)?,
        None => (space.ir(), at.value),
    };
    let (chosen, text) = match before {
        Before::Nothing => (None, text::comparison_after(cx)?),
        Before::Cast(cast) => (cast.read_type(), None),
        Before::Text(text) => (None, Some(text)),
    };
    if let Some(text) = text {
        return text.lower(cx, place, start);
    }
    let ty = chosen.unwrap_or(cx.machine.default_read(space).ty());
    let bits = cx.read_space(place.0, ty.storage().width, place.1, span)?;
    let result: Operand = match ty {
        Type::F32 | Type::F64 => float_from_bits(cx, bits),
        Type::U8 | Type::U16 if chosen.is_some() => Typed { ty: Type::U32, value: bits },
        Type::S8 | Type::S16 => narrowed(cx, bits, ty.storage()),
        _ => Typed { ty, value: bits },
    }
    .into();
    cx.note_input(start, result.typed);
    Ok(result)
}

/// Parses the argument of `readable`, whose name began at `start`.
pub(super) fn readable(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let first_part = cx.next_part();
    let (argument, fails) = cx.attempt(Tried::All, |cx| parser::group(&mut Vb, cx, PARENTHESES))?;
    let fails = fails.ok_or_else(|| {
        let help = "put the address in brackets, as in `readable([p])` or `readable(u64 [p])`";
        Error::new(ErrorKind::Type, argument.span, "`readable` takes a read of memory")
            .with_help(help)
    })?;
    let result = Typed { ty: Type::Bool, value: cx.not(fails) };
    // The value of the argument plays no part.
    cx.notes.parts.truncate(first_part);
    cx.note_input(start, result);
    Ok(result.into())
}
