//! The common suite on the ICICLE in `MSIG_ICICLE_DIR`: on its CPU device, or on those that `MSIG_TEST_DEVICE` names.

mod suite;

use libtest_mimic::Trial;
use msig_devices::Choice;

fn main() {
    let icicle_dir = std::env::var_os("MSIG_ICICLE_DIR").filter(|dir| !dir.is_empty()).map(Into::into);
    let device = std::env::var("MSIG_TEST_DEVICE").unwrap_or("icicle-cpu".to_owned());
    let (skipped, choice) = (icicle_dir.is_none(), Choice { device, icicle_dir, timeout: None });
    suite::run(suite::COMMON.into_iter().map(|(name, test)| {
        let (choice, why) = (choice.clone(), if skipped { " (skipped: MSIG_ICICLE_DIR is not set)" } else { "" });
        let trial = Trial::test(format!("{name}{why}"), move || {
            test(&choice);
            Ok(())
        });
        trial.with_ignored_flag(skipped)
    }))
}
