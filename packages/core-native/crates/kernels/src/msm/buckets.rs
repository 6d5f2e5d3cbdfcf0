//! Pippenger's method, with every addition but the last few hundred in batches.

use super::plan::TablePlan;
use super::sort::Parts;
use crate::curve::lists::{Lists, sum_lists};
use crate::curve::point::{Config, Curve, Point};
use crate::packed::Packed;
use ark_bn254::FqConfig;
use ark_ec::short_weierstrass::Projective;
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

/// Points, and the small integer that each is still to be multiplied by.
struct Weighted<const D: usize> {
    points: Vec<Point<D>>,
    weights: Vec<usize>,
}

pub fn sum<P: Packed<Field = FqConfig>, const D: usize>(
    points: &[Point<D>],
    plan: TablePlan,
    parts: &Parts,
) -> Projective<Config<D>>
where
    Point<D>: Curve,
{
    let per_set = parts.count / plan.sets;
    let lines: Vec<Weighted<D>> = (0..parts.count)
        .into_par_iter()
        .with_max_len(1)
        .map(|part| sum_part::<P, D>(points, &parts.lists(part), (part % per_set) << parts.bits))
        .collect();
    let bits: Vec<Vec<Point<D>>> = lines.par_chunks(per_set).map(|set| sum_bits::<P, D>(set, plan.width)).collect();
    bits.iter().flatten().rev().fold(Projective::ZERO, |total, bit| total.double() + bit.to_affine())
}

/// Sums the buckets that weigh `below + 1`, `below + 2` and so on, and then the rows and columns of a grid of them.
/// A bucket's weight is its row's plus its column's.
fn sum_part<P: Packed<Field = FqConfig>, const D: usize>(
    points: &[Point<D>],
    lists: &Lists,
    below: usize,
) -> Weighted<D>
where
    Point<D>: Curve,
{
    if lists.items.is_empty() {
        return Weighted { points: Vec::new(), weights: Vec::new() };
    }
    let buckets = sum_lists::<P, D>(points, lists);
    let side = 1 << (buckets.len().ilog2() / 2);
    let (mut grid, mut weights) = (Lists::with_capacity(2 * buckets.len()), Vec::new());
    for row in (0..buckets.len()).step_by(side) {
        grid.push_finite(&buckets, row..row + side);
        weights.push(below + row);
    }
    for column in 0..side {
        grid.push_finite(&buckets, (column..buckets.len()).step_by(side));
        weights.push(column + 1);
    }
    Weighted { points: sum_lists::<P, D>(&buckets, &grid), weights }
}

/// For each of `width` bits, the sum of the points whose weight has it.
fn sum_bits<P: Packed<Field = FqConfig>, const D: usize>(set: &[Weighted<D>], width: usize) -> Vec<Point<D>>
where
    Point<D>: Curve,
{
    let points: Vec<Point<D>> = set.iter().flat_map(|part| &part.points).copied().collect();
    let weights: Vec<usize> = set.iter().flat_map(|part| &part.weights).copied().collect();
    let mut lists = Lists::with_capacity(points.len() * width / 2);
    for bit in 0..width {
        lists.push_finite(&points, (0..points.len()).filter(|i| weights[*i] >> bit & 1 == 1));
    }
    sum_lists::<P, D>(&points, &lists)
}
