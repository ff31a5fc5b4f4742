//! The front end of a formula, which has only to lower it. Its terms wait on the heap, so it may
//! be as deep as it is long.

mod memory;
mod terms;

use breakwhen_ir as ir;

use super::context::{Context, Form, Noting, Reach, Typed};
use super::{Goal, Program, Spelling};
use crate::error::{Error, Result};
use crate::formula::{Formula, Node, Term};
use crate::machine::Description;
use crate::{Language, Options, limits};

/// We do not know the host's syntax, so this suggests only what most have.
static SPELLING: Spelling = Spelling {
    and: "&&",
    or: "||",
    equals: "==",
    differs: "!=",
    read: None,
    casts: None,
    has_backticks: false,
};

pub(super) fn lower(
    machine: &Description,
    options: &Options,
    formula: &Formula,
    goal: Goal,
    noting: Noting,
) -> Result<Program> {
    // It sees the names that the main language sees.
    let mut cx = Context::new(machine, options, Language::Vb, formula.text(), goal, noting);
    cx.spelling = &SPELLING;
    let result = Walk::new(formula).run(&mut cx).and_then(|result| {
        cx.notes.result = cx.next_part().checked_sub(1);
        cx.check_floating_labels()?;
        cx.text = cx.text.at(formula.text().len());
        cx.reach_goal(result)
    });
    result.map(|result| cx.finish(result)).map_err(|error| error.in_source(formula.text()))
}

/// A term whose operands are being lowered.
struct Waiting {
    term: Term,
    operands: Vec<Typed>,
    /// The truth of the first operand, where that decides which others are reached.
    decider: Option<ir::Value>,
    /// While such an operand is being lowered: what reaches the term, and how many terms were known.
    outer: Option<(Reach, usize)>,
    first_part: usize,
}

struct Walk<'a> {
    formula: &'a Formula,
    waiting: Vec<Waiting>,
    /// By term: its value, if it has certainly been evaluated wherever evaluation gets here.
    known: Vec<Option<Typed>>,
    /// Those terms, in the order in which they became known.
    known_in_order: Vec<Term>,
}

impl<'a> Walk<'a> {
    fn new(formula: &'a Formula) -> Self {
        Self {
            formula,
            waiting: vec![],
            known: vec![None; formula.0.terms.len()],
            known_in_order: vec![],
        }
    }

    fn run(mut self, cx: &mut Context<'_>) -> Result<Typed> {
        let (mut current, mut begun) = (Self::begin(cx, self.formula.0.result), 1);
        loop {
            let (node, span) = self.formula.node(current.term);
            self.end_branch(cx, &mut current);
            let Some(&next) = node.operands().get(current.operands.len()) else {
                let value = self.finish(cx, &current)?;
                let Some(user) = self.waiting.pop() else { return Ok(value) };
                current = user;
                current.operands.push(value);
                continue;
            };
            self.begin_branch(cx, &mut current, node);
            if let Some(value) = self.known[next.index()] {
                cx.note_part(cx.next_part(), self.formula.node(next).1, Form::Other, value);
                current.operands.push(value);
            } else if begun == limits::TERMS {
                return Err(Error::too_many_terms(*span));
            } else {
                begun += 1;
                self.waiting.push(std::mem::replace(&mut current, Self::begin(cx, next)));
            }
        }
    }

    fn begin(cx: &Context<'_>, term: Term) -> Waiting {
        Waiting { term, operands: vec![], decider: None, outer: None, first_part: cx.next_part() }
    }

    /// Makes the next operand count only where it is reached, if it may not be.
    fn begin_branch(&self, cx: &mut Context<'_>, user: &mut Waiting, node: &Node) {
        let is_reached_if = match (node, user.operands.len()) {
            (Node::And(_) | Node::Choose(..), 1) => true,
            (Node::Or(_), 1) | (Node::Choose(..), 2) => false,
            _ => return,
        };
        let decider = *user.decider.get_or_insert_with(|| cx.truth(user.operands[0]));
        let condition = if is_reached_if { decider } else { cx.not(decider) };
        user.outer = Some((cx.enter(condition), self.known_in_order.len()));
    }

    fn end_branch(&mut self, cx: &mut Context<'_>, user: &mut Waiting) {
        if let Some((outer, known_before)) = user.outer.take() {
            cx.leave(outer);
            for term in self.known_in_order.drain(known_before..) {
                self.known[term.index()] = None;
            }
        }
    }

    fn finish(&mut self, cx: &mut Context<'_>, done: &Waiting) -> Result<Typed> {
        let (node, span) = self.formula.node(done.term);
        // What is shared with the other front ends takes its spans from the text so far.
        cx.text = cx.text.at(span.range().end);
        let value = terms::lower(cx, self.formula, done.term, &done.operands, done.decider)?;
        let form = terms::form(node);
        cx.note_part(done.first_part, *span, form, value);
        if matches!(form, Form::Compare(_)) && cx.seeks_mistakes() {
            // A comparison counts as bracketed, since only the host knows how it was written.
            cx.note_part(done.first_part, *span, Form::Operand, value);
        }
        // A leaf costs little, and says more about itself than a known term does.
        if !matches!(node, Node::Constant(..) | Node::Name(_) | Node::Label(_) | Node::Fault(_)) {
            self.known[done.term.index()] = Some(value);
            self.known_in_order.push(done.term);
        }
        Ok(value)
    }
}
