//! What symbols' sizes and types say of the addresses that they name.

use breakwhen::{Breakpoints, Labels, Machine, Options, WarningKind, field};

struct Cpu {
    pc: u64,
}

fn machine() -> Machine<Cpu> {
    Machine::builder().program_counter("pc", field!(Cpu, pc)).build().unwrap()
}

fn names<const N: usize>(labels: Labels, addresses: [u64; N]) -> [String; N] {
    let set = Breakpoints::with_options(&machine(), Options::new().labels(labels));
    addresses.map(|address| set.label_at(&Cpu { pc: 0 }, address).unwrap_or_default())
}

#[test]
#[cfg(feature = "elf")]
fn an_elf_symbol_names_only_what_it_covers() {
    for base in [0, 0x5555_0000_0000] {
        let mut labels = Labels::new();
        labels.load_at("sizes.elf", &super::files::read("built/sizes.elf"), base).unwrap();
        let (addresses, expected): (Vec<_>, Vec<_>) = [
            (0x1003, "bare+0x3"),
            (0x1014, "outer+0x4"),
            (0x1019, "inner+0x1"),
            (0x101C, "outer+0xc"),
            (0x1021, "again+0x1"),
            // A function whose symbol has been stripped.
            (0x1030, ""),
            (0x1040, "twice"),
            (0x1050, "tail"),
            (0x1052, "LIMIT"),
            (0x1053, "tail+0x3"),
            (0x1060, "end"),
            (0x1061, ""),
            (0x7FFF_FFFF_0000, ""),
        ]
        .into_iter()
        .map(|(address, name)| (address + base, name))
        .unzip();
        assert_eq!(names::<13>(labels, addresses.try_into().unwrap()), expected[..]);
    }
}

#[test]
fn listings_have_sizes_too() {
    for file in [
        "00001000 00000010 t f\n00002000 00000010 t f\n00003000 00000010 t f",
        "00001000 l     F .text\t00000010 f\n00002000 l     F .text\t00000010 f",
    ] {
        let mut labels = Labels::new();
        labels.load("a", file.as_bytes()).unwrap();
        assert_eq!(names(labels, [0x100F, 0x1010, 0x2001]), ["f+0xf", "", "f+0x1"]);
    }
}

#[test]
fn a_map_has_the_ends_of_sections() {
    let map = "Linker script and memory map\n.bss 0x1000 0x10\n0x1000 last\n0x1020 _end = .";
    let mut labels = Labels::new();
    labels.load("a.map", map.as_bytes()).unwrap();
    assert_eq!(names(labels, [0x100F, 0x1010, 0x1020, 0x1021]), ["last+0xf", "", "_end", ""]);
}

#[test]
fn an_ifunc_is_no_place_for_the_counter() {
    let listing = "1040 i twice\n1040 t twice_ifunc\n1044 t __twice_fast\n1048 t __twice_slow\n\
        1060 i twice_l\n1064 t __twice_l_fast\n";
    let mut all = vec![Labels::new()];
    all[0].load("a.nm", listing.as_bytes()).unwrap();
    all.extend(cfg!(feature = "elf").then(|| super::files::load("built/sizes.elf").unwrap()));
    for labels in all {
        let options = Options::new().labels(labels);
        let warnings =
            |source| machine().compile_with(source, &options).unwrap().warnings().to_vec();
        for source in ["pc == twice", "`twice` + 1 != pc", "pc - twice < 4", "u32 pc == TWICE"] {
            let [warning] = &warnings(source)[..] else { panic!("{source}") };
            assert_eq!(warning.kind(), WarningKind::UncertainLabel);
            let report = warning.report().to_string();
            assert!(
                report.contains("of `__twice_fast`, `__twice_slow`") && !report.contains("_l_"),
                "{report}"
            );
        }
        for source in ["twice", "pc == __twice_fast", "pc == twice_ifunc"] {
            assert!(warnings(source).is_empty(), "{source}");
        }
    }
}
