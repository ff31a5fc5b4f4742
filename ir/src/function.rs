//! Instructions, and the function that lists them.

use std::sync::Arc;

use crate::{
    BinaryOp, Cell, Change, CompareOp, Constant, ConvertOp, EventField, FieldId, GetterId, Layout,
    Map, SpaceId, Type, UnaryOp, Width, index,
};

index! {
    /// The result of the instruction at this position.
    Value, "v"
}
index! {
    /// One of a function's constant tables.
    TableId, "table"
}
index! {
    /// One of the cells that a function shares with others.
    CellId, "cell"
}
index! {
    /// One of the maps that a function shares with others.
    MapId, "map"
}
index! {
    /// A way to fail. Only the front end knows what each one means.
    FaultId, "fault"
}

/// A place among a function's keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct KeyId(u32);

/// The `I64`s that make up a key of a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key([Value; Map::MOST_WORDS]);

impl Key {
    /// Fills the places after the last.
    const NONE: Value = Value(u32::MAX);

    /// # Panics
    /// If there are more than a map's key can have.
    pub fn new(words: &[Value]) -> Self {
        let mut all = [Self::NONE; Map::MOST_WORDS];
        all[..words.len()].copy_from_slice(words);
        Self(all)
    }

    /// In order.
    pub fn words(&self) -> &[Value] {
        &self.0[..self.0.iter().take_while(|&&word| word != Self::NONE).count()]
    }

    fn map(mut self, mut f: impl FnMut(Value) -> Value) -> Self {
        self.0.iter_mut().take_while(|word| **word != Self::NONE).for_each(|word| *word = f(*word));
        self
    }
}

/// What a read gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reading {
    /// The data, or 0 if the host refuses.
    Data,
    /// The data. If the host refuses, the function ends with this fault.
    DataOrFault(FaultId),
    /// A `Bool`: whether the host refuses, or nothing holds one of the bytes.
    Fails,
}

impl Reading {
    /// The type that a read of this width gives.
    pub fn ty(self, width: Width) -> Type {
        if self == Self::Fails { Type::Bool } else { width.ty() }
    }
}

/// One step of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[expect(missing_docs, reason = "each variant's text explains its operands")]
pub enum Inst<K = Key> {
    /// A constant of the instruction's type, packed as in [`Constant`].
    Const(u64),
    Unary(UnaryOp, Value),
    Binary(BinaryOp, Value, Value),
    Compare(CompareOp, Value, Value),
    /// Converts to the instruction's type.
    Convert(ConvertOp, Value),
    /// The second operand if the first is true, else the third.
    Select(Value, Value, Value),
    /// `a * b / c` on signed `I64`s: exact, then truncated and saturated. A zero `c` gives 0.
    MulDiv(Value, Value, Value),
    /// The `I64` entry at an `I32` index, which is taken modulo the table's length.
    Table(TableId, Value),
    /// A field of the host's state, extended by its sign or with zeros.
    Load(FieldId),
    /// A part of the current event.
    Event(EventField),
    /// Calls a getter of the host. Gives 0, with no call, unless `when`.
    Call {
        when: Value,
        getter: GetterId,
    },
    /// Reads memory at an `I64` address, extending with zeros. Gives 0, unread, unless `when`.
    Read {
        when: Value,
        space: SpaceId,
        width: Width,
        address: Value,
        reading: Reading,
    },
    /// The `I64` in the slot with this `I32` number, or 0 if there is no such slot.
    Get {
        slot: Value,
    },
    /// Stores an `I64` in a slot, if `when` and the slot exists. Gives `when`.
    Set {
        when: Value,
        slot: Value,
        value: Value,
    },
    /// The `I64` in a cell.
    Recall(CellId),
    /// Stores an `I64` in a cell, if `when`. Gives false.
    Store {
        when: Value,
        cell: CellId,
        value: Value,
    },
    /// The `I64` at a key of a map.
    Find(MapId, K),
    /// Changes that entry, if `when`, or ends the function with the fault if the map is full. Gives false.
    Update {
        when: Value,
        map: MapId,
        key: K,
        change: Change,
        value: Value,
        fault: FaultId,
    },
    /// Ends the function with a fault if `when`. Otherwise gives false.
    Fault {
        when: Value,
        fault: FaultId,
    },
}

