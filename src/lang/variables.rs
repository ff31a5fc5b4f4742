//! A program's variables, each of which lives in one slot.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::context::{Context, Typed};
use super::{Language, Output};
use crate::error::{Error, ErrorKind, Result};
use crate::sorting::sorted_by;
use crate::text::clipped;
use crate::{Tri, Type, Value};

#[derive(Clone, Debug)]
pub(crate) struct VariableInfo {
    pub(crate) name: String,
    pub(crate) ty: Type,
}

/// Variables take the first slots, in this order. No language has both variables and history.
#[derive(Clone, Debug)]
pub(crate) struct VariableTable {
    language: Language,
    list: Vec<VariableInfo>,
    by_key: FxHashMap<String, usize>,
    /// What the program prints, whose slots come next.
    pub(crate) output: Output,
}

impl VariableTable {
    pub(crate) fn new(language: Language) -> Self {
        Self { language, list: vec![], by_key: FxHashMap::default(), output: Output::default() }
    }

    /// Most programs have no variables, and all of those share one table.
    pub(crate) fn into_shared(self) -> Arc<Self> {
        static EMPTY: LazyLock<Arc<VariableTable>> =
            LazyLock::new(|| Arc::new(VariableTable::new(Language::Vb)));
        if self.list.is_empty() && self.output.slots().is_empty() {
            EMPTY.clone()
        } else {
            Arc::new(self)
        }
    }

    pub(super) fn language(&self) -> Language {
        self.language
    }

    pub(crate) fn list(&self) -> &[VariableInfo] {
        &self.list
    }

    /// The slot of the variable with this name, in any spelling that the language allows.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.by_key.get(&(self.language.front_end().variable_key)(name)?).copied()
    }

    /// Fills a program's slots with what they hold before its first run.
    pub(crate) fn initialize(&self, slots: &mut [u64]) {
        for (slot, bits) in slots.iter_mut().enumerate() {
            *bits = match self.list.get(slot).map(|variable| variable.ty) {
                Some(Type::F64) => Value::Vacant.to_bits(),
                Some(Type::Varb) => Value::Varb(Tri::UNKNOWN).to_bits(),
                _ => 0,
            };
        }
    }

    /// What a slot holds after a host assigns it this value.
    pub(crate) fn assigned_bits(&self, slot: usize, value: Value) -> Result<u64> {
        let _mode = crate::float_mode::DefaultFloatMode::enter();
        let VariableInfo { name, ty } = &self.list[slot];
        match (self.language.front_end().assign)(value, *ty) {
            Some(value) => Ok(value.to_constant().bits()),
            None => Err(Error::general(ErrorKind::Range, format!("`{name}` cannot hold {value}"))),
        }
    }
}

/// A variable of the program being parsed.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    index: usize,
    pub(super) ty: Type,
}

impl Slot {
    pub(super) fn number(self) -> u32 {
        self.index as u32
    }
}

impl Context<'_> {
    pub(super) fn supply_variables(&mut self) -> Result<()> {
        let language = self.variables.language;
        for (name, ty) in &self.options.variables {
            let key = (language.front_end().variable_key)(name).ok_or_else(|| {
                Error::general(
                    ErrorKind::Name,
                    format!("`{}` is not a variable of the {language} language", clipped(name)),
                )
            })?;
            self.supplied.insert(key, *ty);
        }
        Ok(())
    }

    /// Takes the host's variables that are still unused, in a fixed order.
    pub(super) fn take_supplied(&mut self) -> Vec<(String, Type)> {
        sorted_by(self.supplied.drain().collect(), |a, b| a.0.cmp(&b.0))
    }

    pub(super) fn variable(&self, key: &str) -> Option<Slot> {
        let index = *self.variables.by_key.get(key)?;
        Some(Slot { index, ty: self.variables.list[index].ty })
    }

    /// Whether the program or the host has given a variable this key.
    pub(super) fn has_variable(&self, key: &str) -> bool {
        self.variable(key).is_some() || self.supplied.contains_key(key)
    }

    /// The variable with this key, which is made if there is none.
    pub(super) fn declare(&mut self, key: &str, name: &str, ty: Type) -> Slot {
        self.variable(key).unwrap_or_else(|| {
            let index = self.add_slots(1) as usize;
            self.variables.list.push(VariableInfo { name: name.into(), ty });
            self.variables.by_key.insert(key.into(), index);
            self.supplied.remove(key);
            Slot { index, ty }
        })
    }

    /// Reads the variable whose name began at `start`.
    pub(super) fn load_variable(&mut self, slot: Slot, start: usize) -> Typed {
        let number = self.constant(slot.number());
        let mut value = self.load_slot(number, slot.ty);
        if let Some(scalar) = slot.ty.as_integer().filter(|_| self.seeks_mistakes()) {
            // This changes nothing, but shows in the IR which numbers the variable can hold.
            value = self.wrap(value.value, scalar);
        }
        self.note_input(start, value);
        value
    }

    pub(super) fn store_variable(&mut self, slot: Slot, value: breakwhen_ir::Value) {
        let number = self.constant(slot.number());
        self.store_slot(number, value);
    }
}
