//! Errors and warnings as data: a kind, a place in the source, and what to do about it.

mod diagnostic;
mod fault;
mod report;
mod warning;

use std::fmt;
use std::ops::Range;

use diagnostic::Diagnostic;
pub use fault::Fault;
pub(crate) use fault::FaultCause;
pub use report::Report;
use report::Severity;
pub use warning::{Warning, WarningKind};

use crate::limits;
use crate::text::printable;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A range of bytes in a source, which the limit on sources lets fit 32 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end.max(start) as u32 }
    }

    /// From the start of this span to the end of a later one.
    pub(crate) fn to(self, later: Self) -> Self {
        Self { start: self.start, end: later.end.max(self.start) }
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text does not follow the language's grammar.
    Syntax,
    /// A literal is malformed or too large.
    Literal,
    /// A name is unknown, ambiguous, reserved or declared twice.
    Name,
    /// An operation does not take a value of this type.
    Type,
    /// The machine has no memory or the context no history for this, or it is a part of a vendor's
    /// language that is not covered.
    Unsupported,
    /// One of the [`limits`](crate::limits) was passed.
    Limit,
    /// A divisor was zero, in a language where that is an error.
    DivisionByZero,
    /// A number is outside the range that an operation or a variable takes.
    Range,
    /// The JIT was asked for by name and cannot run.
    Backend,
    /// The description of a machine contradicts itself.
    Machine,
    /// The set has no breakpoint with this id.
    NoSuchBreakpoint,
}

/// An error, with its place in the source.
///
/// It displays as its message. [`report`](Self::report) draws it under the source line.
/// None of its texts but [`source_text`](Self::source_text) holds a control character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    text: Diagnostic,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, span: Span, message: impl AsRef<str>) -> Self {
        Self(Box::new(Details { kind, text: Diagnostic::new(span, message.as_ref()) }))
    }

    /// An error that is about no particular text.
    pub(crate) fn general(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        Self::new(kind, Span::default(), message)
    }

    pub(crate) fn if_too_long(source: &str) -> Option<Self> {
        let message = || {
            format!("the source is longer than the limit of 1 MiB ({} bytes)", limits::SOURCE_BYTES)
        };
        (source.len() > limits::SOURCE_BYTES).then(|| Self::general(ErrorKind::Limit, message()))
    }

    pub(crate) fn too_many_terms(span: Span) -> Self {
        let message = format!("the formula has more terms than the limit of {}", limits::TERMS);
        Self::new(ErrorKind::Limit, span, message)
    }

    pub(crate) fn too_many_breakpoints(span: Span) -> Self {
        let message =
            format!("a set holds at most the limit of {} breakpoints", limits::BREAKPOINTS);
        Self::new(ErrorKind::Limit, span, message)
    }

    pub(crate) fn with_help(mut self, help: impl AsRef<str>) -> Self {
        self.0.text.help = Some(printable(help.as_ref()).into_owned());
        self
    }

    pub(crate) fn with_related(mut self, span: Span, label: &'static str) -> Self {
        self.0.text.related = Some((span, label));
        self
    }

    pub(crate) fn with_code(mut self, code: Option<u32>) -> Self {
        self.0.text.code = code;
        self
    }

    pub(crate) fn in_source(mut self, source: &str) -> Self {
        self.0.text.source = Some(source.into());
        self
    }

    /// The same error, where its source is the part of a longer one that starts at this byte.
    pub(crate) fn within(mut self, whole: &str, start: usize) -> Self {
        let moved = |span: Span| Span::new(start + span.range().start, start + span.range().end);
        self.0.text.span = moved(self.0.text.span);
        self.0.text.related = self.0.text.related.map(|(span, label)| (moved(span), label));
        self.in_source(whole)
    }

    /// The same kind of error, said better.
    pub(crate) fn reworded(self, span: Span, message: impl AsRef<str>) -> Self {
        Self::new(self.kind(), span, message)
    }

    pub(crate) fn in_context(mut self, context: &str) -> Self {
        self.0.text.message = format!("{}: {}", printable(context), self.0.text.message);
        self
    }

    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.text.message
    }

    /// The bytes of [`source_text`](Self::source_text) at fault. Both ends are on character
    /// boundaries. It is `0..0` for an error that is about no text.
    pub fn span(&self) -> Range<usize> {
        self.0.text.span.range()
    }

    /// What to write instead, where that is known.
    pub fn help(&self) -> Option<&str> {
        self.0.text.help.as_deref()
    }

    /// A second place that explains the error, such as the opening of an unclosed bracket.
    pub fn related(&self) -> Option<(Range<usize>, &str)> {
        self.0.text.related.map(|(span, label)| (span.range(), label))
    }

    /// The error's number, in a language that numbers its errors.
    pub fn code(&self) -> Option<u32> {
        self.0.text.code
    }

    /// The text that the spans refer to: a source, or a log template.
    pub fn source_text(&self) -> Option<&str> {
        self.0.text.source.as_deref()
    }

    /// The error drawn as a compiler would, ready to print.
    pub fn report(&self) -> Report<'_> {
        Report::new(&self.0.text, Severity::Error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}
