//! Keeps the devices' threads out of ICICLE while the process exits.
//!
//! `exit` runs ICICLE's destructors with those threads still going, and often still freeing a prover's memory.

use std::ffi::c_int;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// The longest that a running call holds up the exit.
const GRACE: Duration = Duration::from_secs(1);

static BEGUN: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
}

/// Handlers run last first, so call it once ICICLE has been used, and has registered its own.
pub fn wait_for_calls_at_exit() {
    extern "C" fn wait() {
        BEGUN.store(true, SeqCst);
        let start = Instant::now();
        while crate::device::any_in_a_call() && start.elapsed() < GRACE {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| _ = atexit(wait));
}

/// After this, no call may start.
pub fn has_begun() -> bool {
    BEGUN.load(SeqCst)
}
