//! How events find their breakpoints.
//!
//! An edit files a breakpoint's check in a group, compiles that group again, and counts its guards
//! in a filter. An event only reads what the edits have made: `inline.rs` calls the groups that cover
//! its address, and `finish.rs` does whatever those leave. `docs/dispatch.md` defines the words.

mod access_filter;
mod changes;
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
mod raw;
mod screen;
mod stretches;

use std::ops::RangeInclusive;
use std::sync::Arc;

use breakwhen_ir::{Answer, State};
use rustc_hash::FxHashMap;

pub use access_filter::AccessFilter;
use changes::Changes;
pub(crate) use check::{Check, Guards, Traits};
use filing::Filing;
use filter::Filter;
pub(crate) use filter::Size;
pub(crate) use finish::Task;
use index::Index;
pub(crate) use inline::OwnState;
use lanes::Lanes;
pub(crate) use lanes::{BusId, Lane};
pub use raw::{RawBus, RawGate};
use stretches::Stretches;

use crate::Event;
use crate::address_set::AddressSet;
use crate::engine::{Engine, RawHandler};
use crate::guard::Guard;
use crate::machine::{Counter, Near};
use crate::thresholds::Thresholds;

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
    pub(crate) fn is_done(self) -> bool {
        self.answer == Answer::Nothing
    }
}

/// Which events must reach the library before any breakpoint sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Diverted {
    None,
    Instructions,
    All,
}

/// What the inline part reads, for the program counter or for one address space.
struct Bus {
    /// The lanes in which any event can matter.
    active: Lanes,
    /// Those of them in which some check has an address guard.
    guarded: Lanes,
    /// By kind of event: how many unguarded checks act, and how many guarded ones use variables.
    users: [[usize; 2]; 2],
    /// The lanes that have both. Those actions must wait for those checks, so the filter passes every
    /// address, and they run at the second stage.
    opened: Lanes,
    filter: Filter,
    stretches: Stretches,
}

pub(crate) struct Dispatcher {
    /// Whether execute events have a use for the program counter, and whether that is all they do.
    needs_counter: bool,
    needs_only_counter: bool,
    /// Set if it has 16 bits, and execute events just take it to the filter.
    short_counter: Option<Near>,
    counter: Counter,
    /// The program counter at the last instruction, or [`UNKNOWN`]. It is kept up only while that is
    /// needed: by a guard, or because an instruction can be stopped half way.
    pub(crate) instruction: u64,
    code: Bus,
    memory: Bus,
    /// Those of the machine's named spaces.
    spaces: Vec<Bus>,
    address_mask: u64,
    diverted: Diverted,
    /// Change it only through `filing_to_change`.
    filing: Filing,
    /// How many breakpoints have each, and a number for it. The filters count it once.
    guards: FxHashMap<Arc<Guards>, (usize, u64)>,
    /// The guards of the breakpoints on instructions. Those of their groups may be wider.
    on_code: Index,
    /// Whether the checks have changed since the buses were brought up to date.
    is_behind: bool,
    /// Counts the changes to the buses.
    revision: u64,
    /// Counts the changes to the checks of execute events.
    code_revision: u64,
    pub(crate) changes: Changes,
}

const UNKNOWN: u64 = u64::MAX;

impl Dispatcher {
    pub(crate) fn new(engine: &Engine) -> Self {
        let (none, machine) = (Lanes::default(), &engine.machine);
        let bus = || Bus {
            active: none,
            guarded: none,
            users: [[0; 2]; 2],
            opened: none,
            filter: Filter::new(),
            stretches: Stretches::new(),
        };
        Self {
            needs_counter: false,
            needs_only_counter: false,
            short_counter: None,
            counter: Counter::of(machine),
            instruction: UNKNOWN,
            code: bus(),
            memory: bus(),
            spaces: machine.spaces.iter().map(|_| bus()).collect(),
            address_mask: machine.address_width().mask(),
            diverted: Diverted::None,
            filing: Filing::new(engine.clone(), 2 + machine.spaces.len()),
            guards: FxHashMap::default(),
            on_code: Index::new(&engine.options.thresholds),
            is_behind: false,
            revision: 0,
            code_revision: 0,
            changes: Changes::default(),
        }
    }

    fn thresholds(&self) -> &Thresholds {
        &self.filing.engine.options.thresholds
    }

    /// Takes out some checks that are in it, and puts in others. Other threads see one change.
    pub(crate) fn edit(&mut self, removed: &[Arc<Check>], added: &[Arc<Check>]) {
        removed.iter().for_each(|check| self.remove(check));
        added.iter().for_each(|check| self.count(check, true));
        let filing = self.filing_to_change();
        filing.insert(added);
        filing.compile(removed.len().max(added.len()));
        self.catch_up();
    }

    /// Takes out a check without compiling. [`catch_up`](Self::catch_up) ends a run of these.
    pub(crate) fn remove(&mut self, check: &Check) {
        self.count(check, false);
        self.filing_to_change().remove(check);
    }

