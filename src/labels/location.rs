//! Where a label is.

use std::fmt;
use std::ops::RangeInclusive;

/// An address of the CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) bank: Option<u32>,
    pub(crate) address: u64,
}

/// An address of the CPU, with what a linker has said about the memory that is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Linked {
    /// It has a bank only if that is a part of the symbol's value.
    pub(crate) at: Position,
    /// Its place in the ROM, from which a machine's window gives its bank.
    pub(crate) offset: Option<u64>,
    pub(crate) declared_bank: Option<u32>,
    /// Whether another segment has addresses in common with its own.
    pub(crate) is_shared: bool,
    /// Whether it is known to be in the program's file, as a variable is not.
    pub(crate) is_stored: bool,
}

impl Linked {
    /// A label that is not alone at its address, and of which no more is known.
    pub(super) fn shared(at: Position) -> Self {
        Self { at, offset: None, declared_bank: None, is_shared: true, is_stored: true }
    }

    /// The bank, as its file numbers them.
    pub(crate) fn bank(&self) -> Option<u32> {
        self.at.bank.or(self.declared_bank)
    }
}

/// How many bytes a label may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// Its own size, within which there may be other labels.
    Size(u64),
    /// Those up to the next label, and at most so many: the rest of its section.
    AtMost(u64),
    /// Those up to the next label.
    Unknown,
    /// Only its own, and that only if no other label names it. It may be no address at all.
    Constant,
    /// None, because it is not in the CPU's memory.
    Nothing,
}

impl Reach {
    /// Tools write a size of 0 where they know none.
    pub(super) fn of_size(size: u64) -> Self {
        if size == 0 { Self::Unknown } else { Self::Size(size) }
    }
}

/// A memory that a symbol file counts from its own start, such as a cartridge's ROM.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Chip {
    pub(crate) name: &'static str,
    /// The addresses at which the console switches it in, if those are known.
    pub(crate) area: Option<RangeInclusive<u64>>,
}

/// Where the Master System and the ColecoVision have their RAM.
pub(crate) const SEGA_RAM: u64 = 0xC000;
pub(crate) const COLECO_RAM: u64 = 0x6000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Cpu(Position),
    Linked(Linked),
    /// Mesen has one name for the RAM of both. This is where the Master System has the label.
    SegaOrColeco(Position),
    /// It has no address until a machine's windows give it one.
    InChip {
        chip: &'static Chip,
        offset: u64,
    },
}

impl Location {
    pub(crate) fn position(self) -> Option<Position> {
        match self {
            Self::Cpu(position) | Self::SegaOrColeco(position) => Some(position),
            Self::Linked(linked) => Some(linked.at),
            Self::InChip { .. } => None,
        }
    }
}

impl From<Position> for Location {
    fn from(position: Position) -> Self {
        Self::Cpu(position)
    }
}

impl From<u64> for Location {
    fn from(address: u64) -> Self {
        Self::Cpu(Position { bank: None, address })
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cpu(Position { bank: Some(bank @ 1..), address }) => {
                write!(f, "{bank}:{address:#x}")
            }
            Self::Cpu(at) | Self::SegaOrColeco(at) => write!(f, "{:#x}", at.address),
            Self::Linked(linked) => Self::Cpu(linked.at).fmt(f),
            Self::InChip { chip, offset } => write!(f, "offset {offset:#x} in {}", chip.name),
        }
    }
}
