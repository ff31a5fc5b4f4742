//! Decides what a function's values can be, whatever the state is. Warnings rest on this, and no
//! compiled code does.
//!
//! Each bit of each value becomes a truth function of unknowns, which stand for the bits that the
//! function reads. An instruction that is too hard gets unknowns of its own. So what this calls
//! impossible is impossible, while what it calls possible may not be.

mod diagram;
mod meaning;
mod operations;
mod words;

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

pub use diagram::Bit;
use diagram::{Diagram, Run};
use meaning::Meaning;
use words::Word;

use crate::passes::Evaluate;
use crate::{EventField, Function, Layout, Type, Value};

const MOST_INSTRUCTIONS: usize = 20_000;
/// The steps for one instruction or question.
const RATION: usize = 20_000;
/// The steps for a whole function, after which only small rations are left.
const STOCK: usize = 500_000;
const SMALL_RATION: usize = 50;

/// What a part of the event can be.
#[derive(Clone, Debug)]
pub enum Possible {
    /// One of a few numbers.
    OneOf(Vec<u64>),
    /// Any number of so many bits.
    Bits {
        /// At least 1.
        count: u32,
        /// Whether it is extended by its sign.
        signed: bool,
    },
}

/// What is known besides the function itself.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The parts of the event that cannot be just anything.
    pub event: Vec<(EventField, Possible)>,
    /// For a `Get`, the `I64` before it of which it gives the value in an earlier run, if it matters.
    pub earlier_values: FxHashMap<Value, Value>,
}

fn width_of(ty: Type) -> usize {
    ty.mask().count_ones() as usize
}

/// Every value of one function, bit by bit.
pub struct Circuit {
    diagram: Diagram,
    /// By value.
    words: Vec<(Type, Word)>,
    /// By each `Get` of an earlier value, the run that it comes from.
    earlier_runs: FxHashMap<Value, Run>,
    stock: usize,
}

impl Circuit {
    /// The circuit of a function, unless that is too long.
    pub fn of(
        function: &Function,
        layout: &Layout,
        evaluate: Evaluate,
        facts: &Facts,
    ) -> Option<Self> {
        let fits = function.size() <= MOST_INSTRUCTIONS;
        fits.then(|| Meaning::of(function, layout, evaluate, facts))
    }

    fn empty() -> Self {
        Self {
            diagram: Diagram::new(),
            words: vec![],
            earlier_runs: FxHashMap::default(),
            stock: STOCK,
        }
    }

    /// Gives the diagram a ration of steps, and returns how many.
    fn begin(&mut self) -> usize {
        let ration = self.stock.clamp(SMALL_RATION, RATION);
        self.diagram.fuel = Some(ration);
        ration
    }

    /// The result, if the ration was enough for it.
    fn end<T>(&mut self, ration: usize, result: T) -> Option<T> {
        self.stock = self.stock.saturating_sub(ration - self.diagram.fuel.unwrap_or(0));
        self.diagram.fuel.map(|_| result)
    }

    fn ask<T>(&mut self, question: impl FnOnce(&mut Diagram) -> T) -> Option<T> {
        let ration = self.begin();
        let answer = question(&mut self.diagram);
        self.end(ration, answer)
    }

    /// The answer or, if that is too hard, a new unknown.
    fn ask_bit(&mut self, question: impl FnOnce(&mut Diagram) -> Bit) -> Bit {
        self.ask(question).unwrap_or_else(|| self.diagram.unknown(0))
    }

    /// Whether a value is neither zero nor a NaN.
    pub fn truth(&mut self, value: Value) -> Bit {
        let (ty, word) = self.words[value.index()].clone();
        self.ask_bit(|diagram| diagram.truth(ty, &word))
    }

    /// Whether a value has these packed bits.
    pub fn equals(&mut self, value: Value, bits: u64) -> Bit {
        let word = self.words[value.index()].1.clone();
        self.ask_bit(|diagram| diagram.equal(&word, &words::constant(bits, word.len())))
    }

