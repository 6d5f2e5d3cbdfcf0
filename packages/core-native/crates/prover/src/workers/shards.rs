//! Each MSM of a proof is cut into 64 equal ranges. A shard is one such range of all four.

use std::ops::Range;

pub const COUNT: usize = u64::BITS as usize;

/// A set of shards, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shards(u64);

impl Shards {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);

    pub fn contains(self, shard: usize) -> bool {
        self.0 >> shard & 1 == 1
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..COUNT).filter(move |shard| self.contains(*shard))
    }

    /// The places of these shards in a list of `len` items, with neighbours joined.
    pub fn ranges(self, len: usize) -> Vec<Range<usize>> {
        let shards: Vec<usize> = self.iter().collect();
        let runs = shards.chunk_by(|shard, next| shard + 1 == *next);
        runs.map(|run| len * run[0] / COUNT..len * (run[0] + run.len()) / COUNT).collect()
    }
}

impl FromIterator<usize> for Shards {
    fn from_iter<I: IntoIterator<Item = usize>>(shards: I) -> Self {
        Self(shards.into_iter().fold(0, |bits, shard| bits | 1 << shard))
    }
}
