//! What a front end notes down besides the program, for `explain`, `observe` and the warnings.

use breakwhen_ir::{self as ir, BinaryOp, EventField};

use super::{Context, Typed};
use crate::error::Span;
use crate::lang::Relation;
use crate::{Type, Warning, limits};

/// What to note down. With the last two nothing short-circuits or faults, so that each part has
/// the value that it would have by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Noting {
    Nothing,
    /// Every part.
    Parts,
    /// Every name and memory read.
    Inputs,
    /// Every part, what each name is, and the mistakes that only the front end can see.
    Mistakes,
}

impl Noting {
    pub(super) fn evaluates_everything(self) -> bool {
        matches!(self, Self::Inputs | Self::Mistakes)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Notes {
    /// Each comes after the parts that it is made of.
    pub(crate) parts: Vec<Part>,
    /// The index of the one that gives the result, if one does.
    pub(crate) result: Option<usize>,
    pub(crate) inputs: Vec<Input>,
    /// That of the part which is being lowered.
    detail: Option<Detail>,
    pub(crate) warnings: Vec<Warning>,
}

/// A subexpression.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) span: Span,
    pub(crate) ty: Type,
    pub(crate) value: ir::Value,
    pub(crate) form: Form,
    pub(crate) detail: Option<Detail>,
    /// The index of the first part that it is made of, or its own.
    pub(crate) first: usize,
}

/// What a part does, as far as warnings care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// It has no operator outside brackets.
    Operand,
    Name(Named),
    Compare(Relation),
    /// `&`, `|` or `^`.
    Bits(BinaryOp),
    /// It takes the truth of both operands.
    Logic(BinaryOp),
    /// One operator that serves as both of those.
    BitsOrLogic(BinaryOp),
    /// It takes the truth of its first operand.
    Test,
    /// It ends the evaluation.
    Fault,
    Other,
}

/// What only the lowering of a part knows about it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Detail {
    /// It reads from the history an earlier value of an `I64`.
    History {
        before: ir::Value,
        now: ir::Value,
    },
    Count(Count),
}

/// An operand that counts bits or factors, and cannot usefully be large.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Count {
    pub(crate) value: ir::Value,
    /// How many of its low bits are used, unless all are.
    pub(crate) used_bits: Option<u32>,
    /// The width of what it shifts, if it does.
    pub(crate) shifted_bits: Option<u32>,
    pub(crate) wider: Option<Wider>,
}

impl Count {
    /// That of a shift which uses all of it.
    pub(in crate::lang) fn whole(value: ir::Value, shifted_bits: u32) -> Self {
        Self { value, used_bits: None, shifted_bits: Some(shifted_bits), wider: None }
    }
}

/// How to shift twice as many bits.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Wider {
    ByCast(&'static str),
    ByDeclaring(&'static str),
}

/// What a name from outside the program is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Named {
    Field,
    Event(EventField),
    Constant,
    Label { bank: Option<u32> },
}

/// Something that the source reads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub(crate) span: Span,
    pub(crate) ty: Type,
    pub(crate) value: ir::Value,
    /// Whether the value is what the text gave when evaluation last reached it.
    pub(crate) is_previous: bool,
}

impl Context<'_> {
    pub(in crate::lang) fn seeks_mistakes(&self) -> bool {
        self.noting == Noting::Mistakes
    }

    /// The index that the next part will have.
    pub(in crate::lang) fn next_part(&self) -> usize {
        self.notes.parts.len()
    }

    /// Where a part begins if its left operand is the last one noted.
    pub(in crate::lang) fn first_of_last_part(&self) -> usize {
        self.notes.parts.last().map_or(0, |part| part.first)
    }

    /// Notes a part that is made of those from `first` on.
    pub(in crate::lang) fn note_part(&mut self, first: usize, span: Span, form: Form, part: Typed) {
        if matches!(self.noting, Noting::Parts | Noting::Mistakes) {
            let (Typed { ty, value }, detail) = (part, self.notes.detail.take());
            self.notes.parts.push(Part { span, ty, value, form, detail, first });
        }
    }

    /// Adds to the part that is noted next.
    pub(in crate::lang) fn note_detail(&mut self, detail: Detail) {
        self.notes.detail = Some(detail);
    }

    pub(in crate::lang) fn note_name(&mut self, span: Span, named: Named, value: Typed) {
        if self.seeks_mistakes() {
            self.note_part(self.next_part(), span, Form::Name(named), value);
        }
    }

    /// Notes that the text from `start` reads this from the machine or a variable.
    pub(in crate::lang) fn note_input(&mut self, start: usize, input: Typed) {
        self.note_value(self.text.span_from(start), input, false);
    }

    /// Notes what the history has for this text.
    pub(in crate::lang) fn note_previous(&mut self, span: Span, previous: Typed) {
        self.note_value(span, previous, true);
    }

    fn note_value(&mut self, span: Span, Typed { ty, value }: Typed, is_previous: bool) {
        if self.noting == Noting::Inputs {
            self.notes.inputs.push(Input { span, ty, value, is_previous });
        }
    }

    /// Notes a warning, unless the same has been said. It outlasts a roll-back.
    pub(in crate::lang) fn warn(&mut self, warning: Warning) {
        let said = &mut self.notes.warnings;
        let is_new = !said.iter().any(|said| said.message() == warning.message());
        if self.noting == Noting::Mistakes && is_new && said.len() < limits::WARNINGS {
            said.push(warning);
        }
    }
}
