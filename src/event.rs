//! What the emulator is doing when it asks.

use std::fmt;

use breakwhen_ir::{self as ir, EventField, EventRecord, Scalar, Width};

use crate::{Type, Value};

/// The kind of an event. As a number, it is the value of the name `break`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// The CPU is about to take an exception or an interrupt.
    Exception = 0,
    /// The CPU is about to run the instruction at the program counter.
    Execute = 1,
    /// The CPU has read memory.
    Read = 2,
    /// The CPU is about to write memory.
    Write = 3,
}

impl EventKind {
    pub(crate) const ALL: [Self; 4] = [Self::Exception, Self::Execute, Self::Read, Self::Write];

    /// The kind with this number.
    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.get(number as usize).copied()
    }

    pub(crate) fn is_access(self) -> bool {
        matches!(self, Self::Read | Self::Write)
    }

    pub(crate) fn name(self) -> &'static str {
        ["exception", "execute", "read", "write"][self as usize]
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The type of the data in a memory access. As a number, it is the value of the name `type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataType {
    /// A signed byte.
    S8 = 0,
    /// An unsigned byte.
    U8 = 1,
    /// A signed halfword.
    S16 = 2,
    /// An unsigned halfword.
    U16 = 3,
    /// A word, signed or not.
    S32 = 4,
    /// A word that holds a float.
    F32 = 5,
    /// A doubleword.
    S64 = 6,
}

impl DataType {
    pub(crate) const ALL: [Self; 7] =
        [Self::S8, Self::U8, Self::S16, Self::U16, Self::S32, Self::F32, Self::S64];

    /// The type with this number.
    #[inline]
    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.get(number as usize).copied()
    }

    #[inline]
    pub(crate) fn scalar(self) -> Scalar {
        match self {
            Self::S8 => Scalar::signed(Width::W8),
            Self::U8 => Scalar::unsigned(Width::W8),
            Self::S16 => Scalar::signed(Width::W16),
            Self::U16 => Scalar::unsigned(Width::W16),
            Self::S32 | Self::F32 => Scalar::signed(Width::W32),
            Self::S64 => Scalar::signed(Width::W64),
        }
    }

    /// A word has no sign of its own, so it keeps the one that the host's integer had.
    #[inline]
    pub(crate) fn extend(self, bits: u64) -> u64 {
        let is_unsigned_word = self.scalar().width == Width::W32 && bits <= u32::MAX.into();
        if is_unsigned_word { bits } else { self.scalar().extend(bits) }
    }

    pub(crate) fn bytes(self) -> u64 {
        self.scalar().width.bytes() as u64
    }

    pub(crate) fn ty(self) -> Type {
        if self == Self::F32 { Type::F32 } else { Type::integer(self.scalar()) }
    }
}

/// The data of a memory access. Integers and `f32` convert to it, and their type gives its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Data {
    pub(crate) ty: DataType,
    bits: u64,
}

impl Data {
    /// The low bits of `bits`, as a value of this type. A word that fits a `u32` is unsigned.
    #[inline]
    pub fn new(ty: DataType, bits: u64) -> Self {
        Self { ty, bits: ty.extend(bits) }
    }
}

macro_rules! data_from {
    ($($rust:ty => $ty:ident),*) => {$(
        impl From<$rust> for Data {
            #[inline]
            fn from(value: $rust) -> Self {
                Self::new(DataType::$ty, Value::from(value).to_bits())
            }
        }
    )*};
}

data_from!(i8 => S8, u8 => U8, i16 => S16, u16 => U16, i32 => S32, u32 => S32, f32 => F32, i64 => S64, u64 => S64);

/// Names an address space of a machine. [`Machine::space`](crate::Machine::space) finds one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SpaceId(pub(crate) u8);

impl SpaceId {
    /// The CPU's own space.
    pub const MAIN: Self = Self(0);

    /// Its place among the machine's named spaces, unless it is the CPU's.
    #[inline]
    pub(crate) fn position(self) -> Option<usize> {
        usize::from(self.0).checked_sub(1)
    }

    pub(crate) fn ir(self) -> ir::SpaceId {
        ir::SpaceId::new(self.0.into())
    }
}

/// The bits of [`EventRecord::flags`]. The C header sets them too.
const IS_FETCH: u8 = 1;
const HAS_PC: u8 = 2;
/// Only a write has this.
const LACKS_OLD: u8 = 0x80;

/// An event: what the names `break`, `address`, `value`, `type`, `code`, `old`, `fetch` and
/// `access_size` read.
/// Whatever an event lacks is 0, except that a breakpoint reads a write's `old` from memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Event(pub(crate) EventRecord);

impl Event {
    /// The CPU is about to run an instruction.
    pub const EXECUTE: Self = Self::new(EventKind::Execute);

    /// An event with nothing but a kind.
    #[inline]
    pub const fn new(kind: EventKind) -> Self {
        Self(EventRecord {
            kind: kind as u8,
            address: 0,
            value: 0,
            data_type: 0,
            flags: if matches!(kind, EventKind::Write) { LACKS_OLD } else { 0 },
            space: 0,
            code: 0,
            old: 0,
            pc: 0,
        })
    }

    /// The CPU has read `data` at `address`.
    #[inline]
    pub fn read(address: impl Into<u64>, data: impl Into<Data>) -> Self {
        Self::new(EventKind::Read).with_access(address.into(), data.into())
    }

    /// The CPU is about to write `data` at `address`.
    #[inline]
    pub fn write(address: impl Into<u64>, data: impl Into<Data>) -> Self {
        Self::new(EventKind::Write).with_access(address.into(), data.into())
    }

    /// The CPU is about to take the exception with this code.
    #[inline]
    pub fn exception(code: u32) -> Self {
        Self::new(EventKind::Exception).with_code(code)
    }

    #[inline]
    fn with_access(self, address: u64, data: Data) -> Self {
        self.with_address(address).with_value(data.bits as i64).with_data_type(data.ty)
    }

    /// Sets what `break` reads.
    #[must_use]
    pub const fn with_kind(self, kind: EventKind) -> Self {
        let (mut event, flags) = (EventRecord { kind: kind as u8, ..self.0 }, self.0.flags);
        match kind {
            EventKind::Execute => (event.flags, event.pc) = (flags & !(HAS_PC | LACKS_OLD), 0),
            EventKind::Write if self.0.kind != kind as u8 && event.old == 0 => {
                event.flags |= LACKS_OLD
            }
            EventKind::Write => {}
            _ => event.flags &= !LACKS_OLD,
        }
        Self(event)
    }

    /// Sets what `address` reads.
    #[inline]
    #[must_use]
    pub const fn with_address(self, address: u64) -> Self {
        Self(EventRecord { address, ..self.0 })
    }

    /// Sets what `value` reads.
    #[inline]
    #[must_use]
    pub const fn with_value(self, value: i64) -> Self {
        Self(EventRecord { value: value as u64, ..self.0 })
    }

    /// Sets what `type` reads.
    #[inline]
    #[must_use]
    pub const fn with_data_type(self, data_type: DataType) -> Self {
        Self(EventRecord { data_type: data_type as u8, ..self.0 })
    }

    /// Sets what `code` reads.
    #[inline]
    #[must_use]
    pub const fn with_code(self, code: u32) -> Self {
        Self(EventRecord { code, ..self.0 })
    }

    /// Sets what `old` reads: the data that a write replaces, taken at the type of the write's own.
    /// Without this, a breakpoint reads that from the machine's memory.
    #[inline]
    #[must_use]
    pub fn with_old(self, old: impl Into<Data>) -> Self {
        let (old, flags) = (self.data_type().extend(old.into().bits), self.0.flags & !LACKS_OLD);
        Self(EventRecord { old, flags, ..self.0 })
    }

    /// Sets what `fetch` reads: whether this read is that of an instruction.
    #[inline]
    #[must_use]
    pub const fn with_fetch(self, is_fetch: bool) -> Self {
        let flags = self.0.flags & !IS_FETCH | if is_fetch { IS_FETCH } else { 0 };
        Self(EventRecord { flags, ..self.0 })
    }

    /// Gives the address of the instruction, for a host whose program counter has moved on by the
    /// time of an access or an exception. Conditions, ranges and log lines then see this instead.
    /// An execute event always takes it from the state, and is left as it is.
    #[inline]
    #[must_use]
    pub fn with_pc(self, pc: impl Into<u64>) -> Self {
        match self.kind() {
            EventKind::Execute => self,
            _ => Self(EventRecord { flags: self.0.flags | HAS_PC, pc: pc.into(), ..self.0 }),
        }
    }

    /// Says which address space the access is in.
    #[inline]
    #[must_use]
    pub const fn in_space(self, space: SpaceId) -> Self {
        Self(EventRecord { space: space.0, ..self.0 })
    }

    /// What happened.
    #[inline]
    pub fn kind(&self) -> EventKind {
        EventKind::ALL[self.0.kind as usize % EventKind::ALL.len()]
    }

    /// The address of the access.
    #[inline]
    pub fn address(&self) -> u64 {
        self.0.address
    }

    /// The data of the access, extended to 64 bits. A float gives its bits.
    pub fn value(&self) -> i64 {
        self.0.value as i64
    }

    /// The type of the data.
    #[inline]
    pub fn data_type(&self) -> DataType {
        DataType::from_number(self.0.data_type.into()).unwrap_or(DataType::S8)
    }

    /// The code of the exception.
    pub fn code(&self) -> u32 {
        self.0.code
    }

    /// The data that the write replaces, extended as the [value](Self::value) is, or 0 if it was not given.
    pub fn old(&self) -> i64 {
        self.0.old as i64
    }

    /// Whether the read is that of an instruction.
    pub fn is_fetch(&self) -> bool {
        self.0.flags & IS_FETCH != 0
    }

    /// The address of its instruction, if it carries that.
    #[inline]
    pub fn pc(&self) -> Option<u64> {
        (self.0.flags & HAS_PC != 0).then_some(self.0.pc)
    }

    /// The address space of the access.
    #[inline]
    pub fn space(&self) -> SpaceId {
        SpaceId(self.0.space)
    }

    pub(crate) fn emit_is_fetch(b: &mut ir::Builder<'_>) -> ir::Value {
        Self::emit_flag(b, IS_FETCH)
    }

    pub(crate) fn emit_has_pc(b: &mut ir::Builder<'_>) -> ir::Value {
        Self::emit_flag(b, HAS_PC)
    }

    pub(crate) fn emit_lacks_old(b: &mut ir::Builder<'_>) -> ir::Value {
        Self::emit_flag(b, LACKS_OLD)
    }

    /// How many bytes the access has, as an `I32`, or 0 at another event.
    pub(crate) fn emit_size(b: &mut ir::Builder<'_>) -> ir::Value {
        let sizes = (0..8).map(|number| DataType::from_number(number).map_or(1, DataType::bytes));
        let data_type = b.event(EventField::DataType);
        let size = b.table(sizes.collect(), data_type);
        let masks = EventKind::ALL.map(|kind| if kind.is_access() { 0xF } else { 0 });
        let kind = b.event(EventField::Kind);
        let mask = b.table(masks.into(), kind);
        let size = b.and(size, mask);
        b.convert(ir::ConvertOp::Narrow, size, ir::Type::I32)
    }

    /// Whether this is where [`emit_size`](Self::emit_size) reads the kind of event. A source's own
    /// `break` never indexes a table.
    pub(crate) fn is_for_size(function: &ir::Function, inst: ir::Inst) -> bool {
        matches!(inst, ir::Inst::Table(_, index) if function.inst(index) == ir::Inst::Event(EventField::Kind))
    }

    fn emit_flag(b: &mut ir::Builder<'_>, flag: u8) -> ir::Value {
        let flags = b.event(EventField::Flags);
        let bit = b.binary_with(ir::BinaryOp::And, flags, flag.into());
        b.compare_with(ir::CompareOp::Ne, bit, 0)
    }
}
