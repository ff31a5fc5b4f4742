//! Other debuggers' reads of memory, and their addresses in banks.

use std::ops::Range;

use super::{Habit, Ours, is_made_of, start_of_word, word_at};
use crate::lang::context::Context;
use crate::lang::scanner::look_up;
use crate::lang::vb::casts::CASTS;
use crate::lang::vb::starts_name;
use crate::text::{clipped, is_blank};

/// What follows `Read` or `Peek` in a function's name, MAME's sizes and Hatari's.
const SIZES: &[(&str, &str)] = &[
    ("", "u8"),
    ("b", "u8"),
    ("byte", "u8"),
    ("8", "u8"),
    ("w", "u16"),
    ("word", "u16"),
    ("half", "u16"),
    ("halfword", "u16"),
    ("short", "u16"),
    ("16", "u16"),
    ("d", "u32"),
    ("dword", "u32"),
    ("l", "u32"),
    ("long", "u32"),
    ("32", "u32"),
    ("q", "u64"),
    ("qword", "u64"),
    ("64", "u64"),
    ("f32", "float"),
];

/// C's types, without their blanks.
const C_TYPES: &[(&str, &str)] = &[
    ("char", "s8"),
    ("signedchar", "s8"),
    ("unsignedchar", "u8"),
    ("short", "s16"),
    ("unsignedshort", "u16"),
    ("int", "s32"),
    ("unsigned", "u32"),
    ("unsignedint", "u32"),
];

/// A read that the error is in.
pub(super) fn read(cx: &Context<'_>, at: usize) -> Option<Habit> {
    match cx.text.source()[at..].chars().next()? {
        '{' => braces(cx.text.source(), at),
        '*' => pointer(cx, at),
        '.' => suffixed(cx.text.source(), at),
        ':' => in_bank(cx, at),
        _ => after_sign(cx, at).or_else(|| function(cx, at)),
    }
}

/// How many bytes there are to the bracket that matches the first of these.
fn to_match(bytes: impl Iterator<Item = u8>, [first, last]: [u8; 2]) -> Option<usize> {
    let mut bytes = bytes.peekable();
    bytes.next_if_eq(&first)?;
    let mut open = 1;
    let within = bytes.position(|byte| {
        open += i32::from(byte == first) - i32::from(byte == last);
        open == 0
    });
    Some(within? + 1)
}

/// What is within the brackets that open here, and where they end.
fn bracketed(source: &str, at: usize, pair: [u8; 2]) -> Option<(&str, usize)> {
    let close = at + to_match(source[at..].bytes(), pair)?;
    Some((source[at + 1..close].trim_matches(is_blank), close + 1))
}

/// A name, a number or the inside of round brackets, and where that ends.
fn operand(source: &str, at: usize) -> Option<(&str, usize)> {
    let at = source.len() - source[at..].trim_start_matches(is_blank).len();
    bracketed(source, at, *b"()").or_else(|| {
        let digits = at + usize::from(source[at..].starts_with('$'));
        let end = digits + word_at(source, digits).len();
        (end > digits).then(|| (&source[at..end], end))
    })
}

/// An operand of a debugger that reads every number as hexadecimal.
fn in_hex(cx: &Context<'_>, operand: &str) -> String {
    let is_alike = operand.len() == 1 && is_made_of(operand, 10);
    let is_number = is_made_of(operand, 16) && !is_alike && !cx.has_outside_name(operand);
    format!("{}{}", if is_number { "0x" } else { "" }, clipped(operand))
}

/// The same as a read, with a word of caution if its numbers have been left as they were.
fn hex_read(cx: &Context<'_>, bytes: Range<usize>, before: &str, address: &str) -> Habit {
    let habit = Habit::only(bytes, format!("{before}[{}]", in_hex(cx, address)));
    match address.contains(['+', '-', '*', '&', '|']) {
        true => habit.but("a hexadecimal number needs `0x`"),
        false => habit,
    }
}

/// One of our own names for the type of a read.
fn own_type(name: &str) -> Option<&'static str> {
    let mut casts = CASTS.iter().filter(|(_, cast)| cast.read_type().is_some());
    casts.find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|&(own, _)| own)
}

/// Mesen reads a word with braces. Stella groups with them, around a test or a whole condition.
fn braces(source: &str, at: usize) -> Option<Habit> {
    let (inside, end) = bracketed(source, at, *b"{}")?;
    let [word, group] = [format!("u16 [{}]", clipped(inside)), format!("({})", clipped(inside))];
    let without_shifts = inside.replace("<<", "").replace(">>", "");
    let is_test = ["=", "<", ">", "!", "&&", "||"].iter().any(|it| without_shifts.contains(it));
    let is_compared = [&source[..at], &source[end..]].iter().any(|it| it.contains(['=', '<', '>']))
        && !source[end..].trim_start_matches(is_blank).starts_with("&&")
        && !source[end..].trim_start_matches(is_blank).starts_with("||");
    let ours = match (is_test, is_compared) {
        (true, _) => Ours::Only(group),
        (_, true) => Ours::Only(word),
        _ => Ours::Either([("to group", group), ("to read memory", word)]),
    };
    Some(Habit::new(at..end, ours))
}

