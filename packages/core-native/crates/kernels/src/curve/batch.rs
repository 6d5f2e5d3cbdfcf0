//! Affine additions and doublings on many running points at once, with one inversion for them all.
//!
//! Points keep the words that a zkey has, so their lanes are worth `s·x` and `s·y`, where `s = 2^−SHIFT`. A chord's
//! slope `λ` does not see `s`. The inversion is scaled to yield `L = √s·λ`, and then
//! `s·x₃ = L² − s·x₁ − s·x₂` and `s·y₃ = L·(s·x₁ − s·x₃)/√s − s·y₁`.

use super::coordinate::{self, components};
use super::point::Point;
use crate::packed::{LANES, Mask, Packed, shifted};
use ark_bn254::{Fq, FqConfig};
use ark_ff::{Field, Zero};
use msig_inversion::inverse;
use std::ops::Range;

/// The most groups of eight in one batch. More would share the inversion better, but leave the L2 cache.
pub const fn max_groups(degree: usize) -> usize {
    128 / degree
}

/// The products in Fq that one addition takes, to the nearest whole one. A square is 0.8 of a product, and a
/// sum of two products 1.5.
pub const fn products_per_addition(degree: usize) -> usize {
    if degree == 1 { 6 } else { 14 }
}

/// Eight finite points. Coordinates are below `2.33p`.
#[derive(Clone, Copy)]
pub struct Group<P, const D: usize> {
    pub x: [P; D],
    pub y: [P; D],
}

impl<P: Packed, const D: usize> Group<P, D> {
    #[inline(always)]
    pub fn gather(points: [&Point<D>; LANES]) -> Self {
        let halves: [[P; 2]; D] = components!(i => {
            let mut rows = [&points[0].0[i]; LANES];
            for lane in 1..LANES {
                rows[lane] = &points[lane].0[i];
            }
            P::gather(rows)
        });
        let flat = halves.as_flattened();
        Self { x: components!(i => flat[i]), y: components!(i => flat[D + i]) }
    }

    #[inline(always)]
    pub fn scatter(&self) -> [Point<D>; LANES] {
        let flat = [self.x, self.y];
        let flat = flat.as_flattened();
        let rows: [_; D] = components!(i => P::scatter([flat[2 * i], flat[2 * i + 1]]));
        let mut points = [Point::infinity(); LANES];
        for lane in 0..LANES {
            points[lane].0 = components!(i => rows[i][lane]);
        }
        points
    }

    /// Multiplies `x` by a cube root of unity: the curve's endomorphism.
    #[inline(always)]
    pub fn turned(self, root: P) -> Self {
        Self { x: components!(i => self.x[i].mul(root)), y: self.y }
    }

    #[inline(always)]
    pub fn negated(self, mask: Mask) -> Self {
        Self { x: self.x, y: components!(i => P::reduce(self.y[i].signed(mask))) }
    }
}

/// A line through a running point, waiting for its slope's denominator to be inverted.
struct Line<P: Packed, const D: usize> {
    /// The numerator times the denominators of all earlier lines, and later the slope.
    slope: [P; D],
    denominator: P,
    /// `x₁ + x₂`, and later `x₁ − x₃`.
    xs: [P::Sum; D],
    live: Mask,
}

impl<P: Packed, const D: usize> Line<P, D> {
    /// Multiplies the slope by `factor`, and returns `factor` times the denominator.
    #[inline(always)]
    fn scale(&mut self, factor: P) -> P {
        let [product, first] = factor.products([self.denominator, self.slope[0]]);
        self.slope = components!(i => if i == 0 { P::carry_product(first) } else { factor.mul(self.slope[i]) });
        P::carry_product(product)
    }
}

/// `top / bottom` in each lane, but for the scale of one store and load, with one inversion. `None` if a lane is zero.
#[inline(always)]
pub fn divide<P: Packed>(top: P, bottom: P) -> Option<P> {
    // After each step a lane holds the product of twice as many, and `others` has all of them but its own.
    let (mut all, mut others) = (bottom, top);
    for distance in [1, 2, 4] {
        let partner = all.swap_lanes(distance);
        (all, others) = (all.mul(partner), others.mul(partner));
    }
    let inverse = inverse(all.store()[0]);
    if inverse.is_zero() { None } else { Some(others.mul(P::load(&[inverse; LANES]))) }
}

pub struct Batch<P: Packed, const D: usize> {
    pub groups: Vec<Group<P, D>>,
    /// One for each of the first groups.
    lines: Vec<Line<P, D>>,
    /// Of all the lines' denominators.
    product: P,
    one: P,
    /// Storing and loading make an inverse `s²` too small, and a slope is wanted times `√s`.
    chord_scale: P,
}

impl<P: Packed<Field = FqConfig>, const D: usize> Batch<P, D> {
    #[inline(always)]
    pub fn new(groups: usize) -> Self {
        let (one, chord_scale) = (P::splat(Fq::ONE), P::splat(shifted(Fq::ONE, P::SHIFT / 2 * 3)));
        Self { groups: Vec::with_capacity(groups), lines: Vec::with_capacity(groups), product: one, one, chord_scale }
    }

