//! Collects a host's description and checks it.

mod memory;
mod names;
mod space;
pub mod v810;

use std::fmt;
use std::sync::Arc;

use breakwhen_ir::{self as ir, BinaryOp, FieldId, Layout, Width};

use names::{Definition, event_names, from_storage, later_event_names, resolve};
pub use space::Space;

use crate::error::{Error, ErrorKind, Result};
use crate::float_mode::DefaultFloatMode;
use crate::machine::{Description, Field, Input, LeadsTo, Leaf, Machine, Role, Scalar, Window};
use crate::{DataType, Type};

/// Describes a machine. A mistake in any step is reported by [`build`](Self::build).
///
/// Letter case never matters in a name. Besides the names given here, every machine has `break`,
/// `address`, `value`, `type`, `code`, `exception`, `execute`, `read` and `write`.
/// It also has `access_size`, and its breakpoints `old` and `fetch`, unless it defines those itself.
#[must_use]
pub struct MachineBuilder<S> {
    layout: Layout,
    leaf_names: Vec<(Leaf, String)>,
    definitions: Vec<(String, Definition)>,
    yielding: Vec<String>,
    program_counter: Option<Leaf>,
    /// The CPU's own space. It also keeps the first mistake in the whole description.
    main: Space<S>,
    windows: Vec<Window>,
    spaces: Vec<Space<S>>,
    access_type: Option<DataType>,
    is_wide: bool,
}

impl<S> Machine<S> {
    /// Starts a description.
    pub fn builder() -> MachineBuilder<S> {
        MachineBuilder::new()
    }
}

impl<S> MachineBuilder<S> {
    fn new() -> Self {
        Self {
            layout: Layout::default(),
            leaf_names: vec![],
            definitions: vec![],
            yielding: vec![],
            program_counter: None,
            main: Space::main(),
            windows: vec![],
            spaces: vec![],
            access_type: None,
            is_wide: false,
        }
    }

    /// Names a field, which compiled code reads in place, or any other [`Input`].
    pub fn field<T: Scalar>(mut self, name: &str, field: impl Into<Input<S, T>>) -> Self {
        let leaf = self.leaf(name, field.into());
        self.named_leaf(name, T::TYPE, leaf)
    }

    /// Names a value that the host computes. See [`Input::getter`].
    pub fn getter<T: Scalar>(
        self,
        name: &str,
        getter: impl Fn(&S) -> T + Send + Sync + 'static,
    ) -> Self {
        self.field(name, Input::getter(getter))
    }

    /// Names the elements of an array with a prefix and a number: `r0`, `r1` and so on.
    pub fn array<T: Scalar, const N: usize>(
        self,
        prefix: &str,
        array: Field<S, impl LeadsTo<[T; N]>>,
    ) -> Self {
        let elements = array.target::<[T; N]>().elements().into_iter().enumerate();
        elements
            .fold(self, |builder, (index, field)| builder.field(&format!("{prefix}{index}"), field))
    }

    /// Names the program counter, which must be an unsigned integer. Breakpoints are filtered
    /// and their ranges matched on it, fastest if it is a field.
    pub fn program_counter<T: Scalar>(mut self, name: &str, field: impl Into<Input<S, T>>) -> Self {
        let leaf = self.leaf(name, field.into());
        if T::TYPE.as_integer().is_none_or(|scalar| scalar.signed) {
            self.reject("the program counter must be an unsigned integer");
        }
        if self.program_counter.replace(leaf).is_some() {
            self.reject("a machine has only one program counter");
        }
        self.named_leaf(name, T::TYPE, leaf)
    }

    /// Names three-state bits that the host keeps as two integers of up to 32 bits. A bit is X
    /// where `unknown` has a 1, whatever `value` has there.
    pub fn tri_field<T: Scalar>(
        mut self,
        name: &str,
        value: impl Into<Input<S, T>>,
        unknown: impl Into<Input<S, T>>,
    ) -> Self {
        if T::TYPE.as_integer().is_none_or(|scalar| scalar.width == Width::W64) {
            self.reject(format!("the halves of `{name}` must be integers of up to 32 bits"));
        }
        let halves = [self.leaf(name, value.into()), self.leaf(name, unknown.into())];
        self.define(name, Type::Tri, move |b| {
            let [value, unknown] = halves.map(|half| {
                let bits = half.emit(b);
                b.binary_with(BinaryOp::And, bits, T::TYPE.storage().width.mask())
            });
            b.binary(BinaryOp::MakeTri, value, unknown)
        })
    }

