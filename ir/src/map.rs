//! A table that the functions of one set share.
//!
//! It is a hash table in pages. A directory leads from some bits of a key's hash to its page, and other bits give
//! its home there. A page that fills up is split by itself, so growing never takes long. An entry that is not at
//! home is in the run of taken slots after that. Compiled code looks only at the home, and calls in for the rest.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Change;
use crate::shared::handle;

/// An `I64` for each key of one or more `I64`s, which is 0 until it is set. Clones share it.
///
/// Its values are right only if one thread at a time changes it, or runs code that uses it.
#[derive(Clone)]
pub struct Map(Arc<Table>);
handle!(Map);

struct Table {
    name: Box<str>,
    width: usize,
    /// The first word of the latest directory. It has a [shift](Map::SHIFT), and then the addresses of pages.
    directory: AtomicPtr<AtomicU64>,
    /// Where compiled code leaves a key when it calls in.
    given: [AtomicU64; Map::MOST_WORDS],
    entries: AtomicUsize,
    /// How many entries there have ever been.
    insertions: AtomicU64,
    most: usize,
    /// How many more entries this and some other maps may have between them.
    room: Arc<AtomicUsize>,
    owned: Mutex<Owned>,
}

/// Nothing here is freed until the map is cleared, so that a reader needs no lock.
struct Owned {
    pages: Vec<Arc<[AtomicU64]>>,
    directories: Vec<Arc<[AtomicU64]>>,
}

/// Slots that each have a value and then a key, and two more words. A slot is free if its value is 0.
#[derive(Clone, Copy)]
struct Page<'a> {
    words: &'a [AtomicU64],
    width: usize,
}

/// A map has no room for another entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Full;

const SLOTS: usize = 1 << Map::SLOT_BITS;
/// Fuller pages have long runs.
const MOST_TAKEN: u64 = SLOTS as u64 * 3 / 4;
/// Only keys that were chosen to collide would need a larger directory.
const MOST_DEPTH: u64 = 20;

fn zeros(count: usize) -> Arc<[AtomicU64]> {
    // SAFETY: zeros are valid words.
    unsafe { Arc::new_zeroed_slice(count).assume_init() }
}

fn address_of(words: &[AtomicU64]) -> u64 {
    words.as_ptr().expose_provenance() as u64
}

#[inline(always)]
fn home(hash: u64) -> usize {
    (hash >> (64 - Map::SLOT_BITS)) as usize
}

/// The bits of a hash that choose its page, from the top down.
#[inline(always)]
fn route(hash: u64) -> u64 {
    hash >> Map::ROUTE & u64::from(u32::MAX)
}

impl<'a> Page<'a> {
    fn length(width: usize) -> usize {
        SLOTS * (1 + width) + 2
    }

    #[inline(always)]
    fn slot(self, number: usize) -> &'a [AtomicU64] {
        &self.words[number % SLOTS * (1 + self.width)..][..1 + self.width]
    }

    /// How many of its slots are taken.
    fn taken(self) -> &'a AtomicU64 {
        &self.words[self.words.len() - 2]
    }

    /// How many bits of their routes its keys have in common.
    fn depth(self) -> &'a AtomicU64 {
        &self.words[self.words.len() - 1]
    }

    /// The number of the slot that has a key, or else of the first free one from its home.
    #[inline(always)]
    fn search(self, key: &[u64], hash: u64) -> usize {
        let is_end = |&number: &usize| {
            let slot = self.slot(number);
            slot[0].load(Relaxed) == 0 || has_key(slot, key)
        };
        (home(hash)..home(hash) + SLOTS).find(is_end).unwrap_or(0)
    }

    fn put(self, number: usize, key: &[u64], value: u64) {
        let slot = self.slot(number);
        slot[1..].iter().zip(key).for_each(|(word, &bits)| word.store(bits, Relaxed));
        slot[0].store(value, Relaxed);
    }

    fn exchange(self, first: usize, second: usize) {
        for (a, b) in self.slot(first).iter().zip(self.slot(second)) {
            let bits = a.load(Relaxed);
            a.store(b.load(Relaxed), Relaxed);
            b.store(bits, Relaxed);
        }
    }

    /// Frees a slot, and moves up the later entries of its run that could no longer be found.
    fn remove(self, mut hole: usize) {
        self.slot(hole)[0].store(0, Relaxed);
        for number in hole + 1..hole + SLOTS {
            let slot = self.slot(number);
            if slot[0].load(Relaxed) == 0 {
                break;
            }
            let hash = Map::hash(slot[1..].iter().map(|word| word.load(Relaxed)));
            if number.wrapping_sub(home(hash)) % SLOTS >= number - hole {
                self.exchange(hole, number);
                hole = number;
            }
        }
    }

    /// Appends the value and the key of each entry.
    fn list(self, words: &mut Vec<u64>) {
        for slot in self.words[..SLOTS * (1 + self.width)].chunks_exact(1 + self.width) {
            if slot[0].load(Relaxed) != 0 {
                words.extend(slot.iter().map(|word| word.load(Relaxed)));
            }
        }
    }

    fn empty(self) {
        self.words.iter().for_each(|word| word.store(0, Relaxed));
    }
}

