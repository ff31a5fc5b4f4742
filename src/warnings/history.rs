//! Finds the tests that have one result because history is kept only where evaluation reaches.
//!
//! In `a == 5 && changed(a)`, the value that `changed` remembers comes from a run that got past
//! `a == 5`. So each such gate may be assumed of that earlier run.

use breakwhen_ir::logic::{Bit, Circuit};
use breakwhen_ir::{BinaryOp, Function, Value};

use super::fixed;
use super::reasons::Reason;
use super::tree::{Id, Tree};
use crate::Warning;
use crate::lang::{Detail, Form};

/// How many uses of history are looked at.
const MOST_USES: usize = 64;
/// A longer chain is not written out in a help.
const MOST_LINKS: usize = 8;

/// What evaluation must get past to reach a part.
#[derive(Clone, Copy)]
enum Gate {
    /// The breakpoint's ranges.
    Ranges,
    /// This test, within the part `of`, must have this truth.
    Test { test: Id, of: Id, holds: bool },
}

/// A test that has one result, because of one gate on the way to one use of history.
struct Finding {
    test: Id,
    holds: bool,
    history: Id,
    gate: Gate,
}

struct Search<'a> {
    tree: &'a Tree<'a>,
    circuit: &'a mut Circuit,
    in_ranges: Bit,
    /// What is known of all the earlier runs so far.
    known: Bit,
}

pub(super) fn warnings(
    tree: &Tree<'_>,
    function: &Function,
    circuit: &mut Circuit,
) -> Vec<Warning> {
    let in_ranges = in_ranges(tree, function, circuit).unwrap_or(Bit::TRUE);
    let mut search = Search { tree, circuit, in_ranges, known: Bit::TRUE };
    let uses = tree.all().filter_map(|id| match tree[id].detail? {
        Detail::History { before, .. } => Some((id, before)),
        Detail::Count(_) => None,
    });
    let mut found: Vec<_> =
        uses.take(MOST_USES).filter_map(|(id, before)| search.find(id, before)).collect();
    found.dedup_by_key(|finding| finding.test);
    let mut whole = search.result_of_whole();
    found.iter().map(|finding| finding.warning(tree, whole.take())).collect()
}

/// Whether the program counter is where the breakpoint is checked.
fn in_ranges(tree: &Tree<'_>, function: &Function, circuit: &mut Circuit) -> Option<Bit> {
    let ranges = tree.subject.checked?.counter_ranges?;
    let (counter, _) = function.insts().find(|&(_, inst)| tree.subject.machine.is_counter(inst))?;
    Some(ranges.iter().fold(Bit::FALSE, |so_far, range| {
        let is_within = circuit.is_within(counter, range);
        circuit.either(so_far, is_within)
    }))
}

/// The operands of a chain of one operator that has no brackets.
fn links(tree: &Tree<'_>, id: Id, op: BinaryOp) -> Vec<Id> {
    let (mut links, mut waiting) = (vec![], vec![id]);
    while let Some(next) = waiting.pop() {
        match tree[next].form == Form::Logic(op) {
            true => waiting.extend(tree.operands(next).into_iter().rev()),
            false => links.push(next),
        }
    }
    links
}

/// The gates on the way to a part, in the order in which evaluation passes them.
fn gates(tree: &Tree<'_>, id: Id) -> Vec<Gate> {
    let mut gates = vec![];
    for (inner, of) in tree.outwards(id).zip(tree.outwards(id).skip(1)) {
        match (tree[of].form, &tree.operands(of)[..]) {
            (Form::Logic(op @ (BinaryOp::And | BinaryOp::Or)), &[left, _]) if left != inner => {
                let gate = |test| Gate::Test { test, of, holds: op == BinaryOp::And };
                gates.extend(links(tree, left, op).into_iter().rev().map(gate));
            }
            (Form::Test, &[test, then, _]) if test != inner => {
                gates.push(Gate::Test { test, of, holds: inner == then });
            }
            _ => {}
        }
    }
    gates.push(Gate::Ranges);
    gates.reverse();
    gates
}

