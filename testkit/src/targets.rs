//! The fuzz targets, and the inputs that each starts from.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::dice::Dice;
use crate::{bytes, gdb, ir, sets, source};

/// A fuzzer's own first inputs are a few bytes long, which makes a generator take its first choice
/// at every step. So it is given this many long ones.
const SEEDS: u64 = 128;
/// As long as `fuzz/run` lets an input be.
const LENGTH: usize = 1024;

/// One kind of check, as `docs/testing.md` lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is the target of that name")]
pub enum Target {
    Source,
    Ir,
    Interp,
    Bytes,
    Sets,
    Gdb,
}

impl Target {
    /// Every target.
    pub const ALL: [Self; 6] =
        [Self::Source, Self::Ir, Self::Interp, Self::Bytes, Self::Sets, Self::Gdb];

    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Turns bytes into a case, and panics on a mismatch.
    pub fn check(self, input: &[u8]) {
        match self {
            Self::Source => source::check(input),
            Self::Ir => ir::check(input),
            Self::Interp => ir::check_without_jit(input),
            Self::Bytes => bytes::check(input),
            Self::Sets => sets::check(input),
            Self::Gdb => gdb::check(input),
        }
    }

    /// Inputs that are the same at every run.
    pub fn seeds(self) -> impl Iterator<Item = Vec<u8>> {
        (0..SEEDS).map(move |seed| {
            let mut random = vec![0; LENGTH];
            fastrand::Rng::with_seed(seed).fill(&mut random);
            match self {
                Self::Bytes if seed % 2 == 0 => bytes::damaged_source(&mut Dice::new(&random)),
                Self::Bytes => bytes::damaged_symbol_file(&mut Dice::new(&random)),
                _ => random,
            }
        })
    }

    fn file_of_kept(self) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../fuzz/kept/{}.hex", self.name()))
    }

    /// The inputs of earlier runs that reached the most.
    pub fn kept(self) -> Vec<Vec<u8>> {
        let input = |line: &str| {
            let byte = |at| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
            (0..line.len()).step_by(2).map(byte).collect()
        };
        std::fs::read_to_string(self.file_of_kept()).unwrap().lines().map(input).collect()
    }

    /// Replaces those.
    pub fn keep(self, inputs: &[Vec<u8>]) -> std::io::Result<()> {
        let line = |input: &Vec<u8>| {
            input.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "\n"
        };
        std::fs::write(self.file_of_kept(), inputs.iter().map(line).collect::<String>())
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|target| target.name() == name);
        found.ok_or_else(|| format!("the targets are {}", Self::ALL.map(Self::name).join(", ")))
    }
}
