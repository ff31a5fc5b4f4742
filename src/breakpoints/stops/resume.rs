//! Passes over the events that a host reports a second time after a stop.

use crate::breakpoints::dispatch::Diverted;
use crate::thresholds::Thresholds;
use crate::{DataType, Event, EventKind, SpaceId};

/// No instruction is longer than this, so a program counter further on has been moved.
const LONGEST_INSTRUCTION: u64 = 16;

#[derive(Clone)]
pub(crate) struct Resume {
    current: Pending,
    /// The oldest first.
    postponed: Vec<Postponed>,
    last_stop: Option<Stop>,
    /// How many events have been seen here. That is all the instructions, while any is postponed.
    events: u64,
    thresholds: Thresholds,
}

/// An instruction that an interrupt has put off.
#[derive(Clone)]
struct Postponed {
    pc: u64,
    pending: Pending,
    /// The count of events at that time.
    since: u64,
}

/// The instruction of a stop, compared with that of the stop before.
#[derive(Clone, Copy)]
pub(crate) enum Instruction {
    Same,
    MaybeSame,
    Another,
}

/// What is still to be passed over, of one instruction.
#[derive(Clone, Default)]
struct Pending {
    execute: Execute,
    replay: Option<Replay>,
}

/// What has become of the execute event of an instruction that stopped.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Execute {
    #[default]
    Done,
    /// It will be reported again, if the program counter is still this.
    Expected(u64),
    /// It was the last that has been reported, so its instruction may not have run yet.
    Repeated(u64),
    /// It has been passed, and an access or an exception of its instruction has stopped since.
    StoppedHalfWay,
}

#[derive(Clone, Copy)]
struct Stop {
    event: Event,
    /// The program counter then, and when its instruction was reported.
    pc: u64,
    instruction: Option<u64>,
    identity: Identity,
}

/// Tells an event from others of its instruction that go to the same address.
#[derive(Clone, Copy)]
enum Identity {
    /// It is this one of them, counted from 1.
    Nth(usize),
    /// It is the first with its value. Nothing counted them, because that would slow every access.
    ByValue,
}

/// An event without its data, which may differ when it is repeated.
type Target = (EventKind, SpaceId, u64, DataType);

fn target(event: &Event) -> Target {
    (event.kind(), event.space(), event.address(), event.data_type())
}

/// An instruction that is being run again. It is followed to its end, so that any further stop in
/// it has an exact identity.
#[derive(Clone)]
struct Replay {
    /// Until the event that stopped has been repeated.
    until: Option<Stop>,
    seen: Vec<Target>,
}

impl Stop {
    /// Whether the stopped instruction could have this program counter on its way to the stop.
    fn could_have(&self, pc: u64) -> bool {
        let Some(start) = self.instruction else {
            // No instruction has been reported yet. But one that is being fetched has not jumped.
            let is_fetch = self.event.kind() == EventKind::Read && self.event.address() == self.pc;
            return !is_fetch || self.pc.wrapping_sub(pc) <= LONGEST_INSTRUCTION;
        };
        let advance = self.pc.wrapping_sub(start).min(LONGEST_INSTRUCTION);
        pc == self.pc || pc.wrapping_sub(start) <= advance
    }
}

impl Replay {
    fn count(&self, wanted: Target) -> usize {
        self.seen.iter().filter(|&&seen| seen == wanted).count()
    }

    fn has_executed(&self) -> bool {
        self.seen.iter().any(|seen| seen.0 == EventKind::Execute)
    }

    /// Whether an event belongs to the instruction. Some hosts report its fetch before they report
    /// the instruction, so a first execute event may come after others.
    fn goes_on_with(&self, event: &Event, pc: u64) -> bool {
        let is_execute = event.kind() == EventKind::Execute;
        match self.until {
            _ if self.has_executed() => !is_execute,
            None => true,
            Some(stop) if is_execute => stop.instruction.is_none_or(|start| start == pc),
            // With no execute events to go by, the access may have come back with another value.
            Some(stop) if stop.instruction.is_none() && self.count(target(&stop.event)) > 0 => {
                pc == stop.pc
            }
            Some(stop) => stop.could_have(pc),
        }
    }

    /// Takes the instruction's next event, and returns whether it was reported before.
    fn advance(&mut self, event: &Event) -> bool {
        self.seen.push(target(event));
        let Some(stop) = self.until else { return false };
        let is_the_stop = match stop.identity {
            Identity::Nth(number) => self.count(target(&stop.event)) == number,
            Identity::ByValue => {
                let data = |event: &Event| (target(event), event.value(), event.code());
                data(event) == data(&stop.event)
            }
        };
        if is_the_stop {
            self.until = None;
        }
        true
    }
}

impl Resume {
    pub(crate) fn new(thresholds: &Thresholds) -> Self {
        let (current, thresholds) = (Pending::default(), *thresholds);
        Self { current, postponed: vec![], last_stop: None, events: 0, thresholds }
    }

