//! The part of a description that says what is at each address.

use std::ops::RangeInclusive;

use breakwhen_ir::{self as ir, Backing, Bank, BankNumber, Buffer, Length};

use super::{MachineBuilder, Space};
use crate::lang::vb::problem_with_name;
use crate::machine::{Banks, Leaf, NamedSpace, Window};
use crate::{ByteOrder, DataType, Input, Region, Scalar, Type, limits};

impl<S> MachineBuilder<S> {
    /// Maps a region at a range of addresses. Ranges must not overlap. What is unmapped reads as 0.
    /// Regions are tried in the order given.
    pub fn memory(self, range: RangeInclusive<u64>, region: impl Into<Region<S>>) -> Self {
        Self { main: self.main.memory(range, region), ..self }
    }

    /// Declares a range of addresses in which the machine switches banks.
    ///
    /// `bank` is the integer or the `bool` that says which is there now, and `banks` has them all side by side,
    /// from bank 0 on. Each is as long as the range, unless [`Region::bank_size`] says otherwise.
    /// Windows must not overlap each other. Where a [region](Self::memory) covers one, that
    /// answers the reads that name no bank.
    pub fn window<T: Scalar>(
        mut self,
        range: RangeInclusive<u64>,
        bank: impl Into<Input<S, T>>,
        banks: impl Into<Region<S>>,
    ) -> Self {
        // A `usize` here gives users no 64-bit name.
        let was_wide = self.is_wide;
        let leaf = self.leaf(&format!("bank at {:#x}", range.start()), bank.into());
        self.is_wide = was_wide;
        let number = match leaf {
            Leaf::Field(field) => BankNumber::Field(field),
            Leaf::Getter(getter) => BankNumber::Getter(getter),
        };
        let is_number = T::TYPE.as_integer().is_some() || T::TYPE == Type::Bool;
        let is_number =
            is_number.then_some(()).ok_or("the number of its bank must be an integer or a `bool`");
        let banks @ Region { shows_any_part, .. } = banks.into();
        match is_number.and_then(|()| window_region(&range, number, banks)) {
            Ok(region) => self.windows.push(Window { range, bank: leaf, region, shows_any_part }),
            Err(problem) => self.reject(format!("the window {range:#x?}: {problem}")),
        }
        self
    }

    /// Gives the bytes that no region or window has, as [`Region::callback`] would. So a host can
    /// hand over its own peek function, and map buffers above that for speed.
    pub fn fallback(self, read: impl Fn(&S, u64) -> u8 + Send + Sync + 'static) -> Self {
        Self { main: self.main.fallback(read), ..self }
    }

    /// Adds an address space besides the CPU's own.
    pub fn space(mut self, space: Space<S>) -> Self {
        self.spaces.push(space);
        self
    }

    /// The width of the address bus, at which addresses wrap. The default is the least of 16, 32
    /// and 64 that holds every region and the program counter.
    pub fn address_bits(mut self, bits: u32) -> Self {
        match bits {
            1..=64 => self.main.address_bits = Some(bits),
            _ => self.reject("an address has from 1 to 64 bits"),
        }
        self
    }

    /// The order of the bytes in memory. The default is little-endian.
    pub fn byte_order(self, order: ByteOrder) -> Self {
        Self { main: self.main.byte_order(order), ..self }
    }

    /// Makes a read ignore the address bits below its own size or `bytes`, whichever is less.
    /// The default is 1: reads start at any address.
    pub fn alignment(self, bytes: usize) -> Self {
        Self { main: self.main.alignment(bytes), ..self }
    }

    /// What `[address]` reads when no type stands before it. The default is an unsigned byte.
    pub fn default_read(self, default_read: DataType) -> Self {
        Self { main: self.main.default_read(default_read), ..self }
    }

    /// Says that every read and write in the CPU's space has data of this type, as on an 8-bit
    /// bus. Only warnings use this: a watch for `value == 300` then gets one.
    pub fn access_type(self, access_type: DataType) -> Self {
        Self { access_type: Some(access_type), ..self }
    }

