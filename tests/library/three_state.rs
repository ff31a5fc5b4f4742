//! Three-state operations at a width of three bits, for every pair of operands, against their
//! definition: a bit is known only if it is the same for every way of filling in the Xs.

use breakwhen::{Backend, Machine, Options, Tri, Value, field};
use breakwhen_testkit::backends;

/// The halves are not canonical: there may be anything under a mask.
struct Pins {
    a: u32,
    a_unknown: u32,
    b: u32,
    b_unknown: u32,
    count: u32,
}

fn machine() -> Machine<Pins> {
    let builder = Machine::builder()
        .tri_field("a", field!(Pins, a), field!(Pins, a_unknown))
        .tri_field("b", field!(Pins, b), field!(Pins, b_unknown));
    builder.field("count", field!(Pins, count)).build().unwrap()
}

/// The three bits lie at the bottom and, to meet the sign, at the top.
fn all_pins() -> impl Iterator<Item = Pins> {
    (0..1u32 << 12).flat_map(|bits| {
        [0, 29].map(|shift| {
            let [a, a_unknown, b, b_unknown] = [0, 3, 6, 9].map(|at| (bits >> at & 7) << shift);
            Pins { a, a_unknown, b, b_unknown, count: bits % 37 }
        })
    })
}

fn fillings(value: u32, unknown: u32) -> Vec<u32> {
    (0..8).map(|bits| value & !unknown | (bits | bits << 29) & unknown).collect()
}

fn pairs(pins: &Pins) -> Vec<(u32, u32)> {
    let rights = fillings(pins.b, pins.b_unknown);
    fillings(pins.a, pins.a_unknown)
        .into_iter()
        .flat_map(|a| rights.iter().map(move |&b| (a, b)))
        .collect()
}

fn agreed(pins: &Pins, op: impl Fn(u32, u32) -> u32) -> Value {
    let results: Vec<_> = pairs(pins).into_iter().map(|(a, b)| op(a, b)).collect();
    Tri::new(results[0], results.iter().fold(0, |differs, result| differs | (result ^ results[0])))
        .into()
}

fn cleared(pins: &Pins) -> [u32; 2] {
    [pins.a, pins.b].map(|side| side & !pins.a_unknown & !pins.b_unknown)
}

#[test]
fn every_operation_meets_its_definition() {
    type Definition = fn(&Pins) -> Value;
    let definitions: [(&str, Definition); 17] = [
        ("a", |pins| agreed(pins, |a, _| a)),
        ("~a", |pins| agreed(pins, |a, _| !a)),
        ("a & b", |pins| agreed(pins, |a, b| a & b)),
        ("a | b", |pins| agreed(pins, |a, b| a | b)),
        ("a ^ b", |pins| agreed(pins, |a, b| a ^ b)),
        ("a << count", |pins| agreed(pins, |a, _| a.wrapping_shl(pins.count))),
        ("a >>> count", |pins| agreed(pins, |a, _| a.wrapping_shr(pins.count))),
        ("a >> count", |pins| agreed(pins, |a, _| (a as i32).wrapping_shr(pins.count) as u32)),
        ("count & 1 ? a : b", |pins| agreed(pins, |a, b| if pins.count & 1 == 1 { a } else { b })),
        ("a == b", |pins| pairs(pins).iter().any(|(a, b)| a == b).into()),
        ("a != b", |pins| pairs(pins).iter().all(|(a, b)| a != b).into()),
        ("((a ^ b) & 6) == 0b1xx", |pins| pairs(pins).iter().any(|(a, b)| (a ^ b) & 4 == 4).into()),
        ("a < b", |pins| (cleared(pins)[0] < cleared(pins)[1]).into()),
        ("a >= b", |pins| (cleared(pins)[0] >= cleared(pins)[1]).into()),
        ("bool a", |pins| pairs(pins).iter().any(|&(a, _)| a != 0).into()),
        ("a - b", |pins| (pins.a & !pins.a_unknown).wrapping_sub(pins.b & !pins.b_unknown).into()),
        ("unknown(a)", |pins| pins.a_unknown.into()),
    ];
    for (source, definition) in definitions {
        for (&backend, passes) in backends(cfg!(feature = "jit"))
            .iter()
            .flat_map(|backend| [(backend, true), (backend, false)])
        {
            let expression = machine()
                .compile_with(source, &Options::new().backend(backend).passes(passes))
                .unwrap();
            for (index, pins) in all_pins().enumerate() {
                assert_eq!(
                    expression.eval(&pins),
                    Ok(definition(&pins)),
                    "`{source}` on {backend}, operands {index}"
                );
            }
        }
    }
}

fn section<S>(machine: &Machine<S>, source: &str, heading: &str) -> String {
    let explanation = machine.explain(source, &Options::new().backend(Backend::Jit)).unwrap();
    explanation.sections().find(|section| section.0 == heading).unwrap().1.to_owned()
}

#[test]
fn a_pattern_is_one_read_one_mask_and_one_comparison() {
    let ir = section(
        &breakwhen_testkit::mos6502::machine(),
        "[pc] == 0bxxx1_0000",
        "IR after the passes",
    );
    let operations: Vec<_> = ir
        .lines()
        .filter_map(|line| line.split(' ').nth(3))
        .filter(|op| !["const", "zext"].contains(op))
        .collect();
    assert_eq!(operations, ["load", "read", "and", "eq"]);
}

#[test]
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
fn the_machine_code_has_no_branch_and_no_call() {
    let code = section(&machine(), "(~a & b | a >> count ^ b) == a", "disassembly");
    assert!(
        code.contains("ret")
            && !code
                .lines()
                .map(str::trim)
                .any(|line| line.starts_with('j') || line.starts_with("call")),
        "{code}"
    );
}

#[test]
fn tri_parses_what_it_prints() {
    let tri = Tri::new(0xFFFF_00FF, 0x0F00_000F);
    assert_eq!((tri.to_string().parse(), "0xFxFF_00fX".parse()), (Ok(tri), Ok(tri)));
    assert!(
        ["", "1.5", "0b2", "é", "0x1_0000_0000"].iter().all(|text| text.parse::<Tri>().is_err())
    );
}
