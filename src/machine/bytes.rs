//! The types whose contents can be emulated memory.
#![allow(unsafe_code)]

use breakwhen_ir::{Buffer, Length, Location, Mirror, Place, Scalar, Width};

/// A type whose contents can be a [`Region`](crate::Region) of memory: an array, a `Vec`, or a `Box`
/// of or a reference to an array or a slice. Its elements may be `u8`, `u16`, `u32` or `u64`.
///
/// A wider element is one of the machine's own words, so its bytes appear in the machine's order.
#[diagnostic::on_unimplemented(
    message = "compiled code cannot read a `{Self}` as memory",
    label = "this must be an array, a `Vec` or a slice of `u8`, `u16`, `u32` or `u64`",
    note = "for anything else, write `Region::callback(|state: &State, address| ...)`"
)]
pub trait Bytes: sealed::Bytes {}

/// Compiled code trusts these, so only this module implements them.
pub(super) mod sealed {
    use super::*;

    pub trait Bytes {
        /// Where the bytes are, for a field at this location.
        fn locate(at: Location) -> Option<Buffer>;
    }

    pub trait Element: Copy + Default {
        const WIDTH: Width;
    }
}

use sealed::Element;

macro_rules! elements {
    ($($rust:ty => $width:ident),*) => {$(
        impl Element for $rust {
            const WIDTH: Width = Width::$width;
        }
    )*};
}

elements!(u8 => W8, u16 => W16, u32 => W32, u64 => W64);

fn buffer<E: Element>(start: Location, length: Length) -> Buffer {
    Buffer { start, length, element: E::WIDTH, mirror: Mirror::Mask(u64::MAX) }
}

macro_rules! arrays {
    ($($rust:ty => $start:expr;)*) => {$(
        impl<E: Element, const N: usize> Bytes for $rust {}
        impl<E: Element, const N: usize> sealed::Bytes for $rust {
            fn locate(at: Location) -> Option<Buffer> {
                Some(buffer::<E>($start(at)?, Length::Fixed(N)))
            }
        }
    )*};
}

arrays! {
    [E; N] => Some;
    Box<[E; N]> => Location::follow;
    &[E; N] => Location::follow;
    &mut [E; N] => Location::follow;
}

/// Rust does not say in which order a `Vec` or a slice keeps its words, only that every value of
/// one type keeps them alike. So look at a sample whose pointer, length and capacity all differ.
macro_rules! slices {
    ($($rust:ty, $words:literal, $sample:expr;)*) => {$(
        impl<E: Element> Bytes for $rust {}
        impl<E: Element> sealed::Bytes for $rust {
            fn locate(at: Location) -> Option<Buffer> {
                const { assert!(size_of::<Self>() == size_of::<[usize; $words]>()) };
                let sample: Self = $sample;
                // SAFETY: the sample is this many words, and each is a pointer or a count.
                let words: [usize; $words] = unsafe { std::mem::transmute_copy(&sample) };
                let find = |wanted: usize| {
                    let mut matches = (0..$words).filter(|&index| words[index] == wanted);
                    let index = matches.next().filter(|_| matches.next().is_none())?;
                    Some(at.plus(index * size_of::<usize>()))
                };
                let scalar = Scalar::unsigned(if usize::BITS == 64 { Width::W64 } else { Width::W32 });
                let length = Length::Field(Place { location: find(sample.len())?, scalar });
                Some(buffer::<E>(find(sample.as_ptr().addr())?.follow()?, length))
            }
        }
    )*};
}

slices! {
    Vec<E>, 3, { let mut sample = vec![E::default(); 7]; sample.truncate(3); sample };
    Box<[E]>, 2, Box::new([E::default(); 3]);
    &[E], 2, &[];
    &mut [E], 2, &mut [];
}
