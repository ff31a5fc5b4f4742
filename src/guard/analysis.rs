//! Derives from the IR the values of one key at which a condition can matter.
//!
//! A condition matters if it holds, faults or stores, so skipping it anywhere else changes no
//! result and no history. Wherever this cannot tell, it answers with more values, never fewer.

use breakwhen_ir::{
    BinaryOp, CompareOp, Constant, ConvertOp, EventField, Function, Inst, Type, UnaryOp, Value,
};

use crate::address_set::AddressSet;
use crate::{DataType, EventKind};

const DEEPEST: u32 = 48;
/// A pattern with more free bits than this above a fixed one is widened to one range.
const SCATTERED_BITS: u32 = 8;

/// The values up to `max` of the key at which the function can matter, at this kind of event or
/// at any.
pub(crate) fn values_that_matter(
    function: &Function,
    kind: Option<EventKind>,
    max: u64,
    is_key: &dyn Fn(Value) -> bool,
) -> AddressSet {
    values_given(function, kind, &[], max, is_key)
}

/// The same, at an access with this type of data.
pub(super) fn values_at_access(
    function: &Function,
    (kind, data_type): (EventKind, DataType),
    max: u64,
    is_key: &dyn Fn(Value) -> bool,
) -> AddressSet {
    let mut known: Vec<Option<Constant>> = Vec::with_capacity(function.size());
    for (value, inst) in function.insts() {
        let (ty, of) = (function.ty(value), |operand: Value| known[operand.index()]);
        let constant = match inst {
            Inst::Event(EventField::Kind) => Some(Constant::new(ty, kind as u64)),
            Inst::Event(EventField::DataType) => Some(Constant::new(ty, data_type as u64)),
            Inst::Table(table, index) => of(index).and_then(|index| {
                let entry =
                    function.tables()[table.index()].get(usize::try_from(index.bits()).ok()?)?;
                Some(Constant::new(ty, *entry))
            }),
            Inst::Const(_)
            | Inst::Unary(..)
            | Inst::Binary(..)
            | Inst::Compare(..)
            | Inst::Convert(..)
            | Inst::Select(..)
                if !ty.is_float() =>
            {
                let operands: Option<Vec<_>> = inst.operands().map(of).collect();
                operands.map(|operands| breakwhen_interp::evaluate(inst, ty, &operands))
            }
            _ => None,
        };
        known.push(constant);
    }
    values_given(function, Some(kind), &known, max, is_key)
}

fn values_given(
    function: &Function,
    kind: Option<EventKind>,
    known: &[Option<Constant>],
    max: u64,
    is_key: &dyn Fn(Value) -> bool,
) -> AddressSet {
    let fuel = 4096 + 16 * function.size();
    let mut analysis = Analysis { function, kind, known, max, is_key, fuel };
    let mut sets = vec![analysis.keys_where((function.result(), true), 0)];
    for when in function.insts().filter_map(|(_, inst)| inst.effect()) {
        analysis.fuel += 32;
        sets.push(analysis.keys_where((when, true), 0));
    }
    AddressSet::union(sets).up_to(max)
}

/// That a value is non-zero, or with `false`, that it is zero.
type Claim = (Value, bool);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Join {
    Both,
    Either,
}

struct Analysis<'a> {
    function: &'a Function,
    kind: Option<EventKind>,
    /// By value, or empty: what the kind of event and the type of its data settle.
    known: &'a [Option<Constant>],
    max: u64,
    is_key: &'a dyn Fn(Value) -> bool,
    /// Keeps the work in proportion to the function, however its values are shared.
    fuel: usize,
}

