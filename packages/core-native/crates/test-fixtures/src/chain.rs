//! A small circuit for the tests: `x` squared and added to, again and again, ends in a public value.

use ark_bn254::Fr;
use ark_ff::Field;
use msig_kernels::{Baseline, Kernel};
use msig_prover::{Error, Proof, Prover, R1cs, Row, Shape, Stopwatch, Witness, Zkey};
use std::path::PathBuf;

/// Wire 1 is the result, wire 2 is `x`, and each later wire is `(w + 3)·w` of the one before.
#[derive(Clone, Copy)]
pub struct Chain(pub usize);

impl R1cs for Chain {
    fn shape(&self) -> Shape {
        Shape { wires: self.0 + 2, inputs: 1, constraints: self.0 }
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        for wire in 2..self.0 as u32 + 2 {
            let next = if wire as usize == self.0 + 1 { 1 } else { wire + 1 };
            visit([&[(Fr::from(3), 0), (Fr::ONE, wire)], &[(Fr::ONE, wire)], &[(Fr::ONE, next)]]);
        }
    }
}

impl Chain {
    pub fn wires(self, x: u64) -> Vec<Fr> {
        let mut wires = vec![Fr::ONE, Fr::ONE];
        wires.extend(std::iter::successors(Some(Fr::from(x)), |w| Some((*w + Fr::from(3)) * w)).take(self.0 + 1));
        wires[1] = wires.pop().unwrap();
        wires
    }
}

/// The A side of each row.
pub fn rows(wires: &[Fr]) -> Vec<Fr> {
    wires[2..].iter().map(|wire| *wire + Fr::from(3)).chain(wires[..2].iter().copied()).collect()
}

pub fn prove(prover: &Prover, wires: &[Fr]) -> Result<Proof, Error> {
    prover.prove(Witness { wires, a: &rows(wires), b: &wires[2..] }, &mut Stopwatch::new(&(), 0))
}

pub fn kernels() -> impl Iterator<Item = Kernel> {
    Kernel::supported().into_iter()
}

/// A key and a witness on disk.
pub struct Files {
    _folder: tempfile::TempDir,
    pub zkey: PathBuf,
    pub wtns: PathBuf,
}

impl Files {
    pub fn new(chain: Chain) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (zkey, wtns) = (folder.path().join("chain.zkey"), folder.path().join("chain.wtns"));
        msig_prover::setup(&chain, &zkey, &()).unwrap();
        msig_prover::write_witness(&chain.wires(5), &wtns).unwrap();
        Self { _folder: folder, zkey, wtns }
    }

    /// Prepares the key with the rows of `x = 5` for its baseline, from the second on.
    pub fn prepare(&self, chain: Chain, kernel: Kernel) -> PathBuf {
        let (path, wires) = (self.zkey.with_extension("prepared"), chain.wires(5));
        let pattern = rows(&wires).into_iter().zip(&wires[2..]).skip(1).map(|(a, b)| [a, *b]).collect();
        let baseline = Baseline { first: 1, copies: 1, pattern };
        msig_prover::prepare(&Zkey::open(&self.zkey).unwrap(), &chain, &baseline, &path, kernel, &()).unwrap();
        path
    }

    pub fn prover(&self, kernel: Kernel) -> Prover {
        Prover::load(&Zkey::open(&self.zkey).unwrap(), kernel, &[]).unwrap()
    }

    pub fn prove(&self, kernel: Kernel) -> Result<(Proof, Vec<Fr>), Error> {
        msig_prover::prove_files(&self.zkey, &self.wtns, kernel, &[], &mut Stopwatch::new(&(), 0))
    }
}
