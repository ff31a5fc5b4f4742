//! Several conditions as one decision, against the reference running each by itself.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Arc;

use breakwhen_ir::{Answer, DecisionEntry, Function, Layout, Record, Step, passes};
use breakwhen_jit::Tuning;

use super::function::Generator;
use super::layout::layout;
use super::states::{Start, assert_alike, from_each};
use super::{SLOTS, STATES};
use crate::dice::Dice;
use crate::float_mode::{MODES, undisturbed};

const MOST_STEPS: usize = 6;

/// All the words of each record.
fn contents(steps: &[Step<'_>]) -> Vec<u64> {
    let words = steps.iter().filter_map(|step| step.record()).flat_map(Record::words);
    words.map(|word| word.load(std::sync::atomic::Ordering::Relaxed)).collect()
}

fn on_reference(steps: &[Step<'_>], start: &Start, layout: &Layout) -> Answer {
    let mut answer = Answer::Nothing;
    for step in steps {
        let mut slots: Vec<_> = step.record().into_iter().flat_map(Record::slots).collect();
        let (function, state) = (step.function(), start.state(layout));
        let mut values = vec![0; function.size()];
        let result = breakwhen_interp::run(function, state, &start.event, &mut slots, &mut values);
        let holds = result.map(|value| value.bits() != 0);
        match step.record() {
            Some(record) => {
                record.set_slots(&slots);
                if record.note(holds) == Answer::Due {
                    answer = Answer::Due;
                }
            }
            None if holds == Ok(true) => {}
            None => break,
        }
    }
    answer
}

/// Checks one decision on the interpreter and, given its settings, on the JIT.
pub(super) fn check(dice: &mut Dice<'_>, jit: Option<Tuning>) {
    let (layout, mut rng) = (Arc::new(layout(dice)), dice.rng());
    let (count, has_passes) = (1 + dice.below(MOST_STEPS), dice.one_in(2));
    let screen = dice.below(3 * count);
    let mut generator = Generator::new(dice, &layout, jit.is_none());
    let mut parts = vec![];
    for position in 0..count {
        let is_screen = position == screen && position + 1 < count;
        let mut function = if is_screen { generator.screen() } else { generator.condition() };
        if has_passes {
            function = passes::optimize(&function, &layout, breakwhen_interp::evaluate);
        }
        parts.push((function, (!is_screen).then(|| Record::new(SLOTS))));
    }
    let steps: Vec<_> = (parts.iter())
        .map(|(function, record)| match record {
            Some(record) => Step::Condition(function, record),
            None => Step::Screen(function),
        })
        .collect();
    let functions: Vec<&Function> = steps.iter().map(|step| step.function()).collect();
    let starts = Start::many(STATES / 2, &functions, &mut rng);
    let limit = rng.choice([0, 0, 3, u64::MAX]).unwrap();

    let run_all = |run: &mut dyn FnMut(&Start) -> Answer| {
        for record in steps.iter().filter_map(|step| step.record()) {
            record.set_count(0, limit);
            record.set_slots(&starts[0].slots);
        }
        from_each(&starts, &functions, |start| {
            let outcome = (run(start), contents(&steps));
            steps
                .iter()
                .filter_map(|step| step.record())
                .for_each(|record| while record.take_due().is_some() {});
            outcome
        })
    };
    let call = |(entry, argument): (DecisionEntry, *const c_void), start: &Start| {
        // SAFETY: each entry is for this layout, and its code and its records live to the end.
        unsafe { entry(start.state(&layout).base(), &start.event, argument) }
    };
    let case = |backend: &str| {
        let texts: Vec<_> = functions.iter().map(ToString::to_string).collect();
        format!("{backend}, limit {limit}, screen {screen}:\n{}\n{layout:x?}", texts.join("\n"))
    };
    let want = run_all(&mut |start| on_reference(&steps, start, &layout));

    let decision =
        breakwhen_portable::Decision::new(&steps, &breakwhen_portable::Host::new(&layout));
    let got = run_all(&mut |start| call(decision.entry(), start));
    assert_alike(&starts, [&got, &want], || case("the interpreter"));

    let fits = |tuning: &Tuning| {
        functions.iter().all(|function| breakwhen_jit::fits_in_decision(function, &layout, *tuning))
    };
    let Some(tuning) = jit.filter(fits) else { return };
    let code = breakwhen_jit::compile_decisions(std::slice::from_ref(&steps), &layout, tuning)
        .unwrap_or_else(|error| panic!("{error}\n{}", case("the JIT")))
        .remove(0);
    let first = steps.iter().find_map(|step| step.record()).unwrap();
    let entry = (code.entry(), first.words().as_ptr().cast());
    let needs_mode = functions.iter().any(|one| breakwhen_jit::needs_default_float_mode(one));
    let mode = MODES[if needs_mode { 0 } else { rng.usize(..MODES.len()) }];
    let mut got = run_all(&mut |start| match needs_mode {
        true => call(entry, start),
        false => undisturbed(mode, || call(entry, start)).expect("it leaves the mode alone"),
    });
    // The JIT calls a getter once for all the steps.
    for ((_, got), (_, want)) in got.iter_mut().zip(&want) {
        let mut made = want.calls.iter();
        let is_in_order = got.calls.iter().all(|call| made.any(|other| other == call));
        if is_in_order && want.calls.iter().all(|call| got.calls.contains(call)) {
            got.calls.clone_from(&want.calls);
        }
    }
    assert_alike(&starts, [&got, &want], || case(&format!("{tuning:?} in mode {mode:#x}")));
}
