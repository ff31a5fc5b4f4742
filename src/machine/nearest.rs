//! Names an address by the nearest label before it, as `play` or `play+0x3`.

use std::cmp::Reverse;
use std::iter::successors;
use std::sync::Arc;

use breakwhen_ir::State;

use super::{Description, Placement};
use crate::Labels;
use crate::labels::{Location, Place, Reach};
use crate::text::printable;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Bank {
    /// Whichever part of it is in the window.
    Whole(u32),
    /// Only while the window has just this number.
    Exact(u32),
}

impl From<Placement> for Bank {
    fn from(at: Placement) -> Self {
        if at.is_exact { Self::Exact(at.bank) } else { Self::Whole(at.bank) }
    }
}

/// A label at one of its addresses. No name is copied, or looked at until it is wanted.
struct Spot {
    /// Only an address in a window has one.
    bank: Option<Bank>,
    address: u64,
    label: u32,
    reach: Reach,
    /// The last address that it may name.
    last: u64,
    /// The spot before it that may name what this one does not.
    outer: Option<u32>,
}

impl Spot {
    fn new(bank: Option<Bank>, address: u64, Place { label, reach, .. }: Place) -> Self {
        let last = match reach {
            Reach::Size(size) | Reach::AtMost(size) => address.saturating_add(size.max(1) - 1),
            Reach::Constant => address,
            Reach::Unknown | Reach::Nothing => u64::MAX,
        };
        Self { bank, address, label, reach, last, outer: None }
    }

    fn has_size(&self) -> bool {
        matches!(self.reach, Reach::Size(_))
    }
}

/// Links each of these sorted spots to the one around it. A label with no size ends where the next
/// begins, unless that names only one address, and no later than the symbol that it is in.
fn nest(spots: &mut [Spot]) {
    // Each with the last address of the innermost symbol that has a size.
    let mut open: Vec<(usize, u64)> = vec![];
    for index in 0..spots.len() {
        let spot = &spots[index];
        let has_ended = |&mut (outer, _): &mut (usize, u64)| {
            let outer = &spots[outer];
            let gives_way =
                !outer.has_size() && !matches!(spot.reach, Reach::AtMost(1) | Reach::Constant);
            outer.bank != spot.bank
                || outer.last < spot.address
                || gives_way && outer.address < spot.address
        };
        while open.pop_if(has_ended).is_some() {}
        let (spot, outer) = (&mut spots[index], open.last());
        let limit = if spot.has_size() { spot.last } else { outer.map_or(u64::MAX, |it| it.1) };
        spot.last = spot.last.min(limit);
        spot.outer = outer.map(|it| it.0 as u32);
        open.push((index, limit));
    }
}

pub(crate) struct Nearest {
    labels: Labels,
    /// By bank and address.
    spots: Vec<Spot>,
}

impl Nearest {
    pub(crate) fn new(machine: &Description, labels: &Labels) -> Arc<Self> {
        let mut spots = vec![];
        for place in labels.places() {
            match place.at {
                Location::Cpu(at) | Location::SegaOrColeco(at) => {
                    let address = machine.flat_address(at.bank.unwrap_or(0), at.address)
                        & machine.address_width().mask();
                    let bank = at.bank.filter(|_| machine.is_in_window(address));
                    spots.push(Spot::new(bank.map(Bank::Whole), address, place));
                }
                Location::Linked(linked) => {
                    let (bank, address) = machine.locate_linked(linked);
                    // It might give its name to what is in another bank.
                    if bank.is_none() && linked.is_shared && machine.is_in_window(address) {
                        continue;
                    }
                    let bank = machine.place_linked(linked).map(Bank::from);
                    let mut spot = Spot::new(bank, address & machine.address_width().mask(), place);
                    if let Some(rest) = machine.rest_of_bank(linked) {
                        spot.last = spot.last.min(address + rest - 1);
                    }
                    spots.push(spot);
                }
                Location::InChip { chip, offset } => {
                    let all =
                        chip.area.iter().flat_map(|area| machine.place(offset, area).in_windows);
                    spots.extend(all.map(|at| Spot::new(Some(at.into()), at.address, place)));
                }
            }
        }
        spots.sort_unstable_by_key(|it| (it.bank, it.address, !it.has_size(), Reverse(it.last)));
        nest(&mut spots);
        Arc::new(Self { labels: labels.clone(), spots })
    }

