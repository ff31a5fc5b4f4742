//! Starts a target's corpus, and picks the part of it that the repository keeps.

use std::collections::HashSet;
use std::error::Error;
use std::path::Path;

use breakwhen_testkit::targets::Target;

const MOST_KEPT: usize = 40;

pub(crate) fn start(target: Target, folder: &Path) -> Result<(), Box<dyn Error>> {
    std::fs::create_dir_all(folder)?;
    for (number, input) in target.seeds().chain(target.kept()).enumerate() {
        std::fs::write(folder.join(format!("seed-{number}")), input)?;
    }
    Ok(())
}

/// Takes the input that adds the most features, again and again.
///
/// libFuzzer's `-set_cover_merge` writes the control file. It has two counts, the path of each input,
/// and then, among other lines, `FT` with the number of an input and all of its features.
pub(crate) fn keep(target: Target, control_file: &Path) -> Result<(), Box<dyn Error>> {
    let control = std::fs::read_to_string(control_file)?;
    let paths: Vec<_> = control.lines().skip(2).collect();
    let mut candidates = vec![];
    for line in control.lines().filter_map(|line| line.strip_prefix("FT ")) {
        let numbers: Vec<usize> =
            line.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        candidates.push((paths[numbers[0]], numbers[1..].to_vec()));
    }
    let mut kept = vec![];
    while kept.len() < MOST_KEPT
        && let Some((path, features)) = candidates.iter().max_by_key(|input| input.1.len())
        && !features.is_empty()
    {
        kept.push(std::fs::read(path)?);
        let reached: HashSet<_> = features.iter().copied().collect();
        candidates.iter_mut().for_each(|input| input.1.retain(|one| !reached.contains(one)));
    }
    Ok(target.keep(&kept)?)
}
