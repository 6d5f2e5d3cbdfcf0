//! Precomputed multiples of the bases.

use super::plan::TablePlan;
use crate::curve::batch::{Batch, max_groups};
use crate::curve::point::Point;
use crate::packed::{LANES, Packed};
use ark_bn254::FqConfig;
use rayon::prelude::*;

/// All the copies that `plan` needs of each finite point, side by side. `None` if a point has order two, which shows
/// that it is not on the curve.
pub fn expand<P: Packed<Field = FqConfig>, const D: usize>(
    points: &[Point<D>],
    plan: TablePlan,
) -> Option<Vec<Point<D>>> {
    let (copies, chunk) = (plan.copies(), max_groups(D) * LANES);
    let mut table = Vec::new();
    table.par_extend(rayon::iter::repeat_n(Point::infinity(), points.len() * copies));
    table.par_chunks_mut(chunk * copies).zip(points.par_chunks(chunk)).try_for_each(|(table, points)| {
        P::enter(
            #[inline(always)]
            || {
                let mut batch = Batch::<P, D>::new(max_groups(D));
                batch.load(points);
                for copy in 0..copies {
                    for _ in 0..if copy == 0 { 0 } else { plan.sets * plan.width } {
                        batch.double().ok()?;
                    }
                    for (group, table) in batch.groups.iter().zip(table.chunks_mut(LANES * copies)) {
                        for (point, table) in group.scatter().iter().zip(table.chunks_mut(copies)) {
                            table[copy] = *point;
                        }
                    }
                }
                Some(())
            },
        )
    })?;
    Some(table)
}
