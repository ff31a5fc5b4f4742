//! One condition at a time, on a state that changes from call to call.

mod list;
mod peers;
mod state;
mod trial;

use std::hint::black_box;

use breakwhen::{Backend, Options};
pub use list::CONDITIONS;
pub use state::Boy;
use trial::Trial;

use crate::{Contender, Contest, postfix};

fn contender(
    trial: &Trial,
    name: &'static str,
    turn: u64,
    holds: impl FnMut(&Boy, usize) -> bool + 'static,
) -> Contender {
    Contender::timed(name, turn, trial.runner(name, holds))
}

/// A contest for each condition.
pub fn contests() -> impl Iterator<Item = Contest> {
    let machine = Boy::machine();
    CONDITIONS.iter().map(move |condition| {
        let trial = &Trial::new(condition);
        let on = |backend| {
            let options = Options::new().backend(backend);
            let compiled = machine.condition_with(condition.source, &options).unwrap();
            move |state: &Boy, _| compiled.holds(state).unwrap_or(true)
        };
        let (by_hand, program) = (black_box(condition.rust), postfix::assemble(condition.postfix));
        let (mut lua, mut rhai) =
            (peers::lua(condition.lua), peers::rhai(condition.rhai, trial.states.clone()));
        let contenders = vec![
            contender(trial, "breakwhen", 1 << 17, on(Backend::Jit)),
            contender(trial, "rust", 1 << 17, move |state, _| by_hand(state)),
            contender(trial, "interpreter", 1 << 16, on(Backend::Interpreter)),
            contender(trial, "postfix", 1 << 16, move |state, _| postfix::run(&program, state)),
            contender(trial, "luajit", 1 << 16, move |state, _| lua(state)),
            contender(trial, "rhai", 1 << 12, move |_, index| rhai(index)),
        ];
        Contest { name: condition.name.into(), contenders, period: 1 }
    })
}
