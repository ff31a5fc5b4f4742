//! Why the emulator has stopped, and how it goes on.

mod hits;
mod resume;

pub use hits::Hit;
pub(crate) use hits::Hits;
pub(crate) use resume::Resume;
