//! A compiled program, and the stub and the GDB that are started on it.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;

use tempfile::{NamedTempFile, TempDir};

use crate::process::{PATIENCE, Process, read_text};

/// What a program is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cpu {
    /// ARMv4T.
    Arm,
    /// RV32I.
    RiscV,
}

/// A C program that has been compiled, in a folder of its own.
pub struct Program(TempDir);

impl Program {
    /// Compiles it with `-O0`, unless the flags say otherwise.
    pub fn compile(cpu: Cpu, source: &str, flags: &[&str]) -> Self {
        let program = Self(TempDir::new().unwrap());
        fs::write(program.file("program.c"), source).unwrap();
        let (compiler, own_flags) = match cpu {
            Cpu::Arm => ("arm-linux-gnueabi-gcc", "-march=armv4t -no-pie"),
            Cpu::RiscV => ("clang", "--target=riscv32 -march=rv32i -mno-relax -fuse-ld=lld"),
        };
        let mut command = Command::new(compiler);
        command.args(own_flags.split(' ')).args([
            "-O0",
            "-g",
            "-ffreestanding",
            "-nostdlib",
            "-static",
        ]);
        command.args(["-fno-pic", "program.c", "-o", "program.elf"]).args(flags);
        assert!(Process::start(command.current_dir(program.0.path())).wait().success());
        program
    }

    /// A path in its folder.
    pub fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The linked program.
    pub fn elf(&self) -> PathBuf {
        self.file("program.elf")
    }

    /// Starts an emulator by this command, and returns its port too.
    pub fn listen(&self, mut command: Command) -> (Process, u16) {
        command.arg(self.elf()).args(["--port", "0"]).stdout(Stdio::piped());
        let mut process = Process::start(&mut command);
        let output = BufReader::new(process.0.stdout.take().unwrap());
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || sender.send(output.lines().next()));
        let line = receiver.recv_timeout(PATIENCE).unwrap().expect("a first line").unwrap();
        (process, line.strip_prefix("listening on 127.0.0.1:").unwrap().parse().unwrap())
    }

    /// Starts GDB, which connects and runs the script's lines, even those after an error.
    pub fn start_gdb(&self, port: u16, settings: &[&str], script: &str) -> Gdb {
        self.start_gdb_at(&format!("127.0.0.1:{port}"), settings, script)
    }

    pub(crate) fn start_gdb_at(&self, target: &str, settings: &[&str], script: &str) -> Gdb {
        let mut gdb = Command::new("gdb-multiarch");
        gdb.args(["-nx", "-q", "-batch", "-iex", "set debuginfod enabled off"]).arg(self.elf());
        let connect = format!("target remote {target}");
        for line in settings.iter().copied().chain([connect.as_str()]).chain(script.lines()) {
            gdb.args(["-ex", line.trim()]);
        }
        let transcript = NamedTempFile::new().unwrap();
        let output = File::create(&transcript).unwrap();
        gdb.current_dir(self.0.path()).stderr(output.try_clone().unwrap()).stdout(output);
        Gdb { process: Process::start(&mut gdb), transcript }
    }
}

/// A GDB that is running a script.
pub struct Gdb {
    pub(crate) process: Process,
    transcript: NamedTempFile,
}

impl Gdb {
    /// All that it has printed so far.
    pub(crate) fn transcript(&self) -> String {
        read_text(self.transcript.path())
    }

    /// Waits for its end, and gives all that it has printed.
    pub fn finish(mut self) -> String {
        self.process.wait();
        self.transcript()
    }
}
