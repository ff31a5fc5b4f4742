//! Reads a host's state through a [`Layout`]. All of this crate's `unsafe` is here.
#![allow(unsafe_code)]

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::{
    Backing, BankNumber, FieldId, GetterId, Layout, Length, Location, MemoryMap, Place, SpaceId,
    Width,
};

/// A function of the host, with the type of its state erased. Clones share it.
#[derive(Clone)]
pub struct HostFn {
    /// Knows the types of the closure and the state.
    call: unsafe fn(closure: *const (), state: *const u8, argument: u64) -> u64,
    closure: *const (),
    _owner: Arc<dyn Send + Sync>,
}

// SAFETY: the pointer is to what `_owner` holds, which is `Send` and `Sync`.
unsafe impl Send for HostFn {}
// SAFETY: as for `Send`.
unsafe impl Sync for HostFn {}

impl HostFn {
    /// Wraps a function of the state and one argument.
    pub fn new<S, F: Fn(&S, u64) -> u64 + Send + Sync + 'static>(function: F) -> Self {
        let owner = Arc::new(function);
        Self {
            // SAFETY: only `call` runs this, with the closure below and a state that its caller
            // vouches for.
            call: |closure, state, argument| unsafe {
                (*closure.cast::<F>())(&*state.cast::<S>(), argument)
            },
            closure: Arc::as_ptr(&owner).cast(),
            _owner: owner,
        }
    }

    /// Calls the function.
    ///
    /// # Safety
    /// `state` must come from a live `&S`, for the `S` that `new` was given.
    #[inline]
    pub unsafe fn call(&self, state: *const u8, argument: u64) -> u64 {
        // SAFETY: `_owner` keeps the closure alive, and the rest is passed on to the caller.
        unsafe { (self.call)(self.closure, state, argument) }
    }
}

impl fmt::Debug for HostFn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HostFn")
    }
}

/// A borrowed host state together with the layout that describes it.
#[derive(Clone, Copy, Debug)]
pub struct State<'a> {
    layout: &'a Layout,
    base: *const u8,
    borrow: PhantomData<&'a u8>,
}

impl<'a> State<'a> {
    /// Pairs a state with its layout.
    ///
    /// # Safety
    /// Every field and buffer of `layout` must be initialised memory that `state` keeps readable,
    /// and every [`HostFn`] in it must have been made for `S`.
    #[inline]
    pub unsafe fn new<S>(layout: &'a Layout, state: &'a S) -> Self {
        Self { layout, base: std::ptr::from_ref(state).cast(), borrow: PhantomData }
    }

    /// The layout.
    #[inline]
    pub fn layout(self) -> &'a Layout {
        self.layout
    }

    /// The address of the state.
    #[inline]
    pub fn base(self) -> *const u8 {
        self.base
    }

    /// A field, extended to 64 bits.
    pub fn load(self, field: FieldId) -> u64 {
        // SAFETY: `new`'s caller vouched for every field of the layout.
        unsafe { self.layout.fields[field.index()].read(self.base) }
    }

    /// A getter's value, extended to 64 bits.
    pub fn call(self, getter: GetterId) -> u64 {
        let getter = &self.layout.getters[getter.index()];
        // SAFETY: `new`'s caller vouched that the layout's functions take this state.
        getter.scalar.extend(unsafe { getter.function.call(self.base, 0) })
    }

    /// The bytes of a read, in the order of their addresses.
    pub fn bytes(self, space: SpaceId, address: u64, width: Width) -> impl Iterator<Item = u8> {
        let map = self.layout.map(space);
        map.byte_addresses(address, width).map(move |on_bus| self.byte(map, on_bus, address))
    }

    /// `map` is one of the layout's, and `whole` is the address that the read was given.
    fn byte(self, map: &MemoryMap, address: u64, whole: u64) -> u8 {
        let Some(region) = map.region_at(address) else { return 0 };
        let bank_start = region.bank.map(|bank| {
            let number = match bank.number {
                BankNumber::Field(field) => self.load(field),
                BankNumber::Getter(getter) => self.call(getter),
                BankNumber::InAddress => whole >> 32,
            };
            u64::from(number as u32).wrapping_mul(bank.size)
        });
        let offset = (address - region.origin).wrapping_add(bank_start.unwrap_or(0));
        let buffer = match &region.backing {
            Backing::Callback(function) => {
                let argument = if bank_start.is_some() { offset } else { address };
                // SAFETY: `new`'s caller vouched that the layout's functions take this state.
                return unsafe { function.call(self.base, argument) } as u8;
            }
            Backing::Buffer(buffer) => buffer,
        };
        let elements = match buffer.length {
            Length::Fixed(length) => length,
            // SAFETY: `new`'s caller vouched for the length of every buffer.
            Length::Field(place) => match unsafe { place.read(self.base) } {
                bits if place.scalar.signed && (bits as i64) < 0 => 0,
                bits => bits as usize,
            },
        };
        let length = elements * buffer.element.bytes();
        let offset = offset & buffer.mirror.mask(length);
        if offset >= length as u64 {
            return 0;
        }
        let offset = offset ^ buffer.flipped_bits(map.order);
        // SAFETY: `new`'s caller vouched for `length` bytes at the start. The offset was less, and
        // is still within the same element.
        unsafe { buffer.start.address(self.base).add(offset as usize).read() }
    }
}

impl Location {
    /// # Safety
    /// Every pointer on the way from `base` must be valid.
    #[inline(always)]
    unsafe fn address(&self, base: *const u8) -> *const u8 {
        // SAFETY: passed on to the caller.
        let follow = |base: *const u8, &offset| unsafe {
            base.add(offset).cast::<*const u8>().read_unaligned()
        };
        self.pointers().iter().fold(base, follow).wrapping_add(self.offset())
    }
}

impl Place {
    /// Its value, extended to 64 bits.
    ///
    /// # Safety
    /// The state at `base` must have this integer.
    pub unsafe fn read(&self, base: *const u8) -> u64 {
        // SAFETY: passed on to the caller.
        let bits = unsafe {
            let address = self.location.address(base);
            match self.scalar.width {
                Width::W8 => address.read().into(),
                Width::W16 => address.cast::<u16>().read_unaligned().into(),
                Width::W32 => address.cast::<u32>().read_unaligned().into(),
                Width::W64 => address.cast::<u64>().read_unaligned(),
            }
        };
        self.scalar.extend(bits)
    }
}
