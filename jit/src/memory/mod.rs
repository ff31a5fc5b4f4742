//! Executable memory. A page is writable and then executable, and never both.

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod pooled;
#[cfg(any(test, not(all(target_os = "linux", target_arch = "x86_64"))))]
mod portable;

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) use pooled::Pages;
#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
pub(crate) use portable::Pages;
