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

    /// The cheapest plan for `wide` scalars on a table that was built by this one. A few scalars would leave most of its
    /// buckets empty, so they cut its windows into narrower ones, or take only its first copy.
    pub(super) fn for_scalars(self, wide: usize) -> Self {
        let spacing = self.sets * self.width;
        let narrower =
            WIDTHS.filter(|width| spacing.is_multiple_of(*width)).map(|width| Self { width, sets: spacing / width });
        let plans = narrower.filter(|plan| plan.width <= self.width).chain([Self::best(wide, 1)]);
        plans.min_by_key(|plan| plan.cost(wide)).expect("there is a plan")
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
