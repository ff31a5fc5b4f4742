//! A tiny emulator. Each instruction adds 1 to `a`, and the program is a loop from 0.

use breakwhen::{Breakpoints, Event, Labels, Machine, Options, field};
use breakwhen_gdb::{Agent, Registers, Resume, Stop};

pub(crate) struct Cpu {
    pub(crate) a: u32,
    pub(crate) pc: u32,
    pub(crate) sp: u32,
    ram: [u8; 0x100],
}

pub(crate) struct Host {
    pub(crate) cpu: Cpu,
    pub(crate) set: Breakpoints<Cpu>,
    pub(crate) agent: Agent<Cpu>,
    pub(crate) loop_length: u32,
    /// What the instruction at 2 does.
    pub(crate) accesses: Vec<Event>,
}

/// `a == value`, as it appears in a packet.
pub(crate) fn a_is(value: u16) -> String {
    format!("X8,26000023{value:04x}1327")
}

impl Host {
    pub(crate) fn new() -> Self {
        Self::with_agent(|agent| agent)
    }

    pub(crate) fn with_agent(configure: fn(Agent<Cpu>) -> Agent<Cpu>) -> Self {
        let machine = Machine::<Cpu>::builder()
            .field("a", field!(Cpu, a))
            .field("sp", field!(Cpu, sp))
            .program_counter("pc", field!(Cpu, pc))
            .memory(0..=0xFF, field!(Cpu, ram))
            .build()
            .unwrap();
        let mut labels = Labels::new();
        labels.insert("score", 0x40);
        let agent = configure(Agent::new(&machine, Registers::new().in_order(0, ["a", "pc"])));
        let mut set = Breakpoints::with_options(&machine, Options::new().labels(labels));
        set.set_logger(agent.logger());
        let cpu = Cpu { a: 0, pc: 0, sp: 0, ram: [0; 0x100] };
        Self { cpu, set, agent, loop_length: 4, accesses: vec![] }
    }

    pub(crate) fn send(&mut self, packet: &str) {
        self.agent.apply(&mut self.set, packet.as_bytes()).unwrap();
    }

    pub(crate) fn monitor(&mut self, command: &str) -> String {
        self.agent.monitor(&mut self.set, command)
    }

    /// The stop, with `a` at that time. None if 100 instructions have run.
    pub(crate) fn run(&mut self, resume: Resume) -> Option<(Stop, u32)> {
        self.find_stop(resume).map(|stop| (stop, self.cpu.a))
    }

    /// As GDB passes a breakpoint: it removes that, steps, and inserts it again.
    pub(crate) fn step_over(&mut self, insertion: &str) -> Option<(Stop, u32)> {
        self.send(&insertion.split(';').next().unwrap().replace('Z', "z"));
        let stop = self.run(Resume::Step);
        self.send(insertion);
        stop
    }

    fn find_stop(&mut self, resume: Resume) -> Option<Stop> {
        if let Some(stop) = self.agent.resume(&mut self.set, self.cpu.pc.into(), resume) {
            return Some(stop);
        }
        for _ in 0..100 {
            if self.set.on_execute(&self.cpu) || self.execute() {
                return Some(self.agent.stopped(&self.set, self.cpu.pc.into()));
            }
            if resume.is_step() {
                return Some(self.agent.stepped(self.cpu.pc.into()));
            }
        }
        None
    }

    fn execute(&mut self) -> bool {
        let mut stops = false;
        for access in self.accesses.iter().filter(|_| self.cpu.pc == 2) {
            stops |= self.set.on_event(&self.cpu, access);
        }
        self.cpu.a += 1;
        self.cpu.pc = (self.cpu.pc + 1) % self.loop_length;
        stops
    }
}
