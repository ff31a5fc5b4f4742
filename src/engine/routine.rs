//! Single functions of a set. Those that differ only in their data share one native function.
//!
//! That saves compiling it again. And when a thousand such are all reached, the call in the host's
//! loop has one target, which the processor can predict.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::{Arc, Weak};

use breakwhen_ir::{Answer, FaultId, Function, Record, Role, State, Step, passes, resume_panic};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::native::{self, DecisionCode};
use super::{Engine, Handler, try_jit};
use crate::Event;
use crate::error::Result;

/// A condition, an action or a template, with the record that has its slots and the handler that runs it.
pub(crate) struct Routine {
    pub(crate) function: Arc<Function>,
    /// The action that its handler runs after a hit that is not due.
    pub(crate) action: Option<Arc<Function>>,
    pub(crate) record: Record,
    /// Until it is [compiled](Shapes::compile), this only counts.
    pub(crate) handler: Handler,
    /// The function without the constants that follow its slots, if that is yet to be compiled.
    shape: Option<Box<Function>>,
}

impl Routine {
    /// One that is never due. It leaves out an action that cannot be a part of its step.
    pub(crate) fn new(engine: &Engine, function: Function, action: Option<Arc<Function>>) -> Self {
        let shaped = engine.may_compile().then(|| passes::shape(&function, &engine.machine.layout));
        let (shape, constants) = shaped.filter(|(shape, _)| engine.fits_in_decision(shape)).unzip();
        let fits = |action: &Function| shape.is_some() && engine.fits_in_decision(action);
        let action = action.filter(|action| !engine.may_compile() || fits(action));
        let slots = [vec![0; function.slots()], constants.unwrap_or_default()].concat();
        let record = Record::new(slots.len());
        record.set_slots(&slots);
        record.set_limit(u64::MAX);
        let (function, handler) = (Arc::new(function), Handler::counting(engine, &record));
        Self { function, action, record, handler, shape: shape.map(Box::new) }
    }

    /// An interpreted lookup, with a table of so many words.
    pub(crate) fn of_lookup(engine: &Engine, function: Arc<Function>, words: usize) -> Self {
        let record = Record::new(words);
        let step = Step { function: &function, record: &record, role: Role::Lookup };
        let handler = Handler::interpreted(engine, &[step]);
        Self { function, action: None, record, handler, shape: None }
    }

    pub(crate) fn as_condition(&self) -> Step<'_> {
        let role = Role::Condition { action: self.action.as_deref() };
        Step { function: &self.function, record: &self.record, role }
    }

    /// Runs an action or a template, and gives its fault. Nothing may be due meanwhile.
    #[inline]
    pub(crate) fn run(&self, state: State<'_>, event: &Event) -> Option<FaultId> {
        match self.handler.call(state, event) {
            Answer::Nothing => None,
            Answer::Panicked => resume_panic(),
            _ => self.record.take_fault(),
        }
    }

    /// Makes its slots 0, from this one on.
    pub(crate) fn clear_slots(&self, first: usize) {
        (first..self.function.slots()).for_each(|slot| self.record.set_slot(slot, 0));
    }

    /// The step that its shared code is compiled from, and what tells that code from other code.
    fn shaped(&self) -> Option<(Step<'_>, Pattern<'_>)> {
        let function = self.shape.as_deref()?;
        Some((Step { function, ..self.as_condition() }, (function, self.action.as_deref())))
    }

    /// Its handler if it has no shape: native code in pieces, or the interpreter.
    fn unshaped_handler(&self, engine: &Engine) -> Result<Handler> {
        let compile =
            || native::compile(&[&self.function], &engine.machine.layout, &engine.options);
        Ok(match try_jit(&engine.options, compile)?.and_then(|mut codes| codes.pop()) {
            Some(code) => Handler::in_pieces(engine, code, &self.record),
            None => Handler::interpreted(engine, &[self.as_condition()]),
        })
    }
}

/// A shape, and its action.
type Pattern<'a> = (&'a Function, Option<&'a Function>);

/// Code that some handler may still use. The shape itself would take memory, so this has a function with it.
struct Known {
    function: Arc<Function>,
    action: Option<Arc<Function>>,
    code: Weak<DecisionCode>,
}

/// By the hash of a pattern.
#[derive(Default)]
pub(crate) struct Shapes(BTreeMap<u64, Known>);

impl Shapes {
    /// Each new entry clears out a few unused neighbours, so no edit has to go through them all.
    fn insert(&mut self, pattern: Pattern<'_>, routine: &Routine, code: &Arc<DecisionCode>) {
        let hash = FxBuildHasher.hash_one(pattern);
        let neighbours = self.0.range(hash..).chain(self.0.range(..hash)).take(8);
        let unused = neighbours.filter(|(_, known)| known.code.strong_count() == 0);
        for hash in unused.map(|(&hash, _)| hash).collect::<Vec<_>>() {
            self.0.remove(&hash);
        }
        let (function, action) = (routine.function.clone(), routine.action.clone());
        self.0.insert(hash, Known { function, action, code: Arc::downgrade(code) });
    }

    fn cached(&self, engine: &Engine, pattern: Pattern<'_>) -> Option<Arc<DecisionCode>> {
        let known = self.0.get(&FxBuildHasher.hash_one(pattern))?;
        let code = known.code.upgrade()?;
        let shape = passes::shape(&known.function, &engine.machine.layout).0;
        ((&shape, known.action.as_deref()) == pattern).then_some(code)
    }

    /// Gives each its handler. The shapes that are new share one block of executable memory.
    pub(crate) fn compile(&mut self, engine: &Engine, all: &mut [&mut Routine]) -> Result<()> {
        let (mut codes, mut missing) = (FxHashMap::default(), vec![]);
        for routine in all.iter() {
            let Some((step, pattern)) = routine.shaped() else { continue };
            codes.entry(pattern).or_insert_with(|| {
                let code = self.cached(engine, pattern);
                missing.extend(code.is_none().then_some((step, pattern, &**routine)));
                code
            });
        }
        let lists: Vec<_> = missing.iter().map(|one| vec![one.0]).collect();
        let compiled = if lists.is_empty() { None } else { engine.compile(&lists)? };
        for ((_, pattern, routine), code) in missing.into_iter().zip(compiled.unwrap_or_default()) {
            self.insert(pattern, routine, &code);
            codes.insert(pattern, Some(code));
        }
        let handler = |routine: &&mut Routine| match routine.shaped() {
            Some((step, pattern)) => Ok(match codes[&pattern].clone() {
                Some(code) => Handler::compiled(engine, code, &[step]),
                None => Handler::interpreted(engine, &[routine.as_condition()]),
            }),
            None => routine.unshaped_handler(engine),
        };
        let handlers: Vec<_> = all.iter().map(handler).collect::<Result<_>>()?;
        for (routine, handler) in all.iter_mut().zip(handlers) {
            (routine.handler, routine.shape) = (handler, None);
        }
        Ok(())
    }
}
