//! A cursor over source text. It sees the characters that typesetting and pasting substitute
//! (no-break spaces, typographic minus signs and quotes) as the plain ones that they stand for.

use crate::error::{Error, ErrorKind, Result, Span};
use crate::text::{clipped, is_blank};

/// Where a line end is just a blank.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineEnds {
    AreBlanks,
    AreBlanksInBrackets,
    EndStatements,
}

/// How a language treats the text between and within its tokens.
pub(super) struct Syntax {
    pub(super) line_ends: LineEnds,
    pub(super) line_comments: &'static [&'static str],
    /// The opening and the closing. It may hold a line end unless those always end statements.
    pub(super) block_comment: Option<(&'static str, &'static str)>,
    pub(super) case_matters: bool,
    pub(super) blanks_within_tokens: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    source: &'a str,
    syntax: &'static Syntax,
    position: usize,
    /// The end of the last character taken, without the blanks skipped since.
    token_end: usize,
    /// How many brackets are open.
    pub(super) depth: usize,
    unclosed_comment: Option<Span>,
}

fn plain(c: char) -> char {
    match c {
        '!'..='~' | ' ' => c,
        '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '\u{2010}'..='\u{2013}' | '\u{2212}' | '\u{FE63}' | '\u{FF0D}' => '-',
        '\u{2018}' | '\u{2019}' => '\'',
        '\u{201C}' | '\u{201D}' => '"',
        _ if is_blank(c) => ' ',
        _ => c,
    }
}

/// What a word means, in any letter case.
pub(super) fn look_up<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|entry| entry.1)
}

impl<'a> Scanner<'a> {
    pub(super) fn new(source: &'a str, syntax: &'static Syntax) -> Self {
        Self { source, syntax, position: 0, token_end: 0, depth: 0, unclosed_comment: None }
    }

    /// A cursor at another place in the same source.
    pub(super) fn at(&self, position: usize) -> Self {
        Self { position, token_end: position, ..Self::new(self.source, self.syntax) }
    }

