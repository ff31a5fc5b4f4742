//! How events find their breakpoints.
//!
//! An edit files a breakpoint's check in a group, compiles that group again, and counts its guards
//! in a filter. An event only reads what the edits have made: `inline.rs` calls the groups that cover
//! its address, and `finish.rs` does whatever those leave. `docs/dispatch.md` defines the words.

mod access_filter;
mod check;
mod filing;
mod filter;
mod finish;
mod groups;
mod index;
mod inline;
mod keys;
mod lanes;
mod lookup;
mod places;
mod raw;
mod screen;

use std::ops::RangeInclusive;
use std::sync::Arc;

use breakwhen_ir::Answer;

pub use access_filter::AccessFilter;
pub(super) use check::{ActionCode, Check, Guards, Owner};
use filing::Filing;
use filter::Filter;
pub(super) use filter::Size;
pub(super) use finish::Task;
use index::Index;
use inline::Route;
pub(super) use keys::Key;
use lanes::Lanes;
pub(super) use lanes::{BusId, Lane};
use places::Places;
pub use raw::{RawBus, RawGate};

use super::recompilers::Changes;
use crate::address_set::AddressSet;
use crate::machine::{Counter, Near};
use crate::thresholds::Thresholds;
use crate::{Event, Machine, Options};

/// An event goes through the unguarded groups, and then those at its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the type's text explains them")]
pub enum Stage {
    Unguarded,
    Guarded,
}

/// Where the inline part of an event stopped.
#[derive(Clone, Copy, Debug)]
pub struct Unfinished {
    /// The last that it got to.
    pub stage: Stage,
    /// What it was told there.
    pub answer: Answer,
}

impl Unfinished {
    #[inline(always)]
    pub(super) fn is_done(self) -> bool {
        self.answer == Answer::Nothing
    }
}

/// Which events must reach the library before any breakpoint sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Diverted {
    None,
    Instructions,
    All,
}

/// What the inline part reads, for the program counter or for one address space.
struct Bus<S> {
    /// The lanes in which any event can matter.
    active: Lanes,
    /// Those of them in which some check has an address guard.
    guarded: Lanes,
    /// Those in which the filter passes every address, for the sake of [merged](groups::Groups::is_merged) checks.
    opened: Lanes,
    filter: Filter,
    places: Places<S>,
}

pub(crate) struct Dispatcher<S> {
    /// Whether execute events have a use for the program counter, and whether that is all they do.
    needs_counter: bool,
    needs_only_counter: bool,
    route: Route<S>,
    /// Set if it has 16 bits, and execute events just take it to the filter.
    short_counter: Option<Near<S, u16>>,
    counter: Counter<S>,
    /// The program counter at the last instruction, or [`UNKNOWN`]. It is kept up only while that is
    /// needed: by a guard, or because an instruction can be stopped half way.
    instruction: u64,
    code: Bus<S>,
    memory: Bus<S>,
    /// Those of the machine's named spaces.
    spaces: Vec<Bus<S>>,
    address_mask: u64,
    diverted: Diverted,
    /// Change it only through `filing_to_change`.
    filing: Filing<S>,
    /// The guards of the breakpoints on instructions. Those of their groups may be wider.
    on_code: Index,
    thresholds: Thresholds,
    /// Whether the checks have changed since the buses were brought up to date.
    is_behind: bool,
    /// Counts the changes to the buses.
    revision: u64,
    /// Counts the changes to the checks of execute events.
    code_revision: u64,
    pub(super) changes: Changes,
}

const UNKNOWN: u64 = u64::MAX;

impl<S> Dispatcher<S> {
    pub(super) fn new(machine: &Machine<S>, options: Arc<Options>) -> Self {
        let none = Lanes::default();
        let bus = || Bus {
            active: none,
            guarded: none,
            opened: none,
            filter: Filter::new(),
            places: Places::new(),
        };
        Self {
            needs_counter: false,
            needs_only_counter: false,
            route: Route::Other,
            short_counter: None,
            counter: Counter::of(machine),
            instruction: UNKNOWN,
            code: bus(),
            memory: bus(),
            spaces: machine.spaces().map(|_| bus()).collect(),
            address_mask: machine.description().address_width().mask(),
            diverted: Diverted::None,
            thresholds: options.thresholds,
            filing: Filing::new(machine, options, 2 + machine.spaces().count()),
            on_code: Index::default(),
            is_behind: false,
            revision: 0,
            code_revision: 0,
            changes: Changes::default(),
        }
    }

    /// Takes out some checks that are in it, and puts in others. Other threads see one change.
    pub(super) fn edit(&mut self, removed: &[Arc<Check<S>>], added: &[Arc<Check<S>>]) {
        removed.iter().for_each(|check| self.remove(check));
        added.iter().for_each(|check| self.count(check, true));
        let filing = self.filing_to_change();
        filing.insert(added);
        filing.compile(removed.len().max(added.len()));
        self.catch_up();
    }

