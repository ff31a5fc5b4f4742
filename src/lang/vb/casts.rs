//! The main language's unary operators and conversions.

use breakwhen_ir::{self as ir, ConvertOp, Scalar, UnaryOp, Width};

use super::Operand;
use crate::Type;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::lang::context::{Context, Typed};
use crate::lang::parser::Node;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cast {
    Flip,
    Negate,
    Not,
    Truth,
    Rounding(UnaryOp),
    /// Converts the value. Before a bracket it chooses the type of the read instead.
    To(Type),
    /// Keeps the bits.
    Reinterpret(Type),
}

pub(super) const CASTS: &[(&str, Cast)] = &[
    ("bool", Cast::Truth),
    ("ceil", Cast::Rounding(UnaryOp::Ceil)),
    ("floor", Cast::Rounding(UnaryOp::Floor)),
    ("trunc", Cast::Rounding(UnaryOp::Trunc)),
    ("round", Cast::Rounding(UnaryOp::Round)),
    ("float", Cast::To(Type::F32)),
    ("s8", Cast::To(Type::S8)),
    ("byte", Cast::To(Type::S8)),
    ("u8", Cast::To(Type::U8)),
    ("ubyte", Cast::To(Type::U8)),
    ("s16", Cast::To(Type::S16)),
    ("halfword", Cast::To(Type::S16)),
    ("u16", Cast::To(Type::U16)),
    ("uhalfword", Cast::To(Type::U16)),
    ("s32", Cast::To(Type::S32)),
    ("word", Cast::To(Type::S32)),
    ("u32", Cast::To(Type::U32)),
    ("uword", Cast::To(Type::U32)),
    ("s64", Cast::To(Type::S64)),
    ("u64", Cast::To(Type::U64)),
    ("f64", Cast::To(Type::F64)),
    ("xfloat", Cast::Reinterpret(Type::F32)),
    ("xs32", Cast::Reinterpret(Type::S32)),
    ("xword", Cast::Reinterpret(Type::S32)),
    ("xu32", Cast::Reinterpret(Type::U32)),
    ("xuword", Cast::Reinterpret(Type::U32)),
];

impl Cast {
    pub(super) fn read_type(self) -> Option<Type> {
        match self {
            Self::To(ty) => Some(ty),
            _ => None,
        }
    }

    /// Whether pvbemu lacks it.
    pub(super) fn is_extension(self) -> bool {
        matches!(self, Self::To(Type::S64 | Type::U64 | Type::F64))
    }
}

/// A `bool` as the `s32` 1 or 0, and a `tri` as a `u32` with X as 0.
pub(super) fn as_number(cx: &mut Context<'_>, operand: Typed) -> Typed {
    match operand.ty {
        Type::Bool => Typed {
            ty: Type::S32,
            value: cx.convert(ConvertOp::ZeroExtend, operand.value, ir::Type::I32),
        },
        Type::Tri => Typed { ty: Type::U32, value: cx.ones(operand.value) },
        _ => operand,
    }
}

/// Converts to any of the language's types but `bool`.
pub(super) fn convert(cx: &mut Context<'_>, operand: Typed, to: Type) -> Typed {
    if operand.ty == to {
        return operand;
    }
    let operand = as_number(cx, operand);
    let op = match (operand.ty.ir(), to.ir()) {
        (_, ir::Type::Tri) => {
            let word = convert(cx, operand, Type::U32);
            return Typed { ty: to, value: cx.known_bits(word.value) };
        }
        (ir::Type::F32 | ir::Type::F64, ir::Type::F32 | ir::Type::F64) => {
            let resized = cx.convert(ConvertOp::Resize, operand.value, to.ir());
            return cleaned(cx, resized);
        }
        _ if to.is_float() && operand.scalar().signed => ConvertOp::FromSigned,
        _ if to.is_float() => ConvertOp::FromUnsigned,
        _ if operand.ty.is_float() && to.storage().signed => ConvertOp::ToSigned,
        _ if operand.ty.is_float() => ConvertOp::ToUnsigned,
        (_, ir::Type::I64) => return Typed { ty: to, value: cx.widen(operand) },
        _ => ConvertOp::Narrow,
    };
    Typed { ty: to, value: cx.convert(op, operand.value, to.ir()) }
}

