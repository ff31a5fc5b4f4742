//! Keys that are awkward for a table.

use std::sync::LazyLock;

use breakwhen_ir::Map;

/// 1, and then keys of other blocks that have the same line of the cache. Chance would never find those.
pub(crate) static RIVALS: LazyLock<[u64; 4]> = LazyLock::new(|| {
    let line = |key: u64| {
        (key | (Map::BLOCK as u64 - 1)).wrapping_mul(Map::SCRAMBLER) >> (64 - Map::LINE_BITS)
    };
    let mut rivals = (1..).step_by(Map::BLOCK).filter(|&key| line(key) == line(1));
    [(); 4].map(|()| rivals.next().unwrap())
});
