//! Machines like an RV64: memory that may refuse, wide spaces, `f64` registers and 64-bit patterns.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};

use breakwhen::formula::FormulaBuilder;
use breakwhen::{
    Backend, Breakpoint, Breakpoints, Event, Language, Machine, Options, Region, Space, Type,
    Value, field,
};
use breakwhen_testkit::backends;

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));
const REFUSED: &str = "this memory cannot be read now";

#[derive(Default)]
struct Hart {
    pc: u64,
    p: u64,
    short: u16,
    rom: [u8; 4],
    walks: RefCell<Vec<(u64, usize)>>,
}

impl Hart {
    fn pointing_at(p: u64) -> Self {
        Self { p, short: p as u16, rom: [1, 2, 3, 4], ..Self::default() }
    }

    /// The odd pages are mapped, and each byte is the low byte of its address.
    fn peek(&self, address: u64, size: usize) -> Option<u64> {
        self.walks.borrow_mut().push((address, size));
        let byte = |at: u64| (at >> 12 & 1 == 1).then_some(at & 0xFF);
        (0..size as u64).rev().try_fold(0, |value, index| Some(value << 8 | byte(address + index)?))
    }
}

fn machine() -> Machine<Hart> {
    Machine::builder()
        .program_counter("pc", field!(Hart, pc))
        .field("p", field!(Hart, p))
        .field("near", field!(Hart, short))
        .memory(0xFFC..=0xFFF, field!(Hart, rom))
        .memory(0x1000..=0xFF_FFFF_FFFF, Region::peek(Hart::peek))
        .computed("top", "u16 [p]")
        .computed("has_top", "readable(top)")
        .build()
        .unwrap()
}

/// The value as it prints, or the text that faulted.
fn outcome(source: &str, options: Options, hart: &Hart) -> String {
    let mut outcomes = BACKENDS.iter().map(|&backend| {
        let expression = machine().compile_with(source, &options.clone().backend(backend)).unwrap();
        assert_eq!(expression.backend(), backend);
        hart.walks.take();
        let outcome = expression.eval(hart).map(|value| value.to_string());
        let outcome = outcome.unwrap_or_else(|fault| {
            assert_eq!(fault.message(), REFUSED);
            format!("fault at {}", &source[fault.span()])
        });
        (outcome, hart.walks.borrow().clone())
    });
    let first = outcomes.next().unwrap();
    outcomes.for_each(|other| assert_eq!(other, first, "{source}"));
    first.0
}

#[test]
fn a_value_takes_one_walk_unless_it_crosses_the_regions_edge() {
    let hart = Hart::pointing_at(0x1001);
    assert_eq!(outcome("u64 [p]", Options::new(), &hart), 0x0807_0605_0403_0201u64.to_string());
    assert_eq!(hart.walks.take(), [(0x1001, 8)]);
    assert_eq!(outcome("u32 [p - 3]", Options::new(), &hart), 0x0100_0403.to_string());
    assert_eq!(hart.walks.take(), [(0x1000, 1), (0x1001, 1)]);
}

#[test]
fn a_refused_read_is_a_fault_unless_the_source_asks_first() {
    for (source, p, wanted) in [
        ("[p] == 0", 0x2000, "fault at [p]"),
        ("[p] == 0", 0x1000, "true"),
        ("1 + u16 [p]", 0x1FFF, "fault at u16 [p]"),
        ("[p] * 0", 0x2000, "fault at [p]"),
        ("[[p] + 0x2000]", 0x1000, "fault at [[p] + 0x2000]"),
        ("p == 1 && [p] == 0", 0x2000, "false"),
        ("p != 1 || [p] == 0", 0x2000, "true"),
        ("readable([p]) && [p] == 0", 0x2000, "false"),
        ("readable([p]) && [p] == 0", 0x1000, "true"),
        ("readable([p])", 0x1FFF, "true"),
        ("readable(u16 [p])", 0x1FFF, "false"),
        ("readable([[p] + 0x1000])", 0x2000, "false"),
        ("readable([[p] + 0x2000])", 0x1000, "false"),
        ("readable([[p] + 0x3000])", 0x1000, "true"),
        // Nothing is mapped below the ROM, which reads as 0 and is no fault.
        ("readable([p]) + [p]", 0xFFB, "0"),
        ("readable(u16 [p])", 0xFFB, "false"),
        ("readable(u16 [p])", 0xFFC, "true"),
        ("1 + top", 0x2000, "fault at top"),
        ("has_top", 0x2000, "false"),
        ("readable(top) + top", 0x2000, "fault at top"),
        ("top + readable(top)", 0x1000, "257"),
    ] {
        assert_eq!(outcome(source, Options::new(), &Hart::pointing_at(p)), wanted, "{source}");
    }
    let error = machine().compile("readable(p)").unwrap_err();
    assert!(error.help().unwrap().contains("`readable([p])`"));
}

