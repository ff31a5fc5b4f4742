//! `run` with commands. The page of questions has more.

use serde_json::json;

use crate::{File, shell};

const GAME: &str = "run examples/6502/high_score.bin --load-at 0x600 --start start --labels examples/6502/high_score.lbl";

#[test]
fn json_has_every_variable_with_decimal_keys() {
    let file = File::utf16("# Count the rounds.\r\n\r\ndo @n += 1 if pc == play\r\n");
    for backend in crate::BACKENDS {
        let commands = "--command 'do @by[pc] += @n if break == write && address == lives' --command 'break pc == play'";
        let printed = shell(&format!(
            "{GAME} --backend {backend} --json --count --commands {file} {commands}"
        ))
        .json();
        assert_eq!(printed["variables"], json!({ "by": { "1552": 6, "1577": 2 }, "n": 3 }));
        assert_eq!((&printed["stop"], &printed["warnings"]), (&json!("self-loop"), &json!([])));
    }
    assert!(shell(&format!("{GAME} --json")).json().get("variables").is_none());
}

#[test]
fn a_mistake_in_a_file_has_its_line() {
    let file = File::new("list\ndo @n += nope\n");
    let output = shell(&format!("{GAME} --commands {file}"));
    assert!(
        output.status == 1 && output.err.contains(":2:10") && output.out.is_empty(),
        "{output:?}"
    );
}

#[test]
fn only_a_variable_that_no_command_sets_gets_a_warning() {
    let output = shell(&format!("{GAME} --break '@n == 9 || @typo' --command 'do @n += 1'"));
    assert!(
        output.out.starts_with("stopped at a breakpoint after 9 steps, at point+0x4\n"),
        "{output:?}"
    );
    assert!(
        output.err.matches("warning").count() == 1 && output.err.contains("`@typo`"),
        "{output:?}"
    );
}

#[test]
fn a_file_of_commands_has_the_comments_of_a_file_of_conditions() {
    let file = File::new(
        "; rounds\ndo @n += 1; @m += 2 if pc == play ; and more\n// lives\nlog “#{a}; //” if pc == start # once\n",
    );
    let output = shell(&format!("{GAME} --commands {file}"));
    assert!(
        output.out.starts_with("#0; //\n") && output.out.ends_with("@m = 6\n@n = 3\n"),
        "{output:?}"
    );
}

#[test]
fn a_watch_with_no_condition_is_counted() {
    let output = shell(&format!("{GAME} --command 'watch 0x208' --count"));
    assert!(
        output.out.ends_with(" 5 hits: breakwhen 1: on write at 0x208..=0x208\n"),
        "{output:?}"
    );
}
