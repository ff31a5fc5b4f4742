//! Actions on the 6502 loop, beside the same work by hand in Rust and in LuaJIT.
//!
//! The peers have a flat array for 16-bit addresses, and their language's hash table for wide ones.

use std::cell::Cell;
use std::hint::black_box;
use std::rc::Rc;

use breakwhen::{Backend, Breakpoint, Breakpoints, Item, Machine, Options};
use mos6502::cpu::CPU;
use mos6502::instruction::Nmos6502;
use mos6502::memory::Bus;
use rustc_hash::FxHashMap;

use super::TURN;
use super::host::{Counter, Cpu, contender, run, set, start, wide_address};
use crate::{Contender, Contest};

const BACKENDS: [(&str, Backend); 2] =
    [("breakwhen", Backend::Jit), ("interpreter", Backend::Interpreter)];
/// The end of the RAM that must be written before it is read.
const RAM_END: u16 = 0x600;

/// Each, with the most that it should cost against the bare loop.
pub fn contests() -> [(Contest, f64); 8] {
    [
        (profile::<false>(), 1.25),
        (profile::<true>(), 1.25),
        (alone(Counter::Banked, "@hot[pc] += 1"), 1.35),
        (alone(Counter::Field, "@t[pc, x] += 1"), 1.35),
        (alone(Counter::Field, "@t[pc] = max(a)"), 1.35),
        (alone(Counter::Field, "@t = hist(a)"), 1.35),
        (unwritten::<false>(), 1.5),
        (unwritten::<true>(), 1.5),
    ]
}

fn key<const WIDE: bool>(address: u16) -> u32 {
    if WIDE { wide_address(address) } else { address.into() }
}

fn contest<const WIDE: bool>(name: &str, contenders: Vec<Contender>) -> Contest {
    Contest { name: format!("{name}, {}-bit", if WIDE { 32 } else { 16 }), contenders, period: 1 }
}

/// A table in Rust.
struct ByHand<const WIDE: bool>(Box<[i64; 0x1_0000]>, FxHashMap<u32, i64>);

impl<const WIDE: bool> ByHand<WIDE> {
    fn new() -> Self {
        Self(Box::new([0; 0x1_0000]), FxHashMap::default())
    }

    fn entry(&mut self, key: u32) -> &mut i64 {
        if WIDE { self.1.entry(key).or_default() } else { &mut self.0[key as usize & 0xFFFF] }
    }
}

/// A function of Lua that has a table `t`, and one number `key`.
#[cfg(feature = "peers")]
fn in_lua<const WIDE: bool>(body: &str) -> impl FnMut(u32) -> bool + use<WIDE> {
    let table = if WIDE { "{}" } else { "ffi.new('double[65536]')" };
    let mut call = crate::lua::function::<u32>(&format!(
        "local ffi = require 'ffi'; local given, t = ffi.cast('const uint32_t **', ...), {table}
        return function() local key = given[0][0]; {body} end"
    ));
    move |key| call(&key)
}

fn pc<const WIDE: bool>(cpu: &Cpu) -> u32 {
    if WIDE { cpu.memory.wide_pc } else { cpu.registers.program_counter.into() }
}

fn profile<const WIDE: bool>() -> Contest {
    let counter = if WIDE { Counter::Wide } else { Counter::Field };
    let mut contenders = vec![contender::<WIDE>("bare", TURN, |_| false)];
    for (name, backend) in BACKENDS {
        let (mut set, mut table) = (
            set(backend, counter, [Breakpoint::always().action("@hot[pc] += 1")]),
            ByHand::<WIDE>::new(),
        );
        run::<WIDE>(&mut start(), TURN, |cpu| {
            *table.entry(pc::<WIDE>(cpu)) += 1;
            set.on_execute(cpu)
        });
        let mut sum = 0;
        set.store().find("hot").unwrap().for_each_entry(|key, count| {
            assert_eq!(*table.entry(key as u32), count);
            sum += count as u64;
        });
        assert_eq!(sum, TURN);
        contenders.push(contender::<WIDE>(
            name,
            TURN,
            #[inline(always)]
            move |cpu| set.on_execute(cpu),
        ));
    }
    let count: fn(&mut ByHand<WIDE>, u32) = black_box(|table, key| *table.entry(key) += 1);
    let mut table = ByHand::new();
    contenders.push(contender::<WIDE>("rust", TURN, move |cpu| {
        count(&mut table, pc::<WIDE>(cpu));
        false
    }));
    #[cfg(feature = "peers")]
    {
        let mut count = in_lua::<WIDE>("t[key] = (t[key] or 0) + 1");
        contenders.push(contender::<WIDE>("luajit", TURN, move |cpu| count(pc::<WIDE>(cpu))));
    }
    contest::<WIDE>("`@hot[pc] += 1`", contenders)
}

