//! The committee's own circuits for the tests, with a few stored signatures on one message.

use ark_bn254::Fr;
use ark_ff::PrimeField;
use msig_circuits::{Assignment, Circuit, Committee, Signed, Solver};
use msig_kernels::{Baseline, Kernel};
use msig_prover::{Blinding, PartialSum, Proof, Prover, R1cs, Row, Shape, Stopwatch, Witness, Zkey};
use serde_json::Value;
use std::path::Path;
use std::sync::Arc;

pub struct System(pub Circuit);

impl R1cs for System {
    fn shape(&self) -> Shape {
        Shape { wires: self.0.shape().wires, inputs: 3, constraints: self.0.shape().constraints }
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        self.0.rows(visit);
    }
}

impl System {
    pub fn prepare(&self, zkey: &Zkey, path: &Path) {
        let (first, pattern) = self.0.idle_rows();
        let baseline = Baseline { first, copies: self.0.capacity(), pattern };
        msig_prover::prepare(zkey, self, &baseline, path, Kernel::from_env().unwrap(), &()).unwrap();
    }
}

fn bytes(text: &Value) -> Vec<u8> {
    hex::decode(&text.as_str().unwrap()[2..]).unwrap()
}

/// Three `poseidon2` validators or two `mimc` ones, who have all signed. Every proof has the same blinding.
pub struct Quorum {
    pub solver: Solver,
    m: Fr,
    signed: Vec<Signed>,
    blinding: Blinding,
}

impl Quorum {
    pub fn new(circuit: Circuit) -> Self {
        let all: Value = serde_json::from_str(include_str!("signatures.json")).unwrap();
        let (m, entries) =
            (Fr::from_be_bytes_mod_order(&bytes(&all["m"])), all[circuit.suite().to_string()].as_array().unwrap());
        let keys: Vec<[u8; 32]> = entries.iter().map(|entry| bytes(&entry["publicKey"]).try_into().unwrap()).collect();
        let committee = Committee::new(circuit, &keys, &vec![1; keys.len()]).unwrap();
        let signed =
            (0..).zip(entries).map(|(slot, entry)| committee.check(slot, m, &bytes(&entry["signature"])).unwrap());
        let signed = signed.collect();
        Self { solver: Solver::new(Arc::new(committee)), m, signed, blinding: Blinding::random() }
    }

    pub fn sums(&self, prover: &Prover, slots: &[usize]) -> Vec<PartialSum> {
        let wires = slots.iter().map(|slot| self.solver.solve_slot(&self.signed[*slot]).unwrap());
        wires.map(|(first, wires)| prover.partial_sum(first, &wires)).collect()
    }

    pub fn prove(&self, prover: &Prover, slots: &[usize], sums: &[PartialSum]) -> Proof {
        let (mut values, signed) = (Assignment::default(), slots.iter().map(|slot| self.signed[*slot].clone()));
        self.solver.solve(self.m, &signed.collect::<Vec<_>>(), 1, &mut values).unwrap();
        values.a.extend(&values.wires[..4]);
        let witness = Witness { wires: &values.wires, a: &values.a, b: &values.b };
        prover.finish(witness, sums, &self.blinding, &mut Stopwatch::new(&(), 0)).unwrap()
    }
}
