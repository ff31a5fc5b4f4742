//! A set's variables and tables, `@name` and `@name[key, ...]`, and the actions that assign to them.

use breakwhen_ir::{self as ir, BinaryOp, Change, CompareOp, Key, Map, UnaryOp};

use super::addresses::of_arithmetic;
use super::casts::convert;
use super::{Operand, Vb, continues_name, memory, reword};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::lang::context::{Context, Typed};
use crate::lang::parser::{self, Node, PARENTHESES, SQUARE_BRACKETS};
use crate::lang::scanner::look_up;
use crate::store::{Setting, Shape, Sort, Storage, Summary, Use, check_name};
use crate::{Type, limits};

/// A name with its keys, as they were written. Each is an `s64`.
struct Named {
    /// That of the name, with its `@`.
    span: Span,
    keys: Vec<Operand>,
}

/// A variable, or an entry of a table.
struct Target {
    storage: Storage,
    shape: Shape,
    key: Key,
    /// For one key that may have a mark: whether it has, and the key without that. What the host sets has no
    /// bank, and counts in all of them.
    in_any_bank: Option<(ir::Value, Key)>,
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

pub(super) const SUMMARIES: &[(&str, Summary)] =
    &[("min", Summary::Least), ("max", Summary::Most), ("hist", Summary::Histogram)];

fn as_s64(cx: &mut Context<'_>, operand: Node<Operand>, what: &str) -> Result<Operand> {
    let number = memory::integer(cx, operand, what)?;
    Ok(Operand::from(convert(cx, number, Type::S64)).with_bank(operand.item.address))
}

fn number(value: ir::Value) -> Operand {
    Typed { ty: Type::S64, value }.into()
}

fn named(cx: &mut Context<'_>, most_keys: usize) -> Result<Named> {
    let start = cx.text.start();
    cx.text.bump();
    let name = cx.text.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
    let (span, mut keys) = (cx.text.span_from(start), vec![]);
    check_name(name, ErrorKind::Syntax, span)?;
    if cx.options.store.is_none() {
        let message = format!("`@{name}` works only in a breakpoint, whose set has variables");
        return Err(Error::new(ErrorKind::Unsupported, span, message));
    }
    if cx.text.sees("[") {
        parser::bracketed(cx, SQUARE_BRACKETS, |cx| {
            while keys.is_empty() || cx.text.eat(",") {
                let key = cx.taking_banks(|cx| parser::expression(&mut Vb, cx))?;
                if keys.len() == most_keys {
                    let message = format!("a table has at most {} keys", limits::TABLE_KEYS);
                    return Err(Error::new(ErrorKind::Limit, key.span, message));
                }
                keys.push(as_s64(cx, key, "a key")?);
            }
            Ok(())
        })?;
    }
    Ok(Named { span, keys })
}

impl Target {
    /// An action says what it wants the name to be. A reader takes it as it is.
    #[inline(never)]
    fn new(
        cx: &mut Context<'_>,
        Named { span, keys }: Named,
        wanted: Option<Shape>,
    ) -> Result<Self> {
        let store = cx.options.store.as_deref().expect("`named` has checked");
        let (storage, known) = store.resolve(&cx.text.text(span)[1..], keys.len(), span)?;
        let shape = wanted.map_or(known, |wanted| known.with(wanted));
        cx.uses.push(Use { storage: storage.clone(), span, shape, wanted });
        let (mut words, mut in_any_bank) = (vec![], None);
        for (key, sort) in keys.iter().zip(shape.keys) {
            let mut word = key.typed.value;
            if sort == Sort::Banked {
                let mark = key.mark(cx);
                if keys.len() == 1 && shape.summary == Summary::None {
                    in_any_bank =
                        Some((cx.compare_with(CompareOp::Ne, mark, 0), Key::new(&[word])));
                }
                word = cx.or(word, mark);
            }
            words.push(word);
        }
        Ok(Self { storage, shape, key: Key::new(&words), in_any_bank, span })
    }

    /// What the host has set for all banks, or 0.
    fn shared_part(&self, cx: &mut Context<'_>) -> Option<ir::Value> {
        let (is_marked, key) = self.in_any_bank?;
        let (found, none) = (cx.stored(&self.storage, key), cx.constant(0u64));
        Some(cx.select(is_marked, found, none))
    }

    fn read(&self, cx: &mut Context<'_>) -> Operand {
        let mut word = cx.stored(&self.storage, self.key);
        if let Some(shared) = self.shared_part(cx) {
            word = cx.binary(BinaryOp::Add, word, shared);
        }
        if self.shape.summary.flipped() != 0 {
            let is_set = cx.compare_with(CompareOp::Ne, word, 0);
            let value = cx.binary_with(BinaryOp::Xor, word, self.shape.summary.flipped());
            word = cx.select(is_set, value, word);
        }
        Operand::of_word(cx, word, self.shape.value)
    }

