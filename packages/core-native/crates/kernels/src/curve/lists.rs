//! Sums many lists of points at once: the one primitive under buckets, their reduction and repeated scalars.
//!
//! Each list gets a lane, beside lists of like length, and round `k` adds every list's `k`-th point. So sums stay
//! packed, and nothing is scattered until they are done.

use super::batch::{Batch, Group, max_groups};
use super::point::{Config, Curve, Point};
use crate::cache::{Cache, prefetch};
use crate::packed::{LANES, Mask, Packed};
use ark_bn254::FqConfig;
use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::Projective;
use std::ops::Range;

/// A finite point's index, doubled, plus 1 if it is to be subtracted.
pub type Item = u32;

pub struct Lists {
    pub items: Vec<Item>,
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    pub bounds: Vec<u32>,
}

impl Lists {
    pub fn with_capacity(items: usize) -> Self {
        Self { items: Vec::with_capacity(items), bounds: vec![0] }
    }

    pub fn push(&mut self, items: impl Iterator<Item = Item>) {
        self.items.extend(items);
        self.bounds.push(self.items.len() as u32);
    }

    /// Adds the list of the finite points among those at `indices`.
    pub fn push_finite<const D: usize>(&mut self, points: &[Point<D>], indices: impl Iterator<Item = usize>) {
        self.push(indices.filter(|index| !points[*index].is_infinity()).map(|index| 2 * index as Item));
    }
}

/// A list, or a part of a long one, and the place of its sum.
#[derive(Clone, Copy, Default)]
struct Piece {
    start: u32,
    len: u32,
    sum: u32,
}

const LONGEST_PIECE: usize = 255;

pub fn sum_lists<P: Packed<Field = FqConfig>, const D: usize>(points: &[Point<D>], lists: &Lists) -> Vec<Point<D>>
where
    Point<D>: Curve,
{
    let (count, lanes) = (lists.bounds.len() - 1, max_groups(D) * LANES);
    // Long lists are cut, so that few lists or one long one still fill a batch.
    let longest = (lists.items.len() / lanes).clamp(2, LONGEST_PIECE) as u32;
    let (mut pieces, mut cut, mut sums) = (Vec::with_capacity(count), Vec::<(usize, Range<usize>)>::new(), count);
    for (list, bounds) in lists.bounds.windows(2).enumerate() {
        let (start, len) = (bounds[0], bounds[1] - bounds[0]);
        if len > longest {
            let first = sums;
            for offset in (0..len).step_by(longest as usize) {
                pieces.push(Piece { start: start + offset, len: longest.min(len - offset), sum: sums as u32 });
                sums += 1;
            }
            cut.push((list, first..sums));
        } else if len > 0 {
            pieces.push(Piece { start, len, sum: list as u32 });
        }
    }

    let mut sums = vec![Point::infinity(); sums];
    let pieces = longest_first(&pieces);
    if !pieces.is_empty() {
        let width = pieces.len().div_ceil(pieces.len().div_ceil(lanes)).next_multiple_of(LANES);
        P::enter(
            #[inline(always)]
            || {
                let mut batch = Batch::<P, D>::new(width / LANES);
                for pieces in pieces.chunks(width) {
                    sum_pieces(&mut batch, points, &lists.items, pieces, &mut sums);
                }
            },
        );
    }

    if !cut.is_empty() {
        let mut parts = Lists::with_capacity(sums.len() - count);
        cut.iter().for_each(|(_, range)| parts.push_finite(&sums, range.clone()));
        for ((list, _), sum) in cut.iter().zip(sum_lists::<P, D>(&sums, &parts)) {
            sums[*list] = sum;
        }
    }
    sums.truncate(count);
    sums
}

fn longest_first(pieces: &[Piece]) -> Vec<Piece> {
    let mut next = [0u32; LONGEST_PIECE + 1];
    pieces.iter().for_each(|piece| next[piece.len as usize] += 1);
    next.iter_mut().rev().fold(0, |start, count| start + std::mem::replace(count, start));
    let mut sorted = vec![Piece::default(); pieces.len()];
    for piece in pieces {
        sorted[next[piece.len as usize] as usize] = *piece;
        next[piece.len as usize] += 1;
    }
    sorted
}

/// Where the eight pieces of one group stand.
#[derive(Clone, Copy, Default)]
struct Cursor {
    starts: [u32; LANES],
    /// The last round of each piece. A lane with no piece, or whose piece was summed another way, has only round 0.
    lasts: [u32; LANES],
    /// The lanes whose sums are wanted.
    wanted: Mask,
    /// Those of the round to come.
    items: [Item; LANES],
}

