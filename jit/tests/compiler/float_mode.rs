//! The main language's floats against Rust's own, in every floating-point mode.

use breakwhen::{Backend, Expression, Machine, Options, field, unstable};
use breakwhen_ir::Function;
use breakwhen_jit::{Tuning, needs_default_float_mode};
use breakwhen_testkit::float_mode::{MODES, undisturbed};
use fastrand::Rng;

/// Random states for each compiled source.
const RANDOM: usize = 4000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cpu {
    a: u32,
    b: u32,
    n: u64,
}

fn machine() -> Machine<Cpu> {
    let fields = Machine::builder().field("a", field!(Cpu, a)).field("b", field!(Cpu, b));
    fields.field("n", field!(Cpu, n)).build().unwrap()
}

fn clean(float: f32) -> f32 {
    if float.is_normal() { float } else { 0.0 }
}

fn float(bits: u32) -> f32 {
    clean(f32::from_bits(bits))
}

fn packed(float: f32) -> u64 {
    clean(float).to_bits().into()
}

fn literal(float: f32) -> String {
    format!("({float:.160})")
}

/// Both signs of the fractions that make ties and carries, at the exponents where a result
/// underflows, overflows, loses an operand or stops fitting an integer.
fn edges() -> Vec<u32> {
    let exponents = [
        0, 1, 2, 24, 25, 63, 64, 97, 98, 99, 100, 101, 102, 103, 104, 125, 126, 127, 128, 149, 150,
        151, 157, 158, 159, 189, 190, 191, 229, 230, 253, 254, 255,
    ];
    let fractions = [0, 1, 3, 0x800, 0x35_04F3, 0x40_0000, 0x7F_FFFE, 0x7F_FFFF];
    let sizes = exponents.into_iter().flat_map(|high: u32| fractions.map(|low| high << 23 | low));
    sizes.flat_map(|bits| [bits, bits | 1 << 31]).collect()
}

/// Often with few digits, which makes ties.
fn random_float(rng: &mut Rng) -> u32 {
    rng.u32(..) & u32::MAX << if rng.bool() { 0 } else { rng.u32(..24) }
}

/// Often such that the sum cancels, or the product or the quotient is next to a limit.
fn random_pair(rng: &mut Rng) -> Cpu {
    let a = random_float(rng);
    let limit = if rng.bool() { f32::MIN_POSITIVE } else { f32::MAX };
    let b = match rng.u8(..6) {
        0 => random_float(rng),
        1 => a,
        2 => (limit / float(a)).to_bits(),
        3 => (float(a) / limit).to_bits(),
        _ => {
            (a & 0xFF << 23).wrapping_add_signed(rng.i32(-32..32) << 23)
                | random_float(rng) & 0x7F_FFFF
        }
    };
    let nudge = if rng.bool() { 0 } else { rng.i32(-2..=2) };
    Cpu { a, b: b.wrapping_add_signed(nudge) ^ rng.u32(..2) << 31, n: 0 }
}

fn pairs() -> Vec<Cpu> {
    let (edges, mut rng) = (edges(), Rng::with_seed(1));
    let table = edges.iter().flat_map(|&a| edges.iter().map(move |&b| Cpu { a, b, n: 0 }));
    table.chain((0..10 * RANDOM).map(|_| random_pair(&mut rng))).collect()
}

fn singles() -> Vec<Cpu> {
    let mut rng = Rng::with_seed(2);
    let random = (0..RANDOM).map(|_| random_float(&mut rng));
    edges().into_iter().chain(random).map(|a| Cpu { a, ..Cpu::default() }).collect()
}

/// `x` and `y` stand for the fields as floats.
fn expanded(source: &str) -> String {
    source.replace('x', "(xfloat a)").replace('y', "(xfloat b)")
}

fn assert_needs_no_mode(source: &str) {
    let explanation = machine().explain(source, &Options::new()).unwrap();
    let listings = explanation.sections().filter(|(title, _)| title.starts_with("IR"));
    let functions: Vec<Function> = listings.map(|(_, text)| text.parse().unwrap()).collect();
    assert_eq!(functions.len(), 2);
    assert!(!functions.iter().any(needs_default_float_mode), "{source}");
}

