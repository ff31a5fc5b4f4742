//! Reads of emulated memory.
//!
//! A read whose bytes lie side by side in one buffer is one load, and in one peek one call. Any other (across the edge of a
//! region, a mirror or a buffer, or from a callback) goes to a loop that takes a byte at a time.
//! Every load from a buffer follows a check against that buffer's length, unless the range of the
//! offset already proves it.

use breakwhen_ir::{
    Backing, Bank, BankNumber, Buffer, ByteOrder, Length, MemoryMap, Mirror, Place, Reading,
    Region, Scalar, Value, Width,
};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use cranelift_frontend::Variable;

use super::access::{UNCHANGING, stored_type};
use super::{Lowering, register_type};
use crate::readers::ReadKind;

/// An `i64` in a register, with limits that hold for it.
#[derive(Clone, Copy)]
struct Bounded {
    value: clif::Value,
    min: u64,
    max: u64,
}

/// What all the bytes of one read have in common.
#[derive(Clone, Copy)]
struct Access<'a> {
    memory: &'a MemoryMap,
    /// The address that it was given, which may have a bank in its upper half.
    whole: clif::Value,
    /// Where to go if the host refuses. There is one if it can.
    refused: Option<clif::Block>,
}

/// A block that is made only if something jumps to it.
#[derive(Default)]
struct Exit(Option<clif::Block>);

/// Whether a read of more than one byte can be a single load or call in this region.
fn is_at_once(region: &Region, order: ByteOrder, width: Width) -> bool {
    match &region.backing {
        Backing::Buffer(buffer) => {
            !region.calls_host() && (buffer.flipped_bits(order) == 0 || buffer.element == width)
        }
        Backing::Callback(_) => false,
        Backing::Peek(_) => true,
    }
}

