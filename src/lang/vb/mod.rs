//! The main language: the grammar.

mod addresses;
mod casts;
mod habits;
mod literal;
mod memory;
mod operators;
mod text;
mod touches;
mod variables;

use breakwhen_ir::{self as ir, BinaryOp, UnaryOp};

use addresses::Bank;
use casts::{CASTS, Cast};
pub(super) use habits::reword;
use literal::{Literal, parse_literal};
use memory::Before;
use operators::{Infix, OPERATORS};
pub(super) use variables::action;

use super::context::{Context, Typed};
use super::parser::{self, Grammar, Node, PARENTHESES, Power};
use super::scanner::{LineEnds, Syntax, look_up};
use super::{Form, FrontEnd, Goal, Spelling};
use crate::error::{Error, ErrorKind, Result};
use crate::store::Sort;
use crate::{Type, Value};

pub(super) static FRONT_END: FrontEnd = FrontEnd {
    syntax: Syntax {
        line_ends: LineEnds::AreBlanks,
        line_comments: &[],
        block_comment: None,
        case_matters: false,
        blanks_within_tokens: false,
    },
    error_code: None,
    variable_key: |_| None,
    assign: |_, _| None,
    keywords: || {
        CASTS
            .iter()
            .map(|cast| cast.0)
            .chain(FUNCTIONS.map(|function| function.0))
            .chain(["true", "false", "hits"])
            .collect()
    },
    sees_names: true,
    spelling: Spelling {
        and: "&&",
        or: "||",
        equals: "==",
        differs: "!=",
        read: Some(["[", "]"]),
        casts: Some([["s8", "s16", "s32"], ["u8", "u16", "u32"]]),
        has_backticks: true,
    },
};

const PREFIX_POWER: Power = Power(u8::MAX);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    Prev,
    Changed,
    Unknown,
    Bank,
    Readable,
    Touches,
}

const FUNCTIONS: [(&str, Function); 6] = [
    ("prev", Function::Prev),
    ("changed", Function::Changed),
    ("unknown", Function::Unknown),
    ("bank", Function::Bank),
    ("readable", Function::Readable),
    ("touches", Function::Touches),
];

pub(super) fn program(cx: &mut Context<'_>) -> Result<Typed> {
    let result = parser::expression(&mut Vb, cx).and_then(|result| match cx.text.at_end() {
        true => Ok(refuse_wide_pattern(result)?.item),
        false => Err(cx.text.expected("an operator")),
    });
    let result = result.map_err(|error| reword(cx, error))?;
    cx.notes.result = cx.next_part().checked_sub(1);
    Ok(match cx.goal {
        Goal::Condition | Goal::Breakpoint => Typed { ty: Type::Bool, value: result.truth(cx) },
        Goal::Value | Goal::Address | Goal::Inspection => result.typed,
    })
}

/// An integer as an address of the machine.
pub(super) fn as_address(cx: &mut Context<'_>, number: Typed) -> Typed {
    let is_wide = cx.machine.address_width() == ir::Width::W64;
    casts::convert(cx, number, if is_wide { Type::U64 } else { Type::U32 })
}

/// Parses one expression of a log template. An address in a bank comes with its mark.
pub(super) fn expression(cx: &mut Context<'_>) -> Result<(Typed, Option<ir::Value>)> {
    let shown = refuse_wide_pattern(cx.taking_banks(|cx| parser::expression(&mut Vb, cx))?)?.item;
    Ok((shown.typed, (shown.sort(cx) == Sort::Banked).then(|| shown.mark(cx))))
}

fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.')
}

fn boolean(word: &str) -> Option<bool> {
    look_up(&[("true", true), ("false", false)], word)
}

/// Why a machine cannot have this name. It may have the words that the extensions added.
pub(crate) fn problem_with_name(name: &str) -> Option<&'static str> {
    if !name.starts_with(starts_name) || !name.chars().all(continues_name) {
        return Some("must be a letter or `_`, followed by letters, digits, `_` and dots");
    }
    let is_keyword =
        boolean(name).is_some() || look_up(CASTS, name).is_some_and(|cast| !cast.is_extension());
    (is_keyword && !name.eq_ignore_ascii_case(SAVED_REGISTER)).then_some("is a keyword")
}

