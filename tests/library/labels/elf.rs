//! ELF files, and the mangled names in them.

use breakwhen::Labels;
use object::write::{Object, StandardSection, Symbol, SymbolSection};
use object::{Architecture, BinaryFormat, Endianness, SymbolFlags, SymbolKind, SymbolScope};

/// An object whose symbols are at 0, 0x10, 0x20 and so on, absolutely or in a section.
fn load(names: &[&[u8]], is_absolute: bool) -> Result<Labels, String> {
    let mut file = Object::new(BinaryFormat::Elf, Architecture::Aarch64, Endianness::Little);
    let text = SymbolSection::Section(file.section_id(StandardSection::Text));
    for (&name, value) in names.iter().zip((0..).step_by(0x10)) {
        file.add_symbol(Symbol {
            name: name.into(),
            value,
            size: 0,
            kind: SymbolKind::Text,
            scope: SymbolScope::Linkage,
            weak: false,
            section: if is_absolute { SymbolSection::Absolute } else { text },
            flags: SymbolFlags::None,
        });
    }
    let mut labels = Labels::new();
    labels.load("a.elf", &file.write().unwrap()).map_err(|error| error.to_string())?;
    Ok(labels)
}

#[test]
fn a_linked_program_has_its_names_in_every_form() {
    let labels = super::files::load("built/player.elf").unwrap();
    let update = ["Player::update", "Player::update(int)", "_ZN6Player6updateEi"];
    assert_eq!(update.map(|name| labels.get(name)), [Some(0x8000); 3]);
    let hit = ["Player::hit", "Player::hit(int)", "Player::hit(char)"].map(|name| labels.get(name));
    assert!(matches!(hit, [None, Some(int), Some(char)] if int != char), "{hit:?}");
}

#[test]
fn names_are_demangled_as_people_write_them() {
    for (symbol, name) in [
        ("_ZN4game6Player6update17h0123456789abcdefE", "game::Player::update"),
        ("_RNvMCs1234_4gameNtB2_6Player6update", "game::Player::update"),
        ("__ZN6Player6updateEv", "Player::update"),
        ("_ZNK6Player4nameB5cxx11Ev", "Player::name"),
        ("_ZNK6PlayerclEi", "Player::operator()"),
        ("_ZN4PoolI4ShipE5allocEPFviE", "Pool<Ship>::alloc"),
        ("_ZN5LEVEL25INITIAL_LIVES_IN_ALL_LISTE", "LEVEL::INITIAL_LIVES_IN_ALL_LIST"),
        ("_ZN6Player4loadE1aI1aI1aI1aI1aI1aI1aI1aI1aIiEEEEEEEEE", "Player::load"),
    ] {
        assert_eq!(load(&[symbol.as_bytes()], true).unwrap().get(name), Some(0), "{symbol}");
    }
    assert_eq!(load(&[b"_Z4drawi", b"draw"], true).unwrap().get("draw"), Some(0x10));
}

#[test]
fn marks_and_bad_names_are_passed_over() {
    let labels = load(&[b"$x", b"$d.12", b"caf\xE9", b"$total"], true).unwrap();
    assert_eq!(labels.names().collect::<Vec<_>>(), ["$total"]);
}

#[test]
fn an_unlinked_object_is_refused() {
    assert!(load(&[b"main"], false).unwrap_err().contains("unlinked"));
}

/// Without limits, these take years or all the memory.
#[test]
fn hostile_names_stay_as_they_are() {
    let nested = ["nw", "dl", "LDt", "L1aIX"].map(|fork| format!("_Z1fIX{}", fork.repeat(40)));
    let doubling: String = ('0'..='9').chain('A'..='Z').map(|n| format!("FvS{n}_S{n}_E")).collect();
    let others = [format!("_Z1fPiPS_{doubling}"), format!("_R{}", "INv".repeat(5000))];
    for symbol in nested.iter().chain(&others) {
        let labels = load(&[symbol.as_bytes()], true).unwrap();
        assert_eq!(labels.get(symbol), Some(0));
        assert!(labels.names().all(|name| name.len() <= symbol.len()), "{symbol}");
    }
}
