//! Hosts that panic, use threads, or keep memory against guard pages.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};

use breakwhen::{
    Backend, Breakpoints, Condition, Expression, Machine, Options, Region, Value, field,
};
use breakwhen_testkit::backends;

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

struct Cpu {
    r1: u32,
}

fn machine() -> Machine<Cpu> {
    Machine::builder()
        .field("r1", field!(Cpu, r1))
        .getter("fragile", |cpu| if cpu.r1 == 1 { panic_any(41u8) } else { cpu.r1 })
        .memory(
            0..=0xFF,
            Region::callback(
                |cpu: &Cpu, address| if cpu.r1 == 1 && address == 1 { panic_any(41u8) } else { 2 },
            ),
        )
        .build()
        .unwrap()
}

#[test]
fn a_callbacks_panic_reaches_the_host_and_harms_nothing() {
    for (&backend, source) in BACKENDS
        .iter()
        .flat_map(|backend| [(backend, "fragile + 1.5 > 3"), (backend, "u16 [0] == 0x202")])
    {
        let options = Options::new().backend(backend);
        let (condition, mut set) = (
            machine().condition_with(source, &options).unwrap(),
            Breakpoints::with_options(&machine(), options),
        );
        set.add(source).unwrap();
        let payloads = [
            catch_unwind(AssertUnwindSafe(|| condition.holds(&Cpu { r1: 1 }).unwrap())),
            catch_unwind(AssertUnwindSafe(|| set.on_execute(&Cpu { r1: 1 }))),
        ];
        assert_eq!(
            payloads.map(|payload| *payload.unwrap_err().downcast::<u8>().unwrap()),
            [41; 2]
        );
        assert!(condition.holds(&Cpu { r1: 2 }).unwrap() && set.on_execute(&Cpu { r1: 2 }));
    }
}

#[test]
fn threads_share_an_expression_while_they_compile_and_drop_others() {
    fn is_shareable<T: Send + Sync>() {}
    fn is_sendable<T: Send>() {}
    type Unshareable = std::rc::Rc<u8>;
    is_shareable::<(Machine<Unshareable>, Expression<Unshareable>, Condition<Unshareable>)>();
    is_sendable::<Breakpoints<Unshareable>>();

    let (machine, long) = (machine(), "r1 + ".repeat(1000) + "fragile");
    for &backend in BACKENDS {
        let options = Options::new().backend(backend);
        let shared = machine.compile_with(&long, &options).unwrap();
        let work = |thread: u32| {
            for r1 in (2..300).map(|round| round * 8 + thread) {
                let own = machine.compile_with(&format!("r1 * {r1}"), &options).unwrap();
                assert_eq!(
                    [&shared, &own].map(|expression| expression.eval(&Cpu { r1 })),
                    [r1 * 1001, r1 * r1].map(|value| Ok(Value::U32(value)))
                );
            }
        };
        std::thread::scope(|scope| {
            (0..8).for_each(|thread| drop(scope.spawn(move || work(thread))))
        });
    }
}

mod guard_pages {
    use breakwhen::ByteOrder;

    use super::*;

    struct Bus {
        address: u64,
        bytes: &'static [u8],
    }

