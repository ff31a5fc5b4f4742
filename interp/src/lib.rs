//! The reference interpreter of breakwhen: what each instruction means, written plainly.
//!
//! Both backends are tested against it. This crate is internal. Its interface may change in any
//! release: depend on `breakwhen`.
#![forbid(unsafe_code)]

mod float;
mod integer;
mod pure;
mod tri;

pub use pure::evaluate;

use breakwhen_ir::{
    Constant, EventField, EventRecord, FaultId, Fetched, Function, Inst, Key, Reading, State, Value,
};

/// Runs a verified function. `values` is working space.
///
/// # Panics
/// If `slots` is shorter than [`Function::slots`] or `values` than [`Function::size`], or if a
/// function of the host panics.
pub fn run(
    function: &Function,
    state: State<'_>,
    event: &EventRecord,
    slots: &mut [u64],
    values: &mut [u64],
) -> Result<Constant, FaultId> {
    let slots = &mut slots[..function.slots()];
    for (defined, inst) in function.insts() {
        let ty = function.ty(defined);
        let bits = |value: Value| values[value.index()];
        let holds = |value| bits(value) != 0;
        let words = |key: Key| key.words().iter().map(|&word| bits(word)).collect::<Vec<_>>();
        let result = match inst {
            Inst::Table(table, index) => {
                let table = &function.tables()[table.index()];
                table[bits(index) as usize % table.len()]
            }
            Inst::Load(field) => state.load(field),
            Inst::Event(field) => event_field(event, field),
            Inst::Call { when, getter } if holds(when) => state.call(getter),
            Inst::Read { when, space, width, address, reading } if holds(when) => {
                match (state.read(space, bits(address), width), reading) {
                    (Fetched::Whole(_), Reading::Fails) => 0,
                    (_, Reading::Fails) => 1,
                    (Fetched::Whole(data) | Fetched::Partial(data), _) => data,
                    (Fetched::Refused, Reading::Data) => 0,
                    (Fetched::Refused, Reading::DataOrFault(fault)) => return Err(fault),
                }
            }
            Inst::Call { .. } | Inst::Read { .. } => 0,
            Inst::Get { slot } => slots.get(bits(slot) as usize).copied().unwrap_or(0),
            Inst::Set { when, slot, value } => {
                if let Some(slot) = slots.get_mut(bits(slot) as usize).filter(|_| holds(when)) {
                    *slot = bits(value);
                }
                bits(when)
            }
            Inst::Recall(cell) => function.cells()[cell.index()].get(),
            Inst::Store { when, cell, value } if holds(when) => {
                function.cells()[cell.index()].set(bits(value));
                0
            }
            Inst::Find(map, key) => function.maps()[map.index()].get(&words(key)),
            Inst::Update { when, map, key, change, value, fault } if holds(when) => {
                let map = &function.maps()[map.index()];
                map.change(&words(key), change, bits(value)).map_err(|_| fault)?;
                0
            }
            Inst::Store { .. } | Inst::Update { .. } => 0,
            Inst::Fault { when, fault } if holds(when) => return Err(fault),
            Inst::Fault { .. } => 0,
            _ => {
                let mut operands = [Constant::from(false); 3];
                for (place, operand) in operands.iter_mut().zip(inst.operands()) {
                    *place = Constant::new(function.ty(operand), bits(operand));
                }
                evaluate(inst, ty, &operands).bits()
            }
        };
        values[defined.index()] = Constant::new(ty, result).bits();
    }
    let result = function.result();
    Ok(Constant::new(function.ty(result), values[result.index()]))
}

fn event_field(event: &EventRecord, field: EventField) -> u64 {
    match field {
        EventField::Address => event.address,
        EventField::Value => event.value,
        EventField::Kind => event.kind.into(),
        EventField::DataType => event.data_type.into(),
        EventField::Code => event.code.into(),
        EventField::Flags => event.flags.into(),
        EventField::Old => event.old,
        EventField::Pc => event.pc,
    }
}
