//! Settings for compiling.
#![allow(unsafe_code)]

use std::ffi::c_char;

use breakwhen::{Backend, Language, Options};

use crate::error::{Failure, bw_status, guard, required};
use crate::ffi::{Text, User};
use crate::labels::bw_labels;
use crate::values::{bw_type, numbered, to_type};

/// The language of a source.
pub type bw_language = u32;
/// The main language.
pub const BW_VB: bw_language = 0;
/// Parker 6K.
pub const BW_6K: bw_language = 1;
/// Crestron SIMPL+.
pub const BW_SIMPL: bw_language = 2;
/// NCT custom macros.
pub const BW_NCT: bw_language = 3;
/// ugBASIC.
pub const BW_UGBASIC: bw_language = 4;

pub(crate) fn to_language(language: bw_language) -> Result<Language, Failure> {
    numbered(Language::ALL, language, "language")
}

pub(crate) fn from_language(language: Language) -> bw_language {
    let position = Language::ALL.iter().position(|&listed| listed == language);
    position.expect("every language has a number") as bw_language
}

/// What runs an expression.
pub type bw_backend = u32;
/// Native code.
pub const BW_JIT: bw_backend = 0;
/// A portable interpreter, which needs no executable memory.
pub const BW_INTERPRETER: bw_backend = 1;

pub(crate) fn from_backend(backend: Backend) -> bw_backend {
    if backend == Backend::Jit { BW_JIT } else { BW_INTERPRETER }
}

/// Settings for compiling. Wherever a function takes these, null means the defaults: the main
/// language, no labels, and the JIT where it can run.
pub struct bw_options(Options);

/// Receives a string that lasts only for the call.
pub type bw_name_visitor = Option<extern "C" fn(name: *const c_char, user: User)>;

pub(crate) fn or_default(options: Option<&bw_options>) -> Options {
    options.map_or_else(Options::new, |options| options.0.clone())
}

fn change(
    options: Option<&mut bw_options>,
    change: impl FnOnce(Options) -> Result<Options, Failure>,
) -> bw_status {
    guard(|| {
        let options = required(options)?;
        change(options.0.clone()).map(|changed| options.0 = changed)
    })
}

/// The default settings.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_new() -> Box<bw_options> {
    Box::new(bw_options(Options::new()))
}

/// Chooses the language.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_language(
    options: Option<&mut bw_options>,
    language: bw_language,
) -> bw_status {
    change(options, |options| Ok(options.language(to_language(language)?)))
}

/// Insists on a backend. If that is the JIT and it cannot run, compiling fails.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_backend(
    options: Option<&mut bw_options>,
    backend: bw_backend,
) -> bw_status {
    change(options, |options| match backend {
        BW_JIT => Ok(options.backend(Backend::Jit)),
        BW_INTERPRETER => Ok(options.backend(Backend::Interpreter)),
        _ => Err(Failure::invalid("there is no such backend")),
    })
}

/// Takes a copy of the labels that a source may name.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_labels(
    options: Option<&mut bw_options>,
    labels: Option<&bw_labels>,
) -> bw_status {
    change(options, |options| Ok(options.labels(required(labels)?.0.clone())))
}

/// Supplies a variable that a program may use without declaring it.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_variable(
    options: Option<&mut bw_options>,
    name: Text,
    r#type: bw_type,
) -> bw_status {
    change(options, |options| Ok(options.variable(name.get()?, to_type(r#type)?)))
}

/// Requires the result to be an address, as for a Go To box.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_address(
    options: Option<&mut bw_options>,
    is_address: bool,
) -> bw_status {
    change(options, |options| Ok(options.address(is_address)))
}

/// Frees settings.
#[unsafe(no_mangle)]
pub extern "C" fn bw_options_free(options: Option<Box<bw_options>>) {
    drop(options);
}
