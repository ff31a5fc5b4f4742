//! Compiles what a set of breakpoints calls from its host's loop.

use std::sync::Arc;

use breakwhen_ir::{DueList, Function, Layout, Record, Role, Step};
use cranelift_codegen::ir as clif;
use cranelift_frontend::FunctionBuilderContext;

use crate::compile::{check, run_cranelift};
use crate::image::Image;
use crate::lower::{Part, lower_decision};
use crate::readers::has_many_reads;
use crate::target::Target;
use crate::{DecisionCode, Error, Tuning};

/// Whether a function is small enough to be a step of a decision.
pub fn fits_in_decision(function: &Function, layout: &Layout, tuning: Tuning) -> bool {
    function.size() <= tuning.piece_size && !has_many_reads(function, layout, tuning)
}

/// How many of Cranelift's instructions a step comes to, with its reads and floats spelled out.
/// The time to compile it is roughly in proportion. Finding this out takes a tenth of that.
pub fn weight(step: Step<'_>, layout: &Layout, tuning: Tuning) -> Result<usize, Error> {
    let part = Part::new(step, 0, layout, Target::get(tuning)?);
    let (mut output, mut context) = (clif::Function::new(), FunctionBuilderContext::new());
    lower_decision(&[part], &DueList::default(), &mut output, &mut context);
    Ok(output.dfg.num_insts())
}

/// Compiles each list of steps as one decision, into one block of executable memory.
///
/// The code is given its first step's record, and finds the others by their distances from that.
/// So the code of a single condition works for any record that has enough slots.
pub fn compile_decisions(
    decisions: &[Vec<Step<'_>>],
    due: &DueList,
    layout: &Arc<Layout>,
    tuning: Tuning,
) -> Result<Vec<DecisionCode>, Error> {
    let (target, mut image, mut generated) = (Target::get(tuning)?, Image::default(), vec![]);
    let address = |record: &Record| record.words().as_ptr().expose_provenance();
    image.keep(due.clone());
    for steps in decisions {
        let has_end = steps.last().is_some_and(|last| !matches!(last.role, Role::Screen));
        require(has_end, "a decision is empty, or ends in a screen")?;
        let mut parts = vec![];
        for &step in steps {
            for function in step.functions() {
                check(function, layout)?;
                image.keep_tables(function);
            }
            require(step.is_valid(), "a step does not suit its role")?;
            let distance = address(step.record).wrapping_sub(address(steps[0].record));
            parts.push(Part::new(step, distance as i64, layout, target));
        }
        let mut weight = 0;
        let build = |output: &mut clif::Function, context: &mut _| {
            lower_decision(&parts, due, output, context);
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
