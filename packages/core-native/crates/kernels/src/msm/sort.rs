//! Sorts digits by bucket in two passes, each of which stays in the cache: first into parts, then within a part.

use super::digits::{Recoder, window_count};
use super::plan::TablePlan;
use crate::Integer;
use crate::curve::lists::{Item, Lists};
use rayon::prelude::*;

/// A part has at most 2^12 buckets, so that an entry can hold a bucket above 20 bits of an item within its chunk.
const PART_BITS: usize = 12;
const ITEM_BITS: usize = 32 - PART_BITS;

const PART_ITEMS: usize = 1 << 17;

/// A chunk's points lie within this many places. Even with the 64 copies of the narrowest window, their items then
/// fit in `ITEM_BITS`.
const CHUNK: u32 = 8192;

/// Scalars that stay in the L1 cache while each window's digits are taken.
const BLOCK: usize = 256;

/// The digits of some neighbouring points.
struct Chunk {
    /// What its entries' items are counted from.
    first: Item,
    by_part: Vec<Vec<u32>>,
}

/// All the digits of an MSM, grouped into parts: runs of buckets that one task sums.
pub struct Parts {
    chunks: Vec<Chunk>,
    /// The log of the buckets in a part. No part spans two bucket sets.
    pub bits: usize,
    pub count: usize,
}

impl Parts {
    /// `places` rise. `term` gives the number of the finite point at a place, and its scalar. Times the plan's
    /// copies, that number rises at most 64 times as fast.
    pub fn new<'a>(plan: TablePlan, places: &[u32], term: impl Fn(&u32) -> Option<(u32, &'a Integer)> + Sync) -> Self {
        let (copies, windows) = (plan.copies() as u32, window_count(plan.width));
        // Enough parts to keep every thread busy and each part's items in the cache, if that leaves a part with enough
        // buckets to fill its batches.
        let wanted = (8 * rayon::current_num_threads()).max(places.len() * windows / PART_ITEMS);
        let bits = ((plan.buckets() / wanted).max(1).ilog2() as usize).clamp(10, PART_BITS).min(plan.width - 1);
        let count = plan.buckets() >> bits;
        let recoder = Recoder::new(plan.width);

        let sort_chunk = |places: &[u32]| {
            let first = 2 * copies * places.iter().find_map(&term)?.0;
            let expected = places.len() * windows / count;
            let mut by_part: Vec<_> = (0..count).map(|_| Vec::with_capacity(expected + expected / 4)).collect();
            let mut block = Vec::with_capacity(BLOCK);
            for places in places.chunks(BLOCK) {
                block.clear();
                block.extend(
                    places.iter().filter_map(&term).map(|(n, scalar)| (2 * copies * n - first, recoder.lift(scalar))),
                );
                for window in 0..windows {
                    let set = &mut by_part[(window % plan.sets) * (count / plan.sets)..];
                    scatter(&block, recoder.digit(window), 2 * (window / plan.sets) as Item, bits, set);
                }
            }
            Some(Chunk { first, by_part })
        };
        let (mut spans, mut rest) = (Vec::new(), places);
        while let Some(start) = rest.first() {
            spans.extend(rest.split_off(..rest.partition_point(|place| place - start < CHUNK)));
        }
        Self { chunks: spans.into_par_iter().filter_map(sort_chunk).collect(), bits, count }
    }

    pub fn digits(&self) -> usize {
        self.chunks.iter().flat_map(|chunk| &chunk.by_part).map(Vec::len).sum()
    }

    /// One list for each bucket of a part.
    pub fn lists(&self, part: usize) -> Lists {
        let mut next = [0u32; 1 << PART_BITS];
        for chunk in &self.chunks {
            chunk.by_part[part].iter().for_each(|entry| next[(entry >> ITEM_BITS) as usize] += 1);
        }
        let total = next[..1 << self.bits].iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut items = vec![0; total as usize];
        for Chunk { first, by_part } in &self.chunks {
            for entry in &by_part[part] {
                let next = &mut next[(entry >> ITEM_BITS) as usize];
                items[*next as usize] = first + (entry & ((1 << ITEM_BITS) - 1));
                *next += 1;
            }
        }
        Lists { items, bounds: [&[0], &next[..1 << self.bits]].concat() }
    }
}

/// Adds an entry for each digit that is not zero to its part of `set`.
#[inline(never)]
fn scatter(
    block: &[(Item, [u8; 32])],
    digit: impl Fn(&[u8; 32]) -> i32,
    copy: Item,
    bits: usize,
    set: &mut [Vec<u32>],
) {
    let low = (1 << bits) - 1;
    for (item, lifted) in block {
        let digit = digit(lifted);
        let bucket = digit.unsigned_abs().wrapping_sub(1);
        if let Some(part) = set.get_mut((bucket >> bits) as usize).filter(|_| digit != 0) {
            part.push((bucket & low) << ITEM_BITS | (item + copy + Item::from(digit < 0)));
        }
    }
}
