//! What the words of a variable or a table stand for. The actions that set it decide that.

use breakwhen_ir::Map;

/// An address in a window is stored with this, and with its bank in the 24 bits below. That is its *mark*.
pub(crate) const MARK: u64 = 0xB5 << 56;
/// The bits of such a word that are the address.
pub(crate) const BELOW_MARK: u64 = u32::MAX as u64;

pub(crate) fn mark_of_bank(bank: u32) -> u64 {
    MARK | u64::from(bank << 8 >> 8) << 32
}

/// The bank keeps its sign, because a host may have -1 for none.
pub(crate) fn bank_of_mark(word: u64) -> Option<u32> {
    (word >> 56 == MARK >> 56).then_some(((word >> 24) as i32 >> 8) as u32)
}

/// What one word of a key, or a value, is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sort {
    #[default]
    Number,
    Address,
    /// An address on a machine that switches banks, which may have a mark.
    Banked,
}

impl Sort {
    /// The bank, if it has one, and the word without that.
    pub(crate) fn split(self, word: u64) -> (Option<u32>, u64) {
        let bank = bank_of_mark(word).filter(|_| self == Self::Banked);
        (bank, bank.map_or(word, |_| word & BELOW_MARK))
    }
}

/// What the actions that set one name must agree on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Summary {
    #[default]
    None,
    Least,
    Most,
    /// Its last key is the least value of a bucket.
    Histogram,
}

impl Summary {
    pub(super) const ALL: [Self; 4] = [Self::None, Self::Least, Self::Most, Self::Histogram];

    /// The bits of a value that are stored flipped. The wanted one is then the greatest with no sign, and a stored
    /// 0 means that there is none yet.
    pub(crate) fn flipped(self) -> u64 {
        match self {
            Self::Least => i64::MAX as u64,
            Self::Most => i64::MIN as u64,
            Self::None | Self::Histogram => 0,
        }
    }

    pub(super) fn words(self) -> &'static str {
        match self {
            Self::None => "plain values",
            Self::Least => "the least values, by `min`",
            Self::Most => "the greatest values, by `max`",
            Self::Histogram => "a histogram",
        }
    }
}

/// How plain values are set. Only counts are shown with bars.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Setting {
    #[default]
    ByHost,
    Counted,
    Assigned,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) keys: [Sort; Map::MOST_WORDS],
    pub(crate) value: Sort,
    pub(crate) summary: Summary,
    pub(crate) setting: Setting,
}

impl Shape {
    /// What it is once another action sets it too. What any of them makes an address is one.
    pub(crate) fn with(self, wanted: Self) -> Self {
        if self.summary != wanted.summary {
            return wanted;
        }
        Self {
            keys: std::array::from_fn(|place| self.keys[place].max(wanted.keys[place])),
            value: self.value.max(wanted.value),
            summary: wanted.summary,
            setting: self.setting.max(wanted.setting),
        }
    }

    /// Whether a source would be compiled in the same way for both.
    pub(crate) fn compiles_like(self, other: Self) -> bool {
        let banked = |shape: Self| shape.keys.map(|key| key == Sort::Banked);
        (banked(self), self.value, self.summary) == (banked(other), other.value, other.summary)
    }

    /// What keys are sorted by. A number has a sign, and a mark puts an address after those of the banks before it.
    pub(crate) fn ranks(self, key: &[u64]) -> impl Iterator<Item = u64> {
        key.iter().zip(self.keys).map(|(word, sort)| word ^ u64::from(sort == Sort::Number) << 63)
    }

    /// The number that a stored value stands for.
    pub(crate) fn number(self, stored: u64) -> i64 {
        if stored == 0 { 0 } else { (self.value.split(stored).1 ^ self.summary.flipped()) as i64 }
    }

    /// Two stored values as one, for keys that are shown together.
    pub(crate) fn merge(self, first: u64, second: u64) -> u64 {
        let is_summed = self.summary.flipped() == 0 && self.value == Sort::Number;
        if is_summed { first.wrapping_add(second) } else { first.max(second) }
    }
}
