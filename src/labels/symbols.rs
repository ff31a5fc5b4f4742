//! What a reader has found in a file, kept apart until the whole file has been read.

use std::borrow::Cow;

use super::table::Rank;
use super::{Location, Position, Reach};

pub(super) struct Symbol<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) at: Location,
    pub(super) rank: Rank,
    pub(super) reach: Reach,
    /// Whether it is an IFUNC, whose address is that of the code which chooses the function.
    pub(super) is_resolver: bool,
}

impl<'a> Symbol<'a> {
    pub(super) fn new(name: impl Into<Cow<'a, str>>, at: impl Into<Location>, rank: Rank) -> Self {
        Self { name: name.into(), at: at.into(), rank, reach: Reach::Unknown, is_resolver: false }
    }
}

#[derive(Default)]
pub(super) struct Symbols<'a>(pub(super) Vec<Symbol<'a>>);

impl<'a> Symbols<'a> {
    pub(super) fn add(&mut self, name: impl Into<Cow<'a, str>>, at: impl Into<Location>) {
        self.0.push(Symbol::new(name, at, Rank::Proper));
    }

    /// Adds a name that gives way to a proper one of the same spelling.
    pub(super) fn add_alias(&mut self, name: impl Into<Cow<'a, str>>, at: impl Into<Location>) {
        self.0.push(Symbol::new(name, at, Rank::Alias));
    }

    /// If this is the signature of a C++ function, adds its bare name as an alias.
    pub(super) fn add_function_name(&mut self, signature: &str, at: impl Into<Location>) {
        if let Some(name) = without_parameters(signature) {
            self.add_alias(without_abi_tags(name), at);
        }
    }

    /// Adds a name as a linker shows it: perhaps a signature, or with a version. Of `draw@V1` and
    /// `draw@@V2`, the second is what `draw` means.
    pub(super) fn add_linked(&mut self, name: &'a str, at: impl Into<Location>) {
        let at = at.into();
        self.add(name, at);
        self.add_function_name(name, at);
        match name.split_once('@').filter(|(plain, _)| !plain.is_empty()) {
            Some((plain, version)) if version.starts_with('@') => self.add(plain, at),
            Some((plain, _)) => self.add_alias(plain, at),
            None => {}
        }
    }

    /// Adds one symbol under any number of names, and gives them all for more to be said of them.
    pub(super) fn added_by(&mut self, add: impl FnOnce(&mut Self)) -> &mut [Symbol<'a>] {
        let first = self.0.len();
        add(self);
        &mut self.0[first..]
    }

    pub(super) fn positions(&self) -> impl Iterator<Item = Position> {
        self.0.iter().filter_map(|symbol| symbol.at.position())
    }
}

fn without_parameters(signature: &str) -> Option<&str> {
    let (before, qualifiers) = signature.rsplit_once(')')?;
    let is_qualifier = |word| matches!(word, "const" | "volatile" | "&" | "&&");
    if !qualifiers.split_whitespace().all(is_qualifier) {
        return None;
    }
    let mut depth = 1usize;
    let open = before.rfind(|c| {
        match c {
            ')' => depth += 1,
            '(' => depth -= 1,
            _ => {}
        }
        depth == 0
    })?;
    Some(&before[..open]).filter(|name| !name.is_empty())
}

/// GCC writes `name[abi:cxx11]` for a function that returns a `std::string`.
fn without_abi_tags(name: &str) -> String {
    let mut parts = name.split("[abi:");
    let first = parts.next();
    first.into_iter().chain(parts.map(|part| part.split_once(']').map_or(part, |x| x.1))).collect()
}

/// Arm and RISC-V mark where code and data begin with `$a`, `$t`, `$x` and `$d`.
pub(super) fn is_mapping_symbol(name: &str) -> bool {
    matches!(name.split('.').next(), Some("$a" | "$d" | "$t" | "$x")) || name.starts_with("$xrv")
}
