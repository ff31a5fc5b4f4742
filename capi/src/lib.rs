//! The C API of breakwhen. `include/breakwhen.h` is generated from these declarations, and is
//! their documentation.
//!
//! Every pointer that C passes arrives as an `Option` of a reference or a box, or as one of the
//! wrappers in `ffi`, so a null is always seen and the functions themselves are safe code. The
//! other modules allow `unsafe` only because `no_mangle` counts as such.
#![allow(non_camel_case_types)]

pub mod breakpoint;
pub mod breakpoints;
pub mod builder;
pub mod condition;
pub mod error;
pub mod events;
pub mod expression;
pub mod ffi;
pub mod formula;
pub mod full_event;
pub mod gate;
pub mod gdb;
pub mod hits;
pub mod labels;
pub mod listing;
pub mod machine;
pub mod options;
pub mod queries;
pub mod saved;
pub mod settings;
pub mod store;
pub mod values;
pub mod version;
pub mod warnings;
