//! Keeps GDB's breakpoints and watchpoints in the host's set.
//!
//! GDB removes them all at each stop, and then inserts the same ones. So one that it removes is
//! only disabled, and the same request enables it again.

use std::collections::HashMap;

use breakwhen::{Breakpoint, BreakpointId, Breakpoints, EventKind, Machine, Owner};

use crate::packet::{PacketError, Point, Request};
use crate::probes::stack_pointer;
use crate::{Registers, Stop, translate};

/// How many are kept beyond the most that GDB has had inserted at once.
const SPARE: usize = 64;

pub(crate) struct Points<S> {
    machine: Machine<S>,
    registers: Registers,
    pub(crate) stack_pointer: Option<&'static str>,
    /// All that are in the set, inserted or not.
    compiled: HashMap<Request, Compiled>,
    owned: HashMap<BreakpointId, Point>,
    inserted: HashMap<Point, Inserted>,
    most_inserted: usize,
    insertions: u64,
}

struct Compiled {
    id: BreakpointId,
    last_insertion: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Inserted {
    pub(crate) id: BreakpointId,
    /// Whether the set tests its conditions. Otherwise it always stops.
    pub(crate) is_conditional: bool,
    has_commands: bool,
}

impl<S> Points<S> {
    pub(crate) fn new(machine: &Machine<S>, registers: Registers) -> Self {
        Self {
            machine: machine.clone(),
            registers,
            stack_pointer: stack_pointer(machine),
            compiled: HashMap::new(),
            owned: HashMap::new(),
            inserted: HashMap::new(),
            most_inserted: 0,
            insertions: 0,
        }
    }

    /// Replaces whatever is inserted at the request's point.
    pub(crate) fn insert(
        &mut self,
        set: &mut Breakpoints<S>,
        request: Request,
    ) -> Result<(), PacketError> {
        let id = match self.compiled.get(&request) {
            Some(known) if set.set_enabled(known.id, true).is_ok() => known.id,
            _ => self.compile(set, &request).map_err(PacketError::Refused)?,
        };
        let Request { point, has_commands, .. } = request;
        if self.inserted.get(&point).is_some_and(|old| old.id != id) {
            self.remove(set, point);
        }
        let is_conditional =
            set.get(id).is_some_and(|state| state.settings().given_formula().is_some());
        self.inserted.insert(point, Inserted { id, is_conditional, has_commands });
        self.most_inserted = self.most_inserted.max(self.inserted.len());
        self.insertions += 1;
        let compiled = Compiled { id, last_insertion: self.insertions };
        if let Some(old) = self.compiled.insert(request, compiled) {
            self.owned.remove(&old.id);
        }
        self.owned.insert(id, point);
        if self.compiled.len() > self.most_inserted + SPARE {
            self.drop_oldest_spare(set);
        }
        Ok(())
    }

    /// A condition that cannot be taken is left out: GDB checks each stop, but cannot see a missed one.
    fn compile(
        &self,
        set: &mut Breakpoints<S>,
        request: &Request,
    ) -> Result<BreakpointId, breakwhen::Error> {
        let bare = match request.point {
            Point::Software(address) | Point::Hardware(address) => {
                Breakpoint::at(address).on([EventKind::Execute]).owned_by(Owner::Client)
            }
            Point::Watch { kind, first, last } => {
                return set.add(kind.breakpoint(first, last).owned_by(Owner::Client));
            }
        };
        let conditions: Vec<_> = request.conditions.iter().map(Vec::as_slice).collect();
        if !conditions.is_empty()
            && let Ok(formula) = translate(&self.machine, &self.registers, &conditions)
            && let Ok(id) = set.add(bare.clone().formula(formula))
        {
            return Ok(id);
        }
        set.add(bare)
    }

    fn drop_oldest_spare(&mut self, set: &mut Breakpoints<S>) {
        let is_spare = |point, id| self.inserted.get(point).is_none_or(|now| now.id != id);
        let spares = self.compiled.iter().filter(|(key, known)| is_spare(&key.point, known.id));
        let oldest = spares.map(|(_, known)| known).min_by_key(|known| known.last_insertion);
        if let Some(id) = oldest.map(|known| known.id) {
            self.compiled.retain(|_, known| known.id != id);
            self.owned.remove(&id);
            // Here and below, the only failure is that the host has removed it already.
            set.remove(id).ok();
        }
    }

    pub(crate) fn remove(&mut self, set: &mut Breakpoints<S>, point: Point) {
        if let Some(old) = self.inserted.remove(&point) {
            set.set_enabled(old.id, false).ok();
        }
    }

    pub(crate) fn clear(&mut self, set: &mut Breakpoints<S>) {
        let left: Vec<_> =
            self.owned.drain().map(|(id, _)| id).filter(|&id| set.get(id).is_some()).collect();
        set.remove_all(left).ok();
        self.compiled.clear();
        self.inserted.clear();
        self.most_inserted = 0;
    }

    /// What a breakpoint of the set stands for, if it is GDB's.
    pub(crate) fn point(&self, id: BreakpointId) -> Option<Point> {
        self.owned.get(&id).copied()
    }

    pub(crate) fn get(&self, point: Point) -> Option<Inserted> {
        self.inserted.get(&point).copied()
    }

    /// The breakpoints that are inserted at an address.
    pub(crate) fn at(&self, pc: u64) -> impl Iterator<Item = (Point, Inserted)> {
        let points = [Point::Software(pc), Point::Hardware(pc)];
        points.into_iter().filter_map(|point| Some((point, self.get(point)?)))
    }

    /// The addresses of those that are inserted and have conditions.
    pub(crate) fn conditional(&self) -> impl Iterator<Item = u64> {
        self.inserted.iter().filter(|(_, one)| one.is_conditional).map(|(point, _)| point.address())
    }

    pub(crate) fn has_watches(&self) -> bool {
        self.inserted.keys().any(|point| matches!(point, Point::Watch { .. }))
    }

    /// The stop for a breakpoint that is inserted at this address, whatever its condition. One with
    /// commands is left out, because GDB does not step over that, and would come back for ever.
    pub(crate) fn stop_at(&self, pc: u64) -> Option<Stop> {
        let (point, _) = self.at(pc).find(|(_, inserted)| !inserted.has_commands)?;
        Some(point.stop())
    }
}
