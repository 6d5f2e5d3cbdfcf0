//! Scalars and points from random words, in the very steps that every verifier of a ceremony repeats.

use crate::progress::Meter;
use crate::{Beacon, Error, Monitor};
use ark_bn254::{Fq, Fr, G2Affine};
use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{BigInt, Field, Fp256, MontBackend, MontConfig};
use ark_std::rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha20Rng;
use sha2::{Digest, Sha256};

/// The hashes of a beacon between two reports of progress.
const HASHES_PER_STEP: u64 = 1 << 16;

/// ChaCha20, keyed with the first eight big-endian words of a hash.
fn seeded(hash: &[u8]) -> ChaCha20Rng {
    ChaCha20Rng::from_seed(std::array::from_fn(|byte| hash[byte ^ 3]))
}

/// Draws 254 bits until they are below the modulus, and takes them for Montgomery words.
fn element<C: MontConfig<4>>(rng: &mut dyn RngCore) -> Fp256<MontBackend<C, 4>> {
    loop {
        let mut words = [(); 4].map(|()| u64::from(rng.next_u32()) << 32 | u64::from(rng.next_u32()));
        words[3] &= u64::MAX >> 2;
        if BigInt(words) < C::MODULUS {
            return Fp256::new_unchecked(BigInt(words));
        }
    }
}

pub fn scalar(rng: &mut dyn RngCore) -> Fr {
    element(rng)
}

/// Draws `x` and the sign of `y` until they make a point, and moves that into the group of prime order.
pub fn point<C: SWCurveConfig<BaseField: Field<BasePrimeField = Fq>>>(rng: &mut dyn RngCore) -> Affine<C> {
    loop {
        let parts: Vec<Fq> = (0..C::BaseField::extension_degree()).map(|_| element(rng)).collect();
        let x = Field::from_base_prime_field_elems(parts).expect("there is a part for each degree");
        if let Some(point) = Affine::<C>::get_point_from_x_unchecked(x, rng.next_u32() & 1 == 1) {
            return point.mul_by_cofactor();
        }
    }
}

/// The point that a contribution's author must multiply by their factor.
pub fn challenge(transcript: &[u8; 64]) -> G2Affine {
    point(&mut seeded(transcript))
}

impl Beacon {
    /// How many hashes the beacon takes. The count saturates, since a file may state any exponent.
    pub(super) fn hashes(&self) -> u64 {
        1u64.checked_shl(self.exponent.into()).unwrap_or(u64::MAX)
    }

    pub(super) fn rng(&self, monitor: &dyn Monitor) -> Result<ChaCha20Rng, Error> {
        let meter = Meter::start(monitor, "hashing a beacon", (self.hashes() / HASHES_PER_STEP) as usize)?;
        let mut hash = Sha256::digest(&self.hash);
        for done in 1..self.hashes() {
            hash = Sha256::digest(hash);
            if (done + 1) % HASHES_PER_STEP == 0 {
                meter.advance(1)?;
            }
        }
        Ok(seeded(&hash))
    }
}
