//! Warnings go to standard error and into the JSON, and change nothing else.

use serde_json::{Value, json};

use crate::{File, shell};

const GAME: &str = "run examples/6502/high_score.bin --load-at 0x600 --start 0x600 \
    --labels examples/6502/high_score.lbl --count --json";

/// Each warning's condition and the text that it blames.
fn blamed(printed: &Value) -> Vec<(&str, &str)> {
    let warnings = printed["warnings"].as_array().unwrap().iter();
    let pairs = warnings.map(|warning| {
        let [start, end] = ["start", "end"].map(|key| warning[key].as_u64().unwrap() as usize);
        let condition = warning["condition"].as_str().unwrap();
        (condition, &condition[start..end])
    });
    pairs.collect()
}

#[test]
fn eval_and_explain_list_them() {
    let message = "this condition never holds: `a` is from 0 to 255";
    let wanted = json!([{ "message": message, "start": 10, "end": 18 }]);
    for command in ["eval", "explain"] {
        let output = shell(&format!("{command} --json --machine 6502 'x == 0 && a == 300'"));
        assert_eq!((output.status, &output.json()["warnings"]), (0, &wanted));
        assert!(output.err.starts_with(&format!("warning: {message}\n")), "{output:?}");
    }
    let output = shell("eval --lang nct '2*(3+4)-1'");
    assert!(output.out == "-2\n" && output.err.contains("`[3+4]`"), "{output:?}");
}

#[test]
fn run_names_the_condition_and_the_flag_to_use() {
    let output = shell(&format!(
        "{GAME} --break 'p & 1' --break 'value == 33' --watch 'write && address == 0x20' \
         --watch 'value == 300' --watch 'break == execute' --break 'break == write && a == 1'"
    ));
    let printed = output.json();
    assert_eq!(
        blamed(&printed),
        [
            ("value == 33", "value"),
            ("write && address == 0x20", "write"),
            ("value == 300", "value == 300"),
            ("break == execute", "break == execute"),
            ("break == write && a == 1", "break == write"),
        ]
    );
    assert_eq!((output.status, &printed["steps"]), (0, &json!(1935)));
    let count = |flag| output.err.matches(&format!("reported only to `{flag}`")).count();
    assert_eq!([count("--watch"), count("--break")], [2, 1], "{}", output.err);
}

#[test]
fn a_template_is_warned_of_once() {
    let output = shell(&format!("{GAME} --break 'a == 33' --break 'x == 9' --log '{{value}}'"));
    assert_eq!(blamed(&output.json()), [("{value}", "value")]);
}

#[test]
fn a_file_of_conditions_gives_its_line() {
    let file = File::new("a == 1 #10 is a comment\n\nlives == 33\n");
    let output = shell(&format!("{GAME} --breaks {file}"));
    assert!(output.err.contains(&format!("{file}:3:1")), "{output:?}");
    assert_eq!(blamed(&output.json()), [("lives == 33", "lives == 33")]);

    let file = File::new("a == #$10 # sixteen");
    let output = shell(&format!("{GAME} --breaks {file}"));
    assert!(output.status == 1 && output.err.contains("write `0x10`"), "{output:?}");
}

#[test]
fn a_file_of_breaks_that_has_none_gets_one() {
    for contents in ["", "# pc == 0x600\n\n"] {
        let file = File::new(contents);
        let output = shell(&format!("{GAME} --breaks {file}"));
        assert!(output.status == 0 && output.err.contains("has no conditions"), "{output:?}");
        assert_eq!(output.json()["warnings"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn a_symbol_file_with_no_labels_gets_one() {
    let file = File::new("");
    for command in [GAME, "eval --json 1"] {
        let output = shell(&format!("{command} --labels {file}"));
        assert!(output.status == 0 && output.err.contains("has no labels"), "{output:?}");
        assert_eq!(output.json()["warnings"].as_array().unwrap().len(), 1);
    }
}
