//! Pages from `cranelift-jit`, which knows how each system and processor wants code loaded.
#![allow(unsafe_code)]

use std::io;

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider, SystemMemoryProvider};

/// An executable copy of some code, freed on drop.
pub(crate) struct Pages {
    provider: SystemMemoryProvider,
    start: *const u8,
}

// SAFETY: the pages do not change between `new` and `drop`, and belong to no thread.
unsafe impl Send for Pages {}
// SAFETY: as for `Send`. Nothing uses the provider through a shared reference.
unsafe impl Sync for Pages {}

impl Pages {
    pub(crate) fn new(code: &[u8], alignment: usize) -> io::Result<Self> {
        // The provider leaks unless it is told to free, so it has its owner before anything can fail.
        let mut pages = Self { provider: SystemMemoryProvider::new(), start: std::ptr::null() };
        let start = pages.provider.allocate(
            code.len().max(1),
            alignment as u64,
            JITMemoryKind::Executable,
        )?;
        // SAFETY: that many bytes were just allocated there, and are still writable.
        unsafe { start.copy_from_nonoverlapping(code.as_ptr(), code.len()) };
        pages
            .provider
            .finalize(BranchProtection::None)
            .map_err(|error| io::Error::other(error.to_string()))?;
        pages.start = start;
        Ok(pages)
    }

    pub(crate) fn start(&self) -> *const u8 {
        self.start
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: whatever can run the code keeps its pages alive.
        unsafe { self.provider.free_memory() }
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    #[test]
    fn loaded_code_runs() {
        // mov eax, 42; ret
        let pages = super::Pages::new(&[0xB8, 42, 0, 0, 0, 0xC3], 64).unwrap();
        // SAFETY: the code above is such a function.
        let function =
            unsafe { std::mem::transmute::<*const u8, extern "C" fn() -> u32>(pages.start()) };
        assert_eq!(function(), 42);
    }
}
