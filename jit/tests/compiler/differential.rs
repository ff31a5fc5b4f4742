//! The JIT and the passes against the interpreter, on generated IR and on generated source, with
//! Cranelift's settings varied.

use std::collections::HashSet;
use std::mem::discriminant;

use breakwhen_ir::{BinaryOp, CompareOp, ConvertOp, Inst, Type, UnaryOp};
use breakwhen_testkit::dice::Dice;
use breakwhen_testkit::targets::Target;
use breakwhen_testkit::{gdb, ir, repeated, seeded, sets, source, stride};

#[test]
fn generated_ir_agrees() {
    seeded(2000, ir::check);
}

#[test]
fn generated_ir_agrees_on_the_interpreter() {
    seeded(4000, ir::check_without_jit);
}

#[test]
fn generated_source_agrees() {
    seeded(1000, source::check);
}

#[test]
fn the_inputs_that_the_fuzzers_kept_pass() {
    for target in Target::ALL {
        let kept = target.kept();
        assert!(!kept.is_empty(), "{target:?}");
        kept.iter().step_by(stride()).for_each(|input| target.check(input));
    }
}

#[test]
fn the_generators_stay_within_the_limits_when_a_choice_repeats() {
    for check in [source::check, ir::check, sets::check, gdb::check] {
        repeated(check);
    }
}

#[test]
fn the_generator_often_makes_float_arithmetic_that_needs_no_mode() {
    let count = std::cell::Cell::new(0);
    seeded(500, |bytes| {
        let (function, _) = ir::generate(&mut Dice::new(bytes));
        let has_arithmetic = (function.insts())
            .any(|(value, inst)| matches!(inst, Inst::Binary(..)) && function.ty(value).is_float());
        let needs_mode = breakwhen_jit::needs_default_float_mode(&function);
        count.set(count.get() + usize::from(has_arithmetic && !needs_mode));
    });
    assert!(count.get() >= 50, "only {}", count.get());
}

#[test]
fn the_generator_makes_every_instruction_at_every_type() {
    let seen = std::cell::RefCell::new((HashSet::new(), HashSet::new()));
    seeded(2000, |bytes| {
        let (function, _) = ir::generate(&mut Dice::new(bytes));
        let (kinds, typed) = &mut *seen.borrow_mut();
        for (value, inst) in function.insts() {
            kinds.insert(discriminant(&inst));
            let name = inst.to_string().split(' ').next().unwrap().to_owned();
            typed.extend(
                inst.operands().next().map(|first| (name, function.ty(first), function.ty(value))),
            );
        }
    });
    let (kinds, typed) = seen.into_inner();
    assert_eq!(kinds.len(), 19, "not every variant of {}", std::any::type_name::<Inst>());
    for (&from, &to) in Type::ALL.iter().flat_map(|from| Type::ALL.iter().map(move |to| (from, to)))
    {
        let takes =
            |op: &&BinaryOp| Type::ALL.iter().any(|&right| op.result(from, right) == Some(to));
        let names =
            (UnaryOp::ALL.iter().filter(|op| op.result(from) == Some(to)).map(|op| op.name()))
                .chain(BinaryOp::ALL.iter().filter(takes).map(|op| op.name()))
                .chain(
                    CompareOp::ALL
                        .iter()
                        .filter(|op| op.accepts(from) && to == Type::Bool)
                        .map(|op| op.name()),
                )
                .chain(ConvertOp::ALL.iter().filter(|op| op.accepts(from, to)).map(|op| op.name()));
        for name in names {
            assert!(typed.contains(&(name.into(), from, to)), "no `{name}` from {from} to {to}");
        }
    }
}