    /// The last label of a bank that reaches `address`. One that has no known end must be from `first` on.
    fn last(&self, bank: Option<Bank>, first: u64, address: u64) -> Option<&Spot> {
        let count = self.spots.partition_point(|it| (it.bank, it.address) <= (bank, address));
        let outwards =
            successors(self.spots[..count].last(), |it| Some(&self.spots[it.outer? as usize]));
        let within = outwards.take_while(|it| {
            it.bank == bank && (it.address >= first || it.reach != Reach::Unknown)
        });
        let reaching = within.filter(|it| it.last >= address);
        let has_label = reaching.clone().any(|it| it.reach != Reach::Constant);
        let mut reaching =
            reaching.filter(|it| !has_label || it.reach != Reach::Constant).peekable();
        let at = reaching.peek()?.address;
        // Names such as `_start` and `@loop` give way to plainer ones.
        reaching.take_while(|it| it.address == at).min_by_key(|it| {
            let name = self.labels.name(it.label);
            let signs = name.bytes().take_while(|byte| !byte.is_ascii_alphabetic()).count();
            (it.reach == Reach::AtMost(1), signs, name.len(), name)
        })
    }

    /// The one bank that has a label from `first` to `address`, if no other has.
    fn only_bank(&self, first: u64, address: u64) -> Option<Bank> {
        let after = |bank: Option<Bank>| {
            self.spots.get(self.spots.partition_point(|it| it.bank <= bank))?.bank
        };
        let banks = successors(after(None), |&bank| after(Some(bank)));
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

    /// What [`label_before`](Self::label_before) finds, as text.
    pub(crate) fn name(
        &self,
        machine: &Description,
        bank: Option<u32>,
        address: u64,
    ) -> Option<String> {
        let (name, offset) = self.label_before(machine, bank, address)?;
        let name = printable(name);
        Some(if offset == 0 { name.into() } else { format!("{name}+{offset:#x}") })
    }

    /// The label that names an address, and how far the address is past it.
    ///
    /// Unless a label's end is known, looks no further back than the start of the address's window or
    /// region. `bank` is the one that is there, if that is known.
    pub(crate) fn label_before(
        &self,
        machine: &Description,
        bank: Option<u32>,
        address: u64,
    ) -> Option<(&str, u64)> {
        let window = machine.window_at(address);
        let memory = &machine.layout.memory;
        let region = || memory.region_at(address & memory.address_mask).map(|region| &region.range);
        let first = (window.map(|window| &window.range).or_else(region))
            .map_or(0, |range| *range.start() | address & !memory.address_mask);
        let banks = match (window, bank) {
            (None, _) => [None; 2],
            (Some(_), None) => [self.only_bank(first, address), None],
            (Some(window), Some(bank)) => {
                [Bank::Exact(bank), Bank::Whole(window.whole_bank(bank))].map(Some)
            }
        };
        let banks = banks.into_iter().flatten().map(Some).chain([None]);
        // A constant may have any value, so it gives way to a label that is known to be in this bank.
        let rank = |it: &Spot| {
            (it.reach != Reach::Constant, it.bank.is_some() && it.reach != Reach::Unknown)
        };
        let found = banks.filter_map(|bank| self.last(bank, first, address));
        let (_, at, name) =
            found.map(|it| (rank(it), it.address, self.labels.name(it.label))).max()?;
        Some((name, address - at))
    }
}
