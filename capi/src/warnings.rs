//! The likely mistakes in what has compiled.
#![allow(unsafe_code)]

use std::ffi::c_char;
use std::ptr::null;

use breakwhen::{Warning, WarningKind};

use crate::breakpoints::{Set, bw_id, with_set};
use crate::condition::bw_condition;
use crate::error::{Failure, bw_status, guard, required};
use crate::expression::bw_expression;
use crate::ffi::{User, c_string};
use crate::labels::bw_labels;

/// What sort of mistake a warning is about. Later versions may add kinds.
pub type bw_warning_kind = u32;
/// The whole condition is false in every state.
pub const BW_WARNING_NEVER_HOLDS: bw_warning_kind = 1;
/// The whole condition is true in every state, and is not a plain `true`.
pub const BW_WARNING_ALWAYS_HOLDS: bw_warning_kind = 2;
/// One test within the condition, or a pair of them, has the same result wherever it is reached.
pub const BW_WARNING_FIXED_TEST: bw_warning_kind = 3;
/// A comparison with no brackets is an operand of `&`, `|` or `^`, and the other is a number.
pub const BW_WARNING_PRECEDENCE: bw_warning_kind = 4;
/// A comparison with no brackets is an operand of another.
pub const BW_WARNING_CHAINED_COMPARISON: bw_warning_kind = 5;
/// A named constant, a label or a number stands where a truth value is due.
pub const BW_WARNING_CONSTANT_AS_TRUTH: bw_warning_kind = 6;
/// The breakpoint asks about events at which it is not checked.
pub const BW_WARNING_OTHER_EVENTS: bw_warning_kind = 7;
/// No event has an address in one of the breakpoint's ranges.
pub const BW_WARNING_UNREACHABLE_RANGE: bw_warning_kind = 8;
/// A name of the machine, or a keyword, hides a label of that spelling.
pub const BW_WARNING_HIDDEN_LABEL: bw_warning_kind = 9;
/// Labels in two banks have this address, and the machine cannot tell them apart.
pub const BW_WARNING_SHARED_ADDRESS: bw_warning_kind = 10;
/// What looks like an expression in brackets is a comment.
pub const BW_WARNING_COMMENTED_EXPRESSION: bw_warning_kind = 11;
/// What looks like an assignment compares, because it ends the program.
pub const BW_WARNING_COMPARES_INSTEAD: bw_warning_kind = 12;
/// The breakpoint covers its mirrors, and must be tested throughout a region to find them.
pub const BW_WARNING_SLOW_MIRRORS: bw_warning_kind = 13;
/// A constant count, such as that of a shift, is cut to its low bits or shifts every bit out.
pub const BW_WARNING_COUNT_OUT_OF_RANGE: bw_warning_kind = 14;
/// A literal is how another debugger writes something else, such as GDB's register `$a`.
pub const BW_WARNING_MISREAD_LITERAL: bw_warning_kind = 15;
/// A symbol file has no labels.
pub const BW_WARNING_NO_LABELS: bw_warning_kind = 16;
/// A label's file does not say which of two addresses it has.
pub const BW_WARNING_UNCERTAIN_LABEL: bw_warning_kind = 17;
/// A variable or a table is read, and no action of the set sets it.
pub const BW_WARNING_NEVER_SET: bw_warning_kind = 18;
/// A test of `address` for one byte misses a wider access that starts before it.
pub const BW_WARNING_WIDER_ACCESS: bw_warning_kind = 19;
/// `prev` in an action or a template gives the last hit, and not the instruction before.
pub const BW_WARNING_LAST_HIT: bw_warning_kind = 20;
/// A word with a sign meets one without, in a variable or a table.
pub const BW_WARNING_MIXED_SIGNS: bw_warning_kind = 21;

/// A likely mistake. Only the library makes one, so later versions may add members.
#[repr(C)]
pub struct bw_warning {
    /// What sort of mistake it is.
    pub kind: bw_warning_kind,
    /// What is wrong, in one line.
    pub message: *const c_char,
    /// What to write or to do instead.
    pub help: *const c_char,
    /// The warning drawn under its source line, safe to print.
    pub report: *const c_char,
    /// The source or the log template that it is about, or null for a breakpoint's other settings.
    pub source: *const c_char,
    /// The first byte to blame there.
    pub start: usize,
    /// The byte after the last one.
    pub end: usize,
    /// What a second place in the source has to do with it, or null if there is none.
    pub related: *const c_char,
    /// The first byte of that place.
    pub related_start: usize,
    /// The byte after it.
    pub related_end: usize,
}

