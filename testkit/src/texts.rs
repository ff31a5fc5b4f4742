//! Texts in memory, and the formats of templates, against a model.
//!
//! The backends share the code that reads a text or shows one, so comparing them proves nothing here.

use std::sync::LazyLock;
use std::sync::mpsc::channel;

use breakwhen::{Breakpoint, Breakpoints, ByteOrder, Machine, Options, field, limits};

use crate::dice::{Dice, edgy};

const STATES: usize = 16;
const MEMORY: usize = 0x400;

/// Each length of UTF-8 at both of its ends, and the first and the last of what must be escaped.
const CHARACTERS: &str = "aZ 0~{}\"'\\\0\t\n\r\x01\x1b\x1f\x7f\u{80}\u{85}\u{9f}\u{a0}é\u{ff}\u{7ff}\u{800}\
    \u{2027}\u{2028}\u{202e}\u{202f}\u{2065}\u{2066}\u{2069}\u{206a}\u{feff}\u{fffd}\u{ffff}\u{10000}😀\u{10ffff}";

struct Host {
    pointer: u16,
    wide: u64,
    signed: i32,
    ram: [u8; MEMORY],
}

/// Each byte order, on a bus that aligns its reads and on one that does not.
static MACHINES: LazyLock<[Machine<Host>; 4]> = LazyLock::new(|| {
    [(ByteOrder::Little, 1), (ByteOrder::Big, 1), (ByteOrder::Little, 4), (ByteOrder::Big, 2)].map(
        |(order, alignment)| {
            let builder = Machine::builder()
                .field("pointer", field!(Host, pointer))
                .field("wide", field!(Host, wide))
                .field("signed", field!(Host, signed));
            let builder = builder.byte_order(order).alignment(alignment);
            builder.memory(0..=MEMORY as u64 - 1, field!(Host, ram)).build().unwrap()
        },
    )
});

/// A character or a stray byte, and one way to write it between quotes.
fn piece(dice: &mut Dice<'_>) -> (Vec<u8>, String) {
    let c = CHARACTERS.chars().nth(dice.below(CHARACTERS.chars().count())).unwrap();
    let (bytes, is_stray) = (c.to_string().into_bytes(), dice.one_in(6));
    let bytes = if is_stray { vec![dice.below(256) as u8] } else { bytes };
    let is_refused = matches!(c, '\u{85}' | '\u{2028}' | '\u{fffd}');
    let written = match c {
        _ if is_stray || is_refused || dice.one_in(4) => {
            bytes.iter().map(|byte| format!("\\x{byte:02X}")).collect()
        }
        '\0' => "\\0".into(),
        '"' | '\\' | '\n' | '\r' | '\t' => c.escape_default().to_string(),
        _ => c.into(),
    };
    (bytes, written)
}

/// What `{address:s}` shows of these bytes.
fn shown(bytes: &[u8]) -> String {
    let (mut rest, mut text) = (bytes.split(|&byte| byte == 0).next().unwrap(), String::new());
    while !rest.is_empty() {
        let decoded =
            (1..=rest.len().min(4)).find_map(|length| str::from_utf8(&rest[..length]).ok());
        let (first, later) = rest.split_at(decoded.map_or(1, str::len));
        match decoded.and_then(|one| one.chars().next()) {
            Some('\\') => text += r"\\",
            Some('\n') => text += r"\n",
            Some('\r') => text += r"\r",
            Some('\t') => text += r"\t",
            None
            | Some(
                '\0'..'\x20'
                | '\x7f'..='\u{9f}'
                | '\u{2028}'..='\u{202e}'
                | '\u{2066}'..='\u{2069}',
            ) => text.extend(first.iter().map(|byte| format!("\\x{byte:02x}"))),
            Some(c) => text.push(c),
        }
        rest = later;
    }
    text
}

/// A hole of a template, and what Rust's own formats make of it.
type Hole = (String, Box<dyn Fn(&Host) -> String>);

fn hole(dice: &mut Dice<'_>) -> Hole {
    let width = dice.pick(&[1, 2, 3, 8, 11, 18, 21, limits::FIELD_WIDTH]);
    macro_rules! number {
        ($name:ident, $flags:literal, $style:literal) => {
            (
                format!("{{{}:{}{width}{}}}", stringify!($name), $flags, $style),
                Box::new(move |host: &Host| {
                    format!(concat!("{:", $flags, "w$", $style, "}"), host.$name, w = width)
                }),
            )
        };
    }
    let text = |most: usize| move |host: &Host| shown(&host.ram[host.pointer.into()..][..most]);
    match dice.below(12) {
        0..3 => ("{pointer:s}".into(), Box::new(text(limits::TEXT_BYTES))),
        3 | 4 => (format!("{{pointer:.{width}s}}"), Box::new(text(width))),
        5 => {
            let whole = text(limits::TEXT_BYTES);
            (
                format!("{{pointer:{width}s}}"),
                Box::new(move |host| format!("{:width$}", whole(host))),
            )
        }
        6 => number!(signed, "", ""),
        7 => number!(signed, "0", ""),
        8 => number!(signed, "#0", "x"),
        9 => number!(wide, "#", "X"),
        10 => number!(wide, "#0", "o"),
        _ => number!(wide, "0", "b"),
    }
}

/// Checks one comparison with a text, and one template.
pub fn check_with(options: Options, dice: &mut Dice<'_>) {
    let mut rng = dice.rng();
    let (bytes, written): (Vec<_>, String) = (0..=dice.below(6)).map(|_| piece(dice)).unzip();
    let bytes = bytes.concat();
    let repeats = if dice.one_in(32) { limits::TEXT_BYTES / bytes.len() } else { 1 };
    let (text, written) = (bytes.repeat(repeats), written.repeat(repeats));
    let must_equal = !dice.one_in(3);
    let relation = if must_equal { "==" } else { "!=" };
    let source = match dice.one_in(4) {
        true => format!("\"{written}\" {relation} [pointer]"),
        false => format!("[pointer] {relation} \"{written}\""),
    };
    let holes = [hole(dice), hole(dice)];
    let template = format!("{}é{{{{{}}}}}", holes[0].0, holes[1].0);

    let (mut set, (sender, lines)) =
        (Breakpoints::with_options(&MACHINES[dice.below(4)], options), channel());
    set.set_logger(move |_, line| sender.send(line.to_owned()).unwrap());
    set.add_all([Breakpoint::when(&source), Breakpoint::always().log(&template).stops(false)])
        .unwrap_or_else(|failure| panic!("{}", failure.error.report()));
    for _ in 0..STATES {
        let start = rng.usize(..MEMORY / 2);
        let mut ram = [rng.choice([0, b'.', 0xC2]).unwrap(); MEMORY];
        let there = &mut ram[start..][..text.len()];
        there.copy_from_slice(&text);
        if rng.bool() {
            let position =
                rng.choice([0, text.len() - 1, text.len() / 2, start % text.len()]).unwrap();
            there[position] ^= 1 << rng.u8(..8);
        }
        let holds = (*there == *text) == must_equal;
        let host = Host {
            pointer: start as u16,
            wide: edgy(&mut rng),
            signed: edgy(&mut rng) as i32,
            ram,
        };
        set.forget_stop();
        assert_eq!(set.on_execute(&host), holds, "{source:?} on {:x?}", &ram[start..]);
        let line = format!("{}é{{{}}}", holes[0].1(&host), holes[1].1(&host));
        assert_eq!(lines.try_recv(), Ok(line), "{template:?} on {:x?}", &ram[start..]);
    }
}
