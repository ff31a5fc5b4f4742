//! The states that a condition is asked about, and the loop that asks.

use std::rc::Rc;

use super::list::Condition;
use super::state::Boy;

const STATES: usize = 128;
/// Too long for a branch predictor to learn.
const ORDER: usize = 1 << 16;

pub struct Trial {
    pub states: Rc<[Boy]>,
    order: Rc<[u8; ORDER]>,
    expected: Vec<bool>,
}

impl Trial {
    /// The condition holds in about one state of a hundred, as a breakpoint's rarely does.
    pub fn new(condition: &Condition) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut states: Vec<_> = (0..STATES).map(|_| Boy::random(&mut rng)).collect();
        (condition.plant)(&mut states[17]);
        let expected: Vec<_> = states.iter().map(condition.rust).collect();
        assert!(expected[17], "`{}` never holds", condition.source);
        Self { states: states.into(), order: Rc::new([(); ORDER].map(|()| rng.u8(..))), expected }
    }

    /// Checks a contender's results, and gives a function that calls it so many times.
    pub fn runner<F: FnMut(&Boy, usize) -> bool>(
        &self,
        name: &str,
        mut holds: F,
    ) -> impl FnMut(u64) -> u64 + use<F> {
        let results: Vec<_> =
            self.states.iter().enumerate().map(|(index, state)| holds(state, index)).collect();
        assert_eq!(results, self.expected, "{name} disagrees");
        let (states, order) = (self.states.clone(), self.order.clone());
        move |calls| count(states[..].try_into().unwrap(), &order, calls, &mut holds)
    }
}

#[inline(never)]
fn count(
    states: &[Boy; STATES],
    order: &[u8; ORDER],
    calls: u64,
    holds: &mut impl FnMut(&Boy, usize) -> bool,
) -> u64 {
    let mut count = 0;
    for call in 0..calls {
        let index = usize::from(order[call as usize % ORDER]) % STATES;
        count += u64::from(holds(&states[index], index));
    }
    count
}
