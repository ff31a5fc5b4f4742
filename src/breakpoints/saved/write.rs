//! Writes the saved form of a set.

use super::{HEADING, VERSION, terms};
use crate::text::is_unprintable;
use crate::{BreakpointState, Formula, Language};

pub(super) fn file(language: Language, all: &mut dyn Iterator<Item = &BreakpointState>) -> String {
    let (mut text, mut version) = (String::new(), 1);
    for state in all {
        version = version.max(match state.settings() {
            settings if settings.action.is_some() => VERSION,
            settings if settings.given_formula().is_some() => 2,
            _ => 1,
        });
        text += "\nbreakpoint\n";
        lines(state).into_iter().for_each(|line| text += &format!("  {line}\n"));
        text += "end\n";
    }
    format!("{HEADING} {version}\nlanguage {language}\n{text}")
}

fn formula_lines(formula: &Formula) -> impl Iterator<Item = String> {
    let terms = formula.0.terms.iter().map(|(node, span)| {
        format!("term {} {} {}", span.range().start, span.range().end, terms::write(node))
    });
    let first = format!("formula {}", quoted(formula.text()));
    [first].into_iter().chain(terms).chain([format!("result {}", formula.0.result.index())])
}

/// A line for each setting that is not at its default.
fn lines(state: &BreakpointState) -> Vec<String> {
    let settings = state.settings();
    let yes_or_no = |yes| if yes { "yes" } else { "no" };
    let mut lines = vec![];
    match settings.given_formula() {
        Some(formula) => lines.extend(formula_lines(formula)),
        None => lines.extend(settings.source().map(|source| format!("when {}", quoted(source)))),
    }
    lines.extend(settings.given_language().map(|language| format!("language {language}")));
    lines.extend(
        settings
            .given_events()
            .map(|kinds| kinds.iter().fold("on".into(), |line, kind| format!("{line} {kind}"))),
    );
    lines.extend(settings.space().map(|space| format!("space {}", quoted(space))));
    lines.extend(settings.bank.map(|bank| format!("bank {bank}")));
    lines.extend(
        settings
            .ranges
            .iter()
            .map(|range| format!("range {:#x} {:#x}", range.start(), range.end())),
    );
    lines.extend(settings.covers_mirrors.then(|| "mirrors".into()));
    lines.extend(settings.given_action().map(|action| format!("do {}", quoted(action))));
    lines.extend(settings.template().map(|template| format!("log {}", quoted(template))));
    lines.extend(settings.stops.map(|stops| format!("stops {}", yes_or_no(stops))));
    lines.extend(settings.is_one_shot.then(|| "one-shot".into()));
    lines.extend((settings.ignore_count > 0).then(|| format!("ignore {}", settings.ignore_count)));
    lines.extend(
        (state.ignore_count() != settings.ignore_count)
            .then(|| format!("ignoring {}", state.ignore_count())),
    );
    lines.extend((state.hit_count() > 0).then(|| format!("hits {}", state.hit_count())));
    lines.extend((!state.is_switched_on).then(|| "disabled".into()));
    lines
}

pub(super) fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        // The replacement character itself would be read as a damaged byte.
        if matches!(c, '"' | '\\' | char::REPLACEMENT_CHARACTER) || is_unprintable(c) {
            quoted.extend(c.escape_default());
        } else {
            quoted.push(c);
        }
    }
    quoted + "\""
}
