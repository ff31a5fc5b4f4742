//! Which of the set's variables a breakpoint uses, and how.

use breakwhen_ir::Change;
use rustc_hash::FxHashMap;

use crate::store::{Claims, Storage, Use};

/// A way to use a variable: reading it, or one kind of change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Way(Option<Change>);

impl Way {
    pub(crate) const COUNT: usize = 1 + Change::ALL.len();

    pub(crate) fn index(self) -> usize {
        self.0.map_or(0, |change| 1 + change as usize)
    }

    /// Whether two such uses come to the same in either order.
    pub(crate) fn commutes(self) -> bool {
        self.0 != Some(Change::Set)
    }
}

#[derive(Default)]
pub(crate) struct Usage {
    pub(super) claims: Claims,
    pub(crate) variables: FxHashMap<Storage, Touch>,
    /// How many assignments to tables its action has.
    pub(crate) updates: u64,
}

/// What a breakpoint does with one variable or table.
#[derive(Default)]
pub(crate) struct Touch {
    /// No two are the same.
    pub(crate) ways: Vec<Way>,
    pub(crate) is_in_action: bool,
}

impl Usage {
    pub(super) fn add(&mut self, uses: &[Use], is_action: bool) {
        for Use { storage, change, .. } in uses {
            let touch = self.variables.entry(storage.clone()).or_default();
            touch.ways.extend(Some(Way(*change)).filter(|way| !touch.ways.contains(way)));
            touch.is_in_action |= is_action;
            self.updates += u64::from(change.is_some() && matches!(storage, Storage::Table(_)));
        }
    }
}
