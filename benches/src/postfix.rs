//! The baseline for what emulators do today: a lean interpreter of typed postfix code.
//!
//! Types are resolved beforehand, the stack is a fixed array with its top in a register, `&&` and
//! `||` jump, and nothing is checked or allocated.

/// What a program reads.
pub trait Host {
    fn register(&self, number: u8) -> u32;
    fn byte(&self, address: u32) -> u32;
    fn halfword(&self, address: u32) -> u32;
    fn word(&self, address: u32) -> u32;
}

#[derive(Clone, Copy)]
pub enum Op {
    Const(u32),
    Register(u8),
    Byte,
    SignedHalfword,
    Word,
    Clean,
    Add,
    Sub,
    And,
    Or,
    Xor,
    Shr,
    Div,
    Rem,
    FloatAdd,
    FloatMul,
    Eq,
    Ne,
    Less,
    Greater,
    LessUnsigned,
    AtLeastUnsigned,
    FloatGreater,
    /// Ends with false if the top is.
    AndThen,
    /// Ends with true if the top is.
    OrElse,
}

/// Reads a program such as `r6 3 >`. Registers go by number.
pub fn assemble(text: &str) -> Vec<Op> {
    use Op::*;
    let op = |word: &str| match word {
        "u8[]" => Byte,
        "s16[]" => SignedHalfword,
        "[]" => Word,
        "clean" => Clean,
        "+" => Add,
        "-" => Sub,
        "&" => And,
        "|" => Or,
        "^" => Xor,
        ">>>" => Shr,
        "/" => Div,
        "%" => Rem,
        "f+" => FloatAdd,
        "f*" => FloatMul,
        "==" => Eq,
        "!=" => Ne,
        "<" => Less,
        ">" => Greater,
        "u<" => LessUnsigned,
        "u>=" => AtLeastUnsigned,
        "f>" => FloatGreater,
        "&&" => AndThen,
        "||" => OrElse,
        _ if word.contains('.') => Const(word.parse::<f32>().unwrap().to_bits()),
        _ if word.starts_with('r') => Register(word[1..].parse().unwrap()),
        _ => Const(
            word.strip_prefix("0x")
                .map_or_else(|| word.parse::<i64>(), |hex| i64::from_str_radix(hex, 16))
                .unwrap() as u32,
        ),
    };
    text.split_whitespace().map(op).collect()
}

#[inline]
pub fn clean(value: f32) -> f32 {
    if value.is_normal() { value } else { 0.0 }
}

#[inline(never)]
pub fn run(program: &[Op], host: &impl Host) -> bool {
    let (mut stack, mut depth, mut top) = ([0u32; 8], 0usize, 0u32);
    let float = f32::from_bits;
    for &op in program {
        let mut pop = || {
            depth = depth.wrapping_sub(1);
            stack[depth % 8]
        };
        top = match op {
            Op::Const(_) | Op::Register(_) => {
                stack[depth % 8] = top;
                depth += 1;
                match op {
                    Op::Register(number) => host.register(number),
                    Op::Const(value) => value,
                    _ => 0,
                }
            }
            Op::Byte => host.byte(top),
            Op::SignedHalfword => host.halfword(top) as i16 as u32,
            Op::Word => host.word(top),
            Op::Clean => clean(float(top)).to_bits(),
            Op::Add => pop().wrapping_add(top),
            Op::Sub => pop().wrapping_sub(top),
            Op::And => pop() & top,
            Op::Or => pop() | top,
            Op::Xor => pop() ^ top,
            Op::Shr => pop().wrapping_shr(top),
            Op::Div => divide(pop() as i32, top as i32) as u32,
            Op::Rem => (pop() as i32).checked_rem(top as i32).unwrap_or(0) as u32,
            Op::FloatAdd => clean(float(pop()) + float(top)).to_bits(),
            Op::FloatMul => clean(float(pop()) * float(top)).to_bits(),
            Op::Eq => (pop() == top).into(),
            Op::Ne => (pop() != top).into(),
            Op::Less => ((pop() as i32) < top as i32).into(),
            Op::Greater => (pop() as i32 > top as i32).into(),
            Op::LessUnsigned => (pop() < top).into(),
            Op::AtLeastUnsigned => (pop() >= top).into(),
            Op::FloatGreater => (float(pop()) > float(top)).into(),
            Op::AndThen if top == 0 => return false,
            Op::OrElse if top != 0 => return true,
            Op::AndThen | Op::OrElse => pop(),
        };
    }
    top != 0
}

#[inline]
pub fn divide(a: i32, b: i32) -> i32 {
    if b == 0 { 0 } else { a.wrapping_div(b) }
}
