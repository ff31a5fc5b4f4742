//! What a set keeps of an action.

use std::sync::Arc;

use breakwhen_ir::{Builder, FaultId, Function, Inst, Layout, Reading, State, Type};

use crate::engine::Routine;
use crate::error::{FaultCause, Span};
use crate::float_mode::DefaultFloatMode;
use crate::store::{Storage, full_table};
use crate::{Event, Fault, Options};

/// The variables and the keys that actions have changed, each with the value that it had, the oldest first.
pub(crate) type Journal = Vec<(Storage, Vec<u64>, u64)>;

pub(crate) struct Action {
    pub(crate) routine: Routine,
    pub(super) faults: Box<[Fault]>,
    pub(crate) options: Arc<Options>,
}

impl Action {
    /// Its function as a part of a condition's step, with its faults after that one's. It cannot have history.
    pub(super) fn for_step(&self, earlier_faults: usize, layout: &Layout) -> Option<Arc<Function>> {
        let function = Some(&self.routine.function).filter(|function| function.slots() == 0)?;
        if earlier_faults == 0 {
            return Some(function.clone());
        }
        let mut b = Builder::new(layout);
        let result = b.inline_with(function, |b, mut inst, ty| {
            if let Inst::Update { fault, .. }
            | Inst::Fault { fault, .. }
            | Inst::Read { reading: Reading::DataOrFault(fault), .. } = &mut inst
            {
                *fault = FaultId::new(earlier_faults + fault.index());
            }
            b.push(inst, ty)
        });
        Some(Arc::new(b.finish(result)))
    }

    /// Runs it slowly, on the reference, and notes what it replaces.
    pub(crate) fn run_with(
        &self,
        journal: &mut Journal,
        state: State<'_>,
        event: &Event,
    ) -> Option<FaultId> {
        let Routine { function, record, .. } = &self.routine;
        let cells = function.cells().iter();
        journal.extend(cells.map(|cell| (Storage::Variable(cell.clone()), vec![], cell.get())));
        let (mut b, mut updates) = (Builder::new(state.layout()), vec![]);
        b.add_slots(function.slots() as u32);
        let result = b.inline_with(function, |b, inst, ty| {
            if let Inst::Update { map, key, .. } = inst {
                let (old, is_reached) = (b.push(Inst::Find(map, key), Type::I64), b.constant(true));
                updates.push((b.function().maps()[map.index()].clone(), key, [old, is_reached]));
            }
            b.push(inst, ty)
        });
        let (noting, _mode) = (b.finish(result), DefaultFloatMode::enter());
        let (mut slots, mut values) = (Vec::from_iter(record.slots()), vec![0; noting.size()]);
        let outcome = breakwhen_interp::run(&noting, state, &event.0, &mut slots, &mut values);
        record.set_slots(&slots);
        for (map, key, parts) in updates {
            let [old, is_reached] = parts.map(|value| values[value.index()]);
            let key = key.words().iter().map(|word| values[word.index()]).collect();
            journal.extend((is_reached != 0).then_some((Storage::Table(map), key, old)));
        }
        outcome.err()
    }

    /// One of its faults, as a hit shows it. Hosts take a hit's span to be in the condition, so it has none.
    pub(crate) fn fault(&self, id: FaultId, source: &str) -> Fault {
        let Fault { cause, span } = self.faults[id.index()];
        let cause = match *cause == FaultCause::FULL_TABLE {
            true => FaultCause::of_limit(full_table(&source[span.range()][1..])),
            false => &FaultCause::REFUSED_IN_ACTION,
        };
        Fault { cause, span: Span::default() }
    }
}
