//! Takes packets from the connection, which `gdbstub` owns, to the agent in its target.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Resume;

/// Clones share what has been heard.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overheard(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    /// The latest packet, if it is a `Z` or a `z`.
    point: Mutex<Option<Vec<u8>>>,
    /// These need no lock, because cores in lockstep ask at every instruction.
    has_resume: AtomicBool,
    is_reverse: AtomicBool,
}

impl Overheard {
    /// Takes note of a packet, and returns whether it asks for a run.
    pub(super) fn hear(&self, body: &[u8]) -> bool {
        *self.point() = matches!(body, [b'Z' | b'z', ..]).then(|| body.to_vec());
        let is_reverse = matches!(body, b"bc" | b"bs");
        let is_forward =
            matches!(body, [b'c' | b'C' | b's' | b'S', ..]) || body.starts_with(b"vCont;");
        if is_forward || is_reverse {
            self.0.is_reverse.store(is_reverse, Ordering::Relaxed);
            self.0.has_resume.store(true, Ordering::Release);
        }
        is_forward || is_reverse
    }

    pub(super) fn take_point(&self) -> Option<Vec<u8>> {
        self.point().take()
    }

    /// If GDB has asked for a run since the last call, gives `resume` in the direction of that.
    pub(crate) fn take_resume(&self, resume: Resume) -> Option<Resume> {
        if !self.0.has_resume.load(Ordering::Acquire) {
            return None;
        }
        self.0.has_resume.store(false, Ordering::Relaxed);
        Some(match (self.0.is_reverse.load(Ordering::Relaxed), resume.is_step()) {
            (false, _) => resume,
            (true, false) => Resume::ReverseContinue,
            (true, true) => Resume::ReverseStep,
        })
    }

    fn point(&self) -> MutexGuard<'_, Option<Vec<u8>>> {
        self.0.point.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
