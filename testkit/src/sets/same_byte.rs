//! Mirrored ranges and labels' banks, against what reads show to be one byte.

use breakwhen::{Breakpoint, Breakpoints, Event, EventKind, Labels, Options};

use crate::rig::{Model, Rig};

/// Where the models' buffers start, and repeat.
const STARTS: &[u64] =
    &[0, 0x40, 0x100, 0x8000, 0x8010, 0xF000, 0x0500_0000, 0x0700_0000, 0x0701_0000];
const BEYOND_THE_BUSES: &[u64] = &[0, 0, 0x1_0000, 0x100_0000, 0xF800_0000];

/// What an address reads with each of several contents of memory, if it is in a buffer.
fn contents(model: Model, rig: &mut Rig, source: &str, options: &Options) -> Option<[u64; 6]> {
    let read = model.machine().compile_with(source, &crate::reference(options.clone())).unwrap();
    let bytes = std::array::from_fn(|seed| {
        rig.set("fill", seed as u64);
        read.eval(rig).unwrap().to_bits()
    });
    (rig.calls.take().is_empty() && bytes != [0; 6]).then_some(bytes)
}

/// Checks that a breakpoint on one byte stops exactly at the addresses that read that byte.
pub(super) fn check(model: Model, options: &Options, rng: &mut fastrand::Rng) {
    let address = |rng: &mut fastrand::Rng| {
        (rng.choice(STARTS).unwrap() + rng.u64(..10)) | rng.choice(BEYOND_THE_BUSES).unwrap()
    };
    let (listed, bank, mut rig) = (address(rng), rng.u32(..5), Rig::default());
    let has_bank = model == Model::Banked && (0x8000..=0x8007).contains(&listed) && rng.bool();
    let mut labels = Labels::new();
    labels.insert_in_bank("there", if has_bank { bank } else { 0 }, listed);
    let options = options.clone().labels(labels);

    let mut set = Breakpoints::with_options(model.machine(), options.clone());
    let watch = Breakpoint::at(listed).mirrors(true).on([EventKind::Write]);
    set.add(if has_bank { watch.in_bank(bank) } else { watch }).unwrap();
    if has_bank {
        set.add(Breakpoint::when("address == there").on([EventKind::Read])).unwrap();
    }
    let source = if has_bank { "u8 [there]".into() } else { format!("u8 [{listed}]") };
    for _ in 0..24 {
        rig.set("heap_length", rng.choice([1, 3, 4, 32, 33]).unwrap());
        rig.set("b8", rng.u64(..20));
        let other = if rng.bool() { address(rng) } else { listed ^ address(rng) & !0xF };
        let other = if rng.u8(..4) == 0 { listed } else { other };
        let wanted = contents(model, &mut rig, &source, &options);
        let found = contents(model, &mut rig, &format!("u8 [{other}]"), &options);
        let Some((wanted, found)) = wanted.zip(found) else { continue };
        let story =
            format!("{other:#x} and {source} at {listed:#x} in {bank} on {model:?}: {rig:x?}");
        assert_eq!(set.on_event(&rig, &Event::write(other, 0u8)), wanted == found, "{story}");
        if has_bank && other == listed {
            assert_eq!(set.on_event(&rig, &Event::read(other, 0u8)), wanted == found, "{story}");
        }
        rig.calls.take();
    }
}
