//! Things that compile, but are probably not what their author meant.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::{Diagnostic, Report, Severity, Span};
use crate::text::printable;

/// What sort of mistake a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The whole condition is false in every state.
    NeverHolds,
    /// The whole condition is true in every state, and is not a plain `true`.
    AlwaysHolds,
    /// One test within the condition, or a pair of them, has the same result wherever it is reached.
    FixedTest,
    /// A comparison with no brackets is an operand of `&`, `|` or `^`, and the other is a number.
    Precedence,
    /// A comparison with no brackets is an operand of another.
    ChainedComparison,
    /// A named constant, a label or a number stands where a truth value is due.
    ConstantAsTruth,
    /// The breakpoint asks about events at which it is not checked.
    OtherEvents,
    /// No event has an address in one of the breakpoint's ranges.
    UnreachableRange,
    /// A name of the machine, or a keyword, hides a label of that spelling.
    HiddenLabel,
    /// Labels in two banks have this address, and the machine cannot tell them apart.
    SharedAddress,
    /// What looks like an expression in brackets is a comment.
    CommentedExpression,
    /// What looks like an assignment compares, because it ends the program.
    ComparesInstead,
    /// The breakpoint covers its mirrors, and must be tested throughout a region to find them.
    SlowMirrors,
    /// A constant count, such as that of a shift, is cut to its low bits or shifts every bit out.
    CountOutOfRange,
    /// A literal is how another debugger writes something else, such as GDB's register `$a`.
    MisreadLiteral,
    /// A symbol file has no labels.
    NoLabels,
    /// A label may not stand for what it seems to: its address or its bank is in doubt, or it is an IFUNC.
    UncertainLabel,
    /// A variable or a table is read, and no action of the set sets it.
    NeverSet,
    /// A test of `address` for one byte misses a wider access that starts before it.
    WiderAccess,
    /// `prev` in an action or a template gives the last hit, and not the instruction before.
    LastHit,
    /// A word with a sign meets one without, in a variable or a table.
    MixedSigns,
}

/// A likely mistake, with its place in the source and its fix. It changes no result.
///
/// It displays as its message, and its parts are those of an [`Error`](crate::Error).
/// The wording may change in any release.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    text: Diagnostic,
}

impl Warning {
    pub(crate) fn new(
        kind: WarningKind,
        span: Span,
        message: impl AsRef<str>,
        help: impl AsRef<str>,
    ) -> Self {
        let help = Some(printable(help.as_ref()).into_owned());
        Self { kind, text: Diagnostic { help, ..Diagnostic::new(span, message.as_ref()) } }
    }

    pub(crate) fn with_related(mut self, span: Span, label: &'static str) -> Self {
        self.text.related = Some((span, label));
        self
    }

    pub(crate) fn in_source(mut self, source: &Arc<str>) -> Self {
        self.text.source = Some(source.clone());
        self
    }

    pub(crate) fn add_consequence(&mut self, consequence: &str) {
        self.text.message += ", so ";
        self.text.message += consequence;
    }

    pub(crate) fn overlaps(&self, span: Span) -> bool {
        self.text.span.overlaps(span)
    }

    /// What sort of mistake this is.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.text.message
    }

    /// The bytes of [`source_text`](Self::source_text) that are to blame. It is `0..0` for a warning
    /// about a breakpoint's settings.
    pub fn span(&self) -> Range<usize> {
        self.text.span.range()
    }

    /// What to write or to do instead.
    pub fn help(&self) -> &str {
        self.text.help.as_deref().unwrap_or_default()
    }

    /// A second place that explains it, such as the test that this one contradicts.
    pub fn related(&self) -> Option<(Range<usize>, &str)> {
        self.text.related.map(|(span, label)| (span.range(), label))
    }

    /// The text that the spans refer to: a source, or a log template.
    pub fn source_text(&self) -> Option<&str> {
        self.text.source.as_deref()
    }

    /// The warning drawn as a compiler would, ready to print.
    pub fn report(&self) -> Report<'_> {
        Report::new(&self.text, Severity::Warning)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}
