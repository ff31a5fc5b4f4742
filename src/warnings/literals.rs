//! Warns of the literals that mean something else in another debugger.

use super::tree::{Id, Tree};
use crate::lang::Form;
use crate::machine::Role;
use crate::source::Source;
use crate::{Language, Type, Warning, WarningKind, limits};

pub(super) fn warnings(tree: &Tree<'_>) -> Vec<Warning> {
    // In a formula, the host has decided what its own syntax means.
    let is_ours = matches!(tree.subject.source, Source::Text(_));
    let literals = tree.all().filter(|&id| is_ours && tree.is_literal(id));
    let found = literals.filter_map(|id| register(tree, id).or_else(|| decimal(tree, id)));
    found.take(limits::WARNINGS).collect()
}

/// GDB's `$a`.
fn register(tree: &Tree<'_>, id: Id) -> Option<Warning> {
    let text = tree.text(id);
    let name = text.strip_prefix('$')?;
    let symbol = tree.subject.machine.symbols.find(name)?;
    let is_visible = match symbol.role {
        Role::Field => true,
        Role::Yielding => tree.subject.options.reader.language == Language::Vb,
        Role::Constant => false,
    };
    // Nobody means a flag in `a == $c` or `[$d]`.
    let meets_state = !tree.is_tested(id) && tree.user(id).is_some_and(|it| tree.reads_state(it));
    if !is_visible || (symbol.ty == Type::Bool && meets_state) {
        return None;
    }
    let message = format!("`{text}` is a hexadecimal literal here, and not the machine's `{name}`");
    let help =
        format!("for the machine's, write `{}`; for the literal, write `0x{name}`", symbol.name);
    Some(Warning::new(WarningKind::MisreadLiteral, tree[id].span, message, help))
}

/// Some debuggers mark a decimal number with a dot, as in `pc == .41595`.
fn decimal(tree: &Tree<'_>, id: Id) -> Option<Warning> {
    let text = tree.text(id);
    let digits = text.strip_prefix('.').filter(|_| tree[id].ty == Type::F32)?;
    let user = tree.user(id).filter(|&user| matches!(tree[user].form, Form::Compare(_)))?;
    let is_integer = |&side: &Id| tree[side].ty.as_integer().is_some() && tree.reads_state(side);
    let integer = tree.text(tree.operands(user).into_iter().find(is_integer)?);
    let message = format!("`{text}` is the float 0{text}, and `{integer}` is an integer");
    let help = format!("for the decimal number, write `{digits}`; for the float, write `0{text}`");
    Some(Warning::new(WarningKind::MisreadLiteral, tree[id].span, message, help))
}
