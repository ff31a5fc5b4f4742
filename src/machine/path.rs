//! The `field!` macro, which works out a path one member at a time.
#![allow(unsafe_code)]

use breakwhen_ir::Location;

use super::{Field, Part};

/// Names a field of a state type, for a [`MachineBuilder`](crate::MachineBuilder).
///
/// The path may go through structs, tuples, boxes and references, but not through an enum, a union
/// or any other `Deref`. Use the macro where the field is visible: the [`Field`] it makes can be
/// passed anywhere, and [joined](Field::then) to others.
///
/// ```
/// use breakwhen::{Field, field};
///
/// struct Registers { a: u8 }
/// struct Cpu { registers: Box<Registers> }
///
/// let a: Field<Cpu, u8> = field!(Cpu, registers.a);
/// ```
///
/// A path with two tuple indices in a row, or one above 7, cannot have a pointer in it. Join its
/// parts instead.
#[macro_export]
macro_rules! field {
    ($state:ty, $($path:tt).+) => {
        $crate::field_steps!($state, [$($path)+] $($path)+)
    };
    ($state:ty, $($path:tt).+ [$($index:tt)*] $($rest:tt)*) => {
        ::core::compile_error!(::core::concat!(
            "`field!` takes no index. For an element of an array, write `field!(",
            ::core::stringify!($state), ", ", ::core::stringify!($($path).+),
            ").element::<", ::core::stringify!($($index)*), ">()`. For one of a `Vec`, use a getter"
        ))
    };
}

/// The arms go through the path, to see that each of its tokens is one member. `0.1` is two.
#[doc(hidden)]
#[macro_export]
macro_rules! field_steps {
    ($state:ty, [$($member:tt)+]) => {{
        #[allow(unused_imports)]
        use $crate::unstable::NotPointer as _;
        let field = $crate::Field::<$state, $state>::whole();
        $(
            // By its path, because the host's own traits can supply a method of any name.
            let (outer, member) = $crate::Field::member_of(
                field.follow().follow().follow().not_pointer(),
                |outer| {
                    // Safe code cannot borrow a field of a union, or a misaligned one.
                    let _ = &outer.$member;
                    // A raw pointer does not coerce to what the field dereferences to.
                    &raw const outer.$member
                },
                // The compiler's error quotes this name.
                |use_a_getter_for_what_is_behind_an_rc_or_any_deref| {
                    // Naming a field borrows nothing, so this fails only if it calls `Deref`.
                    let borrowed = &mut *use_a_getter_for_what_is_behind_an_rc_or_any_deref;
                    let _ = use_a_getter_for_what_is_behind_an_rc_or_any_deref.$member;
                    ::core::hint::black_box(borrowed);
                },
            );
            // SAFETY: the checks above leave only a field of that very type, so nothing is read.
            let field = unsafe { member(outer, |outer| &raw const (*outer).$member) };
        )+
        field
    }};
    ($state:ty, $all:tt $member:ident $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 0 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 1 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 2 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 3 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 4 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 5 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 6 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, $all:tt 7 $($rest:tt)*) => { $crate::field_steps!($state, $all $($rest)*) };
    ($state:ty, [$($path:tt)+] $($rest:tt)+) => {{
        let offset = ::core::mem::offset_of!($state, $($path).+);
        let type_of = $crate::Field::<$state, _>::type_of(|state| {
            let _ = &state.$($path).+;
            &raw const state.$($path).+
        });
        // SAFETY: the compiler gave both the offset and the type, for the same path.
        unsafe { type_of(offset) }
    }};
}

/// Gives the address of a member from that of its owner.
type Project<T, U> = unsafe fn(*const T) -> *const U;
type Member<S, T, U> = unsafe fn(Field<S, T>, Project<T, U>) -> Field<S, U>;

#[doc(hidden)]
impl<S> Field<S, S> {
    pub fn whole() -> Self {
        Self::located(Some(Location::at(0)))
    }
}

#[doc(hidden)]
impl<S, T> Field<S, T> {
    pub fn type_of(_: fn(&S) -> *const T) -> unsafe fn(usize) -> Self {
        Self::from_offset
    }

    pub fn member_of<U>(self, _: fn(&T) -> *const U, _: fn(&mut T)) -> (Self, Member<S, T, U>) {
        (self, Self::member)
    }

    /// # Safety
    /// `project` must give the address of a `U` within its argument, without reading that.
    unsafe fn member<U>(self, project: Project<T, U>) -> Field<S, U> {
        // `offset_of!` needs the name of `T`, so measure in room for one. That is never touched.
        let mut room = Vec::<T>::new();
        if room.try_reserve_exact(1).is_err() {
            return Field::located(None);
        }
        // SAFETY: passed on to the caller.
        self.within(unsafe { project(room.as_ptr()) }.addr() - room.as_ptr().addr())
    }
}

/// What the macro's calls come to on a field that is no pointer, and so has no methods of its own
/// by these names.
pub trait NotPointer: Sized {
    /// Stays where it is.
    fn follow(self) -> Self {
        self
    }

    /// Goes on.
    fn not_pointer(self) -> Self {
        self
    }
}

impl<S, T> NotPointer for Field<S, T> {}

/// A path cannot go on from here. The pointer is to a type of unknown size, or the fourth in a row.
#[derive(Debug)]
pub struct PointerThatCannotBeFollowed;

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        #[doc(hidden)]
        impl<S, T> Field<S, $pointer> {
            pub fn follow(self) -> Field<S, T> {
                self.pointee()
            }
        }

        #[doc(hidden)]
        impl<S, T: ?Sized> Field<S, $pointer> {
            pub fn not_pointer(self) -> PointerThatCannotBeFollowed {
                PointerThatCannotBeFollowed
            }
        }
    )*};
}

pointers!(Box<T>, &T, &mut T, Part<T>);