/// `*address` and `*(type *)address`. The second `*` of `**` and that of `/*` are neither.
fn pointer(cx: &Context<'_>, at: usize) -> Option<Habit> {
    let source = Some(cx.text.source()).filter(|source| !source[..at].ends_with(['*', '/']))?;
    let (first, end) = operand(source, at + 1)?;
    if let Some(ty) = first.strip_suffix('*') {
        let ty = ty.replace(is_blank, "");
        let sized = ty.trim_end_matches("_t").replace("uint", "u").replace("int", "s");
        let cast = look_up(C_TYPES, &ty).or_else(|| own_type(&sized))?;
        let (address, end) = operand(source, end)?;
        return Some(Habit::only(at..end, format!("{cast} [{}]", clipped(address))));
    }
    let address = if is_made_of(first, 10) { clipped(first).into() } else { in_hex(cx, first) };
    let read = format!("[{address}]");
    // Alone, it is also GDB's place for a breakpoint.
    let is_alone = source[..at].chars().chain(source[end..].chars()).all(is_blank);
    let ours = match cx.machine.counter_name().filter(|_| is_alone) {
        Some(pc) => Ours::Either([
            ("to stop there", format!("{pc} == {address}")),
            ("to read memory", read),
        ]),
        None => Ours::Only(read),
    };
    Some(Habit::new(at..end, ours).but(match is_made_of(first, 10) {
        true => "a hexadecimal number needs `0x`",
        false => "a type before the bracket, such as `u8`, chooses the size",
    }))
}

/// Hatari's `(address).w`.
fn suffixed(source: &str, at: usize) -> Option<Habit> {
    let size = Some(word_at(source, at + 1)).filter(|size| size.len() == 1)?;
    let to_open = [*b")(", *b"]["].map(|pair| to_match(source[..at].bytes().rev(), pair));
    let open = at.checked_sub(to_open[0].or(to_open[1])? + 1)?;
    let address = clipped(source[open + 1..at - 1].trim_matches(is_blank));
    Some(Habit::only(open..at + 2, format!("{} [{address}]", look_up(SIZES, size)?)))
}

/// MAME's `b@address` and VICE's `@cpu:address`. The error is at the size, at the `@`, or at the `:`.
fn after_sign(cx: &Context<'_>, at: usize) -> Option<Habit> {
    let source = cx.text.source();
    let sign = match source[at..].starts_with(':') {
        true => start_of_word(source, at)
            .checked_sub(1)
            .filter(|&sign| source.is_char_boundary(sign))?,
        false => at + word_at(source, at).len(),
    };
    source[sign..].strip_prefix('@')?;
    let (start, (first, end)) = (start_of_word(source, sign), operand(source, sign + 1)?);
    if source[end..].starts_with(':') {
        // VICE's other banks are not what the CPU sees.
        let space = match cx.machine.space(first) {
            Some(_) => first,
            None => look_up(&[("cpu", ""), ("default", "")], first)?,
        };
        let (address, end) = operand(source, end + 1).filter(|_| start == sign)?;
        return Some(hex_read(cx, sign..end, &format!("u8 {space}"), address));
    }
    let cast = match &source[start..sign] {
        // A name after it is a variable's.
        "" if first.starts_with(starts_name) => return None,
        "" => String::new(),
        // A letter before the size names MAME's address space, of which `p` is the CPU's own.
        size => {
            let size = size.strip_prefix(['p', 'P']).unwrap_or(size);
            format!("{} ", look_up(SIZES, size).filter(|_| size.len() == 1)?)
        }
    };
    Some(hex_read(cx, start..end, &cast, first))
}

/// `ReadByte(address)`, `read_u16(address)` or `PEEK(address)`.
fn function(cx: &Context<'_>, at: usize) -> Option<Habit> {
    let source = cx.text.source();
    let name = Some(word_at(source, at)).filter(|name| !cx.has_outside_name(name))?;
    let plain = name.to_ascii_lowercase().replace('_', "");
    let size = ["read", "peek"].iter().find_map(|verb| plain.strip_prefix(verb))?;
    let cast = look_up(SIZES, size).or_else(|| own_type(size))?;
    let open = source.len() - source[at + name.len()..].trim_start_matches(is_blank).len();
    let (address, end) = bracketed(source, open, *b"()").filter(|it| !it.0.contains(','))?;
    let read = |cast| format!("{cast} [{}]", clipped(address));
    let ours = match size {
        "word" => Ours::Either([("for 32 bits", read("u32")), ("for 16 bits", read("u16"))]),
        _ => Ours::Only(read(cast)),
    };
    Some(Habit::new(at..end, ours))
}

/// `$01:$4000` or `01:4000`, where the error is at the colon.
fn in_bank(cx: &Context<'_>, at: usize) -> Option<Habit> {
    let (source, machine) = (cx.text.source(), cx.machine);
    let start = start_of_word(source, at);
    let start = start - usize::from(source[..start].ends_with('$'));
    let (address, end) = operand(source, at + 1)?;
    let [bank, address] = [&source[start..at], address].map(|text| in_hex(cx, text));
    let [number, offset] = [&bank, &address].map(|text| {
        let digits = text.strip_prefix('$').or(text.strip_prefix("0x")).unwrap_or(text);
        u16::from_str_radix(digits, 16).ok()
    });
    let (number, offset, read) = (number?, offset?, format!("[{bank}:{address}]"));
    let either = |address| {
        let ours = Ours::Either([("to read memory", read.clone()), ("as an address", address)]);
        Habit::new(start..end, ours)
    };
    Some(if machine.has_banks_in_addresses() {
        either(format!("{:#x}", machine.flat_address(number.into(), offset.into())))
    } else if machine.banks.is_some() {
        either(address).but("that is the same in every bank, so test the bank too or use a label")
    } else {
        Habit::only(start..end, address)
            .but(format!("this machine has no banks for `{read}` to read"))
    })
}
