//! Reads a state through its machine, from Rust.
#![allow(unsafe_code)]

use breakwhen_ir::State;

use super::{ForState, Leaf, Machine, Scalar};

impl<S> Machine<S> {
    /// A state, readable through this machine's layout.
    #[inline]
    pub(crate) fn view<'a>(&'a self, state: &'a S) -> State<'a> {
        // SAFETY: a `Machine<S>` is built only from fields, regions and getters of an `S`.
        unsafe { State::new(&self.description().layout, state) }
    }
}

/// The program counter, where it is a field of type `T`.
pub(crate) struct CounterField<S, T> {
    offset: usize,
    types: ForState<(S, T)>,
}

impl<S, T: Scalar> CounterField<S, T> {
    pub(crate) fn of(machine: &Machine<S>) -> Option<Self> {
        let Leaf::Field(field) = machine.description().program_counter? else { return None };
        let place = machine.description().layout.fields[field.index()];
        let is_integer = T::TYPE.as_integer() == Some(place.scalar);
        is_integer.then_some(Self { offset: place.offset, types: std::marker::PhantomData })
    }

    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    #[inline(always)]
    pub(crate) fn read(&self, state: &S) -> T {
        // SAFETY: a `Machine<S>` says that an `S` has an integer of this very type here.
        unsafe { std::ptr::from_ref(state).byte_add(self.offset).cast::<T>().read_unaligned() }
    }
}
