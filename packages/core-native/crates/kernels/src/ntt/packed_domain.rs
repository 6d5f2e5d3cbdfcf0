//! Transforms that keep their data packed from the first load to the last store.

use super::butterflies::{SMALLEST, Twiddles};
use super::{Transform, bit_reversed};
use crate::Integer;
use crate::integers::{TO_INTEGER, zeros};
use crate::packed::{LANES, Packed, load_padded, shifted};
use ark_bn254::{Fr, FrConfig};
use ark_ff::Field;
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
}

impl<P: Packed<Field = FrConfig>> PackedDomain<P> {
    pub fn new(size: usize, g: Fr) -> Self {
        let power = |index: usize| g.pow([bit_reversed(index, size) as u64]);
        let first = -Fr::from(size as u64).inverse().expect("the size is not zero");
        let mut scales = Vec::with_capacity(size / SMALLEST);
        P::enter(
            #[inline(always)]
            || {
                scales.push(P::exact(from_fn(|lane| first * power(LANES * lane))));
                while scales.len() < size / SMALLEST {
                    let factor = P::splat(power(SMALLEST * scales.len()));
                    for i in 0..scales.len() {
                        scales.push(scales[i].mul(factor));
                    }
                }
            },
        );
        Self { size, twiddles: Twiddles::new(size, g.square()), scales, steps: from_fn(|v| P::splat(power(v))) }
    }

    /// Packs the domain's worth of vectors that `vector` gives by index.
    fn pack<const N: usize>(&self, vector: impl Fn(usize) -> [P; N] + Sync) -> Vec<[P; N]> {
        let len = self.size / LANES;
        let mut data = Vec::with_capacity(len);
        data.spare_capacity_mut()[..len].par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, slots)| {
            P::enter(
                #[inline(always)]
                || {
                    for (i, slot) in slots.iter_mut().enumerate() {
                        slot.write(vector(chunk * CHUNK + i));
                    }
                },
            );
        });
        // SAFETY: the loop has written each of the first `len` slots.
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
}
