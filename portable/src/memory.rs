//! Reads a whole value at once where one region holds it. Any other read goes byte by byte.
#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};

use breakwhen_ir::{
    Backing, BankNumber, Buffer, ByteOrder, Fetched, Layout, Length, Location, MemoryMap, Region,
    SpaceId, State, Width,
};

/// A layout, and what has been worked out from it for all the functions that read it.
#[derive(Debug)]
pub struct Host {
    layout: Arc<Layout>,
    /// By space and width.
    readers: Box<[[OnceLock<Arc<Reader>>; 4]]>,
}

impl Host {
    /// Nothing is worked out until a function needs it.
    pub fn new(layout: &Arc<Layout>) -> Self {
        let readers = (0..=layout.spaces.len()).map(|_| Default::default()).collect();
        Self { layout: layout.clone(), readers }
    }

    pub(crate) fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    pub(crate) fn reader(&self, space: SpaceId, width: Width) -> &Arc<Reader> {
        self.readers[space.index()][width as usize]
            .get_or_init(|| Arc::new(Reader::new(&self.layout, space, width)))
    }
}

/// Reads values of one width from one space.
#[derive(Debug)]
pub(crate) struct Reader {
    start_mask: u64,
    /// Whether the map's byte order is not the host's.
    pub(crate) swaps: bool,
    /// That of the first buffer, which is usually the busiest.
    first: Window,
    /// One for each region that is long enough.
    windows: Box<[Window]>,
    layout: Arc<Layout>,
    space: SpaceId,
    width: Width,
}

/// The addresses at which a whole value lies in one region.
#[derive(Clone, Copy, Debug, Default)]
struct Window {
    first: u64,
    span: u64,
    region: usize,
    origin: u64,
    mirror: u64,
    /// At an offset below this, the value is plainly there in the buffer. For most kinds of region it is 0.
    room: u64,
    start: Start,
}

/// Where a buffer is, for the ways that take at most one load.
#[derive(Clone, Copy, Debug)]
enum Start {
    InState(usize),
    Behind { pointer: usize, offset: usize },
    Fixed(usize),
}

impl Default for Start {
    fn default() -> Self {
        Self::InState(0)
    }
}

impl Start {
    fn of(location: &Location) -> Option<Self> {
        let offset = location.offset();
        match (location.root(), location.pointers()) {
            (None, []) => Some(Self::InState(offset)),
            (None, &[pointer]) => Some(Self::Behind { pointer, offset }),
            (Some(root), []) => Some(Self::Fixed(root + offset)),
            _ => None,
        }
    }

    /// # Safety
    /// The state must have the pointer, if there is one.
    #[inline(always)]
    unsafe fn address(&self, state: *const u8) -> *const u8 {
        if !matches!(self, Self::InState(_)) {
            std::hint::cold_path();
        }
        match *self {
            Self::InState(offset) => state.wrapping_add(offset),
            // SAFETY: passed on to the caller.
            Self::Behind { pointer, offset } => unsafe {
                state.wrapping_add(pointer).cast::<*const u8>().read_unaligned().add(offset)
            },
            Self::Fixed(address) => std::ptr::with_exposed_provenance(address),
        }
    }
}

impl Window {
    fn new(map: &MemoryMap, index: usize, width: Width) -> Option<Self> {
        let (region, more_bytes) = (&map.regions[index], width.bytes() as u64 - 1);
        let first = *region.range.start();
        let span = (region.range.end() - first).checked_sub(more_bytes)?;
        let mut window =
            Self { first, span, region: index, origin: region.origin, ..Self::default() };
        if let Backing::Buffer(buffer) = &region.backing
            && let Length::Fixed(elements) = buffer.length
            && region.bank.is_none()
            && buffer.flipped_bits(map.order) == 0
            && let Some(start) = Start::of(&buffer.start)
        {
            let length = elements * buffer.element.bytes();
            window.mirror = buffer.mirror.mask(length);
            window.room = room(length, window.mirror, width);
            window.start = start;
        }
        Some(window)
    }