    /// Puts every map into the layout.
    pub(super) fn lay_out_memory(&mut self) -> Result<(Vec<NamedSpace>, Option<Banks>), String> {
        let windows = std::mem::take(&mut self.windows);
        let mut banked: Vec<_> = windows.iter().map(|window| window.region.clone()).collect();
        let bits = self.main.address_bits.unwrap_or_else(|| self.fitting_bits(&windows));
        self.layout.memory = self.main.map(&[&self.main.regions, &banked], bits, None)?;
        let spaces = self.lay_out_spaces()?;
        self.expose_lengths(&banked);
        if windows.is_empty() {
            return Ok((spaces, None));
        }
        if bits > 32 {
            return Err("a machine with windows has addresses of up to 32 bits".into());
        }
        for bank in banked.iter_mut().flat_map(|region| &mut region.bank) {
            bank.number = BankNumber::InAddress;
        }
        self.layout.spaces.push(self.main.map(&[&banked, &self.main.regions], bits, None)?);
        Ok((spaces, Some(Banks { windows, space: ir::SpaceId::new(self.layout.spaces.len()) })))
    }

    fn lay_out_spaces(&mut self) -> Result<Vec<NamedSpace>, String> {
        if self.spaces.len() > limits::SPACES {
            return Err(format!("a machine has at most {} named spaces", limits::SPACES));
        }
        let mut named: Vec<NamedSpace> = vec![];
        for space in &self.spaces {
            let name = &space.name;
            let is_taken = named.iter().any(|other| other.name.eq_ignore_ascii_case(name));
            if let Some(problem) =
                is_taken.then_some("is defined twice").or(problem_with_name(name))
            {
                return Err(format!("the space `{name}` {problem}"));
            }
            let map =
                space.map(&[&space.regions], space.address_bits.unwrap_or(0), self.main.order);
            self.layout
                .spaces
                .push(map.map_err(|problem| format!("in the space `{name}`: {problem}"))?);
            named.push(NamedSpace { name: name.clone(), default_read: space.default_read });
        }
        Ok(named)
    }

    /// A watch on the mirrors of a buffer may have to read its length, and so may an exact read.
    fn expose_lengths(&mut self, banked: &[ir::Region]) {
        let maps = self.layout.spaces.iter().chain([&self.layout.memory]);
        let lengths = maps.flat_map(|map| &map.regions).chain(banked).filter_map(|region| {
            match region.backing {
                Backing::Buffer(Buffer { length: Length::Field(place), .. }) => Some(place),
                _ => None,
            }
        });
        self.layout.fields.extend(lengths);
    }

    fn fitting_bits(&self, windows: &[Window]) -> u32 {
        let regions = self.main.regions.iter().map(|region| &region.range);
        let ends =
            regions.chain(windows.iter().map(|window| &window.range)).map(|range| *range.end());
        let counter = self.program_counter.and_then(|pc| match pc {
            Leaf::Field(field) => self.layout.fields.get(field.index()).map(|place| place.scalar),
            Leaf::Getter(_) => Some(pc.scalar(&self.layout)),
        });
        let last = ends.chain(counter.map(|scalar| scalar.width.mask())).max().unwrap_or(0);
        (u64::BITS - last.leading_zeros()).next_power_of_two().max(16)
    }
}

fn window_region<S>(
    range: &RangeInclusive<u64>,
    number: BankNumber,
    banks: Region<S>,
) -> Result<ir::Region, &'static str> {
    let (first, last) = (*range.start(), *range.end());
    if first > last || last > u32::MAX.into() {
        return Err("it must have some addresses, of up to 32 bits");
    }
    let (origin, size) = match banks.bank_size {
        None => (first, last - first + 1),
        Some(size @ 1..=0x1_0000_0000) if first / size == last / size => {
            (first - first % size, size)
        }
        Some(_) => return Err("it must lie within one multiple of its bank size"),
    };
    Ok(ir::Region {
        range: range.clone(),
        origin,
        bank: Some(Bank { number, size }),
        backing: banks.backing?,
    })
}
