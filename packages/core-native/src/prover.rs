//! A prover for one committee.

use crate::circuit::{INPUTS, System};
use crate::committee::{Checked, Committee, Quorum, Tally};
use crate::devices::DeviceChoice;
use crate::failure::{Failure, Outcome};
use crate::groth16::{Proof, VerifyingKey};
use crate::job;
use crate::lanes::Lanes;
use crate::memory::{self, Retained};
use msig_circuits::{Assignment, Solver};
use msig_kernels::Kernel;
use msig_prover::{R1cs, Stopwatch, Watch, Witness, Zkey};
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use std::sync::Arc;

#[napi(object)]
#[derive(Default)]
pub struct LoadOptions {
    pub digest: Option<String>,
    pub resident: Option<bool>,
    pub table_bytes: Option<f64>,
    pub devices: Option<DeviceChoice>,
}

#[napi(object, object_from_js = false)]
pub struct Proved {
    pub proof: Proof,
    pub tally: Tally,
}

struct Loaded {
    committee: Arc<msig_circuits::Committee>,
    solver: Solver,
    prover: msig_prover::Prover,
    devices: Vec<&'static str>,
    /// One proof already uses every core, so on the CPU proofs take turns. Each device adds a lane.
    lanes: Lanes<Assignment>,
    /// What a proof allocates: its scratch memory, and its lane's assignment if it is the first there.
    scratch_bytes: u64,
    assignment_bytes: u64,
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
}

/// Builds tables of up to `budget` bytes. They only save time, so they shrink to half of the memory that is spare.
fn precompute(prover: &mut msig_prover::Prover, budget: u64, watch: &dyn Watch) -> Outcome<()> {
    let budget = budget.min(memory::spare_bytes() / 2);
    // Other work may have taken the memory since.
    let Ok(reserved) = memory::reserve("Tables", budget) else { return Ok(()) };
    let bytes = prover.precompute(budget as usize, watch)?;
    reserved.into_iter().for_each(|reserved| reserved.keep(bytes as u64));
    Ok(())
}

impl Loaded {
    fn new(
        path: &str,
        committee: Arc<msig_circuits::Committee>,
        options: LoadOptions,
        watch: &dyn Watch,
    ) -> Outcome<Self> {
        let kernel = Kernel::from_env()?;
        watch.step("load", 0, 1)?;
        let devices = options.devices.map_or(Ok(Vec::new()), |choice| choice.open())?;
        let (system, resident) = (System(committee.circuit()), options.resident.unwrap_or(false));
        let zkey = Zkey::open_watched(path.as_ref(), watch)?;

        // A prover is of no use without room for a proof, so that is asked for now.
        let (footprint, assignment_bytes) = (system.footprint(devices.len()), system.assignment_bytes());
        let baseline_bytes = if resident { 32 * zkey.wires() as u64 } else { 0 };
        let kept = footprint.key + assignment_bytes + baseline_bytes;
        let needed = kept + assignment_bytes + footprint.proof;
        // A key of another size is reported as that, however much memory there is.
        let reserved = match zkey.expect_shape(system.shape()) {
            Ok(()) => memory::reserve(&format!("Proving for {}", system.slots()), needed)?,
            Err(mismatch) => {
                options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
                return Err(mismatch.into());
            }
        };
        let load = || {
            options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
            msig_prover::Prover::load(&zkey, kernel, &devices)
        };
        // `load` stays on this thread: it must not hold one of rayon's.
        let mut solver = None;
        let mut prover = rayon::in_place_scope(|scope| {
            scope.spawn(|_| solver = Some(Solver::new(committee.clone())));
            load()
        })?;
        let solver = solver.expect("a scope waits for its work");
        watch.step("load", 1, 1)?;
        drop(zkey);
        if resident {
            if devices.is_empty() {
                precompute(&mut prover, options.table_bytes.unwrap_or(0.0) as u64, watch)?;
            }
            prover.set_baseline(&solver.idle().wires)?;
        }
        let (lanes, devices) = (Lanes::new(devices.len() + 1), devices.iter().map(|device| device.name()).collect());
        reserved.into_iter().for_each(|reserved| reserved.keep(kept));
        let scratch_bytes = footprint.proof;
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

    fn prove(&self, quorum: &Quorum, assignment: &mut Assignment, watch: &dyn Watch) -> Outcome<Proved> {
        watch.check()?;
        let needed = self.scratch_bytes + if assignment.wires.is_empty() { self.assignment_bytes } else { 0 };
        let _reserved = memory::reserve("A proof", needed)?;
        let stopwatch = &mut Stopwatch::new(watch, 2 + msig_prover::Prover::stages(self.devices.len()));
        let Checked { m, signed, claim, tally } = quorum.check(&self.committee)?;
        stopwatch.lap("signatures")?;
        self.solver.solve(m, &signed, claim, assignment)?;
        let Assignment { wires, a, b } = assignment;
        a.extend(&wires[..=INPUTS]);
        stopwatch.lap("witness")?;
        let proof = self.prover.prove(Witness { wires, a, b }, stopwatch)?;
        Ok(Proved { proof: Proof::new(&proof, &wires[1..=INPUTS], stopwatch), tally })
    }
}

#[napi]
pub struct Prover {
    loaded: Option<Arc<Loaded>>,
    verifying_key: VerifyingKey,
    devices: Vec<&'static str>,
}

#[napi]
impl Prover {
    #[napi]
    pub fn load<'env>(
        env: &'env Env,
        path: String,
        committee: &Committee,
        options: Option<LoadOptions>,
        watch: Option<Object>,
    ) -> napi::Result<Object<'env>> {
        let committee = committee.inner.clone();
        job::spawn(env, watch, move |watch| {
            let loaded = Loaded::new(&path, committee, options.unwrap_or_default(), watch)?;
            let verifying_key = VerifyingKey::new(loaded.prover.verifying_key());
            Ok(Self { verifying_key, devices: loaded.devices.clone(), loaded: Some(Arc::new(loaded)) })
        })
    }

    #[napi(getter)]
    pub fn verifying_key(&self) -> VerifyingKey {
        self.verifying_key.clone()
    }

    #[napi(getter)]
    pub fn devices(&self) -> Vec<&'static str> {
        self.devices.clone()
    }

    #[napi]
    pub fn prove<'env>(&self, env: &'env Env, quorum: Quorum, watch: Option<Object>) -> napi::Result<Object<'env>> {
        let loaded = self.loaded.clone();
        job::spawn(env, watch, move |watch| {
            let loaded = loaded.ok_or_else(|| Failure::new("DISPOSED", "this prover has been disposed of"))?;
            loaded.lanes.run(|assignment| loaded.prove(&quorum, assignment, watch))
        })
    }

    #[napi]
    pub fn dispose(&mut self) {
        self.loaded = None;
    }
}
