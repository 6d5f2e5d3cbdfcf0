//! The committee's own circuits: with one blinding, every way to a proof gives the same one.

use msig_circuits::{Circuit, Suite};
use msig_kernels::Kernel;
use msig_prover::{Author, Prover, Ptau, R1cs, Zkey};
use msig_test_fixtures::quorum::{Quorum, System};
use msig_test_fixtures::throwaway;
use std::path::Path;

/// Each case is the slots that sign, and those among them that are summed early, in that order.
fn assert_same_proofs(circuit: Circuit, path: &Path, cases: &[(&[usize], &[usize])]) {
    let (quorum, fastest) = (Quorum::new(circuit), Kernel::from_env().unwrap());
    let (mut zkey, cache) = (Zkey::open(path).unwrap(), path.with_extension("prepared"));
    let plain = Prover::load(&zkey, fastest, &[]).unwrap();
    let expected: Vec<_> = cases.iter().map(|(slots, _)| quorum.prove(&plain, slots, &[])).collect();

    System(circuit).prepare(&zkey, &cache);
    zkey.use_prepared(&cache, None).unwrap();
    for kernel in Kernel::supported() {
        let mut prover = Prover::load(&zkey, kernel, &[]).unwrap();
        assert!(prover.is_prepared() && !plain.is_prepared());
        if kernel == fastest {
            assert!(prover.precompute(usize::MAX, &()).unwrap() > 0);
        }
        prover.set_baseline(&quorum.solver.idle().wires).unwrap();
        for ((slots, early), expected) in cases.iter().zip(&expected) {
            let sums = quorum.sums(&prover, early);
            assert_eq!(quorum.prove(&prover, slots, &sums), *expected, "{slots:?} after {early:?} on {kernel}");
            if kernel == fastest {
                assert_eq!(quorum.prove(&plain, slots, &sums), *expected, "another prover's sums are passed over");
            }
        }
    }
}

#[test]
fn poseidon2_with_a_ceremonys_key() {
    let (folder, circuit) = (tempfile::tempdir().unwrap(), Circuit::new(Suite::Poseidon2, 3).unwrap());
    let ([phase1, first, last], kernel) =
        (["ptau", "0", "1"].map(|name| folder.path().join(name)), Kernel::from_env().unwrap());
    std::fs::write(&phase1, throwaway::ptau(13, throwaway::SECRETS)).unwrap();
    let ptau = Ptau::open(&phase1, System(circuit).shape(), &()).unwrap();
    msig_prover::start_ceremony(&System(circuit), &ptau, &first, kernel, &()).unwrap();
    let author = Author { name: None, beacon: None };
    msig_prover::contribute(&Zkey::open(&first).unwrap(), &last, author, kernel, &()).unwrap();
    let cases: [(&[usize], &[usize]); 5] =
        [(&[1], &[]), (&[2], &[2]), (&[2, 0], &[0]), (&[0, 1, 2], &[2, 0]), (&[2, 1, 0], &[1, 2, 0])];
    assert_same_proofs(circuit, &last, &cases);
}

#[test]
fn mimc_with_a_development_key() {
    let (folder, circuit) = (tempfile::tempdir().unwrap(), Circuit::new(Suite::Mimc, 2).unwrap());
    let path = folder.path().join("circuit.zkey");
    msig_prover::setup(&System(circuit), &path, &()).unwrap();
    assert_same_proofs(circuit, &path, &[(&[0], &[]), (&[1], &[1]), (&[1, 0], &[0])]);
}
