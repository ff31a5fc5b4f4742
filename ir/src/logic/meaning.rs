//! Works out the word of each instruction of a function, in order.

use rustc_hash::FxHashMap;

use super::diagram::Bit;
use super::words::{Word, constant, fixed, resized};
use super::{Circuit, Facts, Possible, width_of};
use crate::passes::{Evaluate, bounds};
use crate::{
    ByteOrder, CompareOp, Constant, ConvertOp, Function, Inst, Layout, Reading, Scalar, SpaceId,
    Type, Value, Width,
};

/// An operation with no circuit is tried on every case, if its operands have so few distinct bits.
const MOST_BITS_TO_TRY: usize = 10;

/// Names something that is not known, and is the same wherever the function uses it.
#[derive(PartialEq, Eq, Hash)]
enum Source {
    /// An instruction without its operands, and the bits of those that its value depends on.
    Inst(Inst, Type, Word),
    /// Which of its possible values an instruction has.
    Choice(Inst),
    /// The upper half of the address may name a bank.
    Byte { space: SpaceId, upper_half: u64, on_bus: u64 },
    /// A slot, after so many stores to any.
    Slot { number: Word, stores: usize },
    /// The same for a cell, or an entry of a map.
    Shared { inst: Inst, key: Word, stores: usize },
}

pub(super) struct Meaning<'a> {
    circuit: Circuit,
    function: &'a Function,
    layout: &'a Layout,
    evaluate: Evaluate,
    facts: &'a Facts,
    sources: FxHashMap<Source, Word>,
    stores: usize,
}

impl<'a> Meaning<'a> {
    pub(super) fn of(
        function: &'a Function,
        layout: &'a Layout,
        evaluate: Evaluate,
        facts: &'a Facts,
    ) -> Circuit {
        let (circuit, sources) = (Circuit::empty(), FxHashMap::default());
        let mut this = Self { circuit, function, layout, evaluate, facts, sources, stores: 0 };
        for ((value, inst), bounds) in function.insts().zip(bounds(function, layout)) {
            let ty = function.ty(value);
            let word = this.exactly(value, inst).unwrap_or_else(|| {
                let operands = inst.operands().flat_map(|operand| this.word(operand)).collect();
                let width = bounds.possible_bits().count_ones() as usize;
                resized(&this.result_of(inst, ty, operands, width), width_of(ty), false)
            });
            this.circuit.words.push((ty, word));
        }
        this.circuit
    }

    fn word(&self, value: Value) -> Word {
        self.circuit.words[value.index()].1.clone()
    }