impl<K> Inst<K> {
    /// The same, with any key in another form.
    #[inline(always)]
    fn with_key<L>(self, f: impl FnOnce(K) -> L) -> Inst<L> {
        use Inst::*;
        match self {
            Const(bits) => Const(bits),
            Unary(op, a) => Unary(op, a),
            Binary(op, a, b) => Binary(op, a, b),
            Compare(op, a, b) => Compare(op, a, b),
            Convert(op, a) => Convert(op, a),
            Select(a, b, c) => Select(a, b, c),
            MulDiv(a, b, c) => MulDiv(a, b, c),
            Table(table, index) => Table(table, index),
            Load(field) => Load(field),
            Event(field) => Event(field),
            Call { when, getter } => Call { when, getter },
            Read { when, space, width, address, reading } => {
                Read { when, space, width, address, reading }
            }
            Get { slot } => Get { slot },
            Set { when, slot, value } => Set { when, slot, value },
            Recall(cell) => Recall(cell),
            Store { when, cell, value } => Store { when, cell, value },
            Find(map, key) => Find(map, f(key)),
            Update { when, map, key, change, value, fault } => {
                Update { when, map, key: f(key), change, value, fault }
            }
            Fault { when, fault } => Fault { when, fault },
        }
    }
}

impl Inst {
    /// The same instruction with each operand replaced.
    #[must_use]
    pub fn map_operands(self, mut f: impl FnMut(Value) -> Value) -> Self {
        use Inst::*;
        match self {
            Const(_) | Load(_) | Event(_) | Recall(_) => self,
            Unary(op, a) => Unary(op, f(a)),
            Binary(op, a, b) => Binary(op, f(a), f(b)),
            Compare(op, a, b) => Compare(op, f(a), f(b)),
            Convert(op, a) => Convert(op, f(a)),
            Select(a, b, c) => Select(f(a), f(b), f(c)),
            MulDiv(a, b, c) => MulDiv(f(a), f(b), f(c)),
            Table(table, a) => Table(table, f(a)),
            Call { when, getter } => Call { when: f(when), getter },
            Read { when, space, width, address, reading } => {
                Read { when: f(when), space, width, address: f(address), reading }
            }
            Get { slot } => Get { slot: f(slot) },
            Set { when, slot, value } => Set { when: f(when), slot: f(slot), value: f(value) },
            Store { when, cell, value } => Store { when: f(when), cell, value: f(value) },
            Find(map, key) => Find(map, key.map(f)),
            Update { when, map, key, change, value, fault } => {
                Update { when: f(when), map, key: key.map(&mut f), change, value: f(value), fault }
            }
            Fault { when, fault } => Fault { when: f(when), fault },
        }
    }

    /// The operands, in the order that the text form has them.
    pub fn operands(self) -> impl Iterator<Item = Value> {
        let mut found = [Key::NONE; 2 + Map::MOST_WORDS];
        let mut count = 0;
        let _ = self.map_operands(|value| {
            found[count] = value;
            count += 1;
            value
        });
        found.into_iter().take(count)
    }

    /// The `when` of an instruction that matters even if nothing uses its value.
    pub fn effect(self) -> Option<Value> {
        match self {
            Self::Set { when, .. }
            | Self::Store { when, .. }
            | Self::Update { when, .. }
            | Self::Fault { when, .. }
            | Self::Read { when, reading: Reading::DataOrFault(_), .. } => Some(when),
            _ => None,
        }
    }

    /// Whether it reads something that a function can change: a slot, a cell or a map.
    pub fn reads_storage(self) -> bool {
        matches!(self, Self::Get { .. } | Self::Recall(_) | Self::Find(..))
    }

    /// Whether it changes such a thing.
    pub fn writes_storage(self) -> bool {
        matches!(self, Self::Set { .. } | Self::Store { .. } | Self::Update { .. })
    }

    /// The fault with which it may end the function.
    pub fn fault(self) -> Option<FaultId> {
        match self {
            Self::Fault { fault, .. }
            | Self::Update { fault, .. }
            | Self::Read { reading: Reading::DataOrFault(fault), .. } => Some(fault),
            _ => None,
        }
    }
}

/// A straight line of instructions, one of which is the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Function {
    /// Keys are kept apart, because one would nearly double the size of every instruction.
    pub(crate) insts: Vec<Inst<KeyId>>,
    pub(crate) keys: Vec<Key>,
    pub(crate) types: Vec<Type>,
    pub(crate) tables: Vec<Arc<[u64]>>,
    pub(crate) shared: Option<Box<Shared>>,
    pub(crate) slots: u32,
    pub(crate) result: Value,
}

