//! A prover that holds none of its key, for a process that proves once.
//!
//! Such a process spends much of its time on the first touch of each page, above all in a virtual machine that has been
//! idle. So this one reads one MSM's points at a time, and frees each buffer for the next stage to use.

use crate::formats::zkey::id;
use crate::verify::verify_prepared;
use crate::workers::Sums;
use crate::{Blinding, Error, Proof, Stopwatch, VerifyingKey, Zkey, key};
use ark_bn254::Fr;
use ark_ff::BigInteger;
use ark_groth16::prepare_verifying_key;
use msig_devices::{Counters, Work};
use msig_kernels::{Bases, Curve, Kernel, Msm, Point, Scalars, differences};

pub struct StreamingProver<'a> {
    zkey: &'a Zkey,
    kernel: Kernel,
}

impl<'a> StreamingProver<'a> {
    /// The prover reads the open file for each proof. If the file changes meanwhile, the proof fails.
    pub fn new(zkey: &'a Zkey, kernel: Kernel) -> Self {
        Self { zkey, kernel }
    }

    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.zkey.verifying_key
    }

    /// The MSM of a section, whose last point takes the last scalar.
    fn msm<const D: usize>(&self, id: u32, scalars: &Scalars) -> Result<Msm<D>, Error>
    where
        Point<D>: Curve,
    {
        let (file, count) = self.zkey.source(id);
        let values = &scalars.values()[scalars.values().len() - count..];
        let kept = values.iter().filter(|value| !value.is_zero()).count();
        let damaged = || key::out_of_range(file);
        let mut bases = Bases::with_capacity(values.len(), kept).ok_or_else(damaged)?;
        file.each_chunk(file.section(id)?, |done, points| bases.extend(points, &values[done..]).ok_or_else(damaged))?;
        Counters::cpu().add(Work { points: bases.finite() as f64, ..Work::default() });
        Ok(bases.msm(self.kernel, scalars))
    }

    fn sums(&self, wires: Vec<Fr>, rows: [Vec<Fr>; 2], stopwatch: &mut Stopwatch) -> Result<Sums, Error> {
        let scalars = Scalars::sorted(differences(self.kernel, &wires, &[]));
        drop(wires);
        let a = self.msm::<1>(id::A, &scalars)?;
        stopwatch.counted_lap("msm A", a.products)?;
        let b = self.msm::<2>(id::B_G2, &scalars)?;
        stopwatch.counted_lap("msm B", b.products)?;
        let c = self.msm::<1>(id::PRIVATE, &scalars)?;
        stopwatch.counted_lap("msm C", c.products)?;
        drop(scalars);

        let quotient = key::Quotient::new(self.zkey, self.kernel)?;
        let scalars = quotient.scalars([&rows[0], &rows[1]]);
        stopwatch.counted_lap("ntt", quotient.products())?;
        drop((quotient, rows));
        let h = self.msm::<1>(id::H, &scalars)?;
        stopwatch.counted_lap("msm H", h.products)?;
        let key = self.verifying_key();
        Ok(Sums { a: a.sum + key.alpha_g1, b: b.sum + key.beta_g2, c: c.sum + h.sum })
    }

    /// As [`crate::Prover::prove`] on the CPU, with the same laps. `rows` are the `a` and `b` of a [`crate::Witness`].
    ///
    /// # Panics
    /// Unless the witness has the key's shape.
    pub fn prove(&self, wires: Vec<Fr>, rows: [Vec<Fr>; 2], stopwatch: &mut Stopwatch) -> Result<Proof, Error> {
        assert_eq!(wires.len(), self.zkey.wires, "the witness has a value for each wire");
        let (key, inputs) = (self.verifying_key(), wires[1..=self.zkey.inputs].to_vec());
        let sums = Counters::cpu().busy(|| self.sums(wires, rows, stopwatch))?;
        let (proof, verifier) = rayon::join(|| Blinding::random().apply(key, sums), || prepare_verifying_key(key));
        let valid = verify_prepared(&verifier, &proof, &inputs);
        stopwatch.lap("verify")?;
        if !valid {
            return Err(Error::ProofFailed { path: self.zkey.file.path.clone() });
        }
        Counters::cpu().add(Work { proofs: 1.0, ..Work::default() });
        Ok(proof)
    }
}
