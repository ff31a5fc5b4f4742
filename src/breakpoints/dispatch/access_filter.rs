//! The part of a set that a bus can keep for itself.

use std::fmt;
use std::sync::Arc;

use super::filter::Tables;
use super::{Dispatcher, Lane};
use crate::Event;

/// Says cheaply, and without the state, whether an access can matter to a set.
///
/// Give one to a bus that has to do some work before it can report an access, such as putting a
/// view of the state together. It follows the set's edits, also from another thread, and clones are cheap.
#[derive(Clone)]
pub struct AccessFilter {
    main: Arc<Tables>,
    named: Arc<[Arc<Tables>]>,
    address_mask: u64,
}

impl AccessFilter {
    /// False if reporting this read or write would do nothing. Only its kind, its address, its
    /// space and the size of its data count. Any other event gives true.
    #[inline(always)]
    pub fn wants(&self, event: &Event) -> bool {
        let filter =
            event.space().position().map_or(Some(&self.main), |index| self.named.get(index));
        let (lane, address) = (Lane::of_access(event), event.address() & self.address_mask);
        !event.kind().is_access() || filter.is_some_and(|filter| filter.wants(lane, address))
    }

    /// Whether no access at all can matter.
    pub fn is_idle(&self) -> bool {
        self.main.is_idle() && self.named.iter().all(|space| space.is_idle())
    }
}

impl fmt::Debug for AccessFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AccessFilter").finish_non_exhaustive()
    }
}

impl Dispatcher {
    pub(crate) fn access_filter(&self) -> AccessFilter {
        AccessFilter {
            main: self.memory.filter.tables.clone(),
            named: self.spaces.iter().map(|space| space.filter.tables.clone()).collect(),
            address_mask: self.address_mask,
        }
    }
}
