//! Checks that a key is the first key of a circuit and a `.ptau`, changed only by the contributions that it lists.

use super::history::same_ratio;
use super::start::{Part, first_header, first_key};
use crate::formats::zkey::id;
use crate::{Error, History, Ptau, R1cs, Watch, Zkey, key};
use ark_bn254::{Fr, G1Affine, G2Affine};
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
///
/// No quotient has degree `n − 1`, so the H points may differ by what only that degree would show. They do between
/// `.ptau` files of two powers, and after snarkjs's round trip through bellman's format. No proof depends on it.
fn on_coset(weights: &[Fr]) -> Vec<Fr> {
    let size = weights.len() + 1;
    let coset = Fr::get_root_of_unity(2 * size as u64).and_then(|root| Radix2EvaluationDomain::new_coset(size, root));
    let coefficients: Vec<_> = weights.iter().map(|weight| *weight * -Fr::from(2)).collect();
    coset.expect("the .ptau has a doubled domain").fft(&coefficients)
}

impl Zkey {
    /// The key may have no contribution yet, or only beacons: see [`Zkey::weakness`].
    pub fn verify_ceremony(
        &self,
        circuit: &dyn R1cs,
        ptau: &Ptau,
        kernel: Kernel,
        watch: &dyn Watch,
    ) -> Result<History, Error> {
        let history = History::read(&self.file)?;
        self.expect_cheap_beacons(&history, None)?;
        self.expect_circuit(circuit)?;
        let (found, first, ptau_path) = (self.header(), first_header(circuit, ptau)?, ptau.file.path.display());
        if (found.alpha, found.beta, found.gamma) != (first.alpha, first.beta, first.gamma) {
            return Err(self.untrusted(format!("was not started from {ptau_path}: its alpha, beta or gamma differs")));
        }
        self.check_history(&history, watch)?;

        let differs = |what: &str| self.untrusted(format!("has {what} that this circuit and {ptau_path} do not give"));
        let circuit_hash = first_key(circuit, ptau, kernel, watch, |part| {
            let (id, same) = match part {
                Part::Fixed(id, bytes) => (id, self.section_is(id, bytes)?),
                Part::Private(points) => {
                    let weights = random_weights(points.len());
                    (id::PRIVATE, self.is_divided(kernel, (points, &weights), (id::PRIVATE, &weights))?)
                }
                Part::Vanishing(points) => {
                    let weights = random_weights(points.len());
                    (id::H, self.is_divided(kernel, (points, &weights), (id::H, &on_coset(&weights)))?)
                }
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

    /// Whether a combination of the first key's points, over δ, is this combination of one of the key's sections.
    fn is_divided(
        &self,
        kernel: Kernel,
        (first, first_weights): (Vec<G1Point>, &[Fr]),
        (id, weights): (u32, &[Fr]),
    ) -> Result<bool, Error> {
        let sum = |points: Vec<G1Point>, weights: &[Fr]| {
            let bases = Bases::new(points).ok_or_else(|| key::out_of_range(self))?;
            Ok::<G1Affine, Error>(bases.msm(kernel, &Scalars::dense(differences(kernel, weights, &[]))).sum.into())
        };
        // On its curve, a point of G1 is in its group.
        let found = sum(self.file.curve_points(self.file.section(id)?, weights.len())?, weights)?;
        Ok(same_ratio([found, sum(first, first_weights)?], [G2Affine::generator(), self.verifying_key.delta_g2]))
    }
}
