//! Choices drawn from a fuzzer's bytes. When those run out, every choice is the first.

use arbitrary::Unstructured;

/// The values at which arithmetic, shifts, conversions and float cleaning change their behaviour.
pub const EDGES: &[u64] = &[
    0,
    1,
    2,
    3,
    4,
    7,
    8,
    10,
    15,
    16,
    17,
    31,
    32,
    33,
    63,
    64,
    65,
    90,
    0x7F,
    0x80,
    0xFF,
    0x100,
    0x7FFF,
    0x8000,
    0xFFFE,
    0xFFFF,
    0x1_0000,
    0x100_0001,
    0x7FFF_FFFF,
    0x8000_0000,
    0x8000_0001,
    0xFFFF_FFFE,
    0xFFFF_FFFF,
    0x1_0000_0000,
    i64::MAX as u64,
    i64::MIN as u64,
    u64::MAX - 1,
    u64::MAX,
    i32::MIN as u64,
    i16::MIN as u64,
    // As an `f32`: the denormals' end, just below a half, a half, 1, 2.5, -1.5, 2^23 + 1, 2^31,
    // 2^32, 2^63, the largest, infinity, a NaN, minus infinity.
    0x007F_FFFF,
    0x0080_0000,
    0x3EFF_FFFF,
    0x3F00_0000,
    0x3F80_0000,
    0x4020_0000,
    0xBFC0_0000,
    0x4B00_0001,
    0x4F00_0000,
    0x4F80_0000,
    0x5F00_0000,
    0x7F7F_FFFF,
    0x7F80_0000,
    0x7FC0_0001,
    0xFF80_0000,
    // As an `f64`: the least normal, just below a half, 1, -2.5, 2^52 + 1, 2^63, 2^64, infinity.
    0x0010_0000_0000_0000,
    0x3FDF_FFFF_FFFF_FFFF,
    0x3FF0_0000_0000_0000,
    0xC004_0000_0000_0000,
    0x4330_0000_0000_0001,
    0x43E0_0000_0000_0000,
    0x43F0_0000_0000_0000,
    0x7FF0_0000_0000_0000,
];

/// A source of choices.
pub struct Dice<'a>(Unstructured<'a>, &'a [u8]);

impl<'a> Dice<'a> {
    /// Draws from these bytes.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(Unstructured::new(bytes), bytes)
    }

    /// A number below `count`.
    pub fn below(&mut self, count: usize) -> usize {
        self.0.choose_index(count).unwrap_or(0)
    }

    /// True once in `count` times.
    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    /// The same, but by all the bytes. A fuzzer cannot learn to make this choice, which suits a slow check.
    pub fn by_chance(&self, count: usize) -> bool {
        self.1.iter().map(|&byte| usize::from(byte)).sum::<usize>() % count == 1
    }

    /// One of the items.
    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the words of a text.
    pub fn word(&mut self, words: &'static str) -> &'static str {
        let position = self.below(words.split(' ').count());
        words.split(' ').nth(position).unwrap_or_default()
    }

    /// Usually an edge value, sometimes any.
    pub fn number(&mut self) -> u64 {
        match self.below(12) {
            0..9 => self.pick(EDGES),
            9 => beside_a_tie(&mut self.rng()),
            _ => self.0.arbitrary().unwrap_or(0),
        }
    }

    /// A generator for what is too bulky to spend the fuzzer's bytes on.
    pub fn rng(&mut self) -> fastrand::Rng {
        fastrand::Rng::with_seed(self.0.arbitrary::<u16>().unwrap_or(0).into())
    }
}

/// Constants that often repeat an earlier one or lie beside it, as those of a real condition do.
#[derive(Clone, Debug, Default)]
pub struct Numbers(Vec<u64>);

impl Numbers {
    /// Another constant.
    pub fn next(&mut self, dice: &mut Dice<'_>) -> u64 {
        let recent = &self.0[self.0.len().saturating_sub(2)..];
        let number = match dice.below(6) {
            // The two then add up to 0, to all ones, or to the width of a type.
            5 if !recent.is_empty() => {
                dice.pick(&[0, u64::MAX, 32, 64]).wrapping_sub(dice.pick(recent))
            }
            3 | 4 if !recent.is_empty() => {
                dice.pick(recent).wrapping_add_signed(dice.pick(&[0, 0, 1, -1]))
            }
            2 => dice.pick(&[u64::MAX, 1 << 31, (1 << 31) - 1, 1 << 63, 1]),
            _ => dice.number(),
        };
        self.0.push(number);
        number
    }

    /// One of the constants so far, or its neighbour: where a test against it changes its answer.
    pub fn near(&self, rng: &mut fastrand::Rng) -> u64 {
        rng.choice(&self.0).unwrap_or(&0).wrapping_add_signed(rng.i64(-1..=1))
    }
}

/// The values that trap a division or break a comparison only in pairs.
pub fn extreme(rng: &mut fastrand::Rng) -> u64 {
    [0, u64::MAX, u64::MAX, 1 << 31, 1 << 63][rng.usize(..5)]
}

/// An integer half way between two floats, or one away from that. Rounding it twice goes wrong.
fn beside_a_tie(rng: &mut fastrand::Rng) -> u64 {
    let (digits, bits) = [(24, 32), (24, 64), (53, 64)][rng.usize(..3)];
    let tie = 1 << digits | rng.u64(..1 << digits) | 1;
    let near = (tie << rng.u32(..bits - digits)).wrapping_add_signed(rng.i64(-1..=1));
    if rng.u8(..4) == 0 { near.wrapping_neg() } else { near }
}

/// Usually an edge value, sometimes a small one or any.
pub fn edgy(rng: &mut fastrand::Rng) -> u64 {
    match rng.u8(..11) {
        10 => beside_a_tie(rng),
        0 | 1 => rng.u64(..),
        2 => rng.u64(..128),
        3 => extreme(rng),
        _ => EDGES[rng.usize(..EDGES.len())],
    }
}