    /// Takes out a check without compiling. [`catch_up`](Self::catch_up) ends a run of these.
    pub(super) fn remove(&mut self, check: &Check<S>) {
        self.count(check, false);
        self.filing_to_change().remove(check);
    }

    fn count(&mut self, check: &Check<S>, is_added: bool) {
        let Owner::Breakpoint(id) = check.owner else { return };
        for (bus, lanes, addresses) in check.guards.addressed() {
            self.bus(bus).filter.count(lanes, addresses, if is_added { 1 } else { -1 });
            if bus == BusId::CODE {
                let change = if is_added { Index::insert } else { Index::remove };
                change(&mut self.on_code, lanes, addresses, id.into());
            }
        }
        self.changes.note(&check.guards, self.thresholds.changes);
        self.code_revision += u64::from(check.guards.of_lane(BusId::CODE, Lane::EXECUTE).is_some());
    }

    pub(super) fn divert(&mut self, diverted: Diverted) {
        self.is_behind |= std::mem::replace(&mut self.diverted, diverted) != diverted;
        self.catch_up();
    }

    /// Brings what the inline part reads up to date.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        if std::mem::take(&mut self.is_behind) {
            (0..2 + self.spaces.len()).for_each(|bus| self.refresh(BusId(bus)));
            let has_watches = self.spaces.iter().chain([&self.memory]).any(|bus| bus.active.0 != 0);
            let filters = self.code.guarded.has(Lane::EXECUTE);
            self.needs_counter = filters || has_watches || self.code.active.has(Lane::EXCEPTION);
            self.needs_only_counter = self.needs_counter && !self.code.has_unguarded(Lane::EXECUTE);
            self.route = Route::new(&self.counter, filters);
            self.short_counter = self.counter.near().filter(|_| filters && self.needs_only_counter);
            if !self.needs_counter {
                self.instruction = UNKNOWN;
            }
            self.revision += 1;
        }
    }

    fn refresh(&mut self, id: BusId) {
        let (mut unguarded, mut opened) = (Lanes::default(), Lanes::default());
        for (lane, lanes) in Lanes::KINDS {
            if self.filing.groups.is_merged(id, lane) {
                opened = opened.with(lanes);
            }
            let is_diverted = match self.diverted {
                Diverted::Instructions => (id, lane) == (BusId::CODE, Lane::EXECUTE),
                diverted => diverted == Diverted::All,
            };
            if self.list_unguarded(id, lane, is_diverted) {
                unguarded = unguarded.with(lanes);
            }
        }
        let guarded = self.filing.groups.index(id, Stage::Guarded).lanes().with(opened);
        let last = if id == BusId::CODE { self.counter.mask() } else { self.address_mask };
        let bus = self.bus(id);
        if bus.opened != opened {
            bus.filter.count(bus.opened, &AddressSet::range(0, last), -1);
            bus.filter.count(opened, &AddressSet::range(0, last), 1);
            bus.opened = opened;
        }
        (bus.guarded, bus.active) = (guarded, guarded.with(unguarded));
        bus.filter.publish(unguarded, guarded);
    }

    fn bus(&mut self, id: BusId) -> &mut Bus<S> {
        match id.0 {
            0 => &mut self.code,
            1 => &mut self.memory,
            named => &mut self.spaces[named - 2],
        }
    }

    pub(super) fn code_revision(&self) -> u64 {
        self.code_revision
    }

    /// Whether any check is run for an instruction in this range.
    pub(super) fn has_checks_in(&self, range: RangeInclusive<u64>) -> bool {
        let unguarded = self.filing.groups.index(BusId::CODE, Stage::Unguarded).lanes();
        !range.is_empty()
            && (unguarded.has(Lane::EXECUTE)
                || self.on_code.overlaps(Lane::EXECUTE, *range.start(), *range.end()))
    }

    /// The program counter, or 0 if the machine has none.
    pub(super) fn pc(&self, state: &S) -> u64 {
        self.counter.read(state)
    }

    /// The address by which an exception finds its checks.
    fn code_address(&self, state: &S, event: &Event) -> u64 {
        event.pc().map_or_else(|| self.pc(state), |pc| pc & self.counter.mask())
    }

    /// The address of the instruction that is running, if that is known.
    pub(super) fn instruction(&self) -> Option<u64> {
        (self.instruction != UNKNOWN).then_some(self.instruction)
    }

    /// Keeps the address of an instruction whose inline part ended before it got to that.
    pub(super) fn note_instruction(&mut self, state: &S) {
        if self.needs_counter {
            self.instruction = self.pc(state);
        }
    }
}
