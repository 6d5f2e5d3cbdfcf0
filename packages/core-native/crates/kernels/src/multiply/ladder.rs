//! Straus's method, with one short sum of products in each lane of a batch.
//!
//! The terms of a sum share their doublings, and the terms of all sums share the tables of their points. Affine
//! formulas cannot hold infinity, so each sum starts from a random point, whose multiple is subtracted at the end.

use super::jacobian;
use super::multiplier::{DIGIT_BITS, Digit, MAX_DIGITS, Multiplier, OMEGA, TABLE_SIZE};
use crate::Kernel;
use crate::cache::{Cache, prefetch};
use crate::curve::batch::{Batch, Group, max_groups};
use crate::curve::point::{Config, Curve, G1Point, Point};
use crate::kernel::dispatch;
use crate::packed::{LANES, Mask, Packed};
use ark_bn254::{Fq, FqConfig};
use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field, PrimeField};
use std::hash::{BuildHasher, RandomState};

/// The sums in one batch: half of an MSM's, which leaves room in the cache for the tables.
pub const fn batch_size(degree: usize) -> usize {
    max_groups(degree) * LANES / 2
}

/// The index of a finite point, and what it is multiplied by.
pub type Term<'a> = (u32, &'a Multiplier);

/// What a lane adds next: an index into a table, and the digit whose unit it takes.
type Pick = (u32, Digit);

/// What all the batches of one job share.
pub struct Ladder<const D: usize> {
    kernel: Kernel,
    /// The random point, times each power of 8.
    offsets: Vec<Point<D>>,
    /// What `x` is multiplied by, to multiply its point by `ω`.
    turn: Fq,
}

impl<const D: usize> Ladder<D>
where
    Point<D>: Curve,
{
    pub fn new(kernel: Kernel) -> Self {
        let generator = Affine::<Config<D>>::generator();
        // Nobody can then choose points that make a batch fail for some scalars only.
        let random = generator.mul_bigint([0, 1].map(|word| RandomState::new().hash_one(word) | 1));
        let eightfold = |point: &Projective<Config<D>>| Some((0..DIGIT_BITS).fold(*point, |point, _| point.double()));
        let offsets: Vec<_> = std::iter::successors(Some(random), eightfold).take(MAX_DIGITS).collect();
        let turn = generator.mul_bigint(OMEGA.into_bigint()).into_affine().x / generator.x;
        Self {
            kernel,
            offsets: Projective::normalize_batch(&offsets).iter().map(Point::from_affine).collect(),
            turn: turn.to_base_prime_field_elements().next().expect("a field has a degree"),
        }
    }

    /// The value of each sum. Those with more terms must come first.
    pub fn sums(&self, points: &[Point<D>], sums: &[&[Term]]) -> Vec<Point<D>> {
        let batched = dispatch!(self.kernel, P: FqConfig => self.in_batches::<P>(points, sums));
        batched.unwrap_or_else(|| one_by_one(points, sums))
    }

    /// `None` if equal or opposite points meet: that is when a sum is zero, or a point is off its curve.
    fn in_batches<P: Packed<Field = FqConfig>>(&self, points: &[Point<D>], sums: &[&[Term]]) -> Option<Vec<Point<D>>> {
        let mut lanes = Lanes::<P, D>::new(self.turn);
        let table = lanes.table(points)?;
        let (mut values, mut picks) = (vec![Point::infinity(); sums.len()], Vec::with_capacity(batch_size(D)));
        for (sums, values) in sums.chunks(batch_size(D)).zip(values.chunks_mut(batch_size(D))) {
            let len = sums.iter().copied().flatten().map(|(_, multiplier)| multiplier.len).max()?.max(1) as usize;
            lanes.load(&vec![self.offsets[0]; sums.len()]);
            for place in (0..len).rev() {
                for term in 0..sums[0].len() {
                    picks.clear();
                    picks.extend(sums.iter().map_while(|sum| sum.get(term)).map(|(point, multiplier)| {
                        let digit = multiplier.digits[place];
                        ((digit.entry() * points.len()) as u32 + point, digit)
                    }));
                    lanes.add(&table, &picks)?;
                }
                (0..if place == 0 { 0 } else { DIGIT_BITS }).try_for_each(|_| lanes.double())?;
            }
            // This also overwrites the last digits, which may be a secret's.
            picks.clear();
            picks.resize(sums.len(), (len as u32 - 1, Digit::MINUS_ONE));
            lanes.add(&self.offsets, &picks)?;
            lanes.store(values);
        }
        Some(values)
    }
}

