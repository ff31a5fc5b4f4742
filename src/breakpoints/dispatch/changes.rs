//! Remembers where the last edits were, for a host that recompiles.

use std::collections::VecDeque;
use std::sync::Arc;

use super::check::Guards;

#[derive(Default)]
pub(crate) struct Changes {
    /// The guards of the checks that were last put in or taken out, the oldest first.
    recent: VecDeque<Arc<Guards>>,
    /// Their [sizes](size) together.
    size: usize,
    /// How many there have ever been.
    pub(crate) count: u64,
}

/// For how many changes with a few ranges they count.
fn size(guards: &Guards) -> usize {
    1 + guards.addressed().map(|(.., addresses)| addresses.ranges().len()).sum::<usize>() / 5
}

impl Changes {
    pub(super) fn note(&mut self, guards: &Arc<Guards>, most: usize) {
        self.recent.push_back(guards.clone());
        (self.size, self.count) = (self.size + size(guards), self.count + 1);
        while let Some(oldest) = self.recent.pop_front_if(|_| self.size > most) {
            self.size -= size(&oldest);
        }
    }

    /// Those since there were so many, unless some have been forgotten.
    pub(crate) fn since(&self, count: u64) -> Option<impl Iterator<Item = &Arc<Guards>>> {
        let seen = count.checked_sub(self.count - self.recent.len() as u64);
        seen.filter(|_| count <= self.count).map(|seen| self.recent.range(seen as usize..))
    }
}
