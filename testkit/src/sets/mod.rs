//! Random sets, edits and events, compared with a naive model.

mod aim;
mod family;
mod generate;
mod instructions;
mod kept;
mod mishaps;
pub mod naive;
mod same_byte;
mod scope;
mod thresholds;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, channel};

use breakwhen::unstable::{Thresholds, with_thresholds};
use breakwhen::{
    AccessFilter, Backend, BreakpointId, Breakpoints, Data, Event, EventKind, Language, Options,
    SpaceId, Value,
};

use crate::dice::Dice;
use crate::rig::{Rig, labels, panic_as_host};
use generate::World;
use instructions::Habits;
use naive::{Kept, Naive, Outcome, Settings};

struct Trial {
    world: World,
    /// The set's, but for its language.
    options: Options,
    language: Language,
    thresholds: Thresholds,
    real: Breakpoints<Rig>,
    /// How many sets have come before that.
    sets: usize,
    logger_panics: Arc<AtomicBool>,
    bus_filter: AccessFilter,
    lines: Lines,
    model: Vec<Naive<Rig>>,
    kept: Kept<Rig>,
    rig: Rig,
    /// The program counter of the last stop at an execute event, until the next such event.
    stopped_at: Option<u64>,
    /// The program counter at the last execute event.
    last_instruction: Option<u64>,
    story: Vec<String>,
}

/// Checks one history of a set, on a backend that the bytes choose.
pub fn check(bytes: &[u8]) {
    let mut dice = Dice::new(bytes);
    // The interpreter starts much faster.
    let backend = if dice.one_in(3) { Backend::Jit } else { Backend::Interpreter };
    match dice.one_in(8) {
        true => crate::tables::check_with(backend, &mut dice),
        false => check_with(backend, &mut dice),
    }
}

/// Checks one history of a set.
pub fn check_with(backend: Backend, dice: &mut Dice<'_>) {
    let (world, mut rng) = (World::new(dice), dice.rng());
    let options = if backend == Backend::Jit {
        crate::varied_jit(Options::new(), dice)
    } else {
        Options::new().backend(backend)
    };
    let thresholds = thresholds::shrunk(dice);
    let options = with_thresholds(options.labels(labels()).passes(!dice.one_in(8)), thresholds);
    if dice.one_in(4) {
        same_byte::check(world.model, &options, &mut rng);
    }
    let (logger_panics, machine) = (Arc::default(), world.model.machine());
    let (real, lines) =
        logging_set(Breakpoints::with_options(machine, options.clone()), &logger_panics);
    let story = vec![format!("{:?} on {backend} with {thresholds:?}", world.model)];
    let mut trial = Trial {
        world,
        kept: Kept::new(machine, options.clone()),
        options,
        language: Language::Vb,
        thresholds,
        bus_filter: real.access_filter(),
        real,
        sets: 0,
        logger_panics,
        lines,
        model: vec![],
        rig: Rig::default(),
        stopped_at: None,
        last_instruction: None,
        story,
    };
    for _ in 0..=dice.below(8) {
        let (revision, answers) = (trial.real.code_revision(), trial.checked_code());
        let (since, like) = (trial.real.revision(), trial.step(&mut rng).0);
        let before = trial.real.checked_ranges(&like);
        let sets_before = trial.sets;
        trial.edit(dice);
        let is_same_set = trial.sets == sets_before;
        let (after, changed) =
            (trial.real.checked_ranges(&like), trial.real.changed_ranges(&like, since));
        let edges = before.iter().chain(&after).flat_map(|range| {
            [
                range.start().wrapping_sub(1),
                *range.start(),
                *range.end(),
                range.end().wrapping_add(1),
            ]
        });
        for address in edges.filter(|_| is_same_set) {
            let [before, after, changed] =
                [&before, &after, &changed].map(|ranges| has(ranges, address));
            assert!(before == after || changed, "{address:#x}\n{}", trial.story.join("\n"));
        }
        assert!(
            !is_same_set
                || trial.real.code_revision() != revision
                || trial.checked_code() == answers
        );
        for _ in 0..dice.pick(&[24, 0, 64]) {
            trial.event(&mut rng);
        }
        match dice.below(8) {
            1 | 2 => (0..3).for_each(|_| trial.panic_in_event(&mut rng)),
            3 => trial.take_interrupts(&mut rng),
            7 => trial.go_back(&mut rng),
            4..7 if !trial.run_instructions(Habits::new(dice), &mut rng) => return,
            _ => {}
        }
        assert!(trial.real.iter().all(|state| state.backend().is_none_or(|used| used == backend)));
        let real: Vec<_> = trial
            .real
            .iter()
            .map(|state| (state.id(), state.is_enabled(), state.hit_count(), state.ignore_count()))
            .collect();
        let model: Vec<_> = trial
            .model
            .iter()
            .map(|naive| (naive.id, naive.enabled, naive.count, naive.settings.ignore))
            .collect();
        assert_eq!(real, model, "{}", trial.story.join("\n"));
    }
}

