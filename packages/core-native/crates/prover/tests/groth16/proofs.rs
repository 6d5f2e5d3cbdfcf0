use ark_bn254::{Fq, Fq2, Fr, G2Affine};
use ark_ff::Field;
use msig_kernels::Kernel;
use msig_prover::{
    ArkworksProver, CircomKey, Error, Monitor, Origin, Proof, R1cs, Stopwatch, StreamingProver, Zkey, prove_files,
    verify,
};
use msig_test_fixtures::chain::{Chain, Files, kernels, prove, rows};

#[test]
fn files_of_any_size_prove_on_every_kernel() {
    for len in [1, 2, 62, 63, 700] {
        let files = Files::new(Chain(len));
        for kernel in kernels() {
            let (proof, inputs) = files.prove(kernel).unwrap();
            assert_eq!(inputs, [Chain(len).wires(5)[1]]);
            assert!(verify(&Zkey::open(&files.zkey).unwrap().verifying_key, &proof, &inputs));
        }
    }
}

#[test]
fn bytes_prove_as_files_do_and_a_loaded_key_needs_no_file() {
    let files = Files::new(Chain(100));
    let bytes = |path| Origin::Bytes { name: "the bytes", bytes: std::fs::read(path).unwrap() };
    let (zkey, wtns, stopwatch) = (&files.zkey, &files.wtns, &mut Stopwatch::new(&(), 0));
    let key = Zkey::open(zkey).unwrap().verifying_key;
    let (proof, inputs) = prove_files(bytes(zkey), bytes(wtns), Kernel::SCALAR, &[], stopwatch).unwrap();
    assert!(verify(&key, &proof, &inputs));
    let error = prove_files(bytes(wtns), bytes(wtns), Kernel::SCALAR, &[], stopwatch).unwrap_err();
    assert_eq!(error.to_string(), "the bytes is not a .zkey file");

    for kernel in kernels() {
        let files = Files::new(Chain(100));
        let loaded = CircomKey::load(&Zkey::open(&files.zkey).unwrap(), kernel, &[]).unwrap();
        std::fs::write(&files.zkey, []).unwrap();
        // The wires 0 and 1 take the short ways through the rows.
        for x in [0, 1, 7] {
            msig_prover::write_witness(&Chain(100).wires(x), &files.wtns).unwrap();
            let (proof, inputs) = loaded.prove(&files.wtns, stopwatch).unwrap();
            assert_eq!(inputs, [Chain(100).wires(x)[1]]);
            assert!(verify(loaded.prover.verifying_key(), &proof, &inputs));
        }
    }
}

#[test]
fn a_key_that_is_read_as_it_is_needed_may_be_removed_but_not_cut_or_changed() {
    // Its sections take more than one read.
    let (files, wires) = (Files::new(Chain(2100)), Chain(2100).wires(3));
    let open = || Zkey::open(&files.zkey).unwrap();
    let prove = |zkey: &Zkey| {
        let prover = StreamingProver::new(zkey, Kernel::from_env().unwrap());
        prover.prove(wires.clone(), [rows(&wires), wires[2..].to_vec()], &mut Stopwatch::new(&(), 0))
    };
    let (zkey, whole) = (open(), std::fs::read(&files.zkey).unwrap());
    std::fs::write(&files.zkey, &whole[..whole.len() - 1000]).unwrap();
    assert!(matches!(prove(&zkey), Err(Error::Io { .. })));
    std::fs::copy(&Files::new(Chain(2100)).zkey, &files.zkey).unwrap();
    assert!(matches!(prove(&zkey), Err(Error::ProofFailed { .. })));

    let zkey = open();
    std::fs::remove_file(&files.zkey).unwrap();
    assert!(verify(&zkey.verifying_key, &prove(&zkey).unwrap(), &wires[1..2]));
}

#[test]
fn arkworks_proves_with_our_key() {
    let (files, wires) = (Files::new(Chain(100)), Chain(100).wires(3));
    let zkey = Zkey::open(&files.zkey).unwrap();
    let proof = ArkworksProver::load(&zkey).unwrap().prove(&wires).unwrap();
    assert!(verify(&zkey.verifying_key, &proof, &wires[1..2]));
}

#[test]
fn tables_keep_to_their_budget_and_prove_with_a_baseline() {
    let (chain, files) = (Chain(500), Files::new(Chain(500)));
    for kernel in kernels() {
        for budget in [0, 300_000, 1 << 30] {
            let mut prover = files.prover(kernel);
            let bytes = prover.precompute(budget, &()).unwrap();
            assert!(bytes <= budget && (bytes > 0) == (budget > 0), "{bytes} of {budget}");
            prover.set_baseline(&chain.wires(9)).unwrap();
            for wires in [chain.wires(9), chain.wires(0), chain.wires(4)] {
                assert!(verify(prover.verifying_key(), &prove(&prover, &wires).unwrap(), &wires[1..2]));
            }
        }
    }
}

#[test]
fn two_proofs_of_one_witness_share_no_point() {
    let (prover, wires) = (Files::new(Chain(4)).prover(Kernel::SCALAR), Chain(4).wires(2));
    let [first, second] = [(); 2].map(|()| prove(&prover, &wires).unwrap());
    assert!(first.a != second.a && first.b != second.b && first.c != second.c);
}

#[test]
fn a_bad_witness_gives_no_proof() {
    let mut wires = Chain(100).wires(2);
    wires[50] += Fr::ONE;
    let prover = Files::new(Chain(100)).prover(Kernel::SCALAR);
    assert!(matches!(prove(&prover, &wires), Err(Error::ProofFailed { .. })));
}

#[test]
fn verification_refuses_other_inputs_and_points_outside_their_group() {
    let (prover, wires) = (Files::new(Chain(4)).prover(Kernel::SCALAR), Chain(4).wires(2));
    let (key, proof) = (prover.verifying_key(), prove(&prover, &wires).unwrap());
    assert!(verify(key, &proof, &wires[1..2]));
    for inputs in [&wires[2..3], &wires[1..3], &[]] {
        assert!(!verify(key, &proof, inputs));
    }
    let swap = |c: Fq2| Fq2::new(c.c1, c.c0);
    let on_twist = (1..).find_map(|x| G2Affine::get_point_from_x_unchecked(Fq2::new(Fq::from(x), Fq::ONE), true));
    for b in [G2Affine::new_unchecked(swap(proof.b.x), swap(proof.b.y)), on_twist.unwrap()] {
        assert!(!verify(key, &Proof { b, ..proof.clone() }, &wires[1..2]));
    }
}

#[test]
fn a_key_for_another_circuit_is_named() {
    let files = Files::new(Chain(4));
    let zkey = Zkey::open(&files.zkey).unwrap();
    zkey.expect_shape(Chain(4).shape()).unwrap();
    assert!(zkey.expect_shape(Chain(5).shape()).unwrap_err().to_string().contains("chain.zkey is for another circuit"));
    msig_prover::write_witness(&Chain(5).wires(1), &files.wtns).unwrap();
    assert!(files.prove(Kernel::SCALAR).unwrap_err().to_string().contains("chain.wtns is for another circuit"));
}

#[test]
fn a_cancelled_setup_writes_nothing() {
    struct Impatient;
    impl Monitor for Impatient {
        fn step(&self, _: &'static str, done: usize, _: usize) -> Result<(), Error> {
            if done == 0 { Ok(()) } else { Err(Error::Cancelled) }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chain.zkey");
    assert!(matches!(msig_prover::setup(&Chain(100), &path, &Impatient), Err(Error::Cancelled)));
    assert!(!path.exists());
}
