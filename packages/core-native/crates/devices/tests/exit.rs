//! One test, since it ends with its process.

use msig_devices::{Choice, Group, Layout};
use msig_test_icicle::harness::{configure, dir, stat};
use std::ffi::c_int;
use std::time::Duration;

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
}

/// Stands for ICICLE's destructors. A failure here aborts the process.
extern "C" fn destructors() {
    assert_eq!(stat(0, "msm_scalars"), 1, "the running MSM has ended");
    std::thread::sleep(Duration::from_millis(50));
    assert_eq!(stat(0, "msm_calls"), 1, "the next has not started");
}

#[test]
fn an_exit_lets_the_running_call_end_and_starts_no_other() {
    assert_eq!(atexit(destructors), 0);
    let devices = Choice { device: "cuda:0".to_owned(), icicle_dir: Some(dir()), timeout: None }.open().unwrap();
    let buffer = devices[0].send(|context| context.upload(&[1; 6 * 32])).wait().unwrap();
    configure("0:delay=300");
    drop(devices[0].send(move |context| {
        let [scalar, point, sum] = [0..1, 1..3, 3..6].map(|range| buffer.elements(range));
        (0..2).try_for_each(|_| {
            context.streams()?[0].msm(Layout::plain(Group::G1), scalar, point, sum)?;
            context.synchronize()
        })
    }));
    while stat(0, "waits") == 0 {
        std::thread::yield_now();
    }
}
