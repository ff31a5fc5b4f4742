//! Regions of a machine's memory.

use std::fmt;
use std::marker::PhantomData;

use breakwhen_ir::{Backing, Buffer, HostFn, Mirror, Width};

use super::{Bytes, Field, ForState};

/// The order of the bytes in a read that is wider than one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ByteOrder {
    /// The least significant byte comes first.
    Little,
    /// The most significant byte comes first.
    Big,
}

/// What answers for a range of addresses. A [`Field`] of [`Bytes`] converts to this.
#[must_use]
pub struct Region<S> {
    pub(crate) backing: Result<Backing, &'static str>,
    pub(crate) bank_size: Option<u64>,
    pub(crate) shows_any_part: bool,
    state: ForState<S>,
}

impl<S> Region<S> {
    /// Bytes that compiled code reads in place, starting at the region's first address. Addresses
    /// past their end read as 0. The host may replace or resize a heap buffer between calls.
    pub fn bytes<T: Bytes>(field: Field<S, T>) -> Self {
        Self::located(field.location.and_then(T::locate))
    }

    /// Bytes that the host looks up, for devices and whatever else is no plain buffer.
    ///
    /// The function gets an address on the bus or, in a [window](crate::MachineBuilder::window),
    /// an offset from the start of bank 0. It is called for each byte of a read, and must
    /// have no side effects. If it panics, the panic reaches the caller of the evaluation.
    pub fn callback(read: impl Fn(&S, u64) -> u8 + Send + Sync + 'static) -> Self {
        Self::with(Ok(Backing::Callback(HostFn::new(move |state: &S, address| {
            read(state, address).into()
        }))))
    }

    /// Values that the host looks up and may refuse, for memory behind an MMU.
    ///
    /// The function gets an address as a [`callback`](Self::callback) does, and a size of 1, 2, 4 or
    /// 8 bytes. It gives the value that the CPU would read there, or `None` if there is none. A value
    /// may cross a page, but one that crosses the region's edge is asked for a byte at a time.
    ///
    /// A read that is refused is a [`Fault`](crate::Fault), unless it is within `readable(...)`.
    pub fn peek(read: impl Fn(&S, u64, usize) -> Option<u64> + Send + Sync + 'static) -> Self {
        let read =
            move |state: &S, (address, width): (u64, Width)| read(state, address, width.bytes());
        Self::with(Ok(Backing::Peek(HostFn::new(read))))
    }

    /// Repeats the bytes through the whole range, at their current length rounded up to a power of two.
    pub fn mirrored(self) -> Self {
        self.with_mirror(Mirror::Length)
    }

    /// Repeats the bytes by masking the distance from the region's first address.
    /// The mask must be one less than a power of two.
    pub fn mirrored_by(self, mask: u64) -> Self {
        if mask & mask.wrapping_add(1) != 0 {
            return Self::with(Err("a mirror's mask must be one less than a power of two"));
        }
        self.with_mirror(Mirror::Mask(mask))
    }

    /// For a [window](crate::MachineBuilder::window) that is smaller than a bank. It shows the
    /// part of the bank that its addresses give, taken modulo this size.
    pub fn bank_size(self, bytes: u64) -> Self {
        Self { bank_size: Some(bytes), ..self }
    }

    /// For a callback with a [`bank_size`](Self::bank_size), whose window can also show the other parts
    /// of a bank. The window's bank number is then 0x10000 higher for each window's length by which
    /// the part is further on, going round at the bank's end. The callback gets offsets from such
    /// numbers too.
    ///
    /// A plain number still matches every part of its bank. A label whose place in the ROM is known
    /// matches only its own.
    pub fn any_part(self) -> Self {
        match self.backing {
            Ok(Backing::Buffer(_)) => {
                Self::with(Err("only a callback can show any part of a bank"))
            }
            _ => Self { shows_any_part: true, ..self },
        }
    }

    /// The caller vouches that an `S` has these bytes.
    pub(crate) fn located(buffer: Option<Buffer>) -> Self {
        let problem =
            "it is behind too many pointers, or laid out in an unknown way: use a callback";
        Self::with(buffer.map(Backing::Buffer).ok_or(problem))
    }

    fn with(backing: Result<Backing, &'static str>) -> Self {
        Self { backing, bank_size: None, shows_any_part: false, state: PhantomData }
    }

    fn with_mirror(self, mirror: Mirror) -> Self {
        let backing = self.backing.and_then(|backing| match backing {
            Backing::Buffer(buffer) => Ok(Backing::Buffer(Buffer { mirror, ..buffer })),
            Backing::Callback(_) | Backing::Peek(_) => Err("a callback does its own mirroring"),
        });
        Self { backing, ..self }
    }
}

impl<S, T: Bytes> From<Field<S, T>> for Region<S> {
    fn from(field: Field<S, T>) -> Self {
        Self::bytes(field)
    }
}

impl<S> fmt::Debug for Region<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Region").field(&self.backing).finish()
    }
}
