//! Describes tetanes's console to breakwhen.

use breakwhen::{Input, Machine, Region, Space, field};
use tetanes_core::bus::Bus;
use tetanes_core::memory::{PAGE_SIZE, Src};

pub(crate) const BANK_SIZE: usize = 0x4000;
/// The least that mappers switch.
const WINDOW_SIZE: u16 = 0x2000;
/// tetanes keeps a cartridge in one arena, where the PRG ROM follows a page that means "unmapped".
const ROM_IN_ARENA: usize = PAGE_SIZE;
/// Added to the number of a bank whose half is at the other half's addresses.
const SWAPPED: u32 = 0x1_0000;
const NO_BANK: u32 = u32::MAX;
const FLAGS: [(&str, u32); 7] =
    [("n", 7), ("v", 6), ("b", 4), ("d", 3), ("i", 2), ("z", 1), ("c", 0)];

/// The CPU's registers, flags and banked memory, and the spaces `vram` and `oam`.
pub fn machine() -> Machine<Bus> {
    let mut builder = Machine::<Bus>::builder()
        .field("a", field!(Bus, cpu.acc))
        .field("x", field!(Bus, cpu.x))
        .field("y", field!(Bus, cpu.y))
        .field("sp", field!(Bus, cpu.sp))
        .getter("p", |bus| bus.cpu.status.bits())
        .flags("p", FLAGS)
        .yielding(FLAGS.map(|(name, _)| name))
        .program_counter("pc", field!(Bus, cpu.pc))
        // A region, which unlike a fallback also answers the windows' reads that name no bank.
        .memory(0..=0xFFFF, Region::callback(|bus: &Bus, at| bus.peek(at as u16)))
        .space(Space::new("vram", 14).fallback(|bus: &Bus, at| bus.ppu_bus_peek(at as u16)))
        .space(Space::new("oam", 8).fallback(|bus: &Bus, at| bus.ppu.oamdata[at as usize]));
    for start in (0x8000..=0xFFFF).step_by(WINDOW_SIZE.into()) {
        let bank = Input::getter(move |bus| bank_at(bus, start).unwrap_or(NO_BANK));
        let banks = Region::callback(read_rom).bank_size(BANK_SIZE as u64).any_part();
        let range = start.into()..=(start + (WINDOW_SIZE - 1)).into();
        builder = builder.window(range, bank, banks);
    }
    builder.build().expect("the description is sound")
}

fn rom(bus: &Bus) -> &[u8] {
    bus.memory.region_ref(Src::PrgRom)
}

fn read_rom(bus: &Bus, at: u64) -> u8 {
    let swapped = at.checked_sub(u64::from(SWAPPED) * BANK_SIZE as u64);
    let offset = swapped.map_or(at, |at| at ^ u64::from(WINDOW_SIZE));
    rom(bus).get(offset as usize).copied().unwrap_or(0)
}

/// None where the mapper has put RAM, or nothing.
fn bank_at(bus: &Bus, address: u16) -> Option<u32> {
    let offset = bus.memory.prg_offset(address)?.checked_sub(ROM_IN_ARENA)?;
    let is_swapped = (offset as u16 ^ address) & WINDOW_SIZE != 0;
    let bank = (offset / BANK_SIZE) as u32 + if is_swapped { SWAPPED } else { 0 };
    (offset < rom(bus).len()).then_some(bank)
}
