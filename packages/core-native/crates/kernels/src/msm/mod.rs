//! Multi-scalar multiplication over fixed bases.

mod batch;
mod buckets;
mod coordinate;
mod digits;
mod lists;
mod plan;
mod point;
mod sort;
mod table;
#[cfg(test)]
mod tests;

use crate::kernel::dispatch;
use crate::{Integer, Kernel};
use ark_bn254::FqConfig;
use ark_ec::short_weierstrass::Projective;
pub use plan::TablePlan;
use point::Config;
pub use point::{Curve, G1Point, G2Point, Point};
use sort::Parts;

pub struct Msm<const D: usize>
where
    Point<D>: Curve,
{
    pub sum: Projective<Config<D>>,
    /// The base field products of one addition for each digit: the floor of this method.
    pub products: usize,
}

/// The points of an MSM, ready for any number of scalar vectors.
pub struct Bases<const D: usize> {
    /// The finite points; with a table, all the copies of each.
    points: Vec<Point<D>>,
    /// The place of each finite point in the original list.
    sources: Vec<u32>,
    len: usize,
    table: Option<TablePlan>,
}

impl<const D: usize> Bases<D>
where
    Point<D>: Curve,
{
    /// An item has 31 bits for its point, a table's copies included.
    pub const MAX_POINTS: usize = 1 << 31;

    /// `None` if a coordinate is not reduced, or there are too many points. Points off the curve give a wrong sum.
    pub fn new(mut points: Vec<Point<D>>) -> Option<Self> {
        let len = points.len();
        if len > Self::MAX_POINTS {
            return None;
        }
        let (mut sources, mut place, mut reduced) = (Vec::with_capacity(len), 0, true);
        points.retain(|point| {
            let finite = !point.is_infinity();
            reduced &= point.is_reduced();
            sources.extend(finite.then_some(place));
            place += 1;
            finite
        });
        reduced.then_some(Self { points, sources, len, table: None })
    }

    /// How many of the points are not infinity.
    pub fn finite(&self) -> usize {
        self.sources.len()
    }

    /// The memory that a table by this plan would take.
    pub fn table_bytes(&self, plan: TablePlan) -> usize {
        if plan.copies() == 1 { 0 } else { self.finite() * plan.copies() * size_of::<Point<D>>() }
    }

    /// Trades memory for speed. Bases that have a table, or cannot have this one, stay as they are.
    pub fn precompute(&mut self, kernel: Kernel, plan: TablePlan) {
        if self.table.is_some() || plan.copies() == 1 || self.finite() * plan.copies() > Self::MAX_POINTS {
            return;
        }
        if let Some(table) = dispatch!(kernel, P: FqConfig => table::expand::<P, D>(&self.points, plan)) {
            (self.points, self.table) = (table, Some(plan));
        }
    }

    /// The sum of each point times its scalar.
    ///
    /// # Panics
    /// Unless there is one scalar for each point.
    pub fn msm(&self, kernel: Kernel, scalars: &[Integer]) -> Msm<D> {
        assert_eq!(scalars.len(), self.len, "an MSM takes one scalar for each point");
        let plan = self.table.unwrap_or_else(|| TablePlan::best(self.estimate_wide(scalars), 1));
        let parts = Parts::new(plan, &self.sources, scalars);
        let sum = dispatch!(kernel, P: FqConfig => buckets::sum::<P, D>(&self.points, plan, &parts));
        Msm { sum, products: parts.digits() * batch::products_per_addition(D) }
    }

    fn estimate_wide(&self, scalars: &[Integer]) -> usize {
        // A prime stride does not fall in step with a circuit's repeating parts.
        const STRIDE: usize = 17;
        STRIDE * self.sources.iter().step_by(STRIDE).filter(|i| digits::is_wide(&scalars[**i as usize])).count()
    }
}
