//! The parts of a source as a tree. A chain is as deep as it is long, so nothing here recurses.

use std::borrow::Cow;

use breakwhen_ir::{BinaryOp, Function, Inst};

use super::{Subject, Usage};
use crate::Type;
use crate::lang::{Form, Named, Part, Program, Spelling};
use crate::text::{clipped, is_blank};

/// The index of a part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Id(usize);

pub(super) struct Tree<'a> {
    pub(super) subject: Subject<'a>,
    parts: &'a [Part],
    whole: Option<Id>,
    spelling: &'static Spelling,
    /// By part: the one that it is an operand of.
    users: Vec<Option<Id>>,
    /// By IR value: whether it is worked out from the state, the event or a slot.
    reads_state: Vec<bool>,
    /// By part: whether it is a truth value by the way that it is written.
    is_condition: Vec<bool>,
    /// By part: whether only its truth matters.
    is_tested: Vec<bool>,
    /// By part: whether it is a test that a host's parser has added to a formula.
    is_added: Vec<bool>,
}

fn values_from_state(function: &Function) -> Vec<bool> {
    let mut reads_state: Vec<bool> = Vec::with_capacity(function.size());
    for (_, inst) in function.insts() {
        use Inst::{Call, Event, Load, Read};
        let is_source =
            matches!(inst, Load(_) | Event(_) | Call { .. } | Read { .. }) || inst.reads_storage();
        reads_state.push(is_source || inst.operands().any(|operand| reads_state[operand.index()]));
    }
    reads_state
}

impl<'a> Tree<'a> {
    pub(super) fn new(subject: Subject<'a>, program: &'a Program) -> Self {
        let parts = &program.notes.parts[..];
        let mut tree = Self {
            subject,
            parts,
            spelling: program.spelling,
            whole: program.notes.result.map(Id),
            reads_state: values_from_state(&program.function),
            is_condition: Vec::with_capacity(parts.len()),
            is_tested: vec![false; parts.len()],
            is_added: vec![false; parts.len()],
            users: vec![None; parts.len()],
        };
        for id in tree.all() {
            tree.is_condition.push(tree.is_written_as_condition(id));
            tree.operands(id).iter().for_each(|operand| tree.users[operand.0] = Some(id));
        }
        if let Some(whole) = tree.whole() {
            tree.is_tested[whole.0] = subject.usage == Usage::Condition;
        }
        for id in tree.all().rev() {
            tree.mark_tested_operands(id);
            tree.mark_added_tests(id);
        }
        tree
    }

    fn is_written_as_condition(&self, id: Id) -> bool {
        let operands = self.operands(id);
        match self[id].form {
            _ if self[id].ty == Type::Bool => true,
            Form::Compare(_) => true,
            Form::Test => operands.len() == 1,
            Form::Bits(_) | Form::Logic(_) | Form::BitsOrLogic(_) => {
                operands.iter().all(|&operand| self.is_condition(operand))
            }
            _ => self.wrapped(id).is_some_and(|inner| self.is_condition(inner)),
        }
    }

    /// The main language's `&&` and `||` give their right operand, whose value may then matter.
    fn mark_tested_operands(&mut self, id: Id) {
        let operands = self.operands(id);
        let tested = match self[id].form {
            Form::Logic(_) if self.is_tested(id) => operands.len(),
            Form::Logic(BinaryOp::And) | Form::Test => 1,
            _ => usize::from(self.is_tested(id) && self.wrapped(id).is_some()),
        };
        operands.iter().take(tested).for_each(|operand| self.is_tested[operand.0] = true);
    }

    /// A host spells out the rules of its own operators, as by testing a divisor. Such a test leads
    /// to a fault, or has the text of something in a branch that it chooses.
    fn mark_added_tests(&mut self, id: Id) {
        let operands = self.operands(id);
        let may_fault = operands.iter().any(|&operand| self[operand].form == Form::Fault);
        let shares_text = |a: Id, b: Id| self[a].span.overlaps(self[b].span);
        let added = match (self[id].form, &operands[..]) {
            (Form::Test, &[test, a, b]) => {
                usize::from(may_fault || shares_text(test, a) || shares_text(test, b))
            }
            (Form::Logic(_), _) if may_fault && self.users[id.0].is_some() => {
                self.is_added[id.0] = true;
                operands.len()
            }
            _ if self.is_added(id) && self.is_condition(id) => operands.len(),
            _ => 0,
        };
        operands.iter().take(added).for_each(|operand| self.is_added[operand.0] = true);
    }