impl Analysis<'_> {
    fn all(&self) -> AddressSet {
        AddressSet::range(0, self.max)
    }

    fn all_if(&self, possible: bool) -> AddressSet {
        if possible { self.all() } else { AddressSet::default() }
    }

    fn bits(&self, value: Value) -> Option<u64> {
        let known = self.known.get(value.index()).copied().flatten();
        known.or_else(|| self.function.constant(value)).map(Constant::bits)
    }

    /// A simpler claim that this one implies.
    fn implied(&mut self, mut claim: Claim) -> Claim {
        while self.fuel > 0 && !(self.is_key)(claim.0) {
            self.fuel -= 1;
            let (value, non_zero) = claim;
            claim = match self.function.inst(value) {
                Inst::Unary(UnaryOp::Not, a) if self.function.ty(a) == Type::Bool => (a, !non_zero),
                Inst::Compare(op @ (CompareOp::Eq | CompareOp::Ne), a, b)
                    if self.function.ty(a).is_int() && self.bits(b) == Some(0) =>
                {
                    (a, non_zero == (op == CompareOp::Ne))
                }
                Inst::Unary(UnaryOp::Neg, a)
                | Inst::Convert(ConvertOp::ZeroExtend | ConvertOp::SignExtend, a) => (a, non_zero),
                Inst::Unary(UnaryOp::Extend8 | UnaryOp::Extend16, a) if non_zero => (a, true),
                _ => break,
            };
        }
        claim
    }

    /// Two claims of which this one implies both, or one or the other.
    fn split(&self, (value, non_zero): Claim) -> Option<(Join, [Claim; 2])> {
        let Inst::Binary(op, a, b) = self.function.inst(value) else { return None };
        let join = match (op, non_zero, self.function.ty(value)) {
            _ if (self.is_key)(value) => return None,
            (BinaryOp::And, true, _) | (BinaryOp::Or, false, _) => Join::Both,
            (BinaryOp::Or, true, _) | (BinaryOp::And, false, Type::Bool) => Join::Either,
            _ => return None,
        };
        Some((join, [(a, non_zero), (b, non_zero)]))
    }

    fn keys_where(&mut self, claim: Claim, depth: u32) -> AddressSet {
        let claim = self.implied(claim);
        if self.fuel == 0 || depth > DEEPEST {
            return self.all();
        }
        if let Some(bits) = self.bits(claim.0) {
            return self.all_if((bits != 0) == claim.1);
        }
        let Some((join, parts)) = self.split(claim) else {
            return self.keys_where_simple(claim, depth);
        };
        // A chain is walked with a list, so that its length is not depth.
        let (mut waiting, mut sets) = (parts.to_vec(), vec![]);
        while let Some(part) = waiting.pop() {
            let part = self.implied(part);
            match self.split(part) {
                Some((inner, parts)) if inner == join && self.fuel > 0 => waiting.extend(parts),
                _ => sets.push(self.keys_where(part, depth + 1)),
            }
        }
        self.fuel = self.fuel.saturating_sub(sets.iter().map(|set| set.ranges().len()).sum());
        if join == Join::Both { AddressSet::intersection(sets) } else { AddressSet::union(sets) }
    }

    fn keys_where_simple(&mut self, (value, non_zero): Claim, depth: u32) -> AddressSet {
        let (operand, when_true) = match self.function.inst(value) {
            Inst::Select(condition, a, b) if !(self.is_key)(value) => {
                return AddressSet::union([(true, a), (false, b)].map(|(taken, arm)| {
                    AddressSet::intersection(
                        [(condition, taken), (arm, non_zero)]
                            .map(|claim| self.keys_where(claim, depth + 1)),
                    )
                }));
            }
            Inst::Compare(op, a, b) if self.function.ty(a).is_int() => {
                match (self.bits(a), self.bits(b)) {
                    (_, Some(bits)) => (a, passing(op, bits, false, self.function.ty(a).mask())),
                    (Some(bits), _) => (b, passing(op, bits, true, self.function.ty(a).mask())),
                    _ => return self.all(),
                }
            }
            _ if self.function.ty(value).is_int() => {
                (value, AddressSet::range(1, self.function.ty(value).mask()))
            }
            _ => return self.all(),
        };
        let set = if non_zero {
            when_true
        } else {
            when_true.complement(self.function.ty(operand).mask())
        };
        self.keys_giving(operand, set)
    }

    /// The keys at which `value` can be in `set`.
    fn keys_giving(&mut self, mut value: Value, mut set: AddressSet) -> AddressSet {
        for _ in 0..DEEPEST {
            let (inst, max) = (self.function.inst(value), self.function.ty(value).mask());
            if set.is_empty() {
                return set;
            }
            if (self.is_key)(value) {
                // A getter that is not reached gives 0, whatever it would have returned.
                let may_be_skipped =
                    matches!(inst, Inst::Call { when, .. } if self.bits(when) != Some(1));
                return if may_be_skipped && set.contains(0) {
                    self.all()
                } else {
                    set.up_to(self.max)
                };
            }
            (value, set) = match inst {
                Inst::Event(EventField::Kind) => {
                    return self.all_if(self.kind.is_none_or(|kind| set.contains(kind as u64)));
                }
                Inst::Convert(ConvertOp::ZeroExtend, a) => {
                    (a, set.up_to(self.function.ty(a).mask()))
                }
                Inst::Binary(op, a, b) => match self
                    .bits(b)
                    .and_then(|bits| operands_giving(op, bits, &set, max, self.bound(a)))
                {
                    Some(set) => (a, set),
                    None => break,
                },
                _ => break,
            };
            self.fuel = self.fuel.saturating_sub(set.ranges().len());
        }
        self.all()
    }

    fn bound(&self, value: Value) -> u64 {
        if (self.is_key)(value) { self.max } else { self.function.ty(value).mask() }
    }
}

