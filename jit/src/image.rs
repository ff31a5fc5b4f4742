//! Gathers the machine code of a batch of functions, and makes it executable.

use std::any::Any;
use std::sync::Arc;

use breakwhen_ir::{Function, Layout};

use crate::Error;
use crate::memory::Pages;
use crate::target::{Target, Tuning};

/// Keeps a short function within one line of the instruction cache.
const ALIGNMENT: usize = 64;

/// Something whose address the code holds.
type Kept = Box<dyn Any + Send + Sync>;

/// Machine code that is not yet executable. Each function in it may be moved anywhere.
#[derive(Default)]
pub(crate) struct Image {
    bytes: Vec<u8>,
    kept: Vec<Kept>,
}

/// One native function.
pub(crate) struct Generated<'a> {
    pub(crate) bytes: &'a [u8],
    /// How far into them it is entered.
    pub(crate) entry: usize,
    pub(crate) text: Option<&'a str>,
}

/// Where a function starts in its image.
#[derive(Clone, Copy)]
pub(crate) struct Start(usize);

/// Executable code, and what it needs to stay alive.
pub(crate) struct Batch {
    pages: Pages,
    /// The code holds the addresses of its getters and callbacks.
    pub(crate) layout: Arc<Layout>,
    _kept: Vec<Kept>,
}

impl Image {
    pub(crate) fn add(&mut self, function: Generated<'_>) -> Start {
        self.bytes.resize(self.bytes.len().next_multiple_of(ALIGNMENT), 0);
        let start = Start(self.bytes.len() + function.entry);
        self.bytes.extend_from_slice(function.bytes);
        start
    }

    pub(crate) fn keep(&mut self, owner: impl Any + Send + Sync) {
        self.kept.push(Box::new(owner));
    }

    pub(crate) fn keep_tables(&mut self, function: &Function) {
        function.tables().iter().for_each(|table| self.keep(table.clone()));
        function.cells().iter().for_each(|cell| self.keep(cell.clone()));
        function.maps().iter().for_each(|map| self.keep(map.clone()));
    }

    pub(crate) fn load(self, layout: &Arc<Layout>) -> Result<Arc<Batch>, Error> {
        let pages = Pages::new(&Target::get(Tuning::default())?.isa, &self.bytes, ALIGNMENT)
            .map_err(|error| Error::Unavailable(format!("no executable memory: {error}")))?;
        Ok(Arc::new(Batch { pages, layout: layout.clone(), _kept: self.kept }))
    }
}

impl Batch {
    pub(crate) fn address(&self, start: Start) -> *const u8 {
        self.pages.start().wrapping_add(start.0)
    }
}

// Nothing looks at what is kept, so a panic cannot leave it half changed.
impl std::panic::RefUnwindSafe for Batch {}
