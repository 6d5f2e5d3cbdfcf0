//! The layers of a radix-2 transform on packed data, where lane `l` of vector `v` is element `8v + l`.
//!
//! `N` transforms run side by side, and share each twiddle that is loaded.
//!
//! Going down (decimation in frequency) takes natural order to bit-reversed, and keeps lanes below `2.33p`. Going up
//! (in time) takes it back. That needs no reduction: a layer adds at most `2p`, and 27 layers stay below `84p`.

use crate::cache::{Cache, prefetch};
use crate::packed::{LANES, Packed};
use ark_bn254::{Fr, FrConfig};
use ark_ff::Field;
use rayon::prelude::*;
use std::array::from_fn;

/// The last three layers pair lanes of one vector, so they run on a transposed square of eight vectors.
pub const SMALLEST: usize = LANES * LANES;

/// Vectors in a block that one task takes through all of its layers, in the L2 cache.
const LEAF: usize = 512;

/// Vectors in a block that stays in the L1 cache.
const TWIG: usize = 32;

/// A larger block is cut into eight rows, and its three top layers are done for this many columns at a time.
const COLUMNS: usize = 16;

pub const DOWN: bool = true;
pub const UP: bool = false;

pub type Square<P, const N: usize> = [[P; N]; LANES];

pub struct Twiddles<P> {
    /// At `k`, the factors of the layer that pairs vectors `2^k` apart. They are below `1.02p`.
    layers: Vec<Vec<P>>,
    /// The first four powers of the eighth root, in every lane.
    eighths: [P; 4],
}

/// `first·step^i` for `i` below `8·vectors`.
pub fn powers<P: Packed<Field = FrConfig>>(first: Fr, step: Fr, vectors: usize) -> Vec<P> {
    let mut out = Vec::with_capacity(vectors);
    P::enter(
        #[inline(always)]
        || {
            out.push(P::exact(from_fn(|lane| first * step.pow([lane as u64]))));
            while out.len() < vectors {
                let factor = P::splat(step.pow([(LANES * out.len()) as u64]));
                for i in 0..out.len() {
                    out.push(out[i].mul(factor));
                }
            }
        },
    );
    out
}

#[inline(always)]
fn butterfly<P: Packed, const N: usize, const IS_DOWN: bool>(a: &mut [P; N], b: &mut [P; N], twiddle: P) {
    if IS_DOWN {
        let mut differences = *b;
        for i in 0..N {
            (a[i], differences[i]) = (P::reduce(a[i].sum() + b[i].sum()), P::carry::<3>(a[i].sum() - b[i].sum()));
        }
        let products = twiddle.times_each(differences);
        for i in 0..N {
            b[i] = P::carry_product(products[i]);
        }
    } else {
        let products = twiddle.times_each(*b);
        for i in 0..N {
            (a[i], b[i]) = (P::carry::<0>(a[i].sum() + products[i]), P::carry::<2>(a[i].sum() - products[i]));
        }
    }
}

#[inline(always)]
fn transpose<P: Packed, const N: usize>(square: &mut Square<P, N>) {
    for i in 0..N {
        let mut one = [square[0][i]; LANES];
        for v in 1..LANES {
            one[v] = square[v][i];
        }
        P::transpose(&mut one);
        for v in 0..LANES {
            square[v][i] = one[v];
        }
    }
}

/// The distances from `from` up to below `to`, in the order that a direction takes them.
#[inline(always)]
fn distances<const IS_DOWN: bool>(from: usize, to: usize) -> impl Iterator<Item = usize> {
    let count = (to / from).ilog2();
    (0..count).map(move |i| from << if IS_DOWN { count - 1 - i } else { i })
}

impl<P: Packed<Field = FrConfig>> Twiddles<P> {
    pub fn new(size: usize, root: Fr) -> Self {
        let layers = (0..(size / LANES).ilog2())
            .into_par_iter()
            .with_max_len(1)
            .map(|k| powers(Fr::ONE, root.pow([((size / (2 * LANES)) >> k) as u64]), 1 << k))
            .collect();
        Self { layers, eighths: from_fn(|i| P::splat(root.pow([(i * size / 8) as u64]))) }
    }

    fn layer(&self, distance: usize) -> &[P] {
        &self.layers[distance.ilog2() as usize]
    }

    /// Takes `data` down, and has `middle` visit each transposed square with its index: there, lane `l` of vector `v`
    /// is the square's element `8l + v`. With `AND_UP` it then takes the data up again, each block while it is hot.
    pub fn transform<const N: usize, const AND_UP: bool>(
        &self,
        data: &mut [[P; N]],
        middle: impl Fn(usize, &mut Square<P, N>) + Sync,
    ) {
        self.block::<N, AND_UP>(data, 0, &middle);
    }

