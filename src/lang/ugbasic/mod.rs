//! ugBASIC: the grammar of expressions.

mod operators;
mod statement;
mod tokens;
mod uncovered;

use breakwhen_ir::Scalar;
use rustc_hash::FxHashMap;

use operators::{Infix, Prefix};
use tokens::{Function, INTEGER, Keyword, LONG, Name};

use super::context::{Context, Typed};
use super::integer::assign_wrapping;
use super::parser::{self, Grammar, Node, PARENTHESES, Power};
use super::scanner::{LineEnds, Scanner, Syntax};
use super::statements;
use super::{Form, FrontEnd, Spelling};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::{Type, Value};

pub(super) static FRONT_END: FrontEnd = FrontEnd {
    syntax: Syntax {
        line_ends: LineEnds::EndStatements,
        line_comments: &["REM", "'"],
        block_comment: None,
        case_matters: true,
        blanks_within_tokens: false,
    },
    error_code: None,
    variable_key: tokens::variable_key,
    assign: assign_wrapping,
    keywords: || {
        tokens::KEYWORDS
            .iter()
            .map(|entry| entry.0)
            .filter(|word| word.chars().all(|c| c.is_ascii_uppercase()))
            .collect()
    },
    sees_names: true,
    spelling: Spelling {
        and: "AND",
        or: "OR",
        equals: "=",
        differs: "<>",
        read: Some(["PEEK(", ")"]),
        casts: Some([["(SBYTE)", "(INT)", "(LONG)"], ["(BYTE)", "(WORD)", "(DWORD)"]]),
        has_backticks: false,
    },
};

const LOGIC: Power = Power(1);
const COMPARISON: Power = Power(2);
const SUM: Power = Power(3);
const MODULUS: Power = Power(4);
const PRODUCT: Power = Power(5);
const POWER: Power = Power(6);
const NEGATION: Power = Power(7);

pub(super) fn program(cx: &mut Context<'_>) -> Result<Typed> {
    let result = statements::program(&mut UgBasic::default(), cx)?;
    // Any name is a variable here, so the host's exist whether or not the program uses them.
    for (name, ty) in cx.take_supplied().into_iter().filter(|(_, ty)| ty.ir() == LONG.width.ty()) {
        cx.declare(&name, &name, ty);
    }
    Ok(result)
}

#[derive(Clone, Copy)]
struct Operand {
    typed: Typed,
    /// Its value, if the constant rule can apply to it.
    constant: Option<i32>,
    /// Whether it is a literal or a `CONST` name with nothing around it.
    is_bare: bool,
}

impl From<Typed> for Operand {
    fn from(typed: Typed) -> Self {
        Self { typed, constant: None, is_bare: false }
    }
}

#[derive(Default)]
struct UgBasic {
    constants: FxHashMap<String, i32>,
    in_constant_expression: bool,
}

fn constant(cx: &mut Context<'_>, value: i32, ty: Scalar, is_bare: bool) -> Operand {
    Operand {
        typed: cx.literal(Value::from_bits(Type::integer(ty), value as u64)),
        constant: Some(value),
        is_bare,
    }
}

fn not_constant(span: Span) -> Error {
    Error::new(ErrorKind::Syntax, span, "a constant expression has no variables and no PEEKs")
}

/// Takes `(type)`, if that comes next.
fn cast(text: &mut Scanner<'_>) -> Option<Scalar> {
    text.attempt(|text| text.eat("(").then(|| tokens::type_name(text))?.filter(|_| text.eat(")")))
}

impl UgBasic {
    fn literal(&self, cx: &mut Context<'_>, value: i32) -> Operand {
        constant(
            cx,
            value,
            if self.in_constant_expression || value.unsigned_abs() > 32767 {
                LONG
            } else {
                INTEGER
            },
            true,
        )
    }

    /// A literal, a name, or either kind of constant after a `#`.
    fn simple_operand(&mut self, cx: &mut Context<'_>) -> Result<Operand> {
        let is_marked = cx.text.eat("#");
        if let Some(value) = tokens::literal(&mut cx.text)? {
            return Ok(self.literal(cx, value));
        }
        let name = tokens::name(&mut cx.text).ok_or_else(|| expected_expression(cx))?;
        match self.constants.get(name.text) {
            Some(&value) => Ok(self.literal(cx, value)),
            None if is_marked => Err(Error::new(
                ErrorKind::Name,
                name.span,
                "only a literal or a CONST name can follow `#`",
            )),
            None if self.in_constant_expression => Err(not_constant(name.span)),
            None => read(cx, name).map(Operand::from),
        }
    }

    fn call(&mut self, cx: &mut Context<'_>, function: Function, start: usize) -> Result<Operand> {
        let name = cx.text.span_from(start);
        if self.in_constant_expression && matches!(function, Function::Peek(_)) {
            return Err(not_constant(name));
        }
        let arity = 1 + usize::from(matches!(
            function,
            Function::Min | Function::Max | Function::Pow | Function::Bit
        ));
        let arguments = parser::arguments(self, cx, name, arity)?;
        operators::function(cx, function, &arguments, start).map(Operand::from)
    }
}

