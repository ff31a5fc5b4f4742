//! The mistakes that show in how a source is written.

use super::tree::{Id, Tree};
use crate::lang::{Form, Named, Relation};
use crate::{EventKind, Type, Warning, WarningKind};

pub(super) fn warnings<'a>(tree: &'a Tree<'_>) -> impl Iterator<Item = Warning> + 'a {
    // With constants alone, the source is a sum for a calculator.
    let reads_state = tree.all().any(|id| tree.reads_state(id));
    tree.all().flat_map(move |id| {
        let of_operator = match tree[id].form {
            Form::Compare(_) => chain(tree, id),
            Form::Bits(_) => precedence(tree, id),
            Form::BitsOrLogic(_) if masks_by_constant_test(tree, id) => precedence(tree, id),
            _ => None,
        };
        let of_operands = truth_operands(tree, id).into_iter().filter(move |_| reads_state);
        of_operands.filter_map(|operand| constant_as_truth(tree, operand)).chain(of_operator)
    })
}

fn is_comparison(tree: &Tree<'_>, id: Id) -> bool {
    matches!(tree[id].form, Form::Compare(_))
}

/// Three operands in a row, of which the middle one goes to a comparison with no brackets.
struct Row {
    operands: [Id; 3],
    comparison: Id,
    is_on_left: bool,
}

fn row(tree: &Tree<'_>, id: Id) -> Option<Row> {
    let [left, right] = tree.operands(id)[..] else { return None };
    let comparison = [right, left].into_iter().find(|&side| is_comparison(tree, side))?;
    let [a, b] = tree.operands(comparison)[..] else { return None };
    let is_on_left = comparison == left;
    Some(Row {
        operands: if is_on_left { [a, b, right] } else { [left, a, b] },
        comparison,
        is_on_left,
    })
}

/// The text from the start of one part to the end of another.
fn text_of_both(tree: &Tree<'_>, first: Id, last: Id) -> String {
    tree.text_between(tree[first].span.to(tree[last].span).range())
}

fn gap(tree: &Tree<'_>, before: Id, after: Id) -> String {
    tree.text_between(tree[before].span.range().end..tree[after].span.range().start)
}

/// Whether both operands are tests, as in `a == 1 & x == 2`, which means what it says. A comparison
/// of constants is none, for `!p & 4 == 4` does not.
fn joins_tests(tree: &Tree<'_>, id: Id) -> bool {
    let is_stray =
        |side| is_comparison(tree, side) && tree.reads_state(id) && !tree.reads_state(side);
    tree.operands(id).into_iter().all(|side| tree.is_condition(side) && !is_stray(side))
}

fn chain(tree: &Tree<'_>, id: Id) -> Option<Warning> {
    let Row { operands: [a, b, c], comparison, is_on_left } = row(tree, id)?;
    let is_equality = matches!(tree[id].form, Form::Compare(Relation::Eq | Relation::Ne));
    if is_equality && joins_tests(tree, id) {
        return None;
    }
    let message = format!(
        "comparisons do not chain: this compares the truth of `{}` with `{}`",
        tree.text(comparison),
        tree.text(if is_on_left { c } else { a })
    );
    let (first, second) = (text_of_both(tree, a, b), text_of_both(tree, b, c));
    let help = format!("to test both, write `{first} {} {second}`", tree.spelling().and);
    Some(Warning::new(WarningKind::ChainedComparison, tree[id].span, message, help))
}

/// As in `p AND 128 = 128`. Where `AND` also joins conditions, only such a test gives it away.
fn masks_by_constant_test(tree: &Tree<'_>, id: Id) -> bool {
    let [left, right] = tree.operands(id)[..] else { return false };
    let is_mask = |test| is_comparison(tree, test) && !tree.reads_state(test);
    let is_masked = |value| tree.reads_state(value) && !tree.is_condition(value);
    (is_masked(left) && is_mask(right)) || (is_mask(left) && is_masked(right))
}

