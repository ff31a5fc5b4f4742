//! What answers for a range of addresses.
#![allow(unsafe_code)]

use breakwhen::Region;

use super::bw_builder;
use super::layout::Scope;
use crate::error::{Failure, required};
use crate::ffi::{State, User};
use crate::values::{bw_type, to_type};

/// Memory that is not yet mapped. Its offsets are in the struct that its builder was in when it was
/// made. The step that maps it frees it, and reports any mistake in it.
pub struct bw_region(Result<(Scope, Region<State>), Failure>);

/// Looks up the byte at an address on the bus. It must have no side effects.
pub type bw_reader = Option<extern "C" fn(state: &State, address: u64, user: User) -> u8>;

/// Looks up the value of 1, 2, 4 or 8 bytes that the CPU would read at an address. It returns false
/// if there is none. It must have no side effects.
pub type bw_peek = Option<
    extern "C" fn(state: &State, address: u64, size: usize, value: &mut u64, user: User) -> bool,
>;

// `header/first.h` defines this for C, because cbindgen cannot spell its value.
const BW_MIRROR_LENGTH: u64 = u64::MAX - 1;

/// The region behind a handle, if its offsets were checked against the state of this scope.
pub(super) fn take(
    region: Option<Box<bw_region>>,
    scope: &Scope,
) -> Result<Region<State>, Failure> {
    let (made_in, region) = required(region)?.0?;
    match made_in.has_state_of(scope) {
        true => Ok(region),
        false => Err(Failure::invalid("this region was made for another builder")),
    }
}

fn make(
    builder: Option<&bw_builder>,
    make: impl FnOnce(&Scope) -> Result<Region<State>, Failure>,
) -> Box<bw_region> {
    Box::new(bw_region(required(builder).and_then(|handle| {
        let failed = || Failure::new(handle.failed_with, "the region's builder has failed");
        let scope = &handle.draft.as_ref().ok_or_else(failed)?.scope;
        Ok((scope.clone(), make(scope)?))
    })))
}

fn change(
    region: Option<Box<bw_region>>,
    change: impl FnOnce(Region<State>) -> Region<State>,
) -> Box<bw_region> {
    let region = required(region).and_then(|region| region.0);
    Box::new(bw_region(region.map(|(scope, region)| (scope, change(region)))))
}

/// A member that is an array of `count` integers of type `element`. The bytes of a wider element
/// appear in the byte order of the address space, whatever the host's is.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_array(
    builder: Option<&bw_builder>,
    element: bw_type,
    offset: usize,
    count: usize,
) -> Box<bw_region> {
    make(builder, |scope| scope.array(to_type(element)?, offset, count))
}

/// A member that points to `count` elements, and is never null.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_pointer(
    builder: Option<&bw_builder>,
    element: bw_type,
    pointer_offset: usize,
    count: usize,
) -> Box<bw_region> {
    make(builder, |scope| {
        scope.follow(pointer_offset, isize::MAX as usize)?.array(to_type(element)?, 0, count)
    })
}

/// A member that points to as many elements as another, of any integer type, says. The host may
/// change both between calls. The length must be 0 whenever the pointer is null.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_buffer(
    builder: Option<&bw_builder>,
    element: bw_type,
    pointer_offset: usize,
    length_type: bw_type,
    length_offset: usize,
) -> Box<bw_region> {
    make(builder, |scope| {
        scope.buffer(to_type(element)?, pointer_offset, to_type(length_type)?, length_offset)
    })
}

/// Bytes that the host looks up. In a window, the reader gets an offset from the start of bank 0.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_callback(
    builder: Option<&bw_builder>,
    reader: bw_reader,
    user: User,
) -> Box<bw_region> {
    make(builder, |_| {
        let reader = required(reader)?;
        Ok(Region::callback(move |state, address| reader(state, address, user)))
    })
}

/// Values that the host looks up and may refuse, for memory behind an MMU. A read that is refused
/// is a fault, unless it is within `readable(...)`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_peek(
    builder: Option<&bw_builder>,
    peek: bw_peek,
    user: User,
) -> Box<bw_region> {
    make(builder, |_| {
        let peek = required(peek)?;
        Ok(Region::peek(move |state, address, size| {
            let mut value = 0;
            peek(state, address, size, &mut value, user).then_some(value)
        }))
    })
}

/// Frees a region, and returns one whose bytes repeat. `mirror` is a mask that is one less than a
/// power of two, `BW_MIRROR_NONE` or `BW_MIRROR_LENGTH`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_mirror(region: Option<Box<bw_region>>, mirror: u64) -> Box<bw_region> {
    change(region, |region| match mirror {
        BW_MIRROR_LENGTH => region.mirrored(),
        mask => region.mirrored_by(mask),
    })
}

/// Frees a region, and returns one for a window that is smaller than a bank. That shows the part of
/// the bank that its addresses give, taken modulo this size.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_bank_size(
    region: Option<Box<bw_region>>,
    bytes: u64,
) -> Box<bw_region> {
    change(region, |region| region.bank_size(bytes))
}

/// Frees a region that will not be mapped.
#[unsafe(no_mangle)]
pub extern "C" fn bw_region_free(region: Option<Box<bw_region>>) {
    drop(region);
}