fn expected_expression(cx: &mut Context<'_>) -> Error {
    let error = cx.text.expected("an expression");
    match cx.text.peek() {
        Some('A'..='Z') => error.with_help("a name starts with a lower-case letter or `_`"),
        _ => error,
    }
}

/// A variable, a name of the machine, or else a new variable.
fn read(cx: &mut Context<'_>, name: Name<'_>) -> Result<Typed> {
    let supplied = cx.supplied_integer(name.text, name.span)?;
    if name.suffix.is_none()
        && supplied.is_none()
        && cx.variable(name.text).is_none()
        && let Some(found) = cx.outside_integer(name.text, name.span)?
    {
        return Ok(found);
    }
    let slot = cx.declare(
        name.text,
        name.text,
        Type::integer(name.suffix.or(supplied).unwrap_or(INTEGER)),
    );
    Ok(cx.load_variable(slot, name.span.range().start))
}

fn reject_double_minus(text: &mut Scanner<'_>) -> Result<()> {
    let start = text.start();
    if !text.eat("--") {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Syntax, text.span_from(start), "`--` is not two minus signs")
        .with_help("write `- -`"))
}

impl Grammar for UgBasic {
    type Value = Operand;
    type Prefix = Prefix;
    type Infix = Infix;

    fn prefix(
        &mut self,
        cx: &mut Context<'_>,
        after: Option<Power>,
    ) -> Result<Option<(Prefix, Power)>> {
        reject_double_minus(&mut cx.text)?;
        let start = cx.text.start();
        let is_bit_of = |text: &mut Scanner<'_>| {
            (tokens::eat(text, Keyword::Function(Function::Bit)) && !text.sees("(")).then_some(())
        };
        let (prefix, power, tightest_before) = if cx.text.eat("-") {
            (Prefix::Negate, NEGATION, NEGATION)
        } else if tokens::eat(&mut cx.text, Keyword::Not) {
            (Prefix::Not, LOGIC, LOGIC)
        } else if cx.text.attempt(is_bit_of).is_some() {
            let bit = parser::nested(cx, cx.text.span_from(start), |cx| parser::primary(self, cx))?;
            if !tokens::eat(&mut cx.text, Keyword::Of) {
                return Err(cx.text.expected("`OF`"));
            }
            // Its operand may be negated, and nothing looser. The negations bind it first.
            (Prefix::BitOf(bit.item.typed), POWER, PRODUCT)
        } else {
            return Ok(None);
        };
        if after.is_some_and(|after| after > tightest_before) {
            return Err(needs_parentheses(cx, start));
        }
        Ok(Some((prefix, power)))
    }

    fn primary(&mut self, cx: &mut Context<'_>) -> Result<Operand> {
        let start = cx.text.start();
        if let Some(ty) = cast(&mut cx.text) {
            let operand =
                parser::nested(cx, cx.text.span_from(start), |cx| parser::primary(self, cx))?;
            return Ok(cx.resize(operand.item.typed, ty).into());
        }
        if cx.text.sees("(") {
            return Ok(Operand { is_bare: false, ..parser::group(self, cx, PARENTHESES)?.item });
        }
        let is_operand = |keyword| {
            matches!(keyword, Keyword::True | Keyword::False | Keyword::Function(_))
                .then_some(keyword)
        };
        match tokens::keyword(&mut cx.text, is_operand) {
            Some(Keyword::Function(function)) => self.call(cx, function, start),
            Some(truth) => {
                Ok(constant(cx, -i32::from(truth == Keyword::True), tokens::SIGNED_BYTE, false))
            }
            None => self.simple_operand(cx),
        }
    }

    fn infix(&mut self, cx: &mut Context<'_>) -> Result<Option<(Infix, Power)>> {
        reject_double_minus(&mut cx.text)?;
        let found = operators::next_infix(&mut cx.text)?;
        let start = cx.text.start();
        // The right operand of these is a primary.
        if found.is_some_and(|(_, power)| power == POWER) && cx.text.eat("-") {
            return Err(needs_parentheses(cx, start));
        }
        Ok(found)
    }

    fn groups_right(power: Power) -> bool {
        power == LOGIC || power == COMPARISON
    }

    fn apply_prefix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Prefix>,
        operand: Node<Operand>,
    ) -> Result<Operand> {
        Ok(operators::prefix(cx, op.item, operand.item))
    }

    fn apply_infix(
        &mut self,
        cx: &mut Context<'_>,
        op: Node<Infix>,
        left: Node<Operand>,
        right: Node<Operand>,
    ) -> Result<Operand> {
        operators::infix(cx, op.item, left, right).map(Operand::from)
    }

    fn typed(value: Operand) -> Typed {
        value.typed
    }

    fn infix_form(op: &Infix) -> Form {
        match *op {
            Infix::Compare(relation) => Form::Compare(relation),
            Infix::Logic(op) => Form::BitsOrLogic(op),
            _ => Form::Other,
        }
    }
}

fn needs_parentheses(cx: &Context<'_>, start: usize) -> Error {
    Error::new(
        ErrorKind::Syntax,
        cx.text.span_from(start),
        "this binds too loosely to follow the operator before it",
    )
    .with_help("put it and its operand in parentheses")
}
