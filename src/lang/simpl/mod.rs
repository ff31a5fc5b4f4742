//! Crestron SIMPL+: the grammar.

mod functions;
mod operators;
mod statement;

use breakwhen_ir::{BinaryOp, Scalar, Width};

use functions::FUNCTIONS;
use operators::{Infix, OPERATORS, Prefix, WORD_OPERATORS};

use super::context::{Context, Typed};
use super::integer::{assign_wrapping, parse_u32};
use super::parser::{self, Grammar, Node, PARENTHESES, Power};
use super::scanner::{LineEnds, Syntax, look_up};
use super::statements;
use super::variables::Slot;
use super::{Form, FrontEnd, Spelling};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::text::clipped;
use crate::{Type, Value};

pub(super) static FRONT_END: FrontEnd = FrontEnd {
    syntax: Syntax {
        line_ends: LineEnds::AreBlanksInBrackets,
        line_comments: &["//"],
        block_comment: Some(("/*", "*/")),
        case_matters: false,
        blanks_within_tokens: false,
    },
    error_code: None,
    variable_key: |name| (is_name(name) && !is_keyword(name)).then(|| name.to_ascii_lowercase()),
    assign: assign_wrapping,
    keywords: || keywords().chain(["IF", "ELSE"]).collect(),
    sees_names: true,
    spelling: Spelling {
        and: "&&",
        or: "||",
        equals: "=",
        differs: "<>",
        read: None,
        casts: None,
        has_backticks: false,
    },
};

const INTEGER: Scalar = Scalar::unsigned(Width::W16);
const SIGNED_INTEGER: Scalar = Scalar::signed(Width::W16);
const LONG_INTEGER: Scalar = Scalar::unsigned(Width::W32);

const TYPES: &[(&str, Type)] = &[
    ("INTEGER", Type::U16),
    ("SIGNED_INTEGER", Type::S16),
    ("LONG_INTEGER", Type::U32),
    ("SIGNED_LONG_INTEGER", Type::S32),
];

pub(super) fn program(cx: &mut Context<'_>) -> Result<Typed> {
    statements::program(&mut Simpl, cx)
}

fn in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '#' | '$')
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| !c.is_ascii_digit()) && word.chars().all(in_name)
}

fn keywords() -> impl Iterator<Item = &'static str> {
    let types = TYPES.iter().map(|entry| entry.0);
    types
        .chain(FUNCTIONS.iter().map(|entry| entry.0))
        .chain(WORD_OPERATORS.iter().map(|entry| entry.0))
        .chain(["NOT"])
}