/// An action with no peer. The tests check its rows.
fn alone(counter: Counter, action: &str) -> Contest {
    let mut contenders = vec![contender::<false>("bare", TURN, |_| false)];
    for (name, backend) in BACKENDS {
        let mut set = set(backend, counter, [Breakpoint::always().action(action)]);
        run::<false>(&mut start(), TURN, |cpu| set.on_execute(cpu));
        let rows = set.rows(set.store().iter().next().unwrap().name()).unwrap();
        let has_bank = matches!(rows[0].key[0], Item::Address { bank: Some(1), .. });
        assert_eq!(has_bank, counter == Counter::Banked);
        contenders.push(contender::<false>(
            name,
            TURN,
            #[inline(always)]
            move |cpu| set.on_execute(cpu),
        ));
    }
    let banks = if counter == Counter::Banked { ", with banks" } else { "" };
    Contest { name: format!("`{action}`{banks}"), contenders, period: 1 }
}

/// A bus that reports every read and write, the fetches included, and whether it is a write.
struct Hooked<H>(Box<[u8; 0x1_0000]>, H);

impl<H: FnMut(u16, u8, bool)> Bus for Hooked<H> {
    #[inline(always)]
    fn get_byte(&mut self, address: u16) -> u8 {
        let value = self.0[usize::from(address)];
        self.1(address, value, false);
        value
    }

    #[inline(always)]
    fn set_byte(&mut self, address: u16, value: u8) {
        self.1(address, value, true);
        self.0[usize::from(address)] = value;
    }
}

/// Each turn runs the same part of the test, and this runs the first.
fn hooked(name: &str, hook: impl FnMut(u16, u8, bool) + 'static) -> Contender {
    let first = start();
    let mut cpu = CPU::new(Hooked(Box::new(first.memory.bytes), hook), Nmos6502);
    let mut contender = Contender::timed(name, TURN, move |steps| {
        (*cpu.memory.0, cpu.registers) = (first.memory.bytes, first.registers);
        (0..steps).for_each(|_| _ = cpu.single_step());
    });
    (contender.run)(TURN);
    contender
}

#[cfg(feature = "peers")]
fn unwritten_in_lua<const WIDE: bool>(wanted: u64) -> Contender {
    // A key's top bit says that it is written.
    let mut check =
        in_lua::<WIDE>("if key >= 2^31 then t[key - 2^31] = 1 else return (t[key] or 0) == 0 end");
    let count = Rc::new(Cell::new(0));
    let seen = count.clone();
    let contender = hooked("luajit", move |address, _, is_write| {
        if (is_write || address < RAM_END)
            && check(key::<WIDE>(address) | u32::from(is_write) << 31)
        {
            seen.set(seen.get() + 1);
        }
    });
    assert_eq!(count.get(), wanted);
    contender
}

fn unwritten<const WIDE: bool>() -> Contest {
    let mut contenders = vec![hooked("bare", |_, _, _| {})];
    let (end, of_rust) = (key::<WIDE>(RAM_END), Rc::new(Cell::new(0)));
    let (mut table, count) = (ByHand::new(), of_rust.clone());
    let check: fn(&mut ByHand<WIDE>, u32, bool) -> bool = black_box(|table, key, is_write| {
        let entry = table.entry(key);
        *entry |= i64::from(is_write);
        *entry == 0
    });
    contenders.push(hooked("rust", move |address, _, is_write| {
        if (is_write || address < RAM_END) && check(&mut table, key::<WIDE>(address), is_write) {
            count.set(count.get() + 1);
        }
    }));
    let wanted = of_rust.get();
    assert!(wanted > 0);
    #[cfg(feature = "peers")]
    contenders.push(unwritten_in_lua::<WIDE>(wanted));

    let machine =
        Machine::<()>::builder().address_bits(if WIDE { 32 } else { 16 }).build().unwrap();
    for (name, backend) in BACKENDS {
        let new_set = || {
            let mut set = Breakpoints::with_options(&machine, Options::new().backend(backend));
            let read = format!("break == read && address < {end:#x} && !@written[address]");
            set.add(Breakpoint::when(read).stops(false)).unwrap();
            set.command("do @written[address] = 1 if break == write").unwrap();
            set
        };
        let (mut checked, count) = (new_set(), Rc::new(Cell::new(0)));
        let seen = count.clone();
        hooked(name, move |address, value, is_write| {
            report::<WIDE>(&mut checked, address, value, is_write);
            seen.set(checked.iter().next().unwrap().hit_count());
        });
        assert_eq!(count.get(), wanted);
        let mut set = new_set();
        contenders.push(hooked(
            name,
            #[inline(always)]
            move |address, value, is_write| report::<WIDE>(&mut set, address, value, is_write),
        ));
    }
    contest::<WIDE>("the pair for unwritten RAM", contenders)
}

#[inline(always)]
fn report<const WIDE: bool>(set: &mut Breakpoints<()>, address: u16, value: u8, is_write: bool) {
    let stops = match (WIDE, is_write) {
        (false, false) => set.on_read(&(), address, value),
        (false, true) => set.on_write(&(), address, value),
        (true, false) => set.on_read(&(), wide_address(address), value),
        (true, true) => set.on_write(&(), wide_address(address), value),
    };
    assert!(!stops);
}
