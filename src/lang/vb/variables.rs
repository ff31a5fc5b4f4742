//! A set's variables and tables, `@name` and `@name[key]`, and the actions that assign to them.

use breakwhen_ir::{self as ir, Change, UnaryOp};

use super::casts::convert;
use super::{Operand, Vb, memory, reword};
use crate::Type;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::lang::context::{Context, Typed};
use crate::lang::parser::{self, Node, SQUARE_BRACKETS};
use crate::store::{Kind, Storage, Use, check_name};

/// A variable, or an entry of a table.
struct Target {
    storage: Storage,
    /// An `I64`, which is 0 for a variable.
    key: ir::Value,
    /// That of the name, with its `@`.
    span: Span,
}

#[derive(Clone, Copy)]
enum Assignment {
    Plain(Change),
    Subtract,
}

const ASSIGNMENTS: &[(&str, Assignment)] = &[
    ("=", Assignment::Plain(Change::Set)),
    ("+=", Assignment::Plain(Change::Add)),
    ("-=", Assignment::Subtract),
    ("|=", Assignment::Plain(Change::Or)),
    ("&=", Assignment::Plain(Change::And)),
];

fn as_s64(cx: &mut Context<'_>, operand: Node<Operand>, what: &str) -> Result<ir::Value> {
    let number = memory::integer(cx, operand, what)?;
    Ok(convert(cx, number, Type::S64).value)
}

fn target(cx: &mut Context<'_>, is_set: bool) -> Result<Target> {
    let start = cx.text.start();
    cx.text.bump();
    let name = cx.text.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
    let span = cx.text.span_from(start);
    check_name(name, ErrorKind::Syntax, span)?;
    let Some(store) = cx.options.store.as_deref() else {
        let message = format!("`@{name}` works only in a breakpoint, whose set has variables");
        return Err(Error::new(ErrorKind::Unsupported, span, message));
    };
    let kind = if cx.text.sees("[") { Kind::Table } else { Kind::Variable };
    let storage = store.resolve(name, kind, span)?;
    cx.uses.push(Use { storage: storage.clone(), span, is_set });
    let key = match kind {
        Kind::Variable => cx.constant(0u64),
        Kind::Table => {
            let key = parser::group(&mut Vb, cx, SQUARE_BRACKETS)?;
            as_s64(cx, key, "a key")?
        }
    };
    Ok(Target { storage, key, span })
}

/// Parses a use of one, whose `@` is next.
pub(super) fn read(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let Target { storage, key, .. } = target(cx, false)?;
    let value = match &storage {
        Storage::Variable(cell) => cx.recall(cell),
        Storage::Table(map) => cx.find(map, key),
    };
    let result = Typed { ty: Type::S64, value };
    cx.note_input(start, result);
    Ok(result.into())
}

/// Parses assignments with `;` between them.
pub(in crate::lang) fn action(cx: &mut Context<'_>) -> Result<()> {
    loop {
        assignment(cx)?;
        let has_separator = cx.text.eat(";");
        if cx.text.at_end() {
            return Ok(());
        } else if !has_separator {
            let error = cx.text.expected("an operator or `;`");
            return Err(reword(cx, error));
        }
    }
}

fn assignment(cx: &mut Context<'_>) -> Result<()> {
    if !cx.text.sees("@") {
        let help = "an action assigns to a variable, as in `@n += 1`. It cannot change the machine's state";
        return Err(cx.text.expected("`@` and a name").with_help(help));
    }
    let Target { storage, key, span } = target(cx, true).map_err(|error| reword(cx, error))?;
    let found = (!cx.text.sees("==")).then(|| cx.text.eat_longest(ASSIGNMENTS)).flatten();
    let Some(assignment) = found else {
        let error = cx.text.expected("`=`, `+=`, `-=`, `|=` or `&=`");
        return Err(if cx.text.sees("++") {
            error.with_help("to count, write `+= 1`")
        } else {
            error
        });
    };
    let value = parser::expression(&mut Vb, cx).map_err(|error| reword(cx, error))?;
    let value = as_s64(cx, value, "a variable's value")?;
    let (change, value) = match assignment {
        Assignment::Plain(change) => (change, value),
        Assignment::Subtract => (Change::Add, cx.unary(UnaryOp::Neg, value)),
    };
    cx.assign(&storage, change, [key, value], span);
    Ok(())
}
