//! One host state with every kind of field and region, and five machines that describe it.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use breakwhen::v810::{self, V810};
use breakwhen::{
    ByteOrder, DataType, Event, EventKind, Input, Labels, Machine, MachineBuilder, Region, Space,
    Tri, Type, Value, field,
};

/// The integer fields that every model has.
pub const INTEGERS: &str = "r1 r2 r3 b8 i8 w16 i16 w32 flag hidden pc";

/// Everything that [`Rig::set`] takes, but for most of the V810's registers.
pub const SETTINGS: &str = "r1 r2 r3 b8 i8 w16 i16 w32 flag hidden pc real double bits pins floating q sq heap_length fill address value code event_pc";

/// A call from an evaluation into the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// Of the getter `hidden`.
    Getter,
    /// Of the memory callback, for this address.
    Byte(u64),
    /// Of the peek, for this address and size.
    Value(u64, usize),
}

/// What a host's own panic carries.
#[derive(Debug)]
pub struct HostPanic;

/// Panics without the hook, which a fuzzer takes for a crash.
pub fn panic_as_host() -> ! {
    std::panic::resume_unwind(Box::new(HostPanic))
}

/// The state.
#[derive(Clone, Debug)]
pub struct Rig {
    registers: [u32; 32],
    system_registers: [u32; 32],
    pc16: u16,
    pc32: u32,
    pc64: u64,
    b8: u8,
    i8: i8,
    w16: u16,
    i16: i16,
    w32: u32,
    flag: bool,
    hidden: u32,
    real: f32,
    double: f64,
    bits: Tri,
    pins: u8,
    floating: u8,
    q: u64,
    sq: i64,
    inline: [u8; 37],
    page: Box<[u8; 256]>,
    heap: Vec<u8>,
    remote: Box<Remote>,
    /// The event that [`set`](Self::set) has described.
    pub event: Event,
    /// The calls so far.
    pub calls: RefCell<Vec<Call>>,
    /// With this, the call that follows so many others panics.
    pub panics_after: Option<usize>,
}

/// One of the rig's buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is the field of that name")]
pub enum Buffer {
    Inline,
    Page,
    Heap,
    Words,
}

/// Addresses that read a buffer.
#[derive(Clone, Debug)]
pub struct View {
    /// The addresses.
    pub range: RangeInclusive<u64>,
    /// What they read.
    pub buffer: Buffer,
    /// The offset of the first, before it is masked.
    pub start: u64,
    /// The bits of an offset that count.
    pub mask: u64,
}

/// State behind a pointer.
#[derive(Clone, Debug, Default)]
struct Remote {
    pc: u16,
    words: [u16; 8],
}

impl Default for Rig {
    fn default() -> Self {
        Self {
            registers: [0; 32],
            system_registers: [0; 32],
            pc16: 0,
            pc32: 0,
            pc64: 0,
            b8: 0,
            i8: 0,
            w16: 0,
            i16: 0,
            w32: 0,
            flag: false,
            hidden: 0,
            real: 0.0,
            double: 0.0,
            bits: Tri::default(),
            pins: 0,
            floating: 0,
            q: 0,
            sq: 0,
            inline: [0; 37],
            page: Box::new([0; 256]),
            heap: vec![],
            remote: Box::default(),
            event: Event::new(EventKind::Exception),
            calls: RefCell::default(),
            panics_after: None,
        }
    }
}

impl Rig {
    /// Flips one bit near the start of one of its buffers.
    pub fn flip_a_bit(&mut self, rng: &mut fastrand::Rng) {
        let buffer = rng.choice([&mut self.inline[..], &mut self.page[..], &mut self.heap[..]]);
        if let Some(byte) = buffer.and_then(|buffer| buffer.get_mut(rng.usize(..28))) {
            *byte ^= 1 << rng.u8(..8);
        }
    }

    /// Sets a field or a part of the event. `heap_length` resizes the heap buffer, and `fill`
    /// seeds the contents of all memory. Returns whether there is such a name.
    pub fn set(&mut self, name: &str, bits: u64) -> bool {
        match name {
            "pc" => {
                (self.pc16, self.pc32, self.pc64) = (bits as u16, bits as u32, bits);
                self.remote.pc = bits as u16;
            }
            "b8" => self.b8 = bits as u8,
            "i8" => self.i8 = bits as i8,
            "w16" => self.w16 = bits as u16,
            "i16" => self.i16 = bits as i16,
            "w32" => self.w32 = bits as u32,
            "flag" => self.flag = bits & 1 == 1,
            "hidden" => self.hidden = bits as u32,
            "real" => self.real = f32::from_bits(bits as u32),
            // Bits with no exponent would nearly all be cleaned away.
            "double" if bits >> 52 == 0 => self.double = f32::from_bits(bits as u32).into(),
            "double" => self.double = f64::from_bits(bits),
            "bits" => self.bits = Tri::new(bits as u32, (bits >> 32) as u32),
            "pins" => self.pins = bits as u8,
            "floating" => self.floating = bits as u8,
            "q" => self.q = bits,
            "sq" => self.sq = bits as i64,
            "heap_length" => self.heap.resize(bits as usize, 0),
            "fill" => {
                let mut rng = fastrand::Rng::with_seed(bits);
                [&mut self.inline[..], &mut self.page[..], &mut self.heap]
                    .into_iter()
                    .for_each(|bytes| rng.fill(bytes));
                self.remote.words.fill_with(|| rng.u16(..));
            }
            "break" => {
                self.event = self.event.with_kind(EventKind::from_number(bits as u32).unwrap())
            }
            "address" => self.event = self.event.with_address(bits),
            "value" => self.event = self.event.with_value(bits as i64),
            "event_pc" if bits & 3 != 1 => {}
            "event_pc" => self.event = self.event.with_pc(bits),
            "code" => self.event = self.event.with_code(bits as u32),
            _ => match self.register(name) {
                Some(register) => *register = bits as u32,
                None => return false,
            },
        }
        true
    }

