//! A committee's prover that holds its key in memory: for many proofs, or for devices.

use super::circuit::{INPUTS, System};
use super::committee::{Quorum, Tally};
use super::head_start::Memo;
use super::prepare::PreparedFile;
use super::proving::{LoadOptions, Proved, solve};
use crate::groth16::proof::Proof;
use crate::groth16::tables;
use crate::runtime::failure::Outcome;
use crate::runtime::memory::{self, Retained};
use crate::runtime::semaphore::Semaphore;
use msig_circuits::{Assignment, Committee, Solver};
use msig_devices::Device;
use msig_kernels::Kernel;
use msig_prover::{Blinding, Monitor, Prover, Stopwatch, Witness, Zkey};
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

/// All that it takes to load the key, which happens again if its prepared file proves bad.
struct Loader {
    zkey: Zkey,
    kernel: Kernel,
    devices: Vec<Device>,
    options: LoadOptions,
    /// The prover in use, or `None` from when it is given up until the next is loaded.
    prover: Option<Arc<Prover>>,
    /// The prover that was given up, which running proofs may still hold.
    retired: Option<Weak<Prover>>,
}

impl Loader {
    /// The memory that a loaded prover keeps: its key and, if it is resident, the wires of its baseline.
    fn kept_bytes(&self, system: System) -> u64 {
        let baseline = if self.options.resident == Some(true) { 32 * self.zkey.wires() as u64 } else { 0 };
        system.footprint(self.devices.len()).key + baseline
    }

    /// The memory to ask for before loading, which includes a proof's: a prover is of no use without room for one.
    fn needed_bytes(&self, system: System) -> u64 {
        // A prover is given up only after a proof, whose assignment is kept for the next.
        let assignment = if self.retired.is_none() { system.assignment_bytes() } else { 0 };
        self.kept_bytes(system) + system.footprint(self.devices.len()).proof + assignment
    }

    /// The prover in use, which is loaded first if there is none.
    fn prover(
        &mut self,
        system: System,
        solver: &Solver,
        prepared: &PreparedFile,
        monitor: &dyn Monitor,
    ) -> Outcome<Arc<Prover>> {
        if let Some(prover) = &self.prover {
            return Ok(prover.clone());
        }
        // The retired prover's memory, on devices too, must be free before the next one's is worked out.
        while self.retired.as_ref().is_some_and(|retired| retired.strong_count() > 0) {
            monitor.check()?;
            std::thread::sleep(Duration::from_millis(5));
        }
        let reserved = memory::reserve(&format!("Proving for {}", system.slots()), self.needed_bytes(system))?;
        let mut prover = loop {
            match Prover::load(&self.zkey, self.kernel, &self.devices) {
                Err(error) if self.zkey.is_prepared() && prepared.discard_if_suspect(&error) => {
                    self.zkey.drop_prepared()
                }
                loaded => break loaded?,
            }
        };
        monitor.step("load", 1, 1)?;
        if self.options.resident == Some(true) {
            tables::precompute(&mut prover, self.options.table_bytes, !self.devices.is_empty(), monitor)?;
            prover.set_baseline(&solver.idle().wires)?;
        }
        reserved.into_iter().for_each(|reserved| reserved.keep(self.kept_bytes(system)));
        Ok(self.prover.insert(Arc::new(prover)).clone())
    }
}

pub struct Resident {
    committee: Arc<Committee>,
    solver: Solver,
    loader: Mutex<Loader>,
    prepared: PreparedFile,
    devices: usize,
    /// One proof already uses every core, so on the CPU proofs take turns. Each device adds a permit.
    permits: Semaphore<Assignment>,
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
}