    #[inline(always)]
    fn has(&self, start: u64) -> bool {
        start.wrapping_sub(self.first) <= self.span
    }

    /// Where in the buffer the value is, if it is plainly there.
    #[inline(always)]
    fn plain_offset(&self, start: u64) -> Option<usize> {
        let offset = start.wrapping_sub(self.origin) & self.mirror;
        (self.has(start) && offset < self.room).then_some(offset as usize)
    }
}

/// At how many offsets a value lies within a buffer, without wrapping at its mirror.
fn room(length: usize, mirror: u64, width: Width) -> u64 {
    (length as u64).min(mirror.saturating_add(1)).saturating_sub(width.bytes() as u64 - 1)
}

impl Reader {
    fn new(layout: &Arc<Layout>, space: SpaceId, width: Width) -> Self {
        let map = layout.map(space);
        let windows: Box<[_]> =
            (0..map.regions.len()).filter_map(|index| Window::new(map, index, width)).collect();
        Self {
            start_mask: map.start_mask(width),
            swaps: width != Width::W8
                && (map.order == ByteOrder::Little) != cfg!(target_endian = "little"),
            first: windows.iter().find(|window| window.room > 0).copied().unwrap_or_default(),
            windows,
            layout: layout.clone(),
            space,
            width,
        }
    }

    /// Whether the upper half of an address makes no difference.
    pub(crate) fn is_narrow(&self) -> bool {
        let has_bank_there =
            |region: &Region| region.bank.is_some_and(|bank| bank.number == BankNumber::InAddress);
        self.start_mask <= u32::MAX.into()
            && !self.layout.map(self.space).regions.iter().any(has_bank_there)
    }

    /// Where the value at this address always is, if it is plainly in a buffer.
    pub(crate) fn location(&self, address: u64) -> Option<Location> {
        let start = address & self.start_mask;
        let window = self.windows.iter().find(|window| window.has(start))?;
        let Backing::Buffer(buffer) = &self.region(window).backing else { return None };
        Some(buffer.start.plus(window.plain_offset(start)?))
    }

    fn region(&self, window: &Window) -> &Region {
        &self.layout.map(self.space).regions[window.region]
    }

    /// The value at an address, or 0 if the host refuses.
    ///
    /// # Safety
    /// The layout must describe the state, and `BYTES` must be the reader's width.
    #[inline(always)]
    pub(crate) unsafe fn data<const BYTES: usize>(&self, state: *const u8, address: u64) -> u64 {
        // SAFETY: passed on to the caller.
        unsafe {
            match self.first.plain_offset(address & self.start_mask) {
                Some(offset) => self.load::<BYTES>(self.first.start.address(state).add(offset)),
                None => self.data_elsewhere::<BYTES>(state, address),
            }
        }
    }

    /// # Safety
    /// As for [`data`](Self::data).
    #[inline(never)]
    unsafe fn data_elsewhere<const BYTES: usize>(&self, state: *const u8, address: u64) -> u64 {
        let start = address & self.start_mask;
        let window = self.windows.iter().find(|window| window.has(start));
        // SAFETY: passed on to the caller.
        unsafe {
            if let Some(window) = window
                && let Some(offset) = window.plain_offset(start)
            {
                return self.load::<BYTES>(window.start.address(state).add(offset));
            }
            match self.fetch_in(window, state, address) {
                Fetched::Whole(data) | Fetched::Partial(data) => data,
                Fetched::Refused => 0,
            }
        }
    }

    /// # Safety
    /// `BYTES` bytes must be readable there.
    #[inline(always)]
    unsafe fn load<const BYTES: usize>(&self, bytes: *const u8) -> u64 {
        macro_rules! load {
            ($ty:ty) => {{
                // SAFETY: passed on to the caller.
                let value = unsafe { bytes.cast::<$ty>().read_unaligned() };
                u64::from(if self.swaps { value.swap_bytes() } else { value })
            }};
        }
        match BYTES {
            1 => load!(u8),
            2 => load!(u16),
            4 => load!(u32),
            _ => load!(u64),
        }
    }

