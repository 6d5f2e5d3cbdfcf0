//! From a witness to a verified proof.

use crate::key::Key;
use crate::verify::verify_prepared;
use crate::workers::{Cpu, Input, Pool, Sums};
use crate::{Error, Monitor, Proof, Stopwatch, VerifyingKey, Zkey, tables};
use ark_bn254::{Bn254, Fr};
use ark_ec::CurveGroup;
use ark_ff::{Field, UniformRand, Zero};
use ark_groth16::{PreparedVerifyingKey, prepare_verifying_key};
use ark_std::rand::rngs::OsRng;
use msig_devices::Device;
use msig_kernels::{Integer, Kernel, Scalars, differences};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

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

/// What a run of wires adds to a proof, computed before the other wires are known. It reveals their values.
#[derive(Clone)]
pub struct PartialSum {
    wires: Range<usize>,
    sums: Sums,
    /// The [`Prover::generation`] that it is for.
    generation: u64,
}

fn next_generation() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub struct Prover {
    /// The CPU holds the whole key even when there are devices, to check them when a proof fails and to take over.
    cpu: Cpu,
    pool: Pool,
    verifier: PreparedVerifyingKey<Bn254>,
    path: PathBuf,
    /// Wires whose sums are known, so that the MSMs run on the difference from them. Empty stands for all zeros.
    baseline: Vec<Fr>,
    known: Sums,
    /// Identifies this prover's points and baseline, on both of which a partial sum depends. No two provers share one.
    generation: u64,
}

impl Prover {
    /// The laps that [`Prover::prove`] adds to its stopwatch, when it has this many devices.
    pub fn stages(devices: usize) -> usize {
        if devices == 0 { 6 } else { 2 }
    }

    /// Reads the key into memory, and onto each device. With no devices, it proves on the CPU.
    ///
    /// With devices, never call this or [`Prover::prove`] from one of rayon's threads: both wait for the devices'
    /// threads, which hand work to rayon, so that could deadlock.
    pub fn load(zkey: &Zkey, kernel: Kernel, devices: &[Device]) -> Result<Self, Error> {
        let (key, verifier) = rayon::join(|| Key::load(zkey, kernel), || prepare_verifying_key(&zkey.verifying_key));
        let known = Sums { a: verifier.vk.alpha_g1.into(), b: verifier.vk.beta_g2.into(), c: Default::default() };
        let cpu = Cpu { kernel, key: key? };
        let pool = Pool::load(&cpu.key, devices)?;
        Ok(Self {
            cpu,
            pool,
            verifier,
            path: zkey.file.path.clone(),
            baseline: Vec::new(),
            known,
            generation: next_generation(),
        })
    }

    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.verifier.vk
    }

    /// Makes wires that keep these values cost nothing in later proofs.
    pub fn set_baseline(&mut self, wires: &[Fr]) -> Result<(), Error> {
        let changes = Scalars::sorted(self.changes(0, wires));
        self.known = self.known + self.cpu.wire_sums(&changes, &mut Stopwatch::new(&(), 0))?;
        (self.baseline, self.generation) = (wires.to_vec(), next_generation());
        Ok(())
    }

    /// Builds tables of up to `budget` bytes on each of its devices, within that device's own memory.
    pub fn precompute_on_devices(&mut self, budget: usize) {
        self.pool.precompute(budget);
    }

    /// Builds tables that make later proofs on the CPU faster, and returns their size: at most `budget` bytes.
    pub fn precompute(&mut self, budget: usize, monitor: &dyn Monitor) -> Result<usize, Error> {
        tables::precompute(&mut self.cpu.key, self.cpu.kernel, budget, monitor)
    }

    pub fn is_prepared(&self) -> bool {
        self.cpu.key.quotient.baseline.is_some()
    }

    /// How the wires from `first` on differ from their baseline.
    fn changes(&self, first: usize, wires: &[Fr]) -> Vec<Integer> {
        differences(self.cpu.kernel, wires, self.baseline.get(first..).unwrap_or_default())
    }

    /// Three of a proof's four MSMs are linear in the wires. This is their share for the wires from `first` on.
    ///
    /// # Panics
    /// Unless the key has those wires.
    pub fn partial_sum(&self, first: usize, values: &[Fr]) -> PartialSum {
        let wires = first..first + values.len();
        let rest = self.cpu.key.a.points().len().checked_sub(wires.end).expect("the key has these wires");
        let sums = self.cpu.few_wire_sums(&Scalars::sorted(self.changes(first, values)).followed_by_zeros(rest));
        PartialSum { wires, sums, generation: self.generation }
    }

    /// Whether this prover, with its present baseline, computed the sum.
    pub fn is_own(&self, sum: &PartialSum) -> bool {
        sum.generation == self.generation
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
        self.finish(witness, &[], blinding, stopwatch)
    }

    /// As [`Prover::prove_blinded`], without the work that is in these sums. They must be of the witness's values and
    /// must not overlap, or the proof fails. Those that another prover made are passed over.
    pub fn finish(
        &self,
        witness: Witness,
        partial_sums: &[PartialSum],
        blinding: &Blinding,
        stopwatch: &mut Stopwatch,
    ) -> Result<Proof, Error> {
        let (mut changes, mut known) = (self.changes(0, witness.wires), self.known);
        for PartialSum { wires, sums, .. } in partial_sums.iter().filter(|sum| self.is_own(sum)) {
            changes[wires.clone()].fill(Integer::zero());
            known = known + *sums;
        }
        let inputs = &witness.wires[1..self.verifier.vk.gamma_abc_g1.len()];
        let finish = |sums: Sums| {
            let proof = blinding.apply(&self.verifier.vk, known + sums);
            verify_prepared(&self.verifier, &proof, inputs).then_some(proof)
        };
        let input = Input::new(self.cpu.kernel, changes, [witness.a, witness.b], self.pool.on_devices);
        let proof = self.pool.prove(&self.cpu, &input, stopwatch, finish)?;
        stopwatch.lap("verify")?;
        proof.ok_or_else(|| Error::ProofFailed { path: self.path.clone() })
    }
}
