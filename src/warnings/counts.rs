//! Warns of a constant count that is too large for its shift, or for the like.

use breakwhen_ir::logic::Circuit;

use super::tree::{Id, Tree};
use crate::lang::{Count, Detail, Wider};
use crate::{Warning, WarningKind, limits};

pub(super) fn warnings(tree: &Tree<'_>, circuit: &Circuit) -> Vec<Warning> {
    let of_part = |id| match tree[id].detail? {
        Detail::Count(count) => out_of_range(tree, circuit, id, count),
        Detail::History { .. } => None,
    };
    tree.all().filter_map(of_part).take(limits::WARNINGS).collect()
}

fn out_of_range(tree: &Tree<'_>, circuit: &Circuit, id: Id, count: Count) -> Option<Warning> {
    let (bits, operands) = (circuit.fixed(count.value)?, tree.operands(id));
    let written = *operands.iter().rfind(|&&operand| tree[operand].value == count.value)?;
    let number = match tree[written].ty.as_integer() {
        Some(scalar) if scalar.signed => i128::from(scalar.extend(bits) as i64),
        Some(_) => bits.into(),
        // An X counts as 0.
        None => (bits as u32).into(),
    };
    let limit = count.shifted_bits.or(count.used_bits.map(|bits| 1 << bits))?;
    if (0..limit.into()).contains(&number) {
        return None;
    }
    let text = tree.text(id);
    let message = match count.used_bits.map(|bits| (bits, number.rem_euclid(1 << bits))) {
        Some((bits, used)) if used != number => {
            format!("`{text}` uses only the low {bits} bits of {number}, which are {used}")
        }
        _ => format!("`{text}` shifts all {limit} bits out, because its count is {number}"),
    };
    let wide = 2 * limit;
    let help = match count.wider.filter(|_| (0..wide.into()).contains(&number)) {
        Some(Wider::ByCast(cast)) => {
            let (left, rest) = (operands[0], tree[operands[0]].span.range().end);
            let rest = tree.text_between(rest..tree[id].span.range().end);
            format!("to shift {wide} bits, write `{} {rest}`", converted(tree, cast, left))
        }
        Some(Wider::ByDeclaring(ty)) => {
            format!("to shift {wide} bits, put `{}` in a `{ty}` first", tree.text(operands[0]))
        }
        None => format!("write a number from 0 to {}", limit - 1),
    };
    let warning = Warning::new(WarningKind::CountOutOfRange, tree[id].span, message, help);
    Some(warning.with_related(tree[written].span, "this is out of range"))
}

fn converted(tree: &Tree<'_>, cast: &str, id: Id) -> String {
    match tree.operand_text(id) {
        // Directly before a read, a cast would choose how much is read.
        read if read.ends_with(']') => format!("{cast} ({read})"),
        operand => format!("{cast} {operand}"),
    }
}
