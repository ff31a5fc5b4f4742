//! Executable memory, and the handle that runs what is in it.
#![allow(unsafe_code)]

use std::fmt;
use std::sync::{Arc, Mutex};

use breakwhen_ir::{EventRecord, FaultId, Layout, State};
use cranelift_codegen::ir::Signature;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError};

use crate::target::Target;
use crate::{Entry, Error};

/// Keeps a short function within one line of the instruction cache.
const ALIGNMENT: u64 = 64;

/// The code of one batch of functions. It is writable until [`seal`](Self::seal), executable
/// after, and freed on drop, which covers every path on which compilation fails.
pub(crate) struct Pages {
    /// Never locked: the mutex only makes the module `Sync`.
    module: Option<Mutex<JITModule>>,
    signature: Signature,
    functions: Vec<FuncId>,
    /// The code holds the addresses of these tables, and of the layout's functions.
    tables: Vec<Arc<[u64]>>,
    layout: Arc<Layout>,
}

fn unavailable(error: ModuleError) -> Error {
    Error::Unavailable(error.to_string())
}

impl Pages {
    pub(crate) fn new(target: &Target, layout: &Arc<Layout>) -> Self {
        let builder =
            JITBuilder::with_isa(target.isa.clone(), cranelift_module::default_libcall_names());
        Self {
            module: Some(Mutex::new(JITModule::new(builder))),
            signature: Signature::new(target.call_conv),
            functions: vec![],
            tables: vec![],
            layout: layout.clone(),
        }
    }

    fn module(module: &mut Option<Mutex<JITModule>>) -> &mut JITModule {
        module
            .as_mut()
            .and_then(|module| module.get_mut().ok())
            .expect("only drop takes the module")
    }

    /// Copies in machine code that has the signature of [`Entry`] and no relocations.
    pub(crate) fn add(&mut self, machine_code: &[u8]) -> Result<(), Error> {
        let module = Self::module(&mut self.module);
        let id = module.declare_anonymous_function(&self.signature).map_err(unavailable)?;
        module.define_function_bytes(id, ALIGNMENT, machine_code, &[]).map_err(unavailable)?;
        self.functions.push(id);
        Ok(())
    }

    pub(crate) fn keep(&mut self, tables: &[Arc<[u64]>]) {
        self.tables.extend_from_slice(tables);
    }

    /// Makes the code executable, and returns each entry in the order added.
    pub(crate) fn seal(&mut self) -> Result<Vec<Entry>, Error> {
        let module = Self::module(&mut self.module);
        module.finalize_definitions().map_err(unavailable)?;
        let entries = std::mem::take(&mut self.functions).into_iter().map(|id| {
            // SAFETY: `add` takes only code with this signature, and it is now executable.
            unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(id)) }
        });
        Ok(entries.collect())
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        if let Some(module) = self.module.take().and_then(|module| module.into_inner().ok()) {
            // SAFETY: every `Code` holds an `Arc` of its pages, so none is left to run them.
            unsafe { module.free_memory() }
        }
    }
}

/// One compiled function. Its memory is freed with the last function of its batch.
pub struct Code {
    pub(crate) first: Entry,
    pub(crate) rest: Box<[Entry]>,
    pub(crate) slots: usize,
    pub(crate) values: usize,
    pub(crate) pages: Arc<Pages>,
}

impl Code {
    /// The entry point, if the function is in one piece.
    ///
    /// Calling it is sound while `self` lives, given a state that the layout describes, an event,
    /// and as many slots as the function has. Pass what it returns to [`finish`](crate::Outcome::finish).
    pub fn entry(&self) -> Option<Entry> {
        self.rest.is_empty().then_some(self.first)
    }

    /// How many words of working space [`run`](Self::run) needs.
    pub fn working_space(&self) -> usize {
        self.values
    }

    /// Runs the function, and returns its packed result.
    ///
    /// # Panics
    /// If the state has another layout, if `slots` or `values` is too short, or if a function of
    /// the host panics.
    pub fn run(
        &self,
        state: State<'_>,
        event: &EventRecord,
        slots: &mut [u64],
        values: &mut [u64],
    ) -> Result<u64, FaultId> {
        assert!(std::ptr::eq(state.layout(), &*self.pages.layout), "the state has another layout");
        let (slots, values) =
            (slots[..self.slots].as_mut_ptr(), values[..self.values].as_mut_ptr());
        // SAFETY: the code was compiled from a verified function for this very layout, `State`
        // vouches for the memory that the layout describes, and both buffers are long enough.
        let call = |entry: Entry| unsafe { entry(state.base(), event, slots, values) }.finish();
        self.rest.iter().try_fold(call(self.first)?, |_, &entry| call(entry))
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code").field("entry", &self.first).finish_non_exhaustive()
    }
}