fn compiled(source: &str, tuning: Tuning) -> Expression<Cpu> {
    let options = unstable::tuned(Options::new().backend(Backend::Jit), tuning);
    let expression = machine().compile_with(source, &options).unwrap();
    assert_eq!(expression.backend(), Backend::Jit);
    expression
}

fn check(source: &str, states: &[Cpu], want: impl Fn(&Cpu) -> u64) {
    let source = expanded(source);
    assert_needs_no_mode(&source);
    let wanted: Vec<_> = states.iter().map(want).collect();
    let plainest =
        Tuning { optimize: false, native_features: false, verify: true, ..Tuning::default() };
    for tuning in [Tuning::default(), plainest] {
        let expression = compiled(&source, tuning);
        for mode in MODES {
            let run = |cpu| expression.eval(cpu).unwrap().to_bits();
            let wrong = undisturbed(mode, || {
                states.iter().zip(&wanted).find(|(cpu, want)| run(cpu) != **want)
            });
            assert_eq!(wrong, Some(None), "`{source}` in mode {mode:#x} with {tuning:?}");
        }
    }
}

type Arithmetic = fn(f32, f32) -> f32;
const ARITHMETIC: [(&str, Arithmetic); 5] = [
    ("+", |x, y| x + y),
    ("-", |x, y| x - y),
    ("*", |x, y| x * y),
    ("/", |x, y| x / y),
    ("%", |x, y| x % y),
];

type Test = fn(&f32, &f32) -> bool;
const TESTS: [(&str, Test); 6] = [
    ("==", f32::eq),
    ("!=", f32::ne),
    ("<", f32::lt),
    ("<=", f32::le),
    (">", f32::gt),
    (">=", f32::ge),
];

const CONSTANTS: [f32; 8] = [
    0.0,
    1.0,
    -1.0,
    1.0f32.next_up(),
    1.0f32.next_down(),
    f32::MIN_POSITIVE,
    -f32::MIN_POSITIVE,
    f32::MAX,
];

#[test]
fn arithmetic_on_variables() {
    let states = pairs();
    for (op, apply) in ARITHMETIC {
        check(&format!("x {op} y"), &states, |cpu| packed(apply(float(cpu.a), float(cpu.b))));
    }
}

#[test]
fn arithmetic_with_constants() {
    let states = singles();
    for (op, apply) in ARITHMETIC {
        check(&format!("x {op} x"), &states, |cpu| packed(apply(float(cpu.a), float(cpu.a))));
        for constant in CONSTANTS {
            let text = literal(constant);
            check(&format!("x {op} {text}"), &states, |cpu| packed(apply(float(cpu.a), constant)));
            check(&format!("{text} {op} x"), &states, |cpu| packed(apply(constant, float(cpu.a))));
        }
    }
}

/// Squares are known not to be negative, which shortens what follows them.
#[test]
fn arithmetic_on_results() {
    let (states, square) = (pairs(), |bits| clean(float(bits) * float(bits)));
    for (op, apply) in ARITHMETIC {
        check(&format!("(x * x) {op} (y * y)"), &states, |cpu| {
            packed(apply(square(cpu.a), square(cpu.b)))
        });
    }
    check("x * x + y * y > 4.0", &states, |cpu| {
        (clean(square(cpu.a) + square(cpu.b)) > 4.0).into()
    });
    check("x + y ? -(x * y) - x : y", &states, |cpu| {
        let (x, y) = (float(cpu.a), float(cpu.b));
        packed(if clean(x + y) != 0.0 { clean(-clean(x * y)) - x } else { y })
    });
}

#[test]
fn comparisons_of_variables() {
    let states = pairs();
    for (op, test) in TESTS {
        check(&format!("x {op} y"), &states, |cpu| test(&float(cpu.a), &float(cpu.b)).into());
        check(&format!("x + y {op} x"), &states, |cpu| {
            test(&clean(float(cpu.a) + float(cpu.b)), &float(cpu.a)).into()
        });
    }
}