/// How to write a label, if it can be written.
pub(super) fn spell_name(name: &str) -> Option<String> {
    if problem_with_name(name).is_none() && look_up(CASTS, name).is_none() {
        return Some(name.into());
    }
    (!name.contains(|c| c == '`' || crate::text::is_unprintable(c))).then(|| format!("`{name}`"))
}

#[derive(Clone, Copy)]
struct Operand {
    typed: Typed,
    /// Its truth, where that is known more directly than by testing the value. Guards are derived
    /// from this.
    truth: Option<ir::Value>,
    /// For an `f32` that is worked out from literals alone, the same in 64 bits. An `f64` meets
    /// this, so that `f0 == 0.1` can hold.
    precise: Option<f64>,
    /// For a pattern of more than 32 bits, its X bits. Its value is a `u64` with 0 there.
    wide_unknown: u64,
    /// Set if it is an address.
    address: Option<Bank>,
}

impl Operand {
    fn converted(self, cx: &mut Context<'_>, to: Type) -> Typed {
        match self.precise.filter(|_| to == Type::F64) {
            Some(number) => cx.literal(Value::F64(if number.is_normal() { number } else { 0.0 })),
            None => casts::convert(cx, self.typed, to),
        }
    }

    fn truth(self, cx: &mut Context<'_>) -> ir::Value {
        self.truth.unwrap_or_else(|| cx.truth(self.typed))
    }
}

impl From<Typed> for Operand {
    /// Narrow integers enter an expression as `s32`.
    fn from(typed: Typed) -> Self {
        let is_narrow = matches!(typed.ty, Type::S8 | Type::U8 | Type::S16 | Type::U16);
        Self {
            typed: Typed { ty: if is_narrow { Type::S32 } else { typed.ty }, ..typed },
            truth: None,
            precise: None,
            wide_unknown: 0,
            address: None,
        }
    }
}

struct Vb;

/// A cast that is also a register of MIPS and RISC-V. There, it only gives the type of a read.
const SAVED_REGISTER: &str = "s8";

impl Grammar for Vb {
    type Value = Operand;
    type Prefix = Cast;
    type Infix = Infix;

    fn prefix(&mut self, cx: &mut Context<'_>, _: Option<Power>) -> Result<Option<(Cast, Power)>> {
        let (start, before) = (cx.text.start(), cx.text);
        let cast = cx
            .text
            .eat_longest(&[("~", Cast::Flip), ("-", Cast::Negate), ("!", Cast::Not)])
            .or_else(|| {
                let word = cx.text.word(continues_name);
                cast_named(cx, word)
                    .filter(|cast| cast.read_type().is_none() || memory::next_read(cx).is_none())
            });
        if cast.is_none() {
            cx.text = before;
        } else if cx.seeks_mistakes() && cx.text.sees("-") {
            // `round - 1` is valid whichever `round` is.
            let span = cx.text.span_from(start);
            cx.warn_if_label_is_hidden(cx.text.text(span), span, "a conversion");
        }
        Ok(cast.map(|cast| (cast, PREFIX_POWER)))
    }

    fn primary(&mut self, cx: &mut Context<'_>) -> Result<Operand> {
        let start = cx.text.start();
        match cx.text.peek() {
            Some('(') => Ok(parser::group(self, cx, PARENTHESES)?.item),
            Some(_) if memory::next_read(cx).is_some() => memory::read(cx, Before::Nothing, start),
            Some('@') => variables::read(cx, start),
            Some('"') => text_first(cx, start),
            Some('`') => quoted_name(cx, start),
            Some('0'..='9' | '.' | '$') => number(cx, start),
            Some(c) if starts_name(c) => {
                let word = cx.text.word(continues_name);
                match (cast_named(cx, word), look_up(&FUNCTIONS, word)) {
                    (Some(cast), _) => memory::read(cx, Before::Cast(cast), start),
                    (_, Some(function)) if cx.text.sees("(") => self.call(cx, function, start),
                    _ if word.eq_ignore_ascii_case("address") && cx.text.sees("(") => {
                        let argument = parser::group(self, cx, PARENTHESES)?;
                        addresses::of_number(cx, argument)
                    }
                    _ => match boolean(word) {
                        Some(value) => Ok(cx.literal(Value::Bool(value)).into()),
                        None => name(cx, word, start),
                    },
                }
            }
            _ => Err(cx.text.expected("an expression")),
        }
    }

