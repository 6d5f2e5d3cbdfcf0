//! A committee's prover for a single proof on the CPU. It keeps next to nothing, and can prove again.

use crate::circuit::{INPUTS, System};
use crate::committee::Quorum;
use crate::failure::Outcome;
use crate::groth16::Proof;
use crate::head_start::Done;
use crate::memory;
use crate::prepare::Cache;
use crate::prover::{Proved, solve};
use msig_circuits::{Assignment, Committee, Solver};
use msig_kernels::Kernel;
use msig_prover::{Prover, Stopwatch, StreamingProver, Watch, Zkey};
use std::sync::{Arc, Mutex, PoisonError};

pub struct Once {
    committee: Arc<Committee>,
    /// One proof already uses every core, so proofs take turns.
    zkey: Mutex<Zkey>,
    cache: Cache,
    kernel: Kernel,
}

impl Once {
    pub fn new(
        mut zkey: Zkey,
        committee: Arc<Committee>,
        digest: Option<&str>,
        cache: Cache,
        kernel: Kernel,
    ) -> Outcome<Self> {
        // A prover is of no use without room for a proof, so that is asked for now.
        let system = System(committee.circuit());
        memory::reserve(&format!("Proving for {}", system.slots()), system.single_proof_bytes())?;
        digest.map_or(Ok(()), |digest| zkey.expect_digest(digest))?;
        cache.attach(&mut zkey, digest);
        Ok(Self { committee, zkey: Mutex::new(zkey), cache, kernel })
    }

    pub fn prove(&self, quorum: &Quorum, done: Option<&Done>, watch: &dyn Watch) -> Outcome<Proved> {
        let zkey = &mut *self.zkey.lock().unwrap_or_else(PoisonError::into_inner);
        watch.check()?;
        let _reserved = memory::reserve("A proof", System(self.committee.circuit()).single_proof_bytes())?;
        loop {
            let stopwatch = &mut Stopwatch::new(watch, 2 + Prover::stages(0));
            let (solver, checked) =
                rayon::join(|| Solver::new(self.committee.clone()), || quorum.check(&self.committee, done));
            let (checked, mut assignment) = (checked?, Assignment::default());
            solve(&solver, &checked, &mut assignment, stopwatch)?;
            drop(solver);
            let Assignment { wires, a, b } = assignment;
            let inputs = wires[1..=INPUTS].to_vec();
            match StreamingProver::new(zkey, self.kernel).prove(wires, [a, b], stopwatch) {
                Err(error) if zkey.is_prepared() && self.cache.takes_blame(&error) => zkey.drop_prepared(),
                proof => return Ok(Proved { proof: Proof::new(&proof?, &inputs, stopwatch), tally: checked.tally }),
            }
        }
    }
}
