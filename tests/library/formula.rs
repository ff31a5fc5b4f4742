//! A formula works wherever a source does.

use breakwhen::formula::{Comparison, Failure, FormulaBuilder, Operator, Term};
use breakwhen::{
    Backend, Breakpoints, Error, ErrorKind, Event, Formula, Language, Machine, Options, Region,
    Type, Value, WarningKind, field, limits,
};
use breakwhen_testkit::dice::Dice;
use breakwhen_testkit::rig::{Call, Model, Rig, labels};
use breakwhen_testkit::{backends, formula, seeded};

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));
/// For a term whose place does not matter.
const NOWHERE: std::ops::Range<usize> = 0..0;

fn build(text: &str, terms: impl FnOnce(&mut FormulaBuilder) -> Term) -> Result<Formula, Error> {
    let mut builder = FormulaBuilder::new(text);
    let result = terms(&mut builder);
    builder.finish(result)
}

fn rig(settings: &[(&str, u64)]) -> Rig {
    let mut rig = Rig::default();
    let all = [("heap_length", 20), ("fill", 7)].into_iter().chain(settings.iter().copied());
    all.for_each(|(name, bits)| assert!(rig.set(name, bits)));
    rig
}

fn options(backend: Backend) -> Options {
    Options::new().backend(backend).labels(labels())
}

fn equals(b: &mut FormulaBuilder, left: Term, right: Term) -> Term {
    b.compare(Comparison::Equal, Type::U32, left, right, NOWHERE)
}

#[test]
fn generated_formulas_mean_what_is_documented() {
    for &backend in BACKENDS {
        seeded(1500, |bytes| formula::check_with(backend, &mut Dice::new(bytes)));
    }
}

#[test]
fn reads_agree_with_the_main_language() {
    type Read = fn(&mut FormulaBuilder, Type, Term) -> Term;
    let reads: [(&str, Read); 4] = [
        ("[r1]", |b, ty, at| b.read(ty, at, NOWHERE)),
        ("vram[r1]", |b, ty, at| b.read_in_space("vram", ty, at, NOWHERE)),
        ("[b8 : r1]", |b, ty, at| {
            let bank = b.name("b8", NOWHERE);
            b.read_in_bank(ty, bank, at, NOWHERE)
        }),
        ("[high1 + r1]", |b, ty, at| {
            let label = b.label("high1", NOWHERE);
            let at = b.binary(Operator::Add, Type::U16, label, at, NOWHERE);
            b.read(ty, at, NOWHERE)
        }),
    ];
    for (&backend, (text, read)) in BACKENDS.iter().flat_map(|it| reads.map(|read| (it, read))) {
        for ty in [Type::S8, Type::U16, Type::S32, Type::U64] {
            let formula = build("", |b| {
                let at = b.name("r1", NOWHERE);
                read(b, ty, at)
            });
            let machine = Model::Banked.machine();
            let built = machine.compile_formula(&formula.unwrap(), &options(backend)).unwrap();
            let written = machine.compile_with(&format!("{ty} {text}"), &options(backend)).unwrap();
            for address in [0, 3, 0xFE, 0x101, 0x8002] {
                let rig = rig(&[("r1", address), ("b8", 2)]);
                let [a, b] = [&built, &written].map(|it| it.eval(&rig).unwrap().to_integer());
                assert_eq!((a, built.ty()), (b, ty), "{ty} {text} at {address:#x}");
            }
        }
    }
}

#[test]
fn an_exact_read_ignores_alignment_and_faults_where_nothing_is() {
    let formula = build("*r1", |b| {
        let at = b.name("r1", 1..3);
        b.read_exactly(Type::U16, at, 0..3)
    });
    let formula = formula.unwrap();
    // The wide machine has 95 addresses from 33 on for a buffer of 20 bytes.
    let cases = [
        (
            Model::V810,
            "u8 [r1] | u8 [r1 + 1] << 8",
            &[0x0500_0001, 0xFF_FFFE][..],
            &[0xFF_FFFF, 0x0100_0000][..],
        ),
        (Model::Wide, "u8 [r1] << 8 | u8 [r1 + 1]", &[0, 32, 51, 128], &[52, 53, 127]),
    ];
    for (&backend, (model, bytes, mapped, unmapped)) in
        BACKENDS.iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let exact = model.machine().compile_formula(&formula, &options(backend)).unwrap();
        let bytes = model.machine().compile(bytes).unwrap();
        for rig in mapped.iter().map(|&address| rig(&[("r1", address)])) {
            assert_eq!(
                exact.eval(&rig),
                Ok(Value::U16(bytes.eval(&rig).unwrap().to_bits() as u16))
            );
        }
        for rig in unmapped.iter().map(|&address| rig(&[("r1", address)])) {
            assert_eq!(exact.eval(&rig).unwrap_err().span(), 0..3);
            assert_eq!(rig.calls.take(), []);
        }
    }
}