    /// Each part after those that it is made of.
    pub(super) fn all(&self) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.parts.len()).map(Id)
    }

    /// The parts that one is made of, and itself.
    pub(super) fn within(&self, id: Id) -> impl Iterator<Item = Id> + use<> {
        (self[id].first..=id.0).map(Id)
    }

    /// The part that gives the source's result.
    pub(super) fn whole(&self) -> Option<Id> {
        self.whole
    }

    /// The parts directly within one, from left to right.
    pub(super) fn operands(&self, id: Id) -> Vec<Id> {
        let (mut operands, mut end) = (vec![], id.0);
        while end > self[id].first {
            operands.push(Id(end - 1));
            end = self.parts[end - 1].first;
        }
        operands.reverse();
        operands
    }

    /// A part, the one that it is an operand of, and so on outwards.
    pub(super) fn outwards(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self.users[id.0])
    }

    /// The part that does something with this one, past whatever only wraps it.
    pub(super) fn user(&self, id: Id) -> Option<Id> {
        self.outwards(id).skip(1).find(|&outer| self.wrapped(outer).is_none())
    }

    /// What a part only wraps, as brackets do.
    fn wrapped(&self, id: Id) -> Option<Id> {
        let last = Id(id.0.checked_sub(1)?);
        let is_only_operand = id.0 > self[id].first && self[last].first == self[id].first;
        (is_only_operand && self[last].value == self[id].value).then_some(last)
    }

    /// A part without whatever only wraps it.
    pub(super) fn bare(&self, id: Id) -> Id {
        std::iter::successors(Some(id), |&id| self.wrapped(id)).last().unwrap_or(id)
    }

    /// The same, but with any cast that gives its bits another type.
    pub(super) fn unbracketed(&self, id: Id) -> Id {
        let inner = |&id: &Id| self.wrapped(id).filter(|&inner| self[inner].ty == self[id].ty);
        std::iter::successors(Some(id), inner).last().unwrap_or(id)
    }

    pub(super) fn named(&self, id: Id) -> Option<Named> {
        let Form::Name(named) = self[id].form else { return None };
        Some(named)
    }

    /// The first name within a part that passes a test.
    pub(super) fn find_name(&self, id: Id, passes: impl Fn(Named) -> bool) -> Option<Id> {
        self.within(id).find(|&id| self.named(id).is_some_and(&passes))
    }

    pub(super) fn is_literal(&self, id: Id) -> bool {
        self[id].form == Form::Operand && self[id].first == id.0 && !self.reads_state(id)
    }

    pub(super) fn reads_state(&self, id: Id) -> bool {
        self.reads_state[self[id].value.index()]
    }

    pub(super) fn is_condition(&self, id: Id) -> bool {
        self.is_condition[id.0]
    }

    pub(super) fn is_tested(&self, id: Id) -> bool {
        self.is_tested[id.0]
    }

    pub(super) fn is_added(&self, id: Id) -> bool {
        self.is_added[id.0]
    }

    /// Whether the author wrote it as a condition, or where only its truth matters.
    pub(super) fn is_own_test(&self, id: Id) -> bool {
        (self.is_condition(id) || self.is_tested(id)) && !self.is_added(id)
    }

    /// A part's text, for a message.
    pub(super) fn text(&self, id: Id) -> String {
        self.text_between(self[id].span.range())
    }

    /// The same, in brackets if it has an operator outside any.
    pub(super) fn operand_text(&self, id: Id) -> String {
        match self[id].form {
            Form::Operand | Form::Name(_) => self.text(id),
            _ => format!("({})", self.text(id)),
        }
    }

    pub(super) fn text_between(&self, bytes: std::ops::Range<usize>) -> String {
        let text: Cow<'_, str> = clipped(self.subject.source.text()[bytes].trim_matches(is_blank));
        text.replace(is_blank, " ")
    }

    pub(super) fn spelling(&self) -> &'static Spelling {
        self.spelling
    }
}

impl std::ops::Index<Id> for Tree<'_> {
    type Output = Part;

    fn index(&self, id: Id) -> &Part {
        &self.parts[id.0]
    }
}
