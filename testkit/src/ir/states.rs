//! The states that a generated function runs on, and what a host can see of a run.
#![allow(unsafe_code)]

use std::cell::RefCell;

use breakwhen_ir::{EventRecord, Function, Layout, State};

use super::SLOTS;
use super::layout::Host;
use crate::dice::{edgy, extreme};

/// All that one run starts from, but for the cells and maps, which keep what earlier runs left.
#[derive(Debug)]
pub(super) struct Start {
    host: Box<Host>,
    pub(super) event: EventRecord,
    pub(super) slots: [u64; SLOTS],
}

/// What a run has done, apart from its result and its slots.
#[derive(Debug, PartialEq)]
pub(super) struct Traces {
    /// The values of the cells, and the entries of the maps.
    pub(super) shared: Vec<(Vec<u64>, u64)>,
    pub(super) calls: Vec<u64>,
}

impl Start {
    /// So many, with values that suit these functions.
    pub(super) fn many(
        count: usize,
        functions: &[&Function],
        rng: &mut fastrand::Rng,
    ) -> Vec<Self> {
        let constants = functions.iter().flat_map(|function| {
            function.insts().filter_map(|(value, _)| Some(function.constant(value)?.bits()))
        });
        let constants: Vec<_> = constants.filter(|&bits| bits > 7).chain([0]).collect();
        (0..count).map(|_| Self::new(&constants, rng)).collect()
    }

    fn new(constants: &[u64], rng: &mut fastrand::Rng) -> Self {
        let buffer: Box<[u8]> =
            (0..rng.choice([0, 1, 2, 5, 16, 17, 40]).unwrap()).map(|_| rng.u8(..)).collect();
        let kind = rng.u8(..6);
        let words = [(); 8].map(|()| {
            let constant = constants[rng.usize(..constants.len())];
            match kind {
                0 => extreme(rng),
                // A test against a constant changes its answer only next to it.
                1 | 2 => constant.wrapping_add_signed(rng.i64(-1..=1)),
                // A sum with it just wraps.
                3 => rng.u64(..4).wrapping_sub(constant),
                _ => edgy(rng),
            }
        });
        let lengths = [1, 2, 4, 8].map(|size| buffer.len() / size);
        let mut host = Box::new(Host {
            words,
            inline: [(); 40].map(|()| rng.u8(..)),
            heap: std::ptr::null(),
            lengths,
            short_lengths: lengths.map(|length| if length == 0 { -3 } else { length as i16 }),
            this: std::ptr::null(),
            buffer,
            calls: RefCell::default(),
        });
        host.heap = host.buffer.as_ptr();
        host.this = &raw const *host;
        let event = EventRecord {
            address: edgy(rng),
            value: edgy(rng),
            kind: rng.u8(..4),
            data_type: rng.u8(..),
            flags: rng.u8(..),
            space: 0,
            code: rng.u32(..),
            old: edgy(rng),
            pc: edgy(rng),
        };
        Self { host, event, slots: [(); SLOTS].map(|()| edgy(rng)) }
    }

    /// The layout must be a [generated](super::layout::layout) one.
    pub(super) fn state<'a>(&'a self, layout: &'a Layout) -> State<'a> {
        // SAFETY: such a layout takes its offsets and lengths from `Host`, and its functions take a `Host`.
        unsafe { State::new(layout, &*self.host) }
    }

    /// Those of the run of these functions that has just ended.
    pub(super) fn traces(&self, functions: &[&Function]) -> Traces {
        let mut shared = vec![];
        for function in functions {
            shared.extend(function.cells().iter().map(|cell| (vec![], cell.get())));
            for map in function.maps() {
                let first = shared.len();
                map.for_each(|key, value| shared.push((key.to_vec(), value)));
                shared[first..].sort();
            }
        }
        Traces { shared, calls: self.host.calls.take() }
    }
}

/// Runs from each start in turn, and then empties the functions' cells and maps.
pub(super) fn from_each<T>(
    starts: &[Start],
    functions: &[&Function],
    mut run: impl FnMut(&Start) -> T,
) -> Vec<(T, Traces)> {
    let all = starts.iter().map(|start| (run(start), start.traces(functions))).collect();
    for function in functions {
        function.cells().iter().for_each(|cell| cell.set(0));
        // SAFETY: no other thread has them.
        function.maps().iter().for_each(|map| unsafe { map.clear() });
    }
    all
}

/// Panics at the first start from which two ways of running differ.
pub(super) fn assert_alike<T: std::fmt::Debug + PartialEq>(
    starts: &[Start],
    [got, want]: [&[T]; 2],
    case: impl Fn() -> String,
) {
    for (number, (start, (got, want))) in starts.iter().zip(got.iter().zip(want)).enumerate() {
        assert!(got == want, "{}\nrun {number}: {start:x?}\ngave {got:x?}\nnot  {want:x?}", case());
    }
}