#[test]
fn an_exact_read_ends_with_the_only_region_or_its_buffer() {
    struct Ram {
        fixed: [u8; 8],
        growing: Vec<u8>,
    }
    let formula = build("", |b| {
        let at = b.name("address", NOWHERE);
        b.read_exactly(Type::U32, at, NOWHERE)
    });
    let ram = Ram { fixed: [1; 8], growing: vec![1; 6] };
    let regions = || [Region::bytes(field!(Ram, fixed)), Region::bytes(field!(Ram, growing))];
    let cases = [(0x1F, [0x14, 0x12]), (0x14, [0x11, 0x11]), (0x12, [0, 0])];
    for (&backend, (end, last_starts)) in
        BACKENDS.iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        for (region, last_start) in regions().into_iter().zip(last_starts) {
            let machine = Machine::builder().memory(0x10..=end, region).build().unwrap();
            let read =
                machine.compile_formula(formula.as_ref().unwrap(), &options(backend)).unwrap();
            for address in 0..0x30u64 {
                let wanted =
                    (0x10..=last_start).contains(&address).then_some(Value::U32(0x0101_0101));
                assert_eq!(
                    read.eval_at(&ram, &Event::read(address, 0u8)).ok(),
                    wanted,
                    "{address:#x}"
                );
            }
        }
    }
}

#[test]
fn a_breakpoint_gets_its_guard_its_bank_its_history_and_new_labels() {
    let formula = build("at low1 if hidden moved", |b| {
        let (pc, label) = (b.name("pc", 0..2), b.name("low1", 3..7));
        let (is_there, hidden) = (equals(b, pc, label), b.name("hidden", 11..17));
        let has_moved = b.changed(hidden, 11..23);
        b.and(is_there, has_moved, 0..23)
    });
    for &backend in BACKENDS {
        // The set's own language is not the formula's concern.
        let options = options(backend).language(Language::Nct).variable("#1", Type::F64);
        let mut set = Breakpoints::with_options(Model::Banked.machine(), options);
        let id = set.add(formula.clone().unwrap()).unwrap();
        assert!(set.checks_code(0x100..=0x100) && !set.checks_code(0x101..=0xFFFF));
        assert_eq!(set.get(id).unwrap().backend(), Some(backend));
        let at = |bank, hidden| rig(&[("pc", 0x100), ("w16", bank), ("hidden", hidden)]);
        assert_eq!(
            [at(1, 5), at(2, 6), at(1, 5), at(1, 7)].map(|rig| set.on_execute(&rig)),
            [false, false, false, true]
        );
        let seen = set.observe(&set.hits()[0], &at(1, 7));
        let seen: Vec<_> =
            seen.iter().map(|seen| format!("{}={}", seen.text, seen.value)).collect();
        assert_eq!(seen, ["at=256", "hidden=7", "prev(hidden)=5"]);

        set.clear_history();
        assert!(!set.on_execute(&at(1, 8)));
        set.relabel([("low1", 0x200)].into_iter().collect()).unwrap();
        assert!(set.checks_code(0x200..=0x200) && !set.checks_code(0x100..=0x100));
    }
}

#[test]
fn what_is_not_reached_calls_nothing() {
    let formula = build("", |b| {
        let (flag, hidden, none) =
            (b.name("flag", NOWHERE), b.name("hidden", NOWHERE), b.constant(0, NOWHERE));
        b.choose(Type::U32, flag, hidden, none, NOWHERE)
    });
    for &backend in BACKENDS {
        let expression = Model::Small
            .machine()
            .compile_formula(formula.as_ref().unwrap(), &options(backend))
            .unwrap();
        for (flag, calls) in [(0, vec![]), (1, vec![Call::Getter])] {
            let rig = rig(&[("flag", flag), ("hidden", 3)]);
            assert_eq!(
                (expression.eval(&rig), rig.calls.take()),
                (Ok(Value::U32(3 * flag as u32)), calls)
            );
        }
    }
}