    fn register(&mut self, name: &str) -> Option<&mut u32> {
        match v810::SYSTEM_REGISTERS.iter().find(|named| named.0 == name) {
            Some(&(_, number)) => self.system_registers.get_mut(number),
            None => self.registers.get_mut(name.strip_prefix('r')?.parse::<usize>().ok()?),
        }
    }

    /// Writes to the V810's work RAM, which this makes 64 KiB long.
    pub fn poke(&mut self, address: u64, bytes: &[u8]) {
        assert!(v810::WORK_RAM.contains(&address), "only work RAM can be poked");
        self.heap.resize(0x1_0000, 0);
        self.heap[address as usize & 0xFFFF..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Whether a bank is mapped at an address of the banked model, as any is outside its windows.
    pub fn shows_bank(&self, address: u64, bank: u32) -> bool {
        match address {
            0x100..=0x17F => u32::from(self.w16) == bank,
            // Its buffer repeats after eight banks.
            0x8000..=0x8007 => u32::from(self.b8) % 8 == bank % 8,
            _ => true,
        }
    }

    /// The regions of a model's own space that read buffers which more than one address can reach.
    /// With a `bank`, that is in each window.
    pub fn views(&self, model: Model, bank: Option<u32>) -> Vec<View> {
        let heap = self.heap.len().next_power_of_two() as u64 - 1;
        let view = |range, buffer, mask| View { range, buffer, start: 0, mask };
        let start = 8 * u64::from(bank.unwrap_or(self.b8.into()));
        match model {
            Model::V810 => vec![
                view(v810::WORK_RAM, Buffer::Heap, heap),
                view(v810::CARTRIDGE_ROM, Buffer::Page, 0xFF),
            ],
            Model::Small => vec![view(0..=0xFFFF, Buffer::Page, 0xFF)],
            Model::Wide => vec![],
            Model::Private => vec![
                view(1..=0x7FFF, Buffer::Inline, 63),
                view(0x8000..=0xFF_FFFF, Buffer::Heap, 0x1F),
            ],
            Model::Banked => vec![
                view(0..=0xFF, Buffer::Heap, heap),
                view(0xF000..=0xFFFF, Buffer::Words, 3),
                View { start, ..view(0x8000..=0x8007, Buffer::Inline, 63) },
                view(0x8008..=0x801F, Buffer::Inline, u64::MAX),
            ],
        }
    }

    fn note_call(&self, call: Call) {
        if self.panics_after == Some(self.calls.borrow().len()) {
            panic_as_host();
        }
        self.calls.borrow_mut().push(call);
    }

    /// Refuses a value that starts in the last 16 bytes of any 64.
    fn paged(&self, address: u64, size: usize) -> Option<u64> {
        self.note_call(Call::Value(address, size));
        let bytes = (address..).take(size).map(|at| self.page[at as usize % 256]);
        (address % 64 < 48).then(|| bytes.fold(0, |value, byte| value << 8 | u64::from(byte)))
    }

    fn device(&self, address: u64) -> u8 {
        self.note_call(Call::Byte(address));
        self.page[address as usize % 256]
    }
}

/// A description of the rig.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// The V810, with a callback, a heap buffer and a box on its bus.
    V810,
    /// A 16-bit bus with one mirrored region.
    Small,
    /// A 64-bit big-endian bus whose regions touch each other and both ends. One may refuse.
    Wide,
    /// A 24-bit big-endian bus, and a program counter behind a getter.
    Private,
    /// A 16-bit bus with two windows and a fallback, a space `vram`, and its counter behind a pointer.
    Banked,
}

impl Model {
    /// Every model.
    pub const ALL: [Self; 5] = [Self::V810, Self::Small, Self::Wide, Self::Private, Self::Banked];

    /// The name that a case has for it.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The type of its program counter.
    pub fn pc_type(self) -> Type {
        [Type::U32, Type::U16, Type::U64, Type::U32, Type::U16][self as usize]
    }