    fn infix(&mut self, cx: &mut Context<'_>) -> Result<Option<(Infix, Power)>> {
        let start = cx.text.start();
        let found = cx.text.eat_longest(OPERATORS);
        if found.is_none() && cx.text.eat("=") {
            let error =
                Error::new(ErrorKind::Syntax, cx.text.span_from(start), "`=` is not an operator");
            return Err(error.with_help("to compare, write `==`"));
        }
        Ok(found)
    }

    fn groups_right(power: Power) -> bool {
        power == operators::CHOICE_POWER
    }

    fn before_right(
        &mut self,
        cx: &mut Context<'_>,
        op: &mut Node<Infix>,
        left: Node<Operand>,
    ) -> Result<()> {
        operators::before_right(cx, op, left.item)
    }

    fn apply_prefix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Cast>,
        operand: Node<Operand>,
    ) -> Result<Operand> {
        casts::apply(cx, op, refuse_wide_pattern(operand)?)
    }

    fn apply_infix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Infix>,
        left: Node<Operand>,
        right: Node<Operand>,
    ) -> Result<Operand> {
        operators::apply(cx, op, left, right)
    }

    fn typed(value: Operand) -> Typed {
        value.typed
    }

    fn prefix_form(op: &Cast) -> Form {
        if matches!(op, Cast::Not | Cast::Truth) { Form::Test } else { Form::Other }
    }

    fn infix_form(op: &Infix) -> Form {
        match *op {
            Infix::Compare(relation) => Form::Compare(relation),
            Infix::Bitwise(op) => Form::Bits(op),
            Infix::Deciding(pending) => Form::Logic(pending.op),
            Infix::ExactlyOne => Form::Logic(BinaryOp::Xor),
            Infix::Choosing { .. } => Form::Test,
            _ => Form::Other,
        }
    }
}

impl Vb {
    fn call(&mut self, cx: &mut Context<'_>, function: Function, start: usize) -> Result<Operand> {
        let name = cx.text.span_from(start);
        let mut argument = |cx: &mut Context<'_>| {
            parser::group(self, cx, PARENTHESES).and_then(refuse_wide_pattern)
        };
        match function {
            Function::Readable => memory::readable(cx, start),
            Function::Touches => touches::call(cx, start),
            Function::Unknown => argument(cx).and_then(|argument| unknown(cx, argument)),
            Function::Bank => {
                cx.taking_banks(argument).and_then(|argument| addresses::bank(cx, argument))
            }
            Function::Prev | Function::Changed => {
                cx.require_history(name)?;
                let argument = argument(cx)?;
                let history = cx.remember(argument.item.typed, argument.span);
                if function == Function::Changed {
                    return Ok(history.changed(cx).into());
                }
                let bank = addresses::previous_bank(cx, argument.item);
                Ok(Operand::from(history.previous).with_bank(bank))
            }
        }
    }
}

/// A machine's own `s64`, `u64` or `f64`, and a label `f64`, keep the meanings that they had before
/// those were casts.
fn cast_named(cx: &Context<'_>, word: &str) -> Option<Cast> {
    let is_register =
        word.eq_ignore_ascii_case(SAVED_REGISTER) && cx.machine.symbols.find(word).is_some();
    if is_register && memory::next_read(cx).is_none() {
        return None;
    }
    let cast =
        look_up(CASTS, word).filter(|&cast| cast != Cast::To(Type::F64) || !cx.has_label(word));
    cast.filter(|cast| {
        !cast.is_extension()
            || (cx.machine.symbols.find(word).is_none() && cx.machine.space(word).is_none())
    })
}

