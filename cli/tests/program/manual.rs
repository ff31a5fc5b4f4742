//! The examples in the README and in `docs/`. Those in Rust are doctests, and CI builds those in C.

use breakwhen::Language;

use crate::{BACKENDS, breakwhen, repository, shell};

/// The code blocks of one kind in a page.
fn blocks(page: &str, kind: &str) -> Vec<String> {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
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
    for block in ["README.md", "docs/cli.md"].into_iter().flat_map(|page| blocks(page, "console")) {
        for example in format!("\n{block}").replace("\\\n", "").split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap();
            let arguments = ["breakwhen", "cargo run --release -p breakwhen-cli --"]
                .iter()
                .find_map(|program| command.strip_prefix(program));
            let output = shell(arguments.expect(command));
            assert_eq!((output.out + &output.err).trim_end(), shown.trim_end(), "{command}");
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
