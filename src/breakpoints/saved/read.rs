//! Reads the saved form of a set.

use super::{HEADING, Saved, VERSION, terms};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::formula::FormulaBuilder;
use crate::source::Source;
use crate::text::{self, clipped, is_blank};
use crate::{Breakpoint, EventKind, Formula, Language};

/// What is left of one line.
pub(super) struct Line<'a> {
    file: &'a str,
    rest: &'a str,
    /// The last word or text that was taken.
    last: &'a str,
}

/// The breakpoints of a file, for a set whose own language is `native`, and which has `room` for
/// so many more.
pub(super) fn file(file: &str, native: Language, room: usize) -> Result<Vec<Saved>> {
    let lines = text::lines(file).map(|(_, rest)| Line { file, rest, last: &rest[..0] });
    let mut lines = lines.filter(|line| !line.is_done());
    heading(lines.next().unwrap_or(Line { file, rest: &file[..0], last: &file[..0] }))?;
    let (mut all, mut language) = (vec![], Language::Vb);
    while let Some(mut line) = lines.next() {
        match line.word() {
            "language" if all.is_empty() => language = line.language()?,
            "breakpoint" if all.len() == room => {
                return Err(Error::too_many_breakpoints(line.span()));
            }
            "breakpoint" => all.push(breakpoint(&mut line, &mut lines)?),
            _ => return Err(line.expected("`breakpoint`")),
        }
        line.end()?;
    }
    for saved in all.iter_mut().filter(|_| language != native) {
        saved.settings.reader.get_or_insert(language.into());
    }
    Ok(all)
}

fn heading(mut line: Line<'_>) -> Result<()> {
    if !HEADING.split(' ').all(|word| line.word() == word) {
        return Err(line.error(
            ErrorKind::Syntax,
            format!("a saved set of breakpoints starts with `{HEADING}`"),
        ));
    }
    match line.number()? {
        1..=VERSION => line.end(),
        version => {
            let message = format!(
                "this file is of version {version}, and this release reads up to version {VERSION}"
            );
            Err(line.error(ErrorKind::Unsupported, message))
        }
    }
}

fn breakpoint<'a>(
    first: &mut Line<'a>,
    mut lines: impl Iterator<Item = Line<'a>>,
) -> Result<Saved> {
    let mut saved =
        Saved { settings: Breakpoint::always(), is_switched_on: true, hits: 0, ignoring: None };
    let mut given = vec![];
    while let Some(mut line) = lines.next() {
        let (key, settings) = (line.word(), &mut saved.settings);
        if given.contains(&key) {
            return Err(line.error(ErrorKind::Syntax, format!("this breakpoint has `{key}` twice")));
        }
        given.extend((key != "range").then_some(key));
        match key {
            "when" | "formula" if settings.condition.is_some() => {
                return Err(line.error(ErrorKind::Syntax, "this breakpoint has two conditions"));
            }
            "formula" => {
                settings.condition = Some(Source::Formula(formula(&mut line, &mut lines)?))
            }
            "when" => settings.condition = Some(line.quoted()?.as_str().into()),
            "language" => settings.reader = Some(line.language()?.into()),
            "on" => settings.events = Some(line.events()?),
            "space" => settings.space = Some(line.quoted()?.into()),
            "bank" => settings.bank = Some(line.number()?),
            "range" => settings.ranges.push(line.number()?..=line.number()?),
            "mirrors" => settings.covers_mirrors = true,
            "do" => settings.action = Some(line.quoted()?.into()),
            "log" => settings.template = Some(line.quoted()?.into()),
            "stops" => settings.stops = Some(line.yes_or_no()?),
            "one-shot" => settings.is_one_shot = true,
            "ignore" => settings.ignore_count = line.number()?,
            "ignoring" => saved.ignoring = Some(line.number()?),
            "hits" => saved.hits = line.number()?,
            "disabled" => saved.is_switched_on = false,
            "end" => return line.end().map(|()| saved),
            _ => return Err(line.expected("a setting, or `end`")),
        }
        line.end()?;
    }
    let error = first.error(ErrorKind::Syntax, "this breakpoint has no `end`");
    Err(error.with_help("the file may have been cut short"))
}