    pub(super) fn source(&self) -> &'a str {
        self.source
    }

    /// The very next character, as it was written.
    pub(super) fn raw(&self) -> Option<char> {
        self.source[self.position..].chars().next()
    }

    /// The next character of the current token.
    pub(super) fn next_in_token(&mut self) -> Option<char> {
        while self.syntax.blanks_within_tokens && self.raw().map(plain) == Some(' ') {
            self.skip_char();
        }
        self.raw().map(plain)
    }

    fn skip_char(&mut self) {
        self.position += self.raw().map_or(0, char::len_utf8);
    }

    /// Takes one character.
    pub(super) fn bump(&mut self) {
        self.skip_char();
        self.token_end = self.position;
    }

    /// Skips blanks and comments, and returns where the next token starts.
    pub(super) fn start(&mut self) -> usize {
        let line_end_is_blank = match self.syntax.line_ends {
            LineEnds::AreBlanks => true,
            LineEnds::AreBlanksInBrackets => self.depth > 0,
            LineEnds::EndStatements => false,
        };
        loop {
            match self.raw().map(plain) {
                Some(' ') => self.skip_char(),
                Some('\n') if line_end_is_blank => self.skip_char(),
                Some(c) if self.may_start_comment(c) && self.skip_comment() => {}
                _ => return self.position,
            }
        }
    }

    fn may_start_comment(&self, c: char) -> bool {
        let starts = |opening: &str| char::from(opening.as_bytes()[0]) == c;
        self.syntax.line_comments.iter().any(|opening| starts(opening))
            || self.syntax.block_comment.is_some_and(|(opening, _)| starts(opening))
    }

    fn skip_comment(&mut self) -> bool {
        let (start, token_end) = (self.position, self.token_end);
        let at_line_end = |this: &Self| this.raw().is_none_or(|c| plain(c) == '\n');
        if self.syntax.line_comments.iter().any(|opening| self.eat_in_token(opening)) {
            while !at_line_end(self) {
                self.skip_char();
            }
        } else if let Some((_, closing)) =
            self.syntax.block_comment.filter(|(opening, _)| self.eat_in_token(opening))
        {
            let opening = Span::new(start, self.position);
            while !self.eat_in_token(closing) {
                if self.raw().is_none()
                    || (self.syntax.line_ends == LineEnds::EndStatements && at_line_end(self))
                {
                    self.unclosed_comment.get_or_insert(opening);
                    break;
                }
                self.skip_char();
            }
        }
        self.token_end = token_end;
        self.position > start
    }

    /// The error for a next character that stands for bytes which could not be decoded.
    pub(super) fn undecoded(&self) -> Error {
        let span = Span::new(self.position, self.position + crate::text::UNDECODED.len_utf8());
        Error::new(ErrorKind::Syntax, span, "this text is in an unknown encoding")
            .with_help("save the file as UTF-8")
    }

    /// Fails if a comment that was skipped had no end. That explains any other error.
    pub(super) fn check_comments(&self) -> Result<()> {
        self.unclosed_comment.map_or(Ok(()), |span| {
            Err(Error::new(ErrorKind::Syntax, span, "this comment is never closed"))
        })
    }

    /// The first character of the next token.
    pub(super) fn peek(&mut self) -> Option<char> {
        self.start();
        self.raw().map(plain)
    }

    pub(super) fn skip_line_ends(&mut self) {
        while self.eat("\n") {}
    }

    pub(super) fn at_end(&mut self) -> bool {
        self.peek().is_none()
    }

    /// Takes this text if the current token goes on with it.
    pub(super) fn eat_in_token(&mut self, text: &str) -> bool {
        let before = (self.position, self.token_end);
        let case_matters = self.syntax.case_matters;
        for wanted in text.chars() {
            let same = |c: char| c == wanted || (!case_matters && c.eq_ignore_ascii_case(&wanted));
            if !self.next_in_token().is_some_and(same) {
                (self.position, self.token_end) = before;
                return false;
            }
            self.bump();
        }
        true
    }

    /// Takes this text if it comes next.
    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.start();
        self.eat_in_token(text)
    }

    pub(super) fn sees(&mut self, text: &str) -> bool {
        self.start();
        self.clone().eat_in_token(text)
    }

    /// Takes the longest of these spellings that comes next, and returns what it means.
    pub(super) fn eat_longest<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        let first = u8::try_from(self.peek()?).ok()?;
        let candidates = table.iter().filter(|(text, _)| text.as_bytes()[0] | 0x20 == first | 0x20);
        let (text, meaning) = candidates
            .filter(|(text, _)| self.clone().eat_in_token(text))
            .max_by_key(|(text, _)| text.len())?;
        self.eat_in_token(text);
        Some(*meaning)
    }

    /// Takes characters of the current token while they pass, and returns them as written.
    pub(super) fn take_while(&mut self, mut passes: impl FnMut(char) -> bool) -> &'a str {
        let start = self.position;
        while self.next_in_token().is_some_and(&mut passes) {
            self.bump();
        }
        &self.source[start..self.token_end.max(start)]
    }

    /// Takes the next token if it is a run of characters that pass.
    pub(super) fn word(&mut self, passes: impl FnMut(char) -> bool) -> &'a str {
        self.start();
        self.take_while(passes)
    }

    /// Takes the next word if the table has it, and returns what it means.
    pub(super) fn eat_word<T: Copy>(
        &mut self,
        in_word: fn(char) -> bool,
        table: &[(&str, T)],
    ) -> Option<T> {
        self.attempt(|text| look_up(table, text.word(in_word)))
    }

    /// Runs `parse`, and takes nothing if that finds nothing.
    pub(super) fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.start();
        let mut ahead = *self;
        let found = parse(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.token_end)
    }

    pub(super) fn text(&self, span: Span) -> &'a str {
        &self.source[span.range()]
    }

    /// The error for finding the next token where something else was due.
    pub(super) fn expected(&mut self, what: &str) -> Error {
        let (start, mut ahead) = (self.start(), *self);
        let Some(first) = self.raw() else {
            let message = format!("expected {what}, found the end of the text");
            return Error::new(
                ErrorKind::Syntax,
                Span::new(self.token_end, self.token_end),
                message,
            );
        };
        if ahead.take_while(|c| c.is_ascii_alphanumeric() || c == '_').is_empty() {
            ahead.bump();
        }
        let span = ahead.span_from(start);
        let found = match plain(first) {
            '\n' => "the end of the line".into(),
            c if c.is_ascii_graphic() => format!("`{}`", clipped(self.text(span))),
            c => format!("the character `{c}` (U+{:04X})", u32::from(c)),
        };
        let error = Error::new(ErrorKind::Syntax, span, format!("expected {what}, found {found}"));
        match first {
            '\0' | char::REPLACEMENT_CHARACTER => error
                .with_help("the text is in an encoding that was not recognised: save it as UTF-8"),
            '\u{2014}' | '\u{2015}' => error
                .with_help("a long dash may stand for `-` or for `--`: type the one that you mean"),
            _ if !plain(first).is_ascii() => {
                error.with_help("type the plain ASCII character that this stands for")
            }
            _ => error,
        }
    }

    /// Takes this text, which must come next.
    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }
}
