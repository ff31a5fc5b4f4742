//! Subroutines that read memory, for a function with many reads through a long map.
//!
//! An inline read at a computed address has code for every region, and takes Cranelift up to a
//! millisecond. With a call in its place, a source of any length compiles in reasonable time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use breakwhen_ir::{Builder, EventField, FaultId, Function, Inst, Layout, Reading, SpaceId, Width};

use crate::{Code, Entry, Error, Tuning};

/// All of a read but its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ReadKind {
    pub(crate) space: SpaceId,
    pub(crate) width: Width,
    pub(crate) reading: Reading,
}

impl ReadKind {
    /// What its reader does, which leaves it to the caller to say which fault a refusal is.
    fn shared(self) -> Self {
        match self.reading {
            Reading::DataOrFault(_) => {
                Self { reading: Reading::DataOrFault(FaultId::new(0)), ..self }
            }
            _ => self,
        }
    }
}

/// For each kind of read, a function that reads at its event's address. Empty unless it is needed.
pub(crate) struct Readers(BTreeMap<ReadKind, Code>);

/// A reader has just one read, so it never needs another.
pub(crate) fn has_many_reads(function: &Function, layout: &Layout, tuning: Tuning) -> bool {
    let computed = function.insts().filter_map(|(_, inst)| match inst {
        Inst::Read { space, address, .. } if function.constant(address).is_none() => Some(space),
        _ => None,
    });
    let regions: Vec<_> = computed.map(|space| layout.map(space).regions.len()).collect();
    regions.len() > 1 && regions.iter().sum::<usize>() > tuning.inline_regions
}

impl Readers {
    pub(crate) fn new(
        functions: &[&Function],
        layout: &Arc<Layout>,
        tuning: Tuning,
    ) -> Result<Self, Error> {
        let long = functions.iter().filter(|function| has_many_reads(function, layout, tuning));
        let reads = long.flat_map(|function| function.insts()).filter_map(|(_, inst)| match inst {
            Inst::Read { space, width, reading, .. } => {
                Some(ReadKind { space, width, reading }.shared())
            }
            _ => None,
        });
        let needed: BTreeSet<_> = reads.collect();
        if needed.is_empty() {
            return Ok(Self(BTreeMap::new()));
        }
        let reader = |&ReadKind { space, width, reading }: &ReadKind| {
            let mut b = Builder::new(layout);
            let (when, address) = (b.constant(true), b.event(EventField::Address));
            let value =
                b.push(Inst::Read { when, space, width, address, reading }, reading.ty(width));
            b.finish(value)
        };
        let readers: Vec<_> = needed.iter().map(reader).collect();
        crate::compile(
            &readers.iter().collect::<Vec<_>>(),
            layout,
            Tuning { piece_size: usize::MAX, ..tuning },
        )
        .map(|codes| Self(needed.into_iter().zip(codes).collect()))
    }

    pub(crate) fn for_function(
        &self,
        function: &Function,
        layout: &Layout,
        tuning: Tuning,
    ) -> Option<&Self> {
        (!self.0.is_empty() && has_many_reads(function, layout, tuning)).then_some(self)
    }

    pub(crate) fn entry(&self, kind: ReadKind) -> Entry {
        self.0[&kind.shared()].entry().expect("a reader is in one piece")
    }
}
