//! The common suite on the ICICLE in `MSIG_ICICLE_DIR`: on its CPU device, or on those that `MSIG_TEST_DEVICE` names.

mod suite;

use libtest_mimic::Trial;
use msig_circuits::{Circuit, MAX_CAPACITY, Suite};
use msig_devices::{Choice, Counters, take_warnings};
use msig_kernels::Kernel;
use msig_prover::{Prover, Zkey};
use msig_test_fixtures::quorum::{Quorum, System};
use std::path::PathBuf;

/// With the prepared `poseidon2` key in the folder `MSIG_TEST_KEYS`, or else with a new one for three slots.
fn a_committees_proofs_equal_the_cpus_prepared_and_not(choice: &Choice) {
    let (scratch, given) = (tempfile::tempdir().unwrap(), std::env::var_os("MSIG_TEST_KEYS").map(PathBuf::from));
    let [key, prepared] =
        ["circuit.zkey", "circuit.prepared"].map(|name| given.as_deref().unwrap_or(scratch.path()).join(name));
    let mut circuits = (3..=MAX_CAPACITY).map(|slots| Circuit::new(Suite::Poseidon2, slots).unwrap()).peekable();
    if given.is_none() {
        let smallest = System(*circuits.peek().unwrap());
        msig_prover::setup(&smallest, &key, &()).unwrap();
        smallest.prepare(&Zkey::open(&key).unwrap(), &prepared);
    }
    let (mut zkey, kernel) = (Zkey::open(&key).unwrap(), Kernel::from_env().unwrap());
    let quorum = Quorum::new(circuits.find(|circuit| circuit.shape().wires == zkey.wires()).unwrap());
    let expected = quorum.prove(&Prover::load(&zkey, kernel, &[]).unwrap(), &[2, 0], &[]);
    let (devices, on_cpu) = (choice.open().unwrap(), Counters::cpu().read().total.proofs);

    assert_eq!(quorum.prove(&Prover::load(&zkey, kernel, &devices).unwrap(), &[2, 0], &[]), expected);
    zkey.use_prepared(&prepared, None).unwrap();
    let mut prover = Prover::load(&zkey, kernel, &devices).unwrap();
    assert_eq!(quorum.prove(&prover, &[2, 0], &[]), expected);
    prover.precompute_on_devices(usize::MAX);
    prover.set_baseline(&quorum.solver.idle().wires).unwrap();
    assert_eq!(quorum.prove(&prover, &[2, 0], &quorum.sums(&prover, &[0])), expected);
    assert_eq!((Counters::cpu().read().total.proofs, take_warnings()), (on_cpu, vec![]));
}

fn main() {
    let icicle_dir = std::env::var_os("MSIG_ICICLE_DIR").filter(|dir| !dir.is_empty()).map(Into::into);
    let device = std::env::var("MSIG_TEST_DEVICE").unwrap_or("icicle-cpu".to_owned());
    let (skipped, choice) = (icicle_dir.is_none(), Choice { device, icicle_dir, timeout: None });
    let own: (_, suite::Test) =
        ("a_committees_proofs_equal_the_cpus_prepared_and_not", a_committees_proofs_equal_the_cpus_prepared_and_not);
    suite::run(suite::COMMON.into_iter().chain([own]).map(|(name, test)| {
        let (choice, why) = (choice.clone(), if skipped { " (skipped: MSIG_ICICLE_DIR is not set)" } else { "" });
        let trial = Trial::test(format!("{name}{why}"), move || {
            test(&choice);
            Ok(())
        });
        trial.with_ignored_flag(skipped)
    }))
}
