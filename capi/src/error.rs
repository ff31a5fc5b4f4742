//! Statuses, the last error, and the wall that no panic crosses.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null;

use breakwhen::{Error, ErrorKind};

use crate::ffi::c_string;

/// `BW_OK`, or the kind of an error. Later versions may add kinds.
pub type bw_status = u32;
/// The call succeeded.
pub const BW_OK: bw_status = 0;
/// A pointer that is not optional was null.
pub const BW_ERROR_NULL: bw_status = 1;
/// An argument was out of range or not UTF-8, or a set was used from its own callback.
pub const BW_ERROR_ARGUMENT: bw_status = 2;
/// A bug in breakwhen.
pub const BW_ERROR_INTERNAL: bw_status = 3;
/// The text does not follow the language's grammar.
pub const BW_ERROR_SYNTAX: bw_status = 4;
/// A literal is malformed or too large.
pub const BW_ERROR_LITERAL: bw_status = 5;
/// A name is unknown, ambiguous, reserved or declared twice.
pub const BW_ERROR_NAME: bw_status = 6;
/// An operation does not take a value of this type.
pub const BW_ERROR_TYPE: bw_status = 7;
/// The machine has no memory or the context no history for this, or it is a part of a vendor's
/// language that is not covered.
pub const BW_ERROR_UNSUPPORTED: bw_status = 8;
/// A limit on size or nesting was passed.
pub const BW_ERROR_LIMIT: bw_status = 9;
/// A divisor was zero, in a language where that is an error.
pub const BW_ERROR_DIVISION_BY_ZERO: bw_status = 10;
/// A number is outside the range that an operation or a variable takes.
pub const BW_ERROR_RANGE: bw_status = 11;
/// The JIT was asked for by name and cannot run.
pub const BW_ERROR_BACKEND: bw_status = 12;
/// The description of a machine contradicts itself.
pub const BW_ERROR_MACHINE: bw_status = 13;
/// The set has no breakpoint with this id.
pub const BW_ERROR_NO_SUCH_BREAKPOINT: bw_status = 14;
/// A symbol file cannot be read.
pub const BW_ERROR_LABELS: bw_status = 15;
/// From `breakwhen_loader.h` only: the library is missing, too old, or not yet loaded.
pub const BW_ERROR_NO_LIBRARY: bw_status = 16;

/// The details of an error. Only the library makes one, so later versions may add members.
#[repr(C)]
pub struct bw_error {
    /// What the failing call returned.
    pub status: bw_status,
    /// The language's number for the error, or 0.
    pub code: u32,
    /// What went wrong, in one line.
    pub message: *const c_char,
    /// What to write instead, or null.
    pub help: *const c_char,
    /// The error drawn under its source line, safe to print.
    pub report: *const c_char,
    /// The first byte at fault in the source.
    pub start: usize,
    /// The byte after the last one at fault.
    pub end: usize,
    /// What a second place in the source has to do with the error, or null if there is none.
    pub related: *const c_char,
    /// The first byte of that place.
    pub related_start: usize,
    /// The byte after it.
    pub related_end: usize,
    /// Which breakpoint of a batch failed, from 0.
    pub index: usize,
}

/// An error together with the strings that it points to.
pub(crate) struct Failure(Box<(bw_error, Vec<CString>)>);

impl Failure {
    pub(crate) fn new(status: bw_status, message: &str) -> Self {
        let (message_at, help, report, related) = (null(), null(), null(), null());
        let error = bw_error {
            status,
            code: 0,
            message: message_at,
            help,
            report,
            start: 0,
            end: 0,
            related,
            related_start: 0,
            related_end: 0,
            index: 0,
        };
        let mut failure = Self(Box::new((error, vec![])));
        failure.0.0.message = failure.keep(message);
        failure.0.0.report = failure.keep(&format!("error: {message}"));
        failure
    }

    pub(crate) fn invalid(message: &str) -> Self {
        Self::new(BW_ERROR_ARGUMENT, message)
    }

    pub(crate) fn invalid_text(position: usize) -> Self {
        let mut failure = Self::invalid("the text is not UTF-8");
        (failure.0.0.start, failure.0.0.end) = (position, position + 1);
        failure
    }

    pub(crate) fn at_index(mut self, index: usize) -> Self {
        self.0.0.index = index;
        self
    }

    pub(crate) fn status(&self) -> bw_status {
        self.0.0.status
    }

    fn keep(&mut self, text: &str) -> *const c_char {
        self.0.1.push(c_string(text));
        self.0.1[self.0.1.len() - 1].as_ptr()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Syntax => BW_ERROR_SYNTAX,
            ErrorKind::Literal => BW_ERROR_LITERAL,
            ErrorKind::Name => BW_ERROR_NAME,
            ErrorKind::Type => BW_ERROR_TYPE,
            ErrorKind::Unsupported => BW_ERROR_UNSUPPORTED,
            ErrorKind::Limit => BW_ERROR_LIMIT,
            ErrorKind::DivisionByZero => BW_ERROR_DIVISION_BY_ZERO,
            ErrorKind::Range => BW_ERROR_RANGE,
            ErrorKind::Backend => BW_ERROR_BACKEND,
            ErrorKind::Machine => BW_ERROR_MACHINE,
            ErrorKind::NoSuchBreakpoint => BW_ERROR_NO_SUCH_BREAKPOINT,
            _ => BW_ERROR_INTERNAL,
        };
        let mut failure = Self::new(status, error.message());
        let (help, report) = (
            error.help().map_or(null(), |help| failure.keep(help)),
            failure.keep(&error.report().to_string()),
        );
        let (related_span, related) =
            error.related().map_or((0..0, null()), |(span, label)| (span, failure.keep(label)));
        let (details, span) = (&mut failure.0.0, error.span());
        (details.code, details.help, details.report) = (error.code().unwrap_or(0), help, report);
        (details.start, details.end) = (span.start, span.end);
        (details.related, details.related_start, details.related_end) =
            (related, related_span.start, related_span.end);
        failure
    }
}

thread_local! {
    static LAST: RefCell<Option<Failure>> = const { RefCell::new(None) };
}

pub(crate) fn required<T>(pointer: Option<T>) -> Result<T, Failure> {
    pointer.ok_or_else(|| Failure::new(BW_ERROR_NULL, "an argument is null"))
}

/// Runs the body of a C function, and keeps any error or panic as the last error.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> bw_status {
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Failure::new(BW_ERROR_INTERNAL, message.unwrap_or("breakwhen panicked")))
    });
    let Err(failure) = result else { return BW_OK };
    let status = failure.status();
    let _ = LAST.try_with(|last| last.replace(Some(failure)));
    status
}

/// The last error on this thread, or null if there has been none. It lasts until the next.
#[unsafe(no_mangle)]
pub extern "C" fn bw_last_error() -> *const bw_error {
    let last = LAST.try_with(|last| last.borrow().as_ref().map(|failure| &raw const failure.0.0));
    last.ok().flatten().unwrap_or(null())
}