    /// Names a constant. Only the main language sees constants.
    pub fn constant<T: Scalar>(mut self, name: &str, value: T) -> Self {
        let bits = ir::Constant::new(T::TYPE.storage().width.ty(), value.to_bits());
        let emit = Box::new(move |b: &mut ir::Builder<'_>| {
            let bits = b.constant(bits);
            from_storage(b, bits, T::TYPE)
        });
        self.definitions.push((name.into(), Definition::Ir(Role::Constant, T::TYPE, emit)));
        self
    }

    /// Names an expression of the main language, such as `h << 8 | l`, or just another name. It
    /// may use the names before it, and is compiled into whatever uses it.
    pub fn computed(mut self, name: &str, source: &str) -> Self {
        self.definitions.push((name.into(), Definition::Source(source.into())));
        self
    }

    /// Names bits of an earlier name, by their numbers from 0. Each is a `bool`.
    pub fn flags<'a>(
        mut self,
        register: &str,
        flags: impl IntoIterator<Item = (&'a str, u32)>,
    ) -> Self {
        let flag =
            |(name, bit): (&str, u32)| (name.into(), Definition::Flag { of: register.into(), bit });
        self.definitions.extend(flags.into_iter().map(flag));
        self
    }

    /// Makes some of the machine's names give way to labels of the same spelling, and hides them
    /// from the other languages. So adding them changes no condition that users already have.
    pub fn yielding<'a>(mut self, names: impl IntoIterator<Item = &'a str>) -> Self {
        self.yielding.extend(names.into_iter().map(str::to_ascii_lowercase));
        self
    }

    /// Finishes the description.
    ///
    /// # Errors
    /// If a name is taken or cannot be typed, a computed name does not compile, regions overlap
    /// or lie beyond the bus, or a setting is out of range.
    pub fn build(mut self) -> Result<Machine<S>> {
        let _mode = DefaultFloatMode::enter();
        let (spaces, banks) =
            self.lay_out_memory().map_err(|problem| Error::general(ErrorKind::Machine, problem))?;
        let is_narrow = |map: &ir::MemoryMap| map.address_mask <= u32::MAX.into();
        let is_needlessly_wide = |map: &ir::MemoryMap| {
            !is_narrow(map)
                && map.regions.iter().all(|region| *region.range.end() <= u32::MAX.into())
        };
        if !self.is_wide
            && is_narrow(&self.layout.memory)
            && self.layout.spaces.iter().any(is_needlessly_wide)
        {
            let message = "on a 32-bit machine a named space has from 1 to 32 bits, unless it has memory beyond those";
            return Err(Error::general(ErrorKind::Machine, message));
        }
        let layout = Arc::new(self.layout);
        let mut description = Description {
            portable: breakwhen_portable::Host::new(&layout),
            layout,
            leaf_names: self.leaf_names,
            symbols: Default::default(),
            program_counter: self.program_counter,
            default_read: self.main.default_read,
            access_type: self.access_type,
            spaces,
            banks,
            is_wide: self.is_wide,
        };
        let width = description.address_width();
        description.is_wide |= width == Width::W64;
        let is_defined =
            |name: &str| self.definitions.iter().any(|own| own.0.eq_ignore_ascii_case(name));
        let later: Vec<_> =
            later_event_names(width).into_iter().filter(|later| !is_defined(&later.0)).collect();
        for (name, definition) in event_names(width).chain(later).chain(self.definitions) {
            let mut symbol = resolve(&description, name, definition)?;
            if self.yielding.contains(&symbol.name.to_ascii_lowercase()) {
                symbol.role = Role::Yielding;
            }
            description.symbols.add(symbol);
        }
        if let Some(name) =
            self.yielding.iter().find(|name| description.symbols.find(name).is_none())
        {
            let message = format!("the name `{name}` cannot yield, because it is not defined");
            return Err(Error::general(ErrorKind::Machine, message));
        }
        Ok(Machine::described_by(description))
    }

    fn reject(&mut self, problem: impl Into<String>) {
        self.main.reject(problem);
    }

    /// Adds an input to the layout, under the name by which [`Reads`](crate::Reads) lists it.
    fn leaf<T: Scalar>(&mut self, name: &str, input: Input<S, T>) -> Leaf {
        let leaf = input.add_to(&mut self.layout).unwrap_or_else(|| {
            self.reject(format!(
                "`{name}` is behind more than {} pointers",
                ir::Location::MOST_POINTERS
            ));
            // The mistake ends `build` before anything looks at this.
            Leaf::Field(FieldId::new(0))
        });
        self.leaf_names.push((leaf, name.into()));
        self.is_wide |= matches!(T::TYPE, Type::S64 | Type::U64 | Type::F64);
        leaf
    }

    fn named_leaf(self, name: &str, ty: Type, leaf: Leaf) -> Self {
        self.define(name, ty, move |b| {
            let stored = leaf.emit(b);
            from_storage(b, stored, ty)
        })
    }

    fn pc(&self) -> Option<Leaf> {
        self.program_counter
    }

    /// Names a field by the IR that works it out.
    fn define(
        mut self,
        name: &str,
        ty: Type,
        emit: impl FnOnce(&mut ir::Builder<'_>) -> ir::Value + Send + Sync + 'static,
    ) -> Self {
        self.definitions.push((name.into(), Definition::Ir(Role::Field, ty, Box::new(emit))));
        self
    }
}

impl<S> fmt::Debug for MachineBuilder<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MachineBuilder").field("layout", &self.layout).finish_non_exhaustive()
    }
}
