//! The `monitor` commands.

use breakwhen::{Breakpoint, Event, Language};
use breakwhen_gdb::Resume::Continue;
use breakwhen_gdb::Stop;

use crate::host::Host;

#[test]
fn breakpoints_are_added_listed_disabled_and_deleted() {
    let mut host = Host::new();
    let line = "breakwhen 1: on execute if changed(a / 10)";
    assert_eq!(host.monitor("break changed(a / 10)"), format!("{line}\n"));
    assert_eq!(host.run(Continue), Some((Stop::Own(1.into()), 10)));
    host.monitor("disable 1");
    assert_eq!(host.monitor("list"), format!("{line} (disabled, hits: 1)\n"));
    assert_eq!(host.run(Continue), None);
    host.monitor("enable all");
    assert!(host.run(Continue).is_some());
    assert_eq!(host.monitor("delete 1"), "breakwhen 1: deleted\n");
    assert_eq!(host.monitor("list"), "breakwhen has no breakpoints of its own\n");
}

#[test]
fn a_watch_takes_a_symbol_a_length_and_a_condition() {
    let mut host = Host::new();
    host.accesses = vec![Event::write(0x43u32, 7u8)];
    host.monitor("watch score");
    host.monitor("rwatch 0x40 4");
    host.monitor("awatch score 4 if a > 4");
    assert_eq!(host.run(Continue), Some((Stop::Own(3.into()), 7)));
    assert!(host.agent.take_console().ends_with("a write of 7 at 0x43\n"));
}

#[test]
fn a_log_point_writes_to_the_console() {
    let mut host = Host::new();
    host.monitor(r#"log "a is "{a}", if so" if pc == 1 && a < 6"#);
    assert_eq!(host.run(Continue), None);
    assert_eq!(host.agent.take_console(), "a is \"1\", if so\na is \"5\", if so\n");
}

#[test]
fn gdbs_breakpoints_are_out_of_reach() {
    let mut host = Host::new();
    host.send("Z0,1,4");
    host.monitor("break a == 500");
    for command in ["delete 2", "disable 2", "delete 1 2"] {
        assert!(host.monitor(command).starts_with("error: `list` has no breakpoint 2\n"));
    }
    assert_eq!(host.monitor("delete all"), "breakwhen 1: deleted\n");
    assert_eq!(host.run(Continue), Some((Stop::Software, 1)));
}

#[test]
fn errors_warnings_and_faults_are_drawn() {
    let mut host = Host::new();
    for (command, word) in [("break a = 1", "error"), ("break pc == 1 && pc == 2", "warning")] {
        let text = host.monitor(command);
        assert!(text.contains(word) && text.contains('^'), "{text}");
    }
    host.set.add(Breakpoint::when("1 / a = 7").language(Language::Simpl)).unwrap();
    assert!(host.run(Continue).is_some());
    assert!(host.agent.take_console().contains('^'));
}

#[test]
fn a_wrong_command_adds_nothing() {
    let mut host = Host::new();
    let watches = ["watch", "watch nothing", "watch 1 0", "watch 1 2 3", "watch 1 if"];
    let others = ["frob", "break", "log a", "log \"a", "log \"{\" if a", "delete", "delete x"];
    for command in watches.into_iter().chain(others) {
        assert!(host.monitor(command).starts_with("error"), "{command}");
    }
    assert!(host.set.is_empty());
}

#[test]
fn the_examples_in_the_help_are_sound() {
    let mut host = Host::new();
    let help = host.monitor("help").replace("counter", "score").replace("tick", "1");
    for line in help.split_once("For example:\n").unwrap().1.lines() {
        let text = host.monitor(line.trim().strip_prefix("monitor").unwrap());
        assert_eq!(text.lines().count(), 1, "{text}");
    }
    assert_eq!(host.set.len(), 4);
}
