//! Checks what the decoder has made, which the interpreter then runs with no checks at all.
//!
//! Builds with debug assertions do this for all that they decode, and so the tests and the fuzzers do.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use breakwhen_ir::{Backing, EventRecord, Layout, Length, Location, Step};

use crate::decode::Decoded;
use crate::op::{Base, Distance, Op, Temp};

/// The position of an operation that is not safe to run, and why.
pub(crate) type Problem = (usize, &'static str);

/// Where to start, and the offsets of the pointers to follow from there. The first counts from any root.
type Way = (Base, Vec<usize>);

/// What is known on every path to an operation. No jump goes back, so a fact that an operation brings
/// about holds until the first landing of a jump from before it.
struct Verifier {
    position: usize,
    landings: BinaryHeap<Reverse<usize>>,
    /// For each word of the frame, the position until which it has been written.
    written_until: Vec<usize>,
    /// How many slots there are, and until where.
    slots: (usize, usize),
    followed: (Way, usize),
    /// The bytes that the layout lets a plain load read: the way, the first offset, and their number.
    readable: Vec<(Way, usize, usize)>,
}

fn way_to(location: &Location) -> (Way, usize) {
    let mut offsets = [location.pointers(), &[location.offset()]].concat();
    offsets[0] += location.root().unwrap_or(0);
    let last = offsets.pop().expect("it has just been put there");
    ((if location.root().is_some() { Base::Zero } else { Base::State }, offsets), last)
}

fn readable(layout: &Layout) -> Vec<(Way, usize, usize)> {
    let fields = layout.fields.iter().map(|place| (place.location, place.scalar.width.bytes()));
    let regions = [&layout.memory].into_iter().chain(&layout.spaces).flat_map(|map| &map.regions);
    let buffers = regions.filter_map(|region| match &region.backing {
        Backing::Buffer(buffer) => match buffer.length {
            Length::Fixed(elements) => Some((buffer.start, elements * buffer.element.bytes())),
            Length::Field(_) => None,
        },
        _ => None,
    });
    let extent = |(location, bytes)| {
        let (way, first) = way_to(&location);
        (way, first, bytes)
    };
    fields.chain(buffers).map(extent).collect()
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Decoded {
    /// `slots` is how many the caller gives, which is none for a decision.
    pub(crate) fn verify(&self, slots: usize, layout: &Layout) -> Result<(), Problem> {
        let mut verifier = Verifier {
            position: 0,
            landings: BinaryHeap::new(),
            written_until: vec![0; self.frame],
            slots: (slots, usize::MAX),
            followed: ((Base::State, vec![]), 0),
            readable: readable(layout),
        };
        let has_end =
            matches!(self.ops.last(), Some(Op::End)) && self.frame >= Temp::FIRST.0 as usize;
        require(has_end, "it has no end, or no room for its addresses").map_err(|why| (0, why))?;
        for (position, op) in self.ops.iter().enumerate() {
            verifier.position = position;
            while verifier.landings.peek().is_some_and(|first| first.0 <= position) {
                verifier.landings.pop();
            }
            let checked = verifier.op(op).and_then(|()| verifier.jump(op, self.ops.len()));
            checked.map_err(|why| (position, why))?;
        }
        Ok(())
    }
}

impl Verifier {
    fn until(&self) -> usize {
        self.landings.peek().map_or(usize::MAX, |first| first.0)
    }

    fn jump(&mut self, op: &Op, count: usize) -> Result<(), &'static str> {
        let Some(Distance(bytes)) = op.distance().filter(|&to| to != Distance::TO_END) else {
            return Ok(());
        };
        let landing = self.position + 1 + bytes as usize / size_of::<Op>();
        self.landings.push(Reverse(landing));
        let is_whole = (bytes as usize).is_multiple_of(size_of::<Op>());
        require(is_whole && landing < count, "it jumps to no operation")
    }

    fn op(&mut self, op: &Op) -> Result<(), &'static str> {
        match *op {
            Op::Load8(base, offset)
            | Op::JumpIf8(base, _, offset, _)
            | Op::AddByte { base, offset, .. } => self.load(base, offset, 1),
            Op::Load16(base, offset) | Op::JumpIf16(base, _, offset, _) => {
                self.load(base, offset, 2)
            }
            Op::LoadTwoBytes { base, offsets, .. } => {
                offsets.into_iter().try_for_each(|offset| self.load(base, offset as usize, 1))
            }
            Op::Load32(base, offset)
            | Op::LoadClean32(base, offset)
            | Op::JumpIf32(base, _, offset, _) => self.load(base, offset, 4),
            Op::Load64(base, offset) => self.load(base, offset, 8),
            Op::GetSlot { slots } | Op::SetSlot { slots } => self.load(Base::Slots, 0, 8 * slots),
            Op::Store { slot } => self.load(Base::Slots, 8 * slot, 8),
            Op::UseSlots(ref record) => {
                self.slots = (record.slots().len(), self.until());
                Ok(())
            }
            Op::Follow(base, offset) => {
                let (start, mut pointers) = self.way(base)?;
                pointers.push(offset);
                let mut ways = self.readable.iter().map(|extent| &extent.0);
                let is_known = ways.any(|way| way.0 == start && way.1.starts_with(&pointers));
                self.followed = ((start, pointers), self.until());
                require(is_known, "it follows what is not a pointer of the layout")
            }
            Op::Keep(temp) | Op::KeepTwice(temp) => {
                let until = self.until();
                let word = self.written_until.get_mut(temp.0 as usize);
                let word = word.filter(|_| temp.0 >= Temp::FIRST.0).ok_or("it has no such word")?;
                *word = until.max(*word);
                Ok(())
            }
            Op::Recall(temp) | Op::RecallUnder(temp) | Op::MulDiv(temp) => {
                let until = self.written_until.get(temp.0 as usize);
                require(until > Some(&self.position), "it reads a word that may not be written")
            }
            Op::FindKept(ref map, first) | Op::JumpIfKeptUpdated(_, _, ref map, first) => {
                let mut words = (first.0..).take(map.width());
                words.try_for_each(|word| self.op(&Op::Recall(Temp(word))))
            }
            Op::Table(ref entries) => require(!entries.is_empty(), "its table is empty"),
            Op::LookUp(shift, ref record, _) => {
                let slots = record.slots().len();
                require(slots > 1 && shift == Step::shift(slots), "its hash may miss its table")
            }
            _ => Ok(()),
        }
    }

    fn way(&self, base: Base) -> Result<Way, &'static str> {
        match base {
            Base::Followed if self.position < self.followed.1 => Ok(self.followed.0.clone()),
            Base::State | Base::Zero => Ok((base, vec![])),
            _ => Err("its base may not have been set"),
        }
    }

    fn load(&self, base: Base, offset: usize, bytes: usize) -> Result<(), &'static str> {
        let is_within = |first: usize, length| offset >= first && offset - first + bytes <= length;
        let is_readable = match base {
            Base::Event => is_within(0, size_of::<EventRecord>()),
            Base::Slots => {
                bytes == 0 || (self.position < self.slots.1 && is_within(0, 8 * self.slots.0))
            }
            _ => {
                let way = self.way(base)?;
                self.readable.iter().any(|extent| extent.0 == way && is_within(extent.1, extent.2))
            }
        };
        require(is_readable, "it reaches beyond what it may")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problem(ops: impl IntoIterator<Item = Op>) -> Option<Problem> {
        let ops = ops.into_iter().chain([Op::End]).collect();
        Decoded { ops, frame: Temp::FIRST.0 as usize + 1 }.verify(1, &Layout::default()).err()
    }

    #[test]
    fn each_kind_of_mistake_is_found() {
        let skip = |ops| Op::JumpIfEqual(Distance(ops * size_of::<Op>() as u32));
        let (keep, recall) = (|| Op::Keep(Temp::FIRST), || Op::Recall(Temp::FIRST));
        assert_eq!(problem([skip(2), keep(), recall(), Op::Load64(Base::Slots, 0)]), None);
        let wrong = [
            (vec![skip(1), keep(), recall()], 2),
            (vec![skip(1)], 0),
            (vec![Op::Jump(Distance(1)), keep()], 0),
            (vec![Op::Keep(Temp::STATUS)], 0),
            (vec![keep(), Op::Store { slot: 1 }], 1),
            (vec![Op::Load8(Base::State, 0)], 0),
            (vec![Op::Load8(Base::Followed, 0)], 0),
            (vec![Op::Follow(Base::State, 0)], 0),
            (vec![Op::Load64(Base::Event, size_of::<EventRecord>() - 4)], 0),
        ];
        for (ops, position) in wrong {
            assert_eq!(problem(ops).map(|found| found.0), Some(position));
        }
    }
}
