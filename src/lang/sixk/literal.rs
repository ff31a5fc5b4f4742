//! The literals of 6K. Blanks may stand anywhere in one.

use crate::error::{Error, ErrorKind, Result};
use crate::lang::scanner::Scanner;
use crate::value::DECIMAL_ONE;
use crate::{Tri, Value};

/// Takes decimal digits, and drops the blanks between them.
pub(super) fn digits(text: &mut Scanner<'_>) -> String {
    text.take_while(|c| c.is_ascii_digit()).chars().filter(char::is_ascii_digit).collect()
}

pub(super) fn parse(text: &mut Scanner<'_>) -> Result<Value> {
    let start = text.start();
    let value = match text.peek() {
        Some('b' | 'B') => binary(text),
        Some('h' | 'H') => hexadecimal(text),
        Some('0'..='9' | '.' | '+' | '-') => decimal(text),
        _ => return Err(text.expected("an expression")),
    };
    value.map_err(|problem| Error::new(ErrorKind::Literal, text.span_from(start), problem))
}

fn binary(text: &mut Scanner<'_>) -> Result<Value, &'static str> {
    text.bump();
    let written = text.take_while(|c| matches!(c, '0'..='9' | 'x' | 'X' | '_'));
    let bits: Vec<_> = written.bytes().filter(u8::is_ascii_alphanumeric).collect();
    if !(1..=32).contains(&bits.len()) || bits.iter().any(|bit| (b'2'..=b'9').contains(bit)) {
        return Err("a `b` literal has from 1 to 32 digits, each 0, 1 or X");
    }
    let positions_of =
        |digit| (0..bits.len()).filter(|&at| bits[at] == digit).map(|at| 1u32 << at).sum::<u32>();
    Ok(Value::Varb(Tri::new(positions_of(b'1'), !(positions_of(b'0') | positions_of(b'1')))))
}

fn hexadecimal(text: &mut Scanner<'_>) -> Result<Value, &'static str> {
    text.bump();
    let mut digits = vec![];
    while !text.sees("AND") {
        match text.next_in_token() {
            Some('_') => {}
            Some('x' | 'X') => {
                text.bump();
                return Err("an `h` literal cannot have an X");
            }
            Some(c) if c.is_ascii_hexdigit() => digits.extend(c.to_digit(16)),
            _ => break,
        }
        text.bump();
    }
    if !(1..=8).contains(&digits.len()) {
        return Err("an `h` literal has from 1 to 8 digits");
    }
    Ok(Value::Varb(digits.iter().rev().fold(0, |value, digit| value << 4 | digit).into()))
}

fn decimal(text: &mut Scanner<'_>) -> Result<Value, &'static str> {
    let sign = text.eat_longest(&[("+", 1), ("-", -1)]).unwrap_or(1);
    let whole = digits(text);
    let fraction = if text.eat_in_token(".") { digits(text) } else { String::new() };
    if whole.is_empty() && fraction.is_empty() {
        return Err("this number has no digits, and only a number can have a sign");
    }
    match format!("{whole}{fraction:0<8.8}").parse::<i64>() {
        Ok(units) if units < 10_000_000_000 * DECIMAL_ONE => Ok(Value::Decimal(sign * units)),
        _ => Err("a number has at most ten digits before its point"),
    }
}