    /// A page of non-zero bytes between two that cannot be read.
    fn guarded_page() -> &'static [u8] {
        use region::Protection;
        let size = region::page::size();
        let all = Box::leak(Box::new(region::alloc(3 * size, Protection::NONE).unwrap()));
        // SAFETY: the mapping is new and never freed, and only its middle page is touched.
        let page = unsafe {
            let middle = all.as_mut_ptr::<u8>().add(size);
            region::protect(middle, size, Protection::READ_WRITE).unwrap();
            std::slice::from_raw_parts_mut(middle, size)
        };
        page.iter_mut().enumerate().for_each(|(index, byte)| *byte = (index % 251) as u8 + 1);
        page
    }

    #[derive(Clone, Copy, Debug)]
    enum Mirror {
        None,
        Length,
        Mask(u64),
    }

    #[derive(Clone, Copy, Debug)]
    struct Map {
        bits: u32,
        first: u64,
        mirror: Mirror,
        order: ByteOrder,
        alignment: u64,
    }

    impl Map {
        fn last(self) -> u64 {
            u64::MAX >> (64 - self.bits)
        }

        fn machine(self) -> Machine<Bus> {
            let bytes = Region::bytes(field!(Bus, bytes));
            let region = match self.mirror {
                Mirror::None => bytes,
                Mirror::Length => bytes.mirrored(),
                Mirror::Mask(mask) => bytes.mirrored_by(mask),
            };
            let builder = Machine::builder()
                .field("at", field!(Bus, address))
                .address_bits(self.bits)
                .byte_order(self.order);
            builder
                .alignment(self.alignment as usize)
                .memory(self.first..=self.last(), region)
                .build()
                .unwrap()
        }

        fn read(self, bus: &Bus, size: u64) -> u64 {
            let byte = |address: u64| {
                let distance = (address & self.last()).checked_sub(self.first)?;
                let offset = match self.mirror {
                    Mirror::None => distance,
                    Mirror::Length => distance % bus.bytes.len().next_power_of_two() as u64,
                    Mirror::Mask(mask) => distance & mask,
                };
                bus.bytes.get(offset as usize).copied()
            };
            let start = bus.address - bus.address % size.min(self.alignment);
            let mut bytes: Vec<_> =
                (0..size).map(|index| byte(start.wrapping_add(index)).unwrap_or(0)).collect();
            if self.order == ByteOrder::Little {
                bytes.reverse();
            }
            bytes.into_iter().fold(0, |value, byte| value << 8 | u64::from(byte))
        }
    }

    #[test]
    fn no_read_leaves_its_buffer() {
        let page = guarded_page();
        let buffers = [0, 1, 2, 3, 7, 8, 9, 16, 31]
            .into_iter()
            .flat_map(|length| [&page[..length], &page[page.len() - length..]]);
        let buffers: Vec<_> = buffers.chain([page]).collect();
        let mirrors =
            [Mirror::None, Mirror::Length, Mirror::Mask(0), Mirror::Mask(3), Mirror::Mask(15)];
        let buses = [
            (16, 0, ByteOrder::Little, 1),
            (27, 5, ByteOrder::Big, 4),
            (64, 0, ByteOrder::Big, 1),
            (64, u64::MAX - 20, ByteOrder::Little, 1),
        ];
        for (mirror, (bits, first, order, alignment)) in
            mirrors.into_iter().flat_map(|mirror| buses.map(|bus| (mirror, bus)))
        {
            let map = Map { bits, first, mirror, order, alignment };
            let edges =
                [0, first, first.wrapping_add(page.len() as u64), map.last(), 1 << 32, 1 << 63];
            let addresses = edges
                .into_iter()
                .flat_map(|edge| (-9..42).map(move |distance| edge.wrapping_add_signed(distance)));
            for (&backend, size) in
                BACKENDS.iter().flat_map(|backend| [1, 2, 4, 8].map(|size| (backend, size)))
            {
                let compile = |at: &str| {
                    map.machine()
                        .compile_with(
                            &format!("u{} [{at}]", 8 * size),
                            &Options::new().backend(backend),
                        )
                        .unwrap()
                };
                let computed = compile("at");
                for address in addresses.clone() {
                    let constant = (address.wrapping_sub(first).wrapping_add(2) < 12)
                        .then(|| compile(&address.to_string()));
                    for (&bytes, read) in buffers.iter().flat_map(|bytes| {
                        constant.iter().chain([&computed]).map(move |read| (bytes, read))
                    }) {
                        let bus = Bus { address, bytes };
                        assert_eq!(
                            read.eval(&bus).unwrap().to_bits(),
                            map.read(&bus, size),
                            "{map:?}: {size} at {address:#x} in {} on {backend}",
                            bytes.len()
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn a_buffer_may_be_resized_and_replaced_between_calls() {
        struct Cartridge(Vec<u8>);
        let machine = Machine::builder().memory(0..=0xFFFF, field!(Cartridge, 0)).build().unwrap();
        for &backend in BACKENDS {
            let (read, mut cartridge) = (
                machine.compile_with("u16 [4]", &Options::new().backend(backend)).unwrap(),
                Cartridge(vec![]),
            );
            for (length, value) in [(0, 0), (60_000, 0x0707), (5, 0x0007), (4, 0)] {
                cartridge.0.resize(length, 7);
                assert_eq!(read.eval(&cartridge), Ok(Value::U32(value)));
            }
        }
    }
}
