//! Finds the conditions whose result never changes, and the part of each that is to blame.

use breakwhen_ir::logic::{Bit, Circuit};
use breakwhen_ir::{BinaryOp, EventField};

use super::Usage;
use super::reasons::{self, Reason};
use super::tree::{Id, Tree};
use crate::error::Span;
use crate::lang::{Form, Named, Relation};
use crate::{EventKind, Type, Warning, WarningKind, limits};

/// Why a part has one result.
#[derive(Clone, Copy)]
enum Blame {
    /// This part within it has, and this is its truth.
    One(Id, bool),
    /// These cannot both hold or, with `true`, cannot both fail.
    Pair { earlier: Span, later: Id, one_holds: bool },
}

struct Search<'a> {
    tree: &'a Tree<'a>,
    circuit: &'a mut Circuit,
}

/// Adds to the warnings so far, some of which may be the cause of what this finds.
pub(super) fn add_warnings(tree: &Tree<'_>, circuit: &mut Circuit, found: &mut Vec<Warning>) {
    let (mut search, causes) = (Search { tree, circuit }, found.len());
    // The first part of the last one that was found, within which there is no more to say.
    let mut done_from = None;
    for id in tree.all().rev().filter(|&id| tree.is_own_test(id)) {
        if done_from.is_some_and(|first| id >= first) || found.len() == causes + limits::WARNINGS {
            continue;
        }
        let Some(holds) = search.truth(id).fixed() else { continue };
        done_from = tree.within(id).next();
        let (blame, is_whole) = (search.blame(id, holds), Some(id) == tree.whole());
        let (Blame::One(blamed, _) | Blame::Pair { later: blamed, .. }) = blame;
        if let Some(cause) =
            found[..causes].iter_mut().find(|cause| cause.overlaps(tree[blamed].span))
        {
            if is_whole {
                cause.add_consequence(verdict(holds));
            }
        } else if !search.is_deliberate(id, holds, blame) {
            found.push(search.warning(is_whole.then_some(holds), blame));
        }
    }
}

fn verdict(holds: bool) -> &'static str {
    if holds { "this condition always holds" } else { "this condition never holds" }
}

/// The warning that a test has one result. `whole` is that of the whole source, if it has one too.
pub(super) fn of_test(span: Span, holds: bool, whole: Option<bool>, why: Reason) -> Warning {
    let of_test = if holds { "this test cannot fail" } else { "this test cannot hold" };
    let message = format!("{}: {}", whole.map_or(of_test, verdict), why.fact);
    Warning::new(kind(whole), span, message, why.help)
}

fn kind(whole: Option<bool>) -> WarningKind {
    match whole {
        Some(true) => WarningKind::AlwaysHolds,
        Some(false) => WarningKind::NeverHolds,
        None => WarningKind::FixedTest,
    }
}