type Lines = Receiver<(BreakpointId, String)>;

fn logging_set(mut set: Breakpoints<Rig>, panics: &Arc<AtomicBool>) -> (Breakpoints<Rig>, Lines) {
    let ((sender, lines), panics) = (channel(), panics.clone());
    set.set_logger(move |id, line| match panics.load(Relaxed) {
        true => panic_as_host(),
        false => sender.send((id, line.into())).unwrap(),
    });
    (set, lines)
}

fn has(ranges: &[RangeInclusive<u64>], address: u64) -> bool {
    let next = ranges.partition_point(|range| *range.end() < address);
    ranges.get(next).is_some_and(|range| range.contains(&address))
}

fn lacks_old(event: &Event) -> bool {
    *event != event.with_old(event.old())
}

impl Trial {
    /// The event, carrying what memory has if it is a write that says nothing of that.
    fn with_old(&self, event: Event) -> Event {
        let mut sources = self.model.iter().filter_map(|naive| naive.settings.condition.as_ref());
        if !lacks_old(&event) || !sources.any(|source| source.1.contains("old")) {
            return event;
        }
        let word = if event.value() < 0 { "s32" } else { "u32" };
        let ty = ["s8", "u8", "s16", "u16", word, word, "s64"][event.data_type() as usize];
        let space = if event.space() == SpaceId::MAIN { "" } else { "vram" };
        let source = format!("s64 ({ty} {space}[address])");
        let read =
            self.world.model.machine().compile_with(&source, &crate::reference(Options::new()));
        // Where the host refuses to read, so does the condition.
        read.unwrap().eval_at(&self.rig, &event).map_or(event, |old| event.with_old(old.to_bits()))
    }

    fn checked_code(&self) -> [bool; 16] {
        std::array::from_fn(|choice| self.world.near(choice))
            .map(|pc| self.real.checks_code(pc..=pc))
    }

    fn add(&mut self, batch: Vec<Settings>) {
        let ids = match &batch[..] {
            [one] => self.real.add(one.to_breakpoint(self.language)).map(|id| vec![id]),
            _ => self
                .real
                .add_all(batch.iter().map(|one| one.to_breakpoint(self.language)))
                .map_err(|failure| failure.error),
        };
        for (id, settings) in
            ids.unwrap_or_else(|error| panic!("{}", error.report())).into_iter().zip(batch)
        {
            self.story.push(format!("add {id}: {settings:x?}"));
            self.model.push(Naive::new(self.world.model.machine(), &self.kept, id, settings));
        }
    }

