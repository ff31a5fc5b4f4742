//! The modules of `src/` import one way only.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Each may use those before it.
const LAYERS: &str = "sorting address_set limits thresholds float_mode text error language tri types value event formula source store labels \
    options machine engine lang builder guard warnings expression breakpoints unstable";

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

/// The names that follow `crate::`, alone or in braces.
fn imports(code: &str) -> Vec<&str> {
    let paths = code.split("crate::").skip(1);
    let names = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(list) => words(list.split('}').next().unwrap()).collect::<Vec<_>>(),
        None => words(path).take(1).collect(),
    });
    names.collect()
}

#[test]
fn no_module_imports_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut layer_of: HashMap<&str, usize> = words(LAYERS).zip(0..).collect();
    let root = code(&source.join("lib.rs"));
    for export in root.split("pub use ").skip(1) {
        let mut names = words(export.split(';').next().unwrap());
        let layer = layer_of[names.next().unwrap()];
        layer_of.extend(names.map(|name| (name, layer)));
    }
    for file in files(&source).into_iter().filter(|file| !file.ends_with("src/lib.rs")) {
        let top = file.strip_prefix(&source).unwrap().iter().next().unwrap();
        let module = Path::new(top).file_stem().unwrap().to_str().unwrap();
        for name in imports(&code(&file)) {
            assert!(layer_of[name] <= layer_of[module], "{} imports `{name}`", file.display());
        }
    }
}
