//! Sorts digits by bucket in two passes, each of which stays in the cache: first into parts, then within a part.

use super::digits::{Recoder, window_count};
use super::lists::{Item, Lists};
use super::plan::TablePlan;
use crate::Integer;
use rayon::prelude::*;

/// A part has at most 2^12 buckets, so that an entry can hold a bucket above 20 bits of an item within its chunk.
const PART_BITS: usize = 12;
const ITEM_BITS: usize = 32 - PART_BITS;

/// Points in a chunk. Even with the 85 copies of the narrowest window, their items fit in `ITEM_BITS`.
const CHUNK: usize = 2048;

/// The entries of some neighbouring points, part by part.
struct Chunk {
    entries: Vec<u32>,
    /// Where each part ends.
    ends: Vec<u32>,
}

/// All the digits of an MSM, grouped into parts: runs of buckets that one task sums.
pub struct Parts {
    chunks: Vec<Chunk>,
    /// The log of the buckets in a part. No part spans two bucket sets.
    pub bits: usize,
    pub count: usize,
    copies: usize,
}

impl Parts {
    /// Point `i` takes the scalar at `sources[i]`.
    pub fn new(plan: TablePlan, sources: &[u32], scalars: &[Integer]) -> Self {
        // Enough parts to keep every thread busy, if that leaves each with enough buckets to fill its batches.
        let spread = (plan.buckets() / (8 * rayon::current_num_threads())).max(1).ilog2() as usize;
        let bits = spread.clamp(9, PART_BITS).min(plan.width - 1);
        let (count, copies, windows) = (plan.buckets() >> bits, plan.copies(), window_count(plan.width));
        let recoder = Recoder::new(plan.width);
        let places: Vec<(u32, u32)> =
            (0..windows).map(|w| (((w % plan.sets) << (plan.width - 1)) as u32, 2 * (w / plan.sets) as u32)).collect();

        let sort_chunk = |found: &mut Vec<(u32, u32)>, sources: &[u32]| {
            let (mut next, mut len) = (vec![0u32; count], 0);
            for (point, source) in sources.iter().enumerate() {
                let first = (2 * point * copies) as u32;
                recoder.digits(&scalars[*source as usize], |window, magnitude, negative| {
                    let (set, copy) = places[window];
                    let bucket = set + magnitude - 1;
                    let entry = (bucket & ((1 << bits) - 1)) << ITEM_BITS | (first + copy + u32::from(negative));
                    found[len] = (bucket >> bits, entry);
                    next[(bucket >> bits) as usize] += 1;
                    len += 1;
                });
            }
            counts_to_starts(&mut next);
            let mut entries = vec![0; len];
            for (part, entry) in &found[..len] {
                let next = &mut next[*part as usize];
                entries[*next as usize] = *entry;
                *next += 1;
            }
            Chunk { entries, ends: next }
        };
        let scratch = || vec![(0, 0); CHUNK.min(sources.len()) * windows];
        Self { chunks: sources.par_chunks(CHUNK).map_init(scratch, sort_chunk).collect(), bits, count, copies }
    }

    pub fn digits(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.entries.len()).sum()
    }

    /// One list for each bucket of a part.
    pub fn lists(&self, part: usize) -> Lists {
        let runs = self.chunks.iter().map(|chunk| {
            let start = part.checked_sub(1).map_or(0, |before| chunk.ends[before]);
            &chunk.entries[start as usize..chunk.ends[part] as usize]
        });
        let mut next = [0u32; 1 << PART_BITS];
        for run in runs.clone() {
            run.iter().for_each(|entry| next[(entry >> ITEM_BITS) as usize] += 1);
        }
        let mut items = vec![0; counts_to_starts(&mut next[..1 << self.bits]) as usize];
        for (chunk, run) in runs.enumerate() {
            let first = (2 * chunk * CHUNK * self.copies) as Item;
            for entry in run {
                let next = &mut next[(entry >> ITEM_BITS) as usize];
                items[*next as usize] = first + (entry & ((1 << ITEM_BITS) - 1));
                *next += 1;
            }
        }
        Lists { items, bounds: [&[0], &next[..1 << self.bits]].concat() }
    }
}

/// Returns the total.
fn counts_to_starts(counts: &mut [u32]) -> u32 {
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start))
}
