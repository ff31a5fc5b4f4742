//! Tables with banks, several keys and summaries, against a model in plain Rust that shares no code with them.

use std::collections::BTreeMap;

use breakwhen::{Backend, Breakpoints, Input, Item, Labels, Machine, Options, Region, Row, field};

use crate::dice::Dice;

#[derive(Debug)]
struct Cpu {
    pc: u16,
    a: u8,
    w: i16,
    banks: [u8; 2],
    rom: [u8; 0x40],
}

impl Cpu {
    fn bank_at(&self, address: i64) -> Option<u32> {
        match address {
            // This buffer repeats after four banks.
            0x100..=0x10F => Some(u32::from(self.banks[0] % 4)),
            0x200..=0x20F => Some(self.banks[1].into()),
            _ => None,
        }
    }
}

fn machine() -> Machine<Cpu> {
    let rom = || Region::bytes(field!(Cpu, rom));
    Machine::builder()
        .program_counter("pc", field!(Cpu, pc))
        .field("a", field!(Cpu, a))
        .field("w", field!(Cpu, w))
        .window(0x100..=0x10F, field!(Cpu, banks).element::<0>(), rom().mirrored())
        .window(0x200..=0x20F, Input::getter(|cpu: &Cpu| cpu.banks[1]), rom())
        .build()
        .unwrap()
}

/// A number, or an address with its bank.
type Word = (Option<u32>, i64);
type Table = BTreeMap<Vec<Word>, Word>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operand {
    Byte,
    Signed,
    CounterAsNumber,
    Bank,
    Counter,
    Next,
    Pointer,
    Label,
    Before,
}

impl Operand {
    const NUMBERS: [Self; 4] = [Self::Byte, Self::Signed, Self::CounterAsNumber, Self::Bank];
    const ADDRESSES: [Self; 5] =
        [Self::Counter, Self::Next, Self::Pointer, Self::Label, Self::Before];

    fn text(self) -> &'static str {
        match self {
            Self::Byte => "a",
            Self::Signed => "w",
            Self::CounterAsNumber => "(pc | 0)",
            Self::Bank => "bank(pc)",
            Self::Counter => "pc",
            Self::Next => "1 + pc",
            Self::Pointer => "address(a + 0xfe)",
            Self::Label => "first",
            Self::Before => "@before",
        }
    }

    fn is_address(self) -> bool {
        Self::ADDRESSES.contains(&self)
    }

    /// Where an address is wanted, a number is in the bank that is mapped.
    fn word(self, cpu: &Cpu, before: Word, as_address: bool) -> Word {
        let pc = i64::from(cpu.pc);
        let number = match self {
            Self::Byte => cpu.a.into(),
            Self::Signed => cpu.w.into(),
            Self::Counter | Self::CounterAsNumber => pc,
            Self::Bank => cpu.bank_at(pc).unwrap_or(0).into(),
            Self::Next => pc + 1,
            Self::Pointer => i64::from(cpu.a) + 0xFE,
            Self::Label => return (Some(1), 0x100),
            Self::Before => return before,
        };
        (cpu.bank_at(number).filter(|_| as_address), number)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Sums,
    Addresses,
    Least,
    Most,
    Histogram,
}

struct Action {
    table: usize,
    keys: Vec<Operand>,
    value: Operand,
    /// Whether it runs only if its entry was 0 before the event.
    only_if_new: bool,
}

struct Model {
    /// The kind of each table, and how many keys it has.
    shapes: [(Kind, usize); 3],
    actions: Vec<Action>,
    tables: [Table; 3],
    before: Word,
}

impl Model {
    fn new(dice: &mut Dice<'_>) -> Self {
        use Kind::*;
        let shapes = [(); 3]
            .map(|()| (dice.pick(&[Sums, Addresses, Least, Most, Histogram]), dice.below(5)));
        let mut actions = vec![];
        for _ in 0..=dice.below(6) {
            let table = dice.below(3);
            let (kind, width) = shapes[table];
            let mut key = || match dice.one_in(2) {
                true => dice.pick(&Operand::ADDRESSES),
                // A negative number is no address of this machine.
                false => dice.pick(&[Operand::Byte, Operand::CounterAsNumber, Operand::Bank]),
            };
            let keys = (0..width).map(|_| key()).collect();
            let value = match kind {
                Addresses => dice.pick(&Operand::ADDRESSES),
                _ => dice.pick(&Operand::NUMBERS),
            };
            let only_if_new = kind != Histogram && dice.one_in(3);
            actions.push(Action { table, keys, value, only_if_new });
        }
        Self { shapes, actions, tables: Default::default(), before: (None, 0) }
    }

    fn command(&self, action: &Action) -> String {
        let keys: Vec<_> = action.keys.iter().map(|key| key.text()).collect();
        let keys = if keys.is_empty() { String::new() } else { format!("[{}]", keys.join(", ")) };
        let (entry, value) = (format!("@t{}{keys}", action.table), action.value.text());
        let change = match self.shapes[action.table].0 {
            Kind::Sums => format!("+= {value}"),
            Kind::Addresses => format!("= {value}"),
            Kind::Least => format!("= min({value})"),
            Kind::Most => format!("= max({value})"),
            Kind::Histogram => format!("= hist({value})"),
        };
        let condition = if action.only_if_new { format!("!{entry}") } else { "true".into() };
        format!("do {entry} {change} if {condition}")
    }

