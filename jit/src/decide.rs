//! Compiles what a set of breakpoints calls from its host's loop.

use std::sync::Arc;

use breakwhen_ir::{Function, Layout, Record, Step, Type};
use cranelift_codegen::ir as clif;
use cranelift_frontend::FunctionBuilderContext;

use crate::compile::{check, run_cranelift};
use crate::image::Image;
use crate::lower::{Condition, Source, lower_decision};
use crate::readers::has_many_reads;
use crate::target::Target;
use crate::{DecisionCode, Error, Tuning};

/// Whether a function is small enough to be a step of a decision.
pub fn fits_in_decision(function: &Function, layout: &Layout, tuning: Tuning) -> bool {
    function.size() <= tuning.piece_size && !has_many_reads(function, layout, tuning)
}

/// How many of Cranelift's instructions a step comes to, with its reads and floats spelled out.
/// The time to compile it is roughly in proportion. Finding this out takes a tenth of that.
pub fn weight(function: &Function, layout: &Layout, tuning: Tuning) -> Result<usize, Error> {
    let source = Source::step(function, layout, Target::get(tuning)?);
    let (mut output, mut context) = (clif::Function::new(), FunctionBuilderContext::new());
    lower_decision(&[Condition { source, distance: Some(0) }], &mut output, &mut context);
    Ok(output.dfg.num_insts())
}

/// Compiles each list of steps as one decision, into one block of executable memory.
///
/// The code is given its first condition's record, and finds the others by their distances from that.
/// So the code of a single step works for any record that has enough slots.
pub fn compile_decisions(
    decisions: &[Vec<Step<'_>>],
    layout: &Arc<Layout>,
    tuning: Tuning,
) -> Result<Vec<DecisionCode>, Error> {
    let (target, mut image, mut generated) = (Target::get(tuning)?, Image::default(), vec![]);
    let address = |record: &Record| record.words().as_ptr().expose_provenance();
    for steps in decisions {
        require(
            matches!(steps.last(), Some(Step::Condition(..))),
            "a decision ends in no condition",
        )?;
        let (first, mut conditions) =
            (steps.iter().find_map(|step| step.record()).map_or(0, address), vec![]);
        for &step in steps {
            let (function, slots) =
                (step.function(), step.record().map_or(0, |record| record.slots().len()));
            let has_fault = function.insts().any(|(_, inst)| inst.fault().is_some());
            check(function, layout)?;
            require(function.ty(function.result()) == Type::Bool, "a step has the wrong type")?;
            require(slots >= function.slots(), "a step has too few slots")?;
            require(step.record().is_some() || !has_fault, "a screen has a fault")?;
            image.keep_tables(function);
            let distance = step.record().map(|record| address(record).wrapping_sub(first) as i64);
            conditions.push(Condition { source: Source::step(function, layout, target), distance });
        }
        let mut weight = 0;
        let build = |output: &mut clif::Function, context: &mut _| {
            lower_decision(&conditions, output, context);
            weight = output.dfg.num_insts();
        };
        let start = run_cranelift(target, false, build, |code| image.add(code))?;
        generated.push((start, weight));
    }
    let batch = image.load(layout)?;
    Ok(generated
        .into_iter()
        .map(|(start, weight)| DecisionCode::new(&batch, start, weight))
        .collect())
}

fn require(holds: bool, otherwise: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Internal(otherwise.into())) }
}