    /// Its machine.
    pub fn machine(self) -> &'static Machine<Rig> {
        static MACHINES: LazyLock<[Machine<Rig>; 5]> =
            LazyLock::new(|| Model::ALL.map(|model| common(model.bus()).build().unwrap()));
        &MACHINES[self as usize]
    }

    fn bus(self) -> MachineBuilder<Rig> {
        let plain = Machine::builder().array("r", field!(Rig, registers).part::<0, 4>());
        let heap = Region::bytes(field!(Rig, heap));
        match self {
            Self::V810 => V810::new(field!(Rig, registers), field!(Rig, pc32))
                .system_registers(field!(Rig, system_registers))
                .builder()
                .memory(v810::VIDEO, Region::callback(Rig::device))
                .memory(v810::WORK_RAM, heap.mirrored())
                .memory(v810::CARTRIDGE_ROM, Region::bytes(field!(Rig, page)).mirrored()),
            Self::Small => plain
                .program_counter("pc", field!(Rig, pc16))
                .memory(0..=0xFFFF, Region::bytes(field!(Rig, page)).mirrored_by(0xFF)),
            Self::Wide => plain
                .program_counter("pc", field!(Rig, pc64))
                .field("q", field!(Rig, q))
                .field("sq", field!(Rig, sq))
                .field("double", field!(Rig, double))
                .byte_order(ByteOrder::Big)
                .memory(0..=32, field!(Rig, inline))
                .memory(33..=127, heap)
                .memory(128..=0x100, Region::callback(Rig::device))
                .memory(0x101..=0x05FF_FFFF, Region::peek(Rig::paged))
                .memory(u64::MAX - 0xFF..=u64::MAX, field!(Rig, page)),
            Self::Private => plain
                .program_counter("pc", Input::getter(|rig: &Rig| rig.pc32))
                .address_bits(24)
                .alignment(2)
                .byte_order(ByteOrder::Big)
                .default_read(DataType::S16)
                .memory(1..=0x7FFF, Region::bytes(field!(Rig, inline)).mirrored())
                .memory(0x8000..=0xFF_FFFF, heap.mirrored_by(0x1F)),
            Self::Banked => plain
                .program_counter("pc", field!(Rig, remote.pc))
                .byte_order(ByteOrder::Big)
                .memory(0..=0xFF, heap.mirrored())
                .memory(0xF000..=0xFFFF, Region::bytes(field!(Rig, remote.words)).mirrored_by(3))
                .window(
                    0x100..=0x17F,
                    Input::getter(|rig: &Rig| rig.w16),
                    Region::callback(Rig::device).bank_size(0x100),
                )
                .window(
                    0x8000..=0x8007,
                    field!(Rig, b8),
                    Region::bytes(field!(Rig, inline)).mirrored(),
                )
                .memory(0x8008..=0x801F, field!(Rig, inline))
                .fallback(Rig::device)
                .space(
                    Space::new("vram", 9)
                        .memory(0..=0xFF, field!(Rig, remote.words))
                        .fallback(Rig::device),
                ),
        }
    }
}

/// The names in [`labels`].
pub const LABELS: &str = "home low1 low2 high0 high1";

/// Labels in and around the windows of the [banked model](Model::Banked).
pub fn labels() -> Labels {
    static ALL: LazyLock<Labels> = LazyLock::new(|| {
        let mut labels = Labels::new();
        let positions = [(0, 2), (1, 0x100), (2, 0x102), (0, 0x8000), (1, 0x8000)];
        for (name, (bank, address)) in LABELS.split_whitespace().zip(positions) {
            labels.insert_in_bank(name, bank, address);
        }
        labels
    });
    ALL.clone()
}

fn common(builder: MachineBuilder<Rig>) -> MachineBuilder<Rig> {
    builder
        .field("b8", field!(Rig, b8))
        .field("i8", field!(Rig, i8))
        .field("w16", field!(Rig, w16))
        .field("i16", field!(Rig, i16))
        .field("w32", field!(Rig, w32))
        .field("flag", field!(Rig, flag))
        .field("real", field!(Rig, real))
        .field("bits", field!(Rig, bits))
        .tri_field("pins", field!(Rig, pins), field!(Rig, floating))
        .getter("hidden", |rig| {
            rig.note_call(Call::Getter);
            rig.hidden
        })
}

/// A value that a variable of this type can hold, made from any bits.
pub fn variable_value(ty: Type, bits: u64) -> Value {
    match ty {
        Type::F64 => match bits % 8 {
            0 if bits > 0 => Value::Vacant,
            1 | 2 => Value::F64(f64::from(bits as i32) / 4.0),
            3 if f64::from_bits(bits).abs() < 1e38 => Value::F64(f64::from_bits(bits)),
            _ => Value::F64(bits as i64 as f64),
        },
        Type::Decimal => Value::Decimal(
            (bits as i64).wrapping_mul(if bits & 4 == 0 { 100_000_000 } else { 1 })
                % 100_000_000_000_000_000,
        ),
        _ => Value::from_bits(ty, bits),
    }
}
