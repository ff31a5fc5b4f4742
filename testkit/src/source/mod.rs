//! Well-typed sources in each language, compared across the backends on many states.

mod others;
mod statements;
mod vb;

use breakwhen::{Backend, Expression, Fault, Language, Options, Type, Value};
use serde_json::{Map, json};

use crate::dice::{Dice, Numbers, edgy, extreme};
use crate::float_mode::{MODES, undisturbed};
use crate::rig::{Call, INTEGERS, Model, Rig, SETTINGS, variable_value};
use crate::sets::naive::Kept;

const STATES: usize = 24;

/// Writes sources that must compile.
pub struct Generator<'a, 'b> {
    dice: &'a mut Dice<'b>,
    model: Model,
    /// How many more operators the source may have.
    budget: usize,
    has_history: bool,
    /// Whether it may read `@n` and `@t`.
    has_store: bool,
    numbers: Numbers,
    /// The short expressions of the main language so far, to use again.
    made: Vec<(vb::World, String)>,
}

impl<'a, 'b> Generator<'a, 'b> {
    /// A generator of sources with at most about `budget` operators.
    pub fn new(dice: &'a mut Dice<'b>, model: Model, budget: usize, has_history: bool) -> Self {
        let budget = 1 + dice.below(budget);
        let numbers = Numbers::default();
        Self { dice, model, budget, has_history, has_store: false, numbers, made: vec![] }
    }

    /// A whole source.
    pub fn source(&mut self, language: Language) -> String {
        match language {
            Language::Vb => self.vb(),
            Language::SixK => self.sixk(),
            Language::Simpl => self.simpl(),
            Language::Nct => self.nct(),
            Language::UgBasic => self.ugbasic(),
            _ => panic!("{language} has no generator"),
        }
    }

    fn stops(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget == 0 || self.dice.below(5) == 0
    }
}

/// All that a host can see of one run.
#[derive(Debug, PartialEq)]
struct Observed {
    result: Result<(Type, u64), Fault>,
    variables: Vec<u64>,
    output: Vec<String>,
    calls: Vec<Call>,
}

fn observe(expression: &Expression<Rig>, rig: &Rig, initial: &[(String, Value)]) -> Observed {
    let mut variables = expression.variables();
    for (name, value) in initial {
        variables.set(variables.find(name).unwrap(), *value).unwrap();
    }
    let result =
        expression.run(rig, &rig.event, &mut variables).map(|value| (value.ty(), value.to_bits()));
    Observed {
        result,
        variables: variables.iter().map(|(_, value)| value.to_bits()).collect(),
        output: variables.output(),
        calls: rig.calls.take(),
    }
}

/// Settings for [`Rig::set`] that favour edge values and mapped addresses.
pub fn random_settings(rng: &mut fastrand::Rng) -> Vec<(&'static str, u64)> {
    let word = if rng.u8(..4) == 0 { extreme } else { edgy };
    let mut value = |name| match name {
        "heap_length" => rng.choice([0, 1, 2, 3, 8, 31, 32, 33, 64, 100]).unwrap_or(0),
        "bits" => edgy(rng) << 32 | edgy(rng) & 0xFFFF_FFFF,
        "pc" | "r3" if rng.bool() => {
            rng.choice([0, 0xF0, 0x7FC0, 0x0500_0000, 0x0700_0000]).unwrap_or(0) + rng.u64(..140)
        }
        _ => word(rng),
    };
    SETTINGS.split_whitespace().map(|name| (name, value(name))).collect()
}

/// Checks one source in a language that the bytes choose, or its warnings, or a formula.
pub fn check(bytes: &[u8]) {
    let mut dice = Dice::new(bytes);
    // The main language has by far the most operations.
    let language = if dice.one_in(2) { dice.pick(Language::ALL) } else { Language::Vb };
    match dice.below(9) {
        8 if dice.one_in(4) => {
            crate::texts::check_with(crate::varied_jit(Options::new(), &mut dice), &mut dice)
        }
        8 => crate::texts::check_with(Options::new().backend(Backend::Interpreter), &mut dice),
        7 => crate::formula::check_with(Backend::Jit, &mut dice),
        5 | 6 => _ = crate::warnings::check_with(&mut dice),
        _ => check_with(language, &mut dice),
    }
}

