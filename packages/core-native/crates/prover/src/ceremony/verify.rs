//! Checks that a key is the first key of a circuit and a `.ptau`, changed only by the contributions that it lists.

use super::history::same_ratio;
use super::start::{Part, first_header, first_key};
use crate::columns::Columns;
use crate::formats::ptau::id as ptau_id;
use crate::formats::zkey::{Header, id};
use crate::{Error, History, Monitor, Ptau, R1cs, Zkey};
use ark_bn254::{Fr, G1Affine, G1Projective, G2Affine};
use ark_ec::AffineRepr;
use ark_ff::FftField;
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use ark_std::rand::rngs::OsRng;
use ark_std::rand::{Rng, SeedableRng};
use msig_kernels::{Bases, G1Point, Kernel, Scalars, differences};
use rand_chacha::ChaCha20Rng;

/// The weights of a random combination. A list with any wrong point passes once in 2^128 times.
fn random_weights(count: usize) -> Vec<Fr> {
    let mut rng = ChaCha20Rng::from_seed(OsRng.r#gen());
    (0..count).map(|_| Fr::from(rng.r#gen::<u128>())).collect()
}

/// The weights of the H points that match these weights of `τⁱ·(τⁿ − 1)`: the values of that polynomial on the coset,
/// where `Xⁿ − 1` is −2.
fn on_coset(weights: &[Fr]) -> Vec<Fr> {
    let size = weights.len();
    let coset = Fr::get_root_of_unity(2 * size as u64).and_then(|root| Radix2EvaluationDomain::new_coset(size, root));
    let coefficients: Vec<_> = weights.iter().map(|weight| *weight * -Fr::from(2)).collect();
    coset.expect("the .ptau has a doubled domain").fft(&coefficients)
}

fn combination(kernel: Kernel, points: Vec<G1Point>, weights: &[Fr]) -> G1Projective {
    let bases = Bases::new(points).expect("the points were checked or computed here");
    bases.msm(kernel, &Scalars::dense(differences(kernel, weights, &[]))).sum
}

impl Zkey {
    /// The key may have no contribution yet, or only beacons: see [`Zkey::weakness`].
    pub fn verify_ceremony(
        &self,
        circuit: &(dyn R1cs + Sync),
        ptau: &Ptau,
        kernel: Kernel,
        monitor: &dyn Monitor,
    ) -> Result<History, Error> {
        let history = History::read(&self.file)?;
        self.expect_cheap_beacons(&history, None)?;
        self.expect_shape(circuit.shape())?;
        let (columns, fits) = rayon::join(|| Columns::of(circuit), || self.expect_circuit(circuit));
        fits?;
        for (id, len) in [(id::PROTOCOL, 4), (id::HEADER, Header::BYTES)] {
            self.file.expect_len::<u8>(self.file.section(id)?, len)?;
        }
        let (found, first, ptau_path) = (self.header(), first_header(circuit, ptau)?, ptau.file.path.display());
        if (found.alpha, found.beta, found.gamma) != (first.alpha, first.beta, first.gamma) {
            return Err(self.untrusted(format!("was not started from {ptau_path}: its alpha, beta or gamma differs")));
        }
        self.check_history(&history, monitor)?;

        let differs = |what: &str| self.untrusted(format!("has {what} that this circuit and {ptau_path} do not give"));
        let circuit_hash = first_key(circuit, &columns, ptau, kernel, monitor, |part| {
            let (id, same) = match part {
                // These are the points that the caller is given, so they are not read again.
                Part::Inputs(points) => {
                    let found = self.verifying_key.gamma_abc_g1.iter().map(G1Point::from_affine);
                    (id::INPUTS, found.eq(points.iter().copied()))
                }
                Part::Matrix(id, bytes) => (id, self.section_is(id, bytes)?),
                Part::Private(points) => (id::PRIVATE, self.has_private_points(kernel, points)?),
                Part::Vanishing(points) => (id::H, self.has_h_points(kernel, ptau, points)?),
            };
            same.then_some(()).ok_or_else(|| differs(&format!("points, in section {id},")))
        })?;
        if circuit_hash != history.circuit_hash {
            return Err(differs("a circuit hash"));
        }
        Ok(history)
    }

    fn section_is(&self, id: u32, bytes: &[u8]) -> Result<bool, Error> {
        let section = self.file.section(id)?;
        let mut same = section.len == bytes.len() as u64;
        self.file.each_chunk(section, |done, chunk: &[u8]| {
            same &= bytes.get(done..done + chunk.len()) == Some(chunk);
            Ok(())
        })?;
        Ok(same)
    }

    /// The combination of a section's points. On its curve, a point of G1 is in its group.
    fn combination(&self, kernel: Kernel, id: u32, weights: &[Fr]) -> Result<G1Projective, Error> {
        Ok(combination(kernel, self.file.curve_points(self.file.section(id)?, weights.len())?, weights))
    }

    /// Whether `found` is `first` over δ.
    fn is_divided(&self, found: G1Projective, first: G1Projective) -> bool {
        same_ratio([found.into(), first.into()], [G2Affine::generator(), self.verifying_key.delta_g2])
    }

    fn has_private_points(&self, kernel: Kernel, first: Vec<G1Point>) -> Result<bool, Error> {
        let weights = random_weights(first.len());
        Ok(self.is_divided(self.combination(kernel, id::PRIVATE, &weights)?, combination(kernel, first, &weights)))
    }

    /// Proofs use only `n − 1` combinations of the `n` points, and snarkjs checks no more. But contributors divide the
    /// last one by their secrets too. If it were free, whoever hands the key on could put a public input's point there,
    /// read it back over δ, and forge with that. So it must be the one that the `.ptau` gives.
    fn has_h_points(&self, kernel: Kernel, ptau: &Ptau, vanishing: Vec<G1Point>) -> Result<bool, Error> {
        let (size, weights) = (self.domain_size, random_weights(self.domain_size));
        let found = self.combination(kernel, id::H, &on_coset(&weights))?;
        let lower = combination(kernel, vanishing, &weights[..size - 1]);
        let fits = |last: G1Projective| self.is_divided(found, lower + last * weights[size - 1]);

        // A file of just this power has no τ²ⁿ⁻¹, and was prepared with zero for it, unless it was cut from a larger
        // one.
        let power = |power: usize| Ok::<_, Error>(ptau.points::<1>(ptau_id::POWERS_G1, power, 1)?[0].to_affine());
        let high = if ptau.powers < 2 * size { G1Affine::identity() } else { power(2 * size - 1)? };
        if fits(high - power(size - 1)?) {
            return Ok(true);
        }
        let only_last: Vec<_> = (1..=size).map(|place| Fr::from(place == size)).collect();
        Ok(fits(combination(kernel, ptau.h_points(size)?, &on_coset(&only_last))))
    }
}
