//! The description of an emulated machine: its names and its memory.

mod banks;
mod bytes;
mod field;
mod input;
mod marks;
mod memory;
mod nearest;
pub(crate) mod offsets;
mod old;
mod path;
mod scalar;
mod split;
mod symbols;
mod view;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use breakwhen_ir::{self as ir, Function, Layout, Width};

pub(crate) use banks::{Banks, EXACT, Placement, Placements, Window};
pub use bytes::Bytes;
pub use field::{Field, LeadsTo};
pub use input::Input;
pub(crate) use input::Leaf;
pub use memory::{ByteOrder, Region};
pub(crate) use nearest::Nearest;
pub(crate) use old::emit_old;
pub use path::NotPointer;
pub use scalar::Scalar;
pub use split::{Part, Split, SplitRef};
pub(crate) use symbols::{Role, Symbol, Symbols};
pub(crate) use view::{Counter, Near, Way};

use crate::{DataType, Event, SpaceId};

/// Ties a value to exactly one state type, without owning such a state.
pub(crate) type ForState<S> = PhantomData<fn(S) -> S>;

/// What expressions can read from an emulator whose state is an `S`.
///
/// Describe it once with [`Machine::builder`]. Clones share the description.
pub struct Machine<S> {
    /// Its layout describes an `S`, which only [`MachineBuilder`](crate::MachineBuilder) can bring about.
    description: Arc<Description>,
    state: ForState<S>,
}

/// A machine without the type of its state.
#[derive(Debug)]
pub(crate) struct Description {
    pub(crate) layout: Arc<Layout>,
    /// The layout as the interpreter reads it.
    pub(crate) portable: breakwhen_portable::Host,
    /// The name of each field and getter in the layout.
    pub(crate) leaf_names: Vec<(Leaf, String)>,
    pub(crate) symbols: Symbols,
    pub(crate) program_counter: Option<Leaf>,
    pub(crate) default_read: DataType,
    /// The type of all data in the CPU's space, if it has only one.
    pub(crate) access_type: Option<DataType>,
    /// The named address spaces, from the layout's space 1 on.
    pub(crate) spaces: Vec<NamedSpace>,
    pub(crate) banks: Option<Banks>,
    /// Whether anything is 64 bits wide, so that literals may be.
    pub(crate) is_wide: bool,
}

#[derive(Debug)]
pub(crate) struct NamedSpace {
    pub(crate) name: String,
    pub(crate) default_read: DataType,
}

impl Description {
    /// The space with this name, in any letter case.
    pub(crate) fn space(&self, name: &str) -> Option<SpaceId> {
        let index = self.spaces.iter().position(|space| space.name.eq_ignore_ascii_case(name))?;
        Some(SpaceId(index as u8 + 1))
    }

    /// What `[address]` reads in a space.
    pub(crate) fn default_read(&self, space: SpaceId) -> DataType {
        space.position().map_or(self.default_read, |index| self.spaces[index].default_read)
    }

    fn maps(&self) -> impl Iterator<Item = &ir::MemoryMap> {
        self.layout.spaces.iter().chain([&self.layout.memory])
    }

    /// Whether the host can refuse any read.
    pub(crate) fn may_refuse(&self) -> bool {
        self.maps().any(|map| map.may_refuse(None, Width::W8))
    }

    /// Whether an instruction reads the program counter.
    pub(crate) fn is_counter(&self, inst: ir::Inst) -> bool {
        Leaf::of(inst).is_some_and(|leaf| Some(leaf) == self.program_counter)
    }

    /// The bits that the program counter has.
    pub(crate) fn counter_mask(&self) -> u64 {
        self.program_counter.map_or(0, |pc| pc.scalar(&self.layout).width.mask())
    }

    /// The function with the event's own program counter, where that has one, in place of the
    /// state's, and what each of its values has become. `None` if it does not read the counter.
    pub(crate) fn with_counter_of_event(
        &self,
        function: &Function,
    ) -> Option<(Function, Vec<ir::Value>)> {
        function.insts().find(|&(_, inst)| self.is_counter(inst))?;
        let (mut b, mut values) = (ir::Builder::new(&self.layout), vec![]);
        b.add_slots(function.slots() as u32);
        let result = b.inline_with(function, |b, inst, ty| {
            let mut value = b.push(inst, ty);
            if self.is_counter(inst) {
                let mut is_carried = Event::emit_has_pc(b);
                if let ir::Inst::Call { when, .. } = inst {
                    is_carried = b.and(when, is_carried);
                }
                let carried = b.event(ir::EventField::Pc);
                let carried = b.binary_with(ir::BinaryOp::And, carried, self.counter_mask());
                let carried = b.convert(ir::ConvertOp::Narrow, carried, ty);
                value = b.select(is_carried, carried, value);
            }
            values.push(value);
            value
        });
        Some((b.finish(result), values))
    }

    /// The width of the name `address`, and of labels.
    pub(crate) fn address_width(&self) -> Width {
        let pc = self.program_counter.map(|pc| pc.scalar(&self.layout).width);
        let is_wide =
            self.maps().any(|map| map.address_mask > u32::MAX.into()) || pc == Some(Width::W64);
        if is_wide { Width::W64 } else { Width::W32 }
    }
}

impl<S> Machine<S> {
    /// The description must be that of an `S`.
    pub(crate) fn described_by(description: Description) -> Self {
        Self { description: Arc::new(description), state: PhantomData }
    }

    /// Every name that the machine gives expressions, in the order defined.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.description.symbols.iter().map(|symbol| symbol.name.as_str())
    }

    /// The [address space](crate::Space) with this name, for the events in it.
    pub fn space(&self, name: &str) -> Option<SpaceId> {
        self.description.space(name)
    }

    /// The name of each address space other than the CPU's own, in the order defined.
    pub fn spaces(&self) -> impl Iterator<Item = &str> {
        self.description.spaces.iter().map(|space| space.name.as_str())
    }

    #[inline]
    pub(crate) fn description(&self) -> &Description {
        &self.description
    }
}

impl<S> Clone for Machine<S> {
    fn clone(&self) -> Self {
        Self { description: self.description.clone(), state: PhantomData }
    }
}

impl<S> fmt::Debug for Machine<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Machine").field(&self.names().collect::<Vec<_>>()).finish()
    }
}