impl Ladder<1> {
    /// Each finite point times the one multiplier.
    pub fn products(&self, points: &[G1Point], by: &Multiplier) -> Vec<G1Point> {
        dispatch!(self.kernel, P: FqConfig => self.in_jacobian::<P>(points, by)).unwrap_or_else(|| {
            let terms: Vec<_> = (0..points.len() as u32).map(|point| (point, by)).collect();
            one_by_one(points, &terms.chunks(1).collect::<Vec<_>>())
        })
    }

    fn in_jacobian<P: Packed<Field = FqConfig>>(&self, points: &[G1Point], by: &Multiplier) -> Option<Vec<G1Point>> {
        let table = Lanes::<P, 1>::new(self.turn).table(points)?;
        P::enter(
            #[inline(always)]
            || jacobian::products::<P>(&table, by, self.turn),
        )
    }
}

#[cold]
fn one_by_one<const D: usize>(points: &[Point<D>], sums: &[&[Term]]) -> Vec<Point<D>>
where
    Point<D>: Curve,
{
    let product = |(point, by): &Term| points[*point as usize].to_affine().mul_bigint(by.value().into_bigint());
    let values: Vec<Projective<Config<D>>> = sums.iter().map(|sum| sum.iter().map(product).sum()).collect();
    Projective::normalize_batch(&values).iter().map(Point::from_affine).collect()
}

/// The running points of one batch. Each step is compiled once, since it holds a whole inlined addition.
struct Lanes<P: Packed, const D: usize> {
    batch: Batch<P, D>,
    /// The three cube roots of unity, by the power of `ω` that they stand for.
    turns: [P; 3],
}

impl<P: Packed<Field = FqConfig>, const D: usize> Lanes<P, D> {
    fn new(turn: Fq) -> Self {
        P::enter(
            #[inline(always)]
            || Self {
                batch: Batch::new(batch_size(D) / LANES),
                turns: [P::splat(Fq::ONE), P::splat(turn), P::splat(turn.square())],
            },
        )
    }

    /// The first entry of every point, then the second, and so on.
    fn table(&mut self, points: &[Point<D>]) -> Option<Vec<Point<D>>> {
        let mut table = points.repeat(TABLE_SIZE);
        for (index, chunk) in points.chunks(batch_size(D)).enumerate() {
            self.load(chunk);
            for entry in 1..TABLE_SIZE {
                if entry == 1 {
                    self.double()?;
                } else {
                    let step = Digit::step_to(entry);
                    self.add(chunk, &(0..chunk.len() as u32).map(|point| (point, step)).collect::<Vec<_>>())?;
                }
                self.store(&mut table[entry * points.len() + index * batch_size(D)..][..chunk.len()]);
            }
        }
        Some(table)
    }

    #[inline(never)]
    fn load(&mut self, points: &[Point<D>]) {
        P::enter(
            #[inline(always)]
            || self.batch.load(points),
        );
    }

    #[inline(never)]
    fn store(&self, points: &mut [Point<D>]) {
        P::enter(
            #[inline(always)]
            || {
                for (group, points) in self.batch.groups.iter().zip(points.chunks_mut(LANES)) {
                    points.copy_from_slice(&group.scatter()[..points.len()]);
                }
            },
        );
    }

    #[inline(never)]
    fn double(&mut self) -> Option<()> {
        P::enter(
            #[inline(always)]
            || self.batch.double().ok(),
        )
    }

    /// Adds to each of the first lanes. A zero digit takes as long as any other.
    #[inline(never)]
    fn add(&mut self, table: &[Point<D>], picks: &[Pick]) -> Option<()> {
        P::enter(
            #[inline(always)]
            || {
                for (group, own) in picks.chunks(LANES).enumerate() {
                    for (index, _) in picks.iter().skip((group + 1) * LANES).take(LANES) {
                        prefetch(table.as_ptr(), *index as usize, Cache::First);
                    }
                    let (mut points, [mut live, mut negative, mut once, mut twice]) = ([&table[0]; LANES], [0; 4]);
                    for (lane, (index, digit)) in own.iter().enumerate() {
                        points[lane] = &table[*index as usize];
                        live |= Mask::from(!digit.is_zero()) << lane;
                        negative |= Mask::from(digit.is_negative()) << lane;
                        once |= (digit.turns() & 1) << lane;
                        twice |= (digit.turns() >> 1) << lane;
                    }
                    let turn = P::select(twice, self.turns[2], P::select(once, self.turns[1], self.turns[0]));
                    self.batch.queue_addition(Group::gather(points).turned(turn), negative, live);
                }
                let outcome = self.batch.add(
                    #[inline(always)]
                    |_, _| {},
                );
                outcome.ok()
            },
        )
    }
}
