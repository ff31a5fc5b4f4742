//! Working space for one evaluation.

use std::cell::RefCell;

const ON_STACK: usize = 256;

thread_local! {
    /// Several, because a callback may evaluate another expression.
    static SPARE: RefCell<Vec<Vec<u64>>> = const { RefCell::new(Vec::new()) };
}

/// Lends out `words` words with any contents. A large space is allocated the first time that a
/// thread needs it, and then kept.
pub fn with_scratch<T>(words: usize, work: impl FnOnce(&mut [u64]) -> T) -> T {
    if words == 0 {
        return work(&mut []);
    }
    if words <= ON_STACK {
        return work(&mut [0; ON_STACK][..words]);
    }
    let mut space =
        SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten().unwrap_or_default();
    space.resize(space.len().max(words), 0);
    let result = work(&mut space[..words]);
    let _ = SPARE.try_with(|spare| spare.borrow_mut().push(space));
    result
}
