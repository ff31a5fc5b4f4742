//! Every operation at every type, with each operand a variable, a constant, a value with known
//! bounds or another operation's result, over edge values.

mod compare;
mod operands;

use breakwhen_ir::{BinaryOp, Builder, CompareOp, ConvertOp, Type, UnaryOp, Value};
use compare::{INPUTS, check};
use operands::{Form, edges, forms, results};

const UNUSED: &[u64] = &[0];

/// The edges of every type, since an operand may be made from a variable of any.
fn all_edges() -> Vec<u64> {
    Type::ALL.iter().flat_map(|&ty| edges(ty)).collect()
}

fn check_one_operand(ty: Type, apply: impl Fn(&mut Builder<'_>, Value) -> Value) {
    for form in [forms(ty), results(ty)].concat() {
        check([&all_edges(), UNUSED, UNUSED], |b| {
            let operand = form.emit(b, ty, INPUTS[0]);
            vec![apply(b, operand)]
        });
    }
}

fn check_two_operands(
    left: Type,
    right: Type,
    apply: impl Fn(&mut Builder<'_>, Value, Value) -> Value,
) {
    let check_left =
        |form: Form, left_values: &[u64], right_forms: &[Form], right_values: &[u64]| {
            check([left_values, right_values, UNUSED], |b| {
                let a = form.emit(b, left, INPUTS[0]);
                let mut others: Vec<_> =
                    right_forms.iter().map(|form| form.emit(b, right, INPUTS[1])).collect();
                others.extend((left == right).then_some(a));
                others.into_iter().map(|other| apply(b, a, other)).collect()
            });
        };
    for form in forms(left) {
        let values = match form {
            Form::Constant(_) => vec![0],
            Form::Either(..) => vec![0, 1],
            _ => edges(left),
        };
        check_left(form, &values, &forms(right), &edges(right));
    }
    let constants: Vec<_> = edges(right).into_iter().map(Form::Constant).collect();
    for form in results(left) {
        check_left(form, &all_edges(), &constants, UNUSED);
    }
}

#[test]
fn unary_operations() {
    for &op in UnaryOp::ALL {
        for &ty in Type::ALL.iter().filter(|&&ty| op.result(ty).is_some()) {
            check_one_operand(ty, |b, a| b.unary(op, a));
        }
    }
}

#[test]
fn conversions() {
    for &op in ConvertOp::ALL {
        for &from in Type::ALL {
            for &to in Type::ALL.iter().filter(|&&to| op.accepts(from, to)) {
                check_one_operand(from, |b, a| b.convert(op, a, to));
            }
        }
    }
}

fn check_binary_operations(left: Type) {
    for &op in BinaryOp::ALL {
        for &right in Type::ALL.iter().filter(|&&right| op.result(left, right).is_some()) {
            check_two_operands(left, right, |b, x, y| b.binary(op, x, y));
        }
    }
}

#[test]
fn binary_operations_on_words() {
    check_binary_operations(Type::I32);
}

#[test]
fn binary_operations_on_other_types() {
    Type::ALL.iter().filter(|&&ty| ty != Type::I32).for_each(|&ty| check_binary_operations(ty));
}

#[test]
fn comparisons() {
    for &op in CompareOp::ALL {
        for &ty in Type::ALL.iter().filter(|&&ty| op.accepts(ty)) {
            check_two_operands(ty, ty, |b, x, y| b.compare(op, x, y));
        }
    }
}

/// The main language's floats have code of their own, which a function gets only if all are clean.
#[test]
fn operations_on_cleaned_floats() {
    let clean = |b: &mut Builder<'_>, float| b.unary(UnaryOp::Clean, float);
    for &op in BinaryOp::ALL.iter().filter(|op| op.result(Type::F32, Type::F32).is_some()) {
        check_two_operands(Type::F32, Type::F32, |b, x, y| {
            let (x, y) = (clean(b, x), clean(b, y));
            let result = b.binary(op, x, y);
            clean(b, result)
        });
    }
}

#[test]
fn choices() {
    for &ty in Type::ALL {
        for condition in forms(Type::Bool) {
            for chosen in forms(ty) {
                check([&edges(ty), &edges(ty), &[0, 1]], |b| {
                    let (when, a) =
                        (condition.emit(b, Type::Bool, INPUTS[2]), chosen.emit(b, ty, INPUTS[0]));
                    let others =
                        [Form::Variable, Form::Constant(1)].map(|form| form.emit(b, ty, INPUTS[1]));
                    others.into_iter().chain([a]).map(|other| b.select(when, a, other)).collect()
                });
            }
        }
    }
}

#[test]
fn products_over_a_divisor() {
    let values = edges(Type::I64);
    for form in forms(Type::I64) {
        check([&values; 3], |b| {
            let [x, y, _] = INPUTS.map(|input| Form::Variable.emit(b, Type::I64, input));
            let z = form.emit(b, Type::I64, INPUTS[2]);
            vec![b.mul_div(x, y, z), b.mul_div(z, x, y), b.mul_div(x, z, y)]
        });
    }
}

#[test]
fn entries_of_a_table() {
    let indices = [Form::Either(0, 3), Form::Either(0, 4), Form::Either(1, 5)];
    for form in [&forms(Type::I32)[..], &indices].concat() {
        check([&edges(Type::I32), UNUSED, UNUSED], |b| {
            let index = form.emit(b, Type::I32, INPUTS[0]);
            let entry = b.table([7, 0, 5, 5].into(), index);
            let word = b.unpack(entry, Type::I32);
            let tests = [0, 5, 6, 7].map(|wanted| b.compare_with(CompareOp::Eq, word, wanted));
            [&[entry][..], &tests].concat()
        });
    }
}

/// Each test of a variable against a constant, from either side, and its negation.
fn tests_against(b: &mut Builder<'_>, variable: Value, bits: u64) -> Vec<Value> {
    let (ty, constant) = (b.ty(variable), b.constant_like(variable, bits));
    let mut tests = vec![];
    for &op in CompareOp::ALL.iter().filter(|op| op.accepts(ty)) {
        let test = b.compare(op, variable, constant);
        tests.extend([test, b.not(test), b.compare(op, constant, variable)]);
    }
    tests
}

#[test]
fn two_tests_of_the_same_variable_or_of_two() {
    let values = [0, 4, 5, 6, 1 << 31, u64::MAX];
    for ty in [Type::I32, Type::I64, Type::F32, Type::Tri] {
        for op in [BinaryOp::And, BinaryOp::Or, BinaryOp::Xor] {
            for (input, bits) in [(INPUTS[0], 5), (INPUTS[0], 6), (INPUTS[1], 5), (INPUTS[1], 6)] {
                check([&values, &[5, 6], UNUSED], |b| {
                    let [x, y] = [INPUTS[0], input].map(|input| Form::Variable.emit(b, ty, input));
                    let (firsts, seconds) = (tests_against(b, x, 5), tests_against(b, y, bits));
                    let pairs = firsts.iter().flat_map(|&x| seconds.iter().map(move |&y| (x, y)));
                    pairs.map(|(x, y)| b.binary(op, x, y)).collect()
                });
            }
        }
    }
}
