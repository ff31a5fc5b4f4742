//! Thresholds that a small set can reach.

use breakwhen::unstable::Thresholds;

use crate::dice::Dice;

/// Usually each is either tiny or as it is by default.
pub(super) fn shrunk(dice: &mut Dice<'_>) -> Thresholds {
    let (usual, mut rng) = (Thresholds::default(), dice.rng());
    if dice.one_in(6) {
        return usual;
    }
    let mut pick = |usual: usize, tiny: &[usize]| {
        *rng.choice(tiny).filter(|_| rng.u8(..4) > 0).unwrap_or(&usual)
    };
    let least_words = pick(usual.table_words.0, &[2, 4]);
    Thresholds {
        batch: pick(usual.batch, &[1, 2, 5]),
        group_weight: pick(usual.group_weight, &[40, 150, 500]),
        groups_per_edit: pick(usual.groups_per_edit, &[0, 1]),
        list_length: pick(usual.list_length, &[1, 2, 4]),
        stretches: pick(usual.stretches, &[1, 3, 8]),
        sharers: pick(usual.sharers, &[1, 2, 3]),
        keys: pick(usual.keys, &[1, 2, 4]),
        key_values: pick(usual.key_values, &[1, 2, 4]),
        table_words: (least_words, pick(usual.table_words.1, &[2, 4, 32]).max(least_words)),
        guard_ranges: pick(usual.guard_ranges, &[1, 2]),
        mirrors: pick(usual.mirrors as usize, &[0, 3]) as u64,
        changes: pick(usual.changes, &[1, 4]),
        // The longest that the generator makes. A replay that is cut short stops again.
        instruction_events: pick(usual.instruction_events, &[11]),
        earlier_hits: pick(usual.earlier_hits, &[1, 3]),
        nested_interrupts: pick(usual.nested_interrupts, &[1, 2, 3]),
        table_entries: pick(usual.table_entries, &[32, 64, 256, usual.table_entries]),
        interrupt_events: *rng.choice(&[usual.interrupt_events, 1, 5]).unwrap_or(&1),
    }
}
