//! The modules of `src/` import one way only.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Each may use those before it.
const LAYERS: &str = "sorting address_set limits thresholds float_mode text error language tri types value event formula source store labels \
    options machine engine lang builder guard warnings expression breakpoints unstable";
const PARTS_OF_THE_SET: &str = "settings dispatch compile stops set commands saved";

fn files(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

fn code(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    // A macro's paths are the host's imports.
    let code = code.replace("$crate::", "");
    // Options carry a language's reader, without looking inside, so that unused ones are not linked.
    code.replace("crate::lang::Reader", "")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The names that follow a prefix such as `crate::`, alone or in braces.
fn imports<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let paths = code.split(prefix).skip(1);
    let names = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(list) => words(list.split('}').next().unwrap()).collect::<Vec<_>>(),
        None => words(path).take(1).collect(),
    });
    names.collect()
}

/// Checks the modules in the folder of `root`, given the names that a file at some depth imports from there.
fn check(root: &str, layers: &str, imported: impl Fn(&str, usize) -> Vec<&str>) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let (folder, exports) = (root.parent().unwrap(), code(&root).replace("pub(crate)", "pub"));
    let mut layer_of: HashMap<&str, usize> = words(layers).zip(0..).collect();
    for export in exports.split("pub use ").skip(1) {
        let mut names = words(export.split(';').next().unwrap());
        let layer = layer_of[names.next().unwrap()];
        layer_of.extend(names.map(|name| (name, layer)));
    }
    for file in files(folder).into_iter().filter(|file| *file != root) {
        let path = file.strip_prefix(folder).unwrap();
        let module = Path::new(path.iter().next().unwrap()).file_stem().unwrap().to_str().unwrap();
        let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
        for name in imported(&code(&file), depth) {
            assert!(layer_of.get(name) <= Some(&layer_of[module]), "{path:?} imports `{name}`");
        }
    }
}

#[test]
fn no_module_imports_a_later_one() {
    check("src/lib.rs", LAYERS, |code, _| imports(code, "crate::"));
}

#[test]
fn no_part_of_the_set_imports_a_later_one() {
    check("src/breakpoints/mod.rs", PARTS_OF_THE_SET, |code, depth| {
        let prefixes = ["crate::", "crate::breakpoints::", &"super::".repeat(depth)];
        prefixes.into_iter().flat_map(|prefix| imports(code, prefix)).collect()
    });
}
