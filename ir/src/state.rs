//! Reads a host's state through a [`Layout`]. All of this crate's `unsafe` is here.
#![allow(unsafe_code)]

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::{
    Backing, BankNumber, Buffer, ByteOrder, FieldId, GetterId, Layout, Length, Location, MemoryMap,
    Place, Region, SpaceId, Width,
};

/// A function of the host, with the type of its state erased. Clones share it.
#[derive(Clone)]
pub struct HostFn<A = u64, R = u64> {
    /// Knows the types of the closure and the state.
    call: unsafe fn(closure: *const (), state: *const u8, argument: A) -> R,
    closure: *const (),
    _owner: Arc<dyn Send + Sync>,
}

/// Gives the value of this width at an address, unless the host refuses. Only its low bits count.
pub type PeekFn = HostFn<(u64, Width), Option<u64>>;

// SAFETY: the pointer is to what `_owner` holds, which is `Send` and `Sync`.
unsafe impl<A, R> Send for HostFn<A, R> {}
// SAFETY: as for `Send`.
unsafe impl<A, R> Sync for HostFn<A, R> {}

impl<A, R> HostFn<A, R> {
    /// Wraps a function of the state and one argument.
    pub fn new<S, F: Fn(&S, A) -> R + Send + Sync + 'static>(function: F) -> Self {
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
    pub unsafe fn call(&self, state: *const u8, argument: A) -> R {
        // SAFETY: `_owner` keeps the closure alive, and the rest is passed on to the caller.
        unsafe { (self.call)(self.closure, state, argument) }
    }
}

impl<A, R> fmt::Debug for HostFn<A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HostFn")
    }
}

/// What comes of a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fetched {
    /// Every byte was there.
    Whole(u64),
    /// Nothing holds some byte, which is 0 here.
    Partial(u64),
    /// The host has refused, and was asked no further.
    Refused,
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

    /// The same, from the address of a state.
    ///
    /// # Safety
    /// As for [`new`](Self::new), and the state must outlive the result.
    #[inline]
    pub unsafe fn from_raw(layout: &'a Layout, base: *const u8) -> Self {
        Self { layout, base, borrow: PhantomData }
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

    /// Reads memory.
    pub fn read(self, space: SpaceId, address: u64, width: Width) -> Fetched {
        let map = self.layout.map(space);
        let start = address & map.start_mask(width);
        if let Some(region) = map.region_at(start)
            && matches!(region.backing, Backing::Peek(_))
            && region.range.end() - start >= width.bytes() as u64 - 1
        {
            return self.fetch(map, start, address, width);
        }
        let (mut value, mut is_whole) = (0, true);
        for (index, on_bus) in map.byte_addresses(address, width).enumerate() {
            let significance = match map.order {
                ByteOrder::Little => index,
                ByteOrder::Big => width.bytes() - 1 - index,
            };
            match self.fetch(map, on_bus, address, Width::W8) {
                Fetched::Whole(byte) => value |= byte << (8 * significance),
                Fetched::Partial(_) => is_whole = false,
                Fetched::Refused => return Fetched::Refused,
            }
        }
        if is_whole { Fetched::Whole(value) } else { Fetched::Partial(value) }
    }

    /// One byte or, from a peek, a whole value. `map` is one of the layout's, and `whole` is the
    /// address that the read was given.
    fn fetch(self, map: &MemoryMap, address: u64, whole: u64, width: Width) -> Fetched {
        let Some(region) = map.region_at(address) else { return Fetched::Partial(0) };
        let offset = self.offset_in_backing(region, address, whole);
        let argument = if region.bank.is_some() { offset } else { address };
        match &region.backing {
            Backing::Buffer(buffer) => {
                self.byte(buffer, map.order, offset).map_or(Fetched::Partial(0), Fetched::Whole)
            }
            Backing::Callback(function) => {
                // SAFETY: `new`'s caller vouched that the layout's functions take this state.
                Fetched::Whole(unsafe { function.call(self.base, argument) } & 0xFF)
            }
            // SAFETY: as above.
            Backing::Peek(function) => match unsafe { function.call(self.base, (argument, width)) }
            {
                Some(bits) => Fetched::Whole(bits & width.mask()),
                None => Fetched::Refused,
            },
        }
    }

    fn offset_in_backing(self, region: &Region, address: u64, whole: u64) -> u64 {
        let bank_start = region.bank.map_or(0, |bank| {
            let number = match bank.number {
                BankNumber::Field(field) => self.load(field),
                BankNumber::Getter(getter) => self.call(getter),
                BankNumber::InAddress => whole >> 32,
            };
            u64::from(number as u32).wrapping_mul(bank.size)
        });
        (address - region.origin).wrapping_add(bank_start)
    }

    /// `buffer` is one of the layout's.
    fn byte(self, buffer: &Buffer, order: ByteOrder, offset: u64) -> Option<u64> {
        // SAFETY: `new`'s caller vouched for the length of every buffer.
        let length = unsafe { buffer.bytes(self.base) };
        let offset = offset & buffer.mirror.mask(length);
        if offset >= length as u64 {
            return None;
        }
        let offset = offset ^ buffer.flipped_bits(order);
        // SAFETY: `new`'s caller vouched for `length` bytes at the start. The offset was less, and
        // is still within the same element.
        Some(unsafe { buffer.start.address(self.base).add(offset as usize).read() }.into())
    }
}

impl Buffer {
    /// How many bytes it has now.
    ///
    /// # Safety
    /// The state at `base` must have its length.
    #[inline]
    pub unsafe fn bytes(&self, base: *const u8) -> usize {
        let elements = match &self.length {
            Length::Fixed(length) => *length,
            // SAFETY: passed on to the caller.
            Length::Field(place) => match unsafe { place.read(base) } {
                bits if place.scalar.signed && (bits as i64) < 0 => 0,
                bits => bits as usize,
            },
        };
        elements * self.element.bytes()
    }
}

impl Location {
    /// Where it is in the state at `base`.
    ///
    /// # Safety
    /// Every pointer on the way must be valid.
    #[inline(always)]
    pub unsafe fn address(&self, base: *const u8) -> *const u8 {
        // SAFETY: passed on to the caller.
        let follow = |base: *const u8, &offset| unsafe {
            base.add(offset).cast::<*const u8>().read_unaligned()
        };
        let root = self.root().map_or(base, std::ptr::with_exposed_provenance);
        self.pointers().iter().fold(root, follow).wrapping_add(self.offset())
    }
}

impl Place {
    /// Its value, extended to 64 bits.
    ///
    /// # Safety
    /// The state at `base` must have this integer.
    #[inline]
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
