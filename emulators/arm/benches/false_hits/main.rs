//! False hits a second under real GDB: in `arm`, and with GDB evaluating through plain `gdbstub`.

mod plain;

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::Command;
use std::{fs, thread};

use arm::Outcome;
use breakwhen::{Breakpoints, Labels};
use breakwhen_gdb::Socket;
use harness::{Cpu, Program, read_text};

const ARM: &str = env!("CARGO_BIN_EXE_arm");
/// The median turn counts.
const OUR_TURNS: usize = 31;
const PEER_TURNS: usize = 5;

struct Workload {
    name: &'static str,
    is_tiny: bool,
    /// It is reached once in each round, and never holds.
    breakpoint: &'static str,
    /// For a turn of about a tenth of a second.
    rounds: u32,
}

const WORKLOADS: [Workload; 2] = [
    Workload {
        name: "A call in a loop",
        is_tiny: false,
        breakpoint: "break tick if i == 0xffffffff",
        rounds: 200_000,
    },
    Workload {
        name: "A loop of two instructions",
        is_tiny: true,
        breakpoint: "break *tiny if $r4 == 0x7fffffff",
        rounds: 2_000_000,
    },
];

struct Peer {
    name: &'static str,
    connection: fn(TcpStream) -> plain::Connection,
    settings: &'static [&'static str],
    rounds: u32,
}

const PEERS: [Peer; 3] = [
    Peer { name: "a bare `TcpStream`", connection: |s| Box::new(s), settings: &[], rounds: 100 },
    Peer { name: "buffered", connection: buffered, settings: &[], rounds: 300 },
    Peer {
        name: "buffered, `trust-readonly-sections`",
        connection: buffered,
        settings: &["set trust-readonly-sections on"],
        rounds: 1000,
    },
];

fn buffered(stream: TcpStream) -> plain::Connection {
    Box::new(Socket::from(stream))
}

fn main() {
    let program = Program::compile(Cpu::Arm, include_str!("program.c"), &["-marm"]);
    print_load();
    for workload in &WORKLOADS {
        let steps = steps_in_round(&program, workload);
        println!("\n{}: `{}`, once in {steps} steps\n", workload.name, workload.breakpoint);
        let (ours, slowdown) = time_ours(&program, workload);
        println!("| Who evaluates | False hits a second | `arm` / that |\n|---|---|---|");
        println!("| `arm` | {ours:.0} | |");
        for peer in &PEERS {
            let theirs = time_peer(&program, workload, peer);
            let verdict = missed_if(ours / theirs < 10_000.0);
            println!("| GDB: {} | {theirs:.0} | {:.0}{verdict} |", peer.name, ours / theirs);
        }
        println!("\nTime / no breakpoint: {slowdown:.3}{}", missed_if(slowdown > 1.2));
        let [without, with] = ["", workload.breakpoint]
            .map(|breakpoint| instructions_in_round(&program, workload, breakpoint) / steps);
        println!("Instructions a step: {with:.1}, and {without:.1} with no breakpoint");
    }
    print_load();
}

fn missed_if(is_missed: bool) -> &'static str {
    if is_missed { ": **missed**" } else { "" }
}

fn print_load() {
    let load = fs::read_to_string("/proc/loadavg").unwrap_or_default();
    println!("\nLoad: {}", load.split(' ').next().unwrap_or_default());
}

/// The commands that run the program from its start, and print how long that took.
fn turn(workload: &Workload, rounds: u32) -> String {
    format!(
        "set var is_tiny = {}
        set var rounds = {rounds}
        set $sp = {}
        set $pc = _start
        python import time; start = time.monotonic()
        signal 0
        python print('seconds', time.monotonic() - start)\n",
        u8::from(workload.is_tiny),
        arm::RAM_BYTES,
    )
}

/// The time of each turn. All must have run to the end of the program.
fn seconds(transcript: &str, turns: usize) -> Vec<f64> {
    let times = transcript.lines().filter_map(|line| line.strip_prefix("seconds ")?.parse().ok());
    let times: Vec<_> = times.collect();
    let ends = transcript.matches("received signal SIGILL").count();
    assert_eq!([times.len(), ends], [turns; 2], "{transcript}");
    times
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// False hits a second, and the time against that with no breakpoint.
fn time_ours(program: &Program, workload: &Workload) -> (f64, f64) {
    let turn = turn(workload, workload.rounds);
    let pairs = format!("disable\n{turn}enable\n{turn}").repeat(OUR_TURNS);
    let script = format!("{}\n{pairs}info breakpoints", workload.breakpoint);
    let (_emulator, port) = program.listen(Command::new(ARM));
    let transcript = program.start_gdb(port, &[], &script).finish();
    assert!(transcript.contains("(target evals)"), "{transcript}");
    let times = seconds(&transcript, 2 * OUR_TURNS);
    let rate = f64::from(workload.rounds) / median(times.chunks(2).map(|pair| pair[1]));
    (rate, median(times.chunks(2).map(|pair| pair[1] / pair[0])))
}

/// False hits a second.
fn time_peer(program: &Program, workload: &Workload, peer: &'static Peer) -> f64 {
    let board = arm::load(&fs::read(program.elf()).unwrap()).unwrap();
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || plain::serve(board, (peer.connection)(listener.accept().unwrap().0)));
    let turns = turn(workload, peer.rounds).repeat(PEER_TURNS);
    let script = format!("{}\n{turns}", workload.breakpoint);
    let transcript = program.start_gdb(port, peer.settings, &script).finish();
    f64::from(peer.rounds) / median(seconds(&transcript, PEER_TURNS))
}

/// The host's instructions. The difference of two runs leaves out starting and compiling.
fn instructions_in_round(program: &Program, workload: &Workload, breakpoint: &str) -> f64 {
    let rounds = workload.rounds / 4;
    let [short, long] = [rounds, 2 * rounds].map(|rounds| {
        let counts = program.file("counts");
        let mut valgrind = Command::new("valgrind");
        valgrind.args(["--quiet", "--tool=callgrind"]);
        valgrind.arg(format!("--callgrind-out-file={}", counts.display())).arg(ARM);
        let (mut emulator, port) = program.listen(valgrind);
        let script = format!("{breakpoint}\n{}", turn(workload, rounds));
        seconds(&program.start_gdb(port, &["set remotetimeout 60"], &script).finish(), 1);
        assert!(emulator.wait().success());
        let text = read_text(&counts);
        text.lines().find_map(|line| line.strip_prefix("summary: ")?.parse::<f64>().ok()).unwrap()
    });
    (long - short) / f64::from(rounds)
}

/// The emulated instructions.
fn steps_in_round(program: &Program, workload: &Workload) -> f64 {
    let contents = fs::read(program.elf()).unwrap();
    let mut labels = Labels::new();
    labels.load("program.elf", &contents).unwrap();
    let no_watches = Breakpoints::new(&arm::machine()).access_filter();
    let [one, two] = [1, 2].map(|rounds: u32| {
        let mut board = arm::load(&contents).unwrap();
        for (name, value) in [("rounds", rounds), ("is_tiny", workload.is_tiny.into())] {
            board.write(labels.get(name).unwrap() as u32, &value.to_le_bytes()).unwrap();
        }
        (0..).take_while(|_| board.step(&no_watches, &mut vec![]) == Outcome::Ran).count()
    });
    (two - one) as f64
}
