//! Reads a state through its machine, from Rust.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use breakwhen_ir::{Backing, HostFn, Place, State};

use super::{ForState, Leaf, Machine};

impl<S> Machine<S> {
    /// A state, readable through this machine's layout.
    #[inline]
    pub(crate) fn view<'a>(&'a self, state: &'a S) -> State<'a> {
        // SAFETY: a `Machine<S>` is built only from fields, regions and getters of an `S`.
        unsafe { State::new(&self.description().layout, state) }
    }

    /// The first bank that has the bytes which are now at an address, if that is in a window.
    pub(crate) fn bank_at(&self, state: &S, address: u64) -> Option<u32> {
        let mut windows = self.description().windows().iter();
        let (window, state) =
            (windows.find(|window| window.range.contains(&address))?, self.view(state));
        let number = match window.bank {
            Leaf::Field(field) => state.load(field),
            Leaf::Getter(getter) => state.call(getter),
        } as u32;
        let (Backing::Buffer(buffer), Some(bank)) = (&window.region.backing, window.region.bank)
        else {
            return Some(number);
        };
        // SAFETY: a window's buffer is that of an `S`.
        let mask = buffer.mirror.mask(unsafe { buffer.bytes(state.base()) });
        Some(((u64::from(number).wrapping_mul(bank.size) & mask) / bank.size) as u32)
    }
}

/// The program counter of an `S`.
pub(crate) struct Counter<S> {
    place: Option<Place>,
    getter: Option<HostFn>,
    mask: u64,
    state: ForState<S>,
}

/// A `T` that is in an `S` itself.
pub(crate) struct Flat<S, T> {
    offset: usize,
    types: ForState<(S, T)>,
}

/// A `T` that is behind one pointer.
pub(crate) struct Behind<S, T> {
    pointer: usize,
    offset: usize,
    types: ForState<(S, T)>,
}

/// Either of those.
pub(crate) enum Near<S, T> {
    Flat(Flat<S, T>),
    Behind(Behind<S, T>),
}

/// An integer that any bits are a value of.
pub(crate) trait Word: Into<u64> {}

impl Word for u16 {}
impl Word for u32 {}
impl Word for u64 {}

impl<S> Counter<S> {
    pub(crate) fn of(machine: &Machine<S>) -> Self {
        let machine = machine.description();
        let (place, getter) = match machine.program_counter {
            Some(Leaf::Field(field)) => (Some(machine.layout.fields[field.index()]), None),
            Some(Leaf::Getter(getter)) => {
                (None, Some(machine.layout.getters[getter.index()].function.clone()))
            }
            None => (None, None),
        };
        Self { place, getter, mask: machine.counter_mask(), state: PhantomData }
    }

    pub(crate) fn place(&self) -> Option<Place> {
        self.place
    }

    /// The bits that it has.
    pub(crate) fn mask(&self) -> u64 {
        self.mask
    }

    fn place_of<T>(&self, pointers: usize) -> Option<&Place> {
        self.place.as_ref().filter(|place| {
            place.scalar.width.bytes() == size_of::<T>()
                && place.location.root().is_none()
                && place.location.pointers().len() == pointers
        })
    }

    pub(crate) fn flat<T: Word>(&self) -> Option<Flat<S, T>> {
        Some(Flat { offset: self.place_of::<T>(0)?.location.offset(), types: PhantomData })
    }

    pub(crate) fn behind<T: Word>(&self) -> Option<Behind<S, T>> {
        let location = self.place_of::<T>(1)?.location;
        Some(Behind {
            pointer: location.pointers()[0],
            offset: location.offset(),
            types: PhantomData,
        })
    }

    pub(crate) fn near<T: Word>(&self) -> Option<Near<S, T>> {
        self.flat().map(Near::Flat).or(self.behind().map(Near::Behind))
    }

    /// Its value, or 0 if there is none.
    #[inline(always)]
    pub(crate) fn read(&self, state: &S) -> u64 {
        let state = std::ptr::from_ref(state).cast();
        match &self.getter {
            // SAFETY: it is a getter of a `Machine<S>`.
            Some(getter) => unsafe { getter.call(state, 0) },
            // SAFETY: a `Machine<S>` says that an `S` has such an integer there.
            None => self.place.as_ref().map_or(0, |place| unsafe { place.read(state) } & self.mask),
        }
    }
}

impl<S, T: Word> Flat<S, T> {
    #[inline(always)]
    pub(crate) fn read(&self, state: &S) -> u64 {
        // SAFETY: a `Machine<S>` says that an `S` has an integer of this size there.
        unsafe {
            std::ptr::from_ref(state).byte_add(self.offset).cast::<T>().read_unaligned().into()
        }
    }
}

impl<S, T: Word> Behind<S, T> {
    #[inline(always)]
    pub(crate) fn read(&self, state: &S) -> u64 {
        // SAFETY: a `Machine<S>` says that an `S` leads to an integer of this size that way.
        unsafe {
            let holder = std::ptr::from_ref(state).byte_add(self.pointer).cast::<*const T>();
            holder.read_unaligned().byte_add(self.offset).read_unaligned().into()
        }
    }
}

impl<S, T: Word> Near<S, T> {
    #[inline(always)]
    pub(crate) fn read(&self, state: &S) -> u64 {
        match self {
            Self::Flat(flat) => flat.read(state),
            Self::Behind(behind) => {
                std::hint::cold_path();
                behind.read(state)
            }
        }
    }
}
