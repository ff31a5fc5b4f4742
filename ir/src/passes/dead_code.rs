//! Removes the instructions that nothing needs.

use crate::{Function, Value};

/// Keeps the result, the stores and the faults, and whatever they depend on.
pub fn remove_dead_code(function: &Function) -> Function {
    let mut live = vec![false; function.size()];
    live[function.result().index()] = true;
    for (value, inst) in function.insts().rev() {
        live[value.index()] |= inst.effect().is_some();
        if live[value.index()] {
            inst.operands().for_each(|operand| live[operand.index()] = true);
        }
    }
    let kept: Vec<_> = (0..live.len()).filter(|&index| live[index]).map(Value::new).collect();
    Function { slots: function.slots, ..extract(function, &kept, function.result()) }
}

/// The function that computes only `value`, if that touches no slot and takes at most `limit`
/// instructions. The same computation gives an equal slice, whatever function it is cut from.
pub fn slice(function: &Function, value: Value, limit: usize) -> Option<Function> {
    let mut order = vec![];
    visit(function, value, limit, &mut order)?;
    Some(extract(function, &order, value))
}

/// Lists operands before their users, in an order that depends on the computation alone.
fn visit(function: &Function, value: Value, limit: usize, order: &mut Vec<Value>) -> Option<()> {
    if order.contains(&value) {
        return Some(());
    }
    let inst = function.inst(value);
    if order.len() >= limit || inst.effect().is_some() || inst.reads_storage() {
        return None;
    }
    inst.operands().try_for_each(|operand| visit(function, operand, limit - 1, order))?;
    order.push(value);
    Some(())
}

/// Copies the instructions in `kept`, which include all of their own operands.
fn extract(function: &Function, kept: &[Value], result: Value) -> Function {
    let mut out = Function::empty();
    out.insts.reserve_exact(kept.len());
    out.types.reserve_exact(kept.len());
    let mut renamed = rustc_hash::FxHashMap::default();
    renamed.reserve(kept.len());
    for &value in kept {
        let inst =
            out.adopt(function.inst(value).map_operands(|operand| renamed[&operand]), function);
        renamed.insert(value, out.push(inst, function.ty(value)));
    }
    out.result = renamed[&result];
    out
}
