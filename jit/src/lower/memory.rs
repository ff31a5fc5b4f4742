//! Reads of emulated memory.
//!
//! A read whose bytes lie side by side in one buffer is one load. Any other (across the edge of a
//! region, a mirror or a buffer, or from a callback) goes to a loop that takes a byte at a time.
//! Every load from a buffer follows a check against that buffer's length, unless the range of the
//! offset already proves it.

use breakwhen_ir::{
    Backing, Buffer, ByteOrder, Length, Mirror, Place, Region, Scalar, Start, Value, Width,
};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::access::stored_type;
use super::{Lowering, register_type};

/// An `i64` in a register, with limits that hold for it.
#[derive(Clone, Copy)]
struct Bounded {
    value: clif::Value,
    min: u64,
    max: u64,
}

/// A block that is made only if something jumps to it.
#[derive(Default)]
struct Exit(Option<clif::Block>);

impl Lowering<'_> {
    pub(super) fn read(&mut self, width: Width, address: Value) -> clif::Value {
        let memory = &self.source.layout.memory;
        let (bounds, value) = (self.bounds(address), self.one(address));
        let start = self
            .masked(Bounded { value, min: bounds.min, max: bounds.max }, memory.start_mask(width));
        let (done, result) = self.block_with(register_type(width.ty()));
        let mut slow = Exit::default();
        self.read_whole(start, width, done, &mut slow);
        if let Some(slow) = slow.0 {
            self.b.switch_to_block(slow);
            if !memory.may_call(self.constant(address), width) {
                self.b.set_cold_block(slow);
            }
            let value = if width == Width::W8 {
                self.int(I64, 0)
            } else {
                self.read_bytes(start.value, width)
            };
            let value = self.resize(value, register_type(width.ty()));
            self.jump_with(done, value);
        }
        self.b.switch_to_block(done);
        result
    }

    /// Jumps to `done` with the value if one load or one call gets it, and to `miss` if not.
    /// For a single byte, a miss means that nothing is there.
    fn read_whole(&mut self, address: Bounded, width: Width, done: clif::Block, miss: &mut Exit) {
        let last_byte = width.bytes() as u64 - 1;
        for region in &self.source.layout.memory.regions {
            let (first, Some(last)) =
                (*region.range.start(), region.range.end().checked_sub(last_byte))
            else {
                continue;
            };
            let needs_bytes = width != Width::W8 && matches!(region.backing, Backing::Callback(_));
            if last < first || last < address.min || address.max < first || needs_bytes {
                continue;
            }
            let mut elsewhere = Exit::default();
            let distance = match address.min.checked_sub(first) {
                _ if first == 0 => address,
                Some(min) => Bounded {
                    value: self.subtract(address.value, first),
                    min,
                    max: address.max - first,
                },
                None => {
                    Bounded { value: self.subtract(address.value, first), min: 0, max: u64::MAX }
                }
            };
            let distance = self.at_most(distance, last - first, &mut elsewhere);
            let value = self.read_region(region, address.value, distance, width, miss);
            self.jump_with(done, value);
            let Some(next) = elsewhere.0 else { return };
            self.b.switch_to_block(next);
        }
        let miss = self.exit(miss);
        self.b.ins().jump(miss, &[]);
    }

    fn read_region(
        &mut self,
        region: &Region,
        address: clif::Value,
        distance: Bounded,
        width: Width,
        miss: &mut Exit,
    ) -> clif::Value {
        let value = match &region.backing {
            Backing::Callback(function) => self.call_host(function, address),
            Backing::Buffer(buffer) => {
                let offset = self.checked_offset(buffer, distance, width, miss);
                let (base, displacement) = match buffer.start {
                    Start::Inline(offset) => self.address(self.state, offset),
                    Start::Pointer(offset) => (self.load_word(offset), 0),
                };
                let pointer = self.b.ins().iadd(base, offset);
                let flags = MemFlagsData::new().with_notrap();
                let value = self.b.ins().load(stored_type(width), flags, pointer, displacement);
                let swaps = width != Width::W8 && self.source.layout.memory.order == ByteOrder::Big;
                if swaps { self.b.ins().bswap(value) } else { value }
            }
        };
        self.extend(value, Scalar::unsigned(width))
    }

    /// The offset in a buffer. Jumps to `miss` unless every byte follows it in the buffer.
    fn checked_offset(
        &mut self,
        buffer: &Buffer,
        distance: Bounded,
        width: Width,
        miss: &mut Exit,
    ) -> clif::Value {
        let last_byte = width.bytes() as u64 - 1;
        let length = match buffer.length {
            Length::Fixed(length) => {
                let mask = buffer.mirror.mask(length);
                let offset = self.masked(distance, mask);
                let last = (length as u64)
                    .checked_sub(1)
                    .and_then(|last| last.min(mask).checked_sub(last_byte));
                let Some(last) = last else {
                    let (never, miss) = (self.int(I64, 0), self.exit(miss));
                    self.require(never, miss);
                    return offset.value;
                };
                return self.at_most(offset, last, miss).value;
            }
            Length::Field(offset) => self.load_word(offset),
        };
        let offset = match buffer.mirror {
            Mirror::Mask(mask) => {
                let offset = self.masked(distance, mask);
                // Lengths are below 2^63, so this also keeps the sum below from wrapping.
                self.at_most(offset, mask.min(i64::MAX as u64).saturating_sub(last_byte), miss)
                    .value
            }
            Mirror::Length => {
                // One less than the next power of two. Doubling keeps a length of 1 from shifting by 64.
                let doubled = self.b.ins().iadd(length, length);
                let below = self.subtract(doubled, 1);
                let unused = self.b.ins().clz(below);
                let all = self.int(I64, u64::MAX >> 1);
                let mask = self.b.ins().ushr(all, unused);
                self.b.ins().band(distance.value, mask)
            }
        };
        let last = self.b.ins().iadd_imm_u(offset, last_byte as i64);
        let mut fits = self.b.ins().icmp(IntCC::UnsignedLessThan, last, length);
        if matches!(buffer.mirror, Mirror::Mask(mask) if mask < last_byte) {
            fits = self.int(I64, 0);
        }
        let miss = self.exit(miss);
        self.require(fits, miss);
        offset
    }

    /// Puts a value together from single bytes, in ascending order of address.
    fn read_bytes(&mut self, start: clif::Value, width: Width) -> clif::Value {
        let memory = &self.source.layout.memory;
        let (again, index) = self.block_with(I64);
        let so_far = self.b.append_block_param(again, I64);
        let zero = self.int(I64, 0);
        self.b.ins().jump(again, &[zero.into(), zero.into()]);

        self.b.switch_to_block(again);
        let value = self.b.ins().iadd(start, index);
        let address = self.masked(Bounded { value, min: 0, max: u64::MAX }, memory.address_mask);
        let ((fetched, byte), mut absent) =
            (self.block_with(register_type(Width::W8.ty())), Exit::default());
        self.read_whole(address, Width::W8, fetched, &mut absent);
        if let Some(absent) = absent.0 {
            self.b.switch_to_block(absent);
            let zero = self.int(register_type(Width::W8.ty()), 0);
            self.jump_with(fetched, zero);
        }

        self.b.switch_to_block(fetched);
        let significance = match memory.order {
            ByteOrder::Little => index,
            ByteOrder::Big => self.b.ins().bxor_imm_u(index, width.bytes() as i64 - 1),
        };
        let (byte, shift) = (self.resize(byte, I64), self.b.ins().ishl_imm_u(significance, 3));
        let placed = self.b.ins().ishl(byte, shift);
        let value = self.b.ins().bor(so_far, placed);
        let next = self.b.ins().iadd_imm_u(index, 1);
        let more = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, next, width.bytes() as i64);
        let after = self.b.create_block();
        self.b.ins().brif(more, again, &[next.into(), value.into()], after, &[]);
        self.b.switch_to_block(after);
        value
    }

    fn load_word(&mut self, offset: usize) -> clif::Value {
        self.load(self.state, Place { offset, scalar: Scalar::unsigned(Width::W64) })
    }

    fn exit(&mut self, exit: &mut Exit) -> clif::Block {
        *exit.0.get_or_insert_with(|| self.b.create_block())
    }

    fn subtract(&mut self, value: clif::Value, amount: u64) -> clif::Value {
        self.b.ins().iadd_imm_u(value, amount.wrapping_neg() as i64)
    }

    /// Applies a mask whose 1 bits are all side by side.
    fn masked(&mut self, input: Bounded, mask: u64) -> Bounded {
        let above = !(mask | mask.saturating_sub(1));
        let keeps_order = input.min & above == input.max & above;
        let (min, max) = if keeps_order { (input.min & mask, input.max & mask) } else { (0, mask) };
        let value = if min == max {
            self.int(I64, min)
        } else if mask & 1 == 1 && input.max <= mask {
            input.value
        } else {
            self.b.ins().band_imm_u(input.value, mask as i64)
        };
        Bounded { value, min, max }
    }

    /// Goes on only if the input is at most `limit`.
    fn at_most(&mut self, input: Bounded, limit: u64, otherwise: &mut Exit) -> Bounded {
        if input.max <= limit {
            return input;
        }
        let within =
            self.b.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, input.value, limit as i64);
        let otherwise = self.exit(otherwise);
        self.require(within, otherwise);
        Bounded { value: input.value, min: input.min.min(limit), max: limit }
    }
}
