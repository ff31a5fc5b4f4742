//! For a GDB stub: its breakpoint packets, stop replies and `monitor` commands.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::num::NonZeroUsize;

use breakwhen_gdb::{Agent, PacketError, Registers, Resume, Stop};

use crate::breakpoints::{Set, bw_id, with_set};
use crate::error::{
    BW_ERROR_ARGUMENT, BW_ERROR_SYNTAX, BW_ERROR_UNSUPPORTED, BW_OK, Failure, bw_status, guard,
    required,
};
use crate::ffi::{Array, State, Text, User, c_string};
use crate::machine::bw_machine;
use crate::options::bw_name_visitor;
use crate::values::store;

/// Keeps GDB's breakpoints in a set, and says what to report when that stops. Give every call the
/// same set. Every `pc` is the address of the instruction that will run next.
pub struct bw_gdb(RefCell<Agent<State>>);

/// A stop reply for GDB.
#[repr(C)]
pub struct bw_gdb_reply {
    /// What goes between the `$` and the `#`, and a NUL. It is empty if there is no stop.
    pub text: [c_char; 64],
}

impl bw_gdb {
    /// The reply for the stop that `find` gives.
    fn reply(&self, find: impl FnOnce(&mut Agent<State>) -> Option<Stop>) -> bw_gdb_reply {
        let agent = &mut self.0.borrow_mut();
        let reply = match (find(agent), agent.selected()) {
            (None, _) => String::new(),
            (Some(stop), None) => stop.reply(),
            (Some(stop), Some(thread)) => stop.reply_in(thread),
        };
        let mut text = [0; 64];
        for (place, byte) in text[..63].iter_mut().zip(reply.bytes()) {
            *place = byte as c_char;
        }
        bw_gdb_reply { text }
    }
}

impl From<PacketError> for Failure {
    fn from(error: PacketError) -> Self {
        match error {
            PacketError::Refused(error) => error.into(),
            PacketError::UnknownType => Self::new(BW_ERROR_UNSUPPORTED, &error.to_string()),
            _ => Self::new(BW_ERROR_SYNTAX, &error.to_string()),
        }
    }
}

/// `registers` has the machine's name for each of GDB's register numbers, from 0, or null where it
/// has none. `steps_after_watch` is for a CPU on which GDB steps once more after a watchpoint, as
/// it does on ARM and RISC-V.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_new(
    machine: Option<&bw_machine>,
    registers: Array<Text>,
    count: usize,
    steps_after_watch: bool,
    gdb: Option<&mut MaybeUninit<Box<bw_gdb>>>,
) -> bw_status {
    guard(|| {
        store(gdb, || {
            let mut numbered = Registers::new();
            for (number, name) in (0..=u16::MAX).zip(registers.get(count)?) {
                if let Some(name) = name.optional()? {
                    numbered = numbered.named(number, name);
                }
            }
            let agent = Agent::new(&required(machine)?.machine, numbered);
            Ok(Box::new(bw_gdb(RefCell::new(agent.gdb_steps_after_watch(steps_after_watch)))))
        })
    })
}

/// Carries out a `Z` or a `z` packet, given as the bytes between its `$` and its `#`. Reply `OK` for
/// `BW_OK`, an empty packet for `BW_ERROR_UNSUPPORTED`, and `E01` otherwise. A breakpoint whose
/// conditions cannot be compiled is no error: it always stops.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_packet(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    packet: Array<u8>,
    length: usize,
) -> bw_status {
    with_set(breakpoints, |set| {
        Ok(required(gdb)?.0.borrow_mut().apply(set, packet.get(length)?)?)
    })
}

/// Call this for `c` or `s`, before running. If it gives a reply, send that and run nothing: the
/// last stop had more than one cause, or GDB has jumped to the breakpoint that it was at.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_resume(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    pc: u64,
    is_step: bool,
    reply: Option<&mut MaybeUninit<bw_gdb_reply>>,
) -> bw_status {
    let resume = if is_step { Resume::Step } else { Resume::Continue };
    before_run(gdb, breakpoints, pc, resume, reply)
}

/// The same as `bw_gdb_resume`, for `bc` or `bs`, which run backwards.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_reverse(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    pc: u64,
    is_step: bool,
    reply: Option<&mut MaybeUninit<bw_gdb_reply>>,
) -> bw_status {
    let resume = if is_step { Resume::ReverseStep } else { Resume::ReverseContinue };
    before_run(gdb, breakpoints, pc, resume, reply)
}

