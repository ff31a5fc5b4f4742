//! Tells by its sections that a file comes from before linking.

use super::file::Problem;

pub(super) const UNLINKED: Problem = "these are offsets into the sections of an unlinked object, \
    and no addresses: give the symbols of the linked program";

#[derive(Default)]
pub(super) struct Sections<'a> {
    at_zero: Option<&'a str>,
}

impl<'a> Sections<'a> {
    /// Notes that a section has something at an address. A program cannot have two at 0.
    pub(super) fn note(&mut self, section: &'a str, address: u64) -> Result<(), Problem> {
        let is_loaded = is_among(section, &[".text", ".data", ".bss", ".rodata"]);
        let is_second =
            address == 0 && is_loaded && *self.at_zero.get_or_insert(section) != section;
        if is_second { Err(UNLINKED) } else { Ok(()) }
    }

    /// A thread's variables are at offsets, and the other sections here are not loaded.
    pub(super) fn has_addresses(section: &str) -> bool {
        !is_among(section, &[".tbss", ".tdata", ".comment", ".line"])
            && !section.starts_with(".debug")
    }
}

/// `.text.draw` is a part of `.text`.
fn is_among(section: &str, names: &[&str]) -> bool {
    let mut endings = names.iter().filter_map(|name| section.strip_prefix(name));
    endings.any(|ending| ending.is_empty() || ending.starts_with('.'))
}

/// Whether a heading of `nm` or `objdump` names an object file.
pub(super) fn is_object_heading(line: &str) -> bool {
    let name = line.rsplit_once(':').map_or("", |parts| parts.0);
    name.ends_with(".o") || name.ends_with(".obj")
}
