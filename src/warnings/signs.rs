//! Warns where a word with a sign meets one without, in a variable or a table.
//!
//! Those have 64 bits, so the two differ from 0x80000000 up. Either alone is sound, which is why
//! this looks at several breakpoints together.

use std::ops::RangeInclusive;
use std::sync::Arc;

use breakwhen_ir::logic::Circuit;
use breakwhen_ir::{BinaryOp, Inst};

use super::tree::{Id, Tree};
use super::{Subject, widths};
use crate::error::Span;
use crate::float_mode::DefaultFloatMode;
use crate::lang::{Form, Program};
use crate::store::Use;
use crate::text::{clipped, is_blank};
use crate::{SpaceId, Store, Type, Warning, WarningKind};

/// The words that a sign would make negative.
const HIGH: RangeInclusive<i64> = 0x8000_0000..=0xFFFF_FFFF;
/// How many uses of variables are looked at in one source.
const MOST_USES: usize = 64;

/// What a number does with a variable or a table.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Stored,
    Compared,
    /// It is one of the keys of an entry that is read or set.
    Key {
        position: usize,
        is_set: bool,
    },
}

impl Role {
    fn meets(self, other: Self) -> bool {
        match (self, other) {
            (Self::Key { position, is_set }, Self::Key { position: its, is_set: sets }) => {
                position == its && (is_set || sets)
            }
            (Self::Stored, Self::Compared) | (Self::Compared, Self::Stored) => true,
            _ => false,
        }
    }
}

#[derive(PartialEq, Eq)]
enum Number {
    Signed,
    Unsigned,
    /// Whatever is stored under this name.
    Held(String),
}

/// A number that goes into a variable or a table, or is compared with one.
pub(crate) struct Meeting {
    name: String,
    role: Role,
    number: Number,
    source: Arc<str>,
    span: Span,
    /// As an operand.
    text: String,
}

struct Search<'a> {
    tree: &'a Tree<'a>,
    program: &'a Program,
    uses: &'a [Use],
    circuit: Circuit,
    found: Vec<Meeting>,
}

/// Those of one source, on a machine whose words can be pointers.
pub(crate) fn meetings(subject: Subject<'_>) -> Vec<Meeting> {
    let (machine, _mode) = (subject.machine, DefaultFloatMode::enter());
    let has_pointers = machine.layout.memory.address_mask > u16::MAX.into()
        && widths::has_words(machine)
        && widths::widest_access(machine, SpaceId::MAIN) > 1;
    let program = has_pointers.then(|| subject.lower()).flatten();
    let Some(program) = program.filter(|program| !program.uses.is_empty()) else { return vec![] };
    let Some(circuit) = subject.circuit(&program) else { return vec![] };
    let (tree, uses) = (Tree::new(subject, &program), &program.uses[..]);
    let mut search = Search { tree: &tree, program: &program, uses, circuit, found: vec![] };
    for used in uses.iter().take(MOST_USES) {
        if used.wanted.is_some() { search.assignment(used) } else { search.read(used) }
    }
    search.found
}

impl Search<'_> {
    fn start(&self, id: Id) -> usize {
        self.tree[id].span.range().start
    }

    fn is_read_of(&self, id: Id, used: &Use) -> bool {
        self.tree[id].form == Form::Operand && self.start(id) == used.span.range().start
    }

    /// Whether a part only moves or masks its operands, as `@p + 4` does.
    fn keeps_pointer(&self, id: Id) -> bool {
        let inst = self.program.function.inst(self.tree[id].value);
        self.tree[id].form != Form::Operand
            && matches!(inst, Inst::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::And, ..))
    }

    fn read(&mut self, used: &Use) {
        let tree = self.tree;
        let Some(mut id) = tree.all().find(|&id| self.is_read_of(id, used)) else { return };
        self.add_keys(used, &tree.operands(id));
        while let Some(user) = tree.user(id) {
            let [a, b] = tree.operands(user)[..] else { return };
            let other = if id <= a { b } else { a };
            let inst = self.program.function.inst(tree[user].value);
            let is_distance =
                self.keeps_pointer(user) && matches!(inst, Inst::Binary(BinaryOp::Sub, ..));
            if is_distance || matches!(tree[user].form, Form::Compare(_)) {
                self.add(used, Role::Compared, other);
            }
            if !self.keeps_pointer(user) {
                return;
            }
            id = user;
        }
    }

    /// An assignment is no part, so its keys and its value are the outermost parts up to its end.
    fn assignment(&mut self, used: &Use) {
        let (tree, text, from) =
            (self.tree, self.tree.subject.source.text(), used.span.range().end);
        let later =
            self.uses.iter().filter(|it| it.wanted.is_some()).map(|it| it.span.range().start);
        let to = later.filter(|&start| start >= from).min().unwrap_or(text.len());
        let is_own =
            |&id: &Id| (from..to).contains(&self.start(id)) && tree.outwards(id).nth(1).is_none();
        let parts: Vec<_> = tree.all().filter(is_own).collect();
        let Some((&value, keys)) = parts.split_last() else { return };
        self.add_keys(used, keys);
        let before = text[..self.start(value)].trim_end_matches(is_blank).strip_suffix('=');
        if before.is_some_and(|before| !before.ends_with(['+', '-', '|', '&'])) {
            self.add(used, Role::Stored, value);
        }
    }

    fn add_keys(&mut self, used: &Use, keys: &[Id]) {
        keys.iter().enumerate().for_each(|(position, &key)| {
            self.add(used, Role::Key { position, is_set: used.wanted.is_some() }, key)
        });
    }

    fn add(&mut self, used: &Use, role: Role, id: Id) {
        let (tree, id) = (self.tree, self.tree.unbracketed(id));
        let Some(number) = self.number(id) else { return };
        let (name, source) = (used.storage.name().into(), tree.subject.source.text().clone());
        let (span, text) = (tree[id].span, tree.operand_text(id));
        self.found.push(Meeting { name, role, number, source, span, text });
    }

    /// What a part is, unless it is too narrow to be a pointer.
    fn number(&mut self, id: Id) -> Option<Number> {
        let part = self.tree[id];
        if let Some(used) = self.uses.iter().find(|used| self.is_read_of(id, used)) {
            return Some(Number::Held(used.storage.name().into()));
        }
        match part.ty {
            Type::S32 => (self.circuit.least(part.value, true, 1)?.pop()? < -(1 << 30))
                .then_some(Number::Signed),
            Type::U32 => {
                (self.circuit.possible_bits(part.value) >> 31 != 0).then_some(Number::Unsigned)
            }
            _ => None,
        }
    }
}