/// Receives a warning, which lasts until it returns.
pub type bw_warning_visitor = Option<extern "C" fn(warning: &bw_warning, user: User)>;

fn from_kind(kind: WarningKind) -> bw_warning_kind {
    match kind {
        WarningKind::NeverHolds => BW_WARNING_NEVER_HOLDS,
        WarningKind::AlwaysHolds => BW_WARNING_ALWAYS_HOLDS,
        WarningKind::FixedTest => BW_WARNING_FIXED_TEST,
        WarningKind::Precedence => BW_WARNING_PRECEDENCE,
        WarningKind::ChainedComparison => BW_WARNING_CHAINED_COMPARISON,
        WarningKind::ConstantAsTruth => BW_WARNING_CONSTANT_AS_TRUTH,
        WarningKind::OtherEvents => BW_WARNING_OTHER_EVENTS,
        WarningKind::UnreachableRange => BW_WARNING_UNREACHABLE_RANGE,
        WarningKind::HiddenLabel => BW_WARNING_HIDDEN_LABEL,
        WarningKind::SharedAddress => BW_WARNING_SHARED_ADDRESS,
        WarningKind::CommentedExpression => BW_WARNING_COMMENTED_EXPRESSION,
        WarningKind::ComparesInstead => BW_WARNING_COMPARES_INSTEAD,
        WarningKind::SlowMirrors => BW_WARNING_SLOW_MIRRORS,
        WarningKind::CountOutOfRange => BW_WARNING_COUNT_OUT_OF_RANGE,
        WarningKind::MisreadLiteral => BW_WARNING_MISREAD_LITERAL,
        WarningKind::NoLabels => BW_WARNING_NO_LABELS,
        WarningKind::UncertainLabel => BW_WARNING_UNCERTAIN_LABEL,
        WarningKind::NeverSet => BW_WARNING_NEVER_SET,
        WarningKind::WiderAccess => BW_WARNING_WIDER_ACCESS,
        WarningKind::LastHit => BW_WARNING_LAST_HIT,
        WarningKind::MixedSigns => BW_WARNING_MIXED_SIGNS,
        _ => 0,
    }
}

fn visit_all(warnings: &[Warning], visit: bw_warning_visitor, user: User) -> Result<(), Failure> {
    let visit = required(visit)?;
    for warning in warnings {
        let [message, help, report] =
            [warning.message(), warning.help(), &warning.report().to_string()].map(c_string);
        let source = warning.source_text().map(c_string);
        let (related_span, related) = warning.related().unzip();
        let (related_span, related) = (related_span.unwrap_or_default(), related.map(c_string));
        let shown = bw_warning {
            kind: from_kind(warning.kind()),
            message: message.as_ptr(),
            help: help.as_ptr(),
            report: report.as_ptr(),
            source: source.as_ref().map_or(null(), |source| source.as_ptr()),
            start: warning.span().start,
            end: warning.span().end,
            related: related.as_ref().map_or(null(), |related| related.as_ptr()),
            related_start: related_span.start,
            related_end: related_span.end,
        };
        visit(&shown, user);
    }
    Ok(())
}

/// Visits the likely mistakes in an expression's source. Each call works them out.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_warnings(
    expression: Option<&bw_expression>,
    visit: bw_warning_visitor,
    user: User,
) -> bw_status {
    guard(|| visit_all(&required(expression)?.expression.warnings(), visit, user))
}

/// The same for a condition.
#[unsafe(no_mangle)]
pub extern "C" fn bw_condition_warnings(
    condition: Option<&bw_condition>,
    visit: bw_warning_visitor,
    user: User,
) -> bw_status {
    guard(|| visit_all(&required(condition)?.condition.warnings(), visit, user))
}

/// The same for a breakpoint: its condition, its events and ranges, and its template.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_warnings(
    breakpoints: Set,
    id: bw_id,
    visit: bw_warning_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| visit_all(&set.warnings(id.into())?, visit, user))
}

/// The same for the symbol files that have been loaded, such as that one has no labels.
#[unsafe(no_mangle)]
pub extern "C" fn bw_labels_warnings(
    labels: Option<&bw_labels>,
    visit: bw_warning_visitor,
    user: User,
) -> bw_status {
    guard(|| visit_all(required(labels)?.0.warnings(), visit, user))
}
