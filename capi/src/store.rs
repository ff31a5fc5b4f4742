//! A set's commands, variables and tables.
#![allow(unsafe_code)]

use std::ffi::c_char;
use std::mem::MaybeUninit;

use crate::breakpoints::{Set, with_set};
use crate::error::{bw_status, required};
use crate::ffi::{Text, User, c_string};
use crate::options::bw_name_visitor;
use crate::values::store;

/// Carries out a line that a person has typed, such as `break a == 1`, `do @hot[pc] += 1`, `print` or `help`.
/// It calls `show` once with the lines of the answer, unless that is null. An error's span is in the line.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_command(
    breakpoints: Set,
    line: Text,
    show: bw_name_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        let text = c_string(&set.command(line.get()?)?);
        show.inspect(|show| show(text.as_ptr(), user));
        Ok(())
    })
}

/// Gets a variable such as `@n` or, given a key, an entry of a table such as `@hot`. The `@` may be left out.
#[unsafe(no_mangle)]
pub extern "C" fn bw_store_get(
    breakpoints: Set,
    name: Text,
    key: Option<&i64>,
    value: Option<&mut MaybeUninit<i64>>,
) -> bw_status {
    with_set(breakpoints, |set| store(value, || Ok(set.store().get(name.get()?, key.copied())?)))
}

/// Sets the same.
#[unsafe(no_mangle)]
pub extern "C" fn bw_store_set(
    breakpoints: Set,
    name: Text,
    key: Option<&i64>,
    value: i64,
) -> bw_status {
    with_set(breakpoints, |set| Ok(set.store_mut().set(name.get()?, key.copied(), value)?))
}

/// Makes a variable 0, or empties a table. Given null, it clears them all.
#[unsafe(no_mangle)]
pub extern "C" fn bw_store_clear(breakpoints: Set, name: Text) -> bw_status {
    with_set(breakpoints, |set| {
        match name.optional()? {
            Some(name) => set.store_mut().clear(name),
            None => set.store_mut().clear_all(),
        }
        Ok(())
    })
}

/// Gets a variable, with a null key, or one entry of a table.
pub type bw_store_visitor =
    Option<extern "C" fn(name: *const c_char, key: Option<&i64>, value: i64, user: User)>;

/// Visits one variable, or each entry of one table that is not 0, by key. Given null, it does so for all, by name.
#[unsafe(no_mangle)]
pub extern "C" fn bw_store_list(
    breakpoints: Set,
    name: Text,
    visit: bw_store_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        let visit = required(visit)?;
        let all: Vec<_> = match name.optional()? {
            Some(name) => set.store().find(name).into_iter().collect(),
            None => set.store().iter().collect(),
        };
        for stored in all {
            let name = c_string(stored.name());
            stored.value().inspect(|&value| visit(name.as_ptr(), None, value, user));
            stored.for_each_entry(|key, value| visit(name.as_ptr(), Some(&key), value, user));
        }
        Ok(())
    })
}
