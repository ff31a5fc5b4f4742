//! Works out where labels are in a ROM, from where a linker has put their segments.

use std::collections::HashMap;
use std::ops::Range;

use super::symbols::Symbol;
use super::{Linked, Location, Position, Reach};

/// None, and those of iNES, the Atari 7800, the SNES's copiers, and iNES with a trainer.
const HEADERS: [u64; 5] = [0, 16, 128, 512, 528];
/// No console switches less of its program's ROM than this.
const LEAST_BANK: u64 = 0x400;
const NES_ROM: u64 = 0x8000;
const NES_PATTERNS_END: u64 = 0x2000;

/// A segment, or an output section.
#[derive(Clone, Copy, Default)]
pub(super) struct Segment<'a> {
    /// Where it runs.
    pub(super) start: u64,
    pub(super) size: u64,
    /// The file that it is written to, and its offset there.
    pub(super) stored: Option<(&'a str, u64)>,
    /// The bank that its author has declared.
    pub(super) bank: Option<u32>,
}

impl Segment<'_> {
    fn end(&self) -> u64 {
        self.start.saturating_add(self.size)
    }

    /// Two that agree in this have the same bytes wherever they overlap, as a patch has.
    fn mapping(&self) -> Option<(&str, u64)> {
        self.stored.map(|(file, offset)| (file, offset.wrapping_sub(self.start)))
    }
}

/// What is known of all the labels in a segment.
#[derive(Clone, Copy, Default)]
struct Verdict {
    /// That of its start, in the ROM without its header.
    offset: Option<u64>,
    is_shared: bool,
    /// Whether its addresses are those of the NES's PPU, or of no memory at all.
    is_foreign: bool,
}

pub(super) struct Segments<'a> {
    all: Vec<(Segment<'a>, Verdict)>,
}

impl<'a> Segments<'a> {
    pub(super) fn new(segments: Vec<Segment<'a>>) -> Self {
        let rom = Self::rom(&segments);
        Self::in_rom(segments, rom)
    }

    fn in_rom(segments: Vec<Segment<'a>>, rom: Option<(&str, u64)>) -> Self {
        let mut this =
            Self { all: segments.into_iter().map(|it| (it, Verdict::default())).collect() };
        let is_nes = rom.is_some_and(|(_, header)| header % 512 == 16);
        if let Some((file, header)) = rom {
            this.find_offsets(file, header, is_nes);
        }
        this.find_shared(|segment| segment.stored.is_some());
        this.find_shared(|segment| segment.stored.is_none());
        // A program that is all in view at once has no banks, and its tables may lie across any.
        let is_banked = this.all.iter().any(|(segment, it)| {
            it.offset.is_some_and(|at| {
                it.is_shared || is_nes && at.saturating_add(segment.size) > 0x8000
            })
        });
        if !is_banked {
            this.all.iter_mut().for_each(|(_, verdict)| verdict.offset = None);
        }
        this
    }

    /// The file that is the ROM, and the size of its header. The highest segment shows that, since
    /// a bank starts at a round address. With a file for each bank, offsets say nothing.
    fn rom(all: &[Segment<'a>]) -> Option<(&'a str, u64)> {
        let segments = || all.iter().copied().filter(|it| it.size > 0);
        let top = segments().filter(|it| it.stored.is_some()).max_by_key(|it| it.start)?;
        let (file, offset) = top.stored?;
        let header = offset.wrapping_sub(top.start) % LEAST_BANK;
        let is_elsewhere = |it: Segment<'_>| {
            it.start >= NES_ROM.min(top.start) && it.stored.is_some_and(|(other, _)| other != file)
        };
        (HEADERS.contains(&header) && !segments().any(is_elsewhere)).then_some((file, header))
    }

