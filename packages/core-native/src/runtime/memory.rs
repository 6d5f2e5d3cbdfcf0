//! The allocator. A proof goes through tens to hundreds of megabytes of scratch memory, and page faults on it can cost
//! a third of its time. mimalloc keeps freed memory mapped for a while, on huge pages, unless memory is short.
//!
//! It is mimalloc 2. Version 3 takes the thread that loads it for the main one, and frees that thread's static heap
//! when it ends. A later thread with the same id then crashes, and any worker can be the one that loads this addon.

use libmimalloc_sys::{mi_collect, mi_option_get, mi_option_set, mi_option_t};
use mimalloc::MiMalloc;
use msig_host::{Reservation, Shortage};
use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_long;
use std::sync::Once;

/// `mi_option_purge_delay`, which the bindings do not name: how long freed memory stays mapped, in milliseconds.
const PURGE_DELAY: mi_option_t = 15;

/// mimalloc's own delay, ours, and ours once a prover is loaded.
const DEFAULT_DELAY: c_long = 10;
const JOB_DELAY: c_long = 1000;
const PROVER_DELAY: c_long = 30_000;

/// `mi_option_arena_purge_mult`: large blocks stay for this many times the delay.
const ARENA_DELAY_FACTOR: mi_option_t = 24;

/// `mi_option_arena_reserve`: how much address space is mapped ahead of need.
const ARENA_RESERVE: mi_option_t = 23;

/// Smaller work is not checked: the check would take longer than the work, and the runtime's own use varies by more.
const LEAST_CHECKED: u64 = 1 << 20;

/// mimalloc, set up before its first allocation.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn set(option: mi_option_t, value: c_long) {
    // SAFETY: it only sets the option's value. A thread that still reads the old one purges sooner or later than asked.
    unsafe { mi_option_set(option, value) };
}

/// Changes the delay only if it is `from`. Any other is from [`stop_retaining`], or the user's own, from
/// `MIMALLOC_PURGE_DELAY`.
fn lengthen_delay(from: c_long, to: c_long) {
    // SAFETY: it only reads the option's value.
    if unsafe { mi_option_get(PURGE_DELAY) } == from {
        set(PURGE_DELAY, to);
    }
}

fn configured() -> MiMalloc {
    static CONFIGURED: Once = Once::new();
    CONFIGURED.call_once(|| {
        lengthen_delay(DEFAULT_DELAY, JOB_DELAY);
        set(ARENA_DELAY_FACTOR, 1);
        // It would map 1 GiB at a time and never unmap it, all of which `ulimit -v` and `ulimit -d` count as used.
        if msig_host::mappings_are_limited() {
            set(ARENA_RESERVE, 0);
        }
    });
    MiMalloc
}

// SAFETY: every call goes to mimalloc unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        unsafe { configured().alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        unsafe { configured().alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        unsafe { MiMalloc.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

fn return_free_memory() {
    // SAFETY: it may be called at any time, from any thread.
    unsafe { mi_collect(true) };
}

/// From now on, memory goes back to the system as it is freed, so that the process holds only what it uses.
fn stop_retaining() {
    set(PURGE_DELAY, 0);
    return_free_memory();
}

/// Sets `bytes` aside for `work`, or refuses it. Work too small to check gets `None`.
pub fn reserve(work: &str, bytes: u64) -> Result<Option<Reservation>, Shortage> {
    if bytes < LEAST_CHECKED {
        return Ok(None);
    }
    let reservation = msig_host::reserve(work, bytes).or_else(|_| {
        return_free_memory();
        msig_host::reserve(work, bytes)
    })?;
    // Freed memory that stays mapped comes on top of what was reserved.
    if reservation.spare / 2 < bytes {
        stop_retaining();
    }
    Ok(Some(reservation))
}

/// The most that [`reserve`] would grant now.
pub fn spare_bytes() -> u64 {
    return_free_memory();
    msig_host::spare_bytes()
}

/// While one lives, freed memory stays mapped from one proof to the next. Dropping it returns what is free.
pub struct Retained(());

impl Retained {
    pub fn new() -> Self {
        lengthen_delay(JOB_DELAY, PROVER_DELAY);
        Self(())
    }
}

impl Drop for Retained {
    fn drop(&mut self) {
        return_free_memory();
    }
}
