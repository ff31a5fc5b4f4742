//! The few functions of Unicorn that are needed. They are those of the copy that Python has loaded.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::ops::RangeInclusive;

use pyo3::{FromPyObject, IntoPyObject};

use crate::slot::Slot;

/// The address of a `uc_engine`.
type Handle = usize;

/// A `uc_err`.
#[derive(Clone, Copy, PartialEq, Eq, IntoPyObject)]
#[repr(transparent)]
pub(crate) struct Status(c_int);

impl Status {
    pub(crate) const OK: Self = Self(0);
}

/// Requests of `uc_ctl`. Each has whether it reads or writes, and how many arguments it takes.
const COUNT_EXITS: c_int = 2 << 30 | 1 << 26 | 5;
const DROP_TRANSLATIONS: c_int = 1 << 30 | 2 << 26 | 9;
const FLUSH_TRANSLATIONS: c_int = 1 << 30 | 10;

const EXECUTABLE: u32 = 4;

/// One of Unicorn's `UC_*_REG_*` numbers.
#[derive(Clone, Copy, PartialEq, Eq, FromPyObject)]
pub(crate) struct RegisterId(c_int);

/// Some bits of the CPU that no register shows, by their place in a saved context.
#[derive(Clone, Copy, FromPyObject)]
pub(crate) struct HiddenBits {
    offset: usize,
    mask: u32,
}

/// A function that Unicorn calls, and at what.
#[derive(Clone, Copy)]
pub(crate) enum Hook {
    Code(CodeHook),
    Block(CodeHook),
    /// After a read, so that it has its data.
    Read(AccessHook),
    Write(AccessHook),
}

