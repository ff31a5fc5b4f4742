//! Describing a machine, and what evaluation does and does not ask of its host.

use std::num::Wrapping;

use breakwhen::{
    Backend, ByteOrder, ErrorKind, Event, Language, Machine, MachineBuilder, Options, Region,
    Value, field,
};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Call, Model, Rig};

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

#[derive(Default)]
struct Cpu {
    pair: (u8, u8),
    ticks: Wrapping<u16>,
    offset: i16,
    ram: Vec<u8>,
    rom: Box<[u8]>,
}

#[test]
fn names_read_the_state_wherever_it_has_moved() {
    let machine = Machine::builder()
        .field("h", field!(Cpu, pair.0))
        .field("L", field!(Cpu, pair.1))
        .computed("hl", "h << 8 | l")
        .field("ticks", field!(Cpu, ticks))
        .field("offset", field!(Cpu, offset))
        .field("raw", field!(Cpu, offset).unsigned())
        .getter("half", |cpu| f32::from(cpu.pair.0) / 2.0)
        .constant("size", 4u8)
        .field("prev", field!(Cpu, pair.0))
        .constant("u64", 9)
        .byte_order(ByteOrder::Big)
        .memory(0x0100..=0x01FF, Region::bytes(field!(Cpu, ram)).mirrored())
        .memory(0x0200..=0x02FF, field!(Cpu, rom))
        .build()
        .unwrap();
    let cpu = Cpu {
        pair: (1, 0xFF),
        ticks: Wrapping(7),
        offset: -2,
        ram: vec![0xAA, 0xBB],
        rom: Box::new([0xCC]),
    };
    let moved = Box::new(cpu);
    for &backend in BACKENDS {
        let eval = |source| {
            machine
                .compile_with(source, &Options::new().backend(backend))
                .unwrap()
                .eval(&moved)
                .unwrap()
        };
        assert_eq!(
            ["HL", "ticks * size", "offset", "raw", "prev + u64"].map(eval),
            [0x1FF, 28, -2, 0xFFFE, 10].map(Value::S32)
        );
        assert_eq!(
            [eval("half"), eval("u32 [hl - 1]")],
            [Value::F32(0.5), Value::U32(0xAABB_CC00)]
        );
    }
}

#[test]
fn a_register_may_be_called_s8() {
    struct Hart {
        s8: u32,
        ram: [u8; 2],
    }
    let builder = Machine::builder().field("s8", field!(Hart, s8));
    let machine = builder.memory(0..=1, field!(Hart, ram)).build().unwrap();
    let value = |source| machine.compile(source).unwrap().eval(&Hart { s8: 1, ram: [0, 0xFE] });
    let values = ["S8 - 1", "s8 [s8]", "byte (s8 + 254)"].map(|source| value(source).unwrap());
    assert_eq!(values, [Value::U32(0), Value::S32(-2), Value::S32(-1)]);
}

