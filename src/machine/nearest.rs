//! Names an address by the nearest label before it, as `play` or `play+0x3`.

use std::sync::Arc;

use breakwhen_ir::State;

use super::Description;
use crate::Labels;
use crate::labels::Location;
use crate::text::printable;

/// A bank, for an address in a window, and the address.
type Spot = (Option<u32>, u64);

pub(crate) struct Nearest {
    labels: Labels,
    /// In order, each with the number of a label there. No name is copied, or looked at until it is wanted.
    spots: Vec<(Spot, u32)>,
}

impl Nearest {
    pub(crate) fn new(machine: &Description, labels: &Labels) -> Arc<Self> {
        let mut spots = vec![];
        for (number, location) in labels.proper() {
            match location {
                Location::Cpu(at) | Location::SegaOrColeco(at) => {
                    let address = machine.flat_address(at.bank.unwrap_or(0), at.address)
                        & machine.address_width().mask();
                    let bank = at.bank.filter(|_| machine.is_in_window(address));
                    spots.push(((bank, address), number));
                }
                Location::InChip { chip, offset } => {
                    let places =
                        chip.area.iter().flat_map(|area| machine.place(offset, area).in_windows);
                    spots.extend(places.map(|place| ((Some(place.bank), place.address), number)));
                }
            }
        }
        spots.sort_unstable_by_key(|&((bank, address), _)| {
            u128::from(bank.map_or(0, |bank| u64::from(bank) + 1)) << 64 | u128::from(address)
        });
        Arc::new(Self { labels: labels.clone(), spots })
    }

    /// The last label of a bank that is from `first` to `address`.
    fn last(&self, bank: Option<u32>, first: u64, address: u64) -> Option<(u64, &str)> {
        let before = &self.spots[..self.spots.partition_point(|label| label.0 <= (bank, address))];
        let within = before.iter().rev().take_while(|label| label.0 >= (bank, first));
        // A linker's own marks, such as `__BSS_SIZE__`, are often not addresses.
        let is_mark = |name: &str| name.starts_with("__") && name.ends_with("__");
        let named = within.map(|&((_, at), number)| (at, self.labels.name(number)));
        let mut named = named.filter(|label| !is_mark(label.1)).peekable();
        let at = named.peek()?.0;
        // Names such as `_start` and `@loop` give way to plainer ones.
        named.take_while(|label| label.0 == at).min_by_key(|&(_, name)| {
            (name.bytes().take_while(|byte| !byte.is_ascii_alphabetic()).count(), name.len(), name)
        })
    }

    /// The one bank that has a label from `first` to `address`, if no other has.
    fn only_bank(&self, first: u64, address: u64) -> Option<u32> {
        let after = |bank: Option<u32>| {
            self.spots.get(self.spots.partition_point(|label| label.0.0 <= bank))?.0.0
        };
        let banks = std::iter::successors(after(None), |&bank| after(Some(bank)));
        let mut with_label = banks.filter(|&bank| self.last(Some(bank), first, address).is_some());
        with_label.next().filter(|_| with_label.next().is_none())
    }

    /// The [name](Self::name) in the bank that is mapped in this state.
    pub(crate) fn name_now(
        &self,
        machine: &Description,
        state: State<'_>,
        address: u64,
    ) -> Option<String> {
        self.name(machine, machine.bank_at(state, address), address)
    }

    /// Looks no further back than the start of the address's window or region. `bank` is the one
    /// that is there, if that is known.
    pub(crate) fn name(
        &self,
        machine: &Description,
        bank: Option<u32>,
        address: u64,
    ) -> Option<String> {
        let window = machine
            .windows()
            .iter()
            .map(|window| &window.range)
            .find(|range| range.contains(&address));
        let memory = &machine.layout.memory;
        let region = || memory.region_at(address & memory.address_mask).map(|region| &region.range);
        let first = window
            .or_else(region)
            .map_or(0, |range| *range.start() | address & !memory.address_mask);
        let bank = window.and_then(|_| bank.or_else(|| self.only_bank(first, address)));
        let (at, name) = self.last(None, first, address).max(self.last(bank, first, address))?;
        let name = printable(name);
        Some(if at == address { name.into() } else { format!("{name}+{:#x}", address - at) })
    }
}
