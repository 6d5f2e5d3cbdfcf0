//! The allocator. A proof goes through tens to hundreds of megabytes of scratch memory, and page faults on it can cost
//! a third of its time. mimalloc keeps freed memory mapped for a while, on huge pages.

use libmimalloc_sys::{mi_collect, mi_option_get, mi_option_set, mi_option_t};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay`, which the bindings do not name, and its default in milliseconds.
const PURGE_DELAY: (mi_option_t, std::ffi::c_long) = (15, 1000);

/// While one lives, freed memory stays mapped from one proof to the next. Dropping it returns what is free.
pub struct Retained(());

impl Retained {
    pub fn new() -> Self {
        // SAFETY: both calls only touch the option's value, and a thread that reads the old one merely purges sooner.
        unsafe {
            // Any other value is the user's own, from MIMALLOC_PURGE_DELAY.
            if mi_option_get(PURGE_DELAY.0) == PURGE_DELAY.1 {
                mi_option_set(PURGE_DELAY.0, 30_000);
            }
        }
        Self(())
    }
}

impl Drop for Retained {
    fn drop(&mut self) {
        // SAFETY: it may be called at any time, from any thread.
        unsafe { mi_collect(true) };
    }
}
