//! Number-theoretic transforms over the scalar field, on the roots of unity that arkworks and snarkjs use.

mod butterflies;
mod packed_domain;
#[cfg(test)]
mod tests;

use crate::kernel::dispatch;
use crate::{Integer, Kernel};
use ark_bn254::{Fr, FrConfig};
use ark_ff::{FftField, PrimeField, Zero};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use packed_domain::PackedDomain;

trait Transform: Send + Sync {
    fn forward(&self, values: &mut [Fr]);
    fn quotient(&self, a: &[Fr], b: &[Fr]) -> Vec<Integer>;
}

/// The `n`-th roots of unity, with the tables to transform over them.
pub struct Domain {
    size: usize,
    transform: Box<dyn Transform>,
}

impl Domain {
    /// `None` unless `size` is a power of two, and the field has a root of unity of twice that order.
    pub fn new(kernel: Kernel, size: usize) -> Option<Self> {
        if !size.is_power_of_two() || size >= 1 << Fr::TWO_ADICITY {
            return None;
        }
        let half_step = Fr::get_root_of_unity(2 * size as u64)?;
        let transform: Box<dyn Transform> = if size < butterflies::SMALLEST {
            Box::new(SmallDomain { roots: Radix2EvaluationDomain::new(size)?, half_step })
        } else {
            dispatch!(kernel, P: FrConfig => Box::new(PackedDomain::<P>::new(size, half_step)))
        };
        Some(Self { size, transform })
    }

    /// Replaces a polynomial's coefficients with its values on the domain, in bit-reversed order.
    ///
    /// # Panics
    /// Unless there are as many coefficients as roots.
    pub fn forward(&self, values: &mut [Fr]) {
        assert_eq!(values.len(), self.size, "a transform takes one value for each root");
        self.transform.forward(values);
    }

    /// The products in the butterflies of [`Domain::quotient`]'s six transforms, and in its five pointwise passes.
    pub fn quotient_products(&self) -> usize {
        self.size * (3 * self.size.ilog2() as usize + 5)
    }

    /// Let `A`, `B` and `C` take the values `a`, `b` and `a·b` on the domain, and 0 where those end. This gives
    /// `A·B − C` at the odd powers of the `2n`-th root, in order: the quotient by `Xⁿ − 1` there, times −2.
    ///
    /// # Panics
    /// If there are more values than roots.
    pub fn quotient(&self, a: &[Fr], b: &[Fr]) -> Vec<Integer> {
        assert!(a.len().max(b.len()) <= self.size, "a transform takes at most one value for each root");
        self.transform.quotient(a, b)
    }
}

/// A domain too small to fill the vectors.
struct SmallDomain {
    roots: Radix2EvaluationDomain<Fr>,
    half_step: Fr,
}

impl Transform for SmallDomain {
    fn forward(&self, values: &mut [Fr]) {
        let natural = self.roots.fft(values);
        for (i, value) in values.iter_mut().enumerate() {
            *value = natural[bit_reversed(i, natural.len())];
        }
    }

    fn quotient(&self, a: &[Fr], b: &[Fr]) -> Vec<Integer> {
        let coset = self.roots.get_coset(self.half_step).expect("a root of unity is not zero");
        let c: Vec<Fr> = a.iter().zip(b).map(|(a, b)| a * b).collect();
        let [a, b, c] = [a, b, &c].map(|values| {
            let mut values = values.to_vec();
            values.resize(self.roots.size(), Fr::zero());
            coset.fft(&self.roots.ifft(&values))
        });
        (0..a.len()).map(|i| (a[i] * b[i] - c[i]).into_bigint()).collect()
    }
}

/// Reverses an index below `size`, a power of two.
fn bit_reversed(index: usize, size: usize) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - size.ilog2()).unwrap_or(0)
}
