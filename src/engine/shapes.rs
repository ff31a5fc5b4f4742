//! Makes the handlers of single conditions, and lets those that differ only in their data share one native function.
//!
//! That saves compiling it again. And when a thousand such are all reached, the call in the host's
//! loop has one target, which the processor can predict.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::{Arc, Weak};

use breakwhen_ir::{Function, Record, Step, passes};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::native::{self, DecisionCode};
use super::{Handler, try_jit};
use crate::error::Result;
use crate::{Machine, Options};

/// A condition, its [shape](passes::shape), and a record with the constants that the shape lacks.
pub(crate) struct Shaped<'a> {
    pub(crate) condition: &'a Arc<Function>,
    pub(crate) shape: &'a Function,
    pub(crate) record: &'a Record,
}

/// The code that some handler may still use.
pub(crate) struct Shapes<S> {
    machine: Machine<S>,
    /// By the hash of a shape, with a condition that has it. The shape itself would take memory.
    cache: BTreeMap<u64, (Arc<Function>, Weak<DecisionCode>)>,
}

impl<S> Shapes<S> {
    pub(crate) fn new(machine: &Machine<S>) -> Self {
        Self { machine: machine.clone(), cache: BTreeMap::new() }
    }

    /// Each new entry clears out a few unused neighbours, so no edit has to go through them all.
    fn insert(&mut self, one: &Shaped<'_>, code: &Arc<DecisionCode>) {
        let hash = FxBuildHasher.hash_one(one.shape);
        let neighbours = self.cache.range(hash..).chain(self.cache.range(..hash)).take(8);
        let unused = neighbours.filter(|(_, (_, code))| code.strong_count() == 0);
        for hash in unused.map(|(&hash, _)| hash).collect::<Vec<_>>() {
            self.cache.remove(&hash);
        }
        self.cache.insert(hash, (one.condition.clone(), Arc::downgrade(code)));
    }

    fn cached(&self, shape: &Function) -> Option<Arc<DecisionCode>> {
        let (condition, code) = self.cache.get(&FxBuildHasher.hash_one(shape))?;
        let code = code.upgrade()?;
        (passes::shape(condition, &self.machine.description().layout).0 == *shape).then_some(code)
    }

    /// A handler for each, unless the interpreter is to run them. The shapes that are new share
    /// one block of executable memory.
    pub(crate) fn handlers(
        &mut self,
        all: &[Shaped<'_>],
        options: &Options,
    ) -> Result<Option<Vec<Handler<S>>>> {
        let (mut codes, mut missing) = (FxHashMap::default(), vec![]);
        for one in all {
            assert!(one.record.slots().len() >= one.shape.slots(), "the record has too few slots");
            codes.entry(one.shape).or_insert_with(|| {
                let code = self.cached(one.shape);
                missing.extend(code.is_none().then_some(one));
                code
            });
        }
        if !missing.is_empty() {
            let shapes: Vec<_> =
                missing.iter().map(|one| vec![Step::Condition(one.shape, one.record)]).collect();
            let layout = &self.machine.description().layout;
            let compile = || native::compile_decisions(&shapes, layout, options);
            let Some(compiled) = try_jit(options, compile)? else { return Ok(None) };
            for (one, code) in missing.into_iter().zip(compiled.into_iter().map(Arc::new)) {
                self.insert(one, &code);
                codes.insert(one.shape, Some(code));
            }
        }
        let handler = |one: &Shaped<'_>| {
            Some(Handler::compiled(
                codes[one.shape].clone()?,
                &[Step::Condition(one.shape, one.record)],
            ))
        };
        Ok(all.iter().map(handler).collect())
    }
}
