//! What this program has in common with those in `emulators/`, which compile this folder as a
//! module of their own. So it may use nothing else of this crate.

pub(crate) mod commands;
pub(crate) mod failure;
pub(crate) mod files;
pub(crate) mod lines;
pub(crate) mod number;
pub(crate) mod output;
pub(crate) mod summary;
pub(crate) mod warnings;