#[inline(never)]
fn text_first(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let before = cx.text;
    let Some(text) = text::comparison_before(cx).filter(|_| memory::next_read(cx).is_some()) else {
        cx.text = before;
        let help =
            "a text can only be compared with memory that has no cast, as in `[name] == \"MAP1\"`";
        return Err(cx.text.expected("an expression").with_help(help));
    };
    memory::read(cx, Before::Text(text), start)
}

fn number(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    cx.text.eat("$");
    cx.text.take_while(continues_name);
    let span = cx.text.span_from(start);
    Ok(match parse_literal(cx.text.text(span), span, cx.machine.is_wide)? {
        Literal::Plain(value) => cx.literal(value).into(),
        Literal::Float(float, precise) => {
            Operand { precise: Some(precise), ..cx.literal(Value::F32(float)).into() }
        }
        Literal::WidePattern { ones, unknown } => {
            Operand { wide_unknown: unknown, ..cx.literal(Value::U64(ones)).into() }
        }
    })
}

/// Fails for an operand that only a comparison takes.
fn refuse_wide_pattern(operand: Node<Operand>) -> Result<Node<Operand>> {
    if operand.item.wide_unknown == 0 {
        return Ok(operand);
    }
    let message = "a pattern of more than 32 bits can only be compared";
    Err(Error::new(ErrorKind::Type, operand.span, message)
        .with_help("elsewhere, write `0` for `x`"))
}

fn name(cx: &mut Context<'_>, name: &str, start: usize) -> Result<Operand> {
    let span = cx.text.span_from(start);
    if cx.text.text(span).eq_ignore_ascii_case("hits")
        && !cx.has_outside_name(name)
        && cx.machine.space(name).is_none()
    {
        cx.require_history(span)?;
        let count = cx.count_visit();
        cx.note_input(start, count);
        return Ok(count.into());
    }
    if let Some(value) = cx.outside_name(name, span)? {
        let is_address = cx.is_here(value.value) || cx.names_label(name);
        return Ok(Operand::from(value).with_bank(is_address.then_some(Bank::Present)));
    }
    Err(match cx.machine.space(name) {
        Some(_) => Error::new(ErrorKind::Name, span, format!("`{name}` is an address space"))
            .with_help(format!("read it as `{name}[address]`")),
        None if look_up(&FUNCTIONS, name).is_some() => Error::new(
            ErrorKind::Name,
            span,
            format!("`{name}` is a function, and has no argument"),
        )
        .with_help(format!("write `{name}(...)`")),
        None if look_up(variables::SUMMARIES, name).is_some() && cx.text.sees("(") => {
            Error::new(ErrorKind::Name, span, format!("`{name}` is only for a whole assignment"))
                .with_help(format!("write an action such as `@m = {name}(x)`"))
        }
        None => cx.unknown_name(name, span),
    })
}

fn quoted_name(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    cx.text.bump();
    let opening = cx.text.span_from(start);
    let quoted = cx.text.take_while(|c| c != '`' && c != '\n');
    if !cx.text.eat_in_token("`") {
        return Err(Error::new(ErrorKind::Syntax, opening, "this backtick is never closed"));
    }
    match cx.noted_label(quoted, cx.text.span_from(start))? {
        Some(label) => Ok(Operand::from(label).with_bank(Some(Bank::Present))),
        None => name(cx, quoted, start),
    }
}

fn unknown(cx: &mut Context<'_>, argument: Node<Operand>) -> Result<Operand> {
    if argument.item.typed.ty.is_float() {
        return Err(Error::new(ErrorKind::Type, argument.span, "a float has no X bits"));
    }
    let tri = casts::convert(cx, argument.item.typed, Type::Tri);
    Ok(Typed { ty: Type::U32, value: cx.unary(UnaryOp::Unknown, tri.value) }.into())
}
