//! What both kinds of prover share: their options, the way to a witness, and their result.

use super::circuit::INPUTS;
use super::committee::{Checked, Tally};
use crate::devices::DeviceChoice;
use crate::groth16::proof::Proof;
use crate::runtime::failure::Outcome;
use msig_circuits::{Assignment, Solver};
use msig_prover::Stopwatch;
use napi_derive::napi;

#[napi(object)]
#[derive(Default)]
pub struct LoadOptions {
    /// When given, a file with another digest is refused.
    pub digest: Option<String>,
    /// The path of a file from `prepare`. If anything is wrong with it, now or later, the prover goes on without it.
    pub prepared: Option<String>,
    /// Spend time and memory now to make each proof faster. Leave it off for a single proof: on the CPU, the file then
    /// stays open, and each proof reads it.
    pub resident: Option<bool>,
    /// The most that a resident prover's precomputed tables may take, in bytes, on the host or on each device. By
    /// default none.
    pub table_bytes: Option<f64>,
    pub devices: Option<DeviceChoice>,
}

#[napi(object, object_from_js = false)]
pub struct Proved {
    pub proof: Proof,
    pub tally: Tally,
}

/// Fills `assignment` with all that a [`msig_prover::Witness`] needs, and adds two laps to the stopwatch.
pub fn solve(
    solver: &Solver,
    checked: &Checked,
    assignment: &mut Assignment,
    stopwatch: &mut Stopwatch,
) -> Outcome<()> {
    stopwatch.lap("signatures")?;
    solver.solve(checked.m, &checked.signed, checked.claim, assignment)?;
    // `extend` alone would double the capacity.
    assignment.a.reserve_exact(INPUTS + 1);
    assignment.a.extend(&assignment.wires[..=INPUTS]);
    Ok(stopwatch.lap("witness")?)
}
