//! The numbers of the main language.

use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result, Span};
use crate::float_mode::DefaultFloatMode;
use crate::lang::check_length;
use crate::{Tri, Value};

/// What a literal stands for.
#[derive(Clone, Copy)]
pub(super) enum Literal {
    Plain(Value),
    /// An `f32`, and the same digits in 64 bits.
    Float(f32, f64),
    /// More than 32 bits, of which some are X.
    WidePattern {
        ones: u64,
        unknown: u64,
    },
}

/// Reads a whole literal. Those beyond 32 bits are for a machine that `is_wide`.
pub(super) fn parse_literal(text: &str, span: Span, is_wide: bool) -> Result<Literal> {
    let error = |message: &str| Error::new(ErrorKind::Literal, span, message);
    let (radix, base, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, "hexadecimal", &text[2..]),
        [b'$', ..] => (16, "hexadecimal", &text[1..]),
        [b'0', b'b' | b'B', ..] => (2, "binary", &text[2..]),
        _ => (10, "decimal", text),
    };
    let is_digit = |c: char| c.is_digit(radix) || (radix != 10 && c.eq_ignore_ascii_case(&'x'));
    match digits.chars().find(|&c| !is_digit(c) && c != '_' && (c != '.' || radix != 10)) {
        Some('.') => return Err(error(&format!("a float is never {base}"))),
        Some(c) if radix == 10 && c.is_ascii_hexdigit() => {
            let help = "a hexadecimal literal starts with `0x` or `$`, and a float has no exponent";
            return Err(error(&format!("`{c}` is not a decimal digit")).with_help(help));
        }
        Some(c) => return Err(error(&format!("`{c}` is not a {base} digit"))),
        None if !digits.contains(is_digit) => return Err(error("this literal has no digits")),
        None => {}
    }
    let stands_between_digits =
        |(at, _)| digits[..at].ends_with(is_digit) && digits[at + 1..].starts_with(is_digit);
    if !digits.match_indices('_').all(stands_between_digits) {
        return Err(error("a `_` must stand between two digits"));
    }
    if digits.contains('.') {
        let digits = digits.replace('_', "");
        return match (digits.parse::<f32>(), digits.parse()) {
            (Ok(value), _) if value.is_infinite() => {
                Err(error("this literal is too large for `f32`"))
            }
            (Ok(value), Ok(precise)) => {
                Ok(Literal::Float(if value.is_normal() { value } else { 0.0 }, precise))
            }
            _ => Err(error("a float has exactly one dot")),
        };
    }
    let too_large = |bits: u32| error(&format!("this literal does not fit {bits} bits"));
    let (mut value, mut unknown) = (0u128, 0u128);
    for c in digits.chars().filter(|&c| c != '_') {
        let (digit, unknown_bits) = c.to_digit(radix).map_or((0, radix - 1), |digit| (digit, 0));
        value = value * u128::from(radix) + u128::from(digit);
        unknown = unknown * u128::from(radix) + u128::from(unknown_bits);
        if value | unknown > u64::MAX.into() {
            return Err(too_large(if is_wide { 64 } else { 32 }));
        }
    }
    let (ones, unknown) = (value as u64, unknown as u64);
    Ok(Literal::Plain(match (u32::try_from(ones | unknown), unknown) {
        (Ok(value), 0) => i32::try_from(value).map_or(Value::U32(value), Value::S32),
        (Ok(_), _) => Value::Tri(Tri::new(ones as u32, unknown as u32)),
        (Err(_), _) if !is_wide => return Err(too_large(32)),
        (Err(_), 0) => i64::try_from(ones).map_or(Value::U64(ones), Value::S64),
        (Err(_), _) => return Ok(Literal::WidePattern { ones, unknown }),
    }))
}

impl FromStr for Tri {
    type Err = Error;

    /// Reads an integer literal of the main language, with or without don't-care digits.
    fn from_str(text: &str) -> Result<Self> {
        check_length(text)?;
        let _mode = DefaultFloatMode::enter();
        let span = Span::new(0, text.len());
        let parsed = parse_literal(text, span, false).and_then(|literal| match literal {
            Literal::Plain(Value::Tri(tri)) => Ok(tri),
            Literal::Plain(value) => Ok(Self::from(value.to_bits() as u32)),
            _ => Err(Error::new(ErrorKind::Literal, span, "expected an integer or a bit pattern")),
        });
        parsed.map_err(|error| error.in_source(text))
    }
}