/// Compares unoptimised IR on the reference with optimised IR on the interpreter, and with the JIT.
pub fn check_with(language: Language, dice: &mut Dice<'_>) {
    let (model, mut rng) = (dice.pick(&Model::ALL), dice.rng());
    let options = Options::new().language(language).labels(crate::rig::labels());
    let mut kept = Kept::new(model.machine(), options.clone());
    for key in 0..4 {
        kept.set("t", Some(key), edgy(&mut rng) as i64).unwrap();
    }
    kept.set("n", None, edgy(&mut rng) as i64).unwrap();
    let options = kept.lend_to(options);
    let (jit_has_passes, jit_options) = (!dice.one_in(4), crate::varied_jit(options.clone(), dice));
    let mut generator = Generator { has_store: true, ..Generator::new(dice, model, 24, false) };
    let source = generator.source(language);
    let compile = |options: Options| {
        model
            .machine()
            .compile_with(&source, &options)
            .unwrap_or_else(|error| panic!("on {model:?}: {}", error.report()))
    };
    let reference = compile(crate::reference(options.clone()));
    let optimized = compile(options.clone().backend(Backend::Interpreter));
    let condition =
        model.machine().condition_with(&source, &options.backend(Backend::Interpreter)).unwrap();
    let jit = compile(jit_options.clone().passes(jit_has_passes));
    assert_eq!(jit.backend(), Backend::Jit);

    let fresh = reference.variables();
    for _ in 0..STATES {
        let (mut rig, mut settings) = (Rig::default(), random_settings(&mut rng));
        if rng.u8(..3) == 0 {
            let integers = settings
                .iter_mut()
                .filter(|(name, _)| INTEGERS.split(' ').any(|other| other == *name));
            integers.for_each(|(_, bits)| *bits = generator.numbers.near(&mut rng));
        }
        settings.iter().for_each(|&(name, bits)| assert!(rig.set(name, bits)));
        let initial: Vec<_> = fresh
            .iter()
            .take(12)
            .map(|(name, old)| (name.to_owned(), variable_value(old.ty(), edgy(&mut rng))))
            .collect();
        let [want, with_passes, native, truth] =
            [&reference, &optimized, &jit, condition.expression()]
                .map(|expression| observe(expression, &rig, &initial));

        // The main language's compiled code runs in the host's floating-point mode.
        if language == Language::Vb {
            let mode = MODES[rng.usize(1..MODES.len())];
            let in_mode = undisturbed(mode, || observe(&jit, &rig, &initial));
            assert_eq!(
                in_mode.as_ref(),
                Some(&native),
                "`{source}` in mode {mode:#x}: {settings:x?}"
            );
        }

        // Without variables to keep, the JIT's code is entered another way.
        let entered_plainly = initial
            .is_empty()
            .then(|| jit.eval_at(&rig, &rig.event).map(|value| (value.ty(), value.to_bits())));

        // The passes may drop calls, but may not add or reorder them. The JIT may do neither.
        let mut calls = want.calls.iter();
        let passes_agree = (&with_passes.result, &with_passes.variables, &with_passes.output)
            == (&want.result, &want.variables, &want.output)
            && with_passes.calls.iter().all(|call| calls.any(|made| made == call));
        let is_true = |observed: &Observed| {
            observed.result.map(|(ty, bits)| Value::from_bits(ty, bits).is_true())
        };
        if passes_agree
            && entered_plainly.is_none_or(|result| result == want.result)
            && native == *if jit_has_passes { &with_passes } else { &want }
            && is_true(&truth) == is_true(&want)
        {
            continue;
        }
        let hex = |(name, bits): (&str, u64)| (name.to_owned(), json!(format!("{bits:#x}")));
        let case = json!({
            "src": source,
            "machine": model.name(),
            "set": settings.into_iter().map(hex).collect::<Map<_, _>>(),
            "variables": initial.iter().map(|(name, value)| hex((name, value.to_bits()))).collect::<Map<_, _>>(),
            "want": want.result.map_or("error".into(), |(ty, bits)| Value::from_bits(ty, bits).to_string()),
        });
        panic!(
            "a case for tests/cases/{language}.more.jsonl:\n{case}\nreference: {want:x?}\nwith passes: {with_passes:x?}\n\
             as a condition: {truth:x?}\nJIT: {native:x?}, and by `eval_at` {entered_plainly:x?}\n{jit_options:?}"
        );
    }
}
