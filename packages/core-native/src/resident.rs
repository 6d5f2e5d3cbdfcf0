//! A committee's prover that holds its key in memory: for many proofs, or for devices.

use crate::circuit::{INPUTS, System};
use crate::committee::Quorum;
use crate::failure::Outcome;
use crate::groth16::Proof;
use crate::lanes::Lanes;
use crate::memory::{self, Retained};
use crate::prover::{LoadOptions, Proved, solve};
use crate::tables;
use msig_circuits::{Assignment, Committee, Solver};
use msig_devices::Device;
use msig_kernels::Kernel;
use msig_prover::{Prover, Stopwatch, Watch, Witness, Zkey};
use std::sync::Arc;

pub struct Resident {
    committee: Arc<Committee>,
    solver: Solver,
    prover: Prover,
    devices: usize,
    /// One proof already uses every core, so on the CPU proofs take turns. Each device adds a lane.
    lanes: Lanes<Assignment>,
    /// What a proof allocates: its scratch memory, and its lane's assignment if it is the first there.
    scratch_bytes: u64,
    assignment_bytes: u64,
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
}

impl Resident {
    pub fn new(
        zkey: Zkey,
        committee: Arc<Committee>,
        options: LoadOptions,
        (kernel, devices): (Kernel, &[Device]),
        watch: &dyn Watch,
    ) -> Outcome<Self> {
        let (system, many) = (System(committee.circuit()), options.resident.unwrap_or(false));
        // A prover is of no use without room for a proof, so that is asked for now.
        let (footprint, assignment_bytes) = (system.footprint(devices.len()), system.assignment_bytes());
        let baseline_bytes = if many { 32 * zkey.wires() as u64 } else { 0 };
        let kept = footprint.key + assignment_bytes + baseline_bytes;
        let reserved =
            memory::reserve(&format!("Proving for {}", system.slots()), kept + assignment_bytes + footprint.proof)?;
        // Loading stays on this thread: it must not hold one of rayon's.
        let mut solver = None;
        let mut prover = rayon::in_place_scope(|scope| {
            scope.spawn(|_| solver = Some(Solver::new(committee.clone())));
            options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
            Prover::load(&zkey, kernel, devices)
        })?;
        let solver = solver.expect("a scope waits for its work");
        watch.step("load", 1, 1)?;
        drop(zkey);
        if many {
            if devices.is_empty() {
                tables::precompute(&mut prover, options.table_bytes, watch)?;
            }
            prover.set_baseline(&solver.idle().wires)?;
        }
        reserved.into_iter().for_each(|reserved| reserved.keep(kept));
        let (devices, scratch_bytes) = (devices.len(), footprint.proof);
        let lanes = Lanes::new(devices + 1);
        Ok(Self {
            committee,
            solver,
            prover,
            devices,
            lanes,
            scratch_bytes,
            assignment_bytes,
            _memory: Retained::new(),
        })
    }

    pub fn prove(&self, quorum: &Quorum, watch: &dyn Watch) -> Outcome<Proved> {
        self.lanes.run(|assignment| {
            watch.check()?;
            let needed = self.scratch_bytes + if assignment.wires.is_empty() { self.assignment_bytes } else { 0 };
            let _reserved = memory::reserve("A proof", needed)?;
            let stopwatch = &mut Stopwatch::new(watch, 2 + Prover::stages(self.devices));
            let tally = solve(&self.solver, quorum.check(&self.committee)?, assignment, stopwatch)?;
            let Assignment { wires, a, b } = assignment;
            let proof = self.prover.prove(Witness { wires, a, b }, stopwatch)?;
            Ok(Proved { proof: Proof::new(&proof, &wires[1..=INPUTS], stopwatch), tally })
        })
    }
}
