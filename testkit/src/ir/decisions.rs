//! Several conditions as one decision, against the reference running each by itself.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Arc;

use breakwhen_ir::{Answer, DecisionEntry, DueList, Function, Layout, Record, Role, Step, passes};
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
    let words = steps.iter().flat_map(|step| step.record.words());
    words.map(|word| word.load(std::sync::atomic::Ordering::Relaxed)).collect()
}

fn on_reference(steps: &[Step<'_>], due: &DueList, start: &Start, layout: &Layout) -> Answer {
    for &Step { function, record, role } in steps {
        let run = |function: &Function| {
            let (mut slots, mut values) =
                (Vec::from_iter(record.slots()), vec![0; function.size()]);
            let result = breakwhen_interp::run(
                function,
                start.state(layout),
                &start.event,
                &mut slots,
                &mut values,
            );
            record.set_slots(&slots);
            result.map(|value| value.bits())
        };
        match (role, run(function)) {
            (Role::Condition { action }, result) => {
                let acts = due.note(record, result.map(|bits| bits != 0)) == Answer::Nothing
                    && result == Ok(1);
                match action.filter(|_| acts) {
                    Some(_) if due.holds_up(record) => due.push(record),
                    Some(action) => _ = run(action).map_err(|fault| due.note(record, Err(fault))),
                    None => {}
                }
            }
            (Role::Lookup, result) => {
                let hash = (result.unwrap() as u32).wrapping_mul(Step::SCRAMBLER);
                let slot = (u64::from(hash) * record.slots().len() as u64) >> 32;
                if record.slot(slot as usize) >> (hash % 64) & 1 == 1 {
                    record.set_count(hash.into());
                    due.push(record);
                }
            }
            (Role::Screen, Ok(1)) => break,
            (Role::Screen, _) => {}
        }
    }
    due.first().map_or(Answer::Nothing, |_| Answer::Due)
}

/// Checks one decision on the interpreter and, given its settings, on the JIT.
pub(super) fn check(dice: &mut Dice<'_>, jit: Option<Tuning>) {
    let (layout, mut rng, due) = (Arc::new(layout(dice)), dice.rng(), DueList::default());
    let (count, has_passes) = (1 + dice.below(MOST_STEPS), dice.one_in(2));
    let mut generator = Generator::new(dice, &layout, jit.is_none());
    let prepared = |function: Function| match has_passes {
        true => passes::optimize(&function, &layout, breakwhen_interp::evaluate),
        false => function,
    };
    let mut parts = vec![];
    for tag in 1..=count {
        let condition = Role::Condition { action: None };
        let (function, role, action) = match generator.dice.below(10) {
            7 => (generator.condition(), condition, Some(generator.action())),
            8 => (generator.mixture(), Role::Lookup, None),
            9 if tag < count => (generator.screen(), Role::Screen, None),
            _ => (generator.condition(), condition, None),
        };
        let record =
            Record::new(if matches!(role, Role::Lookup) { 2 << rng.u8(..4) } else { SLOTS });
        record.set_tag(tag as u64, rng.bool());
        parts.push((prepared(function), record, role, action.map(prepared)));
    }
    let steps: Vec<_> = (parts.iter())
        .map(|(function, record, role, action)| {
            let role = action.as_ref().map_or(*role, |it| Role::Condition { action: Some(it) });
            Step { function, record, role }
        })
        .collect();
    let functions: Vec<&Function> = steps.iter().flat_map(|step| step.functions()).collect();
    let starts = Start::many(STATES / 2, &functions, &mut rng);
    let limit = rng.choice([0, 0, 3, DueList::BUSY - 1, u64::MAX]).unwrap();
    let tables = [(); 16].map(|()| rng.u64(..));

    let run_all = |run: &mut dyn FnMut(&Start) -> Answer| {
        for Step { record, role, .. } in &steps {
            record.set_count(0);
            record.set_limit(limit);
            record.set_slots(if matches!(role, Role::Lookup) { &tables } else { &starts[0].slots });
        }
        from_each(&starts, &functions, |start| {
            let outcome = (run(start), due.first(), contents(&steps));
            while let Some(tag) = due.first() {
                due.pop(steps[tag as usize - 1].record);
            }
            due.clear();
            outcome
        })
    };
    let call = |(entry, argument): (DecisionEntry, *const c_void), start: &Start| {
        // SAFETY: each entry is for this layout, and its code and its records live to the end.
        unsafe { entry(start.state(&layout).base(), &start.event, argument) }
    };
    let case = |backend: &str| {
        let texts: Vec<_> =
            steps.iter().map(|it| format!("{:?}\n{}", it.role, it.function)).collect();
        format!("{backend}, limit {limit}:\n{}\n{layout:x?}", texts.join("\n"))
    };
    let want = run_all(&mut |start| on_reference(&steps, &due, start, &layout));

    let decision =
        breakwhen_portable::Decision::new(&steps, &due, &breakwhen_portable::Host::new(&layout));
    let got = run_all(&mut |start| call(decision.entry(), start));
    assert_alike(&starts, [&got, &want], || case("the interpreter"));

    let fits = |tuning: &Tuning| {
        functions.iter().all(|function| breakwhen_jit::fits_in_decision(function, &layout, *tuning))
    };
    let Some(tuning) = jit.filter(fits) else { return };
    let code =
        breakwhen_jit::compile_decisions(std::slice::from_ref(&steps), &due, &layout, tuning)
            .unwrap_or_else(|error| panic!("{error}\n{}", case("the JIT")))
            .remove(0);
    let first = steps[0].record;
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
