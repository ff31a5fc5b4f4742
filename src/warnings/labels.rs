//! Warns of the labels that stand for less, or for more, than they seem to.

use std::iter::successors;

use breakwhen_ir::{Function, Inst};

use super::tree::{Id, Tree};
use crate::labels::{Found, Linked, Location, Place, Reach};
use crate::lang::{Form, Named};
use crate::text::clipped;
use crate::{Warning, WarningKind, limits};

pub(super) fn warnings(tree: &Tree<'_>, function: &Function) -> Vec<Warning> {
    let mut found: Vec<Warning> = vec![];
    let of_part = |id| {
        shared_address(tree, function, id)
            .or_else(|| resolver(tree, function, id))
            .or_else(|| across_banks(tree, id))
    };
    for warning in tree.all().filter_map(of_part) {
        if !found.iter().any(|said| said.message() == warning.message()) {
            found.push(warning);
        }
        if found.len() == limits::WARNINGS {
            break;
        }
    }
    found
}

/// The name of the label that a part is.
fn label<'a>(tree: &Tree<'a>, id: Id) -> Option<&'a str> {
    let Named::Label { .. } = tree.named(id)? else { return None };
    Some(tree.subject.source.text().get(tree[id].span.range())?.trim_matches('`'))
}

fn resolver(tree: &Tree<'_>, function: &Function, id: Id) -> Option<Warning> {
    const MOST_SHOWN: usize = 16;
    let candidates = tree.subject.options.labels.candidates(label(tree, id)?)?;
    let comparison =
        tree.outwards(id).find(|&outer| matches!(tree[outer].form, Form::Compare(_)))?;
    let is_counter = |id: Id| {
        // A name may have been converted from what was read.
        let read = successors(Some(function.inst(tree[id].value)), |inst| match *inst {
            Inst::Convert(_, value) | Inst::Unary(_, value) => Some(function.inst(value)),
            _ => None,
        });
        read.last().is_some_and(|inst| tree.subject.machine.is_counter(inst))
    };
    tree.within(comparison).find(|&id| is_counter(id))?;
    let message = format!(
        "`{}` is an IFUNC: its address is that of the code which chooses the function, and calls do not go there",
        tree.text(id).trim_matches('`')
    );
    let shown: Vec<_> =
        candidates.iter().take(MOST_SHOWN).map(|it| format!("`{}`", clipped(it))).collect();
    let more = if candidates.len() > MOST_SHOWN { " and more" } else { "" };
    let help = match shown.is_empty() {
        true => {
            "use the function that it returns, which may need a file with the local symbols".into()
        }
        false => format!("use the one that it chooses for this CPU, of {}{more}", shown.join(", ")),
    };
    Some(Warning::new(WarningKind::UncertainLabel, tree[id].span, message, help))
}

/// A sum keeps its label's bank, but a mapper's bank may be larger than the machine's.
fn across_banks(tree: &Tree<'_>, id: Id) -> Option<Warning> {
    let (machine, labels) = (tree.subject.machine, &tree.subject.options.labels);
    let Found::One(Location::Linked(linked)) = labels.find(label(tree, id)?) else { return None };
    let (rest, offset) = (machine.rest_of_bank(linked)?, linked.offset?);
    let user = tree.user(id)?;
    if tree[user].form != Form::Other || tree.operands(user).len() != 2 {
        return None;
    }
    let goes_on = |it: Place| {
        it.at == Location::Linked(linked)
            && matches!(it.reach, Reach::Size(n) | Reach::AtMost(n) if n > rest)
    };
    let ends_it = |it: Place| matches!(it.at, Location::Linked(Linked { offset: Some(at), .. }) if at > offset && at - offset <= rest);
    if !labels.places().any(goes_on) || labels.places().any(ends_it) {
        return None;
    }
    let (name, end) = (tree.text(id), linked.at.address + rest);
    let message = format!(
        "`{name}` goes on into the next bank at {end:#x}, but a sum stays in the label's bank"
    );
    let help = format!("for whichever bank is mapped, write `({name} | 0)`");
    Some(Warning::new(WarningKind::UncertainLabel, tree[id].span, message, help))
}

fn shared_address(tree: &Tree<'_>, function: &Function, id: Id) -> Option<Warning> {
    let Named::Label { bank: Some(bank) } = tree.named(id)? else { return None };
    let (machine, address) = (tree.subject.machine, function.constant(tree[id].value)?.bits());
    if machine.has_banks_in_addresses() || machine.is_in_window(address) {
        return None;
    }
    let (other, other_bank) =
        tree.subject.options.labels.at(address).find_map(|(name, its_bank)| {
            its_bank.filter(|&its_bank| its_bank != bank).map(|its_bank| (clipped(name), its_bank))
        })?;
    let message = format!(
        "`{}` in bank {bank} shares {address:#x} with `{other}` in bank {other_bank}, and this machine has no banks there",
        tree.text(id)
    );
    let help = "it stands for that address in every bank: test the bank too, if the game keeps it in memory";
    Some(Warning::new(WarningKind::SharedAddress, tree[id].span, message, help))
}
