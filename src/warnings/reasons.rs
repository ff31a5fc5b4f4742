//! Says in words why one test has a fixed result, and what to write instead.

use breakwhen_ir::logic::Circuit;

use super::shapes::{lone_constant, tests_of_address};
use super::tree::{Id, Tree};
use crate::lang::{Form, Named};

/// A value that can be no more numbers than this has them listed.
const MOST_LISTED: usize = 4;

pub(super) struct Reason {
    pub(super) fact: String,
    pub(super) help: String,
}

fn is_label(named: Named) -> bool {
    matches!(named, Named::Label { .. })
}

pub(super) fn of(tree: &Tree<'_>, circuit: &mut Circuit, id: Id, holds: bool) -> Reason {
    let text = tree.text(id);
    let specific = match tree[id].form {
        Form::Compare(_) => of_comparison(tree, circuit, id),
        _ => of_operand(tree, circuit, id),
    };
    specific.unwrap_or_else(|| Reason {
        fact: format!("`{text}` is {holds} in every state"),
        help: "test something that can change, or take this out".into(),
    })
}

/// Something that is not a comparison, and is taken for its truth.
fn of_operand(tree: &Tree<'_>, circuit: &mut Circuit, id: Id) -> Option<Reason> {
    let text = tree.text(id);
    if let Some((what, help)) = lone_constant(tree, id) {
        let tests = tests_of_address(tree, id).join(" or ");
        return Some(Reason {
            fact: match tests.is_empty() || tree.named(id) == Some(Named::Constant) {
                true => format!("`{text}` is {what}"),
                false => format!("`{text}` is {what}, unlike {tests}"),
            },
            help,
        });
    }
    // `changed(lives)` reads the history, but only that of a constant.
    let of_labels = match tree.operands(id)[..] {
        [argument] if tree.is_condition(id) => argument,
        _ => id,
    };
    if let Some(label) = tree.find_name(id, is_label).filter(|_| !tree.reads_state(of_labels)) {
        return of_label(tree, circuit, id, label);
    }
    if tree.is_condition(id) {
        return None;
    }
    let values = Values::of(tree, circuit, id)?;
    let help = match (tree[id].form, &tree.operands(id)[..]) {
        (Form::Bits(_), &[left, _]) if values.greatest == 0 && tree.reads_state(left) => {
            let bits = circuit.possible_bits(tree[left].value);
            format!("the bits that `{}` can have are {bits:#x}", tree.text(left))
        }
        _ if values.least == [0] => return None,
        _ => format!(
            "any number but 0 is true, so compare it: `{} {} ...`",
            tree.operand_text(id),
            tree.spelling().equals
        ),
    };
    let is_zero_between = values.least[0] < 0 && values.greatest > 0;
    let fact = if is_zero_between { "cannot be 0".into() } else { values.in_words(false) };
    Some(Reason { fact: format!("`{text}` {fact}"), help })
}

/// The label in a comparison that has nothing else but numbers, as `lives == 33` has.
pub(super) fn label_against_number(tree: &Tree<'_>, id: Id) -> Option<Id> {
    let mut names = tree.within(id).filter(|&part| tree.named(part).is_some());
    let only = names.next().filter(|_| names.next().is_none() && !tree.reads_state(id))?;
    let is_compared = matches!(tree[id].form, Form::Compare(_));
    (is_compared && tree.named(only).is_some_and(is_label)).then_some(only)
}

fn of_label(tree: &Tree<'_>, circuit: &Circuit, id: Id, label: Id) -> Option<Reason> {
    let address = circuit.fixed(tree[label].value)?;
    let fact =
        format!("`{}` is a label, so it stands for the address {address:#x}", tree.text(label));
    let Some(read) = with_label_read(tree, id, label) else {
        return Some(Reason {
            fact,
            help: "what is stored there has to be read from memory".into(),
        });
    };
    Some(Reason {
        fact: format!("{fact}, unlike in `{read}`"),
        help: format!("for what is stored there, write `{read}`"),
    })
}

/// A part's text, with a read at the label in place of the label.
fn with_label_read(tree: &Tree<'_>, id: Id, label: Id) -> Option<String> {
    let [open, close] = tree.spelling().read?;
    let (whole, name) = (tree[id].span.range(), tree[label].span.range());
    let [before, after] = [whole.start..name.start, name.end..whole.end]
        .map(|bytes| &tree.subject.source.text()[bytes]);
    let text = format!("{before}{open}{}{close}{after}", tree.text(label));
    Some(crate::text::clipped(&text).replace(crate::text::is_blank, " "))
}

