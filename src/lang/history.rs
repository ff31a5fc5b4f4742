//! Remembers a value from one evaluation of a breakpoint to the next.

use breakwhen_ir::{self as ir, CompareOp, UnaryOp};

use super::context::{Context, Detail, Typed};
use crate::Type;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::text::clipped;

/// One place in a source that has a history.
pub(super) struct History {
    /// The value that it last had, or the present one the first time.
    pub(super) previous: Typed,
    has_been_here: ir::Value,
    /// As `I64`s, before and now.
    bits: [ir::Value; 2],
}

impl History {
    pub(super) fn changed(&self, cx: &mut Context<'_>) -> Typed {
        let differs = cx.compare(CompareOp::Ne, self.bits[0], self.bits[1]);
        Typed { ty: Type::Bool, value: cx.and(self.has_been_here, differs) }
    }
}

impl Context<'_> {
    /// Fails, blaming this text, unless there is a history to use.
    pub(super) fn require_history(&self, user: Span) -> Result<()> {
        if self.goal.is_in_set() {
            return Ok(());
        }
        let name = clipped(self.text.text(user));
        let message = format!("`{name}` works only in a breakpoint, which has a history");
        Err(Error::new(ErrorKind::Unsupported, user, message))
    }

    /// How many times evaluation has got here, this time included.
    pub(super) fn count_visit(&mut self) -> Typed {
        let slot = self.add_slots(1);
        let slot = self.constant(slot);
        let before = self.get(slot);
        let now = self.binary_with(ir::BinaryOp::Add, before, 1);
        self.store_slot(slot, now);
        Typed { ty: Type::S64, value: now }
    }

    /// Each use has two slots: whether evaluation has been here, and the value that it last had.
    pub(super) fn remember(&mut self, now: Typed, span: Span) -> History {
        let first_slot = self.add_slots(2);
        let [seen_slot, value_slot] = [first_slot, first_slot + 1].map(|slot| self.constant(slot));
        let (yes, bits) = (self.constant(true), self.pack(now.value));
        let (seen, before) = (self.load_slot(seen_slot, Type::Bool).value, self.get(value_slot));
        self.note_detail(Detail::History { before, now: bits });
        self.store_slot(seen_slot, yes);
        self.store_slot(value_slot, bits);
        let mut stored = self.unpack(before, now.ty.ir());
        if now.ty.is_float() {
            // It was clean when it was stored, but a backend cannot know that.
            stored = self.unary(UnaryOp::Clean, stored);
        }
        let previous = Typed { value: self.select(seen, stored, now.value), ..now };
        self.note_previous(span, previous);
        History { previous, has_been_here: seen, bits: [before, bits] }
    }
}