    /// Whether an integer, read without a sign, is in a range.
    pub fn is_within(&mut self, value: Value, range: &RangeInclusive<u64>) -> Bit {
        let word = words::resized(&self.words[value.index()].1, 64, false);
        let [first, last] = [range.start(), range.end()].map(|&end| words::constant(end, 64));
        self.ask_bit(|diagram| {
            let outside = [diagram.less(&word, &first, false), diagram.less(&last, &word, false)];
            let is_outside = diagram.any(&outside);
            diagram.not(is_outside)
        })
    }

    /// Whether it was true in the run from which one of the [earlier values](Facts) comes.
    pub fn was(&mut self, bit: Bit, earlier_value: Value) -> Bit {
        let then = self.in_earlier_run(&[bit], earlier_value);
        then.map_or_else(|| self.diagram.unknown(0), |then| then[0])
    }

    fn in_earlier_run(&mut self, word: &[Bit], earlier_value: Value) -> Option<Word> {
        let mut run = self.earlier_runs.remove(&earlier_value).unwrap_or_default();
        let then = self.ask(|diagram| diagram.in_run(&mut run, word));
        self.earlier_runs.insert(earlier_value, run);
        then
    }

    /// The one value that it has wherever the assumption is true, if there is such a place.
    pub fn fixed_given(&mut self, bit: Bit, assumption: Bit) -> Option<bool> {
        match self.both(bit, assumption) {
            _ if assumption == Bit::FALSE => None,
            Bit::FALSE => Some(false),
            both => (both == assumption).then_some(true),
        }
    }

    /// Whether either is true.
    pub fn either(&mut self, a: Bit, b: Bit) -> Bit {
        self.ask_bit(|diagram| diagram.or(a, b))
    }

    /// Whether both are true.
    pub fn both(&mut self, a: Bit, b: Bit) -> Bit {
        self.ask_bit(|diagram| diagram.and(a, b))
    }

    /// Whether it is false.
    pub fn opposite(&mut self, a: Bit) -> Bit {
        self.ask_bit(|diagram| diagram.not(a))
    }

    /// A value's packed bits, if they are always the same.
    pub fn fixed(&self, value: Value) -> Option<u64> {
        words::fixed(&self.words[value.index()].1)
    }

    /// Every bit that a value may have set.
    pub fn possible_bits(&self, value: Value) -> u64 {
        let word = &self.words[value.index()].1;
        word.iter().rev().fold(0, |upper, &bit| upper << 1 | u64::from(bit != Bit::FALSE))
    }

    /// The least numbers that an integer can be, ascending, and at most `count` of them.
    pub fn least(&mut self, value: Value, signed: bool, count: usize) -> Option<Vec<i128>> {
        self.first_values(value, signed, [false, true], count)
    }

    /// The greatest number that an integer can be.
    pub fn greatest(&mut self, value: Value, signed: bool) -> Option<i128> {
        self.first_values(value, signed, [true, false], 1)?.pop()
    }

    /// Settles the bits from the top, trying the two values of each in this order.
    fn first_values(
        &mut self,
        value: Value,
        signed: bool,
        order: [bool; 2],
        count: usize,
    ) -> Option<Vec<i128>> {
        let word = self.words[value.index()].1.clone();
        self.ask(|diagram| {
            let (mut found, mut waiting) = (vec![], vec![(word.len(), Bit::TRUE, 0i128)]);
            while let Some((open, is_so, number)) = waiting.pop().filter(|_| found.len() < count) {
                let Some(position) = open.checked_sub(1) else {
                    found.push(number);
                    continue;
                };
                let is_sign = signed && open == word.len();
                let weight = if is_sign { -1 << position } else { 1 << position };
                for is_set in order.map(|is_set| is_set != is_sign).into_iter().rev() {
                    let is_as_wanted = diagram.xor(word[position], (!is_set).into());
                    let is_so = diagram.and(is_so, is_as_wanted);
                    if is_so != Bit::FALSE {
                        waiting.push((position, is_so, number + if is_set { weight } else { 0 }));
                    }
                }
            }
            found
        })
    }
}
