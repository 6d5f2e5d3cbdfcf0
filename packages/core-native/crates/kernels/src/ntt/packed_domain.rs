//! Transforms that keep their data packed from the first load to the last store.

use super::butterflies::{SMALLEST, Twiddles};
use super::{Baseline, Transform, bit_reversed, value_at};
use crate::Integer;
use crate::integers::{TO_INTEGER, zeros};
use crate::packed::{LANES, Packed, load_padded, shifted};
use ark_bn254::{Fr, FrConfig};
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use std::array::from_fn;

/// Vectors that one task loads or stores.
const CHUNK: usize = 512;

/// The move to the coset uses one set of twiddles, for both directions.
///
/// Going down with `ω` where interpolation wants `1/ω` leaves `n·c[−j mod n]` at index `j`. With `g` the `2n`-th root,
/// that is scaled by `g^−(n−j)/n = −g^j/n`, and by `1/n` at `j = 0`. Going up then gives the value at `g^−(2k+1)` at
/// index `k`: the odd powers of `g`, last first.
pub struct PackedDomain<P> {
    size: usize,
    twiddles: Twiddles<P>,
    /// `−g^j/n` for the first vector of each transposed square.
    scales: Vec<P>,
    /// What each vector's scale has on top of that.
    steps: [P; LANES],
    /// `j/n`, for derivatives, as a sum of the same two parts.
    degrees: Vec<P>,
    degree_steps: [P; LANES],
}

impl<P: Packed<Field = FrConfig>> PackedDomain<P> {
    pub fn new(size: usize, g: Fr) -> Self {
        let power = |index: usize| g.pow([bit_reversed(index, size) as u64]);
        let first = -Fr::from(size as u64).inverse().expect("the size is not zero");
        let degree = |index: usize| -first * Fr::from(bit_reversed(index, size) as u64);
        let [mut scales, mut degrees] = [(); 2].map(|()| Vec::with_capacity(size / SMALLEST));
        P::enter(
            #[inline(always)]
            || {
                scales.push(P::exact(from_fn(|lane| first * power(LANES * lane))));
                degrees.push(P::exact(from_fn(|lane| degree(LANES * lane))));
                while scales.len() < size / SMALLEST {
                    let factor = P::splat(power(SMALLEST * scales.len()));
                    let term = P::splat(degree(SMALLEST * scales.len()));
                    for i in 0..scales.len() {
                        scales.push(scales[i].mul(factor));
                        degrees.push(P::reduce(degrees[i].sum() + term.sum()));
                    }
                }
            },
        );
        let (steps, degree_steps) = (from_fn(|v| P::splat(power(v))), from_fn(|v| P::splat(degree(v))));
        Self { size, twiddles: Twiddles::new(size, g.square()), scales, steps, degrees, degree_steps }
    }

    /// Packs the domain's worth of vectors that `vector` gives by index.
    fn pack<const N: usize>(&self, vector: impl Fn(usize) -> [P; N] + Sync) -> Vec<[P; N]> {
        let len = self.size / LANES;
        let mut data = Vec::with_capacity(len);
        data.spare_capacity_mut()[..len].par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, cells)| {
            P::enter(
                #[inline(always)]
                || {
                    for (i, cell) in cells.iter_mut().enumerate() {
                        cell.write(vector(chunk * CHUNK + i));
                    }
                },
            );
        });
        // SAFETY: the loop has written each of the first `len` cells.
        unsafe { data.set_len(len) };
        data
    }

    /// From values on the domain to those on the coset, last first, below `55p`.
    fn to_coset(&self, data: &mut [[P; 3]]) {
        self.twiddles.transform::<3, true>(
            data,
            #[inline(always)]
            |index, square| {
                if index == 0 {
                    for vector in &mut square[0] {
                        *vector = P::reduce(vector.signed(1));
                    }
                }
                for (vectors, step) in square.iter_mut().zip(&self.steps) {
                    let products = self.scales[index].mul(*step).times_each(*vectors);
                    for i in 0..3 {
                        vectors[i] = P::carry_product(products[i]);
                    }
                }
            },
        );
    }

    /// `X` times the derivatives of the polynomials that take these values on the domain, there too, below `55p`.
    fn slopes(&self, sides: [&[Fr]; 2]) -> Vec<[P; 2]> {
        // With value `−k` at index `k`, going down interpolates.
        let mut data = self.pack(
            #[inline(always)]
            |i| {
                let mut values = [[Fr::ZERO; LANES]; 2];
                for lane in 0..LANES {
                    let row = (LANES * i + lane).wrapping_neg() & (self.size - 1);
                    (values[0][lane], values[1][lane]) = (value_at(sides[0], row), value_at(sides[1], row));
                }
                [P::load(&values[0]), P::load(&values[1])]
            },
        );
        self.twiddles.transform::<2, true>(
            &mut data,
            #[inline(always)]
            |index, square| {
                for (vectors, step) in square.iter_mut().zip(&self.degree_steps) {
                    let [a, b] = P::carry::<0>(self.degrees[index].sum() + step.sum()).products(*vectors);
                    *vectors = [P::carry_product(a), P::carry_product(b)];
                }
            },
        );
        data
    }
}

