//! Reads a state through its machine, from Rust.
#![allow(unsafe_code)]

use std::sync::Arc;

use breakwhen_ir::{Backing, HostFn, Place, State, Width};

use super::{Description, Leaf, Machine};

impl<S> Machine<S> {
    /// A state, readable through this machine's layout.
    #[inline]
    pub(crate) fn view<'a>(&'a self, state: &'a S) -> State<'a> {
        // SAFETY: a `Machine<S>` is built only from fields, regions and getters of an `S`.
        unsafe { State::new(&self.description().layout, state) }
    }

    pub(crate) fn shared_description(&self) -> Arc<Description> {
        self.description.clone()
    }
}

impl Leaf {
    fn read(self, state: State<'_>) -> u64 {
        match self {
            Self::Field(field) => state.load(field),
            Self::Getter(getter) => state.call(getter),
        }
    }
}

impl Description {
    /// The program counter, or 0 if there is none.
    pub(crate) fn pc(&self, state: State<'_>) -> u64 {
        self.program_counter.map_or(0, |leaf| leaf.read(state) & self.counter_mask())
    }

    /// The first bank that has the bytes which are now at an address, if that is in a window.
    pub(crate) fn bank_at(&self, state: State<'_>, address: u64) -> Option<u32> {
        assert!(std::ptr::eq(state.layout(), &*self.layout), "the state has another layout");
        let window = self.windows().iter().find(|window| window.range.contains(&address))?;
        let number = window.bank.read(state) as u32;
        let (Backing::Buffer(buffer), Some(bank)) = (&window.region.backing, window.region.bank)
        else {
            return Some(number);
        };
        // SAFETY: a window's buffer is one of the layout's.
        let mask = buffer.mirror.mask(unsafe { buffer.bytes(state.base()) });
        Some(((u64::from(number).wrapping_mul(bank.size) & mask) / bank.size) as u32)
    }
}

/// The program counter, in the form that is quickest to read.
pub(crate) struct Counter {
    pub(crate) place: Option<Place>,
    getter: Option<HostFn>,
    /// The bits that it has.
    pub(crate) mask: u64,
    pub(crate) way: Way,
}

/// Where a program counter is. One jump picks among these, so no machine pays for the tests of another.
#[derive(Clone, Copy)]
pub(crate) enum Way {
    Flat16(Flat),
    Flat32(Flat),
    Flat64(Flat),
    Behind16(Behind),
    Behind32(Behind),
    Behind64(Behind),
    Other,
}

/// An offset in the state itself.
#[derive(Clone, Copy)]
pub(crate) struct Flat(usize);

/// The offset of a pointer in the state, and an offset from where that points.
#[derive(Clone, Copy)]
pub(crate) struct Behind(usize, usize);

/// Either of those, for 16 bits.
pub(crate) enum Near {
    Flat(Flat),
    Behind(Behind),
}

impl Way {
    fn of(place: Place) -> Self {
        let offset = place.location.offset();
        match (place.location.root(), place.location.pointers(), place.scalar.width) {
            (None, [], Width::W16) => Self::Flat16(Flat(offset)),
            (None, [], Width::W32) => Self::Flat32(Flat(offset)),
            (None, [], Width::W64) => Self::Flat64(Flat(offset)),
            (None, &[pointer], Width::W16) => Self::Behind16(Behind(pointer, offset)),
            (None, &[pointer], Width::W32) => Self::Behind32(Behind(pointer, offset)),
            (None, &[pointer], Width::W64) => Self::Behind64(Behind(pointer, offset)),
            _ => Self::Other,
        }
    }

    pub(crate) fn short(self) -> Option<Near> {
        match self {
            Self::Flat16(flat) => Some(Near::Flat(flat)),
            Self::Behind16(behind) => Some(Near::Behind(behind)),
            _ => None,
        }
    }
}

impl Counter {
    pub(crate) fn of(machine: &Description) -> Self {
        let (place, getter) = match machine.program_counter {
            Some(Leaf::Field(field)) => (Some(machine.layout.fields[field.index()]), None),
            Some(Leaf::Getter(getter)) => {
                (None, Some(machine.layout.getters[getter.index()].function.clone()))
            }
            None => (None, None),
        };
        Self { place, getter, mask: machine.counter_mask(), way: place.map_or(Way::Other, Way::of) }
    }

    /// Its value, or 0 if there is none.
    ///
    /// # Safety
    /// The state must be one of its machine's.
    #[inline(always)]
    pub(crate) unsafe fn read(&self, state: *const u8) -> u64 {
        match &self.getter {
            // SAFETY: passed on to the caller.
            Some(getter) => unsafe { getter.call(state, 0) },
            // SAFETY: as above.
            None => self.place.as_ref().map_or(0, |place| unsafe { place.read(state) } & self.mask),
        }
    }
}

impl Flat {
    /// # Safety
    /// The state must have a `T` there.
    #[inline(always)]
    pub(crate) unsafe fn read<T: Into<u64>>(&self, state: *const u8) -> u64 {
        // SAFETY: passed on to the caller.
        unsafe { state.add(self.0).cast::<T>().read_unaligned().into() }
    }
}

impl Behind {
    /// # Safety
    /// The state must lead to a `T` that way.
    #[inline(always)]
    pub(crate) unsafe fn read<T: Into<u64>>(&self, state: *const u8) -> u64 {
        // SAFETY: passed on to the caller.
        unsafe { Flat(self.1).read::<T>(state.add(self.0).cast::<*const u8>().read_unaligned()) }
    }
}

impl Near {
    /// # Safety
    /// The state must lead to a `u16` that way.
    #[inline(always)]
    pub(crate) unsafe fn read(&self, state: *const u8) -> u64 {
        // SAFETY: passed on to the caller.
        unsafe {
            match self {
                Self::Flat(flat) => flat.read::<u16>(state),
                Self::Behind(behind) => {
                    std::hint::cold_path();
                    behind.read::<u16>(state)
                }
            }
        }
    }
}