impl Meeting {
    /// Those of the variables and tables that it is about.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.held().into_iter().chain([&*self.name])
    }

    /// The name of the one that its number is read from.
    pub(crate) fn held(&self) -> Option<&str> {
        if let Number::Held(name) = &self.number { Some(name) } else { None }
    }

    /// A word of this kind that its number stands for.
    fn word<'a>(&'a self, kind: &Number, all: &[&'a Self]) -> Option<&'a Self> {
        let Number::Held(name) = &self.number else {
            return (self.number == *kind).then_some(self);
        };
        all.iter()
            .copied()
            .find(|it| it.name == *name && it.role == Role::Stored && it.number == *kind)
    }

    /// How a warning about another names it.
    fn as_seen_from(&self, other: &Self) -> String {
        match self.source == other.source {
            true => format!("`{}`", self.text),
            false => {
                format!("`{}` in `{}`", self.text, clipped(&self.source).replace(is_blank, " "))
            }
        }
    }

    /// A high word that is already where this looks, as one that the host has set may be.
    fn high_word_in(&self, store: &Store) -> Option<i64> {
        let stored = store
            .find(&self.name)
            .filter(|_| matches!(self.role, Role::Compared | Role::Key { position: 0, .. }))?;
        let mut found = stored.value().filter(|value| HIGH.contains(value));
        stored.for_each_entry(|key, value| {
            let number = if self.role == Role::Compared { value } else { key };
            found = found.or(HIGH.contains(&number).then_some(number));
        });
        found
    }
}

/// At most one warning for each name in a breakpoint's `own` meetings.
pub(crate) fn warnings<'a>(
    own: &'a [Meeting],
    others: impl Iterator<Item = &'a Meeting>,
    store: &Store,
) -> Vec<Warning> {
    let all: Vec<_> = own.iter().chain(others).collect();
    let opposite = |this: &Meeting, kind: &Number| {
        let mut met = all.iter().filter(|it| it.name == this.name && it.role.meets(this.role));
        met.find_map(|it| it.word(kind, &all))
    };
    let with_sign = own.iter().filter_map(|this| {
        let signed = this.word(&Number::Signed, &all)?;
        let unsigned = match opposite(this, &Number::Unsigned) {
            Some(unsigned) => unsigned.as_seen_from(this),
            None => format!("{:#x} in `@{}`", this.high_word_in(store)?, this.name),
        };
        Some((this, signed, unsigned))
    });
    // The breakpoint with the sign may have been added first, when it was still sound.
    let without = own.iter().filter_map(|this| {
        let unsigned = this.word(&Number::Unsigned, &all)?;
        Some((this, opposite(this, &Number::Signed)?, unsigned.as_seen_from(this)))
    });
    let (mut found, mut said) = (vec![], Vec::<[&Meeting; 2]>::new());
    for (this, signed, unsigned) in with_sign.chain(without) {
        if said.iter().any(|[at, of]| at.name == this.name || std::ptr::eq(*of, signed)) {
            continue;
        }
        said.push([this, signed]);
        let message = format!(
            "{} has a sign and {unsigned} has none, so from 0x80000000 up they differ in `@{}`",
            signed.as_seen_from(this),
            this.name
        );
        let there = if signed.source == this.source { "" } else { " there" };
        let help = format!("write `u32 {}`{there}", signed.text);
        found.push(
            Warning::new(WarningKind::MixedSigns, this.span, message, help).in_source(&this.source),
        );
    }
    found
}
