//! Reads the files that the command line names.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use breakwhen::Labels;

use super::failure::Failure;
use super::warnings;

pub(crate) const LISTING_LIMIT: (usize, &str) = (1 << 30, "the limit of 1 GiB");

/// Reads a file, or standard input for `-`. `limit` is the most bytes and the words for that.
pub(crate) fn read(path: &Path, (most, limit): (usize, &str)) -> Result<Vec<u8>, Failure> {
    let mut bytes = vec![];
    let mut fill = |input: &mut dyn Read| input.take(most as u64 + 1).read_to_end(&mut bytes);
    let result = if path == "-" {
        fill(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| fill(&mut file))
    };
    match result {
        Ok(length) if length > most => {
            Err(Failure::Other(format!("{} is longer than {limit}", path.display())))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(Failure::Other(format!("cannot read {}: {error}", path.display()))),
    }
}

/// The labels of all these symbol files. It shows their warnings.
pub(crate) fn labels(files: &[PathBuf]) -> Result<Labels, Failure> {
    let mut labels = Labels::new();
    for file in files {
        let loaded = labels.load(&file.to_string_lossy(), &read(file, LISTING_LIMIT)?);
        loaded.map_err(|error| Failure::Other(error.to_string()))?;
    }
    labels.warnings().iter().for_each(|warning| _ = warnings::show(warning, None, None));
    Ok(labels)
}
