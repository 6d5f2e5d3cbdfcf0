//! Multi-scalar multiplication over fixed bases.

mod buckets;
mod digits;
mod plan;
mod scalars;
mod sort;
mod table;
#[cfg(test)]
mod tests;

use crate::curve::batch;
use crate::curve::lists::{Lists, sum_lists};
use crate::curve::point::{Config, Curve, Point};
use crate::kernel::dispatch;
use crate::{Integer, Kernel};
use ark_bn254::{FqConfig, Fr};
use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::Projective;
use ark_ff::{BigInteger, PrimeField};
pub use plan::TablePlan;
pub use scalars::Scalars;
use sort::Parts;

const INFINITE: u32 = u32::MAX;

/// Up to this many points are multiplied one by one, which is faster than setting up their buckets.
const FEW_SUMS: usize = 12;

pub struct Msm<const D: usize>
where
    Point<D>: Curve,
{
    pub sum: Projective<Config<D>>,
    /// The base field products of one addition for each digit and each repeated scalar: the floor of this method.
    pub products: usize,
}

/// The points of an MSM, ready for any number of scalar vectors.
pub struct Bases<const D: usize> {
    /// The finite points; with a table, all the copies of each.
    points: Vec<Point<D>>,
    /// For each point of the original list, its number among the finite ones, or [`INFINITE`].
    numbers: Vec<u32>,
    table: Option<TablePlan>,
}

impl<const D: usize> Bases<D>
where
    Point<D>: Curve,
{
    /// An item has 31 bits for its point, a table's copies included.
    const MAX_POINTS: usize = 1 << 31;

    /// `None` if a coordinate is not reduced, or there are too many points. Points off the curve give a wrong sum.
    pub fn new(mut points: Vec<Point<D>>) -> Option<Self> {
        if points.len() > Self::MAX_POINTS {
            return None;
        }
        let (mut numbers, mut finite, mut reduced) = (Vec::with_capacity(points.len()), 0, true);
        points.retain(|point| {
            let keep = !point.is_infinity();
            reduced &= point.is_reduced();
            numbers.push(if keep { finite } else { INFINITE });
            finite += u32::from(keep);
            keep
        });
        reduced.then_some(Self { points, numbers, table: None })
    }

    /// No points yet, and room for `len` of which [`Bases::extend`] keeps at most `kept`. `None` if that is too many.
    pub fn with_capacity(len: usize, kept: usize) -> Option<Self> {
        let empty = || Self { points: Vec::with_capacity(kept), numbers: Vec::with_capacity(len), table: None };
        (len <= Self::MAX_POINTS).then(empty)
    }

    /// Adds points for one MSM, whose `scalars` these are: a point that is multiplied by zero takes no memory. `None` if a
    /// coordinate is not reduced.
    ///
    /// # Panics
    /// If there is a table, or there are fewer scalars than points.
    pub fn extend(&mut self, points: &[Point<D>], scalars: &[Integer]) -> Option<()> {
        assert!(self.table.is_none(), "a table has all its points");
        for (point, scalar) in points.iter().zip(&scalars[..points.len()]) {
            point.is_reduced().then_some(())?;
            if scalar.is_zero() || point.is_infinity() {
                self.numbers.push(INFINITE);
            } else {
                self.numbers.push(self.points.len() as u32);
                self.points.push(*point);
            }
        }
        Some(())
    }

    fn copies(&self) -> usize {
        self.table.map_or(1, TablePlan::copies)
    }

    /// How many of the points are not infinity.
    pub fn finite(&self) -> usize {
        self.points.len() / self.copies()
    }

    /// The points that it was made from.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point<D>> {
        let copies = self.copies();
        let point = move |number: &u32| self.points.get(*number as usize * copies).filter(|_| *number != INFINITE);
        self.numbers.iter().map(move |number| point(number).copied().unwrap_or_else(Point::infinity))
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

    /// The sum of each point times its scalar. The last point takes the last scalar, and spare scalars or points at the
    /// start are left out.
    pub fn msm(&self, kernel: Kernel, scalars: &Scalars) -> Msm<D> {
        let shift = self.numbers.len().wrapping_sub(scalars.values.len() + scalars.zeros_after);
        let number = |place: &u32| self.numbers.get(shift.wrapping_add(*place as usize)).filter(|n| **n != INFINITE);
        let unique = || {
            let wide = scalars.unique.iter().filter_map(number).count();
            let plan = self.table.map_or_else(|| TablePlan::best(wide, 1), |table| table.for_scalars(wide));
            let stride = (self.copies() / plan.copies()) as u32;
            let term = |place: &u32| Some((*number(place)? * stride, &scalars.values[*place as usize]));
            through_buckets(kernel, &self.points, plan, &scalars.unique, term)
        };
        let repeated = || {
            let (mut lists, mut values, mut rest) = (Lists::with_capacity(0), Vec::new(), &scalars.repeated[..]);
            for places in scalars.repeats.iter().filter_map(|len| rest.split_off(..*len as usize)) {
                lists.push(places.iter().filter_map(number).map(|number| 2 * number * self.copies() as u32));
                values.push(&scalars.values[places[0] as usize]);
            }
            let sums = dispatch!(kernel, P: FqConfig => sum_lists::<P, D>(&self.points, &lists));
            let finite: Vec<u32> = (0..sums.len() as u32).filter(|i| !sums[*i as usize].is_infinity()).collect();
            if finite.len() <= FEW_SUMS {
                let product = |i: &u32| signed_product(sums[*i as usize], values[*i as usize]);
                return (finite.iter().map(product).sum(), lists.items.len());
            }
            let plan = TablePlan::best(finite.len(), 1);
            let (sum, additions) = through_buckets(kernel, &sums, plan, &finite, |i| Some((*i, values[*i as usize])));
            (sum, additions + lists.items.len())
        };
        let (repeated, unique) = rayon::join(repeated, unique);
        Msm { sum: unique.0 + repeated.0, products: (unique.1 + repeated.1) * batch::products_per_addition(D) }
    }
}

/// It is quick for a small scalar, and for the negative of one.
fn signed_product<const D: usize>(point: Point<D>, scalar: &Integer) -> Projective<Config<D>>
where
    Point<D>: Curve,
{
    let mut negative = Fr::MODULUS;
    negative.sub_with_borrow(scalar);
    if negative < *scalar { -point.to_affine().mul_bigint(negative) } else { point.to_affine().mul_bigint(scalar) }
}

/// The sum of the terms at `places`, each a finite point's number and its scalar; and how many digits they have.
fn through_buckets<'a, const D: usize>(
    kernel: Kernel,
    points: &[Point<D>],
    plan: TablePlan,
    places: &[u32],
    term: impl Fn(&u32) -> Option<(u32, &'a Integer)> + Sync,
) -> (Projective<Config<D>>, usize)
where
    Point<D>: Curve,
{
    let parts = Parts::new(plan, places, term);
    (dispatch!(kernel, P: FqConfig => buckets::sum::<P, D>(points, plan, &parts)), parts.digits())
}
