//! The version of the library.
#![allow(unsafe_code)]

use std::ffi::{CString, c_char};
use std::sync::LazyLock;

use crate::ffi::c_string;

/// The version of the library that is running, such as `0.1.2`. The string lasts for ever.
#[unsafe(no_mangle)]
pub extern "C" fn bw_version() -> *const c_char {
    static VERSION: LazyLock<CString> = LazyLock::new(|| c_string(breakwhen::VERSION));
    VERSION.as_ptr()
}
