//! A resident prover's tables, within the memory that is left.

use crate::failure::Outcome;
use crate::memory;
use msig_prover::{Prover, Watch};

/// Builds tables of up to `budget` bytes, on each of its devices or else in the host's memory. They only save time, so there
/// they shrink to half of what is spare.
pub fn precompute(prover: &mut Prover, budget: Option<f64>, on_devices: bool, watch: &dyn Watch) -> Outcome<()> {
    if on_devices {
        watch.step("tables", 0, 1)?;
        prover.precompute_on_devices(budget.unwrap_or(0.0) as usize);
        return Ok(watch.step("tables", 1, 1)?);
    }
    let budget = (budget.unwrap_or(0.0) as u64).min(memory::spare_bytes() / 2);
    // Other work may have taken the memory since.
    let Ok(reserved) = memory::reserve("Tables", budget) else { return Ok(()) };
    let bytes = prover.precompute(budget as usize, watch)?;
    reserved.into_iter().for_each(|reserved| reserved.keep(bytes as u64));
    Ok(())
}
