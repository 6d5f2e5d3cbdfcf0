//! A resident prover's tables, within the memory that is left.

use crate::runtime::failure::Outcome;
use crate::runtime::memory;
use msig_prover::{Monitor, Prover};

/// Builds tables of up to `budget` bytes, on each of its devices or else in the host's memory. Tables only save time,
/// so on the host they take at most half of the spare memory.
pub fn precompute(prover: &mut Prover, budget: Option<f64>, on_devices: bool, monitor: &dyn Monitor) -> Outcome<()> {
    if on_devices {
        monitor.step("tables", 0, 1)?;
        prover.precompute_on_devices(budget.unwrap_or(0.0) as usize);
        return Ok(monitor.step("tables", 1, 1)?);
    }
    let budget = (budget.unwrap_or(0.0) as u64).min(memory::spare_bytes() / 2);
    // Other work may have taken the memory since.
    let Ok(reserved) = memory::reserve("Tables", budget) else { return Ok(()) };
    let bytes = prover.precompute(budget as usize, monitor)?;
    reserved.into_iter().for_each(|reserved| reserved.keep(bytes as u64));
    Ok(())
}
