//! The `breakwhen` program, run as a user runs it.

mod commands;
mod eval;
mod images;
mod manual;
#[cfg(unix)]
mod prompt;
mod run;
mod warnings;

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::NamedTempFile;

const BACKENDS: &[&str] = if cfg!(feature = "jit") { &["interp", "jit"] } else { &["interp"] };

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

#[derive(Debug)]
struct Output {
    status: i32,
    out: String,
    err: String,
}

impl Output {
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

fn breakwhen(arguments: &[&str]) -> Output {
    let output = Command::new(env!("CARGO_BIN_EXE_breakwhen"))
        .args(arguments)
        .current_dir(repository())
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Output { status: output.status.code().unwrap(), out, err }
}

/// Splits a command line as a shell would.
fn shell(line: &str) -> Output {
    breakwhen(&shlex::split(line).unwrap().iter().map(String::as_str).collect::<Vec<_>>())
}

struct File(NamedTempFile);

impl File {
    fn new(contents: impl AsRef<[u8]>) -> Self {
        Self::ending_in("", contents)
    }

    fn ending_in(suffix: &str, contents: impl AsRef<[u8]>) -> Self {
        let file = NamedTempFile::with_suffix(suffix).unwrap();
        std::fs::write(&file, contents).unwrap();
        Self(file)
    }

    /// As Windows PowerShell saves text.
    fn utf16(text: &str) -> Self {
        let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        Self::new(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
    }
}

impl std::fmt::Display for File {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&shlex::try_quote(self.0.path().to_str().unwrap()).unwrap())
    }
}
