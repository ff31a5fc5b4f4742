//! The calls in an emulator's loop.
#![allow(unsafe_code)]

use super::Breakpoints;
use crate::breakpoints::dispatch::{AccessFilter, Dispatcher, OwnState, Size, Unfinished};
use crate::breakpoints::stops::Resume;
use crate::{Data, Event, EventKind};

impl<S> Breakpoints<S> {
    /// Call this before each instruction. It returns whether to stop.
    ///
    /// After it has returned true, the next call passes over that same instruction, so resuming
    /// is just a matter of entering the loop again. If you run the instruction without making
    /// that call, use [`forget_stop`](Self::forget_stop).
    ///
    /// # Panics
    /// If a getter, a memory callback or the logger panics. The set stays usable.
    #[inline(always)]
    pub fn on_execute(&mut self, state: &S) -> bool {
        let (dispatcher, own) = self.split(state);
        let left = dispatcher.ask_execute(own, &Event::EXECUTE);
        !left.is_done() && self.finish(state, &Event::EXECUTE, left)
    }

    /// Call this when the CPU has read `data`, whose type gives the size of the access. It returns
    /// whether to stop, and panics as [`on_execute`](Self::on_execute) does.
    #[inline(always)]
    pub fn on_read(&mut self, state: &S, address: impl Into<u64>, data: impl Into<Data>) -> bool {
        let size = Size::of(&address);
        self.on_access(state, Event::read(address, data), size)
    }

    /// Call this when the CPU is about to write `data`. See [`on_read`](Self::on_read).
    #[inline(always)]
    pub fn on_write(&mut self, state: &S, address: impl Into<u64>, data: impl Into<Data>) -> bool {
        let size = Size::of(&address);
        self.on_access(state, Event::write(address, data), size)
    }

    #[inline(always)]
    fn on_access(&mut self, state: &S, event: Event, size: Size) -> bool {
        if !self.set.dispatcher.wants_access(&event, size) {
            return false;
        }
        // A copy, so that the event is put in memory only from here on.
        let event = &{ event };
        let (dispatcher, own) = self.split(state);
        let left = dispatcher.ask_access(own, event, size);
        !left.is_done() && self.finish(state, event, left)
    }

    /// Call this when the CPU is about to take an exception. It returns whether to stop.
    #[inline]
    pub fn on_exception(&mut self, state: &S, code: u32) -> bool {
        self.on_event(state, &Event::exception(code))
    }

    /// Reports any event, with whatever more it carries: its space, the data that it replaces, its
    /// instruction's address, or that it is a fetch. It returns whether to stop.
    #[inline(always)]
    pub fn on_event(&mut self, state: &S, event: &Event) -> bool {
        let (dispatcher, own) = self.split(state);
        let left = match event.kind() {
            EventKind::Execute => dispatcher.ask_execute(own, event),
            EventKind::Exception => dispatcher.ask_exception(own, event),
            _ => return self.on_access(state, *event, Size::Any),
        };
        !left.is_done() && self.finish(state, event, left)
    }

    /// A handle by which a bus can ask whether an access matters, without the set or the state.
    pub fn access_filter(&self) -> AccessFilter {
        self.set.dispatcher.access_filter()
    }

    /// Makes the next [`on_execute`](Self::on_execute) count, even at the address of the last stop.
    ///
    /// Call this when you have run the stopped instruction without reporting it again, or have
    /// reset the machine or loaded a saved state.
    pub fn forget_stop(&mut self) {
        self.set.change_resume(Resume::forget);
    }

    /// Makes the next [`on_execute`](Self::on_execute) pass over the instruction at `pc`, as if
    /// that had just stopped. It counts as usual at any other address.
    ///
    /// Call this when you put the machine back at an earlier stop, as after running a function
    /// for the debugger.
    pub fn restore_stop(&mut self, pc: impl Into<u64>) {
        self.set.change_resume(|resume| resume.restore(pc.into()));
    }

    /// Says that the instruction which the last stop interrupted will be run again from its start.
    ///
    /// This is for a host that abandons an instruction when a read, a write or an exception stops.
    /// The events that it repeats are passed over, up to and including the one that stopped, unless
    /// the program counter has been moved. A host that finishes the instruction does not need this.
    pub fn replay_instruction(&mut self) {
        self.set.change_resume(Resume::replay);
    }

    /// Call this when the CPU is about to take an interrupt instead of the instruction at the
    /// program counter. If that instruction has just stopped, it does not stop again when the
    /// interrupt returns to it. Otherwise nothing changes, so call it for every interrupt.
    pub fn before_interrupt(&mut self, state: &S) {
        if !self.set.resume.is_idle() {
            let pc = self.set.dispatcher.pc(self.machine.view(state));
            self.set.change_resume(|resume| resume.postpone(pc));
        }
    }

    /// The state for the dispatcher, which is borrowed only to be given that.
    #[inline(always)]
    fn split<'a>(&'a mut self, state: &'a S) -> (&'a mut Dispatcher, OwnState<'a>) {
        // SAFETY: the set was made for this machine.
        (&mut self.set.dispatcher, unsafe { OwnState::new(self.machine.view(state)) })
    }

    /// Does what the inline part of an event has left, and returns whether to stop.
    #[cold]
    #[inline(never)]
    pub(crate) fn finish(&mut self, state: &S, event: &Event, left: Unfinished) -> bool {
        self.set.finish(self.machine.view(state), event, left)
    }
}
