//! Puts variables into words.

use crate::Stored;

const MOST_ROWS: usize = 20;
const LONGEST_BAR: u128 = 30;

/// A variable's line, or a table's heading and its largest entries.
pub(super) fn stored(stored: &Stored<'_>, label_at: &dyn Fn(u64) -> Option<String>) -> Vec<String> {
    let name = stored.name();
    if let Some(value) = stored.value() {
        return vec![format!("@{name} = {value}")];
    }
    let (mut largest, mut count) = (Vec::<(i64, i64)>::new(), 0usize);
    stored.for_each_entry(|key, value| {
        count += 1;
        let position = largest.partition_point(|other| other.1 >= value);
        if position < MOST_ROWS {
            largest.insert(position, (key, value));
            largest.truncate(MOST_ROWS);
        }
    });
    let cells = |&(key, value): &(i64, i64)| {
        let label = u64::try_from(key).ok().and_then(label_at).unwrap_or_default();
        [if key < 10 { key.to_string() } else { format!("{key:#x}") }, label, value.to_string()]
    };
    let rows: Vec<_> = largest.iter().map(cells).collect();
    let [keys, labels, values] = [0, 1, 2]
        .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let gap = if labels > 0 { "  " } else { "" };
    let mut lines =
        vec![format!("@{name}: {count} {}", if count == 1 { "entry" } else { "entries" })];
    for ([key, label, value], entry) in rows.iter().zip(&largest) {
        let length = (entry.1.max(0) as u128 * LONGEST_BAR).div_ceil(largest[0].1.max(1) as u128);
        lines.push(format!(
            "  {key:>keys$}{gap}{label:labels$}  {value:>values$}  {}",
            "#".repeat(length as usize)
        ));
    }
    lines.extend((count > MOST_ROWS).then(|| format!("  and {} more", count - MOST_ROWS)));
    lines
}
