//! Turns the definitions of a machine's names into IR.

use breakwhen_ir::{self as ir, ConvertOp, EventField, UnaryOp, Width};

use crate::engine::optimize;
use crate::error::{Error, ErrorKind, Result};
use crate::lang::{self, Goal};
use crate::machine::{Description, Role, Symbol};
use crate::{Event, EventKind, Options, Type, Value};

pub(super) type Emit = Box<dyn FnOnce(&mut ir::Builder<'_>) -> ir::Value + Send + Sync>;

pub(super) enum Definition {
    Ir(Role, Type, Emit),
    Source(String),
    /// One bit of an earlier name.
    Flag {
        of: String,
        bit: u32,
    },
}

/// Turns the integer that a host stores into a value of its type.
pub(super) fn from_storage(b: &mut ir::Builder<'_>, stored: ir::Value, ty: Type) -> ir::Value {
    let value = b.unpack(stored, ty.ir());
    if ty.is_float() { b.unary(UnaryOp::Clean, value) } else { value }
}

pub(super) fn event_names(address_width: Width) -> impl Iterator<Item = (String, Definition)> {
    let fields = [
        ("break", EventField::Kind, Type::S32),
        ("address", EventField::Address, Type::integer(ir::Scalar::unsigned(address_width))),
        ("value", EventField::Value, Type::integer(ir::Scalar::signed(address_width))),
        ("type", EventField::DataType, Type::S32),
        ("code", EventField::Code, Type::S32),
    ];
    let fields = fields.into_iter().map(|(name, field, ty)| {
        let emit: Emit = Box::new(move |b| {
            let value = b.event(field);
            b.convert(ConvertOp::Narrow, value, ty.ir())
        });
        (name.into(), Definition::Ir(Role::Field, ty, emit))
    });
    fields.chain(EventKind::ALL.into_iter().map(|kind| {
        let emit: Emit = Box::new(move |b| b.constant(Value::S32(kind as i32).to_constant()));
        (kind.name().into(), Definition::Ir(Role::Constant, Type::S32, emit))
    }))
}

/// The names that came after the first release. A machine has each only if it does not define it.
pub(super) fn later_event_names(address_width: Width) -> [(String, Definition); 3] {
    let ty = Type::integer(ir::Scalar::signed(address_width));
    let old: Emit = Box::new(move |b| {
        let value = b.event(EventField::Old);
        b.convert(ConvertOp::Narrow, value, ty.ir())
    });
    [
        ("old".into(), Definition::Ir(Role::Yielding, ty, old)),
        (
            "fetch".into(),
            Definition::Ir(Role::Yielding, Type::Bool, Box::new(Event::emit_is_fetch)),
        ),
        (
            "access_size".into(),
            Definition::Ir(Role::Yielding, Type::S32, Box::new(Event::emit_size)),
        ),
    ]
}

pub(super) fn resolve(
    machine: &Description,
    name: String,
    definition: Definition,
) -> Result<Symbol> {
    let problem = match machine.symbols.find(&name) {
        Some(_) => Some("is defined twice"),
        None => lang::vb::problem_with_name(&name),
    };
    if let Some(problem) = problem {
        return Err(Error::general(ErrorKind::Machine, format!("the name `{name}` {problem}")));
    }
    let (role, ty, function) = match definition {
        Definition::Ir(role, ty, emit) => {
            let mut b = ir::Builder::new(&machine.layout);
            let result = emit(&mut b);
            (role, ty, b.finish(result))
        }
        Definition::Source(source) => {
            let program =
                lang::lower(machine, &Options::new(), &source.as_str().into(), Goal::Value)
                    .map_err(|error| error.in_context(&format!("in the definition of `{name}`")))?;
            (Role::Field, program.ty, program.function)
        }
        Definition::Flag { of, bit } => {
            let has_bit =
                |symbol: &&Symbol| symbol.ty.as_integer().is_some_and(|ty| bit < ty.width.bits());
            let register = machine.symbols.find(&of).filter(has_bit).ok_or_else(|| {
                let message =
                    format!("the flag `{name}` needs an earlier integer `{of}` with a bit {bit}");
                Error::general(ErrorKind::Machine, message)
            })?;
            let mut b = ir::Builder::new(&machine.layout);
            let bits = b.inline(&register.function);
            let masked = b.binary_with(ir::BinaryOp::And, bits, 1 << bit);
            let is_set = b.compare_with(ir::CompareOp::Ne, masked, 0);
            (Role::Field, Type::Bool, b.finish(is_set))
        }
    };
    Ok(Symbol { name, role, ty, function: optimize(&function, &machine.layout) })
}
