//! The text form, for dumps, tests and bug reports. What is printed parses back to an equal function,
//! but with cells and maps of its own.

use std::fmt;
use std::str::{FromStr, SplitWhitespace};
use std::sync::Arc;

use crate::{
    BinaryOp, Cell, CellId, Change, CompareOp, ConvertOp, EventField, FaultId, FieldId, Function,
    GetterId, Inst, Key, Map, MapId, Reading, SpaceId, TableId, Type, UnaryOp, Value, Width,
};

impl fmt::Display for Inst {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Const(bits) => write!(f, "const {bits:#x}"),
            Self::Unary(op, a) => write!(f, "{op} {a}"),
            Self::Binary(op, a, b) => write!(f, "{op} {a} {b}"),
            Self::Compare(op, a, b) => write!(f, "{op} {a} {b}"),
            Self::Convert(op, a) => write!(f, "{op} {a}"),
            Self::Select(a, b, c) => write!(f, "select {a} {b} {c}"),
            Self::MulDiv(a, b, c) => write!(f, "mul_div {a} {b} {c}"),
            Self::Table(table, index) => write!(f, "table {table} {index}"),
            Self::Load(field) => write!(f, "load {field}"),
            Self::Event(field) => write!(f, "event {field}"),
            Self::Call { when, getter } => write!(f, "call {when} {getter}"),
            Self::Read { when, space, width, address, reading } => {
                match reading {
                    Reading::Data => write!(f, "read"),
                    Reading::DataOrFault(fault) => write!(f, "read_or {fault}"),
                    Reading::Fails => write!(f, "read_fails"),
                }?;
                write!(f, " {when} {width} {address}")?;
                if space == SpaceId::MAIN { Ok(()) } else { write!(f, " {space}") }
            }
            Self::Get { slot } => write!(f, "get {slot}"),
            Self::Set { when, slot, value } => write!(f, "set {when} {slot} {value}"),
            Self::Recall(cell) => write!(f, "recall {cell}"),
            Self::Store { when, cell, value } => write!(f, "store {when} {cell} {value}"),
            Self::Find(map, key) => write!(f, "find {map} {key}"),
            Self::Update { when, map, key, change, value, fault } => {
                write!(f, "update {when} {map} {key} {change} {value} {fault}")
            }
            Self::Fault { when, fault } => write!(f, "fault {when} {fault}"),
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.slots > 0 {
            writeln!(f, "slots {}", self.slots)?;
        }
        for (index, table) in self.tables.iter().enumerate() {
            write!(f, "{} =", TableId::new(index))?;
            table.iter().try_for_each(|entry| write!(f, " {entry:#x}"))?;
            writeln!(f)?;
        }
        self.cells().iter().try_for_each(|cell| writeln!(f, "cell {}", cell.name()))?;
        self.maps().iter().try_for_each(|map| writeln!(f, "map {} {}", map.name(), map.width()))?;
        for (value, inst) in self.insts() {
            writeln!(f, "{value}: {} = {inst}", self.ty(value))?;
        }
        write!(f, "return {}", self.result)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words().iter().map(Value::to_string).collect::<Vec<_>>().join(","))
    }
}

/// A line that is not in the text form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParseError {
    /// The line, counted from 1.
    pub line: usize,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {} is not valid IR", self.line)
    }
}

impl std::error::Error for ParseError {}

impl FromStr for Function {
    type Err = ParseError;

    /// Reads the syntax only. A `;` starts a comment.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut function = Self::empty();
        for (index, line) in text.lines().enumerate() {
            let mut words = Words(line.split(';').next().unwrap_or(line).split_whitespace());
            words.line(&mut function).ok_or(ParseError { line: index + 1 })?;
        }
        Ok(function)
    }
}

struct Words<'a>(SplitWhitespace<'a>);

fn hex(word: &str) -> Option<u64> {
    u64::from_str_radix(word.strip_prefix("0x")?, 16).ok()
}

