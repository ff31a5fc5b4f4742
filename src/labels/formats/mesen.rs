//! Mesen's `.mlb`: `NesPrgRom:0142:DrawMap:a comment`. The number is an offset into the memory
//! that the line names.

use super::words::{digits, trimmed};
use super::{BadLine, File, Format};
use crate::labels::symbols::Symbols;
use crate::labels::{Chip, Location, Position, SEGA_RAM};

pub(super) const FORMAT: Format = Format { name: "Mesen .mlb", recognises, read };

const NES_ROM: Chip = Chip { name: "the ROM file", area: Some(0x8000..=0xFFFF) };
const NES_RAM: Chip = Chip { name: "the cartridge's RAM", area: Some(0x6000..=0x7FFF) };
const GB_ROM: Chip = Chip { name: "the ROM file", area: Some(0x4000..=0x7FFF) };
const GB_VIDEO_RAM: Chip = Chip { name: "video RAM", area: Some(0x8000..=0x9FFF) };
const GB_RAM: Chip = Chip { name: "the cartridge's RAM", area: Some(0xA000..=0xBFFF) };
const GB_WORK_RAM: Chip = Chip { name: "work RAM", area: Some(0xD000..=0xDFFF) };
const SMS_ROM: Chip = Chip { name: "the ROM file", area: Some(0..=0xBFFF) };
const PCE_ROM: Chip = Chip { name: "the ROM file", area: Some(0..=0xFFFF) };
const OTHER_ROM: Chip = Chip { name: "the ROM file", area: None };
const OTHER: Chip = Chip { name: "a memory of its own", area: None };

/// How the names of the other memories begin.
const SYSTEMS: &str = "Nes Snes Spc Sa1 Gsu Cx4 Dsp NecDsp St018 Bsx Sufami Gb Pce Sms Ws \
    SAVE IRAM SPCRAM SPCROM PSRAM MPACK DSPPRG";

fn recognises(file: &File<'_>) -> bool {
    label(file.first_line()).is_some()
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let may_be_coleco = !file.lines().any(shows_sega);
    file.read(|line, symbols| {
        let (name, mut at) =
            label(line).ok_or("expected one of Mesen's memories, `:offset:name`")?;
        if let Some(position) = at.position().filter(|_| may_be_coleco && is_sms_ram(line)) {
            at = Location::SegaOrColeco(position);
        }
        // A line may have only a comment.
        if !name.is_empty() {
            symbols.add(name, at);
        }
        Ok(())
    })
}

fn is_sms_ram(line: &str) -> bool {
    line.starts_with("SmsWorkRam")
}

/// Whether a line names what the ColecoVision lacks. It has 1 KiB of RAM.
fn shows_sega(line: &str) -> bool {
    let address = || Some(label(line)?.1.position()?.address);
    line.starts_with("SmsPaletteRam") || is_sms_ram(line) && address() >= Some(SEGA_RAM + 0x400)
}

fn label(line: &str) -> Option<(&str, Location)> {
    let mut fields = line.split(':').map(trimmed);
    let (memory, range, name) = (fields.next()?, fields.next()?, fields.next()?);
    let (first, last) = range.split_once('-').unwrap_or((range, range));
    let offset = digits(last, 16).and(digits(first, 16))?;
    Some((name, locate(memory, u32::try_from(offset).ok()?.into())?))
}

/// Mesen 2's name for a memory comes first, and then those of Mesen and Mesen-S.
fn locate(memory: &str, offset: u64) -> Option<Location> {
    let from = |start: u64| Location::from(start + offset);
    let in_bank = |bank: u64, address| Position { bank: Some(bank as u32), address }.into();
    let in_chip = |chip| Location::InChip { chip, offset };
    Some(match memory {
        "NesMemory" | "G" | "NesInternalRam" | "R" => from(0),
        "NesPrgRom" | "P" => in_chip(&NES_ROM),
        "NesWorkRam" | "W" | "NesSaveRam" | "S" => match offset {
            ..0x2000 => in_bank(0, 0x6000 + offset),
            _ => in_chip(&NES_RAM),
        },

        "GameboyMemory" | "GBREG" | "GbBootRom" | "GBBOOT" => from(0),
        "GbPrgRom" | "GBPRG" if offset < 0x4000 => in_bank(0, offset),
        "GbPrgRom" | "GBPRG" => in_chip(&GB_ROM),
        "GbVideoRam" if offset < 0x2000 => in_bank(0, 0x8000 + offset),
        "GbVideoRam" => in_chip(&GB_VIDEO_RAM),
        "GbCartRam" | "GBSRAM" if offset < 0x2000 => in_bank(0, 0xA000 + offset),
        "GbCartRam" | "GBSRAM" => in_chip(&GB_RAM),
        "GbWorkRam" | "GBWRAM" if offset < 0x2000 => in_bank(offset >> 12, 0xC000 + offset),
        "GbWorkRam" | "GBWRAM" => in_chip(&GB_WORK_RAM),
        "GbSpriteRam" => from(0xFE00),
        "GbHighRam" | "GBHRAM" => from(0xFF80),

        "SnesMemory" | "SnesRegister" | "REG" => from(0),
        "SnesWorkRam" | "WORK" => in_bank(0x7E + (offset >> 16), offset & 0xFFFF),
        "SnesPrgRom" | "PRG" | "WsPrgRom" => in_chip(&OTHER_ROM),

        "GbaMemory" | "GbaBootRom" => from(0),
        "GbaExtWorkRam" => from(0x0200_0000),
        "GbaIntWorkRam" => from(0x0300_0000),
        "GbaPaletteRam" => from(0x0500_0000),
        "GbaVideoRam" => from(0x0600_0000),
        "GbaSpriteRam" => from(0x0700_0000),
        "GbaSaveRam" if offset < 0x1_0000 => from(0x0E00_0000),
        "GbaPrgRom" => from(0x0800_0000),

        "SmsMemory" | "PceMemory" | "WsMemory" | "WsWorkRam" => from(0),
        "SmsWorkRam" => from(SEGA_RAM),
        "PceWorkRam" if offset < 0x2000 => from(0x2000),
        "SmsPrgRom" => in_chip(&SMS_ROM),
        "PcePrgRom" => in_chip(&PCE_ROM),

        _ if SYSTEMS.split(' ').any(|system| memory.starts_with(system)) => in_chip(&OTHER),
        _ => return None,
    })
}
