//! Draws an error under its source line.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Error;
use crate::text::{is_unprintable, printable};

/// An [`Error`] drawn with its source line, carets and help. It is safe to send to a terminal.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Report<'a> {
    error: &'a Error,
    file: Option<&'a str>,
    first_line: usize,
    color: bool,
}

impl<'a> Report<'a> {
    pub(super) fn new(error: &'a Error) -> Self {
        Self { error, file: None, first_line: 1, color: false }
    }

    /// Names the file that the source came from, and the line of that file on which it began.
    pub fn file(self, name: &'a str, first_line: usize) -> Self {
        Self { file: Some(name), first_line, ..self }
    }

    /// Whether to use ANSI colours. The default is not to.
    pub fn color(self, color: bool) -> Self {
        Self { color, ..self }
    }
}

/// Replaces what a terminal would act on, leaving every byte offset as it was.
fn harmless(source: &str) -> String {
    let mut chars = source.chars().peekable();
    let mut text = String::with_capacity(source.len());
    while let Some(c) = chars.next() {
        text.push(match c {
            '\r' if chars.peek() != Some(&'\n') => '\n',
            // The renderer has pictures for these.
            _ if c.is_ascii() || !is_unprintable(c) => c,
            _ if c.len_utf8() == 2 => '¿',
            _ => char::REPLACEMENT_CHARACTER,
        });
    }
    text
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let error = self.error;
        let mut title = Level::ERROR.primary_title(error.message());
        if let Some(code) = error.code() {
            title = title.id(code.to_string());
        }
        let mut group = Group::with_title(title);
        if let Some(source) = error.source_text() {
            let related = error
                .related()
                .map(|(span, label)| AnnotationKind::Context.span(span).label(label));
            let snippet = Snippet::source(harmless(source))
                .path(self.file.map(printable))
                .line_start(self.first_line)
                .annotation(AnnotationKind::Primary.span(error.span()))
                .annotations(related);
            group = group.element(snippet);
        }
        group = group.elements(error.help().map(|help| Level::HELP.message(help)));
        let renderer = if self.color { Renderer::styled() } else { Renderer::plain() };
        f.write_str(&renderer.render(&[group]))
    }
}
