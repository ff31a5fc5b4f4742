//! Breakpoints of a client, beside those of the user.

use std::sync::mpsc::channel;

use breakwhen::{Breakpoint, Breakpoints, ErrorKind, Language, Owner, Value};
use breakwhen_testkit::rig::{Model, Rig};

fn set() -> Breakpoints<Rig> {
    Breakpoints::new(Model::Small.machine())
}

#[test]
fn a_clients_breakpoints_are_not_listed_numbered_or_saved() {
    let mut set = set();
    let own = set.add(Breakpoint::at(5).owned_by(Owner::Client)).unwrap();
    set.edit(own, Breakpoint::at(6)).unwrap();
    set.command("break b8 == 1").unwrap();
    assert_eq!(set.command("list").unwrap(), "breakwhen 1: on execute if b8 == 1 (hits: 0)\n");
    assert_eq!(self::set().load(set.save()).unwrap().len(), 1);
    assert_eq!(set.command("delete 2").unwrap_err().kind(), ErrorKind::NoSuchBreakpoint);
    assert_eq!(set.command("delete 1").unwrap(), "breakwhen 1: deleted\n");
    assert_eq!(Vec::from_iter(set.iter().map(|state| state.id())), [own]);
}

#[test]
fn a_clients_template_gives_values_and_no_line() {
    let ((sender, lines), mut set, mut rig) = (channel(), set(), Rig::default());
    set.set_logger(move |_, line| sender.send(line.to_owned()).unwrap());
    let id = set.add(Breakpoint::always().log("{b8} {b8 > 9}").owned_by(Owner::Client)).unwrap();
    rig.set("b8", 7);
    assert!(!set.on_execute(&rig) && lines.try_recv().is_err());
    assert_eq!(set.logged_values(id), [Some(Value::S32(7)), Some(Value::Bool(false))]);
}

#[test]
fn a_fault_is_only_a_hit_of_a_clients_breakpoint_that_does_not_stop() {
    for (owner, stops, hits) in [(Owner::Client, false, 1), (Owner::User, true, 0)] {
        let (mut set, failing) = (set(), Breakpoint::when("6 / b8").language(Language::Simpl));
        let id = set.add(failing.stops(false).owned_by(owner)).unwrap();
        assert_eq!(
            (set.on_execute(&Rig::default()), set.get(id).unwrap().hit_count()),
            (stops, hits)
        );
    }
}

#[test]
fn removing_many_takes_all_or_none() {
    let mut set = set();
    let ids = set.add_all(["b8 == 0", "b8 == 1", "b8 < 5"]).unwrap();
    assert!(set.remove_all([ids[0], 9.into()]).is_err() && set.len() == 3);
    set.remove_all([ids[0], ids[2], ids[0]]).unwrap();
    assert!(set.len() == 1 && !set.on_execute(&Rig::default()));
}

#[test]
fn a_report_has_the_condition_of_a_one_shot_that_has_gone() {
    let (mut set, rig) = (set(), Rig::default());
    set.add(Breakpoint::when("b8 < 3").one_shot(true)).unwrap();
    assert!(set.on_execute(&rig) && set.is_empty());
    assert_eq!(set.report(&set.hits()[0], Some(&rig)).to_string(), "hit: b8 < 3\n  b8 = 0");
}