impl Search<'_> {
    fn is_passed(&mut self, gate: Gate) -> Bit {
        let Gate::Test { test, holds, .. } = gate else { return self.in_ranges };
        let truth = self.circuit.truth(self.tree[test].value);
        if holds { truth } else { self.circuit.opposite(truth) }
    }

    /// The innermost test around a use of history that its gates settle, and the gate that does so.
    fn find(&mut self, history: Id, before: Value) -> Option<Finding> {
        let (tree, gates) = (self.tree, gates(self.tree, history));
        // By gate: whether evaluation gets past it in this run, and whether it did in the earlier one.
        let (mut passes, mut passed, mut so_far) = (vec![], vec![], Bit::TRUE);
        for &gate in &gates {
            let is_passed = self.is_passed(gate);
            so_far = self.circuit.both(so_far, is_passed);
            passes.push(so_far);
            passed.push(self.circuit.was(so_far, before));
        }
        let passed_all = *passed.last().filter(|passed| passed.fixed().is_none())?;
        self.known = self.circuit.both(self.known, passed_all);
        for test in tree.outwards(history).filter(|&id| tree.is_own_test(id)) {
            let is_outside = |gate: &Gate| !matches!(*gate, Gate::Test { of, .. } if of <= test);
            let reached = passes[gates.partition_point(is_outside) - 1];
            let truth = self.circuit.truth(tree[test].value);
            let mut result_given = |passed| {
                let assumption = self.circuit.both(reached, passed);
                self.circuit.fixed_given(truth, assumption)
            };
            if result_given(Bit::TRUE).is_some() {
                // The history is not to blame.
                return None;
            }
            if let Some(holds) = result_given(passed_all) {
                let gate = gates[passed.iter().position(|&it| result_given(it).is_some())?];
                return Some(Finding { test, holds, history, gate });
            }
        }
        None
    }

    /// The result that the whole source has, if the earlier runs are what settles it.
    fn result_of_whole(&mut self) -> Option<bool> {
        let whole = self.tree.whole().filter(|&whole| self.tree.is_own_test(whole))?;
        let truth = self.circuit.truth(self.tree[whole].value);
        let assumption = self.circuit.both(self.in_ranges, self.known);
        self.circuit.fixed_given(truth, assumption).filter(|_| truth.fixed().is_none())
    }
}

impl Finding {
    fn warning(&self, tree: &Tree<'_>, whole: Option<bool>) -> Warning {
        let (history, span) = (tree.text(self.history), tree[self.test].span);
        let Gate::Test { test, of, holds } = self.gate else {
            let fact = format!("`{history}` remembers only visits to this breakpoint's ranges");
            let counter = tree.subject.machine.counter_name().unwrap_or("pc");
            let help =
                format!("take the ranges off, and end the condition with a test of `{counter}`");
            return fixed::of_test(span, self.holds, whole, Reason { fact, help });
        };
        let gate = tree.text(test);
        let fact = format!("`{history}` remembers only the times when `{gate}` was {holds}");
        let help = match self.reordered(tree, test, of) {
            Some(text) => format!("put the history first: `{text}`"),
            None => format!("put `{history}` before `{gate}`, so that it is not skipped"),
        };
        let warning = fixed::of_test(span, self.holds, whole, Reason { fact, help });
        warning.with_related(tree[test].span, "this decides whether it is reached")
    }

    /// The chain that has the gate, with the link that has the history moved before that.
    fn reordered(&self, tree: &Tree<'_>, gate: Id, of: Id) -> Option<String> {
        let Form::Logic(op) = tree[of].form else { return None };
        let chain = tree.outwards(of).take_while(|&id| tree[id].form == Form::Logic(op)).last()?;
        let mut links = Some(links(tree, chain, op)).filter(|links| links.len() <= MOST_LINKS)?;
        let to = links.iter().position(|&link| link == gate)?;
        let from = links.iter().position(|&link| link >= self.history)?;
        links[to..=from].rotate_right(1);
        // A formula's text may leave out the brackets.
        let text = |&link: &Id| match (tree[link].form, tree.operands(link).len()) {
            (Form::Logic(_), _) | (Form::Test, 3) => tree.operand_text(link),
            _ => tree.text(link),
        };
        let operator = if op == BinaryOp::And { tree.spelling().and } else { tree.spelling().or };
        Some(links.iter().map(text).collect::<Vec<_>>().join(&format!(" {operator} ")))
    }
}
