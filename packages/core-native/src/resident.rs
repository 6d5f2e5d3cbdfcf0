//! A committee's prover that holds its key in memory: for many proofs, or for devices.

use crate::circuit::{INPUTS, System};
use crate::committee::{Quorum, Tally};
use crate::failure::Outcome;
use crate::groth16::Proof;
use crate::head_start::Done;
use crate::lanes::Lanes;
use crate::memory::{self, Retained};
use crate::prepare::Cache;
use crate::prover::{LoadOptions, Proved, solve};
use crate::tables;
use msig_circuits::{Assignment, Committee, Solver};
use msig_devices::Device;
use msig_kernels::Kernel;
use msig_prover::{Blinding, Prover, Stopwatch, Watch, Witness, Zkey};
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

/// All that it takes to load the key, which happens again if its prepared file proves bad.
struct Loader {
    zkey: Zkey,
    kernel: Kernel,
    devices: Vec<Device>,
    options: LoadOptions,
    /// The last that was loaded, unless that has been given up.
    prover: Option<Arc<Prover>>,
    /// One that has been given up, which running proofs may still hold.
    retired: Option<Weak<Prover>>,
}

impl Loader {
    fn prover(&mut self, system: System, solver: &Solver, cache: &Cache, watch: &dyn Watch) -> Outcome<Arc<Prover>> {
        if let Some(prover) = &self.prover {
            return Ok(prover.clone());
        }
        // Its memory, on devices too, must be free before the next is sized.
        while self.retired.as_ref().is_some_and(|retired| retired.strong_count() > 0) {
            watch.check()?;
            std::thread::sleep(Duration::from_millis(5));
        }
        // A prover is of no use without room for a proof, so that is asked for now. After a proof, its lane has an assignment.
        let (many, footprint) = (self.options.resident == Some(true), system.footprint(self.devices.len()));
        let kept = footprint.key + if many { 32 * self.zkey.wires() as u64 } else { 0 };
        let needed = kept + footprint.proof + if self.retired.is_none() { system.assignment_bytes() } else { 0 };
        let reserved = memory::reserve(&format!("Proving for {}", system.slots()), needed)?;
        let mut prover = loop {
            match Prover::load(&self.zkey, self.kernel, &self.devices) {
                Err(error) if self.zkey.is_prepared() && cache.takes_blame(&error) => self.zkey.drop_prepared(),
                loaded => break loaded?,
            }
        };
        watch.step("load", 1, 1)?;
        if many {
            tables::precompute(&mut prover, self.options.table_bytes, !self.devices.is_empty(), watch)?;
            prover.set_baseline(&solver.idle().wires)?;
        }
        reserved.into_iter().for_each(|reserved| reserved.keep(kept));
        Ok(self.prover.insert(Arc::new(prover)).clone())
    }
}

pub struct Resident {
    committee: Arc<Committee>,
    solver: Solver,
    loader: Mutex<Loader>,
    cache: Cache,
    devices: usize,
    /// One proof already uses every core, so on the CPU proofs take turns. Each device adds a lane.
    lanes: Lanes<Assignment>,
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
}

impl Resident {
    pub fn new(
        mut zkey: Zkey,
        committee: Arc<Committee>,
        (options, cache): (LoadOptions, Cache),
        (kernel, devices): (Kernel, &[Device]),
        watch: &dyn Watch,
    ) -> Outcome<Self> {
        // The whole need is asked for at once, so that a refusal names it.
        let (system, digest) = (System(committee.circuit()), options.digest.as_deref());
        let (footprint, solver_bytes) = (system.footprint(devices.len()), system.assignment_bytes());
        let baseline_bytes = if options.resident == Some(true) { 32 * zkey.wires() as u64 } else { 0 };
        let needed = footprint.key + baseline_bytes + 2 * solver_bytes + footprint.proof;
        let reserved = memory::reserve(&format!("Proving for {}", system.slots()), needed)?;
        let check = || digest.map_or(Ok(()), |digest| zkey.expect_digest(digest));
        let (solver, checked) = rayon::join(|| Solver::new(committee.clone()), check);
        checked?;
        reserved.into_iter().for_each(|reserved| reserved.keep(solver_bytes));
        cache.attach(&mut zkey, digest);

        let mut loader = Loader { zkey, kernel, devices: devices.to_vec(), options, prover: None, retired: None };
        loader.prover(system, &solver, &cache, watch)?;
        let (loader, lanes) = (Mutex::new(loader), Lanes::new(devices.len() + 1));
        Ok(Self { committee, solver, loader, cache, devices: devices.len(), lanes, _memory: Retained::new() })
    }

    fn prover(&self, watch: &dyn Watch) -> Outcome<Arc<Prover>> {
        let mut loader = self.loader.lock().unwrap_or_else(PoisonError::into_inner);
        loader.prover(System(self.committee.circuit()), &self.solver, &self.cache, watch)
    }

    /// Frees the prepared prover, so that the next to be asked for is loaded from the key alone.
    fn give_up_prepared(&self, used: Arc<Prover>) {
        // Another lane may be waiting for it, with the loader locked.
        drop(used);
        let mut loader = self.loader.lock().unwrap_or_else(PoisonError::into_inner);
        loader.zkey.drop_prepared();
        if let Some(prover) = loader.prover.take_if(|prover| prover.is_prepared()) {
            loader.retired = Some(Arc::downgrade(&prover));
        }
    }

    /// Does each signature's share of the three MSMs over the wires.
    pub fn advance(&self, quorum: &Quorum, done: &Done, watch: &dyn Watch) -> Outcome<Tally> {
        let (checked, prover) = (quorum.check(&self.committee, Some(done))?, self.prover(watch)?);
        let wanted = |signed: &&_| done.holds(signed) && !done.sum(signed).is_some_and(|sum| prover.made(&sum));
        checked.signed.par_iter().filter(wanted).try_for_each(|signed| {
            watch.check()?;
            // A signature that the circuit cannot express is reported by the proof that takes it.
            if let Ok((first, wires)) = self.solver.solve_slot(signed) {
                done.keep_sum(signed, prover.partial_sum(first, &wires));
            }
            Outcome::Ok(())
        })?;
        Ok(checked.tally)
    }

    pub fn prove(&self, quorum: &Quorum, done: Option<&Done>, watch: &dyn Watch) -> Outcome<Proved> {
        let system = System(self.committee.circuit());
        self.lanes.run(|assignment| {
            loop {
                watch.check()?;
                let prover = self.prover(watch)?;
                let first_use = if assignment.wires.is_empty() { system.assignment_bytes() } else { 0 };
                let _reserved = memory::reserve("A proof", system.footprint(self.devices).proof + first_use)?;
                let stopwatch = &mut Stopwatch::new(watch, 2 + Prover::stages(self.devices));
                let checked = quorum.check(&self.committee, done)?;
                solve(&self.solver, &checked, assignment, stopwatch)?;
                let sums: Vec<_> = checked.signed.iter().filter_map(|signed| done?.sum(signed)).collect();
                let Assignment { wires, a, b } = assignment;
                match prover.finish(Witness { wires, a, b }, &sums, &Blinding::random(), stopwatch) {
                    Err(error) if prover.is_prepared() && self.cache.takes_blame(&error) => {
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
