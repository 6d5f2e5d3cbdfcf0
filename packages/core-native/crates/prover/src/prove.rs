//! From a witness to a verified proof.

use crate::key::Key;
use crate::verify::verify_prepared;
use crate::{Error, Proof, Stopwatch, VerifyingKey, Watch, Zkey, tables};
use ark_bn254::{Bn254, Fr, G1Projective, G2Projective};
use ark_ec::CurveGroup;
use ark_ff::{Field, UniformRand};
use ark_groth16::{PreparedVerifyingKey, prepare_verifying_key};
use ark_std::rand::rngs::OsRng;
use msig_kernels::{Kernel, Scalars, differences};
use std::path::PathBuf;

/// The wires, and the values that the A and B sides of each row take. Rows past the end of `a` or `b` are zero.
///
/// After the constraints, `a` must hold the constant and the public inputs, for the rows that bind them.
#[derive(Clone, Copy)]
pub struct Witness<'a> {
    pub wires: &'a [Fr],
    pub a: &'a [Fr],
    pub b: &'a [Fr],
}

/// A proof with no blinding, or the share of one that is known in advance.
#[derive(Clone, Copy)]
struct Sums {
    a: G1Projective,
    b: G2Projective,
    c: G1Projective,
}

pub struct Prover {
    kernel: Kernel,
    key: Key,
    verifier: PreparedVerifyingKey<Bn254>,
    path: PathBuf,
    /// Wires whose sums are known, so that the MSMs run on the difference from them. Empty stands for all zeros.
    baseline: Vec<Fr>,
    known: Sums,
}

impl Prover {
    /// The laps that [`Prover::prove`] adds to its stopwatch.
    pub const STAGES: usize = 6;

    pub fn load(zkey: &Zkey, kernel: Kernel) -> Result<Self, Error> {
        let (key, verifier) = rayon::join(|| Key::load(zkey, kernel), || prepare_verifying_key(&zkey.verifying_key));
        let known = Sums { a: verifier.vk.alpha_g1.into(), b: verifier.vk.beta_g2.into(), c: Default::default() };
        Ok(Self { kernel, key: key?, verifier, path: zkey.file.path.clone(), baseline: Vec::new(), known })
    }

    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.verifier.vk
    }

    /// Makes wires that keep these values cost nothing in later proofs.
    pub fn set_baseline(&mut self, wires: &[Fr]) -> Result<(), Error> {
        self.known = self.wire_sums(wires, &mut Stopwatch::new(&(), 0))?;
        self.baseline = wires.to_vec();
        Ok(())
    }

    /// Builds tables that make later proofs faster, and returns their size: at most `budget` bytes.
    pub fn precompute(&mut self, budget: usize, watch: &dyn Watch) -> Result<usize, Error> {
        tables::precompute(&mut self.key, self.kernel, budget, watch)
    }

    fn wire_sums(&self, wires: &[Fr], stopwatch: &mut Stopwatch) -> Result<Sums, Error> {
        let scalars = Scalars::sorted(differences(self.kernel, wires, &self.baseline));
        let a = self.key.a.msm(self.kernel, &scalars);
        stopwatch.counted_lap("msm A", a.products)?;
        let b = self.key.b.msm(self.kernel, &scalars);
        stopwatch.counted_lap("msm B", b.products)?;
        let c = self.key.private.msm(self.kernel, &scalars);
        stopwatch.counted_lap("msm C", c.products)?;
        Ok(Sums { a: self.known.a + a.sum, b: self.known.b + b.sum, c: self.known.c + c.sum })
    }

    /// A zero-knowledge proof, which has been verified.
    ///
    /// # Panics
    /// Unless the witness has the key's shape.
    pub fn prove(&self, witness: Witness, stopwatch: &mut Stopwatch) -> Result<Proof, Error> {
        let mut sums = self.wire_sums(witness.wires, stopwatch)?;
        let quotient = self.key.domain.quotient(witness.a, witness.b);
        stopwatch.counted_lap("ntt", self.key.domain.quotient_products())?;
        let h = self.key.h.msm(self.kernel, &Scalars::dense(quotient));
        sums.c += h.sum;
        stopwatch.counted_lap("msm H", h.products)?;
        let proof = self.blind(sums);
        if !verify_prepared(&self.verifier, &proof, &witness.wires[1..self.verifier.vk.gamma_abc_g1.len()]) {
            return Err(Error::ProofFailed { path: self.path.clone() });
        }
        stopwatch.lap("verify")?;
        Ok(proof)
    }

    /// `A' = A/t`, `B' = t·(B + u·δ)` and `C' = C + u·A`. For random `t` and `u`, `A'` and `B'` are uniform and
    /// independent, and `C'` is the one point that fits them: the distribution of an ordinary proof.
    fn blind(&self, Sums { a, b, c }: Sums) -> Proof {
        let (t, t_inverse) = loop {
            let t = Fr::rand(&mut OsRng);
            if let Some(inverse) = t.inverse() {
                break (t, inverse);
            }
        };
        let u = Fr::rand(&mut OsRng);
        let (b, (a, c)) = rayon::join(
            || ((b + self.verifier.vk.delta_g2 * u) * t).into_affine(),
            || ((a * t_inverse).into_affine(), (c + a * u).into_affine()),
        );
        Proof { a, b, c }
    }
}