fn formula<'a>(first: &mut Line<'a>, lines: impl Iterator<Item = Line<'a>>) -> Result<Formula> {
    let mut builder = FormulaBuilder::new(&first.quoted()?);
    for mut line in lines {
        let whole = Line { last: line.rest, ..line };
        let at_this_line = |error: &Error| whole.error(error.kind(), error.message());
        match line.word() {
            "term" => {
                let bytes = line.number()?..line.number()?;
                builder.add(terms::read(&mut line)?, bytes);
                line.end()?;
                builder.first_mistake().map_or(Ok(()), |error| Err(at_this_line(error)))?;
            }
            "result" => {
                let result = terms::term(&mut line)?;
                line.end()?;
                return builder.finish(result).map_err(|error| at_this_line(&error));
            }
            _ => return Err(line.expected("`term` or `result`")),
        }
    }
    Err(first.error(ErrorKind::Syntax, "this formula has no `result`"))
}

impl<'a> Line<'a> {
    fn is_done(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('#')
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start_matches(is_blank);
        self.last = taken;
        taken
    }

    pub(super) fn word(&mut self) -> &'a str {
        self.take(self.rest.find(is_blank).unwrap_or(self.rest.len()))
    }

    /// Where what was last taken is.
    fn span(&self) -> Span {
        let start = self.last.as_ptr().addr() - self.file.as_ptr().addr();
        Span::new(start, start + self.last.len())
    }

    fn error(&self, kind: ErrorKind, message: impl AsRef<str>) -> Error {
        Error::new(kind, self.span(), message)
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let found = if self.last.is_empty() {
            "the end of the line".into()
        } else {
            format!("`{}`", clipped(self.last))
        };
        self.error(ErrorKind::Syntax, format!("expected {what}, found {found}"))
    }

    fn end(&mut self) -> Result<()> {
        if self.is_done() {
            return Ok(());
        }
        self.word();
        Err(self.expected("the end of the line"))
    }

    pub(super) fn number<T: TryFrom<u64>>(&mut self) -> Result<T> {
        let word = self.word();
        let (digits, radix) = word.strip_prefix("0x").map_or((word, 10), |digits| (digits, 16));
        let number =
            u64::from_str_radix(digits, radix).ok().and_then(|number| number.try_into().ok());
        number
            .ok_or_else(|| self.expected(&format!("a number of up to {} bits", 8 * size_of::<T>())))
    }

    fn yes_or_no(&mut self) -> Result<bool> {
        match self.word() {
            "yes" => Ok(true),
            "no" => Ok(false),
            _ => Err(self.expected("`yes` or `no`")),
        }
    }

    fn language(&mut self) -> Result<Language> {
        Language::from_name(self.word()).ok_or_else(|| self.expected("the name of a language"))
    }

    fn events(&mut self) -> Result<Box<[EventKind]>> {
        let mut events = vec![];
        while !self.is_done() {
            let word = self.word();
            let kind = EventKind::ALL.into_iter().find(|kind| kind.name() == word);
            events.push(kind.ok_or_else(|| self.expected("a kind of event"))?);
        }
        Ok(events.into())
    }

    pub(super) fn quoted(&mut self) -> Result<String> {
        let Some(inside) = self.rest.strip_prefix('"') else {
            self.word();
            return Err(self.expected("text in double quotes"));
        };
        let (mut text, mut chars) = (String::new(), inside.chars());
        let problem = loop {
            match chars.next() {
                Some('"') => break None,
                Some('\\') => match escaped(&mut chars) {
                    Some(c) => text.push(c),
                    None => {
                        break Some(
                            r#"a backslash must start `\"`, `\\`, `\n`, `\r`, `\t` or `\u{...}`"#,
                        );
                    }
                },
                Some(char::REPLACEMENT_CHARACTER) => {
                    break Some("this text is in an unknown encoding (save the file as UTF-8)");
                }
                Some(c) => text.push(c),
                None => break Some("this quote is never closed"),
            }
        };
        self.take(self.rest.len() - chars.as_str().len());
        problem.map_or(Ok(text), |problem| Err(self.error(ErrorKind::Syntax, problem)))
    }
}

fn escaped(chars: &mut std::str::Chars<'_>) -> Option<char> {
    match chars.next()? {
        c @ ('"' | '\\') => Some(c),
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        'u' => {
            let (digits, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
            *chars = rest.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
        _ => None,
    }
}
