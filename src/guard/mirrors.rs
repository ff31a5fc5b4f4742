//! The other addresses at which the bytes of a range appear.
//!
//! Each event is tested for that exactly. So the guard need only have too many addresses, never too few.

use breakwhen_ir::{Backing, BinaryOp, Builder, CompareOp, MemoryMap, Region, Value};

use super::extent::Extent;
use crate::address_set::AddressSet;
use crate::machine::{Leaf, offsets};

/// The regions in which the bytes of some ranges may appear.
pub(super) struct Mirrors(Vec<Repeat>);

/// Some addresses of one region, and a region that reads the same buffer. That may be the same one.
struct Repeat {
    first: u64,
    last: u64,
    home: Region,
    /// The bank of the addresses. With none, it is whichever is there.
    bank: Option<u32>,
    target: Region,
}

fn share_a_buffer(a: &Region, b: &Region) -> bool {
    matches!((&a.backing, &b.backing), (Backing::Buffer(a), Backing::Buffer(b))
        if a.start == b.start && a.element == b.element)
}

impl Mirrors {
    /// For addresses on the bus: some that are `banked`, in that bank, and others.
    pub(super) fn new(
        map: &MemoryMap,
        banked: Option<(u32, &AddressSet)>,
        others: &AddressSet,
    ) -> Self {
        let mut repeats = vec![];
        for home in &map.regions {
            let own = AddressSet::range(*home.range.start(), *home.range.end());
            let banked =
                banked.filter(|_| home.bank.is_some()).map(|(bank, set)| (Some(bank), set));
            for (bank, listed) in banked.into_iter().chain([(None, others)]) {
                let within = AddressSet::intersection([listed.clone(), own.clone()]);
                for target in map.regions.iter().filter(|target| share_a_buffer(home, target)) {
                    let is_itself =
                        home.range == target.range && offsets::fixed_mask(home) == Some(u64::MAX);
                    let repeat = |(first, last)| Repeat {
                        first,
                        last,
                        home: home.clone(),
                        bank,
                        target: target.clone(),
                    };
                    repeats.extend(within.ranges().filter(|_| !is_itself).map(repeat));
                }
            }
        }
        Self(repeats)
    }

    /// The addresses on the bus at which they may be. More than `most` in a region give all of it.
    pub(super) fn addresses(&self, most: u64) -> AddressSet {
        let share = most / self.0.len().max(1) as u64;
        AddressSet::union(self.0.iter().map(|repeat| repeat.addresses(share)))
    }

    /// A region in which they may be anywhere, because it repeats at its buffer's current length.
    pub(super) fn unbounded_region(&self) -> Option<&Region> {
        let mut regions = self.0.iter().flat_map(|repeat| [&repeat.home, &repeat.target]);
        regions.find(|region| offsets::fixed_mask(region).is_none())
    }

    /// Whether an event has any of the bytes. Its extent must be on the bus.
    pub(super) fn emit_is_touched(&self, b: &mut Builder<'_>, extent: Extent) -> Value {
        let mut is_touched = b.constant(false);
        for repeat in &self.0 {
            for run in extent.runs_from(*repeat.target.range.start()) {
                let is_in_this = repeat.emit_is_touched(b, run);
                is_touched = b.or(is_touched, is_in_this);
            }
        }
        is_touched
    }
}

impl Repeat {
    fn addresses(&self, most: u64) -> AddressSet {
        // The low bits in which two addresses of one byte must agree, whatever the state.
        let known_bits = |region: &Region| {
            let within_bank =
                region.bank.map_or(u64::MAX, |bank| (1 << bank.size.trailing_zeros()) - 1);
            offsets::fixed_mask(region).unwrap_or(0) & within_bank
        };
        let step = i128::from(known_bits(&self.home) & known_bits(&self.target)) + 1;
        let (start, end) =
            (i128::from(*self.target.range.start()), i128::from(*self.target.range.end()));
        let length = i128::from(self.last - self.first);
        if length + 1 >= step || (end - start) / step > most.into() {
            return AddressSet::range(start as u64, end as u64);
        }
        // The first copy starts before the region, and may reach into it.
        let any = i128::from(self.target.origin) + i128::from(self.first - self.home.origin);
        let lowest = start + (any - start).rem_euclid(step) - step;
        let starts = (0..).map(|copy| lowest + copy * step).take_while(|&from| from <= end);
        let clipped = starts.map(|from| (from.max(start), (from + length).min(end)));
        clipped.filter(|(from, to)| from <= to).map(|(from, to)| (from as u64, to as u64)).collect()
    }

    fn emit_is_touched(&self, b: &mut Builder<'_>, [from, to]: [Value; 2]) -> Value {
        let [start, end] =
            [self.target.range.start(), self.target.range.end()].map(|&edge| b.constant(edge));
        let (starts_before, ends_after) =
            (b.compare(CompareOp::LtU, from, start), b.compare(CompareOp::LtU, end, to));
        let (from, to) = (b.select(starts_before, start, from), b.select(ends_after, end, to));
        let is_in_region = b.compare(CompareOp::LeU, from, to);
        let further = b.binary(BinaryOp::Sub, to, from);

        let first = b.constant(self.first);
        let first = emit_offset(b, &self.home, self.bank, first, is_in_region);
        let from = emit_offset(b, &self.target, None, from, is_in_region);
        let [home_mask, target_mask] =
            [&self.home, &self.target].map(|region| offsets::emit_mask(b, region));
        // One of the two runs starts within the other.
        let length = b.constant(self.last - self.first);
        let (listed, touched) = ((first, length, home_mask), (from, further, target_mask));
        let [ahead, behind] = [(touched, listed), (listed, touched)].map(|(inner, outer)| {
            let ((inner, _, inner_mask), (outer, reach, outer_mask)) = (inner, outer);
            let byte = b.and(inner, inner_mask);
            let distance = b.binary(BinaryOp::Sub, byte, outer);
            let distance = b.and(distance, outer_mask);
            let is_near = b.compare(CompareOp::LeU, distance, reach);
            let is_shown = b.compare(CompareOp::LeU, byte, outer_mask);
            b.and(is_near, is_shown)
        });
        let overlaps = b.or(ahead, behind);
        b.and(is_in_region, overlaps)
    }
}

/// The offset of an address in a region, before it is masked. A getter is called only `when` that is true.
fn emit_offset(
    b: &mut Builder<'_>,
    region: &Region,
    bank: Option<u32>,
    address: Value,
    when: Value,
) -> Value {
    let within = b.binary_with(BinaryOp::Sub, address, region.origin);
    let number = match (bank, region.bank.and_then(|bank| Leaf::of_bank(bank.number))) {
        (_, None) => return within,
        (Some(bank), _) => b.constant(bank),
        (None, Some(register)) => register.emit_when(b, when),
    };
    let start = offsets::emit_bank_start(b, region, number);
    b.binary(BinaryOp::Add, start, within)
}