    /// Whether no event can be a repeat.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        let Pending { execute, replay } = &self.current;
        *execute == Execute::Done && replay.is_none() && self.postponed.is_empty()
    }

    /// The events that [`is_repeat`](Self::is_repeat) has to see.
    pub(crate) fn diverted(&self) -> Diverted {
        let postponed = self.postponed.iter().map(|waiting| &waiting.pending);
        if postponed.chain([&self.current]).any(|pending| pending.replay.is_some()) {
            Diverted::All
        } else if self.is_idle() {
            Diverted::None
        } else {
            Diverted::Instructions
        }
    }

    /// Whether this event has been reported before, and must not count again.
    pub(crate) fn is_repeat(&mut self, event: &Event, pc: u64) -> bool {
        self.events += 1;
        self.postponed
            .retain(|waiting| self.events - waiting.since <= self.thresholds.interrupt_events);
        if let Some(position) = self.postponed.iter().rposition(|waiting| waiting.pc == pc) {
            let is_fetch = event.kind() == EventKind::Read && event.address() == pc;
            let is_replayed = self.postponed[position].pending.replay.is_some();
            if event.kind() == EventKind::Execute || (is_fetch && is_replayed) {
                self.current = self.postponed.remove(position).pending;
            }
        }
        let mut is_repeat = false;
        if event.kind() == EventKind::Execute {
            is_repeat = self.current.execute == Execute::Expected(pc);
            self.current.execute = if is_repeat { Execute::Repeated(pc) } else { Execute::Done };
        }
        self.current.replay.take_if(|replay| {
            replay.seen.len() >= self.thresholds.instruction_events
                || !replay.goes_on_with(event, pc)
        });
        is_repeat | self.current.replay.as_mut().is_some_and(|replay| replay.advance(event))
    }

    /// Takes note of a stop. It `is_first` if any earlier access to its address in the same
    /// instruction would have stopped too.
    pub(crate) fn stopped(
        &mut self,
        event: &Event,
        pc: u64,
        instruction: Option<u64>,
        is_first: bool,
    ) {
        let is_execute = event.kind() == EventKind::Execute;
        let identity = match &self.current.replay {
            _ if is_execute => Identity::Nth(1),
            Some(replay) if instruction.is_some() || replay.has_executed() => {
                Identity::Nth(replay.count(target(event)))
            }
            // Exceptions have no address to tell them apart, but their codes do.
            None if is_first && event.kind() != EventKind::Exception => Identity::Nth(1),
            _ => Identity::ByValue,
        };
        let instruction = if is_execute { Some(pc) } else { instruction };
        self.last_stop = Some(Stop { event: *event, pc, instruction, identity });
        if is_execute {
            self.current.execute = Execute::Expected(pc);
            // The host has just replayed this instruction's fetch, and will report that again.
            if self.current.replay.as_ref().is_some_and(|replay| replay.seen.len() > 1) {
                self.replay();
            }
        } else if !matches!(self.current.execute, Execute::Expected(_)) {
            self.current.execute = Execute::StoppedHalfWay;
        }
    }

    /// Whether an event that stops belongs to the instruction of the last stop. A host that recompiles
    /// does not report every instruction, so that may have to be told from the program counter.
    pub(crate) fn instruction_of(&self, event: &Event, pc: u64) -> Instruction {
        let half_way = self.last_stop.filter(|_| self.current.execute == Execute::StoppedHalfWay);
        let Some(last) = half_way else { return Instruction::Another };
        let is_in_reported = |pc: u64| {
            last.instruction.is_some_and(|start| pc.wrapping_sub(start) <= LONGEST_INSTRUCTION)
        };
        match event.pc().zip(last.event.pc()) {
            Some((own, earlier)) if own != earlier => Instruction::Another,
            _ if is_in_reported(pc) => Instruction::Same,
            Some(_) => Instruction::MaybeSame,
            // It may have jumped between its accesses.
            None if is_in_reported(last.pc) || pc == last.pc => Instruction::MaybeSame,
            None => Instruction::Another,
        }
    }

    pub(crate) fn replay(&mut self) {
        if self.current.execute == Execute::StoppedHalfWay {
            self.current.execute = Execute::Done;
        }
        self.current.replay = self.last_stop.map(|stop| Replay { until: Some(stop), seen: vec![] });
    }

    /// Keeps what is pending for the instruction at `pc` until that is next reported.
    pub(crate) fn postpone(&mut self, pc: u64) {
        let Pending { execute, replay } = std::mem::take(&mut self.current);
        let has_stopped_here = [Execute::Expected(pc), Execute::Repeated(pc)].contains(&execute);
        let execute = if has_stopped_here { Execute::Expected(pc) } else { Execute::Done };
        let until = replay.and_then(|replay| replay.until);
        let replay = until.map(|stop| Replay { until: Some(stop), seen: vec![] });
        if has_stopped_here || replay.is_some() {
            if self.postponed.len() == self.thresholds.nested_interrupts {
                self.postponed.remove(0);
            }
            self.postponed.push(Postponed {
                pc,
                pending: Pending { execute, replay },
                since: self.events,
            });
        }
    }

    pub(crate) fn restore(&mut self, pc: u64) {
        self.current = Pending { execute: Execute::Expected(pc), replay: None };
    }

    pub(crate) fn forget(&mut self) {
        self.current = Pending::default();
        self.postponed.clear();
    }
}
