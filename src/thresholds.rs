//! The sizes at which a set changes its way of working.

/// The fuzzer shrinks these, so that small sets take every path. Only the last five can change a
/// result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    /// The most functions that share a block of memory, which is freed with the last of them. Also the
    /// most one-shots that an event frees.
    pub batch: usize,
    /// The most of Cranelift's instructions in a group. This bounds the time to compile one.
    pub group_weight: usize,
    /// The most groups that are compiled for each breakpoint of an edit.
    pub groups_per_edit: usize,
    /// The most unguarded groups whose handlers an edit lists. The next event lists any more.
    pub list_length: usize,
    /// The most stretches that a lane keeps, and the most handlers in all the lists of a bus.
    pub stretches: usize,
    /// How many checks must test the same keys before a lookup costs less than running them. If their
    /// values are common, it takes the square of this.
    pub sharers: usize,
    /// The most keys of one check.
    pub keys: usize,
    /// The most values that a check may want of its keys.
    pub key_values: usize,
    /// The least and the most words in a lookup's table. Both are powers of two, from 2.
    pub table_words: (usize, usize),
    /// The most ranges in the guard of a short condition. The nearest are joined to keep to that.
    pub guard_ranges: usize,
    /// With more mirrors than this, a guard has their whole regions instead. One with more ranges is not indexed.
    pub mirrors: u64,
    /// How many of the last changes a host can ask for the ranges of, if those have four ranges each.
    pub changes: usize,
    /// An instruction is followed through this many events, in case its end is never reported.
    pub instruction_events: usize,
    /// The most hits that are kept of an instruction's earlier stops.
    pub earlier_hits: usize,
    /// The most stopped instructions that wait for an interrupt to return.
    pub nested_interrupts: usize,
    /// An interrupt that has not returned after this many events is taken never to.
    pub interrupt_events: u64,
    /// The most entries of a table.
    pub table_entries: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            batch: 256,
            group_weight: 3200,
            groups_per_edit: 2,
            list_length: 64,
            stretches: 1 << 18,
            sharers: 8,
            keys: 3,
            key_values: 16,
            table_words: (1 << 6, 1 << 16),
            guard_ranges: 8,
            mirrors: 1024,
            changes: 4096,
            instruction_events: 4096,
            earlier_hits: 1 << 16,
            nested_interrupts: 16,
            interrupt_events: 1 << 20,
            table_entries: crate::limits::TABLE_ENTRIES,
        }
    }
}
