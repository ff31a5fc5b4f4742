//! The examples in the README and in `docs/`. Those in Rust are doctests, and CI builds those in C.

use std::path::PathBuf;

use breakwhen::Language;
use serde_json::{Map, Value};

use crate::{BACKENDS, breakwhen, repository, shell};

/// What `game` stands for in the page of questions.
const GAME: &str = "run examples/6502/high_score.bin --load-at 0x600 --start start --labels examples/6502/high_score.lbl";

/// `.ci/check-released` names the folder of an earlier release.
fn earlier_manual() -> Option<PathBuf> {
    std::env::var_os("BREAKWHEN_TEST_MANUAL").map(PathBuf::from)
}

/// Takes out of a line of JSON the keys that it has gained since it was shown.
fn without_new_keys(printed: &str, shown: &str) -> Option<String> {
    let [printed, shown] = [printed, shown].map(serde_json::from_str::<Map<String, Value>>);
    let (mut printed, shown) = printed.ok().zip(shown.ok())?;
    printed.retain(|key, _| shown.contains_key(key));
    Some(Value::Object(printed).to_string())
}

/// Takes out the label that a stop's line has gained.
fn without_label(printed: &str) -> String {
    let line = |line: &str| {
        line.split_once(" steps, at ").map_or(line.into(), |(start, _)| format!("{start} steps"))
    };
    printed.lines().map(line).collect::<Vec<String>>().join("\n")
}

/// The code blocks of one kind in a page.
fn blocks(page: &str, kind: &str) -> Vec<String> {
    let folder = earlier_manual().unwrap_or(repository().into());
    let text = std::fs::read_to_string(folder.join(page)).unwrap();
    let blocks = text
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(kind)?.strip_prefix('\n'));
    let blocks: Vec<_> = blocks.map(str::to_owned).collect();
    assert!(!blocks.is_empty(), "{page} has no `{kind}` block");
    blocks
}

#[test]
fn each_command_prints_what_is_shown() {
    let pages = ["README.md", "docs/cli.md"]
        .into_iter()
        .chain(earlier_manual().is_none().then_some("docs/questions.md"));
    for block in pages.flat_map(|page| blocks(page, "console")) {
        for example in format!("\n{block}").replace("\\\n", "").split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap();
            let game = command.strip_prefix("game").map(|rest| format!("breakwhen {GAME}{rest}"));
            let command = game.as_deref().unwrap_or(command);
            let arguments = ["breakwhen", "cargo run --release -p breakwhen-cli --"]
                .iter()
                .find_map(|program| command.strip_prefix(program));
            let output = shell(arguments.expect(command));
            let printed = output.out + &output.err;
            let known = earlier_manual().map(|_| {
                let has_label = shown.contains(" steps, at ");
                let text = if has_label { printed.clone() } else { without_label(&printed) };
                without_new_keys(&printed, shown).unwrap_or(text)
            });
            assert_eq!(known.unwrap_or(printed).trim_end(), shown.trim_end(), "{command}");
        }
    }
}

/// An example is one or more lines of source, the last followed by `=>` and the result.
#[test]
fn each_languages_examples_give_what_is_shown() {
    for language in Language::ALL.iter().map(|language| language.name()) {
        for block in blocks(&format!("docs/languages/{language}.md"), language) {
            let mut source = String::new();
            for line in block.lines() {
                let (text, shown) = line
                    .split_once(" => ")
                    .map_or((line, None), |(text, shown)| (text, Some(shown)));
                source = source + text + "\n";
                let Some(shown) = shown else { continue };
                for backend in BACKENDS {
                    let printed = breakwhen(&[
                        "eval",
                        "--json",
                        "--lang",
                        language,
                        "--backend",
                        backend,
                        &source,
                    ])
                    .json();
                    let error = || {
                        printed["error"]["code"]
                            .as_u64()
                            .map_or("error".into(), |code| format!("error {code}"))
                    };
                    assert_eq!(
                        printed["value"].as_str().map_or_else(error, str::to_owned),
                        shown,
                        "{source}"
                    );
                }
                source.clear();
            }
            assert_eq!(source.trim(), "", "an example has no result");
        }
    }
}
