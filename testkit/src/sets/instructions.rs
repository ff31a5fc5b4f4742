//! A host that abandons an instruction at each stop, and runs it again from its start.
//!
//! However often an event is repeated, the model sees it once.

use breakwhen::{Event, EventKind, Value};

use super::Trial;
use crate::dice::Dice;

/// The ways in which such hosts differ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Habits {
    /// It reads the opcode before it reports the instruction.
    fetches_first: bool,
    /// The program counter has moved on by the time of the instruction's accesses.
    advances_pc: bool,
}

impl Habits {
    pub(super) fn new(dice: &mut Dice<'_>) -> Self {
        Self { fetches_first: dice.one_in(2), advances_pc: dice.one_in(2) }
    }
}

/// Its events, each with the program counter at that time.
type Instruction = Vec<(Event, u64)>;

/// The manual's limit: a first stop at an access cannot be told from an equal one before it.
struct Ambiguous;

impl Trial {
    /// Returns false if the set cannot be expected to agree with the model from here on.
    pub(super) fn run_instructions(&mut self, habits: Habits, rng: &mut fastrand::Rng) -> bool {
        self.story.push(format!("instructions: {habits:?}"));
        self.real.forget_stop();
        self.stopped_at = None;
        let is_exact = (0..12).all(|_| {
            let instruction = self.instruction(habits, &[], rng);
            self.run(&instruction, habits, &[], rng).is_ok()
        });
        self.real.forget_stop();
        is_exact
    }

    /// One that is not close to the last instruction or an address to avoid, where it
    /// would look like the instruction there.
    fn instruction(
        &mut self,
        habits: Habits,
        avoided: &[u64],
        rng: &mut fastrand::Rng,
    ) -> Instruction {
        let pc_type = self.world.model.pc_type();
        let on_counter = |pc: u64| Value::from_bits(pc_type, pc).to_bits();
        let mut pc = self.step(rng).1;
        let is_near = |pc: u64, other: &u64| match habits.fetches_first {
            true => on_counter(pc.wrapping_sub(*other).wrapping_add(18)) <= 36,
            false => [0, 2].contains(&on_counter(other.wrapping_sub(pc))),
        };
        // The set takes the last 64-bit address to mean that no instruction has been reported.
        while pc == u64::MAX
            || avoided.iter().chain(&self.last_instruction).any(|other| is_near(pc, other))
        {
            pc = on_counter(pc.wrapping_add(7));
        }
        let later_pc = on_counter(pc.wrapping_add(if habits.advances_pc { 2 } else { 0 }));
        let mut events = vec![(Event::EXECUTE, pc)];
        if habits.fetches_first {
            events.insert(0, (Event::read(pc, 0xEAu8), pc));
        }
        for _ in 0..rng.usize(..4) {
            let event = self.step(rng).0;
            if event.kind() != EventKind::Execute {
                // As a 6502's `INC` does, go to one address again.
                let other = match event.kind() {
                    EventKind::Exception => event.with_code(event.code() ^ 1),
                    _ => event.with_value(event.value() ^ 1),
                };
                let repeats = [event, other, event].into_iter().take(rng.usize(1..=3));
                events.extend(repeats.map(|event| (event, later_pc)));
            }
        }
        events
    }

    /// Runs an instruction, while those at the `interrupted` addresses wait.
    fn run(
        &mut self,
        instruction: &Instruction,
        habits: Habits,
        interrupted: &[u64],
        rng: &mut fastrand::Rng,
    ) -> Result<(), Ambiguous> {
        self.story.push(format!("run {instruction:x?}"));
        let (start, mut done, mut is_followed) = (instruction[0].1, 0, false);
        while let Some(stop) = self.attempt(instruction, done, rng) {
            done = stop + 1;
            let event = instruction[stop].0;
            let looks = |event: &Event| {
                (
                    event.kind(),
                    event.space(),
                    event.address(),
                    event.data_type(),
                    event.value(),
                    event.code(),
                )
            };
            if !is_followed
                && instruction[..stop].iter().any(|earlier| looks(&earlier.0) == looks(&event))
            {
                return Err(Ambiguous);
            }
            // After a stop at its fetch, the set may still take that for the last instruction's.
            is_followed = (event.kind() != EventKind::Execute || habits.fetches_first) && stop > 0;
            if event.kind() != EventKind::Execute || habits.fetches_first {
                self.real.replay_instruction();
            }
            let choice = rng.u8(..8);
            self.story.push(format!("stopped at event {stop}, and chose {choice}"));
            let is_patient = self.thresholds.interrupt_events > 10_000;
            if choice > 2
                || !is_patient
                || interrupted.len() >= self.thresholds.nested_interrupts.min(3)
            {
                continue;
            }
            let state = self.rig.clone();
            self.rig.set("pc", start);
            if choice == 1 && !habits.fetches_first {
                // This host looks for interrupts after it has reported the instruction.
                self.report(Event::EXECUTE, start, true, rng);
            }
            if choice > 0 {
                self.real.before_interrupt(&self.rig);
            }
            // Either the interrupt's handler, or wherever the user has moved the program counter.
            let interrupted = [interrupted, &[start]].concat();
            let other = self.instruction(habits, &interrupted, rng);
            self.run(&other, habits, &interrupted, rng)?;
            if choice == 0 {
                return Ok(());
            }
            self.rig = state;
        }
        Ok(())
    }

    /// Reports the events, of which the first `done` are repeats, up to one that stops.
    fn attempt(
        &mut self,
        instruction: &Instruction,
        done: usize,
        rng: &mut fastrand::Rng,
    ) -> Option<usize> {
        (0..instruction.len()).find(|&index| {
            let (event, pc) = instruction[index];
            self.rig.set("pc", pc);
            self.report(event, pc, index < done, rng)
        })
    }
}
