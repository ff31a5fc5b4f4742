//! Symbol files in text. A file's format is recognised first, and its reader is then strict.

mod assignments;
mod ca65_debug;
mod dolphin;
mod fceux;
mod file;
mod game_boy;
mod ghidra;
mod gnu_map;
mod kick_assembler;
mod ld65_map;
mod listing;
mod lld_map;
mod mesen;
mod nm;
mod objdump;
mod pret;
mod refused;
mod rgbds_map;
mod sdcc_map;
mod sections;
mod simple;
mod sym;
mod vice;
mod words;

use super::symbols::Symbols;
pub(super) use file::{BadLine, File};

struct Format {
    /// What the error for an unknown file calls it.
    name: &'static str,
    recognises: fn(&File<'_>) -> bool,
    read: for<'a> fn(&File<'a>) -> Result<Symbols<'a>, BadLine>,
}

/// The formats that need a reader of their own. The first that recognises a file reads it, after the
/// [`simple`] ones. The listing comes late because `add` is a hexadecimal number too.
const FORMATS: &[Format] = &[
    ghidra::FORMAT,
    lld_map::FORMAT,
    assignments::FORMAT,
    kick_assembler::FORMAT,
    ca65_debug::FORMAT,
    mesen::FORMAT,
    fceux::FORMAT,
    pret::FORMAT,
    objdump::FORMAT,
    rgbds_map::FORMAT,
    sdcc_map::FORMAT,
    listing::FORMAT,
    gnu_map::FORMAT,
    dolphin::FORMAT,
];

pub(super) fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let Some(first) = file.numbered_lines().next() else { return Ok(Symbols::default()) };
    if let Some(reason) = refused::reason(file) {
        return Err(BadLine { number: first.0, problem: reason.into() });
    }
    if let Some(shape) = simple::SHAPES.iter().find(|shape| shape.recognises(file)) {
        let mut symbols = shape.read(file)?;
        if shape.name == Some(ld65_map::NAME) {
            ld65_map::mark_shared(file, &mut symbols);
        }
        return Ok(symbols);
    }
    let Some(format) = FORMATS.iter().find(|format| (format.recognises)(file)) else {
        let mut bad = BadLine::new(first, "this is not recognised as a symbol file");
        let shapes = simple::SHAPES.iter().filter_map(|shape| shape.name);
        let names: Vec<_> = FORMATS.iter().map(|format| format.name).chain(shapes).collect();
        bad.problem += &format!(". These are read: {}, ELF", names.join(", "));
        return Err(bad);
    };
    (format.read)(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sample_is_recognised_by_exactly_one_format() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/labels");
        let entries = ["samples", "built"].map(|name| folder.join(name).read_dir().unwrap());
        let mut count = 0;
        for path in entries.into_iter().flatten().map(|entry| entry.unwrap().path()) {
            let extension = path.extension().and_then(|it| it.to_str());
            if matches!(extension, None | Some("tsv" | "sh" | "elf")) {
                continue;
            }
            let contents = std::fs::read(&path).unwrap();
            let file = File { name: path.to_str().unwrap(), text: &crate::text::decode(&contents) };
            let shapes = simple::SHAPES.iter().filter(|shape| shape.recognises(&file));
            let formats = FORMATS.iter().filter(|format| (format.recognises)(&file));
            let names: Vec<_> =
                shapes.map(|it| it.name).chain(formats.map(|it| Some(it.name))).collect();
            assert!(names.len() == 1 || refused::reason(&file).is_some(), "{path:?}: {names:?}");
            count += 1;
        }
        assert!(count > 70, "only {count} samples");
    }
}
