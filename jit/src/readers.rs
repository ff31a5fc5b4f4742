//! Subroutines that read memory, for a function with many reads through a long map.
//!
//! An inline read at a computed address has code for every region, and takes Cranelift up to a
//! millisecond. With a call in its place, a source of any length compiles in reasonable time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use breakwhen_ir::{Builder, EventField, Function, Inst, Layout, SpaceId, Width};

use crate::{Code, Entry, Error, Tuning};

/// For each space that is read and each width, a function that reads at its event's address. Empty unless it is needed.
pub(crate) struct Readers(BTreeMap<(SpaceId, Width), Code>);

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
            Inst::Read { space, width, .. } => Some((space, width)),
            _ => None,
        });
        let needed: BTreeSet<_> = reads.collect();
        if needed.is_empty() {
            return Ok(Self(BTreeMap::new()));
        }
        let reader = |&(space, width): &(SpaceId, Width)| {
            let mut b = Builder::new(layout);
            let (always, address) = (b.constant(true), b.event(EventField::Address));
            let value = b.read(always, space, width, address);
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

    pub(crate) fn entry(&self, space: SpaceId, width: Width) -> Entry {
        self.0[&(space, width)].entry().expect("a reader is in one piece")
    }
}