impl Words<'_> {
    fn line(&mut self, function: &mut Function) -> Option<()> {
        match self.0.next() {
            None => {}
            Some("slots") => function.slots = self.0.next()?.parse().ok()?,
            Some("cell") => _ = function.add_cell(&Cell::new(self.0.next()?)),
            Some("map") => {
                let (name, room) = (self.0.next()?, Arc::new((usize::MAX / 2).into()));
                let width = self.0.next()?.parse().ok()?;
                (1..=Map::MOST_WORDS).contains(&width).then_some(())?;
                function.add_map(&Map::new(name, width, usize::MAX, room));
            }
            Some("return") => function.result = self.value()?,
            Some(word) if TableId::from_name(word) == Some(TableId::new(function.tables.len())) => {
                self.equals()?;
                function.tables.push(self.0.by_ref().map(hex).collect::<Option<_>>()?);
            }
            Some(word) => {
                let value = Value::from_name(word.strip_suffix(':')?)?;
                let ty = self.word(Type::from_name)?;
                self.equals()?;
                (function.push(self.inst()?, ty) == value).then_some(())?;
            }
        }
        self.0.next().is_none().then_some(())
    }

    fn key(&mut self) -> Option<Key> {
        let words: Vec<_> =
            self.0.next()?.split(',').map(Value::from_name).collect::<Option<_>>()?;
        (words.len() <= Map::MOST_WORDS).then(|| Key::new(&words))
    }

    fn inst(&mut self) -> Option<Inst> {
        Some(match self.0.next()? {
            "const" => Inst::Const(self.word(hex)?),
            "select" => Inst::Select(self.value()?, self.value()?, self.value()?),
            "mul_div" => Inst::MulDiv(self.value()?, self.value()?, self.value()?),
            "table" => Inst::Table(self.word(TableId::from_name)?, self.value()?),
            "load" => Inst::Load(self.word(FieldId::from_name)?),
            "event" => Inst::Event(self.word(EventField::from_name)?),
            "call" => Inst::Call { when: self.value()?, getter: self.word(GetterId::from_name)? },
            "read" => self.read(Reading::Data)?,
            "read_fails" => self.read(Reading::Fails)?,
            "read_or" => {
                let fault = self.word(FaultId::from_name)?;
                self.read(Reading::DataOrFault(fault))?
            }
            "get" => Inst::Get { slot: self.value()? },
            "set" => Inst::Set { when: self.value()?, slot: self.value()?, value: self.value()? },
            "recall" => Inst::Recall(self.word(CellId::from_name)?),
            "store" => Inst::Store {
                when: self.value()?,
                cell: self.word(CellId::from_name)?,
                value: self.value()?,
            },
            "find" => Inst::Find(self.word(MapId::from_name)?, self.key()?),
            "update" => Inst::Update {
                when: self.value()?,
                map: self.word(MapId::from_name)?,
                key: self.key()?,
                change: self.word(Change::from_name)?,
                value: self.value()?,
                fault: self.word(FaultId::from_name)?,
            },
            "fault" => Inst::Fault { when: self.value()?, fault: self.word(FaultId::from_name)? },
            name => {
                let a = self.value()?;
                if let Some(op) = UnaryOp::from_name(name) {
                    Inst::Unary(op, a)
                } else if let Some(op) = ConvertOp::from_name(name) {
                    Inst::Convert(op, a)
                } else if let Some(op) = BinaryOp::from_name(name) {
                    Inst::Binary(op, a, self.value()?)
                } else {
                    Inst::Compare(CompareOp::from_name(name)?, a, self.value()?)
                }
            }
        })
    }

    fn read(&mut self, reading: Reading) -> Option<Inst> {
        Some(Inst::Read {
            when: self.value()?,
            width: self.word(Width::from_name)?,
            address: self.value()?,
            space: self.0.next().map_or(Some(SpaceId::MAIN), SpaceId::from_name)?,
            reading,
        })
    }

    fn word<T>(&mut self, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        parse(self.0.next()?)
    }

    fn value(&mut self) -> Option<Value> {
        self.word(Value::from_name)
    }

    fn equals(&mut self) -> Option<()> {
        self.word(|word| (word == "=").then_some(()))
    }
}
