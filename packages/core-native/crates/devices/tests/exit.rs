//! One test, since it ends with its process.

use msig_devices::{Choice, Group};
use msig_test_icicle::harness::{configure, dir, stat};
use std::ffi::c_int;
use std::time::Duration;

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
}

/// Stands for ICICLE's destructors. A failure here aborts the process.
extern "C" fn destructors() {
    assert_eq!(stat(0, "downloaded"), 96, "the running MSM has delivered its point");
    std::thread::sleep(Duration::from_millis(50));
    assert_eq!(stat(0, "msm_calls"), 1, "the next has not started");
}

#[test]
fn an_exit_lets_the_running_call_end_and_starts_no_other() {
    configure("0:delay=300");
    assert_eq!(atexit(destructors), 0);
    let devices = Choice { device: "cuda:0".to_owned(), icicle_dir: Some(dir()), timeout: None }.open().unwrap();
    drop(devices[0].send(|context| {
        let (scalar, point) = (context.upload(&[0; 32])?, context.upload(&[0; 64])?);
        (0..2).try_for_each(|_| context.msm(Group::G1, scalar.all(), point.all()).map(drop))
    }));
    while stat(0, "msm_calls") == 0 {
        std::thread::yield_now();
    }
}