type CodeHook = extern "C" fn(Handle, u64, u32, &'static Slot);
type AccessHook = extern "C" fn(Handle, c_int, u64, c_int, i64, &'static Slot);

/// Some of Unicorn's `UC_HOOK_*` bits.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct HookKinds(c_int);

impl HookKinds {
    pub(crate) const CODE: Self = Self(1 << 2);
    const BLOCK: Self = Self(1 << 3);
    const READ: Self = Self(1 << 10);
    const WRITE: Self = Self(1 << 11);
    const READ_AFTER: Self = Self(1 << 13);
    const OPERATION: Self = Self(1 << 16);

    /// Whether it has any that is called in the course of an ordinary instruction.
    pub(crate) fn sees_within_instructions(self) -> bool {
        self.0 & (Self::READ.0 | Self::WRITE.0 | Self::READ_AFTER.0 | Self::OPERATION.0) != 0
    }
}

/// A hook that has been added.
pub(crate) struct HookId(usize);

#[repr(C)]
struct MemoryRegion {
    first: u64,
    last: u64,
    permissions: u32,
}

/// Declares each function once: as an address that Python gives, and as a typed pointer.
macro_rules! functions {
    ($($name:ident: $ty:ty,)*) => {
        /// The addresses of an engine and of Unicorn's functions. The package takes them from a `Uc`, and
        /// keeps that alive for as long as its set.
        #[derive(FromPyObject)]
        pub(crate) struct Addresses {
            handle: Handle,
            $($name: usize,)*
        }

        /// An open engine.
        #[derive(Clone, Copy)]
        pub(crate) struct Engine {
            handle: Handle,
            $($name: $ty,)*
        }

        impl Engine {
            pub(crate) fn new(addresses: &Addresses) -> Self {
                Self {
                    handle: addresses.handle,
                    // SAFETY: it is the address of Unicorn 2's function of that name, which has this type.
                    $($name: unsafe { transmute::<usize, $ty>(addresses.$name) },)*
                }
            }
        }
    };
}

functions! {
    uc_reg_read: unsafe extern "C" fn(Handle, c_int, *mut c_void) -> Status,
    uc_reg_write: unsafe extern "C" fn(Handle, c_int, *const c_void) -> Status,
    uc_mem_read: unsafe extern "C" fn(Handle, u64, *mut u8, u64) -> Status,
    uc_mem_write: unsafe extern "C" fn(Handle, u64, *const u8, u64) -> Status,
    uc_mem_regions: unsafe extern "C" fn(Handle, *mut *mut MemoryRegion, *mut u32) -> Status,
    uc_free: unsafe extern "C" fn(*mut MemoryRegion) -> Status,
    uc_hook_add:
        unsafe extern "C" fn(Handle, *mut usize, HookKinds, *const (), *const Slot, u64, u64, ...) -> Status,
    uc_hook_del: unsafe extern "C" fn(Handle, usize) -> Status,
    uc_emu_start: unsafe extern "C" fn(Handle, u64, u64, u64, usize) -> Status,
    uc_emu_stop: unsafe extern "C" fn(Handle) -> Status,
    uc_ctl: unsafe extern "C" fn(Handle, c_int, ...) -> Status,
    uc_context_size: unsafe extern "C" fn(Handle) -> usize,
    uc_context_alloc: unsafe extern "C" fn(Handle, *mut *mut u8) -> Status,
    uc_context_save: unsafe extern "C" fn(Handle, *mut u8) -> Status,
    uc_context_restore: unsafe extern "C" fn(Handle, *mut u8) -> Status,
    uc_context_free: unsafe extern "C" fn(*mut u8) -> Status,
}

/// An integer as wide as some registers.
pub(crate) trait Word: Copy + Default {}
impl Word for u32 {}
impl Word for u64 {}

impl Engine {
    pub(crate) fn handle(&self) -> Handle {
        self.handle
    }

    /// Reads a register of the width that the table of guests gives.
    #[inline(always)]
    pub(crate) fn read<T: Word>(&self, register: RegisterId) -> T {
        // The second is room to spare, in case Unicorn has it wider.
        let mut words = [T::default(); 2];
        // SAFETY: the engine is open, and no register in that table has more than 8 bytes.
        unsafe { (self.uc_reg_read)(self.handle, register.0, words.as_mut_ptr().cast()) };
        words[0]
    }

    pub(crate) fn write<T: Word>(&self, register: RegisterId, value: T) {
        let words = [value, T::default()];
        // SAFETY: as for a read.
        unsafe { (self.uc_reg_write)(self.handle, register.0, words.as_ptr().cast()) };
    }

    /// Returns whether all of it is mapped. This calls any device that is there.
    #[inline]
    pub(crate) fn read_memory(&self, address: u64, bytes: &mut [u8]) -> bool {
        let (start, length) = (bytes.as_mut_ptr(), bytes.len() as u64);
        // SAFETY: the engine is open, and it writes no more than the length that it is given.
        unsafe { (self.uc_mem_read)(self.handle, address, start, length) == Status::OK }
    }

    pub(crate) fn write_memory(&self, address: u64, bytes: &[u8]) {
        // SAFETY: the engine is open, and it reads no more than the length that it is given.
        unsafe { (self.uc_mem_write)(self.handle, address, bytes.as_ptr(), bytes.len() as u64) };
    }

    /// It fails only if there is no memory.
    pub(crate) fn add_hook(
        &self,
        hook: Hook,
        slot: &'static Slot,
        range: &RangeInclusive<u64>,
    ) -> Option<HookId> {
        let (kind, function) = match hook {
            Hook::Code(function) => (HookKinds::CODE, function as *const ()),
            Hook::Block(function) => (HookKinds::BLOCK, function as *const ()),
            Hook::Write(function) => (HookKinds::WRITE, function as *const ()),
            Hook::Read(function) => (HookKinds::READ_AFTER, function as *const ()),
        };
        let (mut id, first, last) = (0, *range.start(), *range.end());
        // SAFETY: the function has the type that this kind of hook takes, and its slot lasts for ever.
        let status =
            unsafe { (self.uc_hook_add)(self.handle, &mut id, kind, function, slot, first, last) };
        (status == Status::OK).then_some(HookId(id))
    }

    pub(crate) fn remove_hook(&self, id: HookId) {
        // SAFETY: the engine is open, and an id is used up here.
        unsafe { (self.uc_hook_del)(self.handle, id.0) };
    }

    /// Runs the guest, with no timeout and no count. The session must not be borrowed.
    pub(crate) fn start(&self, begin: u64, until: u64) -> Status {
        // SAFETY: the engine is open.
        unsafe { (self.uc_emu_start)(self.handle, begin, until, 0, 0) }
    }

    /// Asks a run to end. It only sets flags, so a signal's handler may call it.
    pub(crate) fn stop(&self) {
        // SAFETY: the engine is open.
        unsafe { (self.uc_emu_stop)(self.handle) };
    }

    /// Whether the user has put a list of addresses in the place of a run's `until`.
    pub(crate) fn has_exits(&self) -> bool {
        let mut count = 0usize;
        // SAFETY: the engine is open, and this request takes a pointer to a `size_t`.
        unsafe { (self.uc_ctl)(self.handle, COUNT_EXITS, &raw mut count) == Status::OK }
    }

    /// Drops all translated code. No run may be under way, because new code is put over it.
    pub(crate) fn flush_translations(&self) {
        // SAFETY: the engine is open, and this request has no arguments.
        unsafe { (self.uc_ctl)(self.handle, FLUSH_TRANSLATIONS) };
    }

    /// Makes Unicorn translate every block again when it next enters it. This is safe in any hook.
    pub(crate) fn retire_translations(&self) {
        let (mut regions, mut count) = (std::ptr::null_mut(), 0);
        // SAFETY: the engine is open. It gives so many regions, which are the caller's to free.
        unsafe {
            if (self.uc_mem_regions)(self.handle, &mut regions, &mut count) != Status::OK {
                return;
            }
            for index in 0..count as usize {
                let MemoryRegion { first, last, permissions } = regions.add(index).read();
                if permissions & EXECUTABLE != 0 {
                    self.retire_translations_in(first..=last);
                }
            }
            (self.uc_free)(regions);
        }
    }

    pub(crate) fn retire_translations_in(&self, range: RangeInclusive<u64>) {
        let (first, end) = (*range.start(), range.end().saturating_add(1));
        // SAFETY: the engine is open, and this request takes two addresses.
        unsafe { (self.uc_ctl)(self.handle, DROP_TRANSLATIONS, first, end) };
    }

    /// It fails only if there is no memory.
    pub(crate) fn save_context(&self) -> Option<Context> {
        let mut start = std::ptr::null_mut();
        // SAFETY: the engine is open, and the context is its own.
        unsafe {
            let is_made = (self.uc_context_alloc)(self.handle, &mut start) == Status::OK;
            let context = is_made.then(|| Context { engine: *self, start })?;
            ((self.uc_context_save)(self.handle, start) == Status::OK).then_some(context)
        }
    }

    pub(crate) fn read_hidden(&self, bits: HiddenBits) -> Option<u32> {
        let context = self.save_context()?;
        // SAFETY: the engine is open, and the word is within the context, in the part that has been saved.
        unsafe {
            let is_within = bits.offset + size_of::<u32>() <= (self.uc_context_size)(self.handle);
            let word = context.start.wrapping_add(bits.offset).cast::<u32>();
            is_within.then(|| word.read_unaligned() & bits.mask)
        }
    }
}

/// A copy of the CPU.
pub(crate) struct Context {
    engine: Engine,
    start: *mut u8,
}

impl Context {
    pub(crate) fn restore(self) {
        // SAFETY: the engine is open, and has saved this context.
        unsafe { (self.engine.uc_context_restore)(self.engine.handle, self.start) };
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: Unicorn has made it, and nothing else has it.
        unsafe { (self.engine.uc_context_free)(self.start) };
    }
}
