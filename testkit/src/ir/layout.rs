//! A host, and generated descriptions of it.

use std::cell::RefCell;
use std::mem::offset_of;

use breakwhen_ir::*;

use crate::dice::Dice;

#[derive(Debug)]
pub(super) struct Host {
    pub(super) words: [u64; 8],
    pub(super) inline: [u8; 40],
    /// The buffer's own pointer, and its length in elements of each size.
    pub(super) heap: *const u8,
    pub(super) lengths: [usize; 4],
    /// The same again, or negative for none.
    pub(super) short_lengths: [i16; 4],
    /// Leads back to the host itself.
    pub(super) this: *const Host,
    pub(super) buffer: Box<[u8]>,
    pub(super) calls: RefCell<Vec<u64>>,
}

fn recording() -> HostFn {
    HostFn::new(|host: &Host, argument| {
        host.calls.borrow_mut().push(argument);
        host.words[argument as usize % 8]
    })
}

fn refusing() -> PeekFn {
    HostFn::new(|host: &Host, (address, width): (u64, Width)| {
        host.calls.borrow_mut().extend([address, width.bits().into()]);
        (address % 5 != 4).then_some(host.words[address as usize % 8])
    })
}

/// A member of the host, perhaps by way of its pointer to itself.
fn location(dice: &mut Dice<'_>, offset: usize) -> Location {
    let round_trip = |at: Location, _| at.plus(offset_of!(Host, this)).follow().unwrap();
    (0..dice.pick(&[0, 0, 0, 1, 2])).fold(Location::at(0), round_trip).plus(offset)
}

fn backing(dice: &mut Dice<'_>) -> Backing {
    let masks = [u64::MAX, 15, 1, 0].map(Mirror::Mask);
    let mirror = if dice.one_in(5) { Mirror::Length } else { dice.pick(&masks) };
    let element = if dice.one_in(3) { dice.pick(Width::ALL) } else { Width::W8 };
    let (start, length) = match dice.below(5) {
        0 | 1 => {
            let (lengths, scalar) = dice.pick(&[
                (offset_of!(Host, lengths), Scalar::unsigned(Width::W64)),
                (offset_of!(Host, short_lengths), Scalar::signed(Width::W16)),
            ]);
            let place = Place {
                location: location(dice, lengths + scalar.width.bytes() * element as usize),
                scalar,
            };
            (location(dice, offset_of!(Host, heap)).follow().unwrap(), Length::Field(place))
        }
        2 | 3 => {
            let length = dice.pick(&[32, 37, 3, 1, 0]) / element.bytes();
            (location(dice, offset_of!(Host, inline)), Length::Fixed(length))
        }
        _ if dice.one_in(2) => return Backing::Peek(refusing()),
        _ => return Backing::Callback(recording()),
    };
    Backing::Buffer(Buffer { start, length, element, mirror })
}

fn bank(dice: &mut Dice<'_>) -> Bank {
    let index = dice.below(8);
    let (field, getter) = (FieldId::new(index), GetterId::new(index));
    let numbers = [BankNumber::Field(field), BankNumber::Getter(getter), BankNumber::InAddress];
    Bank { number: dice.pick(&numbers), size: dice.pick(&[8, 3, 16, 1 << 32]) }
}

fn map(dice: &mut Dice<'_>) -> MemoryMap {
    let address_mask = u64::MAX >> dice.pick(&[48, 56, 37, 32, 0]);
    let (mut regions, mut start) = (vec![], dice.pick(&[0, 0, 1, 8]));
    for _ in 0..dice.below(4) {
        let end =
            if dice.one_in(3) { address_mask } else { start + dice.pick(&[31, 0, 2, 36, 63]) };
        regions.push(Region {
            range: start..=end,
            origin: start.saturating_sub(dice.pick(&[0, 0, 1, 6])),
            bank: dice.one_in(3).then(|| bank(dice)),
            backing: backing(dice),
        });
        if end == address_mask {
            break;
        }
        start = end + 1 + dice.pick(&[0, 0, 3]);
    }
    let (alignment, order) =
        (dice.pick(Width::ALL), dice.pick(&[ByteOrder::Little, ByteOrder::Big]));
    MemoryMap { address_mask, alignment, order, regions }
}

pub(super) fn layout(dice: &mut Dice<'_>) -> Layout {
    let scalars =
        Width::ALL.iter().flat_map(|&width| [Scalar::unsigned(width), Scalar::signed(width)]);
    let fields = scalars.clone().enumerate().map(|(index, scalar)| Place {
        location: location(dice, offset_of!(Host, words) + 8 * index),
        scalar,
    });
    Layout {
        fields: fields.collect(),
        getters: scalars.map(|scalar| Getter { function: recording(), scalar }).collect(),
        memory: map(dice),
        spaces: (0..dice.below(2)).map(|_| map(dice)).collect(),
    }
}