#[inline(always)]
fn has_key(slot: &[AtomicU64], key: &[u64]) -> bool {
    slot[1..].iter().zip(key).all(|(word, &bits)| word.load(Relaxed) == bits)
}

/// Adds to a count that only one thread at a time changes.
fn count(word: &AtomicU64, change: i64) {
    word.store(word.load(Relaxed).wrapping_add_signed(change), Relaxed);
}

impl Map {
    /// The most words of a key.
    pub const MOST_WORDS: usize = 5;
    /// The [hash](Self::hash) multiplies by this between two words,
    pub const MIXER: u64 = 0xBF58_476D_1CE4_E5B9;
    /// and by this at the end. Neighbouring keys then have homes that are far apart.
    pub const SCRAMBLER: u64 = 0x9E37_79B9_7F4A_7C15;
    /// How many of the top bits of a hash give its home.
    pub const SLOT_BITS: u32 = 11;
    /// The lowest of the 32 bits below those, which are its route.
    pub const ROUTE: u32 = 32 - Self::SLOT_BITS;
    /// The word of a directory that says how far to shift a route right, for its place among the words after it.
    pub const SHIFT: usize = 0;

    /// An empty one for keys of `width` words, which may have up to `most` entries while there is `room`.
    ///
    /// # Panics
    /// Unless the width is from 1 to [`MOST_WORDS`](Self::MOST_WORDS).
    pub fn new(name: &str, width: usize, most: usize, room: Arc<AtomicUsize>) -> Self {
        assert!((1..=Self::MOST_WORDS).contains(&width));
        let page = zeros(Page::length(width));
        let directory: Arc<[AtomicU64]> = Arc::new([32, address_of(&page)].map(AtomicU64::new));
        Self(Arc::new(Table {
            name: name.into(),
            width,
            directory: AtomicPtr::new(directory.as_ptr().cast_mut()),
            given: Default::default(),
            entries: 0.into(),
            insertions: 0.into(),
            most,
            room,
            owned: Mutex::new(Owned { pages: vec![page], directories: vec![directory] }),
        }))
    }

    /// How many words its keys have.
    #[inline]
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// An address that stands for it, for as long as any clone lives.
    pub fn as_raw(&self) -> *const () {
        Arc::as_ptr(&self.0).cast()
    }

    /// # Safety
    /// The address must be from [`as_raw`](Self::as_raw), of a map that outlives the result.
    pub unsafe fn from_raw(address: *const ()) -> ManuallyDrop<Self> {
        // SAFETY: passed on to the caller. The count is not changed.
        ManuallyDrop::new(Self(unsafe { Arc::from_raw(address.cast()) }))
    }

    /// Where the address of its directory is.
    pub fn directory(&self) -> &AtomicPtr<AtomicU64> {
        &self.0.directory
    }

    /// Where compiled code leaves a key.
    pub fn given(&self) -> &[AtomicU64; Self::MOST_WORDS] {
        &self.0.given
    }

    /// Calls a function with that key.
    #[inline(always)]
    pub fn with_given<T>(&self, work: impl Fn(&[u64]) -> T) -> T {
        let word = |number: usize| self.0.given[number].load(Relaxed);
        // The commonest lengths are known to the compiler, which then needs no loops.
        match self.width() {
            1 => work(&[word(0)]),
            2 => work(&[word(0), word(1)]),
            width => work(&std::array::from_fn::<_, { Self::MOST_WORDS }, _>(word)[..width]),
        }
    }

    /// What finds a key's place.
    #[inline(always)]
    pub fn hash(key: impl IntoIterator<Item = u64>) -> u64 {
        let mix = |mixed: u64, word| mixed.wrapping_mul(Self::MIXER).wrapping_add(word);
        key.into_iter().fold(0, mix).wrapping_mul(Self::SCRAMBLER)
    }