fn is_keyword(word: &str) -> bool {
    keywords().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// The language's type for an integer of the host. It has none of 8 bits.
fn at_least_16_bits(scalar: Scalar) -> Type {
    Type::integer(Scalar { width: scalar.width.max(Width::W16), ..scalar })
}

#[derive(Clone, Copy)]
struct Operand {
    typed: Typed,
    /// Its value, if it is just a literal.
    literal: Option<u32>,
}

impl From<Typed> for Operand {
    fn from(typed: Typed) -> Self {
        Self { typed, literal: None }
    }
}

struct Simpl;

fn variable(cx: &mut Context<'_>, name: &str, span: Span) -> Result<Option<Slot>> {
    let key = name.to_ascii_lowercase();
    let supplied = cx.supplied_integer(&key, span)?;
    Ok(cx.variable(&key).or_else(|| Some(cx.declare(&key, name, at_least_16_bits(supplied?)))))
}

fn undeclared(cx: &Context<'_>, name: &str, span: Span) -> Error {
    let error = cx.unknown_name(name, span);
    match error.help() {
        _ if name.eq_ignore_ascii_case("if") => error.with_help("write `if (condition)`"),
        _ if name.eq_ignore_ascii_case("else") => error.with_help("a statement must follow `else`"),
        Some(_) => error,
        None => error.with_help(format!("declare it first: `INTEGER {};`", clipped(name))),
    }
}

fn name(cx: &mut Context<'_>, name: &str, start: usize) -> Result<Typed> {
    let span = cx.text.span_from(start);
    if is_keyword(name) {
        return Err(Error::new(
            ErrorKind::Syntax,
            span,
            format!("expected an expression, found the keyword `{name}`"),
        ));
    }
    if let Some(slot) = variable(cx, name, span)? {
        return Ok(cx.load_variable(slot, start));
    }
    let found = cx.outside_integer(name, span)?.ok_or_else(|| undeclared(cx, name, span))?;
    Ok(Typed { ty: at_least_16_bits(found.scalar()), ..found })
}

fn literal(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let value = if cx.text.eat("'") {
        let character = cx.text.raw().filter(|c| c.is_ascii() && !matches!(c, '\n' | '\r'));
        cx.text.bump();
        let problem = "a character literal is one ASCII character between quotes";
        let character = character.filter(|_| cx.text.eat_in_token("'"));
        character
            .ok_or_else(|| Error::new(ErrorKind::Literal, cx.text.span_from(start), problem))?
            .into()
    } else {
        let radix = if cx.text.eat("0x") { 16 } else { 10 };
        parse_u32(cx.text.take_while(|c| c.is_digit(radix)), radix, cx.text.span_from(start))?
    };
    Ok(Operand {
        typed: cx.literal(u16::try_from(value).map_or(Value::U32(value), Value::U16)),
        literal: Some(value),
    })
}

impl Grammar for Simpl {
    type Value = Operand;
    type Prefix = Prefix;
    type Infix = Infix;

    fn prefix(
        &mut self,
        cx: &mut Context<'_>,
        _: Option<Power>,
    ) -> Result<Option<(Prefix, Power)>> {
        // A statement cannot end where an operand is due.
        cx.text.skip_line_ends();
        let symbol = cx.text.eat_longest(&[("-", Prefix::Negate), ("!", Prefix::IsZero)]);
        let prefix = symbol.or_else(|| cx.text.eat_word(in_name, &[("NOT", Prefix::Flip)]));
        Ok(prefix.map(|prefix| (prefix, Power(u8::MAX))))
    }

    fn primary(&mut self, cx: &mut Context<'_>) -> Result<Operand> {
        let start = cx.text.start();
        let typed = match cx.text.peek() {
            Some('(') => parser::group(self, cx, PARENTHESES)?.item.typed,
            Some('0'..='9' | '\'') => return literal(cx, start),
            Some(c) if in_name(c) => {
                let word = cx.text.word(in_name);
                let Some(function) = look_up(FUNCTIONS, word) else {
                    return name(cx, word, start).map(Operand::from);
                };
                let arguments =
                    parser::arguments(self, cx, cx.text.span_from(start), function.arity())?;
                function.apply(cx, &arguments, cx.text.span_from(start))
            }
            _ => return Err(cx.text.expected("an expression")),
        };
        Ok(typed.into())
    }

    fn infix(&mut self, cx: &mut Context<'_>) -> Result<Option<(Infix, Power)>> {
        let start = cx.text.start();
        if cx.text.eat("==") {
            let span = cx.text.span_from(start);
            let error = Error::new(ErrorKind::Syntax, span, "SIMPL+ has no such operator");
            return Err(error.with_help("write `=`"));
        }
        Ok(cx.text.eat_longest(OPERATORS).or_else(|| cx.text.eat_word(in_name, WORD_OPERATORS)))
    }

    fn before_right(
        &mut self,
        cx: &mut Context<'_>,
        op: &mut Node<Infix>,
        left: Node<Operand>,
    ) -> Result<()> {
        if let Infix::ShortCircuit(logic) = op.item {
            let left = cx.truth(left.item.typed);
            op.item = Infix::Deciding(cx.begin_short_circuit(logic, left));
        }
        Ok(())
    }

    fn apply_prefix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Prefix>,
        operand: Node<Operand>,
    ) -> Result<Operand> {
        Ok(operators::prefix(cx, op.item, operand.item).into())
    }

    fn apply_infix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Infix>,
        left: Node<Operand>,
        right: Node<Operand>,
    ) -> Result<Operand> {
        Ok(operators::infix(
            cx,
            op.item,
            left.item.typed,
            right.item.typed,
            left.span.to(right.span),
        )
        .into())
    }

    fn typed(value: Operand) -> Typed {
        value.typed
    }

    fn prefix_form(op: &Prefix) -> Form {
        if matches!(op, Prefix::IsZero) { Form::Test } else { Form::Other }
    }

    fn infix_form(op: &Infix) -> Form {
        match *op {
            Infix::Unsigned(relation) | Infix::Signed(relation) => Form::Compare(relation),
            Infix::Wrapping(op @ (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor)) => Form::Bits(op),
            Infix::Deciding(pending) => Form::Logic(pending.op),
            _ => Form::Other,
        }
    }
}
