//! Writes the inputs that a fuzz target starts from: `seeds TARGET FOLDER`.
//!
//! A fuzzer's own first inputs are a few bytes long, which makes a generator take its first choice
//! at every step.

use std::path::PathBuf;

use breakwhen_testkit::bytes::{damaged_source, damaged_symbol_file};
use breakwhen_testkit::dice::Dice;

const COUNT: u64 = 128;
/// As long as `fuzz/run` lets an input be.
const LENGTH: usize = 512;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let (target, folder) =
        arguments.next().zip(arguments.next()).ok_or("usage: seeds TARGET FOLDER")?;
    std::fs::create_dir_all(&folder)?;
    for seed in 0..COUNT {
        let mut random = vec![0; LENGTH];
        fastrand::Rng::with_seed(seed).fill(&mut random);
        let input = match &*target {
            "bytes" if seed % 2 == 0 => damaged_source(&mut Dice::new(&random)),
            "bytes" => damaged_symbol_file(&mut Dice::new(&random)),
            _ => random,
        };
        std::fs::write(PathBuf::from(&folder).join(format!("seed-{seed}")), input)?;
    }
    Ok(())
}
