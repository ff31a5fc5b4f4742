//! Finds the likely mistakes in a source, by lowering it again with notes.
//!
//! `shapes` and `literals` see those that show in how it is written, and `events` and `labels` those
//! that show in its names. `counts` sees shifts that go too far. `fixed` finds the tests whose result
//! never changes, and `reasons` says why. `history` finds those that skipped history settles.
//! `widths`, `last_hit` and `signs` see what is sound by itself, but not on this machine or in this set.

mod counts;
mod events;
mod fixed;
mod history;
mod labels;
mod last_hit;
mod literals;
mod reasons;
mod shapes;
pub(crate) mod signs;
mod tree;
mod widths;

use breakwhen_ir::logic::{Circuit, Facts};

pub(crate) use events::Checked;
use tree::Tree;

use crate::float_mode::DefaultFloatMode;
use crate::lang::{self, Detail, Goal, Noting, Part, Program, template};
use crate::machine::Description;
use crate::source::Source;
use crate::store::Use;
use crate::{Options, Warning, WarningKind, limits};

/// A source that has compiled, and what it was compiled with.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    machine: &'a Description,
    options: &'a Options,
    source: &'a Source,
    goal: Goal,
    usage: Usage,
    checked: Option<Checked<'a>>,
}

/// What becomes of a source's last part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Usage {
    /// Only its truth matters.
    Condition,
    Value,
    /// It is one hole of several.
    Template,
    /// It is one value or key of several.
    Action,
}

/// The warnings of a source that is evaluated by itself, at any event.
pub(crate) fn of_source(
    machine: &Description,
    options: &Options,
    source: &Source,
    goal: Goal,
) -> Vec<Warning> {
    let is_condition = matches!(goal, Goal::Condition | Goal::Breakpoint);
    let usage = if is_condition { Usage::Condition } else { Usage::Value };
    Subject { machine, options, source, goal, usage, checked: None }.warnings()
}

impl<'a> Subject<'a> {
    /// A breakpoint's condition, action or template.
    pub(crate) fn in_breakpoint(
        machine: &'a Description,
        options: &'a Options,
        source: &'a Source,
        usage: Usage,
        checked: Checked<'a>,
    ) -> Self {
        Self { machine, options, source, goal: Goal::Breakpoint, usage, checked: Some(checked) }
    }

    fn lower(self) -> Option<Program> {
        let Self { machine, options, source, goal, .. } = self;
        let program = match self.usage {
            Usage::Template => {
                template::lower_noting(machine, options, source.text(), Noting::Mistakes)
                    .map(|(_, program)| program)
            }
            Usage::Action => lang::lower_action(machine, options, source.text(), Noting::Mistakes),
            _ => lang::lower_noting(machine, options, source, goal, Noting::Mistakes),
        };
        program.ok()
    }

    pub(crate) fn warnings(self) -> Vec<Warning> {
        let _mode = DefaultFloatMode::enter();
        let Some(program) = self.lower() else { return vec![] };
        let tree = Tree::new(self, &program);
        let mut found = literals::warnings(&tree);
        let is_misread = |shape: &Warning| found.iter().any(|it| it.span() == shape.span());
        let shapes = shapes::warnings(&tree).filter(|shape| !is_misread(shape));
        let shapes: Vec<_> = shapes.take(limits::WARNINGS).collect();
        found.extend(shapes.into_iter().chain(events::warnings(&tree)));
        let (causes, others): (Vec<_>, Vec<_>) = (program.notes.warnings.iter().cloned())
            .partition(|warning| warning.kind() != WarningKind::HiddenLabel);
        found.extend(causes);
        if let Some(mut circuit) = self.circuit(&program) {
            found.extend(counts::warnings(&tree, &circuit));
            fixed::add_warnings(&tree, &mut circuit, &mut found);
            found.extend(history::warnings(&tree, &program.function, &mut circuit));
            found.extend(widths::warning(&tree, &program.function, &circuit, &found));
        }
        found.extend(last_hit::warning(&tree, &program.function));
        found.extend(labels::warnings(&tree, &program.function));
        found.extend(others);
        found.extend(self.never_set(&program));
        found.sort_by_key(|warning| warning.span().start);
        found.truncate(limits::WARNINGS);
        found.into_iter().map(|warning| warning.in_source(self.source.text())).collect()
    }

    /// One for each variable or table that it reads and nothing sets.
    fn never_set(self, program: &Program) -> Vec<Warning> {
        let mut seen = std::collections::HashSet::new();
        let first_uses = program.uses.iter().filter(|used| seen.insert(used.storage.name()));
        let unset = first_uses.filter(|used| {
            self.options.store.as_ref().is_some_and(|store| !store.is_ever_set(&used.storage))
        });
        let warning = |used: &Use| {
            let name = used.storage.name();
            let help = match name.len() > 1 && name.chars().all(|c| c.is_ascii_hexdigit()) {
                true => format!("to read memory, write `[0x{name}]`"),
                false => "check its spelling, or add the action that sets it".into(),
            };
            Warning::new(
                WarningKind::NeverSet,
                used.span,
                format!("no action sets `@{name}`, so it is 0"),
                help,
            )
        };
        unset.take(limits::WARNINGS).map(warning).collect()
    }

    fn circuit(self, program: &Program) -> Option<Circuit> {
        let earlier_value = |part: &Part| match part.detail? {
            Detail::History { before, now } => Some((before, now)),
            Detail::Count(_) => None,
        };
        let facts = Facts {
            event: events::facts(self.machine, self.checked),
            earlier_values: program.notes.parts.iter().filter_map(earlier_value).collect(),
        };
        Circuit::of(&program.function, &self.machine.layout, breakwhen_interp::evaluate, &facts)
    }
}
