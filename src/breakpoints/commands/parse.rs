//! Reads one command.

use crate::error::{Error, ErrorKind, Result, Span};
use crate::labels::{Found, Location};
use crate::machine::Description;
use crate::text::{clipped, is_blank, is_quote};
use crate::{Breakpoint, EventKind, Labels, Language};

/// A part of the line, with no blanks around it.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub(super) text: &'a str,
    pub(super) start: usize,
}

pub(super) enum Command<'a> {
    Help,
    List,
    /// With the pieces that its sources are.
    Add(Breakpoint, Vec<Piece<'a>>),
    Change(Change, Selection<'a>),
    Print(Selection<'a>, Listing),
    Coverage {
        table: Piece<'a>,
        module: &'a str,
        base: u64,
    },
    Clear(Selection<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Delete,
    Enable,
    Disable,
}

/// Which entries of a table are shown.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    pub(super) most: usize,
    pub(super) order: Order,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Value,
    Key,
    /// By value, once the addresses after each label have been merged.
    Function,
}

const USUAL_ROWS: usize = 20;

pub(super) enum Selection<'a> {
    All,
    These(Vec<Piece<'a>>),
}

fn is_space(c: char) -> bool {
    is_blank(c) || c.is_whitespace()
}

impl<'a> Piece<'a> {
    fn new(text: &'a str, start: usize) -> Self {
        let rest = text.trim_start_matches(is_space);
        Self { text: rest.trim_end_matches(is_space), start: start + text.len() - rest.len() }
    }

    fn split_at(self, position: usize) -> (Self, Self) {
        let (before, after) = self.text.split_at(position);
        (Self::new(before, self.start), Self::new(after, self.start + position))
    }

    fn first_word(self) -> (Self, Self) {
        self.split_at(self.text.find(is_space).unwrap_or(self.text.len()))
    }

    pub(super) fn error(self, kind: ErrorKind, message: impl AsRef<str>) -> Error {
        Error::new(kind, Span::new(self.start, self.start + self.text.len()), message)
    }

    fn wrong(self, usage: &str) -> Error {
        self.error(ErrorKind::Syntax, format!("write `{usage}`"))
    }

    /// The condition of an `if CONDITION`, if this is not empty.
    fn condition(self, usage: &str) -> Result<Option<Self>> {
        let (keyword, rest) = self.split_at(if self.starts_with_if() { 2 } else { 0 });
        match (keyword.text, rest.text) {
            ("", "") => Ok(None),
            ("", _) | (_, "") => Err(self.wrong(usage)),
            _ => Ok(Some(rest)),
        }
    }

    fn starts_with_if(self) -> bool {
        let (word, rest) = self.text.split_at_checked(2).unwrap_or_default();
        word.eq_ignore_ascii_case("if") && !rest.starts_with(is_in_name)
    }

    fn selection(self, usage: &str) -> Result<Selection<'a>> {
        let words =
            std::iter::successors(Some(self.first_word()), |(_, rest)| Some(rest.first_word()));
        let words = words.map(|(word, _)| word).take_while(|word| !word.text.is_empty());
        match self.text {
            "" => Err(self.wrong(usage)),
            all if all.eq_ignore_ascii_case("all") => Ok(Selection::All),
            _ => Ok(Selection::These(words.collect())),
        }
    }
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '@')
}

pub(super) fn command<'a>(
    line: &'a str,
    machine: &Description,
    labels: &Labels,
) -> Result<Command<'a>> {
    let (name, rest) = Piece::new(line, 0).first_word();
    let change =
        |how| Ok(Command::Change(how, rest.selection(&format!("{} NUMBER...|all", name.text))?));
    let watch = |events: &[EventKind]| watch(events, rest, machine, labels);
    match name.text.to_ascii_lowercase().as_str() {
        "" | "help" => Ok(Command::Help),
        "list" if rest.text.is_empty() => Ok(Command::List),
        "list" => Err(rest.error(ErrorKind::Syntax, "`list` takes nothing more")),
        "break" if rest.text.is_empty() => Err(rest.wrong("break CONDITION")),
        "break" => Ok(add(Breakpoint::always(), None, Some(rest))),
        "watch" => watch(&[EventKind::Write]),
        "rwatch" => watch(&[EventKind::Read]),
        "awatch" => watch(&[EventKind::Read, EventKind::Write]),
        "log" => log(rest),
        "do" => action(rest),
        "delete" => change(Change::Delete),
        "enable" => change(Change::Enable),
        "disable" => change(Change::Disable),
        "print" => print(rest),
        "coverage" => coverage(rest),
        "clear" => Ok(Command::Clear(rest.selection("clear @NAME...|all")?)),
        _ => {
            let message = format!("`{}` is not a command", clipped(name.text));
            Err(name.error(ErrorKind::Name, message).with_help("the command `help` lists them"))
        }
    }
}

