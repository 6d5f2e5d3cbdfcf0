//! How an MSM's windows map to buckets, and what that costs.

use super::digits::window_count;

pub const WIDTHS: std::ops::Range<usize> = 4..23;

/// Window `w` takes its points from copy `w / sets` of the bases, and adds them to bucket set `w % sets`.
/// Copy `k` is the bases times `2^(k·sets·width)`: the more copies, the fewer buckets there are to reduce.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TablePlan {
    pub(super) width: usize,
    pub(super) sets: usize,
}

impl TablePlan {
    /// The cheapest plan for `wide` full-width scalars that needs at most `copies` of the bases.
    pub fn best(wide: usize, copies: usize) -> Self {
        WIDTHS
            .map(|width| Self { width, sets: window_count(width).div_ceil(copies.max(1)) })
            .min_by_key(|plan| plan.cost(wide))
            .expect("there are widths")
    }

    pub fn copies(self) -> usize {
        window_count(self.width).div_ceil(self.sets)
    }

    /// In point additions. A bucket's first point is free, and its reduction takes two and some moves.
    pub fn cost(self, wide: usize) -> usize {
        wide * window_count(self.width) + 2 * self.buckets()
    }

    pub(super) fn buckets(self) -> usize {
        self.sets << (self.width - 1)
    }
}