fn before_run(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    pc: u64,
    resume: Resume,
    reply: Option<&mut MaybeUninit<bw_gdb_reply>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        store(reply, || Ok(required(gdb)?.reply(|agent| agent.resume(set, pc, resume))))
    })
}

/// With several cores, call this whenever one gets its turn, and then `bw_gdb_resume`. The calls that
/// follow are about that core, and their replies name it. `thread` is GDB's number for it, from 1.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_select(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    thread: usize,
) -> bw_status {
    with_set(breakpoints, |set| {
        let thread = NonZeroUsize::new(thread)
            .ok_or_else(|| Failure::new(BW_ERROR_ARGUMENT, "threads are numbered from 1"))?;
        required(gdb).map(|gdb| gdb.0.borrow_mut().select(set, thread))
    })
}

/// Call this once when the set has said to stop, and its instruction has finished if an access did.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_stopped(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    pc: u64,
    reply: Option<&mut MaybeUninit<bw_gdb_reply>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        store(reply, || Ok(required(gdb)?.reply(|agent| Some(agent.stopped(set, pc)))))
    })
}

/// Call this when a step has ended and the set has not said to stop.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_stepped(
    gdb: Option<&bw_gdb>,
    pc: u64,
    reply: Option<&mut MaybeUninit<bw_gdb_reply>>,
) -> bw_status {
    guard(|| store(reply, || Ok(required(gdb)?.reply(|agent| Some(agent.stepped(pc))))))
}

/// Call this for Ctrl-C. If the emulator has stopped already, the reply is empty, and
/// `bw_gdb_resume` gives the stop instead.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_interrupted(
    gdb: Option<&bw_gdb>,
    pc: u64,
    reply: Option<&mut MaybeUninit<bw_gdb_reply>>,
) -> bw_status {
    guard(|| store(reply, || Ok(required(gdb)?.reply(|agent| agent.interrupted(pc)))))
}

/// Call this when you send a stop reply of your own: to the `?` with which GDB starts, for a fault, or
/// at the end of a recording. Otherwise a step that follows can run past a conditional breakpoint.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_halted(gdb: Option<&bw_gdb>) -> bw_status {
    guard(|| required(gdb).map(|gdb| gdb.0.borrow_mut().halted()))
}

/// Carries out a `monitor` command, which is the text of a `qRcmd` packet once it is decoded.
/// `show` is called once with the answer, which may be an error in the command.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_monitor(
    gdb: Option<&bw_gdb>,
    breakpoints: Set,
    command: Text,
    show: bw_name_visitor,
    user: User,
) -> bw_status {
    let mut answer = String::new();
    let status = with_set(breakpoints, |set| {
        required(show)?;
        answer = required(gdb)?.0.borrow_mut().monitor(set, command.get()?);
        Ok(())
    });
    if let (BW_OK, Some(show)) = (status, show) {
        show(c_string(&answer).as_ptr(), user);
    }
    status
}

/// Makes the set's log lines go to GDB's console, in place of any logger.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_capture_log(gdb: Option<&bw_gdb>, breakpoints: Set) -> bw_status {
    with_set(breakpoints, |set| required(gdb).map(|gdb| set.set_logger(gdb.0.borrow().logger())))
}

/// Takes the text for GDB's console, and calls `show` with it if there is any: log lines, and the
/// reason for a stop that is not GDB's. Send it in `O` packets while running, and before a stop reply.
///
/// A log point can write far faster than GDB reads. So wait until the socket has taken each packet:
/// a write that does not block loses lines.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_take_console(
    gdb: Option<&bw_gdb>,
    show: bw_name_visitor,
    user: User,
) -> bw_status {
    guard(|| {
        let show = required(show)?;
        let text = required(gdb)?.0.borrow_mut().take_console();
        if !text.is_empty() {
            show(c_string(&text).as_ptr(), user);
        }
        Ok(())
    })
}

/// Whether a breakpoint of the set is GDB's. Leave those out of your own lists and files.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_owns(
    gdb: Option<&bw_gdb>,
    id: bw_id,
    result: Option<&mut MaybeUninit<bool>>,
) -> bw_status {
    guard(|| store(result, || Ok(required(gdb)?.0.borrow().owns(id.into()))))
}

/// Takes GDB's breakpoints out of the set, for when it has gone. The others stay.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_disconnect(gdb: Option<&bw_gdb>, breakpoints: Set) -> bw_status {
    with_set(breakpoints, |set| required(gdb).map(|gdb| gdb.0.borrow_mut().disconnect(set)))
}

/// Frees it. Its breakpoints stay in the set, unless `bw_gdb_disconnect` has been called.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gdb_free(gdb: Option<Box<bw_gdb>>) {
    drop(gdb);
}
