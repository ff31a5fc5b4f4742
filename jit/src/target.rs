//! Sets Cranelift up for the host. Each configuration is built once and shared.

use std::sync::OnceLock;

use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::{Architecture, Endianness, Triple};

use crate::Error;

/// Choices that change the code but never its results. Tests and fuzzing vary them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Whether Cranelift optimises.
    pub optimize: bool,
    /// Whether to use the host CPU's extensions, or only its architecture's baseline.
    pub native_features: bool,
    /// Whether Cranelift checks its input and each of its passes.
    pub verify: bool,
    /// The most IR instructions in one native function. A longer function is cut into pieces,
    /// which keeps compile time linear and every stack frame small.
    pub piece_size: usize,
    /// A read at a computed address has code for each region of its map. A function that would have
    /// that for more than this many regions in all calls compiled subroutines instead.
    pub inline_regions: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            optimize: true,
            native_features: true,
            verify: false,
            piece_size: 768,
            inline_regions: 64,
        }
    }
}

pub(crate) struct Target {
    pub(crate) isa: OwnedTargetIsa,
    pub(crate) call_conv: CallConv,
    /// Without instructions for rounding, Cranelift would emit calls that nothing resolves.
    pub(crate) can_round: bool,
}

impl Target {
    pub(crate) fn get(tuning: Tuning) -> Result<&'static Self, Error> {
        static TARGETS: [OnceLock<Result<Target, String>>; 8] = [const { OnceLock::new() }; 8];
        let index = usize::from(tuning.optimize)
            | usize::from(tuning.native_features) << 1
            | usize::from(tuning.verify) << 2;
        let target = TARGETS[index].get_or_init(|| Self::new(tuning));
        target.as_ref().map_err(|reason| Error::Unavailable(reason.clone()))
    }

    fn new(tuning: Tuning) -> Result<Self, String> {
        let host = Triple::host();
        let is_x86 = host.architecture == Architecture::X86_64;
        let returns_pairs_in_registers = is_x86
            || matches!(host.architecture, Architecture::Aarch64(_) | Architecture::Riscv64(_));
        if !returns_pairs_in_registers
            || host.endianness() != Ok(Endianness::Little)
            || usize::BITS != 64
        {
            return Err(format!("there is no backend for {host}"));
        }
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", if tuning.optimize { "speed" } else { "none" }),
            ("enable_verifier", if tuning.verify { "true" } else { "false" }),
            ("unwind_info", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let isa = cranelift_native::builder_with_options(tuning.native_features)?
            .finish(settings::Flags::new(flags))
            .map_err(|error| error.to_string())?;
        let has_sse41 = || {
            isa.isa_flags()
                .iter()
                .any(|flag| flag.name == "has_sse41" && flag.as_bool() == Some(true))
        };
        Ok(Self {
            call_conv: if is_x86 { CallConv::SystemV } else { isa.default_call_conv() },
            can_round: !is_x86 || has_sse41(),
            isa,
        })
    }
}