impl Resident {
    pub fn new(
        zkey: Zkey,
        committee: Arc<Committee>,
        (options, prepared): (LoadOptions, PreparedFile),
        (kernel, devices): (Kernel, &[Device]),
        monitor: &dyn Monitor,
    ) -> Outcome<Self> {
        let mut loader = Loader { zkey, kernel, devices: devices.to_vec(), options, prover: None, retired: None };
        let (system, digest) = (System(committee.circuit()), loader.options.digest.as_deref());
        // The solver's memory and the prover's are asked for at once, so that a refusal names the whole need.
        let solver_bytes = system.assignment_bytes();
        let needed = solver_bytes + loader.needed_bytes(system);
        let reserved = memory::reserve(&format!("Proving for {}", system.slots()), needed)?;
        let check = || digest.map_or(Ok(()), |digest| loader.zkey.expect_digest(digest));
        let (solver, checked) = rayon::join(|| Solver::new(committee.clone()), check);
        checked?;
        reserved.into_iter().for_each(|reserved| reserved.keep(solver_bytes));
        prepared.attach(&mut loader.zkey, digest);

        loader.prover(system, &solver, &prepared, monitor)?;
        let (loader, permits) = (Mutex::new(loader), Semaphore::new(devices.len() + 1));
        Ok(Self { committee, solver, loader, prepared, devices: devices.len(), permits, _memory: Retained::new() })
    }

    fn prover(&self, monitor: &dyn Monitor) -> Outcome<Arc<Prover>> {
        let mut loader = self.loader.lock().unwrap_or_else(PoisonError::into_inner);
        loader.prover(System(self.committee.circuit()), &self.solver, &self.prepared, monitor)
    }

    /// Frees the prepared prover, so that the next to be asked for is loaded from the key alone.
    fn give_up_prepared(&self, used: Arc<Prover>) {
        // Another proof may hold the loader's lock while it waits for this prover to be freed.
        drop(used);
        let mut loader = self.loader.lock().unwrap_or_else(PoisonError::into_inner);
        loader.zkey.drop_prepared();
        if let Some(prover) = loader.prover.take_if(|prover| prover.is_prepared()) {
            loader.retired = Some(Arc::downgrade(&prover));
        }
    }

    /// Does each signature's share of the three MSMs over the wires.
    pub fn advance(&self, quorum: &Quorum, memo: &Memo, monitor: &dyn Monitor) -> Outcome<Tally> {
        let (checked, prover) = (quorum.check(&self.committee, Some(memo))?, self.prover(monitor)?);
        let wanted = |signed: &&_| memo.holds(signed) && !memo.sum(signed).is_some_and(|sum| prover.is_own(&sum));
        checked.signed.par_iter().filter(wanted).try_for_each(|signed| {
            monitor.check()?;
            // A signature that the circuit cannot express is reported by the proof that takes it.
            if let Ok((first, wires)) = self.solver.solve_slot(signed) {
                memo.keep_sum(signed, prover.partial_sum(first, &wires));
            }
            Outcome::Ok(())
        })?;
        Ok(checked.tally)
    }

    pub fn prove(&self, quorum: &Quorum, memo: Option<&Memo>, monitor: &dyn Monitor) -> Outcome<Proved> {
        let system = System(self.committee.circuit());
        self.permits.run(|assignment| {
            loop {
                monitor.check()?;
                let prover = self.prover(monitor)?;
                let first_use = if assignment.wires.is_empty() { system.assignment_bytes() } else { 0 };
                let _reserved = memory::reserve("A proof", system.footprint(self.devices).proof + first_use)?;
                let stopwatch = &mut Stopwatch::new(monitor, 2 + Prover::stages(self.devices));
                let checked = quorum.check(&self.committee, memo)?;
                solve(&self.solver, &checked, assignment, stopwatch)?;
                let sums: Vec<_> = checked.signed.iter().filter_map(|signed| memo?.sum(signed)).collect();
                let Assignment { wires, a, b } = assignment;
                match prover.finish(Witness { wires, a, b }, &sums, &Blinding::random(), stopwatch) {
                    Err(error) if prover.is_prepared() && self.prepared.discard_if_suspect(&error) => {
                        self.give_up_prepared(prover)
                    }
                    proof => {
                        let proof = Proof::new(&proof?, &wires[1..=INPUTS], stopwatch);
                        return Ok(Proved { proof, tally: checked.tally });
                    }
                }
            }
        })
    }
}
