//! The names that a machine gives expressions.
#![allow(unsafe_code)]

use breakwhen::{Input, Tri, Type, Value};

use super::{bw_builder, bw_getter, step};
use crate::error::{Failure, bw_status, required};
use crate::ffi::{Array, Text, User};
use crate::gate::bw_gate_getter;
use crate::values::{bw_type, bw_value, to_type};

/// Evaluates `$body` with `$T` as the Rust type of a field.
macro_rules! with_scalar {
    ($ty:expr, $T:ident => $body:expr) => {
        with_scalar!($ty, $T => $body; Bool bool, S8 i8, U8 u8, S16 i16, U16 u16, S32 i32, U32 u32, S64 i64, U64 u64, F32 f32, F64 f64, Tri Tri)
    };
    ($ty:expr, $T:ident => $body:expr; $($variant:ident $rust:ty),*) => {
        match to_type($ty)? {
            $(Type::$variant => {
                type $T = $rust;
                let from_bits = |bits| match Value::from_bits(Type::$variant, bits) {
                    Value::$variant(value) => value,
                    _ => <$rust>::default(),
                };
                Ok($body(from_bits as fn(u64) -> $T))
            })*
            _ => Err(Failure::invalid("a machine has no names of this type")),
        }
    };
}
pub(super) use with_scalar;

/// Names a member of the state.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_field(
    builder: Option<&mut bw_builder>,
    name: Text,
    r#type: bw_type,
    offset: usize,
) -> bw_status {
    step(
        builder,
        |builder, scope| with_scalar!(r#type, T => |_| Ok(builder.field(name.get()?, scope.field::<T>(offset)?)))?,
    )
}

/// Names the elements of an array with a prefix and a number: `r0`, `r1` and so on.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_array(
    builder: Option<&mut bw_builder>,
    prefix: Text,
    r#type: bw_type,
    offset: usize,
    count: usize,
) -> bw_status {
    step(builder, |builder, scope| {
        let prefix = prefix.get()?;
        with_scalar!(r#type, T => |_| (0..count).try_fold(builder, |builder, index| {
            Ok(builder.field(&format!("{prefix}{index}"), scope.field::<T>(offset.saturating_add(index * size_of::<T>()))?))
        }))?
    })
}

/// Names the member that is the program counter, which must be unsigned.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_program_counter(
    builder: Option<&mut bw_builder>,
    name: Text,
    r#type: bw_type,
    offset: usize,
) -> bw_status {
    step(
        builder,
        |builder, scope| with_scalar!(r#type, T => |_| Ok(builder.program_counter(name.get()?, scope.field::<T>(offset)?)))?,
    )
}

/// Names a value that the host computes.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_getter(
    builder: Option<&mut bw_builder>,
    name: Text,
    r#type: bw_type,
    getter: bw_getter,
    user: User,
) -> bw_status {
    step(builder, |builder, _| {
        let (name, getter) = (name.get()?, required(getter)?);
        with_scalar!(r#type, T => |from_bits: fn(u64) -> T| builder.getter(name, move |state| from_bits(getter(state, user))))
    })
}

/// Names a program counter that the host computes. One that is a member is checked faster.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_program_counter_getter(
    mut builder: Option<&mut bw_builder>,
    name: Text,
    r#type: bw_type,
    getter: bw_getter,
    user: User,
) -> bw_status {
    let draft = builder.as_mut().and_then(|handle| handle.draft.as_mut());
    if let Some((draft, ty)) = draft.zip(to_type(r#type).ok()) {
        let mask = Value::from_bits(ty, u64::MAX).to_bits();
        draft.pc_getter = Some(bw_gate_getter { function: getter, user, mask });
    }
    step(builder, |builder, _| {
        let (name, getter) = (name.get()?, required(getter)?);
        with_scalar!(r#type, T => |from_bits: fn(u64) -> T| {
            builder.program_counter(name, Input::getter(move |state| from_bits(getter(state, user))))
        })
    })
}

/// Names three-state bits that are kept as two integers of one type. A bit is X where the second has a 1.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_tri_field(
    builder: Option<&mut bw_builder>,
    name: Text,
    r#type: bw_type,
    value_offset: usize,
    unknown_offset: usize,
) -> bw_status {
    step(
        builder,
        |builder, scope| with_scalar!(r#type, T => |_| Ok(builder.tri_field(name.get()?, scope.field::<T>(value_offset)?, scope.field::<T>(unknown_offset)?)))?,
    )
}

/// Names a constant, for the main language.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_constant(
    builder: Option<&mut bw_builder>,
    name: Text,
    value: bw_value,
) -> bw_status {
    step(builder, |builder, _| {
        let name = name.get()?;
        with_scalar!(value.r#type, T => |from_bits: fn(u64) -> T| builder.constant(name, from_bits(value.bits)))
    })
}

/// Names an expression of the main language over the names before it, such as `h << 8 | l`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_computed(
    builder: Option<&mut bw_builder>,
    name: Text,
    source: Text,
) -> bw_status {
    step(builder, |builder, _| Ok(builder.computed(name.get()?, source.get()?)))
}

/// Names the bits of an earlier name. `names` starts at bit 0, and has null for a bit with no name.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_flags(
    builder: Option<&mut bw_builder>,
    of: Text,
    names: Array<Text>,
    count: usize,
) -> bw_status {
    step(builder, |builder, _| {
        let mut flags = vec![];
        for (name, bit) in names.get(count)?.iter().zip(0..) {
            flags.extend(name.optional()?.map(|name| (name, bit)));
        }
        Ok(builder.flags(of.get()?, flags))
    })
}

/// Makes one of the machine's names give way to a label of the same spelling, and hides it from
/// the other languages. So adding it changes no condition that users already have.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_yielding(builder: Option<&mut bw_builder>, name: Text) -> bw_status {
    step(builder, |builder, _| Ok(builder.yielding([name.get()?])))
}