#[inline(always)]
fn mask(lanes: [u32; LANES], test: impl Fn(u32) -> bool) -> Mask {
    let mut mask = 0;
    for lane in 0..LANES {
        mask |= Mask::from(test(lanes[lane])) << lane;
    }
    mask
}

impl Cursor {
    /// Moves these lanes to their items for `round`, and starts to fetch the points. A piece that has ended stays at
    /// its last item.
    #[inline(always)]
    fn seek<const D: usize>(&mut self, points: &[Point<D>], items: &[Item], round: u32, lanes: Range<usize>) {
        for lane in lanes {
            self.items[lane] = items[(self.starts[lane] + round.min(self.lasts[lane])) as usize];
            prefetch(points.as_ptr(), (self.items[lane] >> 1) as usize, Cache::Second);
        }
    }

    /// The points of the round to come, and which of them are to be subtracted.
    #[inline(always)]
    fn gather<P: Packed, const D: usize>(&self, points: &[Point<D>]) -> (Group<P, D>, Mask) {
        let mut chosen = [&points[0]; LANES];
        for lane in 0..LANES {
            chosen[lane] = &points[(self.items[lane] >> 1) as usize];
        }
        (Group::gather(chosen), mask(self.items, |item| item & 1 == 1))
    }
}

/// Takes pieces that fit in one batch, longest first.
#[inline(always)]
fn sum_pieces<P: Packed<Field = FqConfig>, const D: usize>(
    batch: &mut Batch<P, D>,
    points: &[Point<D>],
    items: &[Item],
    pieces: &[Piece],
    sums: &mut [Point<D>],
) where
    Point<D>: Curve,
{
    let mut cursors = Vec::with_capacity(pieces.len().div_ceil(LANES));
    for group in pieces.chunks(LANES) {
        let mut cursor = Cursor { wanted: Mask::MAX, ..Cursor::default() };
        for (lane, piece) in group.iter().enumerate() {
            (cursor.starts[lane], cursor.lasts[lane]) = (piece.start, piece.len - 1);
        }
        cursor.seek(points, items, 0, 0..LANES);
        cursors.push(cursor);
    }
    batch.groups.clear();
    for cursor in &mut cursors {
        let (group, negate) = cursor.gather::<P, D>(points);
        batch.groups.push(group.negated(negate));
        cursor.seek(points, items, 1, 0..LANES);
    }

    let mut round = 1;
    while round < pieces[0].len {
        let groups = pieces.partition_point(|piece| piece.len > round).div_ceil(LANES);
        for (index, cursor) in cursors[..groups].iter().enumerate() {
            if let Some(next) = cursors.get(index + 1) {
                next.items.iter().for_each(|item| prefetch(points.as_ptr(), (item >> 1) as usize, Cache::First));
            }
            let (group, negate) = cursor.gather(points);
            batch.queue_addition(group, negate, mask(cursor.lasts, |last| round <= last));
        }
        let outcome = batch.add(
            #[inline(always)]
            |group, lanes| cursors[group].seek(points, items, round + 1, lanes),
        );
        let Err(lanes) = outcome else {
            round += 1;
            continue;
        };
        // The round runs again without the lanes at fault.
        for lane in lanes {
            let Piece { start, len, sum } = pieces[lane];
            sums[sum as usize] = sum_completely(points, &items[start as usize..][..len as usize]);
            cursors[lane / LANES].lasts[lane % LANES] = 0;
            cursors[lane / LANES].wanted &= !(1 << (lane % LANES));
        }
        cursors.iter_mut().for_each(|cursor| cursor.seek(points, items, round, 0..LANES));
    }

    for ((group, cursor), pieces) in batch.groups.iter().zip(&cursors).zip(pieces.chunks(LANES)) {
        let points = group.scatter();
        for (lane, piece) in pieces.iter().enumerate() {
            if cursor.wanted >> lane & 1 == 1 {
                sums[piece.sum as usize] = points[lane];
            }
        }
    }
}

/// The slow way, for a piece in which equal or opposite points meet.
#[cold]
fn sum_completely<const D: usize>(points: &[Point<D>], items: &[Item]) -> Point<D>
where
    Point<D>: Curve,
{
    let signed = items.iter().map(|item| {
        let point = points[(item >> 1) as usize].to_affine();
        if item & 1 == 1 { -point } else { point }
    });
    Point::from_affine(&signed.sum::<Projective<Config<D>>>().into_affine())
}
