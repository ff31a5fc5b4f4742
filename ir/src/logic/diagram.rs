//! Truth functions as ordered binary decision diagrams, in which equal functions are one node.

use rustc_hash::FxHashMap;

/// The most unknowns on one path, which bounds the native stack.
const DEEPEST: u32 = 1024;

/// A function from the unknowns to true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bit(u32);

impl Bit {
    /// False whatever the unknowns are.
    pub const FALSE: Self = Self(0);
    /// True whatever the unknowns are.
    pub const TRUE: Self = Self(1);

    /// Its value, if that depends on nothing.
    pub fn fixed(self) -> Option<bool> {
        (self.0 <= 1).then_some(self == Self::TRUE)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// An unknown. The lesser is tested first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Unknown {
    rank: u8,
    number: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    tests: Unknown,
    if_true: Bit,
    if_false: Bit,
}

/// The unknowns that stand for the others in another run, as far as they have been needed.
#[derive(Default)]
pub(super) struct Run(FxHashMap<Unknown, Bit>);

pub(super) struct Diagram {
    nodes: Vec<Node>,
    by_contents: FxHashMap<Node, Bit>,
    chosen: FxHashMap<[Bit; 3], Bit>,
    /// The steps that are left. With `None` they ran out, and no result since means anything.
    pub(super) fuel: Option<usize>,
}

impl Diagram {
    pub(super) fn new() -> Self {
        let last = Unknown { rank: u8::MAX, number: 0 };
        let leaf = |bit| Node { tests: last, if_true: bit, if_false: bit };
        Self {
            nodes: vec![leaf(Bit::FALSE), leaf(Bit::TRUE)],
            by_contents: FxHashMap::default(),
            chosen: FxHashMap::default(),
            fuel: None,
        }
    }

    /// A new unknown, for this position in a word.
    ///
    /// Sums and comparisons stay small because the bits of one position are tested together. So are
    /// those 32 apart, which are the two halves of a `Tri`.
    pub(super) fn unknown(&mut self, position: usize) -> Bit {
        let tests = Unknown { rank: 31 - (position % 32) as u8, number: self.nodes.len() as u32 };
        self.node(Node { tests, if_true: Bit::TRUE, if_false: Bit::FALSE })
    }

    fn node(&mut self, node: Node) -> Bit {
        if node.if_true == node.if_false {
            return node.if_true;
        }
        *self.by_contents.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Bit(self.nodes.len() as u32 - 1)
        })
    }

    /// `a` where the condition is true, and `b` elsewhere.
    pub(super) fn choose(&mut self, condition: Bit, a: Bit, b: Bit) -> Bit {
        self.choose_below([condition, a, b], 0)
    }

    fn choose_below(&mut self, operands: [Bit; 3], depth: u32) -> Bit {
        match operands {
            [Bit::TRUE, a, _] | [Bit::FALSE, _, a] | [a, Bit::TRUE, Bit::FALSE] => return a,
            [_, a, b] if a == b => return a,
            _ => {}
        }
        if let Some(&known) = self.chosen.get(&operands) {
            return known;
        }
        if !self.take_step(depth) {
            return Bit::FALSE;
        }
        let [c, a, b] = operands.map(|bit| self.nodes[bit.0 as usize].tests);
        let tests = c.min(a).min(b);
        let if_true = self.choose_below(self.given(operands, tests, true), depth + 1);
        let if_false = self.choose_below(self.given(operands, tests, false), depth + 1);
        if self.fuel.is_none() {
            return Bit::FALSE;
        }
        let result = self.node(Node { tests, if_true, if_false });
        self.chosen.insert(operands, result);
        result
    }

    /// What the bits are once the first of their unknowns has this value.
    fn given(&self, bits: [Bit; 3], unknown: Unknown, value: bool) -> [Bit; 3] {
        bits.map(|bit| match self.nodes[bit.0 as usize] {
            node if node.tests != unknown => bit,
            node if value => node.if_true,
            node => node.if_false,
        })
    }

    /// The same functions, of another run's unknowns.
    pub(super) fn in_run(&mut self, run: &mut Run, bits: &[Bit]) -> Vec<Bit> {
        let mut done = FxHashMap::default();
        bits.iter().map(|&bit| self.in_run_below(run, &mut done, bit, 0)).collect()
    }

    fn in_run_below(
        &mut self,
        run: &mut Run,
        done: &mut FxHashMap<Bit, Bit>,
        bit: Bit,
        depth: u32,
    ) -> Bit {
        if let Some(known) = bit.fixed().map(Bit::from).or(done.get(&bit).copied()) {
            return known;
        }
        if !self.take_step(depth) {
            return Bit::FALSE;
        }
        let Node { tests, if_true, if_false } = self.nodes[bit.0 as usize];
        let own = *run.0.entry(tests).or_insert_with(|| self.unknown(31 - usize::from(tests.rank)));
        let if_true = self.in_run_below(run, done, if_true, depth + 1);
        let if_false = self.in_run_below(run, done, if_false, depth + 1);
        let result = self.choose_below([own, if_true, if_false], depth);
        done.insert(bit, result);
        result
    }

    /// Whether there is fuel and stack for one more.
    fn take_step(&mut self, depth: u32) -> bool {
        self.fuel = self.fuel.and_then(|fuel| fuel.checked_sub(1)).filter(|_| depth < DEEPEST);
        self.fuel.is_some()
    }

    pub(super) fn not(&mut self, a: Bit) -> Bit {
        self.choose(a, Bit::FALSE, Bit::TRUE)
    }

    pub(super) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, b, Bit::FALSE)
    }

    pub(super) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, Bit::TRUE, b)
    }

    pub(super) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        if let Some(flips) = b.fixed() {
            return if flips { self.not(a) } else { a };
        }
        let flipped = self.not(b);
        self.choose(a, flipped, b)
    }
}
