//! Parker 6K: the grammar. An expression is wholly binary or wholly numeric, and has no precedence.

mod literal;
mod operators;
mod statement;

use breakwhen_ir::{self as ir, BinaryOp};

use operators::Operator;

use super::context::{Context, Typed};
use super::integer::Relation;
use super::parser::{self, Grammar, Node, PARENTHESES, Power};
use super::scanner::{LineEnds, Syntax};
use super::statements;
use super::variables::Slot;
use super::{Form, FrontEnd, Spelling};
use crate::error::{Error, ErrorKind, Result};
use crate::{Tri, Type, Value};

pub(super) static FRONT_END: FrontEnd = FrontEnd {
    syntax: Syntax {
        line_ends: LineEnds::EndStatements,
        line_comments: &[";"],
        block_comment: None,
        case_matters: false,
        blanks_within_tokens: true,
    },
    error_code: None,
    variable_key: |name| parse_name(name).map(|(name, _)| name),
    assign: operators::assign_from_host,
    // A released program compares this list whole, so it lacks `ELSE` and `NIF`.
    keywords: || vec!["AND", "IF", "NOT", "OR", "VAR", "VARB", "VARI", "VCVT"],
    sees_names: false,
    spelling: Spelling {
        and: "AND",
        or: "OR",
        equals: "=",
        differs: "<>",
        read: None,
        casts: None,
        has_backticks: false,
    },
};

const VARIABLES: [(&str, Type); 3] =
    [("VARB", Type::Varb), ("VARI", Type::S32), ("VAR", Type::Decimal)];

const RELATIONS: &[(&str, Relation)] = &[
    ("=", Relation::Eq),
    ("<>", Relation::Ne),
    ("<", Relation::Lt),
    ("<=", Relation::Le),
    (">", Relation::Gt),
    (">=", Relation::Ge),
];

/// The one spelling of a variable, and its type.
fn parse_name(name: &str) -> Option<(String, Type)> {
    let name = name.to_ascii_uppercase();
    VARIABLES.iter().find_map(|&(prefix, ty)| {
        let digits = name.strip_prefix(prefix).filter(|digits| !digits.starts_with('+'))?;
        Some((format!("{prefix}{}", digits.parse::<std::num::NonZeroU8>().ok()?), ty))
    })
}

pub(super) fn program(cx: &mut Context<'_>) -> Result<Typed> {
    for (name, ty) in cx.take_supplied().iter().filter_map(|(name, _)| parse_name(name)) {
        cx.declare(&name, &name, ty);
    }
    statements::program(&mut SixK { kind: None }, cx)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Binary,
    Numeric,
}

impl Kind {
    fn of(ty: Type) -> Self {
        if ty == Type::Varb { Self::Binary } else { Self::Numeric }
    }
}

#[derive(Clone, Copy)]
struct Operand {
    /// A `Varb` or a `Decimal`.
    typed: Typed,
    /// The position, if this is just `VARBn.k`.
    lone_bit: Option<u32>,
}

impl From<Typed> for Operand {
    fn from(typed: Typed) -> Self {
        Self { typed, lone_bit: None }
    }
}

struct SixK {
    /// The kind of the expression being parsed, once its target or first operand has decided that.
    kind: Option<Kind>,
}

impl SixK {
    /// Tests that are joined by `AND` and `OR`.
    fn tests(&mut self, cx: &mut Context<'_>) -> Result<ir::Value> {
        let (start, first) = (cx.text.start(), cx.next_part());
        let mut holds = self.test(cx)?;
        while let Some(op) = cx.text.eat_longest(&[("AND", BinaryOp::And), ("OR", BinaryOp::Or)]) {
            let next = self.test(cx)?;
            holds = cx.binary(op, holds, next);
            note_condition(cx, first, start, Form::Logic(op), holds);
        }
        Ok(holds)
    }

    fn test(&mut self, cx: &mut Context<'_>) -> Result<ir::Value> {
        let (start, first) = (cx.text.start(), cx.next_part());
        let negated = cx.text.eat("NOT");
        let after_not = cx.text.start();
        self.kind = None;
        let left = parser::expression(self, cx)?.item;
        let relation =
            cx.text.eat_longest(RELATIONS).ok_or_else(|| cx.text.expected("a comparison"))?;
        let right = parser::expression(self, cx)?.item;
        let [a, b] = [left, right].map(|side| operators::as_tested(cx, side));
        let holds = match left.typed.ty {
            Type::Varb => cx.relate_bits(relation, true, a, b),
            _ => cx.relate(relation, true, a, b),
        };
        note_condition(cx, first, after_not, Form::Compare(relation), holds);
        if !negated {
            return Ok(holds);
        }
        let fails = cx.not(holds);
        note_condition(cx, first, start, Form::Test, fails);
        Ok(fails)
    }

