//! The entries of a table, with their addresses by name.

use std::fmt;

use super::{Breakpoints, Set};
use crate::Stored;
use crate::error::{Error, ErrorKind, Result};
use crate::store::{Shape, Sort, Summary};
use crate::text::clipped;

/// One entry of a table. See [`Breakpoints::rows`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// Its keys. A histogram's last is the least value of the bucket, which is `i64::MIN` for the negative ones.
    pub key: Vec<Item>,
    /// Its value.
    pub value: Item,
}

/// A key or a value of a [`Row`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// A plain number.
    Number(i64),
    /// An address of the CPU.
    #[non_exhaustive]
    Address {
        /// Without its bank.
        address: u64,
        /// The bank that it was taken in, if it is in a window.
        bank: Option<u32>,
        /// The nearest label before it, as in `play+0x3`.
        label: Option<String>,
    },
}

/// A number in decimal, and an address by its label, or else as `0x8000` or with its bank as `3:0x8000`.
impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Address { label: Some(label), .. } => f.write_str(label),
            Self::Address { address, bank: Some(bank), .. } => {
                write!(f, "{}:{address:#x}", *bank as i32)
            }
            Self::Address { address, .. } => write!(f, "{address:#x}"),
        }
    }
}

/// A key and a value as they are stored.
pub(crate) type RawRow = (Vec<u64>, u64);

impl Stored<'_> {
    /// In the order of their keys. A plain variable has one even while it is 0.
    pub(crate) fn raw_rows(&self) -> Vec<RawRow> {
        let mut rows = vec![];
        self.storage.for_each(|key, value| rows.push((key.to_vec(), value)));
        if rows.is_empty() && self.keys() == 0 && self.shape.summary == Summary::None {
            rows.push((vec![], 0));
        }
        rows.sort_unstable_by(|a, b| self.shape.ranks(&a.0).cmp(self.shape.ranks(&b.0)));
        rows
    }
}

impl Set {
    /// The bank and the address that a stored word stands for, unless it is a number.
    pub(crate) fn address_in(&self, word: u64, sort: Sort) -> Option<(Option<u32>, u64)> {
        let (bank, address) = sort.split(word);
        (sort != Sort::Number).then(|| (bank, address & self.machine().address_width().mask()))
    }

    fn item(&self, word: u64, sort: Sort) -> Item {
        let Some((bank, address)) = self.address_in(word, sort) else {
            return Item::Number(word as i64);
        };
        let label = self.compiler.nearest().name(self.machine(), bank, address);
        Item::Address { address, bank, label }
    }

    pub(crate) fn row(&self, (key, value): &RawRow, shape: Shape) -> Row {
        let value = if *value == 0 { 0 } else { value ^ shape.summary.flipped() };
        Row {
            key: key.iter().zip(shape.keys).map(|(&word, sort)| self.item(word, sort)).collect(),
            value: self.item(value, if value == 0 { Sort::Number } else { shape.value }),
        }
    }
}

impl<S> Breakpoints<S> {
    /// The entries of a table that are set, in the order of their keys. An address keeps its bank, and has its name.
    ///
    /// A variable has one row with no keys, unless it is a `min` or a `max` that has had no value.
    ///
    /// ```
    /// # use breakwhen::{Breakpoints, Machine, field};
    /// # struct Cpu { pc: u16, a: u8 }
    /// # let builder = Machine::builder().program_counter("pc", field!(Cpu, pc));
    /// # let machine = builder.field("a", field!(Cpu, a)).build()?;
    /// let mut set = Breakpoints::new(&machine);
    /// set.command("do @t[pc, a] += 1")?;
    /// set.on_execute(&Cpu { pc: 0x600, a: 3 });
    /// let row = &set.rows("t")?[0];
    /// assert_eq!(format!("{} {} {}", row.key[0], row.key[1], row.value), "0x600 3 1");
    /// # Ok::<(), breakwhen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If nothing has the name.
    pub fn rows(&self, name: &str) -> Result<Vec<Row>> {
        let message = || format!("there is no variable or table `{}`", clipped(name));
        let stored = self.set.store().find(name);
        let stored = stored.ok_or_else(|| Error::general(ErrorKind::Name, message()))?;
        Ok(stored.raw_rows().iter().map(|row| self.set.row(row, stored.shape)).collect())
    }
}
