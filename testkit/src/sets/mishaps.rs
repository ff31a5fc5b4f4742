//! Hosts that panic in the middle of an event or go back in time, and interrupts that nest or never return.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;

use breakwhen::{Event, Language};

use super::Trial;
use super::kept::{Contents, contents};
use crate::rig::HostPanic;

impl Trial {
    /// The set may handle any part of such an event, so the model takes its counts and variables from
    /// the set. The events that follow show whether anything else was left behind.
    pub(super) fn panic_in_event(&mut self, rng: &mut fastrand::Rng) {
        // What a condition has printed waits for its next run.
        let may_print =
            self.model.iter().any(|naive| naive.settings.language() == Language::UgBasic);
        if may_print || !cfg!(panic = "unwind") {
            return;
        }
        let event = self.step(rng).0;
        self.story.push(format!("panic at {event:x?}"));
        self.rig.panics_after = Some(rng.usize(..4));
        self.logger_panics.store(rng.bool(), Relaxed);
        if let Err(payload) =
            catch_unwind(AssertUnwindSafe(|| self.real.on_event(&self.rig, &event)))
        {
            assert!(payload.is::<HostPanic>(), "the set panicked\n{}", self.story.join("\n"));
        }
        self.rig.panics_after = None;
        self.logger_panics.store(false, Relaxed);
        self.rig.calls.take();
        self.lines.try_iter().for_each(drop);
        self.model.retain(|naive| !naive.settings.one_shot || self.real.get(naive.id).is_some());
        self.model.iter_mut().for_each(|naive| naive.take_over(&mut self.real));
        self.refill(contents(self.real.store()));
        self.real.clear_history();
        self.model.iter_mut().for_each(|naive| naive.clear_history());
        self.stopped_at = None;
        // The set may have noted this instruction.
        self.report_instruction(rng);
    }

    /// Gives the set and the model these values, in tables that have no room taken by zeros.
    fn refill(&mut self, values: Contents) {
        self.real.store_mut().clear_all();
        self.kept.clear_all();
        for ((name, key), value) in values {
            self.real.store_mut().set(&name, key, value).unwrap();
            self.kept.set(&name, key, value).unwrap();
        }
    }

    /// Shows the set alone some events, and then puts its progress back. The model knows nothing of that.
    pub(super) fn go_back(&mut self, rng: &mut fastrand::Rng) {
        self.story.push("go back".into());
        self.refill(self.kept.values.clone());
        let (progress, hits) = (self.real.progress(), self.real.hits().to_vec());
        self.real.set_muted(true);
        for _ in 0..2 {
            for _ in 0..8 {
                let event = self.step(rng).0;
                self.real.on_event(&self.rig, &event);
            }
            self.real.restore(&progress).unwrap();
        }
        self.real.set_muted(false);
        self.rig.calls.take();
        assert_eq!(self.real.hits(), hits);
        (0..16).for_each(|_| self.event(rng));
    }

    fn report_instruction(&mut self, rng: &mut fastrand::Rng) {
        let pc = self.step(rng).1;
        self.report(Event::EXECUTE, pc, false, rng);
        self.real.forget_stop();
    }

    /// Instructions that stop, are put off by interrupts, and come back in any order or not at all.
    pub(super) fn take_interrupts(&mut self, rng: &mut fastrand::Rng) {
        self.story.push("interrupts".into());
        self.real.forget_stop();
        // The address of each that is waiting, and how many instructions have come since.
        let (mut waiting, mut stopped_at) = (Vec::<(u64, u64)>::new(), None);
        for _ in 0..24 {
            let fresh = self.step(rng).1;
            let known = waiting.iter().map(|one| one.0).chain(stopped_at).collect::<Vec<_>>();
            let pc = rng.choice(known).filter(|_| rng.u8(..3) == 0).unwrap_or(fresh);
            self.rig.set("pc", pc);
            waiting.iter_mut().for_each(|one| one.1 += 1);
            waiting.retain(|one| one.1 <= self.thresholds.interrupt_events);
            let returned = waiting.iter().rposition(|one| one.0 == pc).map(|at| waiting.remove(at));
            let is_repeat = returned.is_some() || stopped_at == Some(pc);
            let stops = self.report(Event::EXECUTE, pc, is_repeat, rng);
            stopped_at = stops.then_some(pc);
            if rng.bool() {
                self.story.push(format!("interrupt at {pc:#x}"));
                self.real.before_interrupt(&self.rig);
                waiting.extend((stops || is_repeat).then_some((pc, 0)));
                waiting.drain(..waiting.len().saturating_sub(self.thresholds.nested_interrupts));
                stopped_at = None;
            }
        }
        self.real.forget_stop();
        self.stopped_at = None;
    }
}
