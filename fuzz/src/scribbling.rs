//! An allocator that spoils what is freed, so that a later use gives a wrong result.
//!
//! Unlike AddressSanitizer, that costs almost nothing, and works on compiled code too.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// A set has tables of megabytes, whose pages are mostly never touched.
const MOST_SPOILED: usize = 1 << 14;

struct Scribbling;

#[global_allocator]
static ALLOCATOR: Scribbling = Scribbling;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Scribbling {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on to the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on to the caller.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block has that size, and the caller has done with it. The compiler would
        // drop a write to memory that it can see being freed.
        unsafe {
            block.write_bytes(0xDD, layout.size().min(MOST_SPOILED));
            System.dealloc(std::hint::black_box(block), layout)
        }
    }
}
