//! Names an address by the nearest label before it, as `play` or `play+0x3`.

use std::sync::Arc;

use super::Breakpoints;
use crate::labels::Location;
use crate::machine::Description;
use crate::sorting::sorted_by;
use crate::text::printable;
use crate::{Labels, Machine};

/// A bank, for an address in a window, and the address.
type Spot = (Option<u32>, u64);

/// One label for each spot that has any, in order.
pub(super) struct Nearest(Vec<(Spot, Box<str>)>);

impl Nearest {
    pub(super) fn new(machine: &Description, labels: &Labels) -> Arc<Self> {
        let mut all: Vec<(Spot, Box<str>)> = vec![];
        // A linker's own marks, such as `__BSS_SIZE__`, are often not addresses.
        let is_mark = |name: &str| name.starts_with("__") && name.ends_with("__");
        for (name, location) in labels.proper().filter(|label| !is_mark(label.0)) {
            match location {
                Location::Cpu(at) | Location::SegaOrColeco(at) => {
                    let address = machine.flat_address(at.bank.unwrap_or(0), at.address)
                        & machine.address_width().mask();
                    all.push((
                        (at.bank.filter(|_| machine.is_in_window(address)), address),
                        name.into(),
                    ));
                }
                Location::InChip { chip, offset } => {
                    let places =
                        chip.area.iter().flat_map(|area| machine.place(offset, area).in_windows);
                    all.extend(
                        places.map(|place| ((Some(place.bank), place.address), name.into())),
                    );
                }
            }
        }
        // Names such as `_start` and `@loop` give way to plainer ones.
        let oddness = |name: &str| {
            (name.bytes().take_while(|byte| !byte.is_ascii_alphabetic()).count(), name.len())
        };
        let mut all = sorted_by(all, |a, b| {
            a.0.cmp(&b.0).then_with(|| (oddness(&a.1), &a.1).cmp(&(oddness(&b.1), &b.1)))
        });
        all.dedup_by_key(|label| label.0);
        Arc::new(Self(all))
    }

    /// The last label of a bank that is from `first` to `address`.
    fn last(&self, bank: Option<u32>, first: u64, address: u64) -> Option<(u64, &str)> {
        let (spot, name) =
            self.0[..self.0.partition_point(|label| label.0 <= (bank, address))].last()?;
        (spot.0 == bank && spot.1 >= first).then_some((spot.1, name))
    }

    /// The one bank that has a label from `first` to `address`, if no other has.
    fn only_bank(&self, first: u64, address: u64) -> Option<u32> {
        let after =
            |bank: Option<u32>| self.0.get(self.0.partition_point(|label| label.0.0 <= bank))?.0.0;
        let banks = std::iter::successors(after(None), |&bank| after(Some(bank)));
        let mut with_label = banks.filter(|&bank| self.last(Some(bank), first, address).is_some());
        with_label.next().filter(|_| with_label.next().is_none())
    }

    /// The [name](Self::name) in the bank that is mapped in this state.
    pub(super) fn name_now<S>(
        &self,
        machine: &Machine<S>,
        state: &S,
        address: u64,
    ) -> Option<String> {
        self.name(machine.description(), machine.bank_at(state, address), address)
    }

    /// Looks no further back than the start of the address's window or region. `bank` is the one
    /// that is there, if that is known.
    pub(super) fn name(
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

impl<S> Breakpoints<S> {
    /// The nearest label at or before an address, in the bank that is mapped there, as `play` or `play+0x3`.
    /// It is safe to send to a terminal. The first call sorts the labels.
    pub fn label_at(&self, state: &S, address: impl Into<u64>) -> Option<String> {
        self.compiler.nearest().name_now(&self.compiler.machine, state, address.into())
    }
}
