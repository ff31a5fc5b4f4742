//! How a source is compiled.

use std::fmt;
use std::sync::Arc;

use crate::lang::Reader;
use crate::store::Registry;
use crate::thresholds::Thresholds;
use crate::{Labels, Language, SpaceId, Type};

/// What runs an expression. Both give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Native code from Cranelift.
    Jit,
    /// A portable interpreter, which needs no executable memory.
    Interpreter,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Jit => "jit",
            Self::Interpreter => "interp",
        })
    }
}

/// Settings for compiling. The defaults are the main language, no labels, and the JIT where it
/// can run.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) reader: Reader,
    pub(crate) backend: Option<Backend>,
    pub(crate) labels: Labels,
    /// Those that the source was written for. One that has gone must not be taken for a variable.
    pub(crate) former_labels: Labels,
    pub(crate) variables: Vec<(String, Type)>,
    /// That of the accesses which a breakpoint sees.
    pub(crate) space: SpaceId,
    /// The variables of the set that these are for.
    pub(crate) store: Option<Arc<Registry>>,
    pub(crate) is_address: bool,
    pub(crate) skips_passes: bool,
    /// Whether expressions run on the reference interpreter, instead of the fast one.
    pub(crate) uses_reference: bool,
    /// The host never reports an event again after a stop, so a set need not watch for that.
    pub(crate) host_skips_repeats: bool,
    pub(crate) thresholds: Thresholds,
    #[cfg(has_jit)]
    pub(crate) tuning: breakwhen_jit::Tuning,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The language of the source.
    pub fn language(self, language: Language) -> Self {
        Self { reader: language.into(), ..self }
    }

    /// Insists on a backend. If that is the JIT and it cannot run, compiling fails instead of
    /// falling back to the interpreter.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// The labels that the source may name.
    pub fn labels(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }

    /// Supplies a variable that the program may use without declaring it. If the program does
    /// declare it, that declaration stands. In 6K and NCT the name alone decides the type.
    pub fn variable(mut self, name: impl Into<String>, ty: Type) -> Self {
        self.variables.push((name.into(), ty));
        self
    }

    /// Requires the result to be an address, as for a Go To box: a `bool` or a float is an error.
    pub fn address(self, is_address: bool) -> Self {
        Self { is_address, ..self }
    }

    /// Whether the optimisation passes run, as they do by default. They change no result.
    pub fn passes(self, enabled: bool) -> Self {
        Self { skips_passes: !enabled, ..self }
    }
}
