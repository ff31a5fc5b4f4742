//! The limits, in every language, on a 2 MiB stack. CI also runs this in an unoptimised build.

use breakwhen::{Breakpoint, Breakpoints, Error, ErrorKind, Language, Options, limits};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Model, Rig};

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

/// Compiles and runs a source as an expression and as a breakpoint, on each backend.
fn exercise(language: Language, source: &str) -> Result<String, Error> {
    let (machine, mut rig, mut values) = (Model::V810.machine(), Rig::default(), vec![]);
    rig.set("r1", 1);
    for &backend in backends(cfg!(feature = "jit")) {
        let options = Options::new().language(language).backend(backend);
        let value = machine.compile_with(source, &options)?.eval(&rig)?;
        let mut set = Breakpoints::with_options(machine, options);
        set.add(source)?;
        assert_eq!(set.on_execute(&rig), value.is_true());
        values.push(value.to_string());
    }
    values.dedup();
    assert_eq!(values.len(), 1, "the backends disagree");
    Ok(values.remove(0))
}

fn assert_past_limit(error: Error, limit: &str) {
    assert!(
        error.kind() == ErrorKind::Limit && error.report().to_string().contains(limit),
        "{error}"
    );
}

#[test]
fn nesting_works_up_to_its_limit() {
    use Language::*;
    on_small_stack(|| {
        for (language, open, core, close) in [
            (Vb, "(", "r1", ")"),
            (Vb, "r1 && r1 ^^ r2 | r1 + r1 * -(", "r1", ")"),
            (Vb, "u8 [", "r1", "]"),
            (Vb, "unknown(", "bits", ")"),
            (Vb, "r1 ? ", "r1", " : 0"),
            (Vb, "~ ", "r1", ""),
            (SixK, "~(", "VARB1", ")"),
            (SixK, "VCVT(", "VAR1", ")"),
            (Simpl, "Max(r1, ", "r1", ")"),
            (Simpl, "NOT ", "r1", ""),
            (Nct, "ABS", "#1", ""),
            (UgBasic, "MIN(r1, ", "r1", ")"),
            (UgBasic, "(BYTE)", "r1", ""),
            (SixK, "IF(VAR1=0):", "VAR1=1", ":NIF"),
            (Nct, "IF [#1 EQ #0] THEN ", "#1=1", ""),
            (Simpl, "if (r1) {", "INTEGER x;", "}"),
            (Simpl, "if (r1) ", "INTEGER x", ""),
            (UgBasic, "IF r1 THEN : ", "x = 1", " : ENDIF"),
        ] {
            let nested = |depth| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
            exercise(language, &nested(limits::NESTING))
                .unwrap_or_else(|error| panic!("`{open}`: {error}"));
            for depth in
                [limits::NESTING + 1, limits::SOURCE_BYTES / (open.len() + close.len()) - 5]
            {
                assert_past_limit(exercise(language, &nested(depth)).unwrap_err(), "256");
            }
        }
        assert_past_limit(exercise(UgBasic, &"BIT #1 OF (".repeat(9999)).unwrap_err(), "256");
        assert_past_limit(
            exercise(UgBasic, &format!("CONST k = {}", "(".repeat(9999))).unwrap_err(),
            "256",
        );
        assert_past_limit(exercise(Nct, &"#[".repeat(9999)).unwrap_err(), "limit of 5");
    });
}

#[test]
fn a_flat_chain_is_not_nesting() {
    use Language::*;
    // An unoptimised Cranelift is slow, and a chain's length takes no stack.
    const TERMS: usize = 3000;
    on_small_stack(|| {
        for (language, term, last, value) in [
            (Vb, "pc == N1 || ", "r1", "1"),
            (Vb, "pc == N1 ? N : ", "7", "7"),
            (Vb, "r1 + ", "0", "3000"),
            (SixK, "VAR1=VAR1+1:", "VAR1", "3000"),
            (Simpl, "r1 && ", "r1", "1"),
            (Nct, "#1+1+", "0", "3000"),
            (UgBasic, "r1+N XOR ", "0", "3000"),
            (UgBasic, "NOT r2 AND ", "0", "-1"),
            (Simpl, "if (r2) {} else ", "{} r1", "1"),
            (UgBasic, "IF r1 THEN INC n : ", "n", "3000"),
        ] {
            let terms: String = (0..TERMS)
                .map(|index| {
                    term.replace("N1", &format!("{index}1"))
                        .replace("+N ", &format!("+{index} "))
                        .replace(" N ", " 2 ")
                })
                .collect();
            assert_eq!(exercise(language, &(terms + last)).unwrap(), value, "{term}");
        }
    });
}

#[test]
fn a_source_may_be_one_mebibyte() {
    for &language in Language::ALL {
        let source = format!("{}1", " ".repeat(limits::SOURCE_BYTES - 1));
        assert_eq!(exercise(language, &source).unwrap(), "1");
        assert_past_limit(exercise(language, &(source + " ")).unwrap_err(), "1 MiB");
    }
}

#[test]
fn templates_have_the_same_limits() {
    on_small_stack(|| {
        let add = |template: String| {
            Breakpoints::new(Model::V810.machine()).add(Breakpoint::always().log(template))
        };
        let nested = |depth| format!("{{{}r1{}}}", "(".repeat(depth), ")".repeat(depth));
        add(nested(limits::NESTING)).unwrap();
        add("{r1}".repeat(3000)).unwrap();
        assert_past_limit(add(nested(limits::NESTING + 1)).unwrap_err(), "256");
        assert_past_limit(add(" ".repeat(limits::SOURCE_BYTES + 1)).unwrap_err(), "1 MiB");
        assert_past_limit(add("{r1:99999999999999999999999}".into()).unwrap_err(), "64");
    });
}

#[test]
fn a_set_holds_100_000() {
    let mut set = Breakpoints::new(Model::V810.machine());
    assert_past_limit(set.add_all(std::iter::repeat("r1")).unwrap_err().error, "100000");
    let ids = set.add_all((0..limits::BREAKPOINTS as u64).map(Breakpoint::at)).unwrap();
    assert_past_limit(set.add("r1").unwrap_err(), "100000");
    set.edit(ids[5], "r1").unwrap();
}

#[test]
fn keys_nest_as_deep_as_brackets() {
    on_small_stack(|| {
        let nested = |depth| format!("{}1{}", "@t[".repeat(depth), "]".repeat(depth));
        for &backend in backends(cfg!(feature = "jit")) {
            let options = Options::new().backend(backend);
            let mut set = Breakpoints::with_options(Model::V810.machine(), options);
            set.store_mut().set("t", Some(1), 1).unwrap();
            set.command(&format!("do @n = {0} if {0}", nested(limits::NESTING))).unwrap();
            set.on_execute(&Rig::default());
            assert_eq!(set.store().get("n", None), Ok(1));
            assert_past_limit(set.add(nested(limits::NESTING + 1)).unwrap_err(), "256");
        }
    });
}
