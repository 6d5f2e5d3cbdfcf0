//! Scalars sorted into zeros, which cost nothing, repeated ones, and the rest.
//!
//! A witness repeats itself: bits, table entries, whole idle parts. The points that share a scalar are added up first,
//! for one addition each, and only their sum goes through the buckets.

use crate::Integer;
use ark_ff::BigInteger;
use rayon::prelude::*;

/// Scalars are compared within blocks of this many, whose hash table stays in the cache.
const BLOCK: usize = 1 << 16;

/// The most cells of the hash table that a lookup probes. Scalars that collide more often count as unique, and so
/// cannot stall the search.
const PROBES: usize = 8;

pub struct Scalars {
    pub(super) values: Vec<Integer>,
    /// The places of the scalars that are neither zero nor repeated.
    pub(super) unique: Vec<u32>,
    /// The places that share a scalar, list after list.
    pub(super) repeated: Vec<u32>,
    /// How long each of those lists is.
    pub(super) repeats: Vec<u32>,
    pub(super) zeros_after: usize,
}

impl Scalars {
    /// For scalars that are zero or look random, among which a search for repeats would find none.
    pub fn dense(values: Vec<Integer>) -> Self {
        let mut unique = Vec::with_capacity(values.len());
        unique.extend((0..).zip(&values).filter(|(_, value)| !value.is_zero()).map(|(place, _)| place));
        Self { unique, values, repeated: Vec::new(), repeats: Vec::new(), zeros_after: 0 }
    }

    pub fn sorted(values: Vec<Integer>) -> Self {
        let blocks: Vec<_> = values.par_chunks(BLOCK).enumerate().map(|(i, block)| sort(block, i * BLOCK)).collect();
        let [unique, repeated, repeats] =
            [0, 1, 2].map(|part| blocks.iter().map(|block| &block[part][..]).collect::<Vec<_>>().concat());
        Self { values, unique, repeated, repeats, zeros_after: 0 }
    }

    /// Makes them a run in the middle of a longer list, which goes on with this many zeros.
    pub fn followed_by_zeros(self, zeros_after: usize) -> Self {
        Self { zeros_after, ..self }
    }

    pub fn values(&self) -> &[Integer] {
        &self.values
    }
}

/// The block's part of `unique`, `repeated` and `repeats`.
fn sort(values: &[Integer], first: usize) -> [Vec<u32>; 3] {
    const NONE: u32 = u32::MAX;
    let cells = (2 * values.len()).next_power_of_two();
    // The table holds each value's first place, and from there `next` chains the others.
    let (mut table, mut next, mut heads) =
        (vec![NONE; cells], vec![NONE; values.len()], Vec::with_capacity(values.len()));
    for (place, value) in values.iter().enumerate().filter(|(_, value)| !value.is_zero()) {
        let hash = (value.0[0] ^ value.0[2]).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let mut probes = (0..PROBES).map(|probe| (hash as usize + probe) & (cells - 1));
        match probes.find(|cell| table[*cell] == NONE || values[table[*cell] as usize] == *value) {
            Some(cell) if table[cell] != NONE => {
                next[place] = std::mem::replace(&mut next[table[cell] as usize], place as u32)
            }
            free => {
                free.into_iter().for_each(|cell| table[cell] = place as u32);
                heads.push(place as u32);
            }
        }
    }

    let [mut unique, mut repeated, mut repeats] = [heads.len(), values.len(), 0].map(Vec::with_capacity);
    for head in heads {
        if next[head as usize] == NONE {
            unique.push(first as u32 + head);
            continue;
        }
        let before = repeated.len();
        let chain = std::iter::successors(Some(head), |place| Some(next[*place as usize]).filter(|next| *next != NONE));
        repeated.extend(chain.map(|place| first as u32 + place));
        repeats.push((repeated.len() - before) as u32);
    }
    [unique, repeated, repeats]
}