#[test]
fn a_description_that_contradicts_itself_is_refused() {
    let base = || Machine::builder().field("h", field!(Cpu, pair.0));
    let ram = || Region::bytes(field!(Cpu, ram));
    let refused: [(MachineBuilder<Cpu>, &str); 11] = [
        (base().field("H", field!(Cpu, pair.1)), "defined twice"),
        (base().constant("value", 1), "defined twice"),
        (base().constant("float", 1), "keyword"),
        (base().constant("a b", 1), "must be a letter"),
        (base().computed("x", "y").constant("y", 1), "in the definition of `x`"),
        (base().program_counter("pc", field!(Cpu, offset)), "unsigned"),
        (base().memory(0..=9, ram()).memory(9..=20, ram()), "overlap"),
        (base().address_bits(8).memory(0..=0x100, ram()), "beyond"),
        (base().memory(0..=9, ram().mirrored_by(5)), "power of two"),
        (base().alignment(3), "alignment"),
        (base().address_bits(65), "1 to 64"),
    ];
    for (builder, problem) in refused {
        assert!(builder.build().unwrap_err().message().contains(problem), "{problem}");
    }
    assert_eq!(base().build().unwrap().compile("[h]").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn what_is_not_reached_does_not_call_the_host() {
    let mut rig = Rig::default();
    rig.set("r1", 1);
    for (language, source, calls) in [
        (Language::Vb, "r2 && hidden && u8 [r1]", vec![]),
        (Language::Vb, "r1 || hidden || u8 [8] || id", vec![]),
        (Language::Vb, "r1 && u16 [6]", vec![Call::Byte(6), Call::Byte(7)]),
        (Language::Vb, "r1 ? u8 [1] : u8 [2]", vec![Call::Byte(1)]),
        (Language::Vb, "(r2 && hidden) + hidden", vec![Call::Getter]),
        (Language::Vb, "r1 ^^ hidden", vec![Call::Getter]),
        (Language::Simpl, "r2 && hidden", vec![]),
        (Language::UgBasic, "r2 AND PEEK(3)", vec![Call::Byte(3)]),
    ] {
        for (&backend, passes) in
            BACKENDS.iter().flat_map(|backend| [(backend, true), (backend, false)])
        {
            let options = Options::new().language(language).backend(backend).passes(passes);
            Model::V810.machine().compile_with(source, &options).unwrap().eval(&rig).unwrap();
            assert_eq!(rig.calls.take(), calls, "{source} on {backend}");
        }
    }
}

#[test]
fn an_expression_lists_what_it_may_read() {
    let reads = |model: Model, source| model.machine().compile(source).unwrap().reads();
    let listed = reads(Model::V810, "sp > 3 && u16 [0xFD000011] && hidden && (0 && r9)");
    assert_eq!(
        (listed.fields(), listed.memory()),
        (&["r3".to_owned(), "hidden".into()][..], &[0x0500_0010..=0x0500_0011][..])
    );
    assert_eq!(
        reads(Model::Small, "[0x101 + b8] + u16 [0xFFFF]").memory(),
        [0..=0, 0x101..=0x200, 0xFFFF..=0xFFFF]
    );
    assert_eq!(reads(Model::Small, "[r1] + pins").memory(), [0..=0xFFFF]);
    assert_eq!(reads(Model::Small, "pins").fields(), ["pins"]);
}

#[test]
fn variables_are_set_before_a_run_and_a_failing_statement_changes_none() {
    for (language, source, names) in [
        (Language::SixK, "VAR1=VAR1+1:VAR2=12/VARI1:VAR2", ["var1", "VAR2", "VARI01"]),
        (Language::Simpl, "INTEGER n, q, d; n = n + 1; q = 12 / d; q", ["N", "q", "d"]),
        (Language::Nct, "#1=#1+1\n#[2]=12/#500\n#2", ["#1", "#02", "#500"]),
        (Language::UgBasic, "DIM q AS BYTE : INC n : q = 12 / d : q", ["n%", "q", "d"]),
    ] {
        for &backend in BACKENDS {
            let program = Model::V810
                .machine()
                .compile_with(source, &Options::new().language(language).backend(backend))
                .unwrap();
            let mut variables = program.variables();
            let [runs, quotient, divisor] = names.map(|name| variables.find(name).expect(name));
            variables.set(divisor, 4).unwrap();
            assert_eq!(
                program.run(&Rig::default(), &Event::EXECUTE, &mut variables).unwrap().to_string(),
                "3"
            );
            variables.set(divisor, 0).unwrap();
            let fault = program.run(&Rig::default(), &Event::EXECUTE, &mut variables).unwrap_err();
            assert_eq!(
                (fault.kind(), &source[fault.span()][..2]),
                (ErrorKind::DivisionByZero, "12")
            );
            assert_eq!(variables.set(quotient, f64::NAN).unwrap_err().kind(), ErrorKind::Range);
            assert_eq!(
                [runs, quotient].map(|variable| variables.get(variable).to_string()),
                ["2", "3"],
                "{source}"
            );
        }
    }
}

#[test]
fn completions_have_the_names_that_a_language_can_use() {
    let options = Options::new()
        .labels([("main", 1), ("Game::update", 2), ("word", 3)].into_iter().collect());
    let has = |language, name: &str| {
        Model::V810
            .machine()
            .completions(&options.clone().language(language))
            .contains(&name.into())
    };
    assert!(
        ["eipsw", "ld.w", "xfloat", "main", "`Game::update`"]
            .iter()
            .all(|name| has(Language::Vb, name))
    );
    assert!(
        has(Language::Simpl, "r6")
            && has(Language::Simpl, "MulDiv")
            && !has(Language::Simpl, "ld.w")
    );
    assert!(has(Language::Nct, "SQRT") && !has(Language::Nct, "r6"));
}

#[test]
fn the_jit_is_the_default_where_it_is_built_and_is_never_replaced_silently() {
    let compile = |options| {
        Model::Small.machine().compile_with("r1", &options).map(|expression| expression.backend())
    };
    assert_eq!(compile(Options::new()).as_ref(), Ok(BACKENDS.last().unwrap()));
    let by_name = compile(Options::new().backend(Backend::Jit)).map_err(|error| error.kind());
    assert_eq!(
        by_name,
        if cfg!(feature = "jit") { Ok(Backend::Jit) } else { Err(ErrorKind::Backend) }
    );
}
