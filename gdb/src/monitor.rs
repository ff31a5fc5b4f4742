//! The breakpoints that are not GDB's: their commands, and their stops in words.

use breakwhen::{Breakpoints, EventKind, Hit, HitReport};

use crate::reporter::Reporter;

pub(crate) fn run<S>(set: &mut Breakpoints<S>, reporter: &mut Reporter, line: &str) -> String {
    let enabled = |set: &Breakpoints<S>, id| set.get(id).is_some_and(|state| state.is_enabled());
    let were_enabled: Vec<_> = reporter.waiting().filter(|&id| enabled(set, id)).collect();
    let text = set.command(line).unwrap_or_else(|error| format!("{}\n", error.report()));
    reporter.cancel(&were_enabled.into_iter().filter(|&id| !enabled(set, id)).collect::<Vec<_>>());
    if line.split_whitespace().next().is_some_and(|name| !name.eq_ignore_ascii_case("help")) {
        return text;
    }
    let commands = text.replace("\n  ", "\n  monitor ");
    format!(
        "GDB does not list breakwhen's own breakpoints. A stop at one shows as SIGINT.\n{commands}"
    )
}

/// What the console shows when one has stopped.
pub(crate) fn announce<S>(set: &Breakpoints<S>, hit: &Hit) -> String {
    let HitReport { breakpoint, error, .. } = set.report(hit, None);
    let mut text = format!("Stopped by {breakpoint}");
    let (kind, address, value) = (hit.event.kind(), hit.event.address(), hit.event.value());
    if matches!(kind, EventKind::Read | EventKind::Write) {
        text += &format!("\n  a {kind} of {value} at {address:#x}");
    }
    text.extend(error.map(|error| format!("\n{}", error.report())));
    text
}
