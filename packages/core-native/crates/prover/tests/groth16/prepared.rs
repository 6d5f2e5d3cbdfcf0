//! A prepared key's file, and what becomes of proofs when it is wrong.

use ark_bn254::Fr;
use msig_kernels::{Baseline, Kernel};
use msig_prover::{Blinding, Error, Prover, Stopwatch, StreamingProver, Witness, Zkey, prepare};
use msig_test_fixtures::chain::{Chain, Files, kernels, prove, rows};

fn kernel() -> Kernel {
    Kernel::from_env().unwrap()
}

#[test]
fn keys_of_any_size_give_the_same_proofs_and_skip_their_baseline() {
    for chain in [1, 6, 62, 100].map(Chain) {
        let (files, blinding) = (Files::new(chain), Blinding::random());
        let mut zkey = Zkey::open(&files.zkey).unwrap();
        zkey.use_prepared(&files.prepare(chain, kernel()), None).unwrap();
        let products = [5, 6].map(|x| {
            let (wires, stopwatch) = (chain.wires(x), &mut Stopwatch::new(&(), 0));
            let witness = Witness { wires: &wires, a: &rows(&wires), b: &wires[2..] };
            let expected = files.prover(kernel()).prove_blinded(witness, &blinding, stopwatch).unwrap();
            for kernel in kernels() {
                let prover = Prover::load(&zkey, kernel, &[]).unwrap();
                assert_eq!(prover.prove_blinded(witness, &blinding, stopwatch).unwrap(), expected);
            }
            StreamingProver::new(&zkey, kernel())
                .prove(wires.clone(), [rows(&wires), wires[2..].to_vec()], stopwatch)
                .unwrap();
            stopwatch.stages.iter().rfind(|stage| stage.name == "msm H").unwrap().products
        });
        assert!(chain.0 < 62 || 10 * products[0] < products[1], "{products:?}");
    }
}

#[test]
fn every_kernel_writes_what_the_portable_one_does() {
    let files = Files::new(Chain(20));
    let expected = std::fs::read(files.prepare(Chain(20), Kernel::SCALAR)).unwrap();
    assert!(kernels().all(|kernel| std::fs::read(files.prepare(Chain(20), kernel)).unwrap() == expected));
}

#[test]
fn a_file_that_is_stale_newer_cut_or_changed_anywhere_is_not_used() {
    let files = Files::new(Chain(2));
    let (path, mut zkey) = (files.prepare(Chain(2), kernel()), Zkey::open(&files.zkey).unwrap());
    let whole = std::fs::read(&path).unwrap();
    let stale = Zkey::open(&Files::new(Chain(2)).zkey).unwrap().use_prepared(&path, None).unwrap_err();
    assert!(stale.to_string().contains("another proving key"), "{stale}");
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 2;
        for bytes in [&changed[..], &whole[..at]] {
            std::fs::write(&path, bytes).unwrap();
            assert!(zkey.use_prepared(&path, None).unwrap_err().to_string().contains("chain.prepared"), "byte {at}");
        }
    }
    assert!(!zkey.is_prepared());
    let other = prepare(&zkey, &Chain(1), &Baseline::default(), &path, kernel(), &());
    assert!(matches!(other, Err(Error::Mismatch { .. })));
}

#[test]
fn a_partial_sum_of_other_values_gives_no_proof() {
    let (prover, wires) = (Files::new(Chain(9)).prover(kernel()), Chain(9).wires(5));
    let witness = Witness { wires: &wires, a: &rows(&wires), b: &wires[2..] };
    let finish = |values: &[Fr]| {
        prover.finish(witness, &[prover.partial_sum(1, values)], &Blinding::random(), &mut Stopwatch::new(&(), 0))
    };
    assert!(prove(&prover, &wires).is_ok() && finish(&wires[1..4]).is_ok());
    assert!(matches!(finish(&wires[2..5]), Err(Error::ProofFailed { .. })));
}
