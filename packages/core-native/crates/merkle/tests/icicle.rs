//! The suite on the ICICLE in `MSIG_ICICLE_DIR`: on its CPU device, or on those that `MSIG_TEST_DEVICE` names.
//!
//! It is an executable of its own, since a process loads one ICICLE.

mod suite;

use msig_devices::Choice;
use std::process::ExitCode;

fn main() -> ExitCode {
    let icicle_dir = std::env::var_os("MSIG_ICICLE_DIR").filter(|dir| !dir.is_empty()).map(Into::into);
    let device = std::env::var("MSIG_TEST_DEVICE").unwrap_or("icicle-cpu".to_owned());
    let choice = Choice { device, icicle_dir, timeout: None };
    let trial = |case: &suite::Case| {
        let (skipped, choice) = (choice.icicle_dir.is_none(), choice.clone());
        let trial = suite::trial(&choice.device.clone(), *case, move || suite::open(&choice));
        if skipped { trial.with_ignored_flag(true).with_kind("skipped: MSIG_ICICLE_DIR is not set") } else { trial }
    };
    suite::run(suite::ANYWHERE.iter().chain(suite::ON_DEVICES).map(trial).collect())
}