fn of_comparison(tree: &Tree<'_>, circuit: &mut Circuit, id: Id) -> Option<Reason> {
    if let Some(label) = label_against_number(tree, id) {
        return of_label(tree, circuit, id, label);
    }
    let [left, right] = tree.operands(id)[..] else { return None };
    let is_written_out = |side| {
        !tree.reads_state(side) && tree.find_name(side, |named| named == Named::Field).is_none()
    };
    let (side, other) = if is_written_out(left) { (right, left) } else { (left, right) };
    if is_written_out(side) {
        let help = "compare a register or a value in memory".into();
        return Some(Reason { fact: "both sides are constants".into(), help });
    }
    let values = Values::of(tree, circuit, side)?;
    let wanted = Values::of(tree, circuit, other);
    let (text, other_text) = (tree.text(tree.bare(side)), tree.text(other));
    let in_hex = !other_text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    let mut fact = format!("`{text}` {}", values.in_words(in_hex));
    let default_help = || format!("compare it with a value that `{text}` can have");
    if tree[other].ty.ir().is_float() {
        fact += ", and has no fraction";
    }
    let Some(wanted) = wanted else { return Some(Reason { fact, help: default_help() }) };
    if wanted.least.len() > 1 {
        let overlaps = values.least[0] < wanted.greatest && wanted.least[0] < values.greatest;
        fact += &format!(", and `{other_text}` {}", wanted.in_words(false));
        return (!overlaps).then(|| Reason { fact, help: default_help() });
    }
    let number = wanted.greatest;
    if values.least.len() > MOST_LISTED && values.least[0] < number && number < values.greatest {
        let bits = circuit.possible_bits(tree[side].value);
        fact = match number as u64 & !bits != 0 && number >= 0 {
            true => format!("`{text}` has no bits outside {bits:#x}"),
            false => format!("`{text}` cannot be {other_text}"),
        };
    } else if tree[side].ty.storage().signed
        && !tree[other].ty.storage().signed
        && values.least[0] < 0
        && number <= values.greatest
    {
        fact = format!("`{text}` is compared without its sign");
    }
    let stored = tree.find_name(other, is_label).and_then(|label| with_label_read(tree, id, label));
    let help = match stored {
        Some(read) => {
            Some(format!("a label is an address: for what is stored there, write `{read}`"))
        }
        None => help_for(tree, side, &values, number),
    };
    Some(Reason { fact, help: help.unwrap_or_else(default_help) })
}

/// The fix for the usual slips with a mask or a sign.
fn help_for(tree: &Tree<'_>, side: Id, values: &Values, number: i128) -> Option<String> {
    let text = tree.operand_text(side);
    if matches!(values.least[..], [0, bit] if bit > 1) {
        return Some(format!("to test that bit, write `{text} {} 0`", tree.spelling().differs));
    }
    let width =
        [8, 16, 32].iter().position(|bits| values.greatest - values.least[0] == (1 << bits) - 1)?;
    let (is_signed, half) = (values.least[0] < 0, 1 << ((8 << width) - 1));
    let [signed, unsigned] = tree.spelling().casts?.map(|casts| casts[width]);
    match is_signed {
        true if (half..2 * half).contains(&number) => {
            Some(format!("for its bits without a sign, write `{unsigned} {text}`"))
        }
        false if (-half..=0).contains(&number) => {
            Some(format!("for its bits with a sign, write `{signed} {text}`"))
        }
        _ => None,
    }
}

/// The numbers that an integer can be.
struct Values {
    /// All of them, if they are few.
    least: Vec<i128>,
    greatest: i128,
}

impl Values {
    fn of(tree: &Tree<'_>, circuit: &mut Circuit, id: Id) -> Option<Self> {
        let (part, is_bool) = (tree[id], tree[id].ty == crate::Type::Bool);
        let signed = !is_bool && part.ty.as_integer()?.signed;
        let least = circuit.least(part.value, signed, MOST_LISTED + 1)?;
        Some(Self { least, greatest: circuit.greatest(part.value, signed)? })
    }

    fn in_words(&self, in_hex: bool) -> String {
        let shown = |&number: &i128| match number {
            10.. if in_hex => format!("{number:#x}"),
            _ => number.to_string(),
        };
        let greatest = shown(&self.greatest);
        match &self.least[..] {
            [_] => format!("can only be {greatest}"),
            [others @ .., _] if others.len() < MOST_LISTED => {
                let others: Vec<_> = others.iter().map(shown).collect();
                format!("can only be {} or {greatest}", others.join(", "))
            }
            _ => format!("is from {} to {greatest}", shown(&self.least[0])),
        }
    }
}
