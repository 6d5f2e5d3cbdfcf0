//! A committee's prover for a single proof on the CPU. It holds only the open key file, which each proof reads.

use super::circuit::{INPUTS, System};
use super::committee::Quorum;
use super::head_start::Memo;
use super::prepare::PreparedFile;
use super::proving::{Proved, solve};
use crate::groth16::proof::Proof;
use crate::runtime::failure::Outcome;
use crate::runtime::memory;
use msig_circuits::{Assignment, Committee, Solver};
use msig_kernels::Kernel;
use msig_prover::{Monitor, Prover, Stopwatch, StreamingProver, Zkey};
use std::sync::{Arc, Mutex, PoisonError};

pub struct OneShot {
    committee: Arc<Committee>,
    /// One proof already uses every core, so proofs take turns.
    zkey: Mutex<Zkey>,
    prepared: PreparedFile,
    kernel: Kernel,
}

impl OneShot {
    pub fn new(
        mut zkey: Zkey,
        committee: Arc<Committee>,
        digest: Option<&str>,
        prepared: PreparedFile,
        kernel: Kernel,
    ) -> Outcome<Self> {
        // A prover is of no use without room for a proof, so that is asked for now.
        let system = System(committee.circuit());
        memory::reserve(&format!("Proving for {}", system.slots()), system.single_proof_bytes())?;
        digest.map_or(Ok(()), |digest| zkey.expect_digest(digest))?;
        prepared.attach(&mut zkey, digest);
        Ok(Self { committee, zkey: Mutex::new(zkey), prepared, kernel })
    }

    pub fn prove(&self, quorum: &Quorum, memo: Option<&Memo>, monitor: &dyn Monitor) -> Outcome<Proved> {
        let zkey = &mut *self.zkey.lock().unwrap_or_else(PoisonError::into_inner);
        monitor.check()?;
        let _reserved = memory::reserve("A proof", System(self.committee.circuit()).single_proof_bytes())?;
        loop {
            let stopwatch = &mut Stopwatch::new(monitor, 2 + Prover::stages(0));
            let (solver, checked) =
                rayon::join(|| Solver::new(self.committee.clone()), || quorum.check(&self.committee, memo));
            let (checked, mut assignment) = (checked?, Assignment::default());
            solve(&solver, &checked, &mut assignment, stopwatch)?;
            drop(solver);
            let Assignment { wires, a, b } = assignment;
            let inputs = wires[1..=INPUTS].to_vec();
            match StreamingProver::new(zkey, self.kernel).prove(wires, [a, b], stopwatch) {
                Err(error) if zkey.is_prepared() && self.prepared.discard_if_suspect(&error) => zkey.drop_prepared(),
                proof => return Ok(Proved { proof: Proof::new(&proof?, &inputs, stopwatch), tally: checked.tally }),
            }
        }
    }
}
