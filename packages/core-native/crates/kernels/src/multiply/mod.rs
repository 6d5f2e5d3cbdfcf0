//! Many products of points and scalars, each with a result of its own.

mod jacobian;
mod ladder;
mod multiplier;
#[cfg(test)]
mod tests;

use crate::Kernel;
use crate::curve::lists::{Item, Lists, sum_lists};
use crate::curve::point::{Curve, G1Point, Point};
use crate::kernel::dispatch;
use ark_bn254::FqConfig;
use ladder::{Ladder, Term, batch_size};
use multiplier::Digit;
pub use multiplier::Multiplier;
use rayon::prelude::*;
use std::cmp::Reverse;

/// A callback that is told how many more results are done, and stops the work by returning `false`.
pub type Progress<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// The sums that one task computes.
const TASK: usize = 4096;

/// Longer sums are cut into pieces, to fill the lanes. Each piece pays for its own doublings.
const LONGEST_PIECE: usize = 32;

/// The pieces that share tables.
const BLOCK: usize = 2048;

/// Multipliers of up to this many digits are batched apart from the others, whose doublings they need not wait for.
const SHORT: u8 = 12;

/// Multiplies each point by one multiplier, which may be a secret: its digits choose no step and no address. `None` if it
/// was stopped, with some points multiplied.
pub fn scale(kernel: Kernel, points: &mut [G1Point], by: &Multiplier, progress: Progress) -> Option<()> {
    let ladder = Ladder::new(kernel);
    points.par_chunks_mut(batch_size(1)).try_for_each(|points| {
        let finite: Vec<_> = points.iter().copied().filter(|point| !point.is_infinity()).collect();
        let places = points.iter_mut().filter(|point| !point.is_infinity());
        places.zip(ladder.products(&finite, by)).for_each(|(place, product)| *place = product.reduced());
        progress(points.len()).then_some(())
    })
}

/// A sparse matrix times a vector of points: `count` sums, each of the `terms` of its index. A term is the index of a
/// point, and its multiplier. It is fastest when neighbouring sums share their points. `None` if it was stopped.
pub fn combine<'a, const D: usize, Terms: Iterator<Item = (u32, &'a Multiplier)>>(
    kernel: Kernel,
    points: &[Point<D>],
    count: usize,
    terms: impl Fn(usize) -> Terms + Sync,
    progress: Progress,
) -> Option<Vec<Point<D>>>
where
    Point<D>: Curve,
{
    let (ladder, mut sums) = (Ladder::new(kernel), vec![Point::infinity(); count]);
    sums.par_chunks_mut(TASK).with_max_len(1).enumerate().try_for_each(|(task, sums)| {
        let counts = |(point, by): &Term| by.len > 0 && !points[*point as usize].is_infinity();
        let lists = (0..sums.len()).map(|sum| terms(task * TASK + sum).filter(counts).collect()).collect();
        sums.iter_mut().zip(sum_task(kernel, &ladder, points, lists)).for_each(|(sum, value)| *sum = value.reduced());
        progress(sums.len()).then_some(())
    })?;
    Some(sums)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    /// 1 or −1, which needs no ladder.
    Sign,
    Short,
    Long,
}

fn class((_, by): &Term) -> Class {
    match by.len {
        _ if by.is(Digit::ONE) || by.is(Digit::MINUS_ONE) => Class::Sign,
        ..=SHORT => Class::Short,
        _ => Class::Long,
    }
}

fn sum_task<const D: usize>(
    kernel: Kernel,
    ladder: &Ladder<D>,
    points: &[Point<D>],
    mut sums: Vec<Vec<Term>>,
) -> Vec<Point<D>>
where
    Point<D>: Curve,
{
    sums.iter_mut().for_each(|terms| terms.sort_by_key(class));
    let runs = |sum: usize, wanted: Class| {
        sums[sum].chunk_by(|a, b| class(a) == class(b)).filter(move |run| class(&run[0]) == wanted)
    };
    // What is left to add up, and the items among it that belong to each sum.
    let (mut parts, mut items) = (Vec::new(), vec![Vec::new(); sums.len()]);
    let mut keep = |sum: usize, part: Point<D>, negative: bool| {
        if !part.is_infinity() {
            items[sum].push(2 * parts.len() as Item + Item::from(negative));
            parts.push(part);
        }
    };
    for class in [Class::Short, Class::Long] {
        let pieces = |sum| runs(sum, class).flat_map(|run| run.chunks(LONGEST_PIECE)).map(move |piece| (sum, piece));
        let mut pieces: Vec<_> = (0..sums.len()).flat_map(pieces).collect();
        let blocks = pieces.par_chunks_mut(BLOCK).flat_map_iter(|block| {
            block.sort_by_key(|(_, piece)| Reverse(piece.len()));
            sum_block(ladder, points, &block.iter().map(|(_, piece)| *piece).collect::<Vec<_>>())
        });
        let values: Vec<_> = blocks.collect();
        pieces.iter().zip(values).for_each(|((sum, _), value)| keep(*sum, value, false));
    }
    for sum in 0..sums.len() {
        for (point, by) in runs(sum, Class::Sign).flatten() {
            keep(sum, points[*point as usize], by.is(Digit::MINUS_ONE));
        }
    }
    let mut lists = Lists::with_capacity(parts.len());
    items.into_iter().for_each(|items| lists.push(items.into_iter()));
    dispatch!(kernel, P: FqConfig => sum_lists::<P, D>(&parts, &lists))
}

/// Runs the ladder on just the points that these sums use. Those with more terms must come first.
fn sum_block<const D: usize>(ladder: &Ladder<D>, points: &[Point<D>], sums: &[&[Term]]) -> Vec<Point<D>>
where
    Point<D>: Curve,
{
    let mut terms = sums.concat();
    let mut used: Vec<u32> = terms.iter().map(|(point, _)| *point).collect();
    used.sort_unstable();
    used.dedup();
    terms.iter_mut().for_each(|(point, _)| *point = used.partition_point(|used| used < point) as u32);
    let mut rest = &terms[..];
    let sums: Vec<_> = sums.iter().filter_map(|sum| rest.split_off(..sum.len())).collect();
    ladder.sums(&used.iter().map(|point| points[*point as usize]).collect::<Vec<_>>(), &sums)
}