    fn find_offsets(&mut self, file: &str, header: u64, is_nes: bool) {
        let offset =
            |it: &Segment<'_>| Some(it.stored.filter(|it| it.0 == file && it.1 < 1 << 32)?.1);
        let last =
            self.all.iter().filter(|it| it.0.start >= NES_ROM).filter_map(|it| offset(&it.0)).max();
        for (segment, verdict) in &mut self.all {
            let Some(offset) = offset(segment) else { continue };
            let is_pattern = is_nes && Some(offset) > last && segment.start < NES_PATTERNS_END;
            verdict.is_foreign = is_pattern || offset < header && segment.size <= header;
            // What runs below the NES's ROM has been copied to RAM.
            verdict.offset =
                offset.checked_sub(header).filter(|_| !is_nes || segment.start >= NES_ROM);
        }
    }

    /// Marks the segments of one kind that have addresses in common.
    fn find_shared(&mut self, is_of_kind: fn(&Segment<'_>) -> bool) {
        let counts = |it: &&mut (Segment<'_>, Verdict)| {
            it.0.size > 0 && !it.1.is_foreign && is_of_kind(&it.0)
        };
        let mut sorted: Vec<_> = self.all.iter_mut().filter(counts).collect();
        sorted.sort_by_key(|it| it.0.start);
        let mut sorted = sorted.into_iter();
        let Some(mut furthest) = sorted.next() else { return };
        for next in sorted {
            let is_patch = next.0.stored.is_some() && next.0.mapping() == furthest.0.mapping();
            if next.0.start < furthest.0.end() && !is_patch {
                (next.1.is_shared, furthest.1.is_shared) = (true, true);
            }
            if next.0.end() > furthest.0.end() {
                furthest = next;
            }
        }
    }

    /// Tells a symbol with a plain address what its segment knows. A constant may lie outside it.
    pub(super) fn place(&self, index: usize, symbol: &mut Symbol<'_>) {
        let (Some((segment, verdict)), Location::Cpu(at @ Position { bank: None, address })) =
            (self.all.get(index), symbol.at)
        else {
            return;
        };
        if !(segment.start..=segment.end()).contains(&address) {
            return;
        }
        symbol.reach = match symbol.reach {
            _ if verdict.is_foreign => Reach::Nothing,
            Reach::Unknown => Reach::AtMost((segment.end() - address).max(1)),
            known => known,
        };
        // The end of a full bank is in none.
        if address == segment.end() && address.is_multiple_of(LEAST_BANK) {
            return;
        }
        let linked = Linked {
            at,
            offset: verdict.offset.and_then(|offset| offset.checked_add(address - segment.start)),
            declared_bank: segment.bank,
            is_shared: verdict.is_shared,
            is_stored: segment.stored.is_some(),
        };
        if linked.offset.is_some() || linked.declared_bank.is_some() || linked.is_shared {
            symbol.at = Location::Linked(linked);
        }
    }
}

/// The output sections of a linked program, noted as its symbols are read. Those that have no symbol
/// are left out, since many of them are not in memory.
#[derive(Default)]
pub(super) struct Overlays {
    sections: Vec<Segment<'static>>,
    indexes: HashMap<Section, usize>,
    /// Some symbols, by their indexes, with that of their section.
    members: Vec<(Range<usize>, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Section {
    pub(super) start: u64,
    pub(super) size: u64,
    pub(super) load_address: u64,
}

impl Overlays {
    pub(super) fn note(&mut self, section: Section, symbols: Range<usize>) {
        let Section { start, size, load_address } = section;
        let index = *self.indexes.entry(section).or_insert_with(|| {
            self.sections.push(Segment {
                start,
                size,
                stored: Some(("", load_address)),
                bank: None,
            });
            self.sections.len() - 1
        });
        self.members.push((symbols, index));
    }

    /// A load address is an offset only into a ROM that starts at 0, as far as anything shows.
    pub(super) fn place(self, symbols: &mut [Symbol<'_>]) {
        let lowest = self.sections.iter().filter_map(|it| Some(it.stored?.1)).min();
        let rom = (lowest < Some(LEAST_BANK)).then_some(("", 0));
        let mut segments = Segments::in_rom(self.sections, rom);
        // What is alone at its addresses may well be RAM.
        for (_, verdict) in segments.all.iter_mut().filter(|it| !it.1.is_shared) {
            verdict.offset = None;
        }
        for (range, index) in self.members {
            symbols[range].iter_mut().for_each(|symbol| segments.place(index, symbol));
        }
    }
}
