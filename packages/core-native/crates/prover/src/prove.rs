//! From a witness to a verified proof.

use crate::key::Key;
use crate::verify::verify_prepared;
use crate::workers::{Cpu, Input, Pool, Sums};
use crate::{Error, Proof, Stopwatch, VerifyingKey, Watch, Zkey, tables};
use ark_bn254::{Bn254, Fr};
use ark_ec::CurveGroup;
use ark_ff::{Field, UniformRand, Zero};
use ark_groth16::{PreparedVerifyingKey, prepare_verifying_key};
use ark_std::rand::rngs::OsRng;
use msig_devices::Device;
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

/// The randomness of one proof. Proofs that share it reveal how their witnesses differ.
pub struct Blinding {
    t: Fr,
    u: Fr,
}

impl Blinding {
    pub fn random() -> Self {
        let draw = || Fr::rand(&mut OsRng);
        Self { t: std::iter::repeat_with(draw).find(|t| !t.is_zero()).expect("the draws never end"), u: draw() }
    }

    /// `A' = A/t`, `B' = t·(B + u·δ)` and `C' = C + u·A`. For random `t` and `u`, `A'` and `B'` are uniform and
    /// independent, and `C'` is the one point that fits them: the distribution of an ordinary proof.
    pub(crate) fn apply(&self, key: &VerifyingKey, Sums { a, b, c }: Sums) -> Proof {
        let Self { t, u } = *self;
        let (b, (a, c)) = rayon::join(
            || ((b + key.delta_g2 * u) * t).into_affine(),
            || ((a * t.inverse().expect("t is not zero")).into_affine(), (c + a * u).into_affine()),
        );
        Proof { a, b, c }
    }
}

pub struct Prover {
    /// It holds the whole key, whatever devices there are: it is their referee and their last resort.
    cpu: Cpu,
    pool: Pool,
    verifier: PreparedVerifyingKey<Bn254>,
    path: PathBuf,
    /// Wires whose sums are known, so that the MSMs run on the difference from them. Empty stands for all zeros.
    baseline: Vec<Fr>,
    known: Sums,
}

impl Prover {
    /// The laps that [`Prover::prove`] adds to its stopwatch, when it has this many devices.
    pub fn stages(devices: usize) -> usize {
        if devices == 0 { 6 } else { 2 }
    }

    /// With no devices, it proves on our own kernels.
    ///
    /// With devices, this and [`Prover::prove`] wait for threads that need rayon's, so none of those may call them.
    pub fn load(zkey: &Zkey, kernel: Kernel, devices: &[Device]) -> Result<Self, Error> {
        let (key, verifier) = rayon::join(|| Key::load(zkey, kernel), || prepare_verifying_key(&zkey.verifying_key));
        let known = Sums { a: verifier.vk.alpha_g1.into(), b: verifier.vk.beta_g2.into(), c: Default::default() };
        let cpu = Cpu { kernel, key: key? };
        let pool = Pool::load(&cpu.key, devices)?;
        Ok(Self { cpu, pool, verifier, path: zkey.file.path.clone(), baseline: Vec::new(), known })
    }

    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.verifier.vk
    }

    /// Makes wires that keep these values cost nothing in later proofs.
    pub fn set_baseline(&mut self, wires: &[Fr]) -> Result<(), Error> {
        self.known = self.known + self.cpu.wire_sums(&self.scalars(wires), &mut Stopwatch::new(&(), 0))?;
        self.baseline = wires.to_vec();
        Ok(())
    }

    /// Builds tables that make later proofs on the CPU faster, and returns their size: at most `budget` bytes.
    pub fn precompute(&mut self, budget: usize, watch: &dyn Watch) -> Result<usize, Error> {
        tables::precompute(&mut self.cpu.key, self.cpu.kernel, budget, watch)
    }

    fn scalars(&self, wires: &[Fr]) -> Scalars {
        Scalars::sorted(differences(self.cpu.kernel, wires, &self.baseline))
    }

    /// A zero-knowledge proof, which has been verified. Calls may overlap.
    ///
    /// # Panics
    /// Unless the witness has the key's shape.
    pub fn prove(&self, witness: Witness, stopwatch: &mut Stopwatch) -> Result<Proof, Error> {
        self.prove_blinded(witness, &Blinding::random(), stopwatch)
    }

    /// As [`Prover::prove`], for comparing provers: one blinding gives the same proof on each.
    pub fn prove_blinded(
        &self,
        witness: Witness,
        blinding: &Blinding,
        stopwatch: &mut Stopwatch,
    ) -> Result<Proof, Error> {
        let inputs = &witness.wires[1..self.verifier.vk.gamma_abc_g1.len()];
        let finish = |sums: Sums| {
            let proof = blinding.apply(&self.verifier.vk, self.known + sums);
            verify_prepared(&self.verifier, &proof, inputs).then_some(proof)
        };
        let input = Input::new(self.cpu.kernel, self.scalars(witness.wires), [witness.a, witness.b]);
        let proof = self.pool.prove(&self.cpu, &input, stopwatch, finish)?;
        stopwatch.lap("verify")?;
        proof.ok_or_else(|| Error::ProofFailed { path: self.path.clone() })
    }
}