impl Search<'_> {
    fn truth(&mut self, id: Id) -> Bit {
        self.circuit.truth(self.tree[id].value)
    }

    /// The operator of a part that joins conditions.
    fn joins(&self, id: Id) -> Option<BinaryOp> {
        match self.tree[id].form {
            Form::Logic(op) => Some(op),
            Form::Bits(op) | Form::BitsOrLogic(op) => self.tree.is_condition(id).then_some(op),
            _ => None,
        }
    }

    /// The conditions that a chain of one operator joins.
    fn chain(&self, id: Id, op: BinaryOp) -> Vec<Id> {
        let (mut links, mut waiting) = (vec![], vec![id]);
        while let Some(next) = waiting.pop() {
            let bare = self.tree.bare(next);
            match self.joins(bare) == Some(op) {
                true => waiting.extend(self.tree.operands(bare).into_iter().rev()),
                false => links.push(next),
            }
        }
        links
    }

    fn blame(&mut self, mut id: Id, mut holds: bool) -> Blame {
        loop {
            id = self.tree.bare(id);
            let op = self.joins(id).filter(|&op| op != BinaryOp::Xor);
            let suspects = match (op, &self.tree.operands(id)[..]) {
                (Some(op), _) => self.chain(id, op),
                (None, &[only]) if self.tree.is_tested(only) || self.tree.is_condition(only) => {
                    vec![only]
                }
                _ => vec![],
            };
            let fixed = suspects.iter().find_map(|&suspect| {
                let its_own = self.truth(suspect).fixed();
                Some((suspect, its_own.filter(|&its_own| op.is_none() || its_own == holds)?))
            });
            match fixed {
                Some(fixed) => (id, holds) = fixed,
                None if op.is_some() => {
                    return self.pair(&suspects, holds).unwrap_or(Blame::One(id, holds));
                }
                None => return Blame::One(id, holds),
            }
        }
    }

    /// The first link that settles a chain, and the earlier one with which it does, or all of those.
    fn pair(&mut self, links: &[Id], one_holds: bool) -> Option<Blame> {
        let (mut going_on, mut so_far) = (Vec::<Bit>::new(), Bit::TRUE);
        for (index, &later) in links.iter().enumerate() {
            let truth = self.truth(later);
            let goes_on = if one_holds { self.circuit.opposite(truth) } else { truth };
            so_far = self.circuit.both(so_far, goes_on);
            if so_far == Bit::FALSE {
                let all = self.tree[links[0]].span.to(self.tree[links[index.checked_sub(1)?]].span);
                let one =
                    going_on.iter().position(|&it| self.circuit.both(it, goes_on) == Bit::FALSE);
                let earlier = one.map_or(all, |one| self.tree[links[one]].span);
                return Some(Blame::Pair { earlier, later, one_holds });
            }
            going_on.push(goes_on);
        }
        None
    }

    /// Whether people write such a thing on purpose.
    fn is_deliberate(&self, id: Id, holds: bool, blame: Blame) -> bool {
        let tree = self.tree;
        let is_whole_condition = Some(id) == tree.whole() && tree.subject.usage == Usage::Condition;
        let names_kind = tree.find_name(id, |named| named == Named::Event(EventField::Kind));
        if holds && names_kind.is_some() && !is_whole_condition {
            // It repeats where the breakpoint is checked.
            return true;
        }
        let Blame::One(blamed, its_own) = blame else { return false };
        if is_whole_condition {
            let bare = tree.bare(id);
            let is_plain_true = (holds && tree.is_literal(bare) && tree[bare].ty == Type::Bool)
                || tree.text(bare).eq_ignore_ascii_case("true");
            return is_plain_true || (holds && self.kind_tested(blamed).is_some());
        }
        let is_field = |named| named == Named::Field;
        let is_about_machine = tree.reads_state(blamed)
            || tree.find_name(blamed, is_field).is_some()
            || reasons::label_against_number(tree, blamed).is_some();
        let is_whole = Some(id) == tree.whole();
        !is_about_machine || (!is_whole && self.is_end_of_range(blamed, its_own))
    }

    /// As in `pc >= 0 && pc < 0x700`, or in its opposite.
    fn is_end_of_range(&self, id: Id, holds: bool) -> bool {
        let tree = self.tree;
        let bounded = |id: Id| {
            use Relation::{Ge, Gt, Le, Lt};
            let is_order = matches!(tree[id].form, Form::Compare(Lt | Le | Gt | Ge));
            let sides = if is_order { tree.operands(id) } else { vec![] };
            sides.into_iter().find(|&side| tree.reads_state(side)).map(|side| tree.text(side))
        };
        bounded(id).is_some_and(|own| {
            holds || tree.all().any(|other| other != id && bounded(other).as_ref() == Some(&own))
        })
    }

    /// The kind of event that a comparison tests `break` against.
    fn kind_tested(&self, id: Id) -> Option<(Relation, EventKind)> {
        let tree = self.tree;
        let (Form::Compare(relation), &[a, b]) = (tree[id].form, &tree.operands(id)[..]) else {
            return None;
        };
        let is_break = |side| tree.named(tree.bare(side)) == Some(Named::Event(EventField::Kind));
        let (_, other) = [(a, b), (b, a)].into_iter().find(|&(side, _)| is_break(side))?;
        let number = self.circuit.fixed(tree[other].value)?;
        Some((relation, EventKind::from_number(number.try_into().ok()?)?))
    }

    /// `whole` is the result of the whole source, if that is what is fixed.
    fn warning(&mut self, whole: Option<bool>, blame: Blame) -> Warning {
        let tree = self.tree;
        match blame {
            Blame::One(id, holds) => {
                if let (Some((Relation::Eq, wanted)), Some(checked), false) =
                    (self.kind_tested(id), tree.subject.checked, holds)
                {
                    return checked.other_events(tree[id].span, "this tests for", &[wanted]);
                }
                of_test(tree[id].span, holds, whole, reasons::of(tree, self.circuit, id, holds))
            }
            Blame::Pair { earlier, later, one_holds } => {
                let (first, second) = (tree.text_between(earlier.range()), tree.text(later));
                let (outcome, label, wanted, operator) = match one_holds {
                    true => ("fail", "this holds otherwise", "both", tree.spelling().and),
                    false => ("hold", "this rules it out", "either", tree.spelling().or),
                };
                let fact = format!("`{first}` and `{second}` cannot both {outcome}");
                let message = match whole {
                    Some(holds) => format!("{}: {fact}", verdict(holds)),
                    None => fact,
                };
                let help =
                    format!("change one, or join them with `{operator}` to ask for {wanted}");
                Warning::new(kind(whole), tree[later].span, message, help)
                    .with_related(earlier, label)
            }
        }
    }
}
