//! A conditional breakpoint, a watchpoint and a log point on the `r68k` crate's 68000.

use std::cell::RefCell;
use std::sync::mpsc::channel;

use breakwhen::{
    Breakpoint, Breakpoints, ByteOrder, DataType, Error, Event, EventKind, Machine, Options,
    Region, field,
};
use r68k::cpu::ConfiguredCore;
use r68k::interrupts::AutoInterruptController;
use r68k::ram::{AddressBus, AddressSpace};

type Cpu = ConfiguredCore<AutoInterruptController, Bus>;

fn machine() -> Result<Machine<Cpu>, Error> {
    Machine::<Cpu>::builder()
        .array("d", field!(Cpu, dar).part::<0, 8>())
        .array("a", field!(Cpu, dar).part::<8, 8>())
        .computed("sp", "a7")
        .program_counter("pc", field!(Cpu, pc))
        .getter("sr", Cpu::status_register)
        .address_bits(24)
        .byte_order(ByteOrder::Big)
        .default_read(DataType::U16)
        .memory(0..=0xFF_FFFF, Region::bytes(field!(Cpu, mem.ram)).mirrored())
        .build()
}

/// Adds up a table, and stores the total after each entry.
#[rustfmt::skip]
const PROGRAM: &[u16] = &[
    0x41F8, 0x1014, // start: lea     table.w, a0
    0x7000,         //        moveq   #0, d0
    0x7203,         //        moveq   #3, d1
    0xD098,         // loop:  add.l   (a0)+, d0
    0x21C0, 0x2000, //        move.l  d0, total.w
    0x51C9, 0xFFF8, //        dbra    d1, loop
    0x60FE,         // done:  bra     done
    0x0001, 0x86A0, // table: dc.l    100000
    0x0003, 0x0D40, //        dc.l    200000
    0xFFFF, 0xFFF9, //        dc.l    -7
    0x0000, 0x0005, //        dc.l    5
];
const START: u32 = 0x1000;
const DONE: u32 = 0x1012;
const LABELS: [(&str, u64); 2] = [("loop", 0x1008), ("total", 0x2000)];

/// The bus cannot see the CPU, so it keeps its events for the loop to report.
struct Bus {
    ram: Vec<u8>,
    events: RefCell<Vec<Event>>,
}

impl Bus {
    fn load<const N: usize>(&self, address: u32) -> [u8; N] {
        std::array::from_fn(|index| self.ram[(address as usize + index) % self.ram.len()])
    }

    fn read<T: Into<breakwhen::Data> + Into<u32> + Copy>(&self, address: u32, data: T) -> u32 {
        self.events.borrow_mut().push(Event::read(address, data));
        data.into()
    }

    fn write(&mut self, address: u32, data: impl Into<breakwhen::Data>, bytes: &[u8]) {
        self.events.get_mut().push(Event::write(address, data));
        let length = self.ram.len();
        (address as usize..).zip(bytes).for_each(|(at, &byte)| self.ram[at % length] = byte);
    }
}

impl AddressBus for Bus {
    fn copy_from(&mut self, other: &Self) {
        self.ram.clone_from(&other.ram);
    }

    fn read_byte(&self, _: AddressSpace, address: u32) -> u32 {
        self.read(address, u8::from_be_bytes(self.load(address)))
    }

    fn read_word(&self, _: AddressSpace, address: u32) -> u32 {
        self.read(address, u16::from_be_bytes(self.load(address)))
    }

    fn read_long(&self, _: AddressSpace, address: u32) -> u32 {
        self.read(address, u32::from_be_bytes(self.load(address)))
    }

    fn write_byte(&mut self, _: AddressSpace, address: u32, value: u32) {
        self.write(address, value as u8, &[value as u8]);
    }

    fn write_word(&mut self, _: AddressSpace, address: u32, value: u32) {
        self.write(address, value as u16, &(value as u16).to_be_bytes());
    }

    fn write_long(&mut self, _: AddressSpace, address: u32, value: u32) {
        self.write(address, value, &value.to_be_bytes());
    }
}

fn power_on() -> Cpu {
    let mut ram = vec![0; 0x1_0000];
    let vectors = [0x8000, START].into_iter().flat_map(u32::to_be_bytes);
    ram.iter_mut().zip(vectors).for_each(|(place, byte)| *place = byte);
    let program = PROGRAM.iter().flat_map(|word| word.to_be_bytes());
    ram[START as usize..].iter_mut().zip(program).for_each(|(place, byte)| *place = byte);
    let mut cpu =
        Cpu::new_with(0, AutoInterruptController::new(), Bus { ram, events: RefCell::default() });
    cpu.reset();
    cpu
}

/// Runs the program to its end, and returns what a debugger would have shown.
fn debug() -> Result<Vec<String>, Error> {
    let mut breakpoints =
        Breakpoints::with_options(&machine()?, Options::new().labels(LABELS.into_iter().collect()));
    breakpoints.add(Breakpoint::when("pc == loop").log("d1={d1} adds {s32 [a0]} to {d0}"))?;
    breakpoints.add("pc == loop && s32 [a0] < 0")?;
    // Only the last byte of the total is watched, and a write of all four overlaps it.
    breakpoints.add(
        Breakpoint::when("value > 299995").on([EventKind::Write]).range(0x2003..=0x2003).ignore(1),
    )?;

    let (console, shown) = channel();
    let log = console.clone();
    breakpoints.set_logger(move |_, line| drop(log.send(line.to_owned())));
    let show_hits = |breakpoints: &Breakpoints<Cpu>, cpu: &Cpu| {
        for hit in breakpoints.hits() {
            let values: Vec<_> = breakpoints
                .observe(hit, cpu)
                .iter()
                .map(|seen| format!("{} = {}", seen.text, seen.value))
                .collect();
            let _ = console.send(format!(
                "breakpoint {} ({}): {}",
                hit.id,
                hit.event.kind(),
                values.join(", ")
            ));
        }
    };

    let mut cpu = power_on();
    while cpu.pc != DONE {
        // A real debugger would wait for its user here. Asking again resumes.
        while breakpoints.on_execute(&cpu) {
            show_hits(&breakpoints, &cpu);
        }
        cpu.execute1();
        for event in cpu.mem.events.take() {
            if breakpoints.on_event(&cpu, &event) {
                show_hits(&breakpoints, &cpu);
            }
        }
    }
    Ok(shown.try_iter().collect())
}

fn main() -> Result<(), Error> {
    println!("{}", debug()?.join("\n"));
    Ok(())
}

#[test]
fn each_kind_of_breakpoint_fires_where_it_should() {
    let wanted = [
        "d1=3 adds 100000 to 0",
        "d1=2 adds 200000 to 100000",
        "d1=1 adds -7 to 300000",
        "breakpoint 2 (execute): pc = 4104, a0 = 4124, s32 [a0] = -7",
        "d1=0 adds 5 to 299993",
        "breakpoint 3 (write): value = 299998",
    ];
    assert_eq!(debug().unwrap(), wanted);
}
