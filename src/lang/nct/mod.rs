//! NCT custom macros: the grammar.

mod comments;
mod operators;
mod statement;
mod variables;

use breakwhen_ir as ir;

use operators::{Infix, OPERATORS, PREFIXES, Prefix};

use super::context::{Context, Typed};
use super::parser::{self, Grammar, Node, Power, SQUARE_BRACKETS};
use super::scanner::{LineEnds, Syntax};
use super::statements;
use super::{Form, FrontEnd, Spelling};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::{Type, Value};

pub(super) static FRONT_END: FrontEnd = FrontEnd {
    syntax: Syntax {
        line_ends: LineEnds::EndStatements,
        line_comments: &[],
        block_comment: Some(("(", ")")),
        case_matters: false,
        blanks_within_tokens: false,
    },
    error_code: Some(BAD_STATEMENT),
    variable_key: variables::key,
    assign: operators::assign_from_host,
    keywords: || {
        let words =
            PREFIXES.iter().map(|entry| entry.0).chain(OPERATORS.iter().map(|entry| entry.0));
        words.filter(|word| word.len() > 1).chain(["IF", "THEN"]).collect()
    },
    sees_names: false,
    spelling: Spelling {
        and: "AND",
        or: "OR",
        equals: "EQ",
        differs: "NE",
        read: None,
        casts: None,
        has_backticks: false,
    },
};

const BAD_STATEMENT: u32 = 3064;
const DEEPEST_BRACKETS: usize = 5;

pub(super) fn program(cx: &mut Context<'_>) -> Result<Typed> {
    variables::prepare(cx);
    let result = statements::program(&mut Nct, cx);
    comments::check(cx, result)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Number,
    /// A number, or vacant, which is a NaN.
    Copied,
    Condition,
    BracketedCondition,
}

#[derive(Clone, Copy)]
struct Operand {
    kind: Kind,
    value: ir::Value,
}

/// Fails for a condition, which cannot be an operand.
fn not_a_condition(operand: Node<Operand>) -> Result<Operand> {
    match operand.item.kind {
        Kind::Number | Kind::Copied => Ok(operand.item),
        _ => Err(Error::new(
            ErrorKind::Type,
            operand.span,
            "a condition cannot be assigned, chained or combined",
        )),
    }
}

struct Nct;

impl Nct {
    fn brackets(&mut self, cx: &mut Context<'_>) -> Result<Node<Operand>> {
        if cx.text.depth == DEEPEST_BRACKETS {
            let start = cx.text.start();
            let message = format!("brackets nest deeper than the limit of {DEEPEST_BRACKETS}");
            return Err(Error::new(ErrorKind::Limit, Span::new(start, start + 1), message));
        }
        parser::group(self, cx, SQUARE_BRACKETS)
    }
}

fn number(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let text = cx.text.word(|c| c.is_ascii_digit() || c == '.');
    let span = cx.text.span_from(start);
    let value = text.parse().map_err(|_| {
        Error::new(ErrorKind::Literal, span, "a number has digits and at most one point")
    })?;
    let constant = cx.literal(Value::F64(value)).value;
    Ok(if value < operators::LIMIT {
        Operand { kind: Kind::Number, value: constant }
    } else {
        operators::checked(cx, constant, span)
    })
}

impl Grammar for Nct {
    type Value = Operand;
    type Prefix = Prefix;
    type Infix = Infix;

    fn prefix(
        &mut self,
        cx: &mut Context<'_>,
        _: Option<Power>,
    ) -> Result<Option<(Prefix, Power)>> {
        Ok(cx.text.eat_longest(PREFIXES).map(|prefix| (prefix, Power(u8::MAX))))
    }

    fn primary(&mut self, cx: &mut Context<'_>) -> Result<Operand> {
        let start = cx.text.start();
        match cx.text.peek() {
            Some('#') => Ok(variables::reference(cx)?.read(cx)),
            Some('0'..='9' | '.') => number(cx, start),
            Some('[') => match self.brackets(cx)? {
                Node { item: Operand { kind: Kind::Condition, value }, .. } => {
                    Ok(Operand { kind: Kind::BracketedCondition, value })
                }
                inner => not_a_condition(inner),
            },
            _ => Err(cx.text.expected("an expression")),
        }
    }

    fn infix(&mut self, cx: &mut Context<'_>) -> Result<Option<(Infix, Power)>> {
        Ok(cx.text.eat_longest(OPERATORS))
    }

    fn apply_prefix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Prefix>,
        operand: Node<Operand>,
    ) -> Result<Operand> {
        Ok(operators::prefix(cx, op.item, not_a_condition(operand)?, op.span.to(operand.span)))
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
            not_a_condition(left)?,
            not_a_condition(right)?,
            left.span.to(right.span),
        ))
    }

    fn typed(Operand { kind, value }: Operand) -> Typed {
        let is_number = matches!(kind, Kind::Number | Kind::Copied);
        Typed { ty: if is_number { Type::F64 } else { Type::Bool }, value }
    }

    fn infix_form(op: &Infix) -> Form {
        if let Infix::Compare(relation) = *op { Form::Compare(relation) } else { Form::Other }
    }
}