/// Makes a float operation's result one of the language's values.
pub(super) fn cleaned(cx: &mut Context<'_>, float: ir::Value) -> Typed {
    let ty = if cx.ty(float) == ir::Type::F32 { Type::F32 } else { Type::F64 };
    Typed { ty, value: cx.unary(UnaryOp::Clean, float) }
}

/// The low bits of an `I32`, as `s32` or `u32`.
pub(super) fn narrowed(cx: &mut Context<'_>, value: ir::Value, to: Scalar) -> Typed {
    Typed { ty: Type::integer(Scalar { width: Width::W32, ..to }), value: cx.wrap(value, to).value }
}

pub(super) fn no_floats(cx: &Context<'_>, op: Span, float: Span) -> Error {
    Error::new(ErrorKind::Type, op, format!("`{}` does not take a float", cx.text.text(op)))
        .with_related(float, "this is a float")
        .with_help("convert it with `s32`, or take its bits with `xs32`")
}

pub(super) fn apply(
    cx: &mut Context<'_>,
    op: Node<Cast>,
    operand: Node<Operand>,
) -> Result<Operand> {
    let typed = match (op.item, operand.item.typed.ty) {
        (Cast::To(Type::F64), _) => operand.item.converted(cx, Type::F64),
        (Cast::Reinterpret(_), Type::F64) => operand.item.converted(cx, Type::F32),
        _ => operand.item.typed,
    };
    let result = match (op.item, typed.ty) {
        (Cast::Truth, _) => Typed { ty: Type::Bool, value: operand.item.truth(cx) },
        (Cast::Not, _) => {
            let truth = operand.item.truth(cx);
            Typed { ty: Type::Bool, value: cx.not(truth) }
        }
        (Cast::Flip, Type::F32 | Type::F64) => return Err(no_floats(cx, op.span, operand.span)),
        (Cast::Flip, ty) => {
            let typed = if ty == Type::Tri { typed } else { as_number(cx, typed) };
            Typed { value: cx.not(typed.value), ..typed }
        }
        (Cast::Negate, Type::U32 | Type::U64) => {
            return Err(cannot_negate(cx, op.span.to(operand.span), typed));
        }
        (Cast::Negate, _) => {
            let typed = as_number(cx, typed);
            let value = cx.unary(UnaryOp::Neg, typed.value);
            if typed.ty.is_float() { cleaned(cx, value) } else { Typed { value, ..typed } }
        }
        (Cast::Rounding(rounding), Type::F32 | Type::F64) => {
            let value = cx.unary(rounding, typed.value);
            cleaned(cx, value)
        }
        (Cast::Rounding(_), Type::Bool) => as_number(cx, typed),
        (Cast::Rounding(_), _) | (Cast::Reinterpret(Type::F32), Type::F32) => typed,
        (Cast::To(to), _) if to.storage().width < Width::W32 => {
            let word = convert(cx, typed, Type::S32);
            narrowed(cx, word.value, to.storage())
        }
        (Cast::Reinterpret(to), Type::F32) => {
            Typed { ty: to, value: cx.convert(ConvertOp::Bits, typed.value, to.ir()) }
        }
        (Cast::Reinterpret(Type::F32), _) => {
            let word = convert(cx, typed, Type::U32);
            float_from_bits(cx, word.value)
        }
        (Cast::To(to) | Cast::Reinterpret(to), _) => convert(cx, typed, to),
    };
    let precise = operand.item.precise.filter(|_| op.item == Cast::Negate).map(|number| -number);
    Ok(Operand { precise, ..result.into() })
}

pub(super) fn float_from_bits(cx: &mut Context<'_>, bits: ir::Value) -> Typed {
    let ty = if cx.ty(bits) == ir::Type::I32 { ir::Type::F32 } else { ir::Type::F64 };
    let float = cx.convert(ConvertOp::Bits, bits, ty);
    cleaned(cx, float)
}

fn cannot_negate(cx: &Context<'_>, span: Span, operand: Typed) -> Error {
    let width = operand.scalar().width;
    let (signed, most_negative) =
        (Type::integer(Scalar::signed(width)), 1u64 << (width.bits() - 1));
    let error = Error::new(ErrorKind::Type, span, format!("a `{}` cannot be negated", operand.ty));
    error.with_help(match cx.function().constant(operand.value) {
        Some(constant) if constant.bits() == most_negative => format!(
            "{most_negative} is too large for `{signed}`: write `{signed} {most_negative:#x}` or `-{} - 1`",
            most_negative - 1
        ),
        _ => format!("make it signed first: `-{signed} ...`"),
    })
}
