//! Scripts that say what GDB must print.

use std::process::Command;

use crate::process::wait_for;
use crate::{Process, Rig, Run};

impl Rig<'_> {
    /// Runs a script in which `=> text` is what GDB must print next, and `=> ^C` presses Ctrl-C.
    pub fn expect(&self, settings: &[&str], script: &str) -> Run {
        let mut commands = String::new();
        let mut expected = vec![];
        for line in script.lines() {
            let mut parts = line.split("=>").map(str::trim);
            commands.extend(parts.next().into_iter().chain(["\n"]));
            expected.extend(parts);
        }
        let run = self.run(settings, &commands, |gdb| {
            let Some(position) = expected.iter().position(|&text| text == "^C") else { return };
            let cue = expected[position - 1];
            wait_for(cue, || gdb.transcript().contains(cue).then_some(()));
            let signal = format!("kill -INT {}", gdb.process.0.id());
            assert!(Process::start(Command::new("sh").args(["-c", &signal])).wait().success());
        });
        let mut rest = run.transcript.as_str();
        for text in expected.into_iter().filter(|&text| text != "^C") {
            let text = text.replace("\\n", "\n");
            let Some((_, after)) = rest.split_once(&text) else {
                panic!("{settings:?}: no {text:?} in turn in:\n{}", run.transcript)
            };
            rest = after;
        }
        run
    }
}