fn print(text: Piece<'_>) -> Result<Command<'_>> {
    let mut listing = Listing { most: USUAL_ROWS, order: Order::Value };
    let Ok(Selection::These(mut words)) = text.selection("") else {
        return Ok(Command::Print(Selection::All, listing));
    };
    let is = |word: &Piece<'_>, wanted: &str| word.text.eq_ignore_ascii_case(wanted);
    // A table may be called `by` or `all`, so these count only after a name.
    while let [_, .., last] = &words[..] {
        if let [_, .., by, how] = &words[..]
            && is(by, "by")
            && !how.text.starts_with('@')
        {
            let orders =
                [("value", Order::Value), ("key", Order::Key), ("function", Order::Function)];
            let order = orders.into_iter().find(|order| is(how, order.0));
            listing.order =
                order.ok_or_else(|| how.wrong("by value`, `by key` or `by function"))?.1;
            words.pop();
        } else if is(last, "all") {
            listing.most = usize::MAX;
        } else if let Some(most) = number(last.text) {
            listing.most = usize::try_from(most).unwrap_or(usize::MAX);
        } else {
            break;
        }
        words.pop();
    }
    let is_all = matches!(&words[..], [only] if is(only, "all"));
    Ok(Command::Print(if is_all { Selection::All } else { Selection::These(words) }, listing))
}

fn coverage(text: Piece<'_>) -> Result<Command<'_>> {
    const USAGE: &str = "coverage @NAME MODULE [BASE]";
    let (table, rest) = text.first_word();
    let (module, base) = rest.first_word();
    let base = if base.text.is_empty() { Some(0) } else { number(base.text) };
    let base = base.filter(|_| !module.text.is_empty()).ok_or_else(|| text.wrong(USAGE))?;
    Ok(Command::Coverage { table, module: module.text, base })
}

fn add<'a>(
    breakpoint: Breakpoint,
    other: Option<Piece<'a>>,
    condition: Option<Piece<'a>>,
) -> Command<'a> {
    let breakpoint =
        condition.iter().fold(breakpoint, |all, condition| all.condition(condition.text));
    Command::Add(breakpoint, condition.into_iter().chain(other).collect())
}

fn watch<'a>(
    events: &[EventKind],
    text: Piece<'a>,
    machine: &Description,
    labels: &Labels,
) -> Result<Command<'a>> {
    const USAGE: &str = "watch ADDRESS [LENGTH] [if CONDITION]";
    let (address, mut rest) = text.first_word();
    let (bank, first) = match (number(address.text), labels.find(address.text.trim_matches('`'))) {
        _ if address.text.is_empty() => return Err(address.wrong(USAGE)),
        (Some(first), _) => (None, first),
        (_, Found::One(Location::Linked(at))) => machine.locate_linked(at),
        (_, Found::One(Location::Cpu(at))) if machine.is_in_window(at.address) => {
            (at.bank, at.address)
        }
        (_, Found::One(Location::Cpu(at))) => {
            (None, machine.flat_address(at.bank.unwrap_or(0), at.address))
        }
        _ => {
            let message = format!(
                "`{}` is neither a number nor a symbol with one address",
                clipped(address.text)
            );
            (
                None,
                labels
                    .get(address.text.trim_matches('`'))
                    .ok_or_else(|| address.error(ErrorKind::Name, message))?,
            )
        }
    };
    let (word, after) = rest.first_word();
    let length = number(word.text).inspect(|_| rest = after).unwrap_or(1);
    let last = length.checked_sub(1).and_then(|more| first.checked_add(more));
    let last = last.ok_or_else(|| word.error(ErrorKind::Range, "the length is 0, or too great"))?;
    let mut watch = Breakpoint::always().on(events.iter().copied()).range(first..=last);
    watch = bank.into_iter().fold(watch, Breakpoint::in_bank);
    let condition = rest.condition(USAGE)?;
    if condition.is_none() && events.contains(&EventKind::Read) {
        watch = watch.condition("!fetch").language(Language::Vb);
    }
    Ok(add(watch, None, condition))
}

fn log(text: Piece<'_>) -> Result<Command<'_>> {
    const USAGE: &str = "log \"TEMPLATE\" [if CONDITION]";
    let inside = text.text.strip_prefix(is_quote).ok_or_else(|| text.wrong(USAGE))?;
    let start = text.text.len() - inside.len();
    // A template may have quotes in it, so it ends at the first that `if` or nothing follows.
    let with_rest = |(end, quote): (usize, &str)| (end, text.split_at(start + end + quote.len()).1);
    let (end, rest) = (inside.match_indices(is_quote).map(with_rest))
        .find(|(_, rest)| rest.text.is_empty() || rest.starts_with_if())
        .ok_or_else(|| text.wrong(USAGE))?;
    let template = Piece { text: &inside[..end], start: text.start + start };
    Ok(add(Breakpoint::always().log(template.text), Some(template), rest.condition(USAGE)?))
}

fn action(text: Piece<'_>) -> Result<Command<'_>> {
    const USAGE: &str = "do ACTION [if CONDITION]";
    let (mut quote, mut before) = (None, ' ');
    let keyword = text.text.char_indices().find(|&(at, c)| {
        let c = if is_quote(c) { '"' } else { c };
        let is_keyword = quote.is_none()
            && !is_in_name(before)
            && Piece { text: &text.text[at..], start: 0 }.starts_with_if();
        let is_escaped = quote == Some('"') && before == '\\';
        quote = match quote {
            None => Some(c).filter(|c| matches!(c, '"' | '`')),
            Some(opening) => quote.filter(|_| c != opening || is_escaped),
        };
        before = if is_escaped { ' ' } else { c };
        is_keyword
    });
    let (action, rest) = text.split_at(keyword.map_or(text.text.len(), |(at, _)| at));
    if action.text.is_empty() {
        return Err(action.wrong(USAGE));
    }
    Ok(add(Breakpoint::always().action(action.text), Some(action), rest.condition(USAGE)?))
}

fn number(word: &str) -> Option<u64> {
    match word.strip_prefix("0x").or(word.strip_prefix("0X")).or(word.strip_prefix('$')) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => word.parse().ok(),
    }
}