    fn block<const N: usize, const AND_UP: bool>(
        &self,
        data: &mut [[P; N]],
        first: usize,
        middle: &(impl Fn(usize, &mut Square<P, N>) + Sync),
    ) {
        if data.len() <= LEAF {
            return self.leaf::<N, AND_UP>(data, first, middle);
        }
        let row = data.len() / 8;
        self.top_layers::<N, DOWN>(data);
        data.par_chunks_mut(row)
            .enumerate()
            .for_each(|(i, data)| self.block::<N, AND_UP>(data, first + i * row, middle));
        if AND_UP {
            self.top_layers::<N, UP>(data);
        }
    }

    fn top_layers<const N: usize, const IS_DOWN: bool>(&self, data: &mut [[P; N]]) {
        let row = data.len() / 8;
        let mut rows: Vec<_> = data.chunks_mut(row).map(|row| row.chunks_mut(COLUMNS)).collect();
        let tiles: Vec<[&mut [[P; N]]; 8]> =
            (0..row / COLUMNS).map(|_| from_fn(|i| rows[i].next().expect("the rows are equally long"))).collect();
        tiles.into_par_iter().enumerate().for_each(|(index, mut tile)| {
            P::enter(
                #[inline(always)]
                || {
                    // Of a tile's twelve runs of butterflies, the first eight each fetch a row of the next tile.
                    let mut ahead = tile.each_ref().map(|row| row.as_ptr()).into_iter();
                    for apart in distances::<IS_DOWN>(1, 8) {
                        for rows in tile.chunks_mut(2 * apart) {
                            let (low, high) = rows.split_at_mut(apart);
                            for i in 0..apart {
                                let (twiddles, ahead) =
                                    (&self.layer(apart * row)[i * row + index * COLUMNS..], ahead.next());
                                for column in 0..COLUMNS {
                                    ahead.inspect(|row| prefetch(*row, COLUMNS + column, Cache::Second));
                                    prefetch(twiddles.as_ptr(), COLUMNS + column, Cache::Second);
                                    butterfly::<P, N, IS_DOWN>(
                                        &mut low[i][column],
                                        &mut high[i][column],
                                        twiddles[column],
                                    );
                                }
                            }
                        }
                    }
                },
            );
        });
    }

    fn leaf<const N: usize, const AND_UP: bool>(
        &self,
        data: &mut [[P; N]],
        first: usize,
        middle: &(impl Fn(usize, &mut Square<P, N>) + Sync),
    ) {
        let twig = TWIG.min(data.len());
        self.layers_from::<N, DOWN>(twig, data);
        for (i, data) in data.chunks_mut(twig).enumerate() {
            self.layers_from::<N, DOWN>(1, data);
            P::enter(
                #[inline(always)]
                || {
                    for (j, square) in data.as_chunks_mut().0.iter_mut().enumerate() {
                        transpose(square);
                        self.square_layers::<N, DOWN>(square);
                        middle((first + i * twig) / LANES + j, square);
                        if AND_UP {
                            self.square_layers::<N, UP>(square);
                        }
                        transpose(square);
                    }
                },
            );
            if AND_UP {
                self.layers_from::<N, UP>(1, data);
            }
        }
        if AND_UP {
            self.layers_from::<N, UP>(twig, data);
        }
    }

    /// The layers of `data` that pair vectors at least `nearest` apart.
    fn layers_from<const N: usize, const IS_DOWN: bool>(&self, nearest: usize, data: &mut [[P; N]]) {
        P::enter(
            #[inline(always)]
            || {
                for distance in distances::<IS_DOWN>(nearest, data.len()) {
                    let twiddles = self.layer(distance);
                    for block in data.chunks_exact_mut(2 * distance) {
                        let (low, high) = block.split_at_mut(distance);
                        for ((a, b), twiddle) in low.iter_mut().zip(high).zip(twiddles) {
                            butterfly::<P, N, IS_DOWN>(a, b, *twiddle);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn square_layers<const N: usize, const IS_DOWN: bool>(&self, square: &mut Square<P, N>) {
        for distance in distances::<IS_DOWN>(1, LANES) {
            for block in square.chunks_exact_mut(2 * distance) {
                let (low, high) = block.split_at_mut(distance);
                // The first twiddle is 1. Reducing keeps the sums of all three layers in range.
                for (a, b) in low[0].iter_mut().zip(&mut high[0]) {
                    (*a, *b) = (P::reduce(a.sum() + b.sum()), P::reduce(a.sum() - b.sum()));
                }
                for i in 1..distance {
                    butterfly::<P, N, IS_DOWN>(&mut low[i], &mut high[i], self.eighths[i * 4 / distance]);
                }
            }
        }
    }
}