fn precedence(tree: &Tree<'_>, id: Id) -> Option<Warning> {
    let Row { operands: [a, b, c], comparison, is_on_left } = row(tree, id)?;
    let (other, operator) = if is_on_left { (c, gap(tree, b, c)) } else { (a, gap(tree, a, b)) };
    // In `p & 1 == 0 & x == 2`, only the first `&` is a slip.
    let goes_on = matches!(tree[other].form, Form::Bits(_)) && row(tree, other).is_some();
    if joins_tests(tree, id) || (goes_on && tree.reads_state(comparison)) {
        return None;
    }
    let message = format!("`{}` is worked out before the `{operator}`", tree.text(comparison));
    let help = if is_on_left {
        format!("write `{} {} ({})`", tree.text(a), gap(tree, a, b), text_of_both(tree, b, c))
    } else {
        format!("write `({}) {} {}`", text_of_both(tree, a, b), gap(tree, b, c), tree.text(c))
    };
    Some(Warning::new(WarningKind::Precedence, tree[id].span, message, help))
}

/// The operands of a logical operator.
fn truth_operands(tree: &Tree<'_>, id: Id) -> Vec<Id> {
    let count = match tree[id].form {
        Form::Logic(_) => 2,
        Form::Test => 1,
        _ => return vec![],
    };
    tree.operands(id).into_iter().take(count).collect()
}

fn constant_as_truth(tree: &Tree<'_>, operand: Id) -> Option<Warning> {
    let id = tree.bare(operand);
    let is_suspect = match tree.named(id) {
        Some(Named::Constant) => tree.is_tested(operand) || event_named(tree, id).is_some(),
        // These two are how other languages write `false` and `true`.
        _ => tree.is_tested(operand) && !["0", "1"].contains(&tree.text(id).as_str()),
    };
    let (what, help) = lone_constant(tree, id).filter(|_| is_suspect && !tree.is_added(operand))?;
    let message = format!("`{}` is {what}, and tests nothing", tree.text(id));
    Some(Warning::new(WarningKind::ConstantAsTruth, tree[id].span, message, help))
}

fn event_named(tree: &Tree<'_>, id: Id) -> Option<EventKind> {
    let name = tree.text(id);
    EventKind::ALL.into_iter().find(|kind| name.trim_matches('`').eq_ignore_ascii_case(kind.name()))
}

/// What a name or a literal is, if it is a constant number, and which test may have been meant.
pub(super) fn lone_constant(tree: &Tree<'_>, id: Id) -> Option<(String, String)> {
    let (text, equals) = (tree.text(id), tree.spelling().equals);
    let what = match tree.named(id) {
        _ if tree[id].ty == Type::Bool => return None,
        Some(Named::Constant) => {
            return Some(match event_named(tree, id) {
                Some(kind) => (
                    format!("just the number {}", kind as u8),
                    format!("to test for that event, write `break {equals} {text}`"),
                ),
                None => ("a constant".into(), format!("compare with it: `... {equals} {text}`")),
            });
        }
        Some(Named::Label { .. }) => "a label, so just an address",
        None if tree.is_literal(id) => "just a number",
        _ => return None,
    };
    let tests = tests_of_address(tree, id);
    let help = match &tests[..] {
        [] => "compare something with it".into(),
        _ => format!("write {}", tests.join(" or ")),
    };
    Some((what.into(), help))
}

/// How to stop at an address, and how to test what is stored there, where the language can.
pub(super) fn tests_of_address(tree: &Tree<'_>, id: Id) -> Vec<String> {
    let text = tree.text(id);
    let is_address = tree[id].ty.as_integer().is_some() || tree[id].ty == Type::Tri;
    let at = tree
        .subject
        .machine
        .counter_name()
        .map(|name| format!("`{name} {} {text}`", tree.spelling().equals));
    let stored = tree.spelling().read.map(|[open, close]| format!("`{open}{text}{close}`"));
    at.into_iter().chain(stored).filter(|_| is_address).collect()
}
