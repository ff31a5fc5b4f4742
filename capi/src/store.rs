//! A set's commands, variables and tables.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use breakwhen::Item;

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

/// A key or a value of a table's row.
#[repr(C)]
pub struct bw_item {
    /// The number, or the address without its bank.
    pub number: i64,
    /// Null for a number. For an address it is as `{:a}` shows it, such as `play+0x3`.
    pub address: *const c_char,
    /// Whether it is an address in a window.
    pub has_bank: bool,
    /// The bank that was mapped there when it was taken.
    pub bank: u32,
}

/// Gets one row: `key_count` keys, and a value. They last until it returns.
pub type bw_row_visitor =
    Option<extern "C" fn(keys: *const bw_item, key_count: usize, value: &bw_item, user: User)>;

/// Visits each row of a table by key. Unlike `bw_store_list`, it keeps banks apart, names addresses, and is for
/// any number of keys. A histogram's last key is its bucket's least value.
#[unsafe(no_mangle)]
pub extern "C" fn bw_store_rows(
    breakpoints: Set,
    name: Text,
    visit: bw_row_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        let visit = required(visit)?;
        for row in set.rows(name.get()?)? {
            let items = || row.key.iter().chain([&row.value]);
            let texts: Vec<_> = items().map(|item| c_string(&item.to_string())).collect();
            let all: Vec<_> =
                items().zip(&texts).map(|(item, text)| item_for_c(item, text)).collect();
            visit(all.as_ptr(), row.key.len(), &all[row.key.len()], user);
        }
        Ok(())
    })
}

fn item_for_c(item: &Item, text: &CStr) -> bw_item {
    let (number, address, bank) = match *item {
        Item::Address { address, bank, .. } => (address as i64, text.as_ptr(), bank),
        Item::Number(number) => (number, std::ptr::null(), None),
        _ => (0, text.as_ptr(), None),
    };
    bw_item { number, address, has_bank: bank.is_some(), bank: bank.unwrap_or(0) }
}
