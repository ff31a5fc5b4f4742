//! Types, values and events as C sees them.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use breakwhen::{DataType, Event, EventKind, Type, Value};

use crate::error::{Failure, bw_status, guard, required};
use crate::ffi::Buffer;

/// The type of a field or a value.
pub type bw_type = u32;
/// One byte, true unless it is 0.
pub const BW_BOOL: bw_type = 0;
/// `int8_t`
pub const BW_S8: bw_type = 1;
/// `uint8_t`
pub const BW_U8: bw_type = 2;
/// `int16_t`
pub const BW_S16: bw_type = 3;
/// `uint16_t`
pub const BW_U16: bw_type = 4;
/// `int32_t`
pub const BW_S32: bw_type = 5;
/// `uint32_t`
pub const BW_U32: bw_type = 6;
/// `int64_t`
pub const BW_S64: bw_type = 7;
/// `uint64_t`
pub const BW_U64: bw_type = 8;
/// `float`
pub const BW_F32: bw_type = 9;
/// 32 three-state bits in a `uint64_t`: the 1s in its low half, the Xs in its high half.
pub const BW_TRI: bw_type = 10;
/// `double`. It is also the type of an NCT number, where vacant is a NaN.
pub const BW_F64: bw_type = 11;
/// Values only: a 6K binary value, packed as `BW_TRI` is.
pub const BW_VARB: bw_type = 12;
/// Values only: a 6K number, as a signed count of hundred-millionths.
pub const BW_DECIMAL: bw_type = 13;

const TYPES: [Type; 14] = {
    use Type::*;
    [Bool, S8, U8, S16, U16, S32, U32, S64, U64, F32, Tri, F64, Varb, Decimal]
};

/// The item that one of the header's constants stands for.
pub(crate) fn numbered<T: Copy>(all: &[T], number: u32, what: &str) -> Result<T, Failure> {
    all.get(number as usize)
        .copied()
        .ok_or_else(|| Failure::invalid(&format!("there is no such {what}")))
}

pub(crate) fn to_type(ty: bw_type) -> Result<Type, Failure> {
    numbered(&TYPES, ty, "type")
}

/// A result, or the value of a variable.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_value {
    /// How to read the bits.
    pub r#type: bw_type,
    /// A signed integer is extended by its sign, so `(int64_t)bits` is its value.
    pub bits: u64,
}

impl From<Value> for bw_value {
    fn from(value: Value) -> Self {
        let position =
            TYPES.iter().position(|&ty| ty == value.ty()).expect("every type has a number");
        Self { r#type: position as bw_type, bits: value.to_bits() }
    }
}

impl bw_value {
    pub(crate) fn get(self) -> Result<Value, Failure> {
        Ok(Value::from_bits(to_type(self.r#type)?, self.bits))
    }
}

/// Room enough for `bw_value_format` to write any value.
pub const BW_VALUE_TEXT_SIZE: usize = 400;

/// Writes a value as its language prints it, followed by a NUL.
#[unsafe(no_mangle)]
pub extern "C" fn bw_value_format(value: bw_value, buffer: Buffer, size: usize) -> bw_status {
    guard(|| buffer.fill(size, &value.get()?.to_string()))
}

/// Whether a breakpoint with this result would hold.
#[unsafe(no_mangle)]
pub extern "C" fn bw_value_is_true(
    value: bw_value,
    result: Option<&mut MaybeUninit<bool>>,
) -> bw_status {
    guard(|| store(result, || Ok(value.get()?.is_true())))
}

/// Checks that there is somewhere to put a result before making it.
pub(crate) fn store<T>(
    result: Option<&mut MaybeUninit<T>>,
    make: impl FnOnce() -> Result<T, Failure>,
) -> Result<(), Failure> {
    required(result)?.write(make()?);
    Ok(())
}

/// The kind of an event: the value of the name `break`.
pub type bw_event_kind = u32;
/// The CPU is about to take an exception.
pub const BW_EXCEPTION: bw_event_kind = 0;
/// The CPU is about to run an instruction.
pub const BW_EXECUTE: bw_event_kind = 1;
/// The CPU has read memory.
pub const BW_READ: bw_event_kind = 2;
/// The CPU is about to write memory.
pub const BW_WRITE: bw_event_kind = 3;

pub(crate) fn to_kind(kind: bw_event_kind) -> Result<EventKind, Failure> {
    EventKind::from_number(kind).ok_or_else(|| Failure::invalid("there is no such kind of event"))
}

/// The type of the data in a memory access: the value of the name `type`.
pub type bw_data_type = u32;
/// A signed byte.
pub const BW_DATA_S8: bw_data_type = 0;
/// An unsigned byte.
pub const BW_DATA_U8: bw_data_type = 1;
/// A signed halfword.
pub const BW_DATA_S16: bw_data_type = 2;
/// An unsigned halfword.
pub const BW_DATA_U16: bw_data_type = 3;
/// A word. On a 64-bit machine, `value` is negative only if you pass it as a negative number.
pub const BW_DATA_S32: bw_data_type = 4;
/// A word that holds a float.
pub const BW_DATA_F32: bw_data_type = 5;
/// A doubleword.
pub const BW_DATA_S64: bw_data_type = 6;

pub(crate) fn to_data_type(ty: bw_data_type) -> Result<DataType, Failure> {
    DataType::from_number(ty).ok_or_else(|| Failure::invalid("there is no such type of data"))
}

/// What the names `break`, `type`, `code`, `address` and `value` read.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_event {
    /// `break`
    pub kind: bw_event_kind,
    /// `type`
    pub data_type: bw_data_type,
    /// `code`
    pub code: u32,
    /// `address`
    pub address: u64,
    /// `value`
    pub value: i64,
}

impl From<Event> for bw_event {
    fn from(event: Event) -> Self {
        Self {
            kind: event.kind() as u32,
            data_type: event.data_type() as u32,
            code: event.code(),
            address: event.address(),
            value: event.value(),
        }
    }
}

impl bw_event {
    pub(crate) fn get(self) -> Result<Event, Failure> {
        let event = Event::new(to_kind(self.kind)?).with_data_type(to_data_type(self.data_type)?);
        Ok(event.with_code(self.code).with_address(self.address).with_value(self.value))
    }
}
