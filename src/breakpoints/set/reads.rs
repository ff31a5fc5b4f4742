//! What a set reads of its machine.

use breakwhen_ir::{Builder, EventField, Width};

use super::{Breakpoints, Set};
use crate::Reads;

impl<S> Breakpoints<S> {
    /// What the conditions, actions and templates of the enabled breakpoints may read. The set also reads
    /// the program counter.
    pub fn reads(&self) -> Reads {
        self.set.reads()
    }
}

impl Set {
    fn reads(&self) -> Reads {
        let (machine, enabled) =
            (self.machine(), self.entries.iter().filter(|it| it.state.is_enabled()));
        // This stands for what is read outside their functions, or has been taken out of those.
        let mut b = Builder::new(&machine.layout);
        let (always, anywhere) = (b.constant(true), b.event(EventField::Address));
        for log in enabled.clone().filter_map(|entry| entry.log.as_ref()) {
            log.template
                .spaces_of_texts()
                .for_each(|space| _ = b.read(always, space, Width::W8, anywhere));
            let windows = machine.windows().iter().filter(|_| log.nearest.is_some());
            windows.for_each(|window| _ = window.bank.emit(&mut b));
        }
        if enabled.clone().filter_map(|entry| entry.condition.as_ref()).any(|it| it.reads_counter) {
            machine.program_counter.map(|pc| pc.emit(&mut b));
        }
        let others = b.finish(always);
        let functions =
            enabled.flat_map(|entry| entry.routines()).map(|routine| &*routine.function);
        Reads::of(machine, functions.chain([&others]))
    }
}
