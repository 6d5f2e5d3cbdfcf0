//! Number-theoretic transforms over the scalar field, on the roots of unity that arkworks and snarkjs use.

mod baseline;
mod butterflies;
mod packed_domain;

use crate::kernel::dispatch;
use crate::{Integer, Kernel};
use ark_bn254::{Fr, FrConfig};
use ark_ff::{FftField, PrimeField, Zero};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
pub use baseline::Baseline;
use packed_domain::PackedDomain;

trait Transform: Send + Sync {
    fn forward(&self, values: &mut [Fr]);
    fn quotient(&self, a: &[Fr], b: &[Fr]) -> Vec<Integer>;
    fn sparse_quotient(&self, a: &[Fr], b: &[Fr], baseline: &Baseline) -> Vec<Integer>;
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

    /// The products in the butterflies of [`Domain::sparse_quotient`]'s four transforms, and in its two scalings.
    pub fn sparse_quotient_products(&self) -> usize {
        self.size * (2 * self.size.ilog2() as usize + 2)
    }

    /// With `A` and `B` as for [`Domain::quotient`], and `P′` for `X` times the derivative of `P`, this gives
    /// `A′·(b − b₀) + (a − a₀)·B′` in each row. That is zero where a row keeps its baseline `a₀`, `b₀`.
    ///
    /// # Panics
    /// If there are more values than roots.
    pub fn sparse_quotient(&self, a: &[Fr], b: &[Fr], baseline: &Baseline) -> Vec<Integer> {
        assert!(a.len().max(b.len()) <= self.size, "a transform takes at most one value for each root");
        self.transform.sparse_quotient(a, b, baseline)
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

    fn sparse_quotient(&self, a: &[Fr], b: &[Fr], baseline: &Baseline) -> Vec<Integer> {
        let [slope_a, slope_b] = [a, b].map(|values| {
            let terms = self.roots.ifft(values).into_iter().zip(0u64..);
            self.roots.fft(&terms.map(|(coefficient, degree)| coefficient * Fr::from(degree)).collect::<Vec<_>>())
        });
        let scalar = |row: usize| {
            let [a0, b0] = baseline.at(row);
            (slope_a[row] * (value_at(b, row) - b0) + (value_at(a, row) - a0) * slope_b[row]).into_bigint()
        };
        (0..self.roots.size()).map(scalar).collect()
    }
}

/// Rows past the end are zero.
#[inline(always)]
fn value_at(values: &[Fr], row: usize) -> Fr {
    values.get(row).copied().unwrap_or_default()
}

/// Reverses the bits of an index below `size`, a power of two.
#[inline]
pub fn bit_reversed(index: usize, size: usize) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - size.ilog2()).unwrap_or(0)
}