    fn count(&mut self, check: &Check, is_added: bool) {
        let (sharers, number) =
            self.guards.entry(check.guards.clone()).or_insert((0, self.changes.count));
        *sharers = if is_added { *sharers + 1 } else { *sharers - 1 };
        let (is_first_or_last, number) = (*sharers == usize::from(is_added), *number);
        for (bus, lanes, addresses) in check.guards.addressed().filter(|_| is_first_or_last) {
            self.bus(bus).filter.count(lanes, addresses, if is_added { 1 } else { -1 });
            if bus == BusId::CODE {
                let change = if is_added { Index::insert } else { Index::remove };
                change(&mut self.on_code, lanes, addresses, number);
            }
        }
        if is_first_or_last && !is_added {
            self.guards.remove(&check.guards);
        }
        for (bus, lanes, guard) in &check.guards.0 {
            let (stage, counts) = match guard {
                Guard::Anywhere => (Stage::Unguarded, check.acts()),
                Guard::At(_) => (Stage::Guarded, check.uses_variables),
            };
            for (lane, _) in
                Lanes::KINDS.into_iter().filter(|kind| counts && kind.1.0 & lanes.0 != 0)
            {
                let users = &mut self.bus(*bus).users[lane.kind()][stage as usize];
                *users = if is_added { *users + 1 } else { *users - 1 };
            }
        }
        self.changes.note(&check.guards, self.thresholds().changes);
        self.code_revision += u64::from(check.guards.of_lane(BusId::CODE, Lane::EXECUTE).is_some());
    }

    /// Call this after changing the history of any check.
    pub(crate) fn reset_screens(&self) {
        self.filing.groups.reset_screens();
    }

    pub(crate) fn divert(&mut self, diverted: Diverted) {
        self.is_behind |= std::mem::replace(&mut self.diverted, diverted) != diverted;
        self.catch_up();
    }

    /// Brings what the inline part reads up to date.
    #[inline]
    pub(crate) fn catch_up(&mut self) {
        if self.is_behind {
            self.refresh_all();
        }
    }

    fn refresh_all(&mut self) {
        (0..2 + self.spaces.len()).for_each(|bus| self.refresh(BusId(bus)));
        let has_watches = self.spaces.iter().chain([&self.memory]).any(|bus| bus.active.0 != 0);
        let has_guards = self.code.guarded.has(Lane::EXECUTE);
        self.needs_counter = has_guards || has_watches || self.code.active.has(Lane::EXCEPTION);
        self.needs_only_counter = self.needs_counter && !self.code.has_unguarded(Lane::EXECUTE);
        self.short_counter = self.counter.way.short().filter(|_| self.needs_only_counter);
        if !self.needs_counter {
            self.instruction = UNKNOWN;
        }
        (self.revision, self.is_behind) = (self.revision + 1, false);
    }

    fn refresh(&mut self, id: BusId) {
        let last = if id == BusId::CODE { self.counter.mask } else { self.address_mask };
        let bus = self.bus(id);
        let with_both =
            Lanes::KINDS.into_iter().filter(|kind| !bus.users[kind.0.kind()].contains(&0));
        let opened = with_both.fold(Lanes::default(), |all, kind| all.with(kind.1));
        if bus.opened != opened {
            bus.filter.count(bus.opened, &AddressSet::range(0, last), -1);
            bus.filter.count(opened, &AddressSet::range(0, last), 1);
            bus.opened = opened;
        }
        let guarded = self.filing.groups.index(id, Stage::Guarded).lanes().with(opened);
        let mut unguarded = Lanes::default();
        for (lane, lanes) in Lanes::KINDS {
            let is_diverted = match self.diverted {
                Diverted::Instructions => (id, lane) == (BusId::CODE, Lane::EXECUTE),
                diverted => diverted == Diverted::All,
            };
            let handler = match is_diverted {
                true => Some(RawHandler::UNASKED),
                false => self.list_unguarded(id, lane, self.thresholds().list_length),
            };
            unguarded = handler.map_or(unguarded, |_| unguarded.with(lanes));
            self.bus(id).stretches.unguarded[lane.kind()] = handler;
        }
        let bus = self.bus(id);
        (bus.guarded, bus.active) = (guarded, guarded.with(unguarded));
        bus.filter.publish(unguarded, guarded);
    }

    #[inline]
    fn bus(&mut self, id: BusId) -> &mut Bus {
        match id.0 {
            0 => &mut self.code,
            1 => &mut self.memory,
            named => &mut self.spaces[named - 2],
        }
    }

    pub(crate) fn code_revision(&self) -> u64 {
        self.code_revision
    }

    /// Whether any check is run for an instruction in this range.
    pub(crate) fn has_checks_in(&self, range: RangeInclusive<u64>) -> bool {
        let unguarded = self.filing.groups.index(BusId::CODE, Stage::Unguarded).lanes();
        !range.is_empty()
            && (unguarded.has(Lane::EXECUTE)
                || self.on_code.overlaps(Lane::EXECUTE, *range.start(), *range.end()))
    }

    /// The program counter, or 0 if the machine has none.
    pub(crate) fn pc(&self, state: State<'_>) -> u64 {
        self.filing.engine.machine.pc(state)
    }

    /// The address by which an exception finds its checks.
    fn code_address(&self, state: State<'_>, event: &Event) -> u64 {
        event.pc().map_or_else(|| self.pc(state), |pc| pc & self.counter.mask)
    }

    /// The address of the instruction that is running, if that is known.
    pub(crate) fn instruction(&self) -> Option<u64> {
        (self.instruction != UNKNOWN).then_some(self.instruction)
    }

    pub(crate) fn restore_instruction(&mut self, instruction: u64) {
        self.instruction = if self.needs_counter { instruction } else { UNKNOWN };
    }

    /// Keeps the address of an instruction whose inline part ended before it got to that.
    #[inline]
    pub(crate) fn note_instruction(&mut self, state: State<'_>) {
        if self.needs_counter {
            self.instruction = self.pc(state);
        }
    }
}
