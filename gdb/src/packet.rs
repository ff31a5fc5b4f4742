//! Parses the packets `Z` and `z`.

use std::fmt;

use crate::{Stop, WatchKind};

/// Why a `Z` or `z` packet was refused. Nothing has changed then.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PacketError {
    /// It does not follow the protocol. Reply with an error.
    Malformed,
    /// Its type is not one of 0 to 4. The protocol's reply is an empty packet.
    UnknownType,
    /// The set cannot take it even with no condition, for example because it is full.
    Refused(breakwhen::Error),
}

impl fmt::Display for PacketError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed => f.write_str("the breakpoint packet is malformed"),
            Self::UnknownType => f.write_str("the type of breakpoint is not one of 0 to 4"),
            Self::Refused(error) => write!(f, "cannot insert the breakpoint: {error}"),
        }
    }
}

impl std::error::Error for PacketError {}

/// What a packet is about. GDB has at most one of each inserted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Point {
    Software(u64),
    Hardware(u64),
    Watch { kind: WatchKind, first: u64, last: u64 },
}

impl Point {
    pub(crate) fn address(self) -> u64 {
        match self {
            Self::Software(address) | Self::Hardware(address) => address,
            Self::Watch { first, .. } => first,
        }
    }

    /// The stop at its address.
    pub(crate) fn stop(self) -> Stop {
        match self {
            Self::Software(_) => Stop::Software,
            Self::Hardware(_) => Stop::Hardware,
            Self::Watch { kind, first, .. } => Stop::Watch { kind, address: first },
        }
    }
}

/// All that a `Z` packet asks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Request {
    pub(crate) point: Point,
    /// Their bytecode. With none, it always stops.
    pub(crate) conditions: Vec<Vec<u8>>,
    /// Commands are not run, but they change how GDB resumes.
    pub(crate) has_commands: bool,
}

pub(crate) enum Packet {
    Insert(Request),
    Remove(Point),
}

impl Packet {
    pub(crate) fn point(&self) -> Point {
        match *self {
            Self::Insert(Request { point, .. }) | Self::Remove(point) => point,
        }
    }

    pub(crate) fn parse(text: &[u8]) -> Result<Self, PacketError> {
        let mut reader = Reader(text);
        let is_insertion = reader.skip(b"Z");
        if !is_insertion {
            reader.expect(b"z")?;
        }
        let point = reader.point()?;
        let packet = if is_insertion {
            let conditions = reader.programs()?;
            let has_commands = reader.commands()?;
            Self::Insert(Request { point, conditions, has_commands })
        } else {
            Self::Remove(point)
        };
        if reader.0.is_empty() { Ok(packet) } else { Err(PacketError::Malformed) }
    }
}

/// Holds what is left of a packet.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn point(&mut self) -> Result<Point, PacketError> {
        let number = self.number()?;
        self.expect(b",")?;
        let address = self.number()?;
        self.expect(b",")?;
        let length = self.number()?;
        let kind = match number {
            0 => return Ok(Point::Software(address)),
            1 => return Ok(Point::Hardware(address)),
            2 => WatchKind::Write,
            3 => WatchKind::Read,
            4 => WatchKind::Access,
            _ => return Err(PacketError::UnknownType),
        };
        let last = length.checked_sub(1).and_then(|rest| address.checked_add(rest));
        Ok(Point::Watch { kind, first: address, last: last.ok_or(PacketError::Malformed)? })
    }

    /// GDB puts nothing between two programs, and other clients put a semicolon.
    fn programs(&mut self) -> Result<Vec<Vec<u8>>, PacketError> {
        let mut programs = vec![];
        while self.skip(b";X") || self.skip(b"X") {
            let length = self.number()?;
            self.expect(b",")?;
            // GDB can send a condition that it has freed, with a negative length and no bytes.
            let is_negative = u32::try_from(length).is_ok_and(|bits| bits.cast_signed() < 0);
            let length = if is_negative { 0 } else { length };
            programs.push((0..length).map(|_| self.byte()).collect::<Result<_, _>>()?);
        }
        Ok(programs)
    }

    /// Passes over the commands, and returns whether there were any.
    fn commands(&mut self) -> Result<bool, PacketError> {
        if !self.skip(b";cmds:") {
            return Ok(false);
        }
        self.number()?;
        self.expect(b",")?;
        Ok(!self.programs()?.is_empty())
    }

    fn number(&mut self) -> Result<u64, PacketError> {
        let mut number = u64::from(self.digit().ok_or(PacketError::Malformed)?);
        while let Some(digit) = self.digit() {
            number = number.checked_mul(16).ok_or(PacketError::Malformed)? + u64::from(digit);
        }
        Ok(number)
    }

    fn byte(&mut self) -> Result<u8, PacketError> {
        let (high, low) = self.digit().zip(self.digit()).ok_or(PacketError::Malformed)?;
        Ok(high << 4 | low)
    }

    fn digit(&mut self) -> Option<u8> {
        let (&first, rest) = self.0.split_first()?;
        let digit = char::from(first).to_digit(16)?;
        self.0 = rest;
        Some(digit as u8)
    }

    fn skip(&mut self, text: &[u8]) -> bool {
        self.0.strip_prefix(text).map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, text: &[u8]) -> Result<(), PacketError> {
        if self.skip(text) { Ok(()) } else { Err(PacketError::Malformed) }
    }
}
