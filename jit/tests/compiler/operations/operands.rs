//! The ways in which an operand can reach an operation, and the values that it takes.

use breakwhen_ir::{
    BinaryOp, Builder, CompareOp, Constant, ConvertOp, EventField, Type, UnaryOp, Value,
};

/// What the passes and the JIT can know about an operand.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    Variable,
    Constant(u64),
    /// It is one of the two, so its bounds are exactly these, and it reaches both.
    Either(u64, u64),
    /// A variable that an operation with a constant has bounded.
    Bounded(BinaryOp, u64),
    /// What an operation gives for a variable of that type.
    Unary(UnaryOp, Type),
    Converted(ConvertOp, Type),
    /// A float as the main language loads one.
    Cleaned,
}

impl Form {
    /// Its variable is in this part of the event.
    pub(crate) fn emit(self, b: &mut Builder<'_>, ty: Type, input: EventField) -> Value {
        let bits = b.event(input);
        let mut variable = |ty| b.unpack(bits, ty);
        match self {
            Self::Variable => variable(ty),
            Self::Constant(bits) => b.constant(Constant::new(ty, bits)),
            Self::Either(least, most) => {
                let low_bit = b.binary_with(BinaryOp::And, bits, 1);
                let is_odd = b.compare_with(CompareOp::Ne, low_bit, 0);
                let [least, most] = [least, most].map(|bits| b.constant(Constant::new(ty, bits)));
                b.select(is_odd, most, least)
            }
            Self::Bounded(op, bits) => {
                let variable = variable(ty);
                b.binary_with(op, variable, bits)
            }
            Self::Unary(op, from) => {
                let variable = variable(from);
                b.unary(op, variable)
            }
            Self::Converted(op, from) => {
                let variable = variable(from);
                b.convert(op, variable, ty)
            }
            Self::Cleaned => {
                let variable = variable(ty);
                b.unary(UnaryOp::Clean, variable)
            }
        }
    }
}

/// The packed values at which operations on a type change their behaviour.
pub(crate) fn edges(ty: Type) -> Vec<u64> {
    let (most, sign) = (ty.mask(), ty.mask() / 2 + 1);
    let floats =
        [0.0, -0.0, 0.5, 1.0, -1.0, -2.5, 2_147_483_648.0, 1.8e19, f64::INFINITY, f64::NAN];
    match ty {
        Type::Bool => vec![0, 1],
        Type::I32 => {
            vec![0, 1, 2, 31, 32, 0x80, 0x100_0001, sign - 1, sign, sign + 1, most - 1, most]
        }
        Type::I64 => {
            vec![0, 1, 2, 63, 64, 1 << 31, (1 << 32) - 1, 1 << 32, sign - 1, sign, most - 1, most]
        }
        Type::F32 => {
            let usual = floats.map(|float| (float as f32).to_bits());
            usual
                .into_iter()
                .chain([1, 0x80_0000, 0x3EFF_FFFF, 0x7F7F_FFFF])
                .map(u64::from)
                .collect()
        }
        Type::F64 => {
            floats.map(f64::to_bits).into_iter().chain([1, 0x3FDF_FFFF_FFFF_FFFF]).collect()
        }
        Type::Tri => {
            vec![0, 1, 0xFFFF_FFFF, 1 << 32, 0xFFFF_FFFF << 32, 0x8000_00F0_0000_0F03, 1 << 31]
        }
    }
}

/// A variable, each edge as a constant, and bounds that end at and beside the edges.
pub(crate) fn forms(ty: Type) -> Vec<Form> {
    let mut forms = vec![Form::Variable];
    forms.extend(edges(ty).into_iter().map(Form::Constant));
    if ty == Type::F32 {
        forms.push(Form::Cleaned);
    }
    if ty.is_int() {
        let (most, sign, width) = (ty.mask(), ty.mask() / 2 + 1, ty.mask().count_ones().into());
        let ends = [1, width, 0x100_0001, sign - 1, sign, most - 1];
        forms.extend(ends.map(|end| Form::Either(0, end)));
        forms.extend([sign - 1, sign, most - 1, most].map(|end| Form::Either(1, end)));
        forms.extend([sign - 1, sign].map(|start| Form::Either(start, most)));
        forms.extend([0xFF, sign - 1, sign].map(|mask| Form::Bounded(BinaryOp::And, mask)));
        forms.extend([BinaryOp::Or, BinaryOp::Shr].map(|op| Form::Bounded(op, 1)));
    }
    forms
}

/// Each operation on one value that gives this type. Many rules look through those.
pub(crate) fn results(ty: Type) -> Vec<Form> {
    let mut forms = vec![];
    for &from in Type::ALL {
        let unary = UnaryOp::ALL.iter().filter(|op| op.result(from) == Some(ty));
        forms.extend(unary.map(|&op| Form::Unary(op, from)));
        let conversions = ConvertOp::ALL.iter().filter(|op| op.accepts(from, ty));
        forms.extend(conversions.map(|&op| Form::Converted(op, from)));
    }
    forms
}
