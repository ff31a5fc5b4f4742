//! Goes from each operation to the next.
#![allow(unsafe_code)]

use breakwhen_ir::{EventRecord, FaultId};

use crate::op::{Base, Op, Temp};
use crate::step::{Registers, step};

/// What a run works on.
#[derive(Clone, Copy)]
pub(crate) struct Inputs {
    pub(crate) state: *const u8,
    pub(crate) event: *const EventRecord,
    pub(crate) slots: *mut u64,
}

/// Whether so many operations are [chained](chain). None runs twice, so this bounds the stack even if
/// the compiler has not made each call a jump.
#[inline(always)]
pub(crate) fn is_chained(operations: usize) -> bool {
    cfg!(has_tail_calls) && operations <= 256
}

/// Gives a function's packed result, or a decision's answer.
///
/// # Safety
/// `first` must be the first of what the decoder made. The state must be one that its layout describes,
/// and the slots and the frame must have as many words as it asked for.
#[inline(always)]
pub(crate) unsafe fn run(
    first: *const Op,
    is_chained: bool,
    inputs: Inputs,
    frame: *mut u64,
) -> u64 {
    // SAFETY: passed on to the caller.
    unsafe {
        frame.add(Base::State as usize).write(inputs.state.expose_provenance() as u64);
        frame.add(Base::Event as usize).write(inputs.event.expose_provenance() as u64);
        frame.add(Base::Slots as usize).write(inputs.slots.expose_provenance() as u64);
        frame.add(Base::Zero as usize).write(0);
        frame.add(Temp::STATUS.0 as usize).write(0);
        if cfg!(has_tail_calls) && is_chained {
            chain(first, 0, 0, frame)
        } else {
            in_loop(first, frame)
        }
    }
}

/// The fault of a function that has run in this frame.
///
/// # Safety
/// One must have.
#[inline(always)]
pub(crate) unsafe fn fault(frame: *const u64) -> Option<FaultId> {
    // SAFETY: `run` has written the word.
    let status = unsafe { frame.add(Temp::STATUS.0 as usize).read() };
    status.checked_sub(1).map(|index| FaultId::new(index as usize))
}

/// # Safety
/// As for [`step`].
#[inline(never)]
unsafe fn in_loop(op: *const Op, frame: *mut u64) -> u64 {
    let mut registers = Registers { op, top: 0, under: 0 };
    loop {
        // SAFETY: passed on to the caller.
        if let Some(result) = unsafe { step(&mut registers, frame) } {
            return result;
        }
    }
}

/// Each kind of operation has a function, which ends by calling the next one's. That takes about half the
/// instructions of the loop, and gives the processor a jump of its own to predict after each kind.
///
/// # Safety
/// As for [`step`].
#[inline(always)]
unsafe fn chain(op: *const Op, top: u64, under: u64, frame: *mut u64) -> u64 {
    type Link = unsafe fn(*const Op, u64, u64, *mut u64) -> u64;
    macro_rules! links {
        ($($kind:literal)*) => { [$(link::<$kind>),*] };
    }
    static LINKS: [Link; Op::KINDS] = links!(
        0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37
        38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64 65 66 67
    );
    // SAFETY: passed on to the caller.
    unsafe { LINKS.get_unchecked(usize::from((*op).kind()))(op, top, under, frame) }
}

/// # Safety
/// As for [`step`], and the operation must be of this kind.
unsafe fn link<const KIND: u8>(op: *const Op, top: u64, under: u64, frame: *mut u64) -> u64 {
    let mut registers = Registers { op, top, under };
    // SAFETY: passed on to the caller.
    unsafe {
        // The compiler then keeps only that one arm of `step`.
        std::hint::assert_unchecked((*op).kind() == KIND);
        match step(&mut registers, frame) {
            Some(result) => result,
            None => chain(registers.op, registers.top, registers.under, frame),
        }
    }
}

impl Op {
    const KINDS: usize = {
        let last: &Self = &Self::End;
        last.kind() as usize + 1
    };

    #[inline(always)]
    const fn kind(&self) -> u8 {
        // SAFETY: the enum is `repr(u8)`, so it starts with its discriminant.
        unsafe { std::ptr::from_ref(self).cast::<u8>().read() }
    }
}
