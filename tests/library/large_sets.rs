//! Sets that are large enough for lookups, and for many groups at one address.

use breakwhen::{Backend, Breakpoint, BreakpointId, Breakpoints, Options};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Model, Rig};

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

/// `pc`, `r1` and `b8`.
type Point = [u64; 3];

type ByHand = Box<dyn Fn(Point) -> bool>;

/// A set, and beside it each condition in Rust with the count that it should have.
struct Pair {
    set: Breakpoints<Rig>,
    by_hand: Vec<(BreakpointId, ByHand, u64)>,
    rng: fastrand::Rng,
}

impl Pair {
    fn new(backend: Backend) -> Self {
        let set = Breakpoints::with_options(Model::V810.machine(), Options::new().backend(backend));
        Self { set, by_hand: vec![], rng: fastrand::Rng::with_seed(1) }
    }

    fn add(&mut self, source: String, holds: impl Fn(Point) -> bool + 'static) {
        let id = self.set.add(Breakpoint::when(source).stops(false)).unwrap();
        self.by_hand.push((id, Box::new(holds), 0));
    }

    /// The addresses are 64 KiB and 4 MiB apart too, where they share entries of the tables.
    fn run(&mut self, events: usize) {
        let mut rig = Rig::default();
        for _ in 0..events {
            let far = self.rng.choice([0, 0, 0, 1 << 16, 1 << 22]).unwrap();
            let point = [far + self.rng.u64(..600), self.rng.u64(..400), self.rng.u64(..8)];
            assert!(["pc", "r1", "b8"].iter().zip(point).all(|(name, bits)| rig.set(name, bits)));
            assert!(!self.set.on_execute(&rig));
            self.by_hand.iter_mut().for_each(|(_, holds, count)| *count += u64::from(holds(point)));
        }
    }

    fn check(&self) {
        let counts: Vec<_> = self.set.iter().map(|state| (state.id(), state.hit_count())).collect();
        let wanted: Vec<_> = self.by_hand.iter().map(|(id, _, count)| (*id, *count)).collect();
        assert!(counts == wanted && wanted.iter().any(|&(_, count)| count > 0));
    }

    /// Grows the set and shrinks it again, with events between the changes.
    fn grow_and_shrink(mut self, size: u64, add: impl Fn(&mut Self, u64)) {
        for number in 0..size {
            add(&mut self, number);
            self.run(usize::from(number % 16 == 0) * 8);
        }
        self.run(2000);
        self.check();
        while self.by_hand.len() > 20 {
            let (id, ..) = self.by_hand.remove(self.rng.usize(..self.by_hand.len()));
            self.set.remove(id).unwrap();
            self.run(usize::from(self.by_hand.len().is_multiple_of(16)) * 8);
        }
        self.run(2000);
        self.check();
    }
}

#[test]
fn unguarded_breakpoints_count_rightly_at_every_size() {
    for &backend in BACKENDS {
        Pair::new(backend).grow_and_shrink(1500, |pair, n| match n % 7 {
            0 => pair.add(format!("r1 + b8 * {n} < 30"), move |[_, r1, b8]| r1 + b8 * n < 30),
            1 => pair.add(format!("b8 == {} && r1 > {n}", n % 8), move |[_, r1, b8]| {
                b8 == n % 8 && r1 > n
            }),
            _ => pair.add(format!("r1 == {} && b8 < {}", n % 400, n % 8), move |[_, r1, b8]| {
                r1 == n % 400 && b8 < n % 8
            }),
        });
    }
}

#[test]
fn many_at_one_address_and_nested_ranges_count_rightly() {
    for &backend in BACKENDS {
        Pair::new(backend).grow_and_shrink(600, |pair, n| match n % 3 {
            0 => pair.add(format!("pc == 7 && r1 % 200 == {}", n / 3), move |[pc, r1, _]| {
                pc == 7 && r1 % 200 == n / 3
            }),
            1 => pair.add(format!("pc == {} && b8", n + (1 << 22)), move |[pc, _, b8]| {
                pc == n + (1 << 22) && b8 > 0
            }),
            _ => pair.add(
                format!("pc >= {n} && pc < {} && b8 == {}", 70_000 - n, n % 8),
                move |[pc, _, b8]| (n..70_000 - n).contains(&pc) && b8 == n % 8,
            ),
        });
    }
}

#[cfg(feature = "jit")]
#[test]
fn edits_compile_and_events_never_do() {
    use breakwhen::unstable::codegen_time;
    let mut set = Pair::new(Backend::Jit).set;
    let (at_first, mut rig) = (codegen_time(), Rig::default());
    let one = |n: u64| {
        let source = [format!("r1 == {n}"), format!("changed(r1) && r1 > {n}")];
        let breakpoint = Breakpoint::when(&source[n as usize % 2]).one_shot(n.is_multiple_of(5));
        if n < 200 { breakpoint } else { breakpoint.range(n % 7..=n) }
    };
    let ids = set.add_all((0..400).map(|n| one(n).stops(false))).unwrap();
    set.remove(ids[1]).unwrap();
    let after_edits = codegen_time();
    for n in 0..1000 {
        assert!(rig.set("pc", n % 300) && rig.set("r1", n) && !set.on_execute(&rig));
    }
    assert!(after_edits > at_first && codegen_time() == after_edits);
    assert!(set.len() < 350 && set.iter().any(|state| state.hit_count() > 1));
}
