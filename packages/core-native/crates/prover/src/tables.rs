//! Shares a memory budget among the MSMs' precomputed tables.

use crate::key::Key;
use crate::{Error, Monitor};
use msig_kernels::{Bases, Curve, Kernel, Point, TablePlan};

/// More copies than the narrowest useful window has.
const MAX_COPIES: usize = 32;

/// A plan for one MSM, its cost in tenths of a G1 addition, and its memory.
#[derive(Clone, Copy)]
struct Choice {
    plan: TablePlan,
    cost: usize,
    bytes: usize,
}

/// `percent` of the scalars are expected to be of full width.
fn options<const D: usize>(bases: &Bases<D>, percent: usize) -> Vec<Choice>
where
    Point<D>: Curve,
{
    let (wide, addition) = (bases.finite() * percent / 100, if D == 1 { 10 } else { 25 });
    let plans = (1..=MAX_COPIES).map(|copies| TablePlan::best(wide, copies));
    // A table misses the cache more often than the bare points do, which eats up a saving of less than an eighth.
    let bare = TablePlan::best(wide, 1).cost(wide);
    let useful = plans.filter(|plan| plan.copies() == 1 || plan.cost(wide) < bare - bare / 8);
    useful.map(|plan| Choice { plan, cost: addition * plan.cost(wide), bytes: bases.table_bytes(plan) }).collect()
}

/// From no tables at all, keeps taking the step that saves the most for each byte.
fn choose(options: [Vec<Choice>; 4], budget: usize) -> [TablePlan; 4] {
    let mut chosen = options.each_ref().map(|options| options[0]);
    loop {
        let spare = budget - chosen.iter().map(|option| option.bytes).sum::<usize>();
        let steps = (0..4).flat_map(|msm| options[msm].iter().map(move |option| (msm, *option)));
        let gain = |(msm, to): &(usize, Choice)| {
            (chosen[*msm].cost - to.cost) as f64 / to.bytes.saturating_sub(chosen[*msm].bytes) as f64
        };
        let best = steps
            .filter(|(msm, to)| to.cost < chosen[*msm].cost && to.bytes <= chosen[*msm].bytes + spare)
            .max_by(|a, b| gain(a).total_cmp(&gain(b)));
        match best {
            Some((msm, option)) => chosen[msm] = option,
            None => return chosen.map(|option| option.plan),
        }
    }
}

/// Returns the bytes that the tables take, at most `budget`.
pub fn precompute(key: &mut Key, kernel: Kernel, budget: usize, monitor: &dyn Monitor) -> Result<usize, Error> {
    // Every quotient value is wide, but for a prepared key's idle rows. Of the wires, some are bits and some stay at
    // their baseline.
    let rows = if key.quotient.baseline.is_some() { 65 } else { 100 };
    let all = [options(&key.h, rows), options(&key.a, 42), options(&key.private, 42), options(&key.b, 42)];
    let [h, a, private, b] = choose(all, budget);
    let mut bytes = key.b.table_bytes(b);
    for (done, (bases, plan)) in [(&mut key.h, h), (&mut key.a, a), (&mut key.private, private)].into_iter().enumerate()
    {
        monitor.step("tables", done, 4)?;
        bytes += bases.table_bytes(plan);
        bases.precompute(kernel, plan);
    }
    monitor.step("tables", 3, 4)?;
    key.b.precompute(kernel, b);
    monitor.step("tables", 4, 4)?;
    Ok(bytes)
}
