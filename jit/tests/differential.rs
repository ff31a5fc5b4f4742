//! The JIT and the passes against the interpreter, on generated IR and on generated source, with
//! Cranelift's settings varied.

use std::collections::HashSet;
use std::mem::discriminant;

use breakwhen_ir::{BinaryOp, CompareOp, ConvertOp, Inst, Type, UnaryOp};
use breakwhen_testkit::dice::Dice;
use breakwhen_testkit::{ir, seeded, source};

#[test]
fn generated_ir_agrees() {
    seeded(2000, ir::check);
}

#[test]
fn generated_source_agrees() {
    seeded(1000, source::check);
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
    assert_eq!(kinds.len(), 15, "not every variant of {}", std::any::type_name::<Inst>());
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