    fn key(&self, action: &Action, cpu: &Cpu) -> Vec<Word> {
        let word = |(place, key): (usize, &Operand)| {
            let mut all = self.actions.iter().filter(|other| other.table == action.table);
            key.word(cpu, self.before, all.any(|other| other.keys[place].is_address()))
        };
        action.keys.iter().enumerate().map(word).collect()
    }

    fn step(&mut self, cpu: &Cpu) {
        let mut changes = vec![];
        for action in &self.actions {
            let key = self.key(action, cpu);
            let is_new = self.tables[action.table].get(&key).is_none_or(|old| old.1 == 0);
            if is_new || !action.only_if_new {
                let value = action.value.word(cpu, self.before, action.value.is_address());
                changes.push((action.table, key, value));
            }
        }
        for (number, mut key, value) in changes {
            let (kind, table) = (self.shapes[number].0, &mut self.tables[number]);
            if kind == Kind::Histogram {
                let power = value.1.checked_ilog2().map_or(0, |log| 1 << log);
                key.push((None, if value.1 < 0 { i64::MIN } else { power }));
            }
            let old = table.get(&key).map(|old| old.1);
            let new = match kind {
                Kind::Sums => (None, old.unwrap_or(0) + value.1),
                Kind::Addresses => value,
                Kind::Least => (None, old.unwrap_or(i64::MAX).min(value.1)),
                Kind::Most => (None, old.unwrap_or(i64::MIN).max(value.1)),
                Kind::Histogram => (None, old.unwrap_or(0) + 1),
            };
            match new == (None, 0) && matches!(kind, Kind::Sums | Kind::Addresses) {
                true => table.remove(&key),
                false => table.insert(key, new),
            };
        }
        self.before = Operand::Counter.word(cpu, self.before, true);
    }
}

fn word(item: &Item) -> Word {
    match *item {
        Item::Address { address, bank, .. } => (bank, address as i64),
        Item::Number(number) => (None, number),
        _ => panic!("{item:?} is of no known kind"),
    }
}

fn random_cpu(rng: &mut fastrand::Rng) -> Cpu {
    Cpu {
        pc: rng.choice([0, 5, 0xFF, 0x100, 0x101, 0x10F, 0x110, 0x1FF, 0x200, 0x20F]).unwrap(),
        a: rng.u8(..4),
        w: rng.choice([0, 1, -1, 2, 3, -3, 4, 255, 256, i16::MIN, i16::MAX]).unwrap(),
        banks: [rng.u8(..6), rng.u8(..3)],
        rom: [0; 0x40],
    }
}

/// Checks the rows that some actions leave. Part of the run is undone by restoring the set's progress.
pub fn check_with(backend: Backend, dice: &mut Dice<'_>) {
    let (mut model, mut rng) = (Model::new(dice), dice.rng());
    let mut labels = Labels::new();
    labels.insert_in_bank("first", 1, 0x100);
    let options = Options::new().backend(backend).labels(labels).passes(!dice.one_in(8));
    let mut set = Breakpoints::with_options(&machine(), options);
    let mut commands: Vec<_> = model.actions.iter().map(|action| model.command(action)).collect();
    // The others are compiled before it is known that this holds an address.
    commands.push("do @before = pc if true".into());
    let watches = dice.one_in(3);
    for command in commands.iter_mut().filter(|_| watches) {
        *command = command.replace("pc", "address") + " && break == write";
    }
    let report = |set: &mut Breakpoints<Cpu>, cpu: &Cpu| match watches {
        true => assert!(!set.on_write(&Cpu { pc: 7, ..*cpu }, cpu.pc, 0u8)),
        false => assert!(!set.on_execute(cpu)),
    };
    for command in &commands {
        set.command(command).unwrap_or_else(|error| panic!("{}", error.report()));
    }
    assert!(set.iter().all(|state| state.backend().is_none_or(|used| used == backend)));
    for step in 0..100 {
        if step == 50 {
            let progress = set.progress();
            (0..20).for_each(|_| report(&mut set, &random_cpu(&mut rng)));
            set.restore(&progress).unwrap();
        }
        let cpu = random_cpu(&mut rng);
        report(&mut set, &cpu);
        model.step(&cpu);
    }
    for &Action { table, .. } in &model.actions {
        let entry = |row: &Row| (row.key.iter().map(word).collect(), word(&row.value));
        let mut rows: Table = set.rows(&format!("t{table}")).unwrap().iter().map(entry).collect();
        if matches!(model.shapes[table], (Kind::Sums | Kind::Addresses, 0)) {
            rows.retain(|_, value| *value != (None, 0));
        }
        assert_eq!(rows, model.tables[table], "@t{table} after\n{}", commands.join("\n"));
    }
}
