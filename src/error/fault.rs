//! Errors that only running a program can find.

use std::fmt;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::{Error, ErrorKind, Span};

/// Everything about a fault but its place.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct FaultCause {
    pub(crate) kind: ErrorKind,
    pub(crate) code: Option<u32>,
    pub(crate) message: &'static str,
}

impl FaultCause {
    pub(crate) const DIVISION_BY_ZERO: Self =
        Self { kind: ErrorKind::DivisionByZero, code: None, message: "division by zero" };
    pub(crate) const REFUSED_READ: Self =
        Self { kind: ErrorKind::Range, code: None, message: "this memory cannot be read now" };
    pub(crate) const REFUSED_IN_ACTION: Self = Self {
        kind: ErrorKind::Range,
        code: None,
        message: "its action reads memory that cannot be read now",
    };
    pub(crate) const FULL_TABLE: Self =
        Self { kind: ErrorKind::Limit, code: None, message: "a table is full" };

    /// A limit that has been reached. A fault is `Copy`, so each such message is kept for ever.
    pub(crate) fn of_limit(message: String) -> &'static Self {
        static KEPT: Mutex<Vec<&'static FaultCause>> = Mutex::new(vec![]);
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter().copied().find(|cause| cause.message == message).unwrap_or_else(|| {
            let cause = Box::leak(Box::new(Self { message: message.leak(), ..Self::FULL_TABLE }));
            kept.push(cause);
            cause
        })
    }
}

/// An error at run time, such as a zero divisor in a language that forbids it.
///
/// The statement that failed changed no variable. The main language has only two faults: a read that the
/// machine [refuses](crate::Region::peek), and a full table. One in an action has an empty span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub(crate) cause: &'static FaultCause,
    pub(crate) span: Span,
}

impl Fault {
    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.cause.kind
    }

    /// What went wrong, in one line.
    pub fn message(&self) -> &'static str {
        self.cause.message
    }

    /// The bytes of the source that failed.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// The error's number, in a language that numbers its errors.
    pub fn code(&self) -> Option<u32> {
        self.cause.code
    }

    /// The fault as an [`Error`] in the source that was compiled, which can then be reported.
    pub fn to_error(&self, source: &str) -> Error {
        let error = Error::from(*self);
        if source.get(self.span()).is_some() { error.in_source(source) } else { error }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::new(fault.kind(), fault.span, fault.message()).with_code(fault.code())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Fault {}
