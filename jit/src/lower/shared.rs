//! Cells and maps. An entry is looked for at its home, and anything else calls out.

use breakwhen_ir::{CellId, Change, FaultId, Key, Map, MapId, Type, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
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

    /// The address of a key's home, and the value that is there.
    fn home(&mut self, map: &Map, key: &[clif::Value]) -> (clif::Value, clif::Value) {
        let flags = MemFlagsData::trusted();
        let mut mixed = key[0];
        for &word in &key[1..] {
            let spread = self.b.ins().imul_imm_u(mixed, Map::MIXER as i64);
            mixed = self.b.ins().iadd(spread, word);
        }
        let hash = self.b.ins().imul_imm_u(mixed, Map::SCRAMBLER as i64);
        let pointer = self.int(I64, map.directory().as_ptr() as u64);
        let directory = self.b.ins().load(I64, flags, pointer, 0);
        let shift = self.b.ins().load(I64, flags, directory, 8 * Map::SHIFT as i32);
        let route = self.b.ins().ushr_imm_u(hash, i64::from(Map::ROUTE));
        let route = self.b.ins().ireduce(I32, route);
        let route = self.b.ins().uextend(I64, route);
        let place = self.b.ins().ushr(route, shift);
        let place = self.word(directory, place);
        let page = self.b.ins().load(I64, flags, place, 8);
        let number = self.b.ins().ushr_imm_u(hash, i64::from(64 - Map::SLOT_BITS));
        let offset = self.b.ins().imul_imm_u(number, 8 * (1 + key.len() as i64));
        let slot = self.b.ins().iadd(page, offset);
        (slot, self.b.ins().load(I64, flags, slot, 0))
    }

    /// Jumps to `miss` unless a slot has this key.
    fn require_key(&mut self, slot: clif::Value, key: &[clif::Value], miss: clif::Block) {
        self.b.set_cold_block(miss);
        for (&word, offset) in key.iter().zip((8..).step_by(8)) {
            let found = self.b.ins().load(I64, MemFlagsData::trusted(), slot, offset);
            let is_same = self.b.ins().icmp(IntCC::Equal, found, word);
            self.require(is_same, miss);
        }
    }

    /// Leaves a key for a call, and gives what stands for the map.
    fn give(&mut self, map: &Map, key: &[clif::Value]) -> clif::Value {
        let given = self.int(I64, map.given().as_ptr() as u64);
        for (&word, offset) in key.iter().zip((0..).step_by(8)) {
            self.b.ins().store(MemFlagsData::trusted(), word, given, offset);
        }
        self.int(I64, map.as_raw() as u64)
    }

    pub(super) fn find(&mut self, map: MapId, key: Key) -> clif::Value {
        let map = &self.source.function.maps()[map.index()];
        let key: Vec<_> = key.words().iter().map(|&word| self.one(word)).collect();
        let [other, miss] = [(); 2].map(|()| self.b.create_block());
        let (done, result) = self.block_with(I64);
        let (slot, value) = self.home(map, &key);
        self.require_key(slot, &key, other);
        self.jump_with(done, value);
        // If its home is free, a key is nowhere.
        self.b.switch_to_block(other);
        self.b.set_cold_block(miss);
        self.b.ins().brif(value, miss, &[], done, &[value.into()]);
        self.b.switch_to_block(miss);
        let map = self.give(map, &key);
        let value = self.call(find_slowly as *const (), &[map], 1)[0];
        self.jump_with(done, value);
        self.b.switch_to_block(done);
        result
    }

    pub(super) fn update(
        &mut self,
        map: MapId,
        change: Change,
        key: Key,
        value: Value,
        fault: FaultId,
    ) -> clif::Value {
        let (map, value) = (&self.source.function.maps()[map.index()], self.one(value));
        let key: Vec<_> = key.words().iter().map(|&word| self.one(word)).collect();
        let [miss, done] = [(); 2].map(|()| self.b.create_block());
        let (slot, old) = self.home(map, &key);
        self.require_key(slot, &key, miss);
        let new = match change {
            Change::Set => value,
            Change::Add => self.b.ins().iadd(old, value),
            Change::And => self.b.ins().band(old, value),
            Change::Or => self.b.ins().bor(old, value),
            Change::Max => self.b.ins().umax(old, value),
        };
        // Only the map itself takes a slot or frees one.
        self.require(old, miss);
        self.require(new, miss);
        self.b.ins().store(MemFlagsData::trusted(), new, slot, 0);
        self.b.ins().jump(done, &[]);
        self.b.switch_to_block(miss);
        let (map, change) = (self.give(map, &key), self.int(I64, change as u64));
        let is_full = self.call(change_slowly as *const (), &[map, change, value], 1)[0];
        self.leave_if(is_full, |this| this.end_with_fault(fault));
        self.b.ins().jump(done, &[]);
        self.b.switch_to_block(done);
        self.int(I8, 0)
    }
}