/// These test the result before it is rounded, so only results next to the constant tell.
#[test]
fn comparisons_of_results_with_constants() {
    let all = pairs();
    for (op, apply) in &ARITHMETIC[..4] {
        let result = |cpu: &Cpu| apply(float(cpu.a), float(cpu.b));
        for constant in CONSTANTS {
            let is_near =
                |cpu: &&Cpu| result(cpu).abs().to_bits().abs_diff(constant.abs().to_bits()) < 3;
            let near = all.iter().filter(is_near).take(RANDOM);
            let states: Vec<_> = near.chain(all.iter().step_by(499)).copied().collect();
            for (relation, test) in TESTS {
                check(&format!("x {op} y {relation} {}", literal(constant)), &states, |cpu| {
                    test(&clean(result(cpu)), &constant).into()
                });
            }
        }
    }
}

#[test]
fn floats_to_whole_numbers() {
    let states = singles();
    let unary = |source, want: fn(f32) -> u64| check(source, &states, |cpu| want(float(cpu.a)));
    unary("-x", |x| packed(-x));
    unary("!x", |x| (x == 0.0).into());
    unary("ceil x", |x| packed(x.ceil()));
    unary("floor x", |x| packed(x.floor()));
    unary("trunc x", |x| packed(x.trunc()));
    // The system's own `round` is wrong just below a half on Windows.
    unary("round x", |x| packed((f64::from(x) + 0.5f64.copysign(x.into())).trunc() as f32));
    unary("u32 s32 x", |x| (x as i32 as u32).into());
    unary("u32 x", |x| (x as u32).into());
    unary("s64 x", |x| x as i64 as u64);
    unary("u64 x", |x| x as u64);
}

#[test]
fn integers_to_floats() {
    let mut rng = Rng::with_seed(3);
    // Ties to either side and their neighbours, at every size.
    let digits = [1, 0x100_0001, 0x100_0003, 0x1FF_FFFF];
    let ties = (0..64).flat_map(|places| digits.map(|digits: u64| digits << places));
    let near = ties.flat_map(|tie| [tie.wrapping_sub(1), tie, tie + 1]);
    let random = (0..RANDOM).map(|_| rng.u64(..) >> rng.u32(..64));
    let states: Vec<_> = (near.chain(random).flat_map(|n| [n, n.wrapping_neg()]))
        .map(|n| Cpu { a: n as u32, b: 0, n })
        .collect();
    let convert = |integer: &str, want: fn(u64) -> f32| {
        check(&format!("float ({integer})"), &states, |cpu| packed(want(cpu.n)));
        check(&format!("({integer}) * 3.0 + 0.5"), &states, |cpu| packed(want(cpu.n) * 3.0 + 0.5));
        check(&format!("({integer}) > 16777216.0"), &states, |cpu| {
            (want(cpu.n) > 16777216.0).into()
        });
    };
    convert("n", |n| n as f32);
    convert("s64 n", |n| n as i64 as f32);
    convert("a", |n| n as u32 as f32);
    convert("s32 a", |n| n as i32 as f32);
    convert("u16 a", |n| (n as u16).into());
    convert("s16 a", |n| (n as i16).into());
    convert("a >>> 7", |n| (n as u32 >> 7) as f32);
    convert("a >>> 8", |n| (n as u32 >> 8) as f32);
    convert("n >>> 10", |n| (n >> 10) as f32);
    convert("n >>> 11", |n| (n >> 11) as f32);
}

#[test]
fn history_needs_no_mode() {
    assert_needs_no_mode(&expanded("prev(x * y) + 1.5 < x || changed(x / y)"));
}

#[test]
fn what_is_not_cleaned_needs_the_mode() {
    let start = "v0: i32 = load field0\nv1: f32 = bits v0\nv2: f32 = clean v1\n";
    for rest in [
        "v3: f32 = add v2 v2\nreturn v3",
        "v3: f32 = add v1 v2\nv4: f32 = clean v3\nreturn v4",
        "v3: f32 = sqrt v2\nv4: f32 = clean v3\nreturn v4",
        "v3: bool = lt v1 v2\nreturn v3",
        "v3: i32 = to_signed v1\nreturn v3",
        "v3: f64 = from_signed v0\nreturn v3",
    ] {
        assert!(needs_default_float_mode(&format!("{start}{rest}").parse().unwrap()), "{rest}");
    }
}
