//! The single conditions in WebAssembly, for `run.mjs` to time.
#![allow(unsafe_code, dead_code)]

#[path = "../src/conditions/list.rs"]
mod list;
#[path = "../src/postfix.rs"]
mod postfix;
#[path = "../src/conditions/state.rs"]
mod state;
#[path = "../src/conditions/trial.rs"]
mod trial;

use std::cell::RefCell;
use std::hint::black_box;

use breakwhen::{Backend, Options};

type Runner = Box<dyn FnMut(u64) -> u64>;

thread_local! {
    static RUNNERS: RefCell<Vec<Runner>> = RefCell::default();
}

/// Makes the contenders for one condition, if there is such a one: the interpreter, Rust and postfix.
#[unsafe(no_mangle)]
pub extern "C" fn prepare(index: usize) -> bool {
    let Some(condition) = list::CONDITIONS.get(index) else { return false };
    let (trial, options) =
        (trial::Trial::new(condition), Options::new().backend(Backend::Interpreter));
    let ours = state::Boy::machine().condition_with(condition.source, &options).unwrap();
    let (by_hand, program) = (black_box(condition.rust), postfix::assemble(condition.postfix));
    RUNNERS.set(vec![
        Box::new(trial.runner("interpreter", move |state, _| ours.holds(state).unwrap_or(true))),
        Box::new(trial.runner("rust", move |state, _| by_hand(state))),
        Box::new(trial.runner("postfix", move |state, _| postfix::run(&program, state))),
    ]);
    true
}

/// Asks one contender so many times, and gives how often the condition held.
#[unsafe(no_mangle)]
pub extern "C" fn run(contender: usize, calls: u32) -> u32 {
    RUNNERS.with_borrow_mut(|runners| runners[contender](calls.into())) as u32
}