    /// Makes these finite points the running ones. Spare lanes repeat a point.
    #[inline(always)]
    pub fn load(&mut self, points: &[Point<D>]) {
        self.groups.clear();
        for group in points.chunks(LANES) {
            self.groups.push(Group::gather(std::array::from_fn(|lane| group.get(lane).unwrap_or(&group[0]))));
        }
    }

    #[inline(always)]
    fn queue(&mut self, top: [P; D], bottom: [P; D], xs: [P::Sum; D], live: Mask) {
        let (top, denominator) = coordinate::rationalise(top, bottom);
        let mut line = Line { slope: top, denominator: P::select(live, denominator, self.one), xs, live };
        self.product = line.scale(self.product);
        self.lines.push(line);
    }

    /// Queues `±other` for the next group that has nothing queued. Lanes outside `live` are left as they are.
    #[inline(always)]
    pub fn queue_addition(&mut self, other: Group<P, D>, negate: Mask, live: Mask) {
        let own = &self.groups[self.lines.len()];
        let rise = components!(i => P::carry::<5>(other.y[i].signed(negate) - own.y[i].sum()));
        let run = components!(i => P::carry::<3>(other.x[i].sum() - own.x[i].sum()));
        let xs = components!(i => own.x[i].sum() + other.x[i].sum());
        self.queue(rise, run, xs, live);
    }

    /// Does the queued additions, and amid the arithmetic calls `between` for each group, three times over. The spans
    /// that it is given cover the lanes, each in proportion to the time until the next call: for spreading prefetches.
    ///
    /// The chord formula fails for equal and for opposite points. Then nothing is added, the queue is emptied, and
    /// the error lists the lanes at fault, counted across groups.
    #[inline(always)]
    pub fn add(&mut self, between: impl FnMut(usize, Range<usize>)) -> Result<(), Vec<usize>> {
        self.finish(self.chord_scale, between)
    }

    /// Doubles every running point. It fails as [`Batch::add`] does, but only for `y = 0`, which is on neither curve.
    #[inline(always)]
    pub fn double(&mut self) -> Result<(), Vec<usize>> {
        for group in 0..self.groups.len() {
            let Group { x, y } = self.groups[group];
            let square = coordinate::square(x);
            let rise = components!(i => P::carry::<0>(square[i] + square[i] + square[i]));
            let run = components!(i => P::carry::<0>(y[i].sum() + y[i].sum()));
            self.queue(rise, run, components!(i => x[i].sum() + x[i].sum()), Mask::MAX);
        }
        // The tangent's 3x²/2y has one factor s more than a chord's slope.
        self.finish(P::splat(shifted(Fq::ONE, P::SHIFT / 2 * 5)), |_, _| {})
    }

    #[inline(always)]
    fn finish(&mut self, scale: P, mut between: impl FnMut(usize, Range<usize>)) -> Result<(), Vec<usize>> {
        let Some(mut inverse) = divide(scale, std::mem::replace(&mut self.product, self.one)) else {
            return Err(self.vertical_lanes());
        };
        // Short loops let the CPU overlap one group's products with the next one's.
        for (index, line) in self.lines.iter_mut().rev().enumerate() {
            between(index, 0..5);
            inverse = line.scale(inverse);
        }
        for (index, (line, group)) in self.lines.iter_mut().zip(&mut self.groups).enumerate() {
            between(index, 5..6);
            let square = coordinate::square(line.slope);
            for i in 0..D {
                let x = P::reduce(square[i] - line.xs[i]);
                line.xs[i] = group.x[i].sum() - x.sum();
                group.x[i] = P::select(line.live, x, group.x[i]);
            }
        }
        for (index, (line, group)) in self.lines.iter().zip(&mut self.groups).enumerate() {
            between(index, 6..8);
            let mut run = line.xs;
            for _ in 0..P::SHIFT / 2 {
                run = components!(i => {
                    let term = P::settle(run[i]);
                    term + term
                });
            }
            let rise = coordinate::product(line.slope, components!(i => P::carry::<10>(run[i])));
            for i in 0..D {
                group.y[i] = P::select(line.live, P::reduce(rise[i] - group.y[i].sum()), group.y[i]);
            }
        }
        self.lines.clear();
        Ok(())
    }

    #[cold]
    fn vertical_lanes(&mut self) -> Vec<usize> {
        let mut lanes = Vec::new();
        P::enter(
            #[inline(always)]
            || {
                for (group, line) in self.lines.drain(..).enumerate() {
                    let denominators = line.denominator.mul(self.one).store();
                    lanes.extend(
                        (0..LANES).filter(|lane| denominators[*lane].is_zero()).map(|lane| group * LANES + lane),
                    );
                }
            },
        );
        lanes
    }
}
