//! A committee's prover for a single proof on the CPU. It keeps next to nothing, and can prove again.

use crate::circuit::{INPUTS, System};
use crate::committee::Quorum;
use crate::failure::Outcome;
use crate::groth16::Proof;
use crate::lanes::Lanes;
use crate::memory;
use crate::prover::{Proved, solve};
use msig_circuits::{Assignment, Committee, Solver};
use msig_kernels::Kernel;
use msig_prover::{Prover, Stopwatch, StreamingProver, Watch, Zkey};
use std::sync::Arc;

pub struct Once {
    committee: Arc<Committee>,
    prover: StreamingProver,
    /// One proof already uses every core, so proofs take turns.
    turn: Lanes<()>,
}

impl Once {
    pub fn new(zkey: Zkey, committee: Arc<Committee>, digest: Option<String>, kernel: Kernel) -> Outcome<Self> {
        // A prover is of no use without room for a proof, so that is asked for now.
        let system = System(committee.circuit());
        memory::reserve(&format!("Proving for {}", system.slots()), system.single_proof_bytes())?;
        digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
        Ok(Self { committee, prover: StreamingProver::new(zkey, kernel), turn: Lanes::new(1) })
    }

    pub fn prove(&self, quorum: &Quorum, watch: &dyn Watch) -> Outcome<Proved> {
        self.turn.run(|()| {
            watch.check()?;
            let _reserved = memory::reserve("A proof", System(self.committee.circuit()).single_proof_bytes())?;
            let stopwatch = &mut Stopwatch::new(watch, 2 + Prover::stages(0));
            let (solver, checked) =
                rayon::join(|| Solver::new(self.committee.clone()), || quorum.check(&self.committee));
            let mut assignment = Assignment::default();
            let tally = solve(&solver, checked?, &mut assignment, stopwatch)?;
            drop(solver);
            let Assignment { wires, a, b } = assignment;
            let inputs = wires[1..=INPUTS].to_vec();
            let proof = self.prover.prove(wires, [a, b], stopwatch)?;
            Ok(Proved { proof: Proof::new(&proof, &inputs, stopwatch), tally })
        })
    }
}
