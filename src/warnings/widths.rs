//! Warns of a test of `address` that misses the wider accesses which start before it.

use breakwhen_ir::logic::Circuit;
use breakwhen_ir::{BinaryOp, EventField, Function, Inst, Width};

use super::tree::{Id, Tree};
use crate::lang::{Form, Named, Relation};
use crate::machine::Description;
use crate::source::Source;
use crate::{EventKind, Language, SpaceId, Warning, WarningKind};

/// An address that is a multiple of this many bytes is taken for the start of a variable.
const WORD: u64 = 4;

/// Whether anything but the program counter has 32 bits or more.
pub(super) fn has_words(machine: &Description) -> bool {
    let leaves = machine.leaf_names.iter().map(|named| named.0);
    let mut others = leaves.filter(|&leaf| Some(leaf) != machine.program_counter);
    others.any(|leaf| leaf.scalar(&machine.layout).width >= Width::W32)
}

/// How many bytes an access can have, as far as the machine's description shows.
pub(super) fn widest_access(machine: &Description, space: SpaceId) -> u64 {
    let (map, is_main) = (machine.layout.map(space.ir()), space == SpaceId::MAIN);
    let shown = machine.default_read(space).bytes().max(map.alignment.bytes() as u64);
    match machine.access_type.filter(|_| is_main) {
        Some(only) => only.bytes(),
        None if shown == 1
            && is_main
            && map.address_mask >= u32::MAX.into()
            && has_words(machine) =>
        {
            machine.address_width().bytes() as u64
        }
        None => shown,
    }
}

/// Warns of the first such test in which nothing else has been `found`.
pub(super) fn warning(
    tree: &Tree<'_>,
    function: &Function,
    circuit: &Circuit,
    found: &[Warning],
) -> Option<Warning> {
    let is_named = |id, field| tree.named(id) == Some(Named::Event(field));
    let (machine, space) = (tree.subject.machine, tree.subject.options.space);
    let events = tree.subject.checked.map_or(&EventKind::ALL[..], |checked| checked.events);
    let (widest, knows_sizes) =
        (widest_access(machine, space), tree.all().any(|id| is_named(id, EventField::DataType)));
    if widest == 1 || knows_sizes || !events.iter().any(|kind| kind.is_access()) {
        return None;
    }
    let is_all_aligned = machine.layout.map(space.ir()).alignment.bytes() as u64 >= widest;
    let may_be_inside = |id: Id| {
        let (id, number) = (tree.bare(id), circuit.fixed(tree[id].value));
        let offset = offset(tree, function, circuit, id);
        match is_all_aligned {
            true => number.or(offset).is_some_and(|it| it % widest != 0),
            false => offset.is_some() || number.is_some_and(|it| it % widest.min(WORD) != 0),
        }
    };
    tree.all().find_map(|id| {
        let Form::Compare(relation @ (Relation::Eq | Relation::Ne)) = tree[id].form else {
            return None;
        };
        let [a, b] = tree.operands(id)[..] else { return None };
        let is_address = |&(side, _): &(Id, Id)| is_named(tree.bare(side), EventField::Address);
        let (_, byte) = [(a, b), (b, a)].into_iter().find(is_address)?;
        let is_suspect = tree[byte].ty.as_integer().is_some()
            && may_be_inside(byte)
            && tree.find_name(byte, |named| named == Named::Event(EventField::Address)).is_none()
            && !found.iter().any(|other| other.overlaps(tree[id].span));
        is_suspect.then(|| of_test(tree, id, relation, tree.unbracketed(byte)))
    })
}

/// The constant that a part adds to something else, or takes from it, as for a field of a structure.
fn offset(tree: &Tree<'_>, function: &Function, circuit: &Circuit, id: Id) -> Option<u64> {
    let Inst::Binary(BinaryOp::Add | BinaryOp::Sub, ..) = function.inst(tree[id].value) else {
        return None;
    };
    let [a, b] = tree.operands(id)[..] else { return None };
    let is_label = |side| tree.find_name(side, |it| matches!(it, Named::Label { .. })).is_some();
    let mut numbers = [b, a].into_iter().filter(|&side| !is_label(side));
    numbers.find_map(|side| circuit.fixed(tree[side].value)).filter(|&offset| offset != 0)
}

fn of_test(tree: &Tree<'_>, id: Id, relation: Relation, byte: Id) -> Warning {
    let (subject, byte) = (tree.subject, tree.text(byte));
    let message = format!(
        "`{}` tests only where an access starts, and a wider one can cover `{byte}` from before it",
        tree.text(id)
    );
    let not = if relation == Relation::Ne { "!" } else { "" };
    let help = match (subject.source, subject.options.reader.language) {
        (Source::Text(_), Language::Vb) => format!(
            "write `{not}touches({byte}, 1)`, with the number of bytes that matter, or test `access_size` too"
        ),
        _ => "give the breakpoint a range, which takes any access that covers one of its bytes"
            .into(),
    };
    Warning::new(WarningKind::WiderAccess, tree[id].span, message, help)
}
