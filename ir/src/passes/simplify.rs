//! Folds constants and merges common subexpressions, in one walk that also applies the rules.

use rustc_hash::FxHashMap;

use super::Evaluate;
use super::bounds::{Bounds, bounds_of};
use crate::{Constant, Function, Inst, Layout, Type, Value};

const DEEPEST_REWRITE: u32 = 12;

/// Rebuilds a function from simpler instructions. What that leaves unused is still there.
pub fn simplify(function: &Function, layout: &Layout, evaluate: Evaluate) -> Function {
    let mut simplifier = Simplifier {
        out: Function {
            tables: function.tables.clone(),
            shared: function.shared.clone(),
            slots: function.slots,
            ..Function::empty()
        },
        bounds: Vec::with_capacity(function.size()),
        seen: FxHashMap::with_capacity_and_hasher(function.size(), Default::default()),
        stores: 0,
        depth: 0,
        layout,
        evaluate,
    };
    let mut renamed: Vec<Value> = Vec::with_capacity(function.size());
    for (value, inst) in function.insts() {
        let inst = inst.map_operands(|operand| renamed[operand.index()]);
        renamed.push(simplifier.emit(inst, function.ty(value)));
    }
    Function { result: renamed[function.result().index()], ..simplifier.out }
}

pub(super) struct Simplifier<'a> {
    pub(super) out: Function,
    pub(super) bounds: Vec<Bounds>,
    /// The last part of the key counts the stores before a read of storage, which each may change it.
    seen: FxHashMap<(Inst, Type, u32), Value>,
    stores: u32,
    /// How many rules are being applied, one within another.
    depth: u32,
    layout: &'a Layout,
    evaluate: Evaluate,
}

impl Simplifier<'_> {
    /// A value equal to the instruction's, appending no more than it must.
    pub(super) fn emit(&mut self, inst: Inst, ty: Type) -> Value {
        if let Some(constant) = self.fold(inst, ty) {
            return self.constant(constant);
        }
        self.depth += 1;
        let rewritten = if self.depth < DEEPEST_REWRITE { self.rewrite(inst, ty) } else { None };
        self.depth -= 1;
        if let Some(value) = rewritten {
            return value;
        }
        if inst.writes_storage() {
            self.stores += 1;
            return self.append(inst, ty);
        }
        let key = (inst, ty, if inst.reads_storage() { self.stores } else { 0 });
        if let Some(&value) = self.seen.get(&key) {
            return value;
        }
        let value = self.append(inst, ty);
        self.seen.insert(key, value);
        value
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Value {
        self.emit(Inst::Const(constant.bits()), constant.ty())
    }

    fn append(&mut self, inst: Inst, ty: Type) -> Value {
        self.bounds.push(bounds_of(inst, ty, &self.bounds, self.layout));
        self.out.push(inst, ty)
    }

    fn fold(&self, inst: Inst, ty: Type) -> Option<Constant> {
        use Inst::*;
        match inst {
            Unary(..) | Binary(..) | Compare(..) | Convert(..) | MulDiv(..) => {
                let mut operands = [Constant::from(false); 3];
                for (place, operand) in operands.iter_mut().zip(inst.operands()) {
                    *place = self.out.constant(operand)?;
                }
                Some((self.evaluate)(inst, ty, &operands))
            }
            Call { when, .. }
            | Read { when, .. }
            | Set { when, .. }
            | Store { when, .. }
            | Update { when, .. }
            | Fault { when, .. } => (self.out.inst(when) == Const(0)).then(|| Constant::new(ty, 0)),
            Const(_) | Select(..) | Table(..) | Load(_) | Event(_) | Get { .. } => None,
            Recall(_) | Find(..) => None,
        }
    }
}