    fn change(&self, cx: &mut Context<'_>, change: Change, mut value: Operand) {
        let has_marks = self.shape.value == Sort::Banked;
        if !has_marks && (change == Change::Add || self.in_any_bank.is_none()) {
            return cx.assign(&self.storage, self.key, change, value.typed.value, self.span);
        }
        if change != Change::Set {
            let old = self.read(cx);
            let new = cx.changed_by(change, old.typed.value, value.typed.value);
            let bank = of_arithmetic(BinaryOp::Add, old, value).filter(|_| change == Change::Add);
            value = number(new).with_bank(bank);
        }
        let mut word = value.typed.value;
        if has_marks && value.address.is_some() {
            let mark = value.mark(cx);
            word = cx.or(word, mark);
        }
        if let (Some(shared), Some((_, key))) = (self.shared_part(cx), self.in_any_bank) {
            let (is_set, zero) = (cx.compare_with(CompareOp::Ne, shared, 0), cx.constant(0u64));
            let outer = cx.enter(is_set);
            cx.assign(&self.storage, key, Change::Set, zero, self.span);
            cx.leave(outer);
        }
        cx.assign(&self.storage, self.key, Change::Set, word, self.span);
    }
}

/// Parses a use of one, whose `@` is next.
pub(super) fn read(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    // A histogram's bucket is one more key.
    let named = named(cx, Map::MOST_WORDS)?;
    let result = Target::new(cx, named, None)?.read(cx);
    cx.note_input(start, result.typed);
    Ok(result)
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
    let mut named = named(cx, limits::TABLE_KEYS).map_err(|error| reword(cx, error))?;
    let found = (!cx.text.sees("==")).then(|| cx.text.eat_longest(ASSIGNMENTS)).flatten();
    let Some(assignment) = found else {
        let error = cx.text.expected("`=`, `+=`, `-=`, `|=` or `&=`");
        return Err(if cx.text.sees("++") {
            error.with_help("to count, write `+= 1`")
        } else {
            error
        });
    };
    let is_plain = matches!(assignment, Assignment::Plain(Change::Set));
    let summary = if is_plain { summary(cx) } else { Summary::None };
    let given = match summary {
        Summary::None => cx.taking_banks(|cx| parser::expression(&mut Vb, cx)),
        _ => argument_of_summary(cx),
    };
    let given = given.map_err(|error| reword(cx, error))?;
    let given = as_s64(cx, given, "a variable's value")?;
    let plain = given.typed.value;
    let (change, value) = match (summary, assignment) {
        (Summary::Histogram, _) => {
            named.keys.push(number(bucket(cx, plain)));
            (Change::Add, number(cx.constant(1u64)))
        }
        (Summary::Least | Summary::Most, _) => {
            (Change::Max, number(cx.binary_with(BinaryOp::Xor, plain, summary.flipped())))
        }
        (_, Assignment::Plain(Change::Set)) => (Change::Set, given),
        (_, Assignment::Plain(change)) => (change, number(plain)),
        (_, Assignment::Subtract) => (Change::Add, number(cx.unary(UnaryOp::Neg, plain))),
    };
    let setting = if change == Change::Add { Setting::Counted } else { Setting::Assigned };
    let keys = std::array::from_fn(|at| named.keys.get(at).map_or(Sort::Number, |it| it.sort(cx)));
    let wanted = Shape { keys, value: value.sort(cx), summary, setting };
    Target::new(cx, named, Some(wanted))?.change(cx, change, value);
    Ok(())
}

/// Takes a `min`, `max` or `hist` that is about to be called.
fn summary(cx: &mut Context<'_>) -> Summary {
    let mut ahead = cx.text;
    let found = look_up(SUMMARIES, ahead.word(continues_name)).filter(|_| ahead.sees("("));
    found.inspect(|_| cx.text = ahead).unwrap_or_default()
}

fn argument_of_summary(cx: &mut Context<'_>) -> Result<Node<Operand>> {
    const HELP: &str = "`@m = max(x)` keeps the greatest `x` so far, and is a whole assignment. \
                        For the greater of two values, write `a > b ? a : b`";
    let argument = parser::bracketed(cx, PARENTHESES, |cx| {
        let argument = parser::expression(&mut Vb, cx)?;
        if cx.text.sees(",") { Err(cx.text.expected("`)`").with_help(HELP)) } else { Ok(argument) }
    })?;
    match cx.text.at_end() || cx.text.sees(";") {
        true => Ok(argument),
        false => Err(cx.text.expected("`;`").with_help(HELP)),
    }
}

/// The least value of an `I64`'s bucket in a histogram: the least of all for a negative one, and else 0 or a power of two.
fn bucket(cx: &mut Context<'_>, number: ir::Value) -> ir::Value {
    let mut ones = number;
    for count in [1, 2, 4, 8, 16, 32] {
        let shifted = cx.binary_with(BinaryOp::Shr, ones, count);
        ones = cx.or(ones, shifted);
    }
    let lower = cx.binary_with(BinaryOp::Shr, ones, 1);
    cx.binary(BinaryOp::Xor, ones, lower)
}