    fn edit(&mut self, dice: &mut Dice<'_>) {
        let (choice, index) =
            (dice.below(if self.model.is_empty() { 5 } else { 20 }), dice.below(self.model.len()));
        if choice < 5 {
            let batch = if choice >= 3 {
                self.world.family(dice)
            } else {
                (0..=choice / 2).map(|_| self.world.settings(dice)).collect()
            };
            return self.add(batch);
        }
        let Naive { id, enabled, count, .. } = self.model[index];
        match choice {
            5 | 16 => {
                self.story.push(format!("remove {id}"));
                self.real.remove(id).unwrap();
                self.model.remove(index);
            }
            6 | 7 => {
                self.story.push(format!("enable {id}: {}", !enabled));
                self.real.set_enabled(id, !enabled).unwrap();
                self.model[index].enabled = !enabled;
            }
            8 => {
                let settings = self.world.settings(dice);
                self.story.push(format!("edit {id}: {settings:x?}"));
                self.real.edit(id, settings.to_breakpoint(self.language)).unwrap();
                self.model[index] =
                    Naive::new(self.world.model.machine(), &self.kept, id, settings);
                (self.model[index].enabled, self.model[index].count) = (enabled, count);
            }
            9 | 10 => {
                self.story.push(format!("clear the history, in way {choice}"));
                if choice == 9 {
                    self.real.clear_history();
                    self.stopped_at = None;
                } else {
                    assert_eq!(self.real.relabel(labels()), Ok(vec![]));
                }
                self.model.iter_mut().for_each(Naive::clear_history);
            }
            11 => self.save_and_load(dice),
            12 => {
                let ignore = dice.pick(&[0, 1, 2, u64::MAX, u64::MAX - 1, 1 << 63]);
                self.story.push(format!("ignore {id}: {ignore}"));
                self.real.set_ignore_count(id, ignore).unwrap();
                self.model[index].settings.ignore = ignore;
            }
            13 => {
                self.story.push(format!("reset {id}"));
                self.real.reset_hit_count(id).unwrap();
                self.model[index].count = 0;
            }
            14 => {
                let kept = dice.below(3);
                self.story.push(format!("remove all but {kept} in 3"));
                let gone =
                    self.model.extract_if(.., |naive| u64::from(naive.id) % 3 >= kept as u64);
                gone.for_each(|naive| self.real.remove(naive.id).unwrap());
            }
            15 => self.world.family(dice).into_iter().take(8).for_each(|one| self.add(vec![one])),
            17 | 18 => (0..=dice.below(4)).for_each(|_| self.change_store(dice)),
            _ => {
                let wrong = |source| Settings::when(source).to_breakpoint(self.language);
                self.real.edit(id, wrong("pc ==")).unwrap_err();
                self.real.add_all(["pc == 1", "nonsense"].map(wrong)).unwrap_err();
            }
        }
    }

    /// Sets or clears something as a host does. No breakpoint has the later names.
    fn change_store(&mut self, dice: &mut Dice<'_>) {
        let name = dice.word("n t m u v w x table");
        let key = matches!(name, "t" | "u" | "table").then(|| dice.pick(&[1, 0, -1, 16, i64::MIN]));
        if dice.one_in(4) {
            self.story.push(format!("clear @{name}"));
            self.real.store_mut().clear(name);
            return self.kept.clear(name);
        }
        let value = dice.pick(&[2, 1, 0, i64::MAX]);
        self.story.push(format!("set @{name} at {key:?} to {value}"));
        assert_eq!(self.real.store_mut().set(name, key, value), self.kept.set(name, key, value));
    }

    /// Replaces every breakpoint with its saved copy, in this set or in a new one of any language.
    fn save_and_load(&mut self, dice: &mut Dice<'_>) {
        let mut saved = self.real.save();
        if let Some(first) =
            self.model.first_mut().filter(|first| first.count > 0 && dice.one_in(2))
        {
            let near_the_end = u64::MAX - dice.below(3) as u64;
            saved = saved.replacen(
                &format!(" hits {}\n", first.count),
                &format!(" hits {near_the_end}\n"),
                1,
            );
            first.count = near_the_end;
        }
        self.story.push(format!("load {saved}"));
        let old_language = self.language;
        if dice.one_in(2) {
            self.sets += 1;
            self.language = dice.pick(Language::ALL);
            let options = self.options.clone().language(self.language);
            let set = Breakpoints::with_options(self.world.model.machine(), options);
            (self.real, self.lines) = logging_set(set, &self.logger_panics);
            self.kept.clear_all();
            (self.bus_filter, self.stopped_at) = (self.real.access_filter(), None);
        } else {
            self.model.iter().for_each(|naive| self.real.remove(naive.id).unwrap());
        }
        let ids = self.real.load(&saved).unwrap();
        assert!(self.language != old_language || self.real.save() == saved);
        for (naive, id) in self.model.iter_mut().zip(ids) {
            let mut loaded =
                Naive::new(self.world.model.machine(), &self.kept, id, naive.settings.clone());
            loaded.enabled = naive.enabled;
            loaded.count = naive.count;
            *naive = loaded;
        }
    }

