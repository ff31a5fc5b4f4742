//! x86: the instructions that Unicorn enters more than once, and the flags that it then gets wrong.
//!
//! Unicorn keeps the flags as the last operation and its operands. After a code hook it works them out, and stores them
//! over an operand. If it later goes back to the start of that instruction, it takes them for the operand again.

use pyo3::FromPyObject;

use crate::coverage::Range;
use crate::machine::State;
use crate::shadow::LONGEST_SEARCH;
use crate::unicorn::{Engine, HiddenBits, RegisterId};

const LONGEST_INSTRUCTION: usize = 15;
const PAGE: u64 = 4096;
/// No block of translated code is longer.
pub(crate) const LONGEST_BLOCK: u64 = PAGE + LONGEST_INSTRUCTION as u64;

/// CF, PF, AF, ZF, SF and OF.
const ARITHMETIC: u32 = 0x8D5;

#[derive(Clone, Copy, FromPyObject)]
pub(crate) struct X86 {
    pub(crate) flags: RegisterId,
    /// The operand that has the arithmetic flags after a code hook.
    worked_out: HiddenBits,
    /// In real mode, where a run begins at a linear address.
    pub(crate) code_segment: Option<RegisterId>,
}

impl X86 {
    /// The flags during an instruction for which a code hook has been called.
    pub(crate) fn flags_after_hook(&self, engine: &Engine) -> u32 {
        let shown: u32 = engine.read(self.flags);
        engine.read_hidden(self.worked_out).map_or(shown, |right| shown & !ARITHMETIC | right)
    }

    /// Makes Unicorn agree with that.
    pub(crate) fn mend_flags(&self, engine: &Engine) {
        engine.write(self.flags, self.flags_after_hook(engine));
    }
}

/// The first bytes of an instruction after its prefixes.
#[derive(Clone, Copy)]
pub(crate) struct Opcode {
    bytes: [u8; 2],
    has_rep: bool,
}

impl Opcode {
    /// Code that cannot be read is taken for an instruction that does nothing special.
    pub(crate) fn at(state: &State, address: u64, is_64_bit: bool) -> Self {
        let mut code = [0x90; LONGEST_INSTRUCTION + 2];
        if !state.read(address, &mut code[..LONGEST_INSTRUCTION]) {
            let in_page = (PAGE - address % PAGE) as usize;
            state.read(address, &mut code[..in_page.min(LONGEST_INSTRUCTION)]);
        }
        let is_prefix = |byte: &&u8| match byte {
            0x26 | 0x2E | 0x36 | 0x3E | 0x64..=0x67 | 0xF0 | 0xF2 | 0xF3 => true,
            0x40..=0x4F => is_64_bit,
            _ => false,
        };
        let (prefixes, rest) = code.split_at(code.iter().take_while(is_prefix).count());
        Self { bytes: [rest[0], rest[1]], has_rep: prefixes.iter().any(|byte| byte | 1 == 0xF3) }
    }

    /// The field of its second byte that picks an operation of a group.
    fn operation(self) -> u8 {
        self.bytes[1] >> 3 & 7
    }

    /// Whether it is entered again for each turn.
    pub(crate) fn repeats(self) -> bool {
        self.has_rep && matches!(self.bytes[0], 0x6C..=0x6F | 0xA4..=0xA7 | 0xAA..=0xAF)
    }

    pub(crate) fn compares_strings(self) -> bool {
        matches!(self.bytes[0], 0xA6 | 0xA7 | 0xAE | 0xAF)
    }

    /// True for the instructions that store, and false for all that end a block.
    pub(crate) fn may_patch_its_block(self) -> bool {
        match self.bytes {
            [0x0F, second] => !matches!(
                second,
                0x00..=0x0B | 0x20..=0x37 | 0x80..=0x8F | 0xA1 | 0xA9 | 0xB2 | 0xB4 | 0xB5
            ),
            [0xFF, _] => matches!(self.operation(), 0 | 1 | 6),
            [first @ 0x00..=0x37, _] => first & 6 == 0,
            [first, _] => matches!(
                first,
                0x50..=0x57 | 0x60 | 0x68 | 0x6A | 0x80..=0x89 | 0x8C | 0x8F | 0x9C | 0xA2..=0xA5
                    | 0xAA | 0xAB | 0xC0 | 0xC1 | 0xC6..=0xC8 | 0xD0..=0xD3 | 0xD9 | 0xDB | 0xDD | 0xDF
                    | 0xF6 | 0xF7 | 0xFE
            ),
        }
    }

    /// Whether Unicorn notes how it keeps the flags before the instruction's accesses, and not again after them.
    /// These are the repeated ones, `pushf`, `cmpxchg8b`, and those that use ports or descriptors.
    pub(crate) fn notes_flags_early(self) -> bool {
        match self.bytes {
            [0x0F, second] => matches!(second, 0x00..=0x03 | 0xC7),
            [0xFF, _] => matches!(self.operation(), 3 | 5),
            [0x6C..=0x6F | 0x9A | 0x9C | 0xCA | 0xCB | 0xCF | 0xEA, _] => true,
            _ => self.repeats(),
        }
    }

    /// Whether it has done nothing for good by the time of an access. `set`, `rcl` and `rcr` have worked out the
    /// flags, and `ins` has read its port.
    pub(crate) fn can_start_again(self) -> bool {
        match self.bytes {
            [0x0F, 0x90..=0x9F] | [0x6C | 0x6D, _] => false,
            [0xC0 | 0xC1 | 0xD0..=0xD3, _] => !matches!(self.operation(), 2 | 3),
            _ => true,
        }
    }
}

/// Whether a short range seems to need hooks on other instructions too. One that repeats needs a hook on the next.
/// And `cmpxchg8b` without a hook may leave any bits in the flags, which a hook soon after would make real.
pub(crate) fn needs_neighbours(state: &State, range: &Range, is_64_bit: bool) -> bool {
    let opcode = |address| Opcode::at(state, address, is_64_bit);
    let mut before = range.start().saturating_sub(2 * LONGEST_INSTRUCTION as u64)..*range.start();
    range.end() - range.start() <= LONGEST_SEARCH
        && (range.clone().any(|address| opcode(address).repeats())
            || before.any(|address| opcode(address).bytes == [0x0F, 0xC7]))
}
