//! Putting back all that a run has changed. The generated sets do this too, with no edits between.

use breakwhen::{Breakpoint, Breakpoints};
use breakwhen_testkit::rig::{Model, Rig};

fn set() -> Breakpoints<Rig> {
    Breakpoints::new(Model::Small.machine())
}

#[test]
fn a_one_shot_comes_back_if_it_fired_but_not_if_it_was_deleted() {
    let (mut set, rig) = (set(), Rig::default());
    let ids =
        set.add_all(["b8 == 0", "b8 == 1"].map(|it| Breakpoint::when(it).one_shot(true))).unwrap();
    let before = set.progress();
    set.remove(ids[1]).unwrap();
    for _ in 0..2 {
        assert!(set.on_execute(&rig) && set.is_empty());
        set.restore(&before).unwrap();
        assert!(set.hits().is_empty());
        assert_eq!(Vec::from_iter(set.iter().map(|it| (it.id(), it.hit_count()))), [(ids[0], 0)]);
    }
}

#[test]
fn later_breakpoints_start_afresh_and_the_pending_stop_is_back() {
    let (mut set, mut rig) = (set(), Rig::default());
    set.add("b8 == 0").unwrap();
    assert!(set.on_execute(&rig));
    let at_stop = set.progress();
    let later = set.add(Breakpoint::when("changed(b8)").action("@t[b8] += 1")).unwrap();
    for value in 1..4 {
        assert!(rig.set("b8", value) && !set.on_execute(&rig));
    }
    assert_eq!(set.store().get("t", Some(3)), Ok(1));
    set.restore(&at_stop).unwrap();
    assert!(rig.set("b8", 0) && !set.on_execute(&rig) && set.on_execute(&rig));
    assert_eq!((set.get(later).unwrap().hit_count(), set.store().get("t", Some(3))), (0, Ok(0)));
}

#[test]
fn that_of_another_set_is_refused() {
    assert!(set().restore(&set().progress()).is_err());
}