    /// # Safety
    /// The layout must describe the state.
    #[inline(never)]
    pub(crate) unsafe fn fetch(&self, state: *const u8, address: u64) -> Fetched {
        let window = self.windows.iter().find(|window| window.has(address & self.start_mask));
        // SAFETY: passed on to the caller.
        unsafe { self.fetch_in(window, state, address) }
    }

    /// # Safety
    /// The layout must describe the state. `window` must be the one that has the address, if any does.
    #[inline(always)]
    unsafe fn fetch_in(&self, window: Option<&Window>, state: *const u8, address: u64) -> Fetched {
        // SAFETY: passed on to the caller.
        let state = unsafe { State::from_raw(&self.layout, state) };
        let whole = window.and_then(|window| self.whole(self.region(window), state, address));
        whole.unwrap_or_else(|| state.read(self.space, address, self.width))
    }

    /// A value that lies within a region, unless it must be read byte by byte.
    #[inline(always)]
    fn whole(&self, region: &Region, state: State<'_>, address: u64) -> Option<Fetched> {
        let start = address & self.start_mask;
        let bank_start = match region.bank {
            None => 0,
            Some(bank) => u64::from(match bank.number {
                BankNumber::Field(field) => state.load(field) as u32,
                BankNumber::InAddress => (address >> 32) as u32,
                // The host is asked for each byte.
                BankNumber::Getter(_) => return None,
            })
            .wrapping_mul(bank.size),
        };
        let offset = (start - region.origin).wrapping_add(bank_start);
        let argument = if region.bank.is_some() { offset } else { start };
        // SAFETY: `State` vouches that the layout's functions take this state.
        unsafe {
            match &region.backing {
                Backing::Buffer(buffer) => {
                    self.in_buffer(buffer, state, offset).map(Fetched::Whole)
                }
                Backing::Callback(function) => Some(Fetched::Whole(self.assemble(|index| {
                    function.call(state.base(), argument.wrapping_add(index)) as u8
                }))),
                Backing::Peek(function) => {
                    let bits = function.call(state.base(), (argument, self.width));
                    Some(
                        bits.map_or(Fetched::Refused, |bits| {
                            Fetched::Whole(bits & self.width.mask())
                        }),
                    )
                }
            }
        }
    }

    /// `buffer` is one of the layout's.
    #[inline(always)]
    fn in_buffer(&self, buffer: &Buffer, state: State<'_>, offset: u64) -> Option<u64> {
        // SAFETY: `State` vouches for every buffer of the layout.
        let length = unsafe { buffer.bytes(state.base()) };
        let mirror = buffer.mirror.mask(length);
        let offset =
            Some(offset & mirror).filter(|&offset| offset < room(length, mirror, self.width))?;
        let flipped = buffer.flipped_bits(self.layout.map(self.space).order);
        // SAFETY: each offset is less than the length, and flipping keeps it within its element.
        unsafe {
            let bytes = buffer.start.address(state.base());
            if flipped != 0 {
                return Some(
                    self.assemble(|index| bytes.add(((offset + index) ^ flipped) as usize).read()),
                );
            }
            let bytes = bytes.add(offset as usize);
            Some(match self.width {
                Width::W8 => self.load::<1>(bytes),
                Width::W16 => self.load::<2>(bytes),
                Width::W32 => self.load::<4>(bytes),
                Width::W64 => self.load::<8>(bytes),
            })
        }
    }

    /// Takes the bytes of a value in the order of their addresses.
    #[inline(always)]
    fn assemble(&self, mut byte: impl FnMut(u64) -> u8) -> u64 {
        let indexes = 0..self.width.bytes() as u64;
        let big_endian = indexes.fold(0, |value, index| value << 8 | u64::from(byte(index)));
        let is_big = self.swaps == cfg!(target_endian = "little");
        if is_big { big_endian } else { big_endian.swap_bytes() >> (64 - self.width.bits()) }
    }
}
