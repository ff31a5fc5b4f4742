//! Executable memory. A page is writable and then executable, and never both.
//!
//! `cranelift-jit` loads the code, into pages that come from a pool. Its own providers take a
//! mapping for each module, map it writable and executable on Windows, and panic if they are refused.
#![allow(unsafe_code)]

mod pool;
#[cfg(unix)]
mod posix;
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_vendor = "apple", path = "apple.rs")]
#[cfg_attr(not(any(windows, target_vendor = "apple")), path = "unix.rs")]
mod system;

use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{DataDescription, Module, ModuleError, ModuleResult, default_libcall_names};
use pool::Run;

/// An executable copy of some code. Its memory goes back to the system on drop.
pub(crate) struct Pages {
    _run: Arc<OnceLock<Run>>,
    start: usize,
}

impl Pages {
    pub(crate) fn new(isa: &OwnedTargetIsa, code: &[u8], alignment: usize) -> Result<Self, String> {
        let run = Arc::new(OnceLock::new());
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(Provider { run: run.clone() }));
        // The module is larger than most code, so only the run outlives this call.
        let mut module = JITModule::new(builder);
        let describe = |error: ModuleError| error.to_string();
        // As data, since for a function it would write perf's map, and panic if it could not.
        let id = module.declare_anonymous_data(false, false).map_err(describe)?;
        let mut data = DataDescription::new();
        data.define(code.into());
        data.set_align(alignment as u64);
        module.define_data(id, &data).map_err(describe)?;
        module.finalize_definitions().map_err(describe)?;
        let start = module.get_finalized_data(id).0.expose_provenance();
        // A profile without names is no reason to fail.
        let _ = tell_perf(start, code.len());
        Ok(Self { _run: run, start })
    }

    pub(crate) fn start(&self) -> *const u8 {
        std::ptr::with_exposed_provenance(self.start)
    }
}

/// `perf record` sets this variable, and looks in this file for the names of generated code.
fn tell_perf(start: usize, size: usize) -> io::Result<()> {
    if !cfg!(target_os = "linux") || std::env::var_os("PERF_BUILDID_DIR").is_none() {
        return Ok(());
    }
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let mut map = File::options().create(true).append(true).open(path)?;
    map.write_all(format!("{start:x} {size:x} breakwhen_compiled\n").as_bytes())
}

/// Gives a module the one run that it needs.
struct Provider {
    run: Arc<OnceLock<Run>>,
}

impl JITMemoryProvider for Provider {
    fn allocate(&mut self, size: usize, alignment: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        let run = Run::take(size.max(alignment as usize))?;
        let start = run.place(size, alignment as usize);
        system::make_writable(&run)?;
        self.run.set(run).map_err(|_| io::Error::other("a module has only one run of pages"))?;
        Ok(start)
    }

    unsafe fn free_memory(&mut self) {
        self.run = Arc::default();
    }

    /// The pages are not guarded for branch protection, which code that expects it does not mind.
    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        let Some(run) = self.run.get() else { return Ok(()) };
        let result = system::make_executable(run).and_then(|()| flush_instructions(run));
        result.map_err(|err| ModuleError::Allocation { err })
    }
}

/// Makes every core forget what it has fetched from these addresses.
fn flush_instructions(run: &Run) -> io::Result<()> {
    use wasmtime_internal_jit_icache_coherence::{clear_cache, pipeline_flush_mt};
    // SAFETY: the run is mapped, and nothing runs in it yet.
    let cleared = unsafe { clear_cache(run.start(), run.size()) };
    cleared.and_then(|()| pipeline_flush_mt()).map_err(|error| io::Error::other(error.to_string()))
}