    fn owned(&self) -> MutexGuard<'_, Owned> {
        self.0.owned.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(always)]
    fn page_and_hash(&self, key: &[u64]) -> (Page<'_>, u64) {
        assert!(key.len() == self.width(), "the key has another width");
        let (directory, hash) = (self.0.directory.load(Acquire), Self::hash(key.iter().copied()));
        // SAFETY: a directory's shift suits its length, and it has only the addresses of this map's pages.
        // Neither is freed while the map can be used.
        let words = unsafe {
            let place = 1 + (route(hash) >> (*directory.add(Self::SHIFT)).load(Relaxed)) as usize;
            let start = (*directory.add(place)).load(Acquire) as usize;
            std::slice::from_raw_parts(
                std::ptr::with_exposed_provenance(start),
                Page::length(key.len()),
            )
        };
        (Page { words, width: key.len() }, hash)
    }

    /// An entry.
    ///
    /// # Panics
    /// Here and below, if the key has another width than the map.
    #[inline(always)]
    pub fn get(&self, key: &[u64]) -> u64 {
        let (page, hash) = self.page_and_hash(key);
        page.slot(page.search(key, hash))[0].load(Relaxed)
    }

    /// Changes an entry. One that is then 0 takes no room.
    #[inline(always)]
    pub fn change(&self, key: &[u64], change: Change, value: u64) -> Result<(), Full> {
        let (page, hash) = self.page_and_hash(key);
        let number = page.search(key, hash);
        let entry = &page.slot(number)[0];
        let old = entry.load(Relaxed);
        match (old, change.apply(old, value)) {
            (0, 0) => {}
            (0, new) => return self.insert(page, number, key, new),
            (_, 0) => self.remove(page, number),
            (_, new) => {
                entry.store(new, Relaxed);
                // The next change is likely to be to the same entry. The other stays within its run.
                if number != home(hash) {
                    page.exchange(number, home(hash));
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn insert(&self, page: Page<'_>, number: usize, key: &[u64], value: u64) -> Result<(), Full> {
        let Table { entries, most, room, insertions, .. } = &*self.0;
        if entries.load(Relaxed) >= *most || room.load(Relaxed) == 0 {
            return Err(Full);
        }
        if page.taken().load(Relaxed) >= MOST_TAKEN {
            self.split(page, Self::hash(key.iter().copied()))?;
            return self.change(key, Change::Set, value);
        }
        page.put(number, key, value);
        count(page.taken(), 1);
        count(insertions, 1);
        self.count_entries(1);
        Ok(())
    }

    #[inline(never)]
    fn remove(&self, page: Page<'_>, number: usize) {
        page.remove(number);
        count(page.taken(), -1);
        self.count_entries(-1);
    }

    fn count_entries(&self, change: isize) {
        let Table { entries, room, .. } = &*self.0;
        entries.store(entries.load(Relaxed).wrapping_add_signed(change), Relaxed);
        room.store(room.load(Relaxed).wrapping_sub_signed(change), Relaxed);
    }

    /// Shares out the entries of a page with a new one, given a hash that leads to it.
    #[cold]
    fn split(&self, page: Page<'_>, hash: u64) -> Result<(), Full> {
        let (mut owned, depth) = (self.owned(), page.depth().load(Relaxed) + 1);
        if depth > MOST_DEPTH {
            return Err(Full);
        }
        let mut directory = owned.directories.last().expect("there is always one").clone();
        while directory.len() <= 1 << depth {
            let shift = directory[Self::SHIFT].load(Relaxed) - 1;
            let pages = (2..2 * directory.len()).map(|place| directory[place / 2].load(Relaxed));
            directory = [shift].into_iter().chain(pages).map(AtomicU64::new).collect();
            self.0.directory.store(directory.as_ptr().cast_mut(), Release);
            owned.directories.push(directory.clone());
        }
        let (new, mut entries) =
            (zeros(Page::length(page.width)), Vec::with_capacity(page.words.len()));
        let halves = [page, Page { words: &new, ..page }];
        page.list(&mut entries);
        page.empty();
        for entry in entries.chunks_exact(1 + page.width) {
            let (key, hash) = (&entry[1..], Self::hash(entry[1..].iter().copied()));
            let half = halves[(route(hash) >> (32 - depth) & 1) as usize];
            half.put(half.search(key, hash), key, entry[0]);
            count(half.taken(), 1);
        }
        halves.iter().for_each(|half| half.depth().store(depth, Relaxed));
        let places = (directory.len() - 1) >> depth;
        let first = 1 + (route(hash) >> (32 - depth) | 1) as usize * places;
        directory[first..][..places].iter().for_each(|word| word.store(address_of(&new), Release));
        owned.pages.push(new);
        Ok(())
    }

    /// The key and the value of each entry that is not 0, in no order. The visitor may use the map.
    pub fn for_each(&self, mut visit: impl FnMut(&[u64], u64)) {
        let (pages, mut entries) = (self.owned().pages.clone(), vec![]);
        for words in &pages {
            entries.clear();
            Page { words, width: self.width() }.list(&mut entries);
            entries.chunks_exact(1 + self.width()).for_each(|entry| visit(&entry[1..], entry[0]));
        }
    }

    /// Whether every entry is 0.
    pub fn is_empty(&self) -> bool {
        self.0.entries.load(Relaxed) == 0
    }

    /// A number that changes whenever it gets a key that it did not have.
    pub fn insertions(&self) -> u64 {
        self.0.insertions.load(Relaxed)
    }

    /// Makes every entry 0, and frees their memory.
    ///
    /// # Safety
    /// No other thread may be using the map, or running code that does.
    pub unsafe fn clear(&self) {
        let Owned { pages, directories } = &mut *self.owned();
        self.0.directory.store(directories[0].as_ptr().cast_mut(), Release);
        pages.truncate(1);
        directories.truncate(1);
        Page { words: &pages[0], width: self.width() }.empty();
        self.count_entries(-(self.0.entries.load(Relaxed) as isize));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn unlimited(width: usize) -> Map {
        Map::new("m", width, usize::MAX, Arc::new((usize::MAX / 2).into()))
    }

    #[test]
    fn a_map_agrees_with_a_tree_while_it_grows_and_shrinks() {
        for width in [1, 2, Map::MOST_WORDS] {
            let (map, mut model, mut seed) = (unlimited(width), BTreeMap::new(), 1u64);
            for step in 0..200_000 {
                seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let mut key = vec![seed >> 63; width];
                key[step % width] =
                    ((seed >> 40) % 9_000).wrapping_mul([1, 7919, u64::MAX, 1 << 47][step % 4]);
                let change = Change::ALL[(seed >> 20) as usize % Change::ALL.len()];
                let (value, entry) = (seed >> 30 & 3, model.entry(key.clone()).or_default());
                assert_eq!(map.get(&key), *entry);
                *entry = change.apply(*entry, value);
                map.change(&key, change, value).unwrap();
                if step == 50_000 {
                    // SAFETY: no other thread has it.
                    unsafe { map.clear() };
                    model.clear();
                }
            }
            let mut entries = BTreeMap::new();
            map.for_each(|key, value| assert_eq!(entries.insert(key.to_vec(), value), None));
            model.retain(|_, value| *value != 0);
            assert!(entries == model && map.owned().pages.len() > 4);
        }
    }

    #[test]
    fn an_entry_that_goes_back_to_0_gives_back_its_room() {
        let room = Arc::new(AtomicUsize::new(3));
        let [first, second] = ["a", "b"].map(|name| Map::new(name, 1, 2, room.clone()));
        let set = |map: &Map, key, value| map.change(&[key], Change::Set, value);
        assert_eq!([0, 1, 2].map(|key| set(&first, key, 1)), [Ok(()), Ok(()), Err(Full)]);
        assert_eq!([set(&first, 1, 5), set(&first, 2, 0)], [Ok(()); 2]);
        assert_eq!([0, 1].map(|key| set(&second, key, 1)), [Ok(()), Err(Full)]);
        assert_eq!([set(&first, 0, 0), set(&second, 1, 1)], [Ok(()); 2]);
        assert_eq!([0, 1].map(|key| first.get(&[key])), [0, 5]);
        // SAFETY: no other thread has it.
        unsafe { second.clear() };
        assert_eq!((second.get(&[1]), set(&first, 7, 1)), (0, Ok(())));
    }

    #[test]
    fn keys_that_were_chosen_to_collide_fill_it_early() {
        const INVERSE: u64 = 0xF1DE_83E1_9937_733D;
        assert_eq!(INVERSE.wrapping_mul(Map::SCRAMBLER), 1);
        let map = unlimited(1);
        let is_kept =
            |hash: &u64| map.change(&[hash.wrapping_mul(INVERSE)], Change::Set, 1).is_ok();
        assert_eq!((0..5000).filter(is_kept).count() as u64, MOST_TAKEN);
    }
}
