//! Keys that are awkward for a table.

use std::sync::LazyLock;

use breakwhen_ir::Map;

/// 1, and then other keys that have the same home. Chance would seldom find those.
pub(crate) static RIVALS: LazyLock<[u64; 4]> = LazyLock::new(|| {
    let home = |key: u64| Map::hash([key]) >> (64 - Map::SLOT_BITS);
    let mut rivals = (1..).filter(|&key| home(key) == home(1));
    [(); 4].map(|()| rivals.next().unwrap())
});
