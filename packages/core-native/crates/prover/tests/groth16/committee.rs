//! The committee's own circuits: with one blinding, every way to a proof gives the same one.

use crate::throwaway;
use ark_bn254::Fr;
use ark_ff::PrimeField;
use msig_circuits::{Assignment, Circuit, Committee, Signed, Solver, Suite};
use msig_kernels::{Baseline, Kernel};
use msig_prover::{Author, Blinding, PartialSum, Proof, Prover, Ptau, R1cs, Row, Shape, Stopwatch, Witness, Zkey};
use serde_json::Value;
use std::path::Path;
use std::sync::Arc;

struct System(Circuit);

impl R1cs for System {
    fn shape(&self) -> Shape {
        Shape { wires: self.0.shape().wires, inputs: 3, constraints: self.0.shape().constraints }
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        self.0.rows(visit);
    }
}

fn bytes(text: &Value) -> Vec<u8> {
    hex::decode(&text.as_str().unwrap()[2..]).unwrap()
}

/// A solver for a full set, and each validator's signature on one message.
fn signers(circuit: Circuit) -> (Solver, Fr, Vec<Signed>) {
    let all: Value = serde_json::from_str(include_str!("signatures.json")).unwrap();
    let (m, entries) =
        (Fr::from_be_bytes_mod_order(&bytes(&all["m"])), all[circuit.suite().to_string()].as_array().unwrap());
    let keys: Vec<[u8; 32]> = entries.iter().map(|entry| bytes(&entry["publicKey"]).try_into().unwrap()).collect();
    let committee = Committee::new(circuit, &keys, &vec![1; keys.len()]).unwrap();
    let signed = (0..).zip(entries).map(|(slot, entry)| committee.check(slot, m, &bytes(&entry["signature"])).unwrap());
    let signed = signed.collect();
    (Solver::new(Arc::new(committee)), m, signed)
}

/// Each case is the slots that sign, and those among them that are summed early, in that order.
fn assert_same_proofs(circuit: Circuit, path: &Path, cases: &[(&[usize], &[usize])]) {
    let ((solver, m, signed), blinding, fastest) = (signers(circuit), Blinding::random(), Kernel::from_env().unwrap());
    let (mut zkey, cache) = (Zkey::open(path).unwrap(), path.with_extension("prepared"));
    let prove = |prover: &Prover, slots: &[usize], sums: &[PartialSum]| -> Proof {
        let (mut values, signed) = (Assignment::default(), slots.iter().map(|slot| signed[*slot].clone()));
        solver.solve(m, &signed.collect::<Vec<_>>(), 1, &mut values).unwrap();
        values.a.extend(&values.wires[..4]);
        let witness = Witness { wires: &values.wires, a: &values.a, b: &values.b };
        prover.finish(witness, sums, &blinding, &mut Stopwatch::new(&(), 0)).unwrap()
    };
    let plain = Prover::load(&zkey, fastest, &[]).unwrap();
    let expected: Vec<_> = cases.iter().map(|(slots, _)| prove(&plain, slots, &[])).collect();

    let (first, idle) = circuit.idle_slot();
    let pattern = idle.a.into_iter().zip(idle.b).map(Into::into).collect();
    let baseline = Baseline { first, copies: circuit.capacity(), pattern };
    msig_prover::prepare(&zkey, &System(circuit), &baseline, &cache, fastest, &()).unwrap();
    zkey.use_prepared(&cache, None).unwrap();
    for kernel in Kernel::supported() {
        let mut prover = Prover::load(&zkey, kernel, &[]).unwrap();
        assert!(prover.is_prepared() && !plain.is_prepared());
        if kernel == fastest {
            assert!(prover.precompute(usize::MAX, &()).unwrap() > 0);
        }
        prover.set_baseline(&solver.idle().wires).unwrap();
        for ((slots, early), expected) in cases.iter().zip(&expected) {
            let wires = early.iter().map(|slot| solver.solve_slot(&signed[*slot]).unwrap());
            let sums: Vec<_> = wires.map(|(first, wires)| prover.partial_sum(first, &wires)).collect();
            assert_eq!(prove(&prover, slots, &sums), *expected, "{slots:?} after {early:?} on {kernel}");
            if kernel == fastest {
                assert_eq!(prove(&plain, slots, &sums), *expected, "another prover's sums are passed over");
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
