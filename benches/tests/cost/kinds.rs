//! Kinds of set, each of which can be made at any size, and the events that they are given.

use std::fmt;
use std::hint::black_box;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use breakwhen::{Backend, Breakpoint, Breakpoints, EventKind, Machine, Options, field};

pub const EVENTS: u64 = 256;
/// The events are at these addresses, in turn.
const FIRST: u64 = 0x8000;
const ADDRESSES: u64 = 16;

pub struct Cpu {
    a: u8,
    x: u8,
    r: [u32; 2],
    pc: u32,
    ram: [u8; 0x1000],
}

static MACHINE: LazyLock<Machine<Cpu>> = LazyLock::new(|| {
    Machine::builder()
        .field("a", field!(Cpu, a))
        .field("x", field!(Cpu, x))
        .array("r", field!(Cpu, r))
        .program_counter("pc", field!(Cpu, pc))
        .memory(0..=0xFFF, field!(Cpu, ram))
        .build()
        .unwrap()
});

/// Where the breakpoints are.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Anywhere,
    OneAddress,
    EachAddress,
    NestedRanges,
    Watches,
    /// Every other one has an address.
    Both,
}

/// What they test and do. In the events `a` takes every value, and `x` those below 128.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Work {
    SmallKey,
    TwoSmallKeys,
    WideKey,
    KeyAndSum,
    Threshold,
    History,
    Floats,
    UnlikeShapes,
    Counting,
    Variable,
    RareAction,
    Action,
    IgnoredAction,
    TestedAction,
    OneShot,
    Log,
    Mixed,
}

const WORKS: [Work; 17] = {
    use Work::*;
    [
        SmallKey,
        TwoSmallKeys,
        WideKey,
        KeyAndSum,
        Threshold,
        History,
        Floats,
        UnlikeShapes,
        Counting,
        Variable,
        RareAction,
        Action,
        IgnoredAction,
        TestedAction,
        OneShot,
        Log,
        Mixed,
    ]
};

impl Work {
    fn breakpoint(self, n: u64, rng: &mut fastrand::Rng) -> Breakpoint {
        let (byte, high) = (n * 7 % 256, rng.u8(128..));
        let rare = Breakpoint::when(format!("a == {byte} && x == {high}"));
        match self {
            Self::SmallKey => format!("a == {byte} && x > {}", high.min(250)).into(),
            Self::TwoSmallKeys => rare,
            Self::WideKey => format!("r0 == {} && x > 3", 1000 + n).into(),
            Self::KeyAndSum => format!("a == {byte} && x + [{}] == {high}", n % 4).into(),
            Self::Threshold => format!("r0 > {} && x != a", 1000 + n).into(),
            Self::History => format!("changed([{n}])").into(),
            Self::Floats => format!("float r0 * 1.5 > {}", 2000 + n).into(),
            Self::UnlikeShapes => format!("r0 + {} == r1 * {high}", 1 << 20 | n).into(),
            Self::Counting => format!("x != {byte}").into(),
            Self::Variable => format!("a == {byte} && @on").into(),
            Self::RareAction => rare.action("@n += 1"),
            Self::Action => Breakpoint::always().action(format!("@t[pc] += {}", n + 1)),
            Self::IgnoredAction => Self::Action.breakpoint(n, rng).ignore(1),
            Self::TestedAction if n.is_multiple_of(2) => {
                Breakpoint::always().action("@n += @m + 1")
            }
            Self::TestedAction => format!("@n == -{n}").into(),
            Self::OneShot => rare.one_shot(true),
            Self::Log => rare.log("{a}"),
            Self::Mixed => WORKS[n as usize % (WORKS.len() - 1)].breakpoint(n, rng),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Kind {
    layout: Layout,
    work: Work,
    pub backend: Backend,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}, {:?}, {}", self.work, self.layout, self.backend)
    }
}

impl Kind {
    /// Each work with no address and in one more layout, on both backends.
    pub fn all() -> Vec<Self> {
        use Layout::*;
        let others = [NestedRanges, OneAddress, Watches, EachAddress, Both].into_iter().cycle();
        let pairs = WORKS
            .into_iter()
            .zip(others)
            .flat_map(|(work, other)| [(work, Anywhere), (work, other)]);
        let on_both = |(work, layout)| {
            [Backend::Jit, Backend::Interpreter].map(|backend| Self { layout, work, backend })
        };
        pairs.flat_map(on_both).collect()
    }

    pub fn has_addresses(&self) -> bool {
        self.layout != Layout::Anywhere
    }

    /// The addresses of the breakpoint with this number.
    fn range(&self, n: u64) -> Option<RangeInclusive<u64>> {
        let own = FIRST + n % ADDRESSES;
        match self.layout {
            Layout::Anywhere => None,
            Layout::Both if n.is_multiple_of(2) => None,
            Layout::OneAddress => Some(FIRST..=FIRST),
            Layout::EachAddress | Layout::Both => Some(own..=own),
            Layout::NestedRanges => Some(FIRST - n..=FIRST + n),
            Layout::Watches => Some(own..=own + 3),
        }
    }

    /// In what share of the events that one has to be run.
    pub fn share(&self, n: u64) -> f64 {
        let reaches = |address: &u64| self.range(n).is_none_or(|range| range.contains(address));
        (FIRST..FIRST + ADDRESSES).filter(reaches).count() as f64 / ADDRESSES as f64
    }

    /// That one as it would be with no address.
    pub fn anywhere(&self, n: u64) -> Breakpoint {
        let kind =
            if self.layout == Layout::Watches { EventKind::Write } else { EventKind::Execute };
        self.work.breakpoint(n, &mut fastrand::Rng::with_seed(n)).stops(false).on([kind])
    }

    pub fn breakpoint(&self, n: u64) -> Breakpoint {
        self.range(n).into_iter().fold(self.anywhere(n), Breakpoint::range)
    }

    pub fn empty_set(&self) -> Breakpoints<Cpu> {
        Breakpoints::with_options(&MACHINE, Options::new().backend(self.backend))
    }

    /// Gives a set the same events each time.
    #[inline(never)]
    pub fn run(&self, set: &mut Breakpoints<Cpu>, cpu: &mut Cpu) {
        for event in 0..EVENTS {
            let address = FIRST + event % ADDRESSES;
            (cpu.a, cpu.x) = ((event * 5 + event / ADDRESSES * 16) as u8, (event * 3 % 128) as u8);
            (cpu.r, cpu.pc) = ([event as u32, 3 * event as u32], address as u32);
            assert!(!match self.layout {
                Layout::Watches => set.on_write(black_box(cpu), address, 0u8),
                _ => set.on_execute(black_box(cpu)),
            });
        }
    }
}

impl Cpu {
    pub fn new() -> Self {
        Self { a: 0, x: 0, r: [0; 2], pc: 0, ram: [0; 0x1000] }
    }
}
