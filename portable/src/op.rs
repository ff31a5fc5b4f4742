//! The operations of the interpreter.
//!
//! It has two registers, `top` and `under`, which hold packed values. An operation that *pushes* moves
//! `top` to `under` first. One that takes two operands has the left in `under`. Every result is in `top`.

use std::sync::Arc;

use breakwhen_ir::{Cell, Change, DueList, FaultId, HostFn, Map, Record};

use crate::memory::Reader;

/// One of the addresses that a run keeps at the start of its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    State,
    Event,
    Slots,
    /// Address 0, for what has a fixed address.
    Zero,
    /// What was [followed](Op::Follow) last.
    Followed,
}

/// A word of the frame, after those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Temp(pub(crate) u32);

impl Temp {
    /// A decision's answer so far, or one more than the number of a function's fault.
    pub(crate) const STATUS: Self = Self(Base::Followed as u32 + 1);
    pub(crate) const FIRST: Self = Self(Self::STATUS.0 + 1);
}

/// How many bytes of operations a jump skips. No jump goes back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Distance(pub(crate) u32);

impl Distance {
    /// The jump does the work of [`Op::End`] itself, which saves the commonest dispatch.
    pub(crate) const TO_END: Self = Self(u32::MAX);
}

/// Whether some bits of a value are from `first` to `first + span`, which may wrap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Test<T> {
    pub(crate) mask: T,
    pub(crate) first: T,
    pub(crate) span: T,
}

impl Test<u32> {
    #[inline(always)]
    pub(crate) fn passes(&self, value: u32) -> bool {
        (value & self.mask).wrapping_sub(self.first) <= self.span
    }
}

impl Test<u64> {
    #[inline(always)]
    pub(crate) fn passes(&self, value: u64) -> bool {
        (value & self.mask).wrapping_sub(self.first) <= self.span
    }
}

pub(crate) type UnaryFn = fn(u64) -> u64;
pub(crate) type BinaryFn = fn(u64, u64) -> u64;

/// A `mask` has the bits of the result's type. A `sign` has the top bit of a signed operand's.
#[derive(Debug)]
#[repr(u8)]
pub(crate) enum Op {
    // These push.
    Const(u64),
    Recall(Temp),
    LoadCell(Cell),
    Load8(Base, usize),
    Load16(Base, usize),
    Load32(Base, usize),
    Load64(Base, usize),
    /// [`Load32`](Self::Load32), and then [`Clean32`](Self::Clean32).
    LoadClean32(Base, usize),
    /// [`Load8`](Self::Load8), and then [`AddByte`](Self::AddByte) from the same base.
    LoadTwoBytes {
        base: Base,
        offsets: [u32; 2],
        factor: u64,
        mask: u64,
    },
    Call {
        function: Box<HostFn>,
        mask: u64,
    },

    // These replace `top`.
    /// For a key of one word.
    Find(Map),
    /// For a key whose words are in the frame, from this one.
    FindKept(Map, Temp),
    AddConst {
        addend: u64,
        mask: u64,
    },
    MulConst {
        factor: u64,
        mask: u64,
    },
    XorConst(u64),
    /// Multiplies by the factor, and adds a byte that it loads.
    AddByte {
        base: Base,
        offset: usize,
        factor: u64,
        mask: u64,
    },
    ShiftAndMask {
        count: u32,
        mask: u64,
    },
    /// Extends the low bits by the sign that is `unused` places below the top.
    Extend {
        unused: u32,
        mask: u64,
    },
    /// [`Clean`](breakwhen_ir::UnaryOp::Clean) of an `F32`, which follows most of the main language's arithmetic.
    Clean32,
    Unary(UnaryFn),
    Passes(Test<u64>),
    Table(Arc<[u64]>),
    GetSlot {
        slots: usize,
    },
    /// These four read at `top` plus the number, and give 0 if the host refuses.
    Read8(Arc<Reader>, u64),
    Read16(Arc<Reader>, u64),
    Read32(Arc<Reader>, u64),
    Read64(Arc<Reader>, u64),
    ReadFails(Arc<Reader>),

