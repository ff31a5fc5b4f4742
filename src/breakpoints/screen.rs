//! Builds one function that answers for up to 64 unguarded conditions, with a bit for each.
//!
//! Where several conditions test one value, a table gives the bits of those that can matter at
//! that value. The bits from all such tables are ANDed, so a condition is dropped without a branch
//! if any of its tests fails. The other conditions are copied in, and share their loads.

use breakwhen_ir::{BinaryOp, Builder, ConvertOp, EventField, Function, Inst, Layout, Type, Value};

use super::keys::Key;
use crate::EventKind;

pub(super) const CAPACITY: usize = u64::BITS as usize;

const MOST_TABLES: usize = 12;
/// Fewer tests than this cost less than a table.
const FEWEST_SHARERS: usize = 3;
const LARGEST_COPIED: usize = 256;
const HASH_BITS: u32 = 10;
const HASH_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

pub(super) struct Member<'a> {
    /// With none, it always holds.
    pub(super) function: Option<&'a Function>,
    pub(super) first_slot: u32,
    pub(super) keys: &'a [Key],
}

/// The function, and the bits at which a 1 means that the member holds and has made its stores.
/// At any other bit, a 1 means that the member has to be run. A 0 always means that it need not be.
pub(super) fn build(layout: &Layout, kind: EventKind, members: &[Member<'_>]) -> (Function, u64) {
    let mut b = Builder::new(layout);
    let shared = shared_keys(members);
    let (mut looked_up, mut undecided, mut decided) = (0u64, 0u64, 0u64);
    let mut result = b.constant(0u64);
    for (position, member) in members.iter().enumerate() {
        let is_shared = |key: &Key| shared.iter().any(|shared| shared.function == key.function);
        if member.keys.iter().any(|key| key.is_selective() && is_shared(key)) {
            looked_up |= 1 << position;
        } else if let Some(function) = member.function.filter(|function| can_copy(function)) {
            let (matters, may_fault) = copy(&mut b, kind, function, member.first_slot);
            let bit = b.convert(ConvertOp::ZeroExtend, matters, Type::I64);
            let placed = b.binary_with(BinaryOp::Shl, bit, position as u64);
            result = b.or(result, placed);
            decided |= u64::from(!may_fault) << position;
        } else {
            undecided |= 1 << position;
        }
    }
    let tables: Vec<_> =
        shared.iter().filter_map(|key| look_up(&mut b, key, members, looked_up)).collect();
    if let Some(candidates) = tables.into_iter().reduce(|all, next| b.and(all, next)) {
        result = b.or(result, candidates);
    }
    let result = b.binary_with(BinaryOp::Or, result, undecided);
    (b.finish(result), decided)
}

/// The keys that are worth a table, the most used first.
fn shared_keys<'a>(members: &[Member<'a>]) -> Vec<&'a Key> {
    let mut counted: Vec<(&Key, usize)> = vec![];
    for key in members.iter().flat_map(|member| member.keys) {
        match counted.iter_mut().find(|(known, _)| known.function == key.function) {
            Some((_, count)) => *count += 1,
            None => counted.push((key, 1)),
        }
    }
    counted.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counted
        .into_iter()
        .filter(|&(_, count)| count >= FEWEST_SHARERS)
        .map(|(key, _)| key)
        .take(MOST_TABLES)
        .collect()
}

/// The members among `looked_up` that this key's value does not rule out, if it can rule out any.
fn look_up(
    b: &mut Builder<'_>,
    key: &Key,
    members: &[Member<'_>],
    looked_up: u64,
) -> Option<Value> {
    let entry = |value: u64| {
        if key.is_byte { value } else { value.wrapping_mul(HASH_FACTOR) >> (64 - HASH_BITS) }
    };
    let mut table = vec![0; if key.is_byte { 256 } else { 1 << HASH_BITS }];
    let mut indifferent = looked_up;
    for position in super::set_bits(looked_up) {
        if let Some(own) = members[position].keys.iter().find(|own| own.function == key.function) {
            own.values.values().for_each(|value| table[entry(value) as usize] |= 1 << position);
            indifferent &= !(1 << position);
        }
    }
    if indifferent == looked_up {
        return None;
    }
    let mut index = b.inline(&key.function);
    if !key.is_byte {
        let wide = b.convert(ConvertOp::ZeroExtend, index, Type::I64);
        let product = b.binary_with(BinaryOp::Mul, wide, HASH_FACTOR);
        index = b.binary_with(BinaryOp::Shr, product, (64 - HASH_BITS).into());
    }
    let index = b.convert(ConvertOp::Narrow, index, Type::I32);
    Some(b.table(table.into_iter().map(|bits| bits | indifferent).collect(), index))
}

/// A copy cannot stop at a fault, so it must have no store that a fault would have prevented.
fn can_copy(function: &Function) -> bool {
    let (mut stores, mut faults) = (false, false);
    let has_fixed_slots = function.insts().all(|(_, inst)| {
        stores |= matches!(inst, Inst::Set { .. });
        faults |= matches!(inst, Inst::Fault { .. });
        let (Inst::Get { slot } | Inst::Set { slot, .. }) = inst else { return true };
        function.constant(slot).is_some_and(|slot| slot.bits() < function.slots() as u64)
    });
    has_fixed_slots && !(stores && faults) && function.size() <= LARGEST_COPIED
}

/// Returns whether the copy holds or faults, and whether it has any fault.
fn copy(
    b: &mut Builder<'_>,
    kind: EventKind,
    function: &Function,
    first_slot: u32,
) -> (Value, bool) {
    if function.slots() > 0 {
        b.add_slots(
            (first_slot + function.slots() as u32).saturating_sub(b.function().slots() as u32),
        );
    }
    let mut faults = vec![];
    let holds = b.inline_with(function, |b, inst, ty| {
        let mut moved = |slot| b.binary_with(BinaryOp::Add, slot, first_slot.into());
        let inst = match inst {
            Inst::Get { slot } => Inst::Get { slot: moved(slot) },
            Inst::Set { when, slot, value } => Inst::Set { when, slot: moved(slot), value },
            Inst::Event(EventField::Kind) => Inst::Const(kind as u64),
            Inst::Fault { when, .. } => {
                faults.push(when);
                Inst::Const(0)
            }
            _ => inst,
        };
        b.push(inst, ty)
    });
    (faults.iter().fold(holds, |matters, &fault| b.or(matters, fault)), !faults.is_empty())
}
