//! What the passes gain. The other tests show only that they change no result.

use breakwhen_ir::passes::{self, Bounds};
use breakwhen_ir::*;

fn layout() -> Layout {
    let (alignment, order) = (Width::W8, ByteOrder::Little);
    let memory = MemoryMap { address_mask: 0xFF, alignment, order, regions: vec![] };
    let byte =
        Getter { function: HostFn::new(|(): &(), _| 0), scalar: Scalar::unsigned(Width::W8) };
    Layout { fields: vec![], getters: vec![byte], memory, spaces: vec![] }
}

/// Makes a result from a byte that only the host knows.
type Build = fn(&mut Builder<'_>, Value) -> Value;

fn function(build: Build) -> Function {
    let layout = layout();
    let mut b = Builder::new(&layout);
    let always = b.constant(true);
    let byte = b.call(always, GetterId::new(0));
    let result = build(&mut b, byte);
    b.finish(result)
}

#[test]
fn bounds_follow_a_getter_through_arithmetic() {
    let cases: [(Build, u64, u64); 7] = [
        (|_, x| x, 0, 0xFF),
        (|b, x| b.binary_with(BinaryOp::Add, x, 3), 3, 0x102),
        (|b, x| b.binary_with(BinaryOp::Mul, x, 3), 0, 0x2FD),
        (|b, x| b.binary_with(BinaryOp::Shl, x, 4), 0, 0xFF0),
        (|b, x| b.binary_with(BinaryOp::Shr, x, 4), 0, 0xF),
        (|b, x| b.binary_with(BinaryOp::Or, x, 0x100), 0x100, 0x1FF),
        (|b, x| b.binary_with(BinaryOp::And, x, 9), 0, 9),
    ];
    for (build, min, max) in cases {
        let function = function(build);
        let bounds = passes::bounds(&function, &layout())[function.result().index()];
        assert_eq!(bounds, Bounds { min, max }, "{function}");
    }
}

#[test]
fn rules_reach_the_simplest_form() {
    let cases: [(Build, Build); 3] = [
        (
            |b, x| {
                let flipped = b.unary(UnaryOp::Not, x);
                b.unary(UnaryOp::Not, flipped)
            },
            |_, x| x,
        ),
        (
            |b, x| {
                let (never, other) = (b.constant(false), b.unary(UnaryOp::Neg, x));
                b.select(never, other, x)
            },
            |_, x| x,
        ),
        (
            |b, x| {
                let entry = b.table((100..356).collect(), x);
                let word = b.unpack(entry, Type::I32);
                b.compare_with(CompareOp::Eq, word, 107)
            },
            |b, x| b.compare_with(CompareOp::Eq, x, 7),
        ),
    ];
    let optimized =
        |build| passes::optimize(&function(build), &layout(), breakwhen_interp::evaluate);
    for (long, short) in cases {
        assert_eq!(optimized(long).to_string(), optimized(short).to_string());
    }
}

#[test]
fn slicing_gives_up_on_a_deep_value_before_the_stack_runs_out() {
    let deep = function(|b, x| (0..200_000).fold(x, |value, _| b.unary(UnaryOp::Neg, value)));
    assert_eq!(passes::slice(&deep, deep.result(), 32), None);
}