#[test]
fn a_refusal_is_a_fault_in_ugbasic_and_in_formulas() {
    let basic = || Options::new().language(Language::UgBasic);
    assert_eq!(outcome("PEEK(near)", basic(), &Hart::pointing_at(0x1007)), "7");
    assert_eq!(outcome("PEEK(near)", basic(), &Hart::pointing_at(0x2007)), "fault at PEEK(near)");

    let mut b = FormulaBuilder::new("*p");
    let address = b.name("p", 1..2);
    let read = b.read_exactly(Type::U16, address, 0..2);
    let formula = b.finish(read).unwrap();
    for &backend in BACKENDS {
        let expression = machine().compile_formula(&formula, &Options::new().backend(backend));
        let eval = |p| expression.as_ref().unwrap().eval(&Hart::pointing_at(p));
        assert_eq!(eval(0x1001), Ok(Value::U16(0x0201)));
        assert_eq!(eval(0x2001).unwrap_err().message(), REFUSED);
    }
}

#[test]
fn many_reads_each_have_their_own_fault() {
    let source = (0..80).map(|index| format!("[p + {index}]")).collect::<Vec<_>>().join(" + ");
    assert_eq!(outcome(&source, Options::new(), &Hart::pointing_at(0x1000)), "3160");
    assert_eq!(outcome(&source, Options::new(), &Hart::pointing_at(0x1FC0)), "fault at [p + 64]");
    let asking = format!("readable({source})");
    assert_eq!(outcome(&asking, Options::new(), &Hart::pointing_at(0x1FC0)), "false");
}

#[test]
fn a_breakpoint_stops_with_the_refusal_and_a_log_line_goes_on() {
    for &backend in BACKENDS {
        let mut set = Breakpoints::with_options(&machine(), Options::new().backend(backend));
        let lines = Arc::new(Mutex::new(vec![]));
        let logged = lines.clone();
        set.set_logger(move |_, line| logged.lock().unwrap().push(line.to_owned()));
        set.add(Breakpoint::at(0u64).log("{[p]:02x} {p:x} {top} {top + 1}")).unwrap();
        assert!(!set.on_execute(&Hart::pointing_at(0x1001)));
        assert!(!set.on_execute(&Hart::pointing_at(0x2001)));
        assert_eq!(*lines.lock().unwrap(), ["01 1001 513 514", "?? 2001 ? ?"]);

        set.add("pc == 4 && [p] == 9").unwrap();
        let mut hart = Hart::pointing_at(0x2000);
        hart.pc = 8;
        assert!(!set.on_execute(&hart));
        hart.pc = 4;
        assert!(set.on_execute(&hart));
        assert_eq!(set.hits()[0].fault.unwrap().message(), REFUSED);
        let observed = set.observe(&set.hits()[0], &hart);
        let shown: Vec<_> = observed.iter().map(|seen| seen.text.as_str()).collect();
        assert_eq!(shown, ["pc", "p"]);
    }
}

#[test]
fn a_space_may_be_wider_than_the_cpus_own() {
    let physical = Space::new("phys", 34).memory(0x3_0000_0000..=0x3_0000_0003, field!(Hart, rom));
    let machine = Machine::builder().field("near", field!(Hart, short)).space(physical);
    let (machine, hart) = (machine.build().unwrap(), Hart::pointing_at(1));
    let write = |address: u64| Event::write(address, 5u8).in_space(machine.space("phys").unwrap());
    for &backend in BACKENDS {
        let options = Options::new().backend(backend);
        let eval = |source| machine.compile_with(source, &options).unwrap().eval(&hart);
        assert_eq!(eval("phys[0x7_0000_0000 + near]"), Ok(Value::S32(2)));
        assert_eq!(eval("phys[near]"), Ok(Value::S32(0)));
        for watch in
            [Breakpoint::at(0x3_0000_0001u64), Breakpoint::when("address == 0x3_0000_0001")]
        {
            let mut set = Breakpoints::with_options(&machine, options.clone());
            set.add(watch.in_space("phys")).unwrap();
            assert!(!set.on_event(&hart, &write(1)));
            assert!(set.on_event(&hart, &write(0x3_0000_0001)));
        }
    }
}

#[test]
fn no_warning_takes_a_peeked_word_for_its_bytes() {
    let device = Region::peek(|_: &Hart, _, size| Some(size as u64));
    let machine = Machine::builder().memory(0..=0xFFFF, device).build().unwrap();
    let mut set = Breakpoints::new(&machine);
    let id = set.add("u16 [0x10] == 2 && u8 [0x10] == 1").unwrap();
    assert!(set.on_execute(&Hart::default()));
    assert_eq!(set.warnings(id).unwrap().len(), 0);
}
