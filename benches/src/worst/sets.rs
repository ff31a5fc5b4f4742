//! Sets that are awkward for a dispatcher.

use breakwhen::{Breakpoint, EventKind};

pub struct Set {
    pub name: String,
    pub(super) count: u64,
    /// The breakpoint with this number, and an address at which it is checked.
    pub(super) make: Box<dyn Fn(u64) -> (Breakpoint, u64)>,
    pub(super) is_added_singly: bool,
}

fn set(name: &str, count: u64, make: impl Fn(u64) -> (Breakpoint, u64) + 'static) -> Set {
    Set { name: name.into(), count, make: Box::new(make), is_added_singly: false }
}

fn intervals(n: u64) -> String {
    format!("r0 >= {0} && r0 < {1} && r1 >= {0} && r1 < {1}", 16 * n, 16 * n + 16)
}

fn nested(count: u64) -> Set {
    set(&format!("{count} nested ranges that test two intervals"), count, move |n| {
        (Breakpoint::when(intervals(n)).range(0x1000 + n..=0x1000 + 2 * count - n), 0x1000 + n)
    })
}

pub fn named() -> Vec<Set> {
    let sixty_reads = |n: u64| {
        let reads = (0..60).map(|k| format!("u16 [r0 + {}] > r{}", 64 * n + k, k % 8));
        (reads.collect::<Vec<_>>().join(" || ").into(), 0)
    };
    let long_range = |n: u64| {
        let start = 0x100_0000 + (n << 16);
        (Breakpoint::always().range(start..=start + 0x7FFF), start)
    };
    let unlike = |n: u64| (format!("pc == {n} && r0 + {n} == 7").into(), n);
    let mirrored =
        |n: u64| (Breakpoint::at(0x2000 + n % 8).mirrors(true).on([EventKind::Write]), 0x2000);
    vec![
        set("64 of `changed(u16 [u16 [k] + x])`", 64, |n| {
            (format!("changed(u16 [u16 [{n}] + x])").into(), 0)
        }),
        set("64 conditions of 60 reads", 64, sixty_reads),
        set("10000 ranges of 32 KiB", 10_000, long_range),
        nested(1000),
        nested(100_000),
        set("100000 of `r0 == n && x > 3`", 100_000, |n| (format!("r0 == {n} && x > 3").into(), 0)),
        set("100000 one-shots at one address", 100_000, |_| (Breakpoint::at(0).one_shot(true), 0)),
        Set {
            is_added_singly: true,
            ..set("10000 of unlike shapes, added singly", 10_000, unlike)
        },
        set("1000 watches with 1024 mirrors", 1000, mirrored),
    ]
}

const GENERATED_COUNT: u64 = 20_000;

/// The places of a generated set: ranges, or else a test of the address, and one of those addresses.
fn place(layout: u64, n: u64, rng: &mut fastrand::Rng) -> (Vec<(u64, u64)>, Option<String>, u64) {
    let (far, length) = (rng.u64(..1 << 28), 1 << rng.u32(..24));
    let ranges = match layout {
        0 => vec![],
        1 => vec![(0x8000, 0x8000)],
        2 => vec![(n, 2 * GENERATED_COUNT - n)],
        3 => vec![(n, n + 5000)],
        4 => vec![(far, far + rng.u64(..length))],
        5 => vec![(n, n), (0xFFFF - n, 0xFFFF - n)],
        6 => vec![(n % 256, n % 256 + n / 256)],
        _ => {
            return (
                vec![],
                Some(format!("0x{:x}x{:x}x0", n >> 4, n & 15)),
                (n >> 4 << 16) + ((n & 15) << 8),
            );
        }
    };
    let address = ranges.first().map_or(0, |range| range.0);
    (ranges, None, address)
}

fn condition(kind: u64, n: u64) -> String {
    match kind {
        0 => format!("r0 == {n} && r1 == {}", n % 7),
        1 => format!("r0 == 1 && r1 == {}", n % 2),
        2 => intervals(n),
        3 => format!("r{} > {} && x == 3", n % 8, n + 100_000),
        4 => format!("changed(r{}) && x == 200", n % 8),
        5 => format!("xfloat r0 * xfloat r1 > 1.5 && r2 > {n}"),
        6 => format!("r{} == {n} && [r{} & 0xffff] == 1", n % 8, n / 8 % 8),
        _ => format!("r{} + {} == {n} && r{} == 1", n % 8, n % 61, n / 8 % 8),
    }
}

/// Each pairs one layout of addresses with one kind of condition, or with all of them in turn.
pub fn generated() -> Vec<Set> {
    let one = |seed: u64| {
        let (layout, kind) = (seed % 8, (seed + 3 * (seed / 8)) % 9);
        let is_watch = seed % 3 == 1;
        let make = move |n| {
            let (ranges, pattern, address) =
                place(layout, n % GENERATED_COUNT, &mut fastrand::Rng::with_seed(n));
            let mut source = condition(if kind == 8 { n % 8 } else { kind }, n);
            if let Some(pattern) = pattern {
                source =
                    format!("{} == {pattern} && {source}", if is_watch { "address" } else { "pc" });
            }
            let events: &[_] =
                if is_watch { &[EventKind::Read, EventKind::Write] } else { &[EventKind::Execute] };
            let breakpoint = Breakpoint::when(source).on(events.iter().copied());
            (
                ranges.into_iter().fold(breakpoint, |all, (first, last)| all.range(first..=last)),
                address,
            )
        };
        set(&format!("layout {layout}, condition {kind}"), GENERATED_COUNT, make)
    };
    (0..24).map(one).collect()
}
