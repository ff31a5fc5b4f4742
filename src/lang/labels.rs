//! What a label is worth on the machine at hand.

use breakwhen_ir::Width;

use super::context::{Context, Typed};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::labels::{COLECO_RAM, Chip, Found, Linked, Location, Position, SEGA_RAM};
use crate::machine::{EXACT, Placement, Placements};
use crate::text::clipped;
use crate::{Value, Warning, WarningKind};

impl Context<'_> {
    /// The value of the label with this name, if there is one.
    pub(super) fn label(&mut self, name: &str, span: Span) -> Result<Option<Typed>> {
        let value = self.find_label(name, span)?.map(|location| match location {
            Location::Cpu(position) => self.label_at(position, name, span),
            Location::Linked(linked) => self.linked_label(linked, name, span),
            Location::SegaOrColeco(position) => self.label_in_ram(position, name, span),
            Location::InChip { chip, offset } => self.label_in_chip(chip, offset, name, span),
        });
        value.transpose()
    }

    fn label_at(&mut self, position: Position, name: &str, span: Span) -> Result<Typed> {
        let mut address = self.flat_address(position);
        // The 64-bit tools for MIPS extend a 32-bit address by its sign.
        if self.machine.address_width() == Width::W32 && address >= i32::MIN as u64 {
            address &= Width::W32.mask();
        }
        if address > self.machine.address_width().mask() {
            let problem = format!(
                "the label `{}` is at {address:#x}, beyond this machine's addresses",
                clipped(name)
            );
            return Err(Error::new(ErrorKind::Name, span, problem));
        }
        let value = self.literal(u32::try_from(address).map_or(Value::U64(address), Value::U32));
        if let Some(bank) = position.bank {
            self.origins.add_label(value.value, bank, address);
        }
        Ok(value)
    }

    fn label_in_window(&mut self, at: Placement, name: &str, span: Span) -> Result<Typed> {
        let value = self.label_at(Position { bank: None, address: at.address }, name, span)?;
        let address = if at.is_exact { at.address | EXACT } else { at.address };
        self.origins.add_label(value.value, at.bank, address);
        Ok(value)
    }

    fn linked_label(&mut self, linked: Linked, name: &str, span: Span) -> Result<Typed> {
        let (address, shown) = (linked.at.address, clipped(name));
        let (window, placement) =
            (self.machine.window_at(address), self.machine.place_linked(linked));
        let shared = || format!("`{shown}` is in a segment that shares its addresses with another");
        let doubt = match (window, placement) {
            (Some(window), Some(at)) if window.shows_any_part && !at.is_exact => Some((
                WarningKind::UncertainLabel,
                format!(
                    "`{shown}` is taken to be in bank {}, but its file may count banks of another size",
                    at.bank
                ),
                "load a file that gives its place in the ROM",
            )),
            (Some(_), None) if linked.is_shared => Some((
                WarningKind::UncertainLabel,
                format!("{}, and its bank cannot be worked out", shared()),
                "it stands for that address in every bank: test the bank too, or load a file that gives it",
            )),
            // A label with a bank has a warning of its own, and variables often share their memory.
            (None, _) if linked.is_shared && linked.is_stored && linked.at.bank.is_none() => {
                Some((
                    WarningKind::SharedAddress,
                    format!("{}, and this machine has no banks there", shared()),
                    "it stands for that address whichever is there: test that too, if the program keeps it in memory",
                ))
            }
            _ => None,
        };
        if let Some((kind, message, help)) = doubt {
            self.warn(Warning::new(kind, span, message, help));
        }
        if let Some(placement) = placement {
            return self.label_in_window(placement, name, span);
        }
        let value = self.label_at(linked.at, name, span)?;
        // It is for `bank(...)`, and must not become a part of the address.
        if let Some(bank) = linked.declared_bank.filter(|_| window.is_none()) {
            self.origins.add_label(value.value, bank, address);
        }
        Ok(value)
    }

    /// A machine shows which console it is by where a region of its memory starts.
    fn label_in_ram(&mut self, sega: Position, name: &str, span: Span) -> Result<Typed> {
        let regions = &self.machine.layout.memory.regions;
        let starts_at = |start| regions.iter().any(|it| it.bank.is_none() && it.origin == start);
        let coleco = Position { address: sega.address - SEGA_RAM + COLECO_RAM, ..sega };
        let (is_sega, is_coleco) = (starts_at(SEGA_RAM), starts_at(COLECO_RAM));
        if is_sega == is_coleco && self.seeks_mistakes() {
            let message = format!(
                "`{}` is taken to be at {:#x}, but its file does not say which console it is for",
                clipped(name),
                sega.address
            );
            let help = format!("on a ColecoVision, write {:#x}", coleco.address);
            self.warn(Warning::new(WarningKind::UncertainLabel, span, message, help));
        }
        self.label_at(if is_coleco && !is_sega { coleco } else { sega }, name, span)
    }

    fn label_in_chip(
        &mut self,
        chip: &'static Chip,
        offset: u64,
        name: &str,
        span: Span,
    ) -> Result<Typed> {
        let error = |problem: &str| {
            let location = Location::InChip { chip, offset };
            let message = format!("the label `{}` is at {location}, {problem}", clipped(name));
            Error::new(ErrorKind::Name, span, message)
        };
        let placements = chip.area.as_ref().map(|area| self.machine.place(offset, area));
        let placements = placements.unwrap_or_default();
        let Some(&first) = placements.in_windows.first() else {
            let error = error(match chip.area {
                None => "which is not a CPU address",
                _ if self.machine.banks.is_none() => "and this machine has no banks to place it in",
                _ => "which none of this machine's banks can show",
            });
            return Err(error.with_help("write its address, or load a file with CPU addresses"));
        };
        let value = self.label_in_window(first, name, span)?;
        if let Some((problem, help)) = doubt(&placements) {
            self.float_label(value.value, placements, error(&problem).with_help(help));
        }
        Ok(value)
    }

    fn flat_address(&self, Position { bank, address }: Position) -> u64 {
        self.machine.flat_address(bank.unwrap_or(0), address)
    }

    fn find_label(&self, name: &str, span: Span) -> Result<Option<Location>> {
        let shown = clipped(name);
        let is_one_place = |a: Position, b| {
            self.flat_address(a) == self.flat_address(b) && !self.machine.is_in_window(a.address)
        };
        let problem = match self.options.labels.find(name) {
            Found::Nothing => return Ok(None),
            Found::One(location) => return Ok(Some(location)),
            Found::Two(a, b)
                if let (Some(a), Some(b)) = (a.position(), b.position())
                    && is_one_place(a, b) =>
            {
                return Ok(Some(self.flat_address(a).into()));
            }
            Found::Two(a, b) => format!("the label `{shown}` is at both {a} and {b}"),
            Found::Spellings(a, b) => {
                format!("`{shown}` could be the label `{}` or `{}`", clipped(a), clipped(b))
            }
        };
        Err(Error::new(ErrorKind::Name, span, problem))
    }
}

/// Why a label has no one address, and what can be done with it all the same.
fn doubt(placements: &Placements) -> Option<(String, &'static str)> {
    match (&placements.in_windows[..], placements.fixed_rom) {
        ([first, ..], Some(fixed)) => Some((
            format!(
                "which could be at {:#x} or in what is mapped without banks from {fixed:#x}",
                first.address
            ),
            "write its address, or use it only in `[...]` and `bank(...)`",
        )),
        ([first, second, ..], None) => Some((
            format!("which could be at {:#x} or {:#x}", first.address, second.address),
            "compare it with `pc` or `address` by `==` or `!=`, read it, or write its address",
        )),
        _ => None,
    }
}
