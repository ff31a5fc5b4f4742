//! The interpreter's loop.
#![allow(unsafe_code)]

use std::hint::cold_path;
use std::ptr;

use breakwhen_ir::{Answer, EventRecord, FaultId, Fetched, Record};

use crate::formulas::mul_div;
use crate::op::{Base, Op};

/// What a run works on.
#[derive(Clone, Copy)]
pub(crate) struct Inputs {
    pub(crate) state: *const u8,
    pub(crate) event: *const EventRecord,
    pub(crate) slots: *mut u64,
}

/// Gives a function's packed result, or a decision's [`Answer`].
///
/// # Safety
/// `op` must be the first of what the decoder made. The state must be one that its layout describes,
/// and the slots and the frame must have as many words as it asked for.
#[inline(always)]
pub(crate) unsafe fn run(
    mut op: *const Op,
    inputs: Inputs,
    frame: *mut u64,
) -> Result<u64, FaultId> {
    let (mut top, mut under, mut answer) = (0u64, 0u64, Answer::Nothing);
    // SAFETY: the decoder works from a verified function. Each of its jumps lands on an operation, and
    // its last operation returns. It reads a word of the frame only where that has been written. Its
    // offsets are those of the layout, of the event's members, and of slots that exist.
    unsafe {
        let pointer = |base: Base| frame.add(base as usize).cast::<*const u8>();
        let at = |base: Base, offset: usize| pointer(base).read().wrapping_add(offset);
        let state = || pointer(Base::State).read();
        let slot = |number: usize| pointer(Base::Slots).read().cast::<u64>().cast_mut().add(number);
        pointer(Base::State).write(inputs.state);
        pointer(Base::Event).write(inputs.event.cast());
        pointer(Base::Slots).write(inputs.slots.cast());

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
        // The hint keeps this a branch. As a conditional move, it would delay the next dispatch.
        macro_rules! jump_if {
            ($holds:expr, $to:expr) => {{
                if $holds {
                    op = op.byte_add($to.0 as usize);
                    continue;
                }
                cold_path();
            }};
        }
        loop {
            match *op {
                Op::Const(bits) => push!(bits),
                Op::Recall(temp) => push!(frame.add(temp.0 as usize).read()),
                Op::Load8(base, offset) => push!(load!(u8, base, offset)),
                Op::Load16(base, offset) => push!(load!(u16, base, offset)),
                Op::Load32(base, offset) => push!(load!(u32, base, offset)),
                Op::Load64(base, offset) => push!(load!(u64, base, offset)),
                Op::Call { ref function, mask } => push!(function.call(state(), 0) & mask),

                Op::AddConst { addend, mask } => top = top.wrapping_add(addend) & mask,
                Op::ShiftAndMask { count, mask } => top = top.wrapping_shr(count) & mask,
                Op::Extend { unused, mask } => {
                    top = (top.wrapping_shl(unused) as i64).wrapping_shr(unused) as u64 & mask
                }
                Op::Unary(function) => top = function(top),
                Op::Passes(ref test) => top = test.passes(top).into(),
                Op::Table(ref entries) => {
                    top = *entries.get_unchecked(top as usize & (entries.len() - 1))
                }
                Op::GetSlot { slots } => {
                    top = if top < slots as u64 { slot(top as usize).read() } else { 0 }
                }
                Op::Read8(ref reader, plus) => {
                    top = reader.data::<1>(state(), top.wrapping_add(plus))
                }
                Op::Read16(ref reader, plus) => {
                    top = reader.data::<2>(state(), top.wrapping_add(plus))
                }
                Op::Read32(ref reader, plus) => {
                    top = reader.data::<4>(state(), top.wrapping_add(plus))
                }
                Op::Read64(ref reader, plus) => {
                    top = reader.data::<8>(state(), top.wrapping_add(plus))
                }
                Op::ReadFails(ref reader) => {
                    top = (!matches!(reader.fetch(state(), top), Fetched::Whole(_))).into()
                }

                Op::Add { mask } => top = under.wrapping_add(top) & mask,
                Op::Sub { mask } => top = under.wrapping_sub(top) & mask,
                Op::Mul { mask } => top = under.wrapping_mul(top) & mask,
                Op::And => top &= under,
                Op::Or => top |= under,
                Op::Xor => top ^= under,
                Op::Binary(function) => top = function(under, top),
                Op::MulDiv(temp) => top = mul_div(frame.add(temp.0 as usize).read(), under, top),

                Op::Keep(temp) => frame.add(temp.0 as usize).write(top),
                Op::RecallUnder(temp) => under = frame.add(temp.0 as usize).read(),
                Op::Follow(base, offset) => {
                    pointer(Base::Followed).write(load!(*const u8, base, offset))
                }
                Op::SetSlot { slots } => {
                    if under < slots as u64 {
                        slot(under as usize).write(top);
                    }
                }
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
                Op::JumpIfRead(to, ref reader) => {
                    if let Fetched::Whole(data) | Fetched::Partial(data) =
                        reader.fetch(state(), top)
                    {
                        top = data;
                        jump_if!(true, to);
                    }
                }

                Op::Return => return Ok(top),
                Op::ReturnConst(bits) => return Ok(bits),
                Op::Fail(fault) => return Err(fault),

                Op::UseSlots(ref record) => {
                    let words = ptr::from_ref(record.words()).cast::<u64>();
                    pointer(Base::Slots).write(words.add(Record::SLOTS).cast())
                }
                Op::Count(ref record) => {
                    if record.note(Ok(true)) == Answer::Due {
                        answer = Answer::Due;
                    }
                }
                Op::NoteFault(to, fault, ref record) => {
                    answer = record.note(Err(fault));
                    jump_if!(true, to);
                }
                Op::Answer => return Ok(answer as u64),
            }
            op = op.add(1);
        }
    }
}
