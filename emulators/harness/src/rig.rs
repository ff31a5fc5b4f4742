//! A program with the stub that runs it.

use std::process::Command;

use tempfile::NamedTempFile;

use crate::{Gdb, Process, Program, read_text};

/// How a stub is started.
#[derive(Clone, Copy, Debug)]
pub enum Stub<'a> {
    /// This program and its arguments, which take a file and a port as `arm` does.
    Listening(&'a [&'a str]),
    /// This program, which talks on its standard streams and has GDB load the file.
    Piped(&'a str),
}

/// Runs scripts, each in a new emulator and a new GDB.
pub struct Rig<'a> {
    /// What is debugged.
    pub program: Program,
    /// What runs it.
    pub stub: Stub<'a>,
}

/// What one run printed, and sent.
pub struct Run {
    /// All of GDB's output.
    pub transcript: String,
    packets: String,
}

impl Run {
    /// How often the target stopped at a breakpoint, whether or not the user saw that.
    pub fn breakpoint_stops(&self) -> usize {
        self.packets.matches("wbreak:;").count()
    }
}

impl Rig<'_> {
    /// Runs a script to its end. `meanwhile` is called once GDB has started.
    pub(crate) fn run(&self, settings: &[&str], script: &str, meanwhile: impl FnOnce(&Gdb)) -> Run {
        let packets = NamedTempFile::new().unwrap();
        let log = format!("set remotelogfile {}", packets.path().display());
        let settings = [settings, &[&log]].concat();
        let (emulator, gdb): (Option<Process>, _) = match self.stub {
            Stub::Listening(words) => {
                let mut command = Command::new(words[0]);
                command.args(&words[1..]);
                let (emulator, port) = self.program.listen(command);
                (Some(emulator), self.program.start_gdb(port, &settings, script))
            }
            Stub::Piped(path) => {
                let script = format!("pipe load | cat >/dev/null\n{script}");
                (None, self.program.start_gdb_at(&format!("| {path}"), &settings, &script))
            }
        };
        meanwhile(&gdb);
        let transcript = gdb.finish();
        assert!(
            emulator.is_none_or(|mut emulator| emulator.wait().success()),
            "{script}\n{transcript}"
        );
        Run { packets: read_text(packets.path()), transcript }
    }
}
