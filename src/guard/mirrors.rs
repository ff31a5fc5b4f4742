//! The other addresses at which the bytes of a range appear.

use breakwhen_ir::{
    Backing, BinaryOp, Buffer, Builder, CompareOp, ConvertOp, FieldId, Layout, Length, Mirror,
    SpaceId, Type, Value, Width,
};

use super::extent::Extent;
use crate::address_set::AddressSet;

/// Some ranges, and their mirrors.
pub(super) struct Mirrors {
    listed: AddressSet,
    repeated: Vec<Repeated>,
}

/// Addresses that repeat through a region.
struct Repeated {
    first: u64,
    last: u64,
    region: (u64, u64),
    period: Period,
}

#[derive(Clone, Copy)]
enum Period {
    /// One more than this mask.
    Fixed(u64),
    /// The length in this field, of elements of this size, rounded up to a power of two.
    Length(FieldId, Width),
}

impl Period {
    fn of(layout: &Layout, buffer: &Buffer) -> Option<Self> {
        match (buffer.mirror, buffer.length) {
            (Mirror::Mask(u64::MAX), _) => None,
            (Mirror::Mask(mask), _) => Some(Self::Fixed(mask)),
            (mirror, Length::Fixed(length)) => {
                Some(Self::Fixed(mirror.mask(length * buffer.element.bytes())))
            }
            (_, Length::Field(place)) => {
                let field = layout.fields.iter().position(|field| *field == place)?;
                Some(Self::Length(FieldId::new(field), buffer.element))
            }
        }
    }

    fn emit_mask(self, b: &mut Builder<'_>) -> Value {
        let (field, element) = match self {
            Self::Fixed(mask) => return b.constant(mask),
            Self::Length(field, element) => (field, element),
        };
        let length = b.load(field);
        let zero = b.constant_like(length, 0);
        let is_signed = b.layout().fields[field.index()].scalar.signed;
        let has_any =
            b.compare(if is_signed { CompareOp::Lt } else { CompareOp::LtU }, zero, length);
        let length = b.convert(ConvertOp::ZeroExtend, length, Type::I64);
        let bytes = b.binary_with(BinaryOp::Mul, length, element.bytes() as u64);
        let mut mask = b.binary_with(BinaryOp::Sub, bytes, 1);
        for count in [1, 2, 4, 8, 16, 32] {
            let shifted = b.binary_with(BinaryOp::Shr, mask, count);
            mask = b.or(mask, shifted);
        }
        let none = b.constant(0u64);
        b.select(has_any, mask, none)
    }
}

impl Mirrors {
    pub(super) fn new(layout: &Layout, space: SpaceId, listed: AddressSet) -> Self {
        let mut repeated = vec![];
        for region in layout.map(space).regions.iter().filter(|region| region.bank.is_none()) {
            let Backing::Buffer(buffer) = &region.backing else { continue };
            let Some(period) = Period::of(layout, buffer) else { continue };
            let region = (*region.range.start(), *region.range.end());
            let within =
                AddressSet::intersection([listed.clone(), AddressSet::range(region.0, region.1)]);
            repeated.extend(within.ranges().map(|(first, last)| Repeated {
                first,
                last,
                region,
                period,
            }));
        }
        Self { listed, repeated }
    }

    /// Exactly the addresses, if they are known now and have at most so many copies.
    pub(super) fn every_copy(&self, most: u64) -> Option<AddressSet> {
        let (mut all, mut room): (Vec<_>, _) = (self.listed.ranges().collect(), most);
        for &Repeated { first, last, region: (start, end), period } in &self.repeated {
            let Period::Fixed(mask) = period else { return None };
            if last - first >= mask {
                all.push((start, end));
                continue;
            }
            room = room.checked_sub((end - start) / (mask + 1))?;
            // The first copy starts before the region, and may reach into it.
            let (step, length) = (i128::from(mask) + 1, i128::from(last - first));
            let lowest = i128::from(start + ((first - start) & mask)) - step;
            let starts =
                (0..).map(|copy| lowest + copy * step).take_while(|&from| from <= end.into());
            let clipped =
                starts.map(|from| (from.max(start.into()), (from + length).min(end.into())));
            all.extend(
                clipped.filter(|(from, to)| from <= to).map(|(from, to)| (from as u64, to as u64)),
            );
        }
        Some(all.into_iter().collect())
    }

    /// The ranges, and all of each region in which one repeats.
    pub(super) fn whole_regions(&self) -> AddressSet {
        self.listed.ranges().chain(self.repeated.iter().map(|repeated| repeated.region)).collect()
    }

    /// Whether an event has a byte in any copy.
    pub(super) fn emit_is_touched(&self, b: &mut Builder<'_>, extent: Extent) -> Value {
        let mut tests: Vec<_> =
            self.listed.ranges().map(|range| extent.emit_touches(b, range)).collect();
        for repeated in &self.repeated {
            tests.extend(extent.0.map(|run| repeated.emit_is_touched(b, run)));
        }
        let none = b.constant(false);
        tests.into_iter().fold(none, |any, test| b.or(any, test))
    }
}

impl Repeated {
    fn emit_is_touched(&self, b: &mut Builder<'_>, [from, to]: [Value; 2]) -> Value {
        let [start, end] = [self.region.0, self.region.1].map(|edge| b.constant(edge));
        let (starts_before, ends_after) =
            (b.compare(CompareOp::LtU, from, start), b.compare(CompareOp::LtU, end, to));
        let (from, to) = (b.select(starts_before, start, from), b.select(ends_after, end, to));
        let is_in_region = b.compare(CompareOp::LeU, from, to);
        // The run's last byte is in a copy, or so little past one that an earlier byte is in it.
        let (distance, mask) =
            (b.binary_with(BinaryOp::Sub, to, self.first), self.period.emit_mask(b));
        let into_copy = b.and(distance, mask);
        let is_inside = b.compare_with(CompareOp::LeU, into_copy, self.last - self.first);
        let (past, further) = (
            b.binary_with(BinaryOp::Sub, into_copy, self.last - self.first),
            b.binary(BinaryOp::Sub, to, from),
        );
        let is_just_past = b.compare(CompareOp::LeU, past, further);
        let is_near = b.or(is_inside, is_just_past);
        b.and(is_in_region, is_near)
    }
}
