//! Describing a machine.
#![allow(unsafe_code)]

mod layout;
pub mod memory;
pub mod names;
pub mod region;

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::num::NonZeroUsize;

use breakwhen::v810::V810;
use breakwhen::{Machine, MachineBuilder, Space};

use crate::error::{BW_OK, Failure, bw_status, guard, required};
use crate::ffi::{State, User};
use crate::gate::bw_gate_getter;
use crate::machine::bw_machine;
use crate::values::store;
use layout::Scope;

type Builder = MachineBuilder<State>;

/// A description in the making. After a step has failed, every later one fails too, so it is
/// enough to check `bw_builder_build`.
pub struct bw_builder {
    draft: Option<Draft>,
    failed_with: bw_status,
}

/// Computes a value from the state, packed as in `bw_value`. It must have no side effects.
pub type bw_getter = Option<extern "C" fn(state: &State, user: User) -> u64>;

// `header/first.h` defines this for C, because cbindgen cannot spell its value.
const BW_ABSENT: usize = usize::MAX;

/// What the steps so far have made.
struct Draft {
    builder: Builder,
    /// The named space that the steps about memory describe, unless they describe the CPU's.
    space: Option<Space<State>>,
    scope: Scope,
    pc_getter: Option<bw_gate_getter>,
}

impl Draft {
    fn new(state_size: usize) -> Self {
        let scope = Scope::new(state_size);
        Self { builder: Machine::builder(), space: None, scope, pc_getter: None }
    }

    fn end_space(self) -> Self {
        let Some(space) = self.space else { return self };
        Self { builder: self.builder.space(space), space: None, ..self }
    }
}

fn advance(
    handle: Option<&mut bw_builder>,
    change: impl FnOnce(Draft) -> Result<Draft, Failure>,
) -> bw_status {
    let Some(handle) = handle else { return guard(|| required(None)) };
    if let Some(draft) = handle.draft.take() {
        handle.failed_with = guard(|| change(draft).map(|draft| handle.draft = Some(draft)));
    }
    handle.failed_with
}

/// Takes a step that is the same in every address space.
fn step(
    handle: Option<&mut bw_builder>,
    change: impl FnOnce(Builder, &Scope) -> Result<Builder, Failure>,
) -> bw_status {
    advance(handle, |draft| Ok(Draft { builder: change(draft.builder, &draft.scope)?, ..draft }))
}

/// Starts to describe a machine whose state is a struct of this size. Every `state` that is later
/// passed to the library must point to such a struct.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_new(state_size: usize) -> Box<bw_builder> {
    Box::new(bw_builder { draft: Some(Draft::new(state_size)), failed_with: BW_OK })
}

/// Starts with the V810's names and bus, given the offsets of its state.
///
/// Both sets of registers are arrays of 32 words, by number. The instruction is a `uint32_t` with
/// the first halfword in its low half. The last two may be `BW_ABSENT`: the instruction is then
/// read from memory at `pc`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_new_v810(
    state_size: usize,
    registers: usize,
    pc: usize,
    system_registers: usize,
    instruction: usize,
) -> Box<bw_builder> {
    let mut handle = bw_builder_new(state_size);
    step(Some(&mut handle), |_, scope| v810(scope, [registers, pc, system_registers, instruction]));
    handle
}

/// The same, for a CPU that is a struct of `cpu_size` bytes to which the state has a pointer.
/// The last four offsets are in that struct. Those of later steps are in the state.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_new_v810_behind(
    state_size: usize,
    pointer_offset: usize,
    cpu_size: usize,
    registers: usize,
    pc: usize,
    system_registers: usize,
    instruction: usize,
) -> Box<bw_builder> {
    let mut handle = bw_builder_new(state_size);
    step(Some(&mut handle), |_, scope| {
        v810(
            &scope.follow(pointer_offset, cpu_size)?,
            [registers, pc, system_registers, instruction],
        )
    });
    handle
}

fn v810(scope: &Scope, offsets: [usize; 4]) -> Result<Builder, Failure> {
    let [registers, pc, system_registers, instruction] = offsets;
    let mut cpu = V810::new(scope.field::<[u32; 32]>(registers)?, scope.field::<u32>(pc)?);
    if system_registers != BW_ABSENT {
        cpu = cpu.system_registers(scope.field::<[u32; 32]>(system_registers)?);
    }
    if instruction != BW_ABSENT {
        cpu = cpu.instruction(scope.field::<u32>(instruction)?);
    }
    Ok(cpu.builder())
}

/// Stands for something at a fixed address, such as a global or a member of a C++ object. Give the
/// result to this builder wherever it takes an offset, with nothing added.
///
/// What is there must outlive the machine and all that is made from it. If the machine has nothing
/// else, its state has the size 0, and any pointer but null will do for one.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_at(builder: Option<&mut bw_builder>, address: *const c_void) -> usize {
    let mut stand_in = BW_ABSENT;
    advance(builder, |mut draft| {
        stand_in =
            draft.scope.stand_in(required(NonZeroUsize::new(address.expose_provenance()))?)?;
        Ok(draft)
    });
    stand_in
}

/// Goes into the struct of `size` bytes that a member points to. The offsets of later steps are in
/// that struct, until `bw_builder_unfollow`. Callbacks still get the state itself.
///
/// Calls may nest. The host may change the pointer between calls, but it must never be null.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_follow(
    builder: Option<&mut bw_builder>,
    pointer_offset: usize,
    size: usize,
) -> bw_status {
    advance(builder, |draft| {
        Ok(Draft { scope: draft.scope.follow(pointer_offset, size)?, ..draft })
    })
}

/// Goes back to the struct that the last `bw_builder_follow` left.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_unfollow(builder: Option<&mut bw_builder>) -> bw_status {
    advance(builder, |draft| Ok(Draft { scope: draft.scope.unfollow()?, ..draft }))
}

/// Finishes the description, and frees the builder whether or not that succeeds.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_build(
    builder: Option<Box<bw_builder>>,
    machine: Option<&mut MaybeUninit<Box<bw_machine>>>,
) -> bw_status {
    let Some(handle) = builder else { return guard(|| required(None)) };
    let Some(draft) = handle.draft else { return handle.failed_with };
    guard(|| {
        let Draft { builder, pc_getter, .. } = draft.end_space();
        store(machine, || Ok(Box::new(bw_machine::new(builder.build()?, pc_getter))))
    })
}

/// Frees a builder that will not be built.
#[unsafe(no_mangle)]
pub extern "C" fn bw_builder_free(builder: Option<Box<bw_builder>>) {
    drop(builder);
}
