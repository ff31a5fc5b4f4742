//! The cases in `tests/cases`: one JSON object on each line, naming no backend.

use breakwhen::{Backend, Error, Language, Options, Value};
use serde_json::Value as Json;

use crate::rig::{Model, Rig};

/// One case. `tests/cases/README.md` explains the keys.
#[derive(Clone, Debug)]
pub struct Case {
    /// The language of the source.
    pub language: Language,
    /// The whole line.
    pub json: Json,
}

/// Every case of a language: those in the files whose names begin with its own.
pub fn load(language: Language) -> Vec<Case> {
    let read = |ending| {
        String::from_utf8(crate::test_file("cases", &format!("{language}{ending}"))).unwrap()
    };
    parse(language, &(read(".jsonl") + &read(".more.jsonl") + &read(".outside.jsonl")))
}

/// The cases in the text of such files.
pub fn parse(language: Language, text: &str) -> Vec<Case> {
    text.lines()
        .map(|line| Case { language, json: serde_json::from_str(line).expect(line) })
        .collect()
}

fn number(text: &str) -> u64 {
    text.strip_prefix("0x")
        .map_or_else(|| text.parse(), |hex| u64::from_str_radix(hex, 16))
        .expect(text)
}

impl Case {
    /// The source.
    pub fn source(&self) -> &str {
        self.json["src"].as_str().expect("a case has a source")
    }

    /// The pairs under a key such as `set`.
    pub fn pairs(&self, key: &str) -> impl Iterator<Item = (&str, &str)> {
        let pairs = self.json[key].as_object().into_iter().flatten();
        pairs.map(|(name, value)| (name.as_str(), value.as_str().expect("values are strings")))
    }

    /// The lines that it must print.
    pub fn output(&self) -> Vec<&str> {
        self.json["output"].as_array().into_iter().flatten().filter_map(Json::as_str).collect()
    }

    /// Compiles and runs it with these options, and makes sure that this backend ran.
    fn run(&self, options: Options, backend: Backend) -> Result<Value, Error> {
        let model = Model::ALL
            .into_iter()
            .find(|model| self.json["machine"] == model.name())
            .unwrap_or(Model::V810);
        let options = options.labels(crate::rig::labels()).language(self.language);
        let expression = model.machine().compile_with(self.source(), &options)?;
        assert_eq!(expression.backend(), backend);
        let (mut rig, mut variables) = (Rig::default(), expression.variables());
        for (name, bits) in self.pairs("set") {
            assert!(rig.set(name, number(bits)), "the rig has no `{name}`");
        }
        for (name, bits) in self.pairs("variables") {
            let variable = variables.find(name).expect(name);
            variables
                .set(variable, Value::from_bits(variables.get(variable).ty(), number(bits)))?;
        }
        for (address, hex) in self.pairs("poke") {
            let bytes: Vec<_> = (0..hex.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
                .collect();
            rig.poke(number(address), &bytes);
        }
        let result = expression.run(&rig, &rig.event, &mut variables);
        assert_eq!(variables.output(), self.output(), "{}", self.json);
        Ok(result?)
    }

    /// Whether this is the wanted outcome: a type and a printed value, or an error's code.
    pub fn accepts(&self, outcome: Result<(&str, &str), Option<u32>>) -> bool {
        let want = self.json["want"].as_str().expect("a case has a result");
        let (ty, printed) = match outcome {
            Ok(value) => value,
            Err(code) => {
                return want == "error" || code.is_some_and(|code| want == format!("error {code}"));
            }
        };
        let is_near = |tolerance: f64| {
            Some((want.parse::<f64>().ok()? - printed.parse::<f64>().ok()?).abs() <= tolerance)
        };
        let has_value =
            want == printed || self.json["tol"].as_f64().and_then(is_near) == Some(true);
        has_value && self.json["type"].as_str().is_none_or(|wanted| wanted == ty)
    }

    /// Runs it on each backend, with the passes on and off, and describes each wrong outcome.
    pub fn failures(&self, backends: &[Backend]) -> Vec<String> {
        let on = |backend, passes| {
            let options = Options::new().backend(backend).passes(passes);
            (format!("{backend}, passes {passes}"), options, backend)
        };
        let reference =
            ("the reference".into(), crate::reference(Options::new()), Backend::Interpreter);
        let settings = backends.iter().flat_map(|&backend| [on(backend, true), on(backend, false)]);
        let failures = settings.chain([reference]).filter_map(|(name, options, backend)| {
            let outcome = self.run(options, backend);
            let is_right = match &outcome {
                Ok(value) => self.accepts(Ok((value.ty().name(), &value.to_string()))),
                Err(error) => self.accepts(Err(error.code())),
            };
            (!is_right).then(|| format!("{} on {name}: {outcome:?}", self.json))
        });
        failures.collect()
    }
}
