//! Cells and maps. An entry is found through its map's cache, and only a miss calls out.

use breakwhen_ir::{CellId, Change, FaultId, Map, MapId, Type, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::Lowering;
use crate::abi::{change_slowly, find_slowly};

impl Lowering<'_> {
    fn cell(&mut self, cell: CellId) -> clif::Value {
        self.int(I64, self.source.function.cells()[cell.index()].word().as_ptr() as u64)
    }

    pub(super) fn recall(&mut self, cell: CellId) -> clif::Value {
        let address = self.cell(cell);
        self.b.ins().load(I64, MemFlagsData::trusted(), address, 0)
    }

    pub(super) fn store(&mut self, when: Value, cell: CellId, value: Value) -> clif::Value {
        self.only_if(when, Type::Bool, |this| {
            let (address, value) = (this.cell(cell), this.one(value));
            this.b.ins().store(MemFlagsData::trusted(), value, address, 0);
            this.int(I8, 0)
        });
        self.int(I8, 0)
    }

    /// The address of an entry, if its line has its block under this tag. Otherwise this jumps to `miss`.
    fn cached(
        &mut self,
        map: &Map,
        key: clif::Value,
        tag_word: usize,
        miss: clif::Block,
    ) -> clif::Value {
        let (flags, line_bytes) = (MemFlagsData::trusted(), 8 * Map::LINE as i64);
        let tag = self.b.ins().bor_imm_u(key, Map::BLOCK as i64 - 1);
        let scrambled = self.b.ins().imul_imm_u(tag, Map::SCRAMBLER as i64);
        let number = self.b.ins().ushr_imm_u(scrambled, i64::from(64 - Map::LINE_BITS));
        let (cache, offset) = (
            self.int(I64, map.cache().as_ptr() as u64),
            self.b.ins().imul_imm_u(number, line_bytes),
        );
        let line = self.b.ins().iadd(cache, offset);
        let found = self.b.ins().load(I64, flags, line, 8 * tag_word as i32);
        let is_there = self.b.ins().icmp(IntCC::Equal, found, tag);
        self.b.set_cold_block(miss);
        self.require(is_there, miss);
        let block = self.b.ins().load(I64, flags, line, 8 * Map::ADDRESS as i32);
        let index = self.b.ins().band_imm_u(key, Map::BLOCK as i64 - 1);
        self.word(block, index)
    }

    pub(super) fn find(&mut self, map: MapId, key: Value) -> clif::Value {
        let (map, key) = (&self.source.function.maps()[map.index()], self.one(key));
        let (miss, (done, result)) = (self.b.create_block(), self.block_with(I64));
        let entry = self.cached(map, key, Map::READ_TAG, miss);
        let value = self.b.ins().load(I64, MemFlagsData::trusted(), entry, 0);
        self.jump_with(done, value);
        self.b.switch_to_block(miss);
        let map = self.int(I64, map.as_raw() as u64);
        let value = self.call(find_slowly as *const (), &[map, key], 1)[0];
        self.jump_with(done, value);
        self.b.switch_to_block(done);
        result
    }

    pub(super) fn update(
        &mut self,
        map: MapId,
        change: Change,
        [key, value]: [Value; 2],
        fault: FaultId,
    ) -> clif::Value {
        let (map, key, value) =
            (&self.source.function.maps()[map.index()], self.one(key), self.one(value));
        let (miss, done, flags) =
            (self.b.create_block(), self.b.create_block(), MemFlagsData::trusted());
        let entry = self.cached(map, key, Map::WRITE_TAG, miss);
        let mut old = || self.b.ins().load(I64, flags, entry, 0);
        let new = match (change, (change != Change::Set).then(&mut old)) {
            (Change::Add, Some(old)) => self.b.ins().iadd(old, value),
            (Change::And, Some(old)) => self.b.ins().band(old, value),
            (Change::Or, Some(old)) => self.b.ins().bor(old, value),
            _ => value,
        };
        self.b.ins().store(flags, new, entry, 0);
        self.b.ins().jump(done, &[]);
        self.b.switch_to_block(miss);
        let [map, change] = [map.as_raw() as u64, change as u64].map(|bits| self.int(I64, bits));
        let is_full = self.call(change_slowly as *const (), &[map, key, change, value], 1)[0];
        self.leave_if(is_full, |this| this.end_with_fault(fault));
        self.b.ins().jump(done, &[]);
        self.b.switch_to_block(done);
        self.int(I8, 0)
    }
}