    /// Runs `work` with one ration of steps.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Option<Word>) -> Option<Word> {
        let ration = self.circuit.begin();
        let word = work(self);
        self.circuit.end(ration, word).flatten()
    }

    fn exactly(&mut self, value: Value, inst: Inst) -> Option<Word> {
        let ty = self.function.ty(value);
        match inst {
            Inst::Const(bits) => Some(constant(bits, width_of(ty))),
            Inst::Load(field) => {
                Some(self.stored(inst, ty, self.layout.fields[field.index()].scalar))
            }
            Inst::Event(field) => match self.facts.event.iter().find(|known| known.0 == field) {
                Some((_, possible)) => self.attempt(|this| Some(this.within(inst, ty, possible))),
                None => Some(self.stored(inst, ty, field.place().scalar)),
            },
            Inst::Call { when, getter } => {
                let word = self.stored(inst, ty, self.layout.getters[getter.index()].scalar);
                self.only_when(when, &word)
            }
            Inst::Read { when, space, width, address, reading } => {
                // A peek gives a whole value, which need not be made of what it gives for each byte.
                let is_of_bytes = |&address: &u64| {
                    width == Width::W8 || !self.layout.map(space).may_refuse(Some(address), width)
                };
                let word = match fixed(&self.word(address)).filter(is_of_bytes) {
                    _ if reading == Reading::Fails => {
                        self.result_of(inst, ty, self.word(address), 1)
                    }
                    Some(address) => self.bytes(space, address, width),
                    None => self.result_of(inst, ty, self.word(address), width.bits() as usize),
                };
                self.only_when(when, &resized(&word, width_of(ty), false))
            }
            Inst::Get { slot } => Some(self.slot(value, slot)),
            Inst::Set { when, .. } => {
                self.stores += 1;
                Some(self.word(when))
            }
            Inst::Recall(_) | Inst::Find(..) => {
                let key = inst.operands().flat_map(|key| self.word(key)).collect();
                let inst = inst.map_operands(|_| Value::new(0));
                Some(self.unknown(Source::Shared { inst, key, stores: self.stores }, 0..64))
            }
            Inst::Store { .. } | Inst::Update { .. } => {
                self.stores += 1;
                Some(vec![Bit::FALSE])
            }
            Inst::Fault { .. } => Some(vec![Bit::FALSE]),
            _ => self.against_float(inst).or_else(|| self.pure(inst, ty)),
        }
    }

    fn unknown(&mut self, source: Source, positions: std::ops::Range<usize>) -> Word {
        let diagram = &mut self.circuit.diagram;
        let make = || positions.map(|position| diagram.unknown(position)).collect();
        self.sources.entry(source).or_insert_with(make).clone()
    }

    /// Any word of this width, but the same one for the same operands.
    fn result_of(&mut self, inst: Inst, ty: Type, operands: Word, width: usize) -> Word {
        let inst = inst.map_operands(|_| Value::new(0));
        self.unknown(Source::Inst(inst, ty, operands), 0..width)
    }

    fn stored(&mut self, inst: Inst, ty: Type, scalar: Scalar) -> Word {
        let word = self.result_of(inst, ty, vec![], scalar.width.bits() as usize);
        resized(&word, width_of(ty), scalar.signed)
    }

    fn within(&mut self, inst: Inst, ty: Type, possible: &Possible) -> Word {
        match possible {
            Possible::Bits { count, signed } => {
                resized(&self.result_of(inst, ty, vec![], *count as usize), width_of(ty), *signed)
            }
            Possible::OneOf(values) => {
                let choices = self.unknown(Source::Choice(inst), 0..values.len());
                let mut word = constant(values.first().copied().unwrap_or(0), width_of(ty));
                for (&value, is_chosen) in values.iter().zip(choices) {
                    let value = constant(value, word.len());
                    word = self.circuit.diagram.choose_word(is_chosen, &value, &word);
                }
                word
            }
        }
    }

    fn only_when(&mut self, when: Value, word: &[Bit]) -> Option<Word> {
        let when = self.word(when)[0];
        self.attempt(|this| Some(this.circuit.diagram.only_if(when, word)))
    }

    /// Reads at a known address share their bytes, and what is not mapped is 0.
    fn bytes(&mut self, space: SpaceId, address: u64, width: Width) -> Word {
        let map = self.layout.map(space);
        let mut addresses: Vec<_> = map.byte_addresses(address, width).collect();
        if map.order == ByteOrder::Big {
            addresses.reverse();
        }
        let mut word = vec![];
        for on_bus in addresses {
            let source = Source::Byte { space, upper_half: address >> 32, on_bus };
            let byte = match map.region_at(on_bus) {
                Some(_) => self.unknown(source, word.len()..word.len() + 8),
                None => constant(0, 8),
            };
            word.extend(byte);
        }
        word
    }

    fn slot(&mut self, value: Value, slot: Value) -> Word {
        let now = self.facts.earlier_values.get(&value).map(|&now| self.word(now));
        now.and_then(|now| self.circuit.in_earlier_run(&now, value)).unwrap_or_else(|| {
            self.unknown(Source::Slot { number: self.word(slot), stores: self.stores }, 0..64)
        })
    }

    fn pure(&mut self, inst: Inst, ty: Type) -> Option<Word> {
        let mut operands: Vec<_> = inst.operands().map(|operand| self.word(operand)).collect();
        let from = self.function.ty(inst.operands().next()?);
        let by_circuit = self.attempt(|this| {
            let operands: Vec<_> = operands.iter().map(Vec::as_slice).collect();
            this.circuit.diagram.operation(inst, [from, ty], &operands)
        });
        by_circuit.or_else(|| {
            if let Inst::Table(table, _) = inst {
                operands[0].truncate(self.function.tables()[table.index()].len().ilog2() as usize);
            }
            let mut open = vec![];
            for &bit in operands.iter().flatten().filter(|bit| bit.fixed().is_none()) {
                if !open.contains(&bit) {
                    open.push(bit);
                }
            }
            let is_small = open.len() <= MOST_BITS_TO_TRY;
            self.attempt(|this| is_small.then(|| this.by_cases(inst, ty, &operands, &open))?)
        })
    }

    /// Compares a converted integer with a constant float. Converting keeps the order, so the
    /// result can change only where the integers reach the constant, and where they pass it.
    fn against_float(&mut self, inst: Inst) -> Option<Word> {
        let Inst::Compare(_, a, b) = inst else { return None };
        let (converted, bits) =
            [(a, b), (b, a)].into_iter().find_map(|(x, y)| Some((x, fixed(&self.word(y))?)))?;
        let conversion = self.function.inst(converted);
        let Inst::Convert(op @ (ConvertOp::FromSigned | ConvertOp::FromUnsigned), integer) =
            conversion
        else {
            return None;
        };
        let (from, to, evaluate) = (self.function.ty(integer), self.function.ty(a), self.evaluate);
        let (word, float) = (self.word(integer), Constant::new(to, bits));
        let (count, signed) = (1u128 << word.len(), op == ConvertOp::FromSigned);
        // The integers in ascending order.
        let nth = |n: u128| (if signed { n ^ (count / 2) } else { n }) as u64;
        let nth_float = |n| evaluate(conversion, to, &[Constant::new(from, nth(n))]);
        let is_true = |inst, sides: [Constant; 2]| evaluate(inst, Type::Bool, &sides).bits() != 0;
        let is_less = |sides| is_true(Inst::Compare(CompareOp::Lt, a, b), sides);
        let holds_at = |n| {
            let sides = if converted == a { [nth_float(n), float] } else { [float, nth_float(n)] };
            Bit::from(is_true(inst, sides))
        };
        let reaches = first_that(count, |n| !is_less([nth_float(n), float]));
        let passes = first_that(count, |n| is_less([float, nth_float(n)]));
        self.attempt(|this| {
            let (diagram, mut holds) = (&mut this.circuit.diagram, holds_at(0));
            for n in [reaches, passes].into_iter().filter(|&n| n < count) {
                let is_below = diagram.less(&word, &constant(nth(n), word.len()), signed);
                holds = diagram.choose(is_below, holds, holds_at(n));
            }
            Some(vec![holds])
        })
    }

    /// Asks the interpreter, for each value of the bits that are `open`.
    fn by_cases(&mut self, inst: Inst, ty: Type, operands: &[Word], open: &[Bit]) -> Option<Word> {
        let fuel = &mut self.circuit.diagram.fuel;
        *fuel = fuel.and_then(|fuel| fuel.checked_sub(open.len().min(1)));
        fuel.as_ref()?;
        let Some((&last, others)) = open.split_last() else {
            return Some(constant(self.result(inst, ty, operands)?, width_of(ty)));
        };
        let [if_true, if_false] = [Bit::TRUE, Bit::FALSE].map(|value| {
            let settle = |&bit: &Bit| if bit == last { value } else { bit };
            let settled: Vec<Word> =
                operands.iter().map(|word| word.iter().map(settle).collect()).collect();
            self.by_cases(inst, ty, &settled, others)
        });
        Some(self.circuit.diagram.choose_word(last, &if_true?, &if_false?))
    }

    fn result(&self, inst: Inst, ty: Type, operands: &[Word]) -> Option<u64> {
        if let Inst::Table(table, _) = inst {
            return Some(self.function.tables()[table.index()][fixed(&operands[0])? as usize]);
        }
        let typed = inst.operands().zip(operands);
        let constants: Option<Vec<_>> = typed
            .map(|(operand, word)| Some(Constant::new(self.function.ty(operand), fixed(word)?)))
            .collect();
        Some((self.evaluate)(inst, ty, &constants?).bits())
    }
}

/// The least number below `count` that passes a test which all greater ones pass too, or `count`.
fn first_that(count: u128, passes: impl Fn(u128) -> bool) -> u128 {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        if passes(middle) { high = middle } else { low = middle + 1 }
    }
    low
}
