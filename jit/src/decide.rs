//! Compiles what a set of breakpoints calls from its host's loop.

use std::sync::Arc;

use breakwhen_ir::{Function, Layout, Record, Type};
use cranelift_codegen::ir as clif;
use cranelift_frontend::FunctionBuilderContext;

use crate::compile::{check, run_cranelift};
use crate::image::Image;
use crate::lower::{Condition, Source, lower_decision};
use crate::readers::has_many_reads;
use crate::target::Target;
use crate::{DecisionCode, Error, Tuning};

/// A function of type `Bool`, and the record that its outcomes go to.
pub type Step<'a> = (&'a Function, &'a Record);

/// Whether a function is small enough to be a step of a decision.
pub fn fits_in_decision(function: &Function, layout: &Layout, tuning: Tuning) -> bool {
    function.size() <= tuning.piece_size && !has_many_reads(function, layout, tuning)
}

/// How many of Cranelift's instructions a step comes to, with its reads and floats spelled out.
/// The time to compile it is roughly in proportion. Finding this out takes a tenth of that.
pub fn weight(function: &Function, layout: &Layout, tuning: Tuning) -> Result<usize, Error> {
    let source = Source::step(function, layout, Target::get(tuning)?);
    let (mut output, mut context) = (clif::Function::new(), FunctionBuilderContext::new());
    lower_decision(&[Condition { source, distance: 0 }], &mut output, &mut context);
    Ok(output.dfg.num_insts())
}

/// Compiles each list of steps as one decision, into one block of executable memory.
///
/// The code is given its first step's record, and finds the others by their distances from that.
/// So the code of a single step works for any record that has enough slots.
pub fn compile_decisions(
    decisions: &[Vec<Step<'_>>],
    layout: &Arc<Layout>,
    tuning: Tuning,
) -> Result<Vec<DecisionCode>, Error> {
    let (target, mut image, mut generated) = (Target::get(tuning)?, Image::default(), vec![]);
    let address = |record: &Record| record.words().as_ptr().expose_provenance();
    for steps in decisions {
        require(!steps.is_empty(), "a decision has no step")?;
        let mut conditions = vec![];
        for &(function, record) in steps {
            check(function, layout)?;
            require(function.ty(function.result()) == Type::Bool, "a step has the wrong type")?;
            require(record.slots().len() >= function.slots(), "a record has too few slots")?;
            image.keep_tables(function);
            let distance = address(record).wrapping_sub(address(steps[0].1)) as i64;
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
