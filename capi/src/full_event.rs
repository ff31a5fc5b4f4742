//! An event with all that it can carry.

use breakwhen::{Data, Event, EventKind, unstable};

use crate::error::Failure;
use crate::machine::{bw_space, to_space};
use crate::values::{bw_data_type, bw_event_kind, to_data_type, to_kind};

/// Bits that say more about an event.
pub type bw_event_flags = u32;
/// The read is that of an instruction: the value of the name `fetch`.
pub const BW_EVENT_FETCH: bw_event_flags = 1;
/// The event has a `pc`.
pub const BW_EVENT_HAS_PC: bw_event_flags = 2;
/// The write has no `old`, so that is read from the machine's memory, as it is for `bw_on_write`.
pub const BW_EVENT_LACKS_OLD: bw_event_flags = 128;

/// An event with all that it can carry. Start from zeros, and set what you know. Members that do
/// not apply to its kind are ignored: an execute event has only a kind.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_full_event {
    /// What happened.
    pub kind: bw_event_kind,
    /// Any of the `BW_EVENT_` flags. A hit never has `BW_EVENT_LACKS_OLD`.
    pub flags: bw_event_flags,
    /// The address space of an access.
    pub space: bw_space,
    /// The type of its data.
    pub data_type: bw_data_type,
    /// Its address.
    pub address: u64,
    /// Its data, of which only the bits of the type count. In a hit it is extended as that type is.
    pub value: i64,
    /// The data that a write replaces, taken in the same way.
    pub old: i64,
    /// The address of the instruction, for a host whose program counter has moved on by the time of
    /// an access or an exception. It counts only with `BW_EVENT_HAS_PC`.
    pub pc: u64,
    /// The code of an exception.
    pub code: u32,
}

impl From<Event> for bw_full_event {
    fn from(event: Event) -> Self {
        let flag_if = |is_set, flag| if is_set { flag } else { 0 };
        Self {
            kind: event.kind() as u32,
            flags: flag_if(event.is_fetch(), BW_EVENT_FETCH)
                | flag_if(event.pc().is_some(), BW_EVENT_HAS_PC),
            space: unstable::number_of_space(event.space()).into(),
            data_type: event.data_type() as u32,
            address: event.address(),
            value: event.value(),
            old: event.old(),
            pc: event.pc().unwrap_or(0),
            code: event.code(),
        }
    }
}

impl bw_full_event {
    /// The event, on a machine with so many `named` spaces.
    pub(crate) fn get(&self, named: usize) -> Result<Event, Failure> {
        let event = match to_kind(self.kind)? {
            EventKind::Execute => return Ok(Event::EXECUTE),
            EventKind::Exception => Event::exception(self.code),
            kind => {
                let ty = to_data_type(self.data_type)?;
                let access = Event::read(self.address, Data::new(ty, self.value as u64))
                    .with_kind(kind)
                    .with_fetch(self.flags & BW_EVENT_FETCH != 0)
                    .in_space(to_space(self.space, named)?);
                if self.flags & BW_EVENT_LACKS_OLD == 0 {
                    access.with_old(self.old)
                } else {
                    access
                }
            }
        };
        if self.flags & !(BW_EVENT_FETCH | BW_EVENT_HAS_PC | BW_EVENT_LACKS_OLD) != 0 {
            return Err(Failure::invalid("there is no such flag of an event"));
        }
        Ok(if self.flags & BW_EVENT_HAS_PC != 0 { event.with_pc(self.pc) } else { event })
    }
}