/// Few functions have any of these.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Shared {
    cells: Vec<Cell>,
    maps: Vec<Map>,
}

/// Where an item is in a list, to which it is added unless it is among the last few. That bounds the time.
fn position<T: Clone + PartialEq>(list: &mut Vec<T>, item: &T) -> usize {
    let recent = list.iter().enumerate().rev().take(256).find(|known| known.1 == item);
    recent.map(|known| known.0).unwrap_or_else(|| {
        list.push(item.clone());
        list.len() - 1
    })
}

impl Function {
    /// The number of instructions.
    pub fn size(&self) -> usize {
        self.insts.len()
    }

    /// Each instruction with the value it defines, in order.
    pub fn insts(&self) -> impl DoubleEndedIterator<Item = (Value, Inst)> {
        (0..self.size()).map(Value::new).map(|value| (value, self.inst(value)))
    }

    /// The instruction that defines a value.
    #[inline]
    pub fn inst(&self, value: Value) -> Inst {
        self.insts[value.index()].with_key(|key| self.keys[key.0 as usize])
    }

    /// The type of a value.
    pub fn ty(&self, value: Value) -> Type {
        self.types[value.index()]
    }

    /// The value, if it is a constant.
    pub fn constant(&self, value: Value) -> Option<Constant> {
        match self.insts[value.index()] {
            Inst::Const(bits) => Some(Constant::new(self.ty(value), bits)),
            _ => None,
        }
    }

    /// The constant tables, indexed by [`TableId`].
    pub fn tables(&self) -> &[Arc<[u64]>] {
        &self.tables
    }

    /// Its cells, indexed by [`CellId`]. Two may be the same.
    pub fn cells(&self) -> &[Cell] {
        self.shared.as_ref().map_or(&[], |shared| &shared.cells)
    }

    /// Its maps, indexed by [`MapId`]. Two may be the same.
    pub fn maps(&self) -> &[Map] {
        self.shared.as_ref().map_or(&[], |shared| &shared.maps)
    }

    /// How many 64-bit slots the caller must supply. They hold whatever outlives one run.
    pub fn slots(&self) -> usize {
        self.slots as usize
    }

    /// The value returned.
    pub fn result(&self) -> Value {
        self.result
    }

    /// The `when` of one of its instructions, if that can call the host.
    pub fn host_call(&self, inst: Inst, layout: &Layout) -> Option<Value> {
        match inst {
            Inst::Call { when, .. } => Some(when),
            Inst::Read { when, space, width, address, .. } => layout
                .map(space)
                .may_call(self.constant(address).map(Constant::bits), width)
                .then_some(when),
            _ => None,
        }
    }

    pub(crate) fn empty() -> Self {
        Self {
            insts: vec![],
            keys: vec![],
            types: vec![],
            tables: vec![],
            shared: None,
            slots: 0,
            result: Value::new(0),
        }
    }

    pub(crate) fn add_table(&mut self, entries: &Arc<[u64]>) -> TableId {
        let known =
            self.tables.iter().position(|table| Arc::ptr_eq(table, entries) || table == entries);
        TableId::new(known.unwrap_or_else(|| {
            self.tables.push(entries.clone());
            self.tables.len() - 1
        }))
    }

    pub(crate) fn add_cell(&mut self, cell: &Cell) -> CellId {
        CellId::new(position(&mut self.shared.get_or_insert_default().cells, cell))
    }

    pub(crate) fn add_map(&mut self, map: &Map) -> MapId {
        MapId::new(position(&mut self.shared.get_or_insert_default().maps, map))
    }

    /// An instruction of another function, with this one's number for any table, cell or map.
    pub(crate) fn adopt(&mut self, mut inst: Inst, from: &Self) -> Inst {
        match &mut inst {
            Inst::Table(table, _) => *table = self.add_table(&from.tables[table.index()]),
            Inst::Recall(cell) | Inst::Store { cell, .. } => {
                *cell = self.add_cell(&from.cells()[cell.index()])
            }
            Inst::Find(map, _) | Inst::Update { map, .. } => {
                *map = self.add_map(&from.maps()[map.index()])
            }
            _ => {}
        }
        inst
    }

    pub(crate) fn push(&mut self, inst: Inst, ty: Type) -> Value {
        self.insts.push(inst.with_key(|key| {
            self.keys.push(key);
            KeyId(self.keys.len() as u32 - 1)
        }));
        self.types.push(ty);
        Value::new(self.insts.len() - 1)
    }
}
