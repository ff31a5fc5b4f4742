//! The cost of an event that no breakpoint wants, as the set grows.

use std::collections::HashSet;

use breakwhen::{Backend, Breakpoints, Field, Machine, Options, Scalar, field};

use crate::{Contender, Contest};

const EVENTS: usize = 1 << 14;
const SIZES: [(&str, usize); 3] = [("1", 1), ("100", 100), ("10000", 10_000)];

struct Cpu<T> {
    pc: T,
    r1: u32,
}

/// Breakpoints are scattered over 16 MiB of code, and the program counter runs through short
/// stretches of that same code.
fn contest<T: Scalar + TryFrom<u64, Error: std::fmt::Debug>>(
    base: u64,
    pc: Field<Cpu<T>, T>,
) -> Contest {
    let machine = Machine::builder()
        .program_counter("pc", pc)
        .field("r1", field!(Cpu<T>, r1))
        .build()
        .unwrap();
    let mut rng = fastrand::Rng::with_seed(4);
    let mut anywhere = || base + 2 * rng.u64(..1 << 23);
    let addresses: Vec<_> = (0..10_000).map(|_| anywhere()).collect();
    let taken: HashSet<_> = addresses.iter().collect();
    let stream = std::iter::repeat_with(anywhere)
        .flat_map(|start| (0..32).map(move |index| start + 2 * index));
    let stream: Vec<_> = stream.filter(|pc| !taken.contains(pc)).take(EVENTS).collect();
    let contenders = SIZES.map(|(name, count)| {
        let mut set = Breakpoints::with_options(&machine, Options::new().backend(Backend::Jit));
        set.add_all(addresses[..count].iter().map(|address| format!("pc == {address} && r1 > 3")))
            .unwrap();
        assert!(set.on_execute(&Cpu { pc: addresses[0].try_into().unwrap(), r1: 4 }));
        let states: Vec<_> =
            stream.iter().map(|&pc| Cpu { pc: pc.try_into().unwrap(), r1: 4 }).collect();
        Contender::timed(name, 8 * EVENTS as u64, move |events| {
            for start in (0..events as usize).step_by(EVENTS) {
                assert!(
                    !states[..EVENTS.min(events as usize - start)]
                        .iter()
                        .any(|state| set.on_execute(state))
                );
            }
        })
    });
    Contest {
        name: format!("a miss, {}-bit", 8 * size_of::<T>()),
        contenders: contenders.into(),
        period: 1,
    }
}

/// With 32-bit and with 64-bit addresses.
pub fn contests() -> [Contest; 2] {
    [
        contest(0x0700_0000, field!(Cpu<u32>, pc)),
        contest(0xFFFF_8000_4000_0000, field!(Cpu<u64>, pc)),
    ]
}