    /// `VCVT(e)`, whose operand has a kind of its own.
    fn conversion(&mut self, cx: &mut Context<'_>, start: usize) -> Result<Typed> {
        let context = self.kind.take();
        let operand = parser::group(self, cx, PARENTHESES)?.item.typed;
        self.kind = context;
        let opposite = if operand.ty == Type::Varb { Kind::Numeric } else { Kind::Binary };
        operators::convert(cx, operand, context.unwrap_or(opposite), cx.text.span_from(start))
    }

    fn check_kind(&mut self, cx: &Context<'_>, operand: Operand, start: usize) -> Result<Operand> {
        let kind = Kind::of(operand.typed.ty);
        if *self.kind.get_or_insert(kind) == kind {
            return Ok(operand);
        }
        let message = match kind {
            Kind::Binary => "this is a binary value, in a numeric expression",
            Kind::Numeric => "this is a number, in a binary expression",
        };
        Err(Error::new(ErrorKind::Type, cx.text.span_from(start), message)
            .with_help("convert it with `VCVT(...)`"))
    }
}

impl Grammar for SixK {
    type Value = Operand;
    type Prefix = std::convert::Infallible;
    type Infix = Operator;

    fn prefix(
        &mut self,
        _: &mut Context<'_>,
        _: Option<Power>,
    ) -> Result<Option<(Self::Prefix, Power)>> {
        Ok(None)
    }

    fn primary(&mut self, cx: &mut Context<'_>) -> Result<Operand> {
        let start = cx.text.start();
        let operand = if cx.text.sees("(") {
            parser::group(self, cx, PARENTHESES)?.item
        } else if cx.text.eat("~") {
            let operand = parser::group(self, cx, PARENTHESES)?.item.typed;
            operators::complement(cx, operand).into()
        } else if cx.text.eat("VCVT") {
            self.conversion(cx, start)?.into()
        } else {
            simple_operand(cx, start)?
        };
        self.check_kind(cx, operand, start)
    }

    fn infix(&mut self, cx: &mut Context<'_>) -> Result<Option<(Operator, Power)>> {
        Ok(cx.text.eat_longest(operators::OPERATORS).map(|op| (op, Power(0))))
    }

    fn apply_prefix(
        &mut self,
        _: &mut Context<'_>,
        op: Node<Self::Prefix>,
        _: Node<Operand>,
    ) -> Result<Operand> {
        match op.item {}
    }

    fn apply_infix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Operator>,
        left: Node<Operand>,
        right: Node<Operand>,
    ) -> Result<Operand> {
        operators::apply(cx, op, left.item.typed, right.item.typed, left.span.to(right.span))
            .map(Operand::from)
    }

    fn typed(value: Operand) -> Typed {
        value.typed
    }
}

fn note_condition(cx: &mut Context<'_>, first: usize, start: usize, form: Form, value: ir::Value) {
    cx.note_part(first, cx.text.span_from(start), form, Typed { ty: Type::Bool, value });
}

/// A literal, a variable, or one bit of a variable.
fn simple_operand(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let Some(slot) = variable(cx)? else {
        let value = literal::parse(&mut cx.text)?;
        return Ok(cx.literal(value).into());
    };
    let whole = cx.load_variable(slot, start);
    if slot.ty == Type::S32 {
        return Ok(operators::from_integer(cx, whole.value).into());
    }
    let Some(position) = bit_position(cx, slot)? else { return Ok(whole.into()) };
    let others = cx.literal(Value::Varb(Tri::new(0, !(1 << position)))).value;
    let value = cx.binary(BinaryOp::Xor, whole.value, others);
    Ok(Operand { typed: Typed { value, ..whole }, lone_bit: Some(position) })
}

fn variable(cx: &mut Context<'_>) -> Result<Option<Slot>> {
    let start = cx.text.start();
    let Some((prefix, _)) = VARIABLES.iter().find(|(prefix, _)| cx.text.eat(prefix)) else {
        return Ok(None);
    };
    let Some((name, ty)) = parse_name(&format!("{prefix}{}", literal::digits(&mut cx.text))) else {
        let message = format!("`{prefix}` takes a number from 1 to 255");
        return Err(Error::new(ErrorKind::Name, cx.text.span_from(start), message));
    };
    Ok(Some(cx.declare(&name, &name, ty)))
}

/// Takes the `.k` after a binary variable, and counts it from 0.
fn bit_position(cx: &mut Context<'_>, slot: Slot) -> Result<Option<u32>> {
    let start = cx.text.start();
    if slot.ty != Type::Varb || !cx.text.eat(".") {
        return Ok(None);
    }
    match literal::digits(&mut cx.text).parse::<u32>() {
        Ok(number @ 1..=32) => Ok(Some(number - 1)),
        _ => Err(Error::new(
            ErrorKind::Literal,
            cx.text.span_from(start),
            "bits are numbered from 1 to 32",
        )),
    }
}