#[inline(always)]
fn vector_at<P: Packed<Field = FrConfig>>(values: &[Fr], index: usize) -> P {
    load_padded(values.get(index * LANES..).unwrap_or_default())
}

impl<P: Packed<Field = FrConfig>> Transform for PackedDomain<P> {
    fn forward(&self, values: &mut [Fr]) {
        let mut data = self.pack(
            #[inline(always)]
            |i| [vector_at(values, i)],
        );
        self.twiddles.transform::<1, false>(&mut data, |_, _| {});
        values.as_chunks_mut().0.par_chunks_mut(CHUNK).zip(data.par_chunks(CHUNK)).for_each(|(values, data)| {
            P::enter(
                #[inline(always)]
                || {
                    for (values, [vector]) in values.iter_mut().zip(data) {
                        *values = vector.store();
                    }
                },
            );
        });
    }

    fn quotient(&self, a: &[Fr], b: &[Fr]) -> Vec<Integer> {
        let mut sides = self.pack(
            #[inline(always)]
            |i| {
                let (a, b) = (vector_at::<P>(a, i), vector_at(b, i));
                [a, b, a.mul(b)]
            },
        );
        self.to_coset(&mut sides);

        // Both A·B and C are products of two loaded values, so they are 2^SHIFT smaller than a loaded one.
        let factor = shifted(TO_INTEGER, P::SHIFT);
        let (plus, minus) = (P::splat(factor), P::splat(-factor));
        let mut out = zeros(self.size);
        out.as_chunks_mut::<LANES>().0.par_rchunks_mut(CHUNK).enumerate().for_each(|(chunk, out)| {
            P::enter(
                #[inline(always)]
                || {
                    for ([a, b, c], out) in sides[chunk * CHUNK..].iter().zip(out.iter_mut().rev()) {
                        let values = P::carry_product(P::dot([a.mul(plus), *c], [*b, minus])).store();
                        for lane in 0..LANES {
                            out[lane] = values[LANES - 1 - lane].0;
                        }
                    }
                },
            );
        });
        out
    }

    fn sparse_quotient(&self, a: &[Fr], b: &[Fr], baseline: &Baseline) -> Vec<Integer> {
        let (slopes, mut out) = (self.slopes([a, b]), zeros(self.size));
        // As in the other quotient, a product of two loaded values is 2^SHIFT too small.
        let factor = P::splat(shifted(TO_INTEGER, P::SHIFT));
        out.as_chunks_mut::<LANES>().0.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, out)| {
            P::enter(
                #[inline(always)]
                || {
                    for (i, out) in (chunk * CHUNK..).zip(out) {
                        let mut changes = [[Fr::ZERO; LANES]; 2];
                        for (lane, row) in (LANES * i..).take(LANES).enumerate() {
                            let [a0, b0] = baseline.at(row);
                            (changes[0][lane], changes[1][lane]) = (value_at(a, row) - a0, value_at(b, row) - b0);
                        }
                        if changes.as_flattened().iter().all(|change| change.0.0 == [0; 4]) {
                            continue;
                        }
                        let sum = P::dot(slopes[i], [P::load(&changes[1]), P::load(&changes[0])]);
                        let values = P::carry_product(sum).mul(factor).store();
                        for lane in 0..LANES {
                            out[lane] = values[lane].0;
                        }
                    }
                },
            );
        });
        out
    }
}
