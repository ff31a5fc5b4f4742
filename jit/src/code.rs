//! The handle that runs compiled code and keeps it alive.
#![allow(unsafe_code)]

use std::fmt;
use std::sync::Arc;

use breakwhen_ir::{EventRecord, FaultId, Function, Inst, Layout, State};

use crate::memory::Pages;
use crate::readers::Readers;
use crate::{Entry, Error, PlainEntry};

/// Keeps a short function within one line of the instruction cache.
const ALIGNMENT: usize = 64;

/// Machine code that is not yet executable. Each piece has the signature of [`Entry`], and may be
/// moved anywhere.
#[derive(Default)]
pub(crate) struct Image {
    bytes: Vec<u8>,
    /// For each function, where each of its pieces starts.
    starts: Vec<Vec<usize>>,
}

/// What the code of one batch needs to stay alive. It holds the addresses of the tables, the
/// readers and the layout's functions.
struct Batch {
    pages: Pages,
    layout: Arc<Layout>,
    _tables: Vec<Arc<[u64]>>,
    _readers: Readers,
}

impl Image {
    pub(crate) fn begin_function(&mut self) {
        self.starts.push(vec![]);
    }

    pub(crate) fn add_piece(&mut self, machine_code: &[u8]) {
        self.bytes.resize(self.bytes.len().next_multiple_of(ALIGNMENT), 0);
        self.starts.last_mut().expect("a function has begun").push(self.bytes.len());
        self.bytes.extend_from_slice(machine_code);
    }

    /// Makes the code of these functions executable.
    pub(crate) fn load(
        self,
        functions: &[&Function],
        layout: &Arc<Layout>,
        _readers: Readers,
    ) -> Result<Vec<Code>, Error> {
        let pages = Pages::new(&self.bytes, ALIGNMENT)
            .map_err(|error| Error::Unavailable(format!("no executable memory: {error}")))?;
        let _tables = functions.iter().flat_map(|function| function.tables()).cloned().collect();
        let batch = Arc::new(Batch { pages, layout: layout.clone(), _tables, _readers });
        // SAFETY: the pages hold a copy of `bytes`, in which each start is that of such a function.
        let entry = |&start: &usize| unsafe {
            std::mem::transmute::<*const u8, Entry>(batch.pages.start().add(start))
        };
        let codes = functions.iter().zip(&self.starts).map(|(function, starts)| Code {
            first: entry(&starts[0]),
            rest: starts[1..].iter().map(entry).collect(),
            slots: function.slots(),
            is_plain: is_plain(function, layout),
            values: if starts.len() > 1 { function.size() } else { 0 },
            batch: batch.clone(),
        });
        Ok(codes.collect())
    }
}

fn is_plain(function: &Function, layout: &Layout) -> bool {
    function.insts().all(|(_, inst)| {
        !matches!(inst, Inst::Event(_) | Inst::Get { .. })
            && inst.effect().is_none()
            && function.host_call(inst, layout).is_none()
    })
}

/// One compiled function. Its memory is freed with the last function of its batch.
pub struct Code {
    first: Entry,
    rest: Box<[Entry]>,
    slots: usize,
    values: usize,
    is_plain: bool,
    batch: Arc<Batch>,
}

impl Code {
    /// The entry point, if the function is in one piece.
    ///
    /// Calling it is sound while `self` lives, given a state that the layout describes, an event,
    /// and as many slots as the function has. Pass what it returns to [`finish`](crate::Outcome::finish).
    pub fn entry(&self) -> Option<Entry> {
        self.rest.is_empty().then_some(self.first)
    }

    /// The same entry point, if the function has no use for its other arguments or its status.
    pub fn plain_entry(&self) -> Option<PlainEntry> {
        // SAFETY: arguments and results are in registers, and the first of each is in the same one.
        self.entry()
            .filter(|_| self.is_plain)
            .map(|entry| unsafe { std::mem::transmute::<Entry, PlainEntry>(entry) })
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
        assert!(std::ptr::eq(state.layout(), &*self.batch.layout), "the state has another layout");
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
