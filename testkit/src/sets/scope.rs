//! Whether an event is within a breakpoint's ranges, worked out byte by byte.

use breakwhen::{Event, EventKind, SpaceId, Value};

use super::generate::World;
use super::naive::{self, Settings};
use crate::rig::{Model, Rig};

/// The bits of the bus that an event is on, and its alignment.
fn bus(world: &World, event: &Event) -> (u64, u64) {
    match world.model {
        _ if event.space() != SpaceId::MAIN && is_access(event) => (0x1FF, 1),
        Model::V810 => (0x07FF_FFFF, 4),
        Model::Small | Model::Banked => (0xFFFF, 1),
        Model::Wide => (u64::MAX, 1),
        Model::Private => (0xFF_FFFF, 2),
    }
}

fn is_access(event: &Event) -> bool {
    matches!(event.kind(), EventKind::Read | EventKind::Write)
}

/// The address of each byte of an access.
fn touched(world: &World, event: &Event) -> Vec<u64> {
    let (bus, alignment) = bus(world, event);
    let (size, address) = (naive::size(event.data_type()), event.address() & world.address_mask());
    let start = address - address % size.min(alignment);
    let wrap = if start <= bus { bus } else { world.address_mask() };
    (0..size).map(|index| start.wrapping_add(index) & wrap).collect()
}

/// Whether an address on the bus reads a byte of a buffer that some listed address reads too.
fn is_mirror(world: &World, rig: &Rig, settings: &Settings, address: u64, bus: u64) -> bool {
    let views = rig.views(world.model, None);
    let Some(own) = views.iter().find(|view| view.range.contains(&address)) else { return false };
    let byte = (own.start + address - own.range.start()) & own.mask;
    let homes = rig.views(world.model, settings.bank);
    homes.iter().filter(|home| home.buffer == own.buffer && byte <= home.mask).any(|home| {
        let on_bus = settings.ranges.iter().flat_map(|range| {
            let (first, last) = (range.start() & bus, range.end() & bus);
            match range.end() - range.start() {
                length if length >= bus => vec![(0, bus)],
                _ if first <= last => vec![(first, last)],
                _ => vec![(first, bus), (0, last)],
            }
        });
        let mut within = on_bus
            .map(|(first, last)| (first.max(*home.range.start()), last.min(*home.range.end())));
        within.any(|(first, last)| {
            first <= last
                && byte.wrapping_sub(home.start + first - home.range.start()) & home.mask
                    <= last - first
        })
    })
}

/// `pc` is the state's.
pub(super) fn is_within(
    world: &World,
    rig: &Rig,
    settings: &Settings,
    event: &Event,
    pc: u64,
) -> bool {
    if is_access(event) && settings.space.is_some() != (event.space() != SpaceId::MAIN) {
        return false;
    }
    let pc = event.pc().map_or(pc, |own| Value::from_bits(world.model.pc_type(), own).to_bits());
    let bytes = if is_access(event) { touched(world, event) } else { vec![pc] };
    let mask = if settings.mirrors { bus(world, event).0 } else { u64::MAX };
    let counts = |byte: u64| {
        let mut ranges = settings.ranges.iter();
        let is_listed = ranges
            .any(|range| byte.wrapping_sub(*range.start()) & mask <= range.end() - range.start());
        (is_listed && settings.bank.is_none_or(|bank| rig.shows_bank(byte, bank)))
            || (settings.mirrors
                && settings.space.is_none()
                && is_mirror(world, rig, settings, byte, mask))
    };
    settings.ranges.is_empty() || bytes.into_iter().any(|byte| counts(byte & mask))
}
