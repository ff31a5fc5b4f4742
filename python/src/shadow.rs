//! Instructions in the shadow of an earlier one: in a Thumb IT block, or in a delay slot.
//!
//! Unicorn cannot leave its translated code at one of those. It has to get to a later instruction first.

use std::ops::RangeInclusive;

use crate::machine::{Guest, State};
use crate::unicorn::{Engine, RegisterId};

/// In Unicorn's EPSR, whose other bits are those of the IT block.
const THUMB_FLAG: u32 = 1 << 24;
/// From an IT instruction to the last in its block.
const LONGEST_IT_BLOCK: u64 = 14;
/// A longer range is taken to have a shadow, and is not searched.
pub(crate) const LONGEST_SEARCH: u64 = 256;

impl Guest {
    pub(crate) fn is_in_thumb_state(&self, engine: &Engine) -> bool {
        self.thumb_state.is_some_and(|register| engine.read::<u32>(register) & THUMB_FLAG != 0)
    }

    /// False only if no instruction in this range is in a shadow.
    pub(crate) fn may_have_shadow(&self, state: &State, range: &RangeInclusive<u64>) -> bool {
        let (first, last) = (*range.start(), *range.end());
        if self.thumb_state.is_none() && !self.has_delay_slots {
            return false;
        }
        if last - first > LONGEST_SEARCH {
            return true;
        }
        if self.has_delay_slots {
            return (first & !1..=last).step_by(2).any(|at| self.may_be_delay_slot(state, at));
        }
        let mut halfwords = ((first & !1).saturating_sub(LONGEST_IT_BLOCK)..last & !1).step_by(2);
        // Big-endian code has its halfwords in several orders, so that is not decoded.
        self.is_big_endian
            || halfwords.any(|at| end_of_it_block(state, at).is_some_and(|end| end > first))
    }

    fn may_be_delay_slot(&self, state: &State, address: u64) -> bool {
        let before = self.physical(address).unwrap_or(address).wrapping_sub(4);
        let peek = |offset, size| state.peek(before.wrapping_add(offset), size).unwrap_or(0);
        address.is_multiple_of(4) && may_branch(peek(0, 4) as u32)
            || may_jump_in_mips16(peek(0, 2), peek(2, 2))
    }

    /// Like [`may_have_shadow`](Self::may_have_shadow), for code that may not have been loaded yet.
    pub(crate) fn may_get_shadow(&self, state: &State, range: &RangeInclusive<u64>) -> bool {
        let has_shadows = self.thumb_state.is_some() || self.has_delay_slots;
        let is_empty = || {
            let start = self.physical(*range.start()).unwrap_or(*range.start());
            state.peek(start, 4).is_none_or(|word| word == 0)
        };
        has_shadows && is_empty() || self.may_have_shadow(state, range)
    }
}

/// Where the block ends, if this halfword looks like an IT instruction.
fn end_of_it_block(state: &State, address: u64) -> Option<u64> {
    let mask = state.peek(address, 2).filter(|halfword| halfword >> 8 == 0xBF)? & 0xF;
    let count = 4u32.checked_sub(mask.trailing_zeros())?;
    let is_wide = |at| state.peek(at, 2).is_some_and(|halfword| halfword >= 0xE800);
    Some((0..count).fold(address + 2, |at, _| at + if is_wide(at) { 4 } else { 2 }))
}

/// Whether a MIPS instruction may be a branch or a jump.
fn may_branch(word: u32) -> bool {
    match word >> 26 {
        0 => matches!(word & 0x3F, 8 | 9),
        1..=7 | 20..=23 | 29 => true,
        16..=19 => word >> 21 & 0x1F >= 8,
        _ => false,
    }
}

/// Whether these two halfwords of MIPS16 code may end with a jump that has a delay slot.
fn may_jump_in_mips16(first: u64, second: u64) -> bool {
    first >> 11 == 3 || second & 0xF89F == 0xE800
}

/// The bits of an IT block that have been taken out of the CPU.
#[derive(Clone, Copy)]
pub(crate) struct ItState {
    register: RegisterId,
    bits: u32,
}

impl ItState {
    /// Unicorn 2.1.4 loads them for a memory hook, and leaves them there. The next block would then run as if it
    /// were still in that one.
    #[inline]
    pub(crate) fn take(engine: &Engine, register: RegisterId) -> Self {
        let bits = engine.read::<u32>(register);
        if bits & !THUMB_FLAG != 0 {
            engine.write(register, bits & THUMB_FLAG);
        }
        Self { register, bits }
    }

    pub(crate) fn put_back_during<T>(self, engine: &Engine, work: impl FnOnce() -> T) -> T {
        engine.write(self.register, self.bits);
        let result = work();
        Self::take(engine, self.register);
        result
    }
}
