//! Whether an event is within a breakpoint's ranges, worked out byte by byte.

use breakwhen::{Event, EventKind, SpaceId, Value};

use super::generate::World;
use super::naive::{self, Settings};
use crate::rig::{Model, Rig};

/// The address of each byte of an access.
fn touched(world: &World, event: &Event) -> Vec<u64> {
    let (bus, alignment) = match world.model {
        _ if event.space() != SpaceId::MAIN => (0x1FF, 1),
        Model::V810 => (0x07FF_FFFF, 4),
        Model::Small | Model::Banked => (0xFFFF, 1),
        Model::Wide => (u64::MAX, 1),
        Model::Private => (0xFF_FFFF, 2),
    };
    let (size, address) = (naive::size(event.data_type()), event.address() & world.address_mask());
    let start = address - address % size.min(alignment);
    let wrap = if start <= bus { bus } else { world.address_mask() };
    (0..size).map(|index| start.wrapping_add(index) & wrap).collect()
}

/// `pc` is the state's.
pub(super) fn is_within(
    world: &World,
    rig: &Rig,
    settings: &Settings,
    event: &Event,
    pc: u64,
) -> bool {
    let is_access = matches!(event.kind(), EventKind::Read | EventKind::Write);
    if is_access && settings.space.is_some() != (event.space() != SpaceId::MAIN) {
        return false;
    }
    let pc = event.pc().map_or(pc, |own| Value::from_bits(world.model.pc_type(), own).to_bits());
    let bytes = if is_access { touched(world, event) } else { vec![pc] };
    let mirrors = if settings.mirrors && settings.space.is_none() {
        rig.mirrors(world.model)
    } else {
        vec![]
    };
    let is_listed = |&byte: &u64| {
        settings.ranges.iter().any(|range| {
            let is_mirror = mirrors.iter().any(|(region, mask)| {
                let (first, last) =
                    (*range.start().max(region.start()), *range.end().min(region.end()));
                region.contains(&byte)
                    && first <= last
                    && byte.wrapping_sub(first) & mask <= last - first
            });
            range.contains(&byte) || is_mirror
        })
    };
    let is_in_bank = |&byte: &u64| {
        settings.bank.zip(rig.bank_at(byte)).is_none_or(|(own, mapped)| own == mapped)
    };
    settings.ranges.is_empty() || bytes.iter().any(|byte| is_listed(byte) && is_in_bank(byte))
}
