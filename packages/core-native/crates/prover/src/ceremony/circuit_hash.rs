//! The hash of a ceremony's first key, on which every contribution builds.
//!
//! For H it takes `τⁱ·(τⁿ − 1)` for each `i < n − 1`, and not the points that the key stores. From `n = 2¹⁵` on,
//! snarkjs hashes one such point more than it announces. In a `.ptau` of power `log n` that point lacks its `τ²ⁿ⁻¹`,
//! and snarkjs computes with the bytes that follow the section. Keys must verify in both tools, so all of this is part
//! of the format.

use crate::formats::points::hashed_form;
use crate::{Error, Ptau};
use ark_bn254::{Fq, G1Projective};
use ark_ec::CurveGroup;
use ark_ff::PrimeField;
use blake2::{Blake2b512, Digest};
use msig_kernels::{Curve, G1Point, Point};
use num_bigint::BigUint;
use rayon::prelude::*;

/// The largest domain without the extra point.
const EXACT_UP_TO: usize = 1 << 14;

/// The points that are converted at once.
const CHUNK: usize = 1 << 14;

#[derive(Default)]
pub struct CircuitHash(Blake2b512);

impl CircuitHash {
    pub fn points<const D: usize>(&mut self, points: &[Point<D>])
    where
        Point<D>: Curve,
    {
        for chunk in points.chunks(CHUNK) {
            let forms: Vec<_> = chunk.par_iter().map(hashed_form).collect();
            self.0.update(forms.as_flattened().as_flattened());
        }
    }

    pub fn list<const D: usize>(&mut self, points: &[Point<D>])
    where
        Point<D>: Curve,
    {
        self.0.update((points.len() as u32).to_be_bytes());
        self.points(points);
    }

    /// `vanishing` are the `n − 1` multiples of `τⁿ − 1`.
    pub fn h_list(&mut self, vanishing: &[G1Point], ptau: &Ptau) -> Result<(), Error> {
        self.list(vanishing);
        let size = vanishing.len() + 1;
        if size > EXACT_UP_TO {
            let [high, low] = [ptau.words_of_power(2 * size - 1)?, ptau.words_of_power(size - 1)?];
            self.points(&[unreduced_sum(high, G1Point::from_affine(&-low.to_affine()))]);
        }
        Ok(())
    }

    pub fn finish(self) -> [u8; 64] {
        self.0.finalize().into()
    }
}

/// The sum of two points by the formula mmadd-2007-bl, in 256-bit Montgomery words that are corrected by at most one
/// modulus and wrap around. That is the true sum for two points with different `x`, and snarkjs's for any other bytes.
fn unreduced_sum(first: G1Point, second: G1Point) -> G1Point {
    let (modulus, radix) = (&BigUint::from(Fq::MODULUS), &(BigUint::from(1u8) << 256));
    let minus_inverse = &(radix - modulus.modinv(radix).expect("the modulus is odd"));
    let correct = |value: BigUint| if value >= *modulus { (value - modulus) % radix } else { value };
    let add = |a: &BigUint, b: &BigUint| correct(a + b);
    let sub = |a: &BigUint, b: &BigUint| if a < b { (radix + modulus + a - b) % radix } else { a - b };
    let mul = |a: &BigUint, b: &BigUint| correct((a * b + a * b * minus_inverse % radix * modulus) / radix);
    let twice = |a: &BigUint| add(a, a);
    let words = |point| bytemuck::cast::<G1Point, [[u8; 32]; 2]>(point).map(|bytes| BigUint::from_bytes_le(&bytes));

    let ([x1, y1], [x2, y2]) = (&words(first), &words(second));
    let (h, r) = (&sub(x2, x1), &twice(&sub(y2, y1)));
    let i = &twice(&twice(&mul(h, h)));
    let (j, v) = (&mul(h, i), &mul(x1, i));
    let x3 = &sub(&sub(&mul(r, r), j), &twice(v));
    let y3 = &sub(&mul(&sub(v, x3), r), &twice(&mul(y1, j)));
    let [x, y, z] = [x3, y3, &twice(h)].map(|words| Fq::new_unchecked(Fq::from(words.clone()).into_bigint()));
    G1Point::from_affine(&G1Projective::new_unchecked(x, y, z).into_affine())
}

#[cfg(test)]
mod tests {
    use super::*;
    use ark_bn254::{Fr, G1Affine, G2Affine};
    use ark_ec::AffineRepr;
    use msig_kernels::G2Point;

    fn multiple(factor: i64) -> G1Point {
        G1Point::from_affine(&(G1Affine::generator() * Fr::from(factor)).into_affine())
    }

    #[test]
    fn true_points_have_their_true_sum() {
        assert_eq!(unreduced_sum(multiple(40), multiple(-7)).to_affine(), multiple(33).to_affine());
    }

    /// The digest is of what `G1.sub` gives in ffjavascript 0.3.1, for the same bytes and the generator's multiples.
    #[test]
    fn the_bytes_after_the_section_give_what_snarkjs_computes() {
        let (generator, mut hash) = (G2Point::from_affine(&G2Affine::generator()), CircuitHash::default());
        for power in 15..28 {
            let next = [&3u32.to_le_bytes()[..], &(128u64 << power).to_le_bytes(), bytemuck::bytes_of(&generator)];
            let words = bytemuck::pod_read_unaligned(&next.concat()[..64]);
            (1..=200).for_each(|factor| hash.points(&[unreduced_sum(words, multiple(-factor))]));
        }
        assert_eq!(hash.finish()[..16], 0xafd19e6cdfa6a67aab09b20bd8f2810bu128.to_be_bytes());
    }
}
