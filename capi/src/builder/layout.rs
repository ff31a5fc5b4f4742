//! Turns the offsets that C gives into fields and regions, once they are known to lie in the state.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::sync::Arc;

use breakwhen::unstable::{self, Elements};
use breakwhen::{Field, Region, Type};

use crate::error::Failure;
use crate::ffi::State;

/// The struct that offsets are in: the state, or one that it leads to. The header requires every
/// state to have the sizes and the pointers that the host gave.
#[derive(Clone)]
pub(super) struct Scope {
    /// Shared by all the scopes of one builder, and so tells which that is.
    state_size: Arc<usize>,
    /// The place of each pointer on the way, and the size of what it points to.
    path: Vec<(Spot, usize)>,
    /// Those that the host has been given stand-ins for.
    addresses: Arc<Vec<NonZeroUsize>>,
}

#[derive(Clone, Copy)]
enum Spot {
    Offset(usize),
    Address(NonZeroUsize),
}

/// No struct reaches this far.
const FIRST_STAND_IN: usize = usize::MAX / 2 + 2;
/// They are far apart, so that one with something added to it is refused.
const STAND_IN_SPACING: usize = 1 << (usize::BITS / 2);

impl Scope {
    pub(super) fn new(state_size: usize) -> Self {
        Self { state_size: Arc::new(state_size), path: vec![], addresses: Arc::default() }
    }

    /// A number that stands for a fixed address, wherever an offset is due.
    pub(super) fn stand_in(&mut self, address: NonZeroUsize) -> Result<usize, Failure> {
        let distance = self.addresses.len().saturating_mul(STAND_IN_SPACING);
        Arc::make_mut(&mut self.addresses).push(address);
        FIRST_STAND_IN.checked_add(distance).ok_or_else(|| Failure::invalid("too many addresses"))
    }

    pub(super) fn has_state_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.state_size, &other.state_size)
    }

    pub(super) fn follow(&self, pointer_offset: usize, size: usize) -> Result<Self, Failure> {
        let mut inner = self.clone();
        inner.path.push((self.spot(pointer_offset, size_of::<*const u8>())?, size));
        Ok(inner)
    }

    pub(super) fn unfollow(mut self) -> Result<Self, Failure> {
        self.path.pop().ok_or_else(|| Failure::invalid("no pointer has been followed"))?;
        Ok(self)
    }

    /// Where `length` bytes are, given their offset or a stand-in.
    fn spot(&self, offset: usize, length: usize) -> Result<Spot, Failure> {
        let distance = offset.checked_sub(FIRST_STAND_IN).filter(|it| it % STAND_IN_SPACING == 0);
        if let Some(&address) = distance.and_then(|it| self.addresses.get(it / STAND_IN_SPACING)) {
            return Ok(Spot::Address(address));
        }
        let (what, size) =
            self.path.last().map_or(("state", *self.state_size), |&(_, size)| ("struct", size));
        match offset.checked_add(length) {
            Some(end) if end <= size => Ok(Spot::Offset(offset)),
            _ => Err(Failure::invalid(&format!(
                "{length} bytes at offset {offset} are outside a {what} of {size} bytes"
            ))),
        }
    }

    /// A field at the start of `length` bytes.
    fn start<T>(&self, offset: usize, length: usize) -> Result<Field<State, T>, Failure> {
        let (mut root, mut offsets) = (None, vec![]);
        for spot in self.path.iter().map(|step| step.0).chain([self.spot(offset, length)?]) {
            match spot {
                Spot::Offset(offset) => offsets.push(offset),
                Spot::Address(address) => (root, offsets) = (Some(address), vec![0]),
            }
        }
        let last = offsets.pop().unwrap_or(0);
        // SAFETY: each pointer and the bytes are within their structs, or at an address that the host
        // answers for. breakwhen reads a field only as an integer.
        Ok(unsafe { unstable::field_behind(root, &offsets, last) })
    }

    pub(super) fn field<T>(&self, offset: usize) -> Result<Field<State, T>, Failure> {
        self.start(offset, size_of::<T>())
    }

    /// Elements that are in the struct itself.
    pub(super) fn array(
        &self,
        element: Type,
        offset: usize,
        count: usize,
    ) -> Result<Region<State>, Failure> {
        let size = integer_size(element, "an element")?;
        let length =
            count.checked_mul(size).ok_or_else(|| Failure::invalid("too many elements"))?;
        let start = self.start(offset, length)?;
        // SAFETY: the elements are within the struct.
        let region = unsafe { unstable::region(start, Elements::Fixed(count), size) };
        Ok(region.expect("the elements are integers"))
    }

    /// Elements that the struct points to, and has the number of.
    pub(super) fn buffer(
        &self,
        element: Type,
        pointer_offset: usize,
        length_type: Type,
        length_offset: usize,
    ) -> Result<Region<State>, Failure> {
        let size = integer_size(element, "an element")?;
        let start = self.follow(pointer_offset, 0)?.start(0, 0)?;
        let length = self.start(length_offset, integer_size(length_type, "a length")?)?;
        // SAFETY: both members are within the struct, and the header makes the host answer for
        // what they say.
        let region = unsafe { unstable::region(start, Elements::Field(length, length_type), size) };
        Ok(region.expect("the elements and the length are integers"))
    }
}

fn integer_size(ty: Type, what: &str) -> Result<usize, Failure> {
    match ty {
        Type::S8 | Type::U8 => Ok(1),
        Type::S16 | Type::U16 => Ok(2),
        Type::S32 | Type::U32 => Ok(4),
        Type::S64 | Type::U64 => Ok(8),
        _ => Err(Failure::invalid(&format!("{what} must be an integer"))),
    }
}