    // These take both registers.
    Add {
        mask: u64,
    },
    Sub {
        mask: u64,
    },
    Mul {
        mask: u64,
    },
    And,
    Or,
    Xor,
    /// These three work on `F32`s, and clean the result.
    AddClean32,
    SubClean32,
    MulClean32,
    Binary(BinaryFn),
    /// The first of its three operands is in the word.
    MulDiv(Temp),

    // These leave `top` as it is.
    Keep(Temp),
    /// Keeps `top` in the word, and in `under` too.
    KeepTwice(Temp),
    RecallUnder(Temp),
    ConstUnder(u64),
    Follow(Base, usize),
    /// Stores `top` in the slot whose number is in `under`.
    SetSlot {
        slots: usize,
    },
    Store {
        slot: usize,
    },

    StoreCell(Cell),

    Jump(Distance),
    JumpIf(Distance, Test<u64>),
    /// These three test what they load, and change neither register.
    JumpIf8(Base, Distance, usize, Test<u32>),
    JumpIf16(Base, Distance, usize, Test<u32>),
    JumpIf32(Base, Distance, usize, Test<u32>),
    JumpIfEqual(Distance),
    JumpUnlessEqual(Distance),
    JumpIfLess {
        to: Distance,
        sign: u64,
    },
    JumpUnlessLess {
        to: Distance,
        sign: u64,
    },
    /// Reads at `top`, and jumps unless the host refuses.
    JumpIfRead(Distance, Arc<Reader>),

    /// Changes the entry whose key is in `under`, and jumps unless the map is full.
    JumpIfUpdated(Change, Distance, Map),
    /// The same for a key in the frame.
    JumpIfKeptUpdated(Change, Distance, Map, Temp),

    // These end a function.
    Return,
    ReturnTrue,
    Fail(FaultId),

    // These are for a decision.
    UseSlots(Record),
    /// Counts a hit, and jumps if that is due.
    Count(Distance, Record, DueList),
    /// Jumps if the list holds up a hit's action, which makes the hit due.
    Wait(Distance, Record, DueList),
    NoteFault(FaultId, Record, DueList),
    /// Does a lookup of `top`, with this shift.
    LookUp(u32, Record, DueList),

    /// Gives a decision's answer, or false for a function. This stays the last.
    End,
}

/// The distance in an operation that may jump, borrowed as the operation is.
macro_rules! distance_of {
    ($op:expr) => {{
        use Op::*;
        match $op {
            Jump(to) | JumpIf(to, _) | JumpIfEqual(to) | JumpUnlessEqual(to) => Some(to),
            JumpIf8(_, to, ..) | JumpIf16(_, to, ..) | JumpIf32(_, to, ..) => Some(to),
            JumpIfLess { to, .. } | JumpUnlessLess { to, .. } => Some(to),
            JumpIfRead(to, _) | JumpIfUpdated(_, to, _) | JumpIfKeptUpdated(_, to, ..) => Some(to),
            Count(to, ..) | Wait(to, ..) => Some(to),
            _ => None,
        }
    }};
}

impl Op {
    pub(crate) fn pushes(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Const(_)
                | Recall(_)
                | LoadCell(_)
                | Load8(..)
                | Load16(..)
                | Load32(..)
                | Load64(..)
                | LoadClean32(..)
                | LoadTwoBytes { .. }
                | Call { .. }
        )
    }

    /// Whether it goes on to the next operation with the same `under`.
    pub(crate) fn keeps_under(&self) -> bool {
        use Op::*;
        matches!(self, Read8(..) | Read16(..) | Read32(..) | Read64(..) | Table(_) | GetSlot { .. })
            || matches!(self, AddConst { .. } | MulConst { .. } | XorConst(_) | ShiftAndMask { .. })
            || matches!(self, Extend { .. } | Clean32 | Unary(_) | Passes(_) | Follow(..) | Find(_))
            || matches!(self, AddByte { .. })
    }

    pub(crate) fn distance(&self) -> Option<Distance> {
        distance_of!(self).copied()
    }

    pub(crate) fn distance_mut(&mut self) -> Option<&mut Distance> {
        distance_of!(self)
    }
}