impl Lowering<'_> {
    pub(super) fn read(&mut self, kind: ReadKind, address: Value) -> clif::Value {
        let (memory, ty) = (self.source.layout.map(kind.space), kind.reading.ty(kind.width));
        let refused = memory.may_refuse(None, kind.width).then(|| self.b.create_block());
        let value = match self.source.readers {
            Some(readers) if self.constant(address).is_none() => {
                self.call_reader(readers.entry(kind), ty, address, refused)
            }
            _ => {
                let access = Access { memory, whole: self.one(address), refused };
                self.read_inline(access, kind, address)
            }
        };
        let Some(refused) = refused else { return value };
        let (done, result) = self.block_with(register_type(ty));
        self.jump_with(done, value);
        self.b.switch_to_block(refused);
        self.b.set_cold_block(refused);
        if let Reading::DataOrFault(fault) = kind.reading {
            self.end_with_fault(fault);
        } else {
            let value = self.int(register_type(ty), u64::from(kind.reading == Reading::Fails));
            self.jump_with(done, value);
        }
        self.b.switch_to_block(done);
        result
    }

    fn read_inline(&mut self, access: Access<'_>, kind: ReadKind, address: Value) -> clif::Value {
        let (memory, width, bounds) = (access.memory, kind.width, self.bounds(address));
        let start = Bounded { value: access.whole, min: bounds.min, max: bounds.max };
        let start = self.masked(start, memory.start_mask(width));
        // Cranelift drops this where nothing asks for it.
        let (lacks_byte, no) = (self.b.declare_var(I8), self.int(I8, 0));
        self.b.def_var(lacks_byte, no);
        let (done, data) = self.block_with(register_type(width.ty()));
        let mut slow = Exit::default();
        self.read_whole(access, start, width, done, &mut slow);
        if let Some(slow) = slow.0 {
            self.b.switch_to_block(slow);
            if !memory.may_call(self.constant(address), width) {
                self.b.set_cold_block(slow);
            }
            let value = if width == Width::W8 {
                self.absent_byte(lacks_byte)
            } else {
                self.read_bytes(access, start.value, width, lacks_byte)
            };
            let value = self.resize(value, register_type(width.ty()));
            self.jump_with(done, value);
        }
        self.b.switch_to_block(done);
        if kind.reading == Reading::Fails { self.b.use_var(lacks_byte) } else { data }
    }

    fn absent_byte(&mut self, lacks_byte: Variable) -> clif::Value {
        let yes = self.int(I8, 1);
        self.b.def_var(lacks_byte, yes);
        self.int(register_type(Width::W8.ty()), 0)
    }

    /// Jumps to `done` with the value if one load or one call gets it, and to `miss` if not.
    /// For a single byte, a miss means that nothing is there.
    fn read_whole(
        &mut self,
        access: Access<'_>,
        address: Bounded,
        width: Width,
        done: clif::Block,
        miss: &mut Exit,
    ) {
        let last_byte = width.bytes() as u64 - 1;
        for region in &access.memory.regions {
            let (first, Some(last)) =
                (*region.range.start(), region.range.end().checked_sub(last_byte))
            else {
                continue;
            };
            let needs_bytes = width != Width::W8 && !is_at_once(region, access.memory.order, width);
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
            let offset = self.offset_in_backing(access, region, distance);
            let value = self.read_region(access, region, address.value, offset, width, miss);
            self.jump_with(done, value);
            let Some(next) = elsewhere.0 else { return };
            self.b.switch_to_block(next);
        }
        let miss = self.exit(miss);
        self.b.ins().jump(miss, &[]);
    }

    /// Takes the distance from a region's first address.
    fn offset_in_backing(
        &mut self,
        access: Access<'_>,
        region: &Region,
        distance: Bounded,
    ) -> Bounded {
        let skipped = region.range.start() - region.origin;
        let value = if skipped == 0 {
            distance.value
        } else {
            self.b.ins().iadd_imm_u(distance.value, skipped as i64)
        };
        let Some(Bank { number, size }) = region.bank else {
            return Bounded { value, min: distance.min + skipped, max: distance.max + skipped };
        };
        let number = match number {
            BankNumber::Field(field) => {
                self.load(self.state, self.source.layout.fields[field.index()])
            }
            BankNumber::Getter(getter) => self.call_getter(getter),
            BankNumber::InAddress => self.b.ins().ushr_imm_u(access.whole, 32),
        };
        let number = self.resize(number, I32);
        let number = self.resize(number, I64);
        let start = self.b.ins().imul_imm_u(number, size as i64);
        Bounded { value: self.b.ins().iadd(start, value), min: 0, max: u64::MAX }
    }

    fn read_region(
        &mut self,
        access: Access<'_>,
        region: &Region,
        address: clif::Value,
        offset: Bounded,
        width: Width,
        miss: &mut Exit,
    ) -> clif::Value {
        let argument = if region.bank.is_some() { offset.value } else { address };
        let value = match &region.backing {
            Backing::Callback(function) => self.call_host(function, argument),
            Backing::Peek(function) => self.call_peek(function, argument, width, access.refused),
            Backing::Buffer(buffer) => {
                self.read_buffer(buffer, access.memory.order, offset, width, miss)
            }
        };
        self.extend(value, Scalar::unsigned(width))
    }

    fn read_buffer(
        &mut self,
        buffer: &Buffer,
        order: ByteOrder,
        offset: Bounded,
        width: Width,
        miss: &mut Exit,
    ) -> clif::Value {
        // Such a load needs no check, so it may be moved, and shared by the steps of a decision.
        let is_always_there = offset.min == offset.max
            && matches!(buffer.length, Length::Fixed(elements)
                if offset.max.saturating_add(width.bytes() as u64) <= (elements * buffer.element.bytes()) as u64);
        let mut offset = self.checked_offset(buffer, offset, width, miss);
        let flipped = buffer.flipped_bits(order);
        if flipped != 0 && width == Width::W8 {
            offset = self.b.ins().bxor_imm_u(offset, flipped as i64);
        } else if flipped != 0 {
            let within_element = self.b.ins().band_imm_u(offset, flipped as i64);
            self.at_most(Bounded { value: within_element, min: 0, max: flipped }, 0, miss);
        }
        let (base, displacement) = self.locate(self.state, buffer.start);
        let pointer = self.b.ins().iadd(base, offset);
        let flags = if is_always_there { UNCHANGING } else { MemFlagsData::new().with_notrap() };
        let value = self.b.ins().load(stored_type(width), flags, pointer, displacement);
        let swaps = width != Width::W8 && order == ByteOrder::Big && flipped == 0;
        if swaps { self.b.ins().bswap(value) } else { value }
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
            Length::Fixed(elements) => {
                let length = elements * buffer.element.bytes();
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
            Length::Field(place) => self.length_in_bytes(place, buffer.element),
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
    fn read_bytes(
        &mut self,
        access: Access<'_>,
        start: clif::Value,
        width: Width,
        lacks_byte: Variable,
    ) -> clif::Value {
        let memory = access.memory;
        let (again, index) = self.block_with(I64);
        let so_far = self.b.append_block_param(again, I64);
        let zero = self.int(I64, 0);
        self.b.ins().jump(again, &[zero.into(), zero.into()]);

        self.b.switch_to_block(again);
        let value = self.b.ins().iadd(start, index);
        let address = self.masked(Bounded { value, min: 0, max: u64::MAX }, memory.address_mask);
        let ((fetched, byte), mut absent) =
            (self.block_with(register_type(Width::W8.ty())), Exit::default());
        self.read_whole(access, address, Width::W8, fetched, &mut absent);
        if let Some(absent) = absent.0 {
            self.b.switch_to_block(absent);
            let zero = self.absent_byte(lacks_byte);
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

    fn length_in_bytes(&mut self, place: Place, element: Width) -> clif::Value {
        let mut elements = self.load(self.state, place);
        if place.scalar.signed {
            let zero = self.int(register_type(place.scalar.width.ty()), 0);
            elements = self.b.ins().smax(elements, zero);
        }
        let elements = self.resize(elements, I64);
        if element == Width::W8 {
            elements
        } else {
            self.b.ins().imul_imm_u(elements, element.bytes() as i64)
        }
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
