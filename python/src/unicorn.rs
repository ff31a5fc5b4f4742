//! The few functions of Unicorn that are needed. They are those of the copy that Python has loaded.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::ops::RangeInclusive;

use pyo3::FromPyObject;

use crate::slot::Slot;

type Handle = *mut c_void;
type Status = c_int;

const OK: Status = 0;
/// `UC_CTL_TB_FLUSH`, which writes and has no arguments.
const FLUSH_TRANSLATIONS: c_int = 1 << 30 | 10;

/// One of Unicorn's `UC_*_REG_*` numbers.
#[derive(Clone, Copy, FromPyObject)]
pub(crate) struct RegisterId(c_int);

/// A function that Unicorn calls, and at what.
#[derive(Clone, Copy)]
pub(crate) enum Hook {
    Code(extern "C" fn(Handle, u64, u32, &'static Slot)),
    /// After a read, so that it has its data.
    Read(AccessHook),
    Write(AccessHook),
}

type AccessHook = extern "C" fn(Handle, c_int, u64, c_int, i64, &'static Slot);

/// A hook that has been added.
pub(crate) struct HookId(usize);

/// The addresses of an engine and of Unicorn's functions. The package takes them from a `Uc`, and
/// keeps that alive for as long as its set.
#[derive(FromPyObject)]
pub(crate) struct Addresses {
    handle: usize,
    uc_reg_read: usize,
    uc_reg_write: usize,
    uc_mem_read: usize,
    uc_hook_add: usize,
    uc_hook_del: usize,
    uc_emu_stop: usize,
    uc_ctl: usize,
}

/// An open engine.
#[derive(Clone, Copy)]
pub(crate) struct Engine {
    handle: usize,
    reg_read: unsafe extern "C" fn(usize, c_int, *mut c_void) -> Status,
    reg_write: unsafe extern "C" fn(usize, c_int, *const c_void) -> Status,
    mem_read: unsafe extern "C" fn(usize, u64, *mut u8, u64) -> Status,
    hook_add: unsafe extern "C" fn(
        usize,
        *mut usize,
        c_int,
        *const (),
        *const Slot,
        u64,
        u64,
        ...
    ) -> Status,
    hook_del: unsafe extern "C" fn(usize, usize) -> Status,
    emu_stop: unsafe extern "C" fn(usize) -> Status,
    ctl: unsafe extern "C" fn(usize, c_int, ...) -> Status,
}

/// An integer as wide as some registers.
pub(crate) trait Word: Copy + Default {}
impl Word for u32 {}
impl Word for u64 {}

impl Engine {
    #[expect(clippy::missing_transmute_annotations, reason = "the fields have the types")]
    pub(crate) fn new(addresses: &Addresses) -> Self {
        // SAFETY: each is the address of Unicorn 2's function of that name, which has this type.
        unsafe {
            Self {
                handle: addresses.handle,
                reg_read: transmute(addresses.uc_reg_read),
                reg_write: transmute(addresses.uc_reg_write),
                mem_read: transmute(addresses.uc_mem_read),
                hook_add: transmute(addresses.uc_hook_add),
                hook_del: transmute(addresses.uc_hook_del),
                emu_stop: transmute(addresses.uc_emu_stop),
                ctl: transmute(addresses.uc_ctl),
            }
        }
    }

    /// Reads a register of the width that the table of guests gives.
    #[inline(always)]
    pub(crate) fn read<T: Word>(&self, register: RegisterId) -> T {
        // The second is room to spare, in case Unicorn has it wider.
        let mut words = [T::default(); 2];
        // SAFETY: the engine is open, and no register in that table has more than 8 bytes.
        unsafe { (self.reg_read)(self.handle, register.0, words.as_mut_ptr().cast()) };
        words[0]
    }

    pub(crate) fn write<T: Word>(&self, register: RegisterId, value: T) {
        let words = [value, T::default()];
        // SAFETY: as for a read.
        unsafe { (self.reg_write)(self.handle, register.0, words.as_ptr().cast()) };
    }

    /// Returns whether all of it is mapped. This calls any device that is there.
    #[inline]
    pub(crate) fn read_memory(&self, address: u64, bytes: &mut [u8]) -> bool {
        // SAFETY: the engine is open, and it writes no more than the length that it is given.
        unsafe {
            (self.mem_read)(self.handle, address, bytes.as_mut_ptr(), bytes.len() as u64) == OK
        }
    }

    /// It fails only if there is no memory.
    pub(crate) fn add_hook(
        &self,
        hook: Hook,
        slot: &'static Slot,
        range: &RangeInclusive<u64>,
    ) -> Option<HookId> {
        let (kind, function) = match hook {
            Hook::Code(function) => (1 << 2, function as *const ()),
            Hook::Write(function) => (1 << 11, function as *const ()),
            Hook::Read(function) => (1 << 13, function as *const ()),
        };
        let mut id = 0;
        // SAFETY: the function has the type that this kind of hook takes, and its slot lasts for ever.
        let status = unsafe {
            (self.hook_add)(
                self.handle,
                &mut id,
                kind,
                function,
                slot,
                *range.start(),
                *range.end(),
            )
        };
        (status == OK).then_some(HookId(id))
    }

    pub(crate) fn remove_hook(&self, id: HookId) {
        // SAFETY: the engine is open, and an id is used up here.
        unsafe { (self.hook_del)(self.handle, id.0) };
    }

    /// Asks a run to end. It only sets flags, so a signal's handler may call it.
    pub(crate) fn stop(&self) {
        // SAFETY: the engine is open.
        unsafe { (self.emu_stop)(self.handle) };
    }

    /// Drops all translated code. A block that is running must be left before it can be overwritten.
    pub(crate) fn flush_translations(&self) {
        // SAFETY: the engine is open, and this request has no arguments.
        unsafe { (self.ctl)(self.handle, FLUSH_TRANSLATIONS) };
    }
}
