//! The sizes past which breakwhen gives an error of kind [`Limit`](crate::ErrorKind::Limit).

/// The longest source or log template, in bytes.
pub const SOURCE_BYTES: usize = 1 << 20;

/// The deepest nesting of brackets or of conditional statements, and the longest run of prefix operators.
/// A flat chain such as `a || b || c` is not nesting.
pub const NESTING: usize = 256;

/// The most terms in a [formula](crate::formula), counting each as often as it has to be evaluated
/// anew. A source of the greatest length has about as many.
pub const TERMS: usize = 1 << 19;

/// The most breakpoints in one set.
pub const BREAKPOINTS: usize = 100_000;

/// The most named address spaces of one machine.
pub const SPACES: usize = 32;

/// The widest field in a log template.
pub const FIELD_WIDTH: usize = 64;

/// The most warnings that one source gets. Any more are left out, which is no error.
pub const WARNINGS: usize = 32;

/// The most entries of one table, which is twice those of a 24-bit address space. One that is 0 does not count.
pub const TABLE_ENTRIES: usize = 1 << 25;

/// The most entries of all the tables of one set.
pub const ALL_TABLE_ENTRIES: usize = 1 << 27;

/// The most keys of a table.
pub const TABLE_KEYS: usize = 4;

/// The most tables of one set.
pub const TABLES: usize = 256;

/// The longest name of a variable or a table.
pub const NAME_BYTES: usize = 64;

/// The longest text that memory is compared with, and the most that a template shows of one.
pub const TEXT_BYTES: usize = 256;