/// The values up to `max` that pass a test against a constant.
fn passing(op: CompareOp, constant: u64, constant_is_left: bool, max: u64) -> AddressSet {
    let lowest = if matches!(op, CompareOp::Lt | CompareOp::Le) { max / 2 + 1 } else { 0 };
    let at_most = AddressSet::wrapping(lowest, constant, max);
    let at_least = AddressSet::wrapping(constant, lowest.wrapping_sub(1) & max, max);
    match (op, constant_is_left) {
        (CompareOp::Eq, _) => AddressSet::range(constant, constant),
        (CompareOp::Ne | CompareOp::Matches, _) => {
            AddressSet::range(constant, constant).complement(max)
        }
        (CompareOp::Le | CompareOp::LeU, false) => at_most,
        (CompareOp::Le | CompareOp::LeU, true) => at_least,
        (CompareOp::Lt | CompareOp::LtU, false) => at_least.complement(max),
        (CompareOp::Lt | CompareOp::LtU, true) => at_most.complement(max),
    }
}

/// The left operands, up to `bound`, for which `op` with this constant can give a value in `set`.
fn operands_giving(
    op: BinaryOp,
    constant: u64,
    set: &AddressSet,
    max: u64,
    bound: u64,
) -> Option<AddressSet> {
    match op {
        BinaryOp::Add | BinaryOp::Sub => {
            let undo = |value: u64| {
                max & if op == BinaryOp::Add {
                    value.wrapping_sub(constant)
                } else {
                    value.wrapping_add(constant)
                }
            };
            Some(AddressSet::union(
                set.ranges()
                    .map(|(first, last)| AddressSet::wrapping(undo(first), undo(last), max)),
            ))
        }
        BinaryOp::Shr if constant < max.count_ones().into() => {
            let low = (1 << constant) - 1;
            Some(
                set.up_to(max >> constant)
                    .ranges()
                    .map(|(first, last)| (first << constant, last << constant | low))
                    .collect(),
            )
        }
        // It aligns.
        BinaryOp::And if constant != 0 && constant | (constant - 1) == max => {
            Some(set.aligning_into(!constant & max))
        }
        BinaryOp::And if set.count() == 1 => {
            let wanted = set.values().next()?;
            let free = !constant & u64::MAX.checked_shr(bound.leading_zeros()).unwrap_or(0);
            Some(if wanted & !constant == 0 {
                matching(wanted, free)
            } else {
                AddressSet::default()
            })
        }
        _ => None,
    }
}

/// The numbers that are `fixed` outside the bits of `free`.
fn matching(fixed: u64, free: u64) -> AddressSet {
    let low = free & !free.wrapping_add(1);
    let scattered = free & !low;
    if scattered.count_ones() > SCATTERED_BITS {
        return AddressSet::range(fixed, fixed | free);
    }
    let subsets =
        std::iter::successors(Some(scattered), |&bits| (bits != 0).then(|| (bits - 1) & scattered));
    subsets.map(|bits| (fixed | bits, fixed | bits | low)).collect()
}