    /// Moves the rig on, and returns an event and the program counter. They aim at one breakpoint.
    fn step(&mut self, rng: &mut fastrand::Rng) -> (Event, u64) {
        let target = rng.choice(&self.model).map(|naive| &naive.settings);
        self.world.step(&mut self.rig, target, rng)
    }

    /// Reports an event to the set, and compares what happens with the model, which passes over it
    /// if it `is_repeat`. Returns whether it stopped.
    fn report(&mut self, event: Event, pc: u64, is_repeat: bool, rng: &mut fastrand::Rng) -> bool {
        let (real, rig) = (&mut self.real, &self.rig);
        let data = Data::new(event.data_type(), event.value() as u64);
        let was_wanted = match event.kind() {
            EventKind::Execute => {
                real.checks_code(pc.saturating_sub(rng.u64(..3))..=pc.saturating_add(rng.u64(..3)))
            }
            EventKind::Exception => true,
            _ => self.bus_filter.wants(&event) && !self.bus_filter.is_idle(),
        };
        let address = match event.kind() {
            EventKind::Read | EventKind::Write => event.address() & self.world.address_mask(),
            _ => event
                .pc()
                .map_or(pc, |own| Value::from_bits(self.world.model.pc_type(), own).to_bits()),
        };
        let was_wanted =
            was_wanted && (rng.u8(..8) > 0 || has(&real.checked_ranges(&event), address));
        let says_more = event.pc().is_some()
            || (event.kind() == EventKind::Write && !lacks_old(&event))
            || event.is_fetch()
            || event.space() != SpaceId::MAIN;
        let stops = match event.kind() {
            _ if says_more || rng.u8(..8) == 0 => real.on_event(rig, &event),
            EventKind::Execute => real.on_execute(rig),
            EventKind::Read => real.on_read(rig, event.address(), data),
            EventKind::Write => real.on_write(rig, event.address(), data),
            _ => real.on_exception(rig, event.code()),
        };
        let hits =
            real.hits().iter().filter(|_| stops).map(|hit| (hit.id, naive::failure(hit))).collect();
        let outcome = Outcome { hits, lines: self.lines.try_iter().collect() };

        let is_within =
            |settings: &Settings| scope::is_within(&self.world, rig, settings, &event, pc);
        let with_old = self.with_old(event);
        let counts_before: Vec<_> = self.model.iter().map(|naive| naive.count).collect();
        let wanted = match is_repeat {
            true => Outcome::default(),
            false => naive::on_event(&mut self.model, &mut self.kept, rig, &with_old, is_within),
        };
        let has_mattered = !wanted.hits.is_empty()
            || !self.model.iter().map(|naive| naive.count).eq(counts_before);
        assert!(
            was_wanted || !has_mattered,
            "{}\n{event:x?} was said not to matter",
            self.story.join("\n")
        );
        assert!(
            outcome == wanted && stops != wanted.hits.is_empty(),
            "{}\nat {event:x?}\n{rig:x?}\nthe set: {outcome:?}\nthe model: {wanted:?}",
            self.story.join("\n")
        );
        let values = kept::contents(self.real.store());
        assert_eq!(values, self.kept.values, "{}\nat {event:x?}\n{rig:x?}", self.story.join("\n"));
        if event.kind() == EventKind::Execute {
            self.last_instruction = Some(pc);
        }
        rig.calls.take();
        stops
    }

    /// One event that has nothing to do with those around it.
    fn event(&mut self, rng: &mut fastrand::Rng) {
        let (event, pc) = self.step(rng);
        let is_execute = event.kind() == EventKind::Execute;
        let is_repeat = is_execute && self.stopped_at.take() == Some(pc);
        if self.report(event, pc, is_repeat, rng) && is_execute {
            self.stopped_at = Some(pc);
        }
        match rng.u8(..8) {
            0..4 => {
                self.real.forget_stop();
                self.stopped_at = None;
            }
            4 => {
                self.real.restore_stop(pc);
                self.stopped_at = Some(pc);
            }
            _ => {}
        }
    }
}
