//! The steps that say what is at each address.
#![allow(unsafe_code)]

use breakwhen::{ByteOrder, Input, Space, Tri, Type, Value};

use super::layout::Scope;
use super::names::with_scalar;
use super::region::{
    self, bw_reader, bw_region, bw_region_array, bw_region_buffer, bw_region_callback,
    bw_region_mirror,
};
use super::{Builder, Draft, advance, bw_builder, bw_getter, step};
use crate::error::{Failure, bw_status, required};
use crate::ffi::{Text, User};
use crate::values::{BW_U8, BW_U32, BW_U64, bw_data_type, bw_type, to_data_type, to_type};

/// Calls the method that both a named space and the CPU's have, on the one being described.
macro_rules! in_current_space {
    ($draft:ident.$method:ident($($argument:expr),*)) => {
        Ok(match $draft.space {
            Some(space) => Draft { space: Some(space.$method($($argument),*)), ..$draft },
            None => Draft { builder: $draft.builder.$method($($argument),*), ..$draft },
        })
    };
}

/// Takes a step that a named space does not have.
fn in_main_space(
    handle: Option<&mut bw_builder>,
    change: impl FnOnce(Builder, &Scope) -> Result<Builder, Failure>,
) -> bw_status {
    advance(handle, |draft| match draft.space {
        Some(_) => Err(Failure::invalid(
            "this step is only for the CPU's space: call `bw_builder_main_space` first",
        )),
        None => Ok(Draft { builder: change(draft.builder, &draft.scope)?, ..draft }),
    })
}

/// Adds an address space of up to 64 bits, which expressions read as `name[address]`. Later steps
/// give it its memory, fallback, byte order, alignment and default read, until the next space or
/// `bw_builder_main_space`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_space(
    builder: Option<&mut bw_builder>,
    name: Text,
    address_bits: u32,
) -> bw_status {
    advance(builder, |draft| {
        Ok(Draft { space: Some(Space::new(name.get()?, address_bits)), ..draft.end_space() })
    })
}

/// Goes back to describing the CPU's own space.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_main_space(builder: Option<&mut bw_builder>) -> bw_status {
    advance(builder, |draft| Ok(draft.end_space()))
}

/// Maps a region at the addresses from `first` to `last`, and frees it whether or not that succeeds.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_map(
    builder: Option<&mut bw_builder>,
    first: u64,
    last: u64,
    region: Option<Box<bw_region>>,
) -> bw_status {
    advance(builder, |draft| {
        let region = region::take(region, &draft.scope)?;
        in_current_space!(draft.memory(first..=last, region))
    })
}

/// Declares addresses at which the CPU's space switches banks. The integer at `bank_offset` says
/// which is there now. `banks` has them all side by side, from bank 0 on, and is freed as by
/// `bw_builder_map`. Each is as long as the window, unless `bw_region_bank_size` says otherwise.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_window(
    builder: Option<&mut bw_builder>,
    first: u64,
    last: u64,
    bank_type: bw_type,
    bank_offset: usize,
    banks: Option<Box<bw_region>>,
) -> bw_status {
    in_main_space(builder, |builder, scope| {
        let banks = region::take(banks, scope)?;
        with_scalar!(bank_type, T => |_| Ok(builder.window(first..=last, scope.field::<T>(bank_offset)?, banks)))?
    })
}

/// The same, for a bank whose number the host computes.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_window_getter(
    builder: Option<&mut bw_builder>,
    first: u64,
    last: u64,
    bank: bw_getter,
    user: User,
    banks: Option<Box<bw_region>>,
) -> bw_status {
    in_main_space(builder, |builder, scope| {
        let (bank, banks) = (required(bank)?, region::take(banks, scope)?);
        let bank = Input::getter(move |state| bank(state, user) as u32);
        Ok(builder.window(first..=last, bank, banks))
    })
}

/// Gives the bytes that no region or window has. Without this they read as 0.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_fallback(
    builder: Option<&mut bw_builder>,
    reader: bw_reader,
    user: User,
) -> bw_status {
    advance(builder, |draft| {
        let reader = required(reader)?;
        in_current_space!(draft.fallback(move |state, address| reader(state, address, user)))
    })
}

/// Kept for released programs: use `bw_builder_map` with `bw_region_array` and `bw_region_mirror`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_memory(
    builder: Option<&mut bw_builder>,
    first: u64,
    last: u64,
    offset: usize,
    length: usize,
    mirror: u64,
) -> bw_status {
    let region = bw_region_array(builder.as_deref(), BW_U8, offset, length);
    bw_builder_map(builder, first, last, Some(bw_region_mirror(Some(region), mirror)))
}

/// Kept for released programs: use `bw_builder_map` with `bw_region_buffer`. Here the elements are
/// bytes, and the length is a `size_t`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_memory_pointer(
    builder: Option<&mut bw_builder>,
    first: u64,
    last: u64,
    pointer_offset: usize,
    length_offset: usize,
    mirror: u64,
) -> bw_status {
    let size_t = if usize::BITS == 64 { BW_U64 } else { BW_U32 };
    let region = bw_region_buffer(builder.as_deref(), BW_U8, pointer_offset, size_t, length_offset);
    bw_builder_map(builder, first, last, Some(bw_region_mirror(Some(region), mirror)))
}

/// Kept for released programs: use `bw_builder_map` with `bw_region_callback`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_memory_callback(
    builder: Option<&mut bw_builder>,
    first: u64,
    last: u64,
    reader: bw_reader,
    user: User,
) -> bw_status {
    let region = bw_region_callback(builder.as_deref(), reader, user);
    bw_builder_map(builder, first, last, Some(region))
}

/// Sets the width at which the CPU's addresses wrap. The default is the least of 16, 32 and 64 that
/// holds every region and the program counter.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_address_bits(
    builder: Option<&mut bw_builder>,
    bits: u32,
) -> bw_status {
    in_main_space(builder, |builder, _| Ok(builder.address_bits(bits)))
}

/// Makes memory big-endian. The default is little-endian, and for a named space the CPU's order.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_big_endian(builder: Option<&mut bw_builder>) -> bw_status {
    advance(builder, |draft| in_current_space!(draft.byte_order(ByteOrder::Big)))
}

/// Makes memory little-endian, for a named space of a big-endian machine.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_little_endian(builder: Option<&mut bw_builder>) -> bw_status {
    advance(builder, |draft| in_current_space!(draft.byte_order(ByteOrder::Little)))
}

/// Makes a read ignore the address bits below its own size or `bytes`, whichever is less.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_alignment(
    builder: Option<&mut bw_builder>,
    bytes: usize,
) -> bw_status {
    advance(builder, |draft| in_current_space!(draft.alignment(bytes)))
}

/// Sets what `[address]` reads when no type stands before it. The default is an unsigned byte.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_default_read(
    builder: Option<&mut bw_builder>,
    r#type: bw_data_type,
) -> bw_status {
    advance(builder, |draft| in_current_space!(draft.default_read(to_data_type(r#type)?)))
}

/// Says that every read and write in the CPU's space has data of this type. Only warnings use this.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_access_type(
    builder: Option<&mut bw_builder>,
    r#type: bw_data_type,
) -> bw_status {
    step(builder, |builder, _| Ok(builder.access_type(to_data_type(r#type)?)))
}
