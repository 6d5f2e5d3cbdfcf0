//! A resident prover's tables, within the memory that is left.

use crate::failure::Outcome;
use crate::memory;
use msig_prover::{Prover, Watch};

/// Builds tables of up to `budget` bytes. They only save time, so they shrink to half of the memory that is spare.
pub fn precompute(prover: &mut Prover, budget: Option<f64>, watch: &dyn Watch) -> Outcome<()> {
    let budget = (budget.unwrap_or(0.0) as u64).min(memory::spare_bytes() / 2);
    // Other work may have taken the memory since.
    let Ok(reserved) = memory::reserve("Tables", budget) else { return Ok(()) };
    let bytes = prover.precompute(budget as usize, watch)?;
    reserved.into_iter().for_each(|reserved| reserved.keep(bytes as u64));
    Ok(())
}