#[test]
fn warnings_and_explanations_quote_the_hosts_text() {
    let formula = build("B8 EQ 12C", |b| {
        let (register, number) = (b.name("B8", 0..2), b.constant(300u16, 6..9));
        b.compare(Comparison::Equal, Type::U16, register, number, 0..9)
    });
    let explanation =
        Model::Small.machine().explain_formula(&formula.unwrap(), &Options::new()).unwrap();
    assert!(
        explanation
            .to_string()
            .starts_with("typed expression:\n  u8      B8\n  u16     12C\n  bool    B8 EQ 12C\n")
    );
    let [warning] = explanation.warnings() else { panic!("{:?}", explanation.warnings()) };
    assert_eq!((warning.kind(), warning.span()), (WarningKind::NeverHolds, 0..9));
    assert!(warning.message().ends_with("`B8` is from 0 to 0xff"), "{warning}");

    let mask = build("", |b| {
        let (r1, r2) = (b.name("r1", NOWHERE), b.name("r2", NOWHERE));
        let test = equals(b, r1, r2);
        let chained = equals(b, test, r2);
        b.binary(Operator::And, Type::U8, r1, chained, NOWHERE)
    });
    assert_eq!(
        Model::Small.machine().condition_from(&mask.unwrap(), &Options::new()).unwrap().warnings(),
        []
    );
}

#[test]
fn a_mistake_is_an_error_at_the_hosts_span() {
    type Terms = fn(&mut FormulaBuilder) -> Term;
    let cases: [(Terms, ErrorKind, &str); 9] = [
        (|b| b.constant(1, 0..9), ErrorKind::Range, ""),
        (|b| b.constant(1, 0..3), ErrorKind::Range, ""),
        (|b| b.constant(1.5f32, 0..2), ErrorKind::Type, "ab"),
        (|b| b.name("nothing", 1..2), ErrorKind::Name, "b"),
        (|b| b.label("r1", 1..2), ErrorKind::Name, "b"),
        (|b| b.name("real", 0..1), ErrorKind::Type, "a"),
        (|b| b.not(FormulaBuilder::new("").constant(1, NOWHERE), 0..1), ErrorKind::Range, "a"),
        (
            |b| {
                let one = b.constant(1, NOWHERE);
                b.binary(Operator::Add, Type::Bool, one, one, 2..4)
            },
            ErrorKind::Type,
            "é",
        ),
        (
            |b| {
                let fault = b.fault(Failure::OutOfRange, NOWHERE);
                b.previous(fault, 0..2)
            },
            ErrorKind::Unsupported,
            "ab",
        ),
    ];
    for (terms, kind, culprit) in cases {
        let compiled = build("abé", terms)
            .and_then(|it| Model::Small.machine().compile_formula(&it, &Options::new()));
        let error = compiled.unwrap_err();
        assert_eq!((error.kind(), &"abé"[error.span()]), (kind, culprit), "{}", error.report());
    }
}

#[test]
fn depth_takes_no_stack_and_size_is_limited() {
    let repeated = |count, step: fn(&mut FormulaBuilder, Term) -> Term| {
        let formula =
            build("", |b| (0..count).fold(b.name("b8", NOWHERE), |term, _| step(b, term)))?;
        let condition =
            Model::Small.machine().condition_from(&formula, &options(Backend::Interpreter))?;
        condition.warnings();
        Ok::<_, Error>(condition.holds(&rig(&[("b8", 1)])).unwrap())
    };
    let work = move || {
        assert_eq!(repeated(50_001, |b, term| b.not(term, NOWHERE)), Ok(false));
        assert_eq!(repeated(50_000, |b, term| b.and(term, term, NOWHERE)), Ok(true));
        let too_many = repeated(limits::TERMS, |b, term| b.not(term, NOWHERE));
        // Each level has to evaluate the one below it in two places.
        let doubling = repeated(60, |b, term| {
            let flag = b.name("flag", NOWHERE);
            b.choose(Type::U8, flag, term, term, NOWHERE)
        });
        assert_eq!(
            [too_many, doubling].map(|result| result.unwrap_err().kind()),
            [ErrorKind::Limit; 2]
        );
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
    let too_long = build(&" ".repeat(limits::SOURCE_BYTES + 1), |b| b.constant(1, NOWHERE));
    assert_eq!(too_long.unwrap_err().kind(), ErrorKind::Limit);
}
