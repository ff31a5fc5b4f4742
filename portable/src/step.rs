//! What each operation does.
#![allow(unsafe_code)]

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use breakwhen_ir::{Answer, DueList, Fetched, Record, Step};

use crate::formulas::mul_div;
use crate::op::{Base, Distance, Op, Temp};

pub(crate) struct Registers {
    pub(crate) op: *const Op,
    pub(crate) top: u64,
    pub(crate) under: u64,
}

#[inline(always)]
fn float(bits: u64) -> f32 {
    f32::from_bits(bits as u32)
}

/// The bits of a normal number, and 0 for any other.
#[inline(always)]
fn clean(number: f32) -> u64 {
    let exponent = (number.to_bits() << 1).wrapping_sub(1 << 24);
    if exponent < 0xFE00_0000 { number.to_bits().into() } else { 0 }
}

/// Runs one operation, and gives the result if that was the last.
///
/// # Safety
/// The registers and the frame must be as [`run`](crate::run::run) starts them, or as the last step left them.
#[inline(always)]
pub(crate) unsafe fn step(registers: &mut Registers, frame: *mut u64) -> Option<u64> {
    let (op, mut top, mut under) = (&mut registers.op, registers.top, registers.under);
    // SAFETY: the decoder works from a verified function. Each of its jumps lands on an operation, and
    // its last operation returns. It reads a word of the frame only where that has been written. Its
    // offsets are those of the layout, of the event's members, and of slots that exist. `verify.rs` checks all that.
    unsafe {
        let point = |base: Base, to: *const u8| {
            frame.add(base as usize).write(to.expose_provenance() as u64)
        };
        let at = |base: Base, offset: usize| {
            let start = frame.add(base as usize).read() as usize;
            ptr::with_exposed_provenance_mut::<u8>(start.wrapping_add(offset))
        };
        let state = || at(Base::State, 0).cast_const();
        let slot = |number: usize| at(Base::Slots, 8 * number).cast::<u64>();
        let kept =
            |first: Temp, count| std::slice::from_raw_parts(frame.add(first.0 as usize), count);
        let status = frame.add(Temp::STATUS.0 as usize);
        let list_if = |is_due: bool, record: &Record, due: &DueList| {
            if is_due {
                due.push(record);
                status.write(Answer::Due as u64);
            }
            is_due
        };
        macro_rules! load {
            ($ty:ty, $base:expr, $offset:expr) => {
                at($base, $offset).cast::<$ty>().read_unaligned()
            };
        }
        macro_rules! push {
            ($value:expr) => {
                (under, top) = (top, $value.into())
            };
        }
        macro_rules! jump_if {
            ($holds:expr, $to:expr) => {
                if $holds {
                    if $to == Distance::TO_END {
                        return Some(status.read());
                    }
                    *op = op.byte_add($to.0 as usize);
                }
            };
        }
        let current = &**op;
        *op = op.add(1);
        match *current {
            Op::Const(bits) => push!(bits),
            Op::Recall(temp) => push!(frame.add(temp.0 as usize).read()),
            Op::LoadCell(ref cell) => push!(cell.get()),
            Op::Load8(base, offset) => push!(load!(u8, base, offset)),
            Op::Load16(base, offset) => push!(load!(u16, base, offset)),
            Op::Load32(base, offset) => push!(load!(u32, base, offset)),
            Op::Load64(base, offset) => push!(load!(u64, base, offset)),
            Op::LoadClean32(base, offset) => push!(clean(load!(f32, base, offset))),
            Op::LoadTwoBytes { base, offsets, factor, mask } => {
                let [first, second] = offsets.map(|it| u64::from(load!(u8, base, it as usize)));
                push!(first.wrapping_mul(factor).wrapping_add(second) & mask)
            }
            Op::Call { ref function, mask } => push!(function.call(state(), 0) & mask),

            Op::Find(ref map) => top = map.get(&[top]),
            Op::FindKept(ref map, first) => top = map.get(kept(first, map.width())),
            Op::AddConst { addend, mask } => top = top.wrapping_add(addend) & mask,
            Op::MulConst { factor, mask } => top = top.wrapping_mul(factor) & mask,
            Op::XorConst(bits) => top ^= bits,
            Op::AddByte { base, offset, factor, mask } => {
                top = top.wrapping_mul(factor).wrapping_add(load!(u8, base, offset).into()) & mask
            }
            Op::ShiftAndMask { count, mask } => top = top.wrapping_shr(count) & mask,
            Op::Extend { unused, mask } => {
                top = (top.wrapping_shl(unused) as i64).wrapping_shr(unused) as u64 & mask
            }
            Op::Clean32 => top = clean(float(top)),
            Op::Unary(function) => top = function(top),
            Op::Passes(ref test) => top = test.passes(top).into(),
            Op::Table(ref entries) => {
                top = *entries.get_unchecked(top as usize & (entries.len() - 1))
            }
            Op::GetSlot { slots } => {
                top = if top < slots as u64 { slot(top as usize).read() } else { 0 }
            }
            Op::Read8(ref reader, plus) => top = reader.data::<1>(state(), top.wrapping_add(plus)),
            Op::Read16(ref reader, plus) => top = reader.data::<2>(state(), top.wrapping_add(plus)),
            Op::Read32(ref reader, plus) => top = reader.data::<4>(state(), top.wrapping_add(plus)),
            Op::Read64(ref reader, plus) => top = reader.data::<8>(state(), top.wrapping_add(plus)),
            Op::ReadFails(ref reader) => {
                top = (!matches!(reader.fetch(state(), top), Fetched::Whole(_))).into()
            }

            Op::Add { mask } => top = under.wrapping_add(top) & mask,
            Op::Sub { mask } => top = under.wrapping_sub(top) & mask,
            Op::Mul { mask } => top = under.wrapping_mul(top) & mask,
            Op::And => top &= under,
            Op::Or => top |= under,
            Op::Xor => top ^= under,
            Op::AddClean32 => top = clean(float(under) + float(top)),
            Op::SubClean32 => top = clean(float(under) - float(top)),
            Op::MulClean32 => top = clean(float(under) * float(top)),
            Op::Binary(function) => top = function(under, top),
            Op::MulDiv(temp) => top = mul_div(frame.add(temp.0 as usize).read(), under, top),

            Op::Keep(temp) => frame.add(temp.0 as usize).write(top),
            Op::KeepTwice(temp) => {
                frame.add(temp.0 as usize).write(top);
                under = top
            }
            Op::RecallUnder(temp) => under = frame.add(temp.0 as usize).read(),
            Op::ConstUnder(bits) => under = bits,
            Op::Follow(base, offset) => point(Base::Followed, load!(*const u8, base, offset)),
            Op::SetSlot { slots } => {
                if under < slots as u64 {
                    slot(under as usize).write(top);
                }
            }
            Op::StoreCell(ref cell) => cell.set(top),
            Op::Store { slot: number } => slot(number).write(top),

            Op::Jump(to) => jump_if!(true, to),
            Op::JumpIf(to, ref test) => jump_if!(test.passes(top), to),
            Op::JumpIf8(base, to, offset, ref test) => {
                jump_if!(test.passes(load!(u8, base, offset).into()), to)
            }
            Op::JumpIf16(base, to, offset, ref test) => {
                jump_if!(test.passes(load!(u16, base, offset).into()), to)
            }
            Op::JumpIf32(base, to, offset, ref test) => {
                jump_if!(test.passes(load!(u32, base, offset)), to)
            }
            Op::JumpIfEqual(to) => jump_if!(under == top, to),
            Op::JumpUnlessEqual(to) => jump_if!(under != top, to),
            Op::JumpIfLess { to, sign } => jump_if!(under ^ sign < top ^ sign, to),
            Op::JumpUnlessLess { to, sign } => jump_if!(under ^ sign >= top ^ sign, to),
            Op::JumpIfUpdated(change, to, ref map) => {
                jump_if!(map.change(&[under], change, top).is_ok(), to)
            }
            Op::JumpIfKeptUpdated(change, to, ref map, first) => {
                let is_done = match kept(first, map.width()) {
                    // The compiler then needs no loops.
                    &[first, second] => map.change(&[first, second], change, top),
                    key => map.change(key, change, top),
                };
                jump_if!(is_done.is_ok(), to)
            }
            Op::JumpIfRead(to, ref reader) => {
                if let Fetched::Whole(data) | Fetched::Partial(data) = reader.fetch(state(), top) {
                    top = data;
                    jump_if!(true, to);
                }
            }

            Op::Return => return Some(top),
            Op::ReturnTrue => return Some(1),
            Op::Fail(fault) => {
                status.write(fault.index() as u64 + 1);
                return Some(0);
            }

            Op::UseSlots(ref record) => {
                let words = ptr::from_ref(record.words()).cast::<u64>();
                point(Base::Slots, words.add(Record::SLOTS).cast())
            }
            Op::Count(to, ref record, ref due) => {
                jump_if!(list_if(record.count_hit(), record, due), to)
            }
            Op::Wait(to, ref record, ref due) => {
                jump_if!(list_if(due.holds_up(record), record, due), to)
            }
            Op::NoteFault(fault, ref record, ref due) => {
                status.write(due.note(record, Err(fault)) as u64)
            }
            Op::LookUp(shift, ref record, ref due) => {
                let (hash, words) = (Step::hash(top as u32), record.words());
                std::hint::assert_unchecked(words.len() > Record::SLOTS);
                let bits = words.get_unchecked(Record::SLOTS + hash.wrapping_shr(shift) as usize);
                if bits.load(Relaxed) & Step::bit(hash) != 0 {
                    record.set_count(hash.into());
                    list_if(true, record, due);
                }
            }
            Op::End => return Some(status.read()),
        }
    }
    (registers.top, registers.under) = (top, under);
    None
}
