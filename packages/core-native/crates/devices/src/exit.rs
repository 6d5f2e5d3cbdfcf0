//! Keeps the devices' threads out of ICICLE while the process exits.
//!
//! `exit` runs ICICLE's destructors with those threads still going, and often still freeing a prover's memory.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// The longest that a running call holds up the exit.
const GRACE: Duration = Duration::from_secs(1);

static BEGUN: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
}

/// Makes the exit wait while `in_a_call` holds. Exit handlers run in reverse order, so call this after ICICLE has been
/// used, and has registered its own.
pub fn wait_for_calls_at_exit(in_a_call: fn() -> bool) {
    static IN_A_CALL: OnceLock<fn() -> bool> = OnceLock::new();
    extern "C" fn wait() {
        BEGUN.store(true, SeqCst);
        let start = Instant::now();
        while IN_A_CALL.get().is_some_and(|in_a_call| in_a_call()) && start.elapsed() < GRACE {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    if IN_A_CALL.set(in_a_call).is_ok() {
        atexit(wait);
    }
}

/// Whether the process is exiting, after which no call to ICICLE may start.
pub fn has_begun() -> bool {
    BEGUN.load(SeqCst)
}
