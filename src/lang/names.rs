//! Finds the names of the machine and the labels, and suggests one for a name that is unknown.

use breakwhen_ir::Inst;

use super::Language;
use super::context::{Context, Named, Typed};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::labels::Found;
use crate::machine::{Description, Role, Symbol};
use crate::sorting::sorted_by;
use crate::text::clipped;
use crate::{Labels, Options, Warning, WarningKind};

fn is_visible(symbol: &Symbol, language: Language) -> bool {
    language == Language::Vb || symbol.role == Role::Field
}

fn known_names<'a>(
    machine: &'a Description,
    labels: &'a Labels,
    language: Language,
) -> impl Iterator<Item = &'a str> {
    let front_end = language.front_end();
    let symbols = machine.symbols.iter().filter(move |symbol| is_visible(symbol, language));
    let spaces = machine.spaces.iter().filter(move |_| language == Language::Vb);
    let names = symbols.map(|symbol| symbol.name.as_str()).chain(labels.names());
    let names = names.chain(spaces.map(|space| space.name.as_str()));
    names
        .filter(|_| front_end.sees_names)
        .chain((front_end.keywords)().into_iter().map(|keyword| -> &'a str { keyword }))
}

/// Every word that a source compiled with these options could use, as it must be typed.
pub(crate) fn completions(machine: &Description, options: &Options) -> Vec<String> {
    let language = options.reader.language;
    let keywords = (language.front_end().keywords)();
    let typed = |name: &str| match language {
        _ if keywords.contains(&name) => Some(name.to_owned()),
        Language::Vb => super::vb::spell_name(name),
        _ => (language.front_end().variable_key)(name).map(|_| name.to_owned()),
    };
    let names = known_names(machine, &options.labels, language).filter_map(typed);
    let is_hidden = |label: &&str| {
        let symbol = machine.symbols.find(label).filter(|symbol| symbol.role != Role::Yielding);
        symbol.is_some() || keywords.contains(label)
    };
    let hidden = options.labels.names().filter(|_| language == Language::Vb).filter(is_hidden);
    let variables = options.variables.iter().map(|(name, _)| name.clone());
    let mut names: Vec<_> =
        names.chain(hidden.map(|label| format!("`{label}`"))).chain(variables).collect();
    names = sorted_by(names, String::cmp);
    names.dedup();
    names
}

fn what_is(symbol: &Symbol) -> Named {
    let event_field = symbol.function.insts().find_map(|(_, inst)| match inst {
        Inst::Event(field) => Some(field),
        _ => None,
    });
    match symbol.role {
        Role::Constant => Named::Constant,
        _ => event_field.map_or(Named::Field, Named::Event),
    }
}

impl Description {
    /// What a hint should call the program counter.
    pub(crate) fn counter_name(&self) -> Option<&str> {
        let named = self.leaf_names.iter().find(|named| Some(named.0) == self.program_counter);
        named.map(|named| named.1.as_str())
    }
}

impl<'a> Context<'a> {
    pub(super) fn has_label(&self, name: &str) -> bool {
        !matches!(self.options.labels.find(name), Found::Nothing)
    }

    pub(super) fn has_outside_name(&self, name: &str) -> bool {
        self.visible_symbol(name).is_some() || self.has_label(name) || self.label_has_gone(name)
    }

    /// Whether a name that is known stands for a label.
    pub(super) fn names_label(&self, name: &str) -> bool {
        self.visible_symbol(name).is_none()
    }

    fn label_has_gone(&self, name: &str) -> bool {
        !matches!(self.options.former_labels.find(name), Found::Nothing) && !self.has_label(name)
    }

    fn visible_symbol(&self, name: &str) -> Option<&'a Symbol> {
        let symbol = self.machine.symbols.find(name)?;
        let yields = symbol.role == Role::Yielding && self.has_label(name);
        (!yields && is_visible(symbol, self.variables.language())).then_some(symbol)
    }

    /// The value of a name of the machine or, failing that, of a label.
    pub(super) fn outside_name(&mut self, name: &str, span: Span) -> Result<Option<Typed>> {
        if self.label_has_gone(name) && self.visible_symbol(name).is_none() {
            return Err(self.unknown_name(name, span));
        }
        let Some(symbol) = self.visible_symbol(name) else { return self.noted_label(name, span) };
        let value = self.symbol(symbol, span)?;
        if symbol.role != Role::Constant {
            self.note_input(span.range().start, value);
        }
        if self.seeks_mistakes() {
            self.note_name(span, what_is(symbol), value);
            // Every C library has the labels `read` and `write`.
            if !self.is_compared_with_break(span) {
                self.warn_if_label_is_hidden(name, span, "the machine's own name");
            }
        }
        Ok(Some(value))
    }

    /// Whether the name here stands beside `break`, with `==` or `!=` between.
    fn is_compared_with_break(&self, span: Span) -> bool {
        let source = self.text.source();
        let before = source.get(..span.range().start).unwrap_or_default().trim_end();
        let after = source.get(span.range().end..).unwrap_or_default().trim_start();
        let is_break =
            |word: Option<&str>| word.is_some_and(|word| word.eq_ignore_ascii_case("break"));
        let ends_word = |c: char| !c.is_alphanumeric() && c != '_';
        ["==", "!="].iter().any(|sign| {
            is_break(
                before.strip_suffix(sign).and_then(|rest| rest.trim_end().rsplit(ends_word).next()),
            ) || is_break(
                after.strip_prefix(sign).and_then(|rest| rest.trim_start().split(ends_word).next()),
            )
        })
    }

    /// The value of a label, even one that a name of the machine hides.
    pub(super) fn noted_label(&mut self, name: &str, span: Span) -> Result<Option<Typed>> {
        let Some(value) = self.label(name, span)? else { return Ok(None) };
        if self.seeks_mistakes() {
            let bank = self.bank_of(value.value);
            self.note_name(span, Named::Label { bank }, value);
        }
        Ok(Some(value))
    }

    /// The name has been taken as something else, which `meaning` describes.
    pub(super) fn warn_if_label_is_hidden(&mut self, name: &str, span: Span, meaning: &str) {
        if !self.seeks_mistakes() || !self.has_label(name) {
            return;
        }
        let message = format!("`{name}` is {meaning} here, and hides the label of that spelling");
        let help = match self.spelling.has_backticks {
            true => format!("for the label, write it in backticks: `` `{name}` ``"),
            false => "for the label, write its address".into(),
        };
        self.warn(Warning::new(WarningKind::HiddenLabel, span, message, help));
    }

    /// Whether this is a label that the main language has only in backticks.
    pub(super) fn needs_backticks(&self, name: &str) -> bool {
        self.spelling.has_backticks
            && self.has_label(name)
            && super::vb::spell_name(name).is_some_and(|spelled| spelled != name)
    }

    pub(super) fn unknown_name(&self, name: &str, span: Span) -> Error {
        let error = Error::new(ErrorKind::Name, span, format!("unknown name `{}`", clipped(name)));
        let variables = self.variables.list().iter().map(|variable| variable.name.as_str());
        let known = known_names(self.machine, &self.options.labels, self.variables.language());
        // A keyword or a space of this very spelling is no use where a name is due.
        let others = known.chain(variables).filter(|known| !known.eq_ignore_ascii_case(name));
        match nearest(name, others) {
            Some(near) if self.needs_backticks(near) => {
                error.with_help(format!("did you mean `` `{near}` ``?"))
            }
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => error,
        }
    }
}

/// The name that takes the fewest edits, if those are few. Among equals, the one that begins most
/// alike and is of the same length wins, and then the last: `r31` for `r32`.
fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > 64 {
        return None;
    }
    let (name, allowed) = (name.to_ascii_lowercase(), (name.len() / 3).max(1));
    let scored =
        known.filter(|known| known.len().abs_diff(name.len()) <= allowed).filter_map(|known| {
            let lowercase = known.to_ascii_lowercase();
            let edits = strsim::osa_distance(&name, &lowercase);
            let shared = name.bytes().zip(lowercase.bytes()).take_while(|(a, b)| a == b).count();
            let score = (std::cmp::Reverse(edits), shared, known.len() == name.len());
            (edits <= allowed && edits < name.len()).then_some((score, known))
        });
    scored.max_by_key(|(score, _)| *score).map(|(_, known)| known)
}
