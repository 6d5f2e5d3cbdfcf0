//! A prover for one committee.

use crate::circuit::{INPUTS, System};
use crate::committee::{Checked, Committee, Quorum, Tally};
use crate::devices::DeviceChoice;
use crate::failure::{Failure, Outcome};
use crate::groth16::{Proof, VerifyingKey};
use crate::job;
use crate::lanes::Lanes;
use crate::memory::Retained;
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
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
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
        let zkey = Zkey::open(path.as_ref())?;
        let load = || {
            options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
            zkey.expect_shape(System(committee.circuit()).shape())?;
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
        if options.resident.unwrap_or(false) {
            if devices.is_empty() {
                prover.precompute(options.table_bytes.unwrap_or(0.0) as usize, watch)?;
            }
            prover.set_baseline(&solver.idle().wires)?;
        }
        let (lanes, devices) = (Lanes::new(devices.len() + 1), devices.iter().map(|device| device.name()).collect());
        Ok(Self { committee, solver, prover, devices, lanes, _memory: Retained::new() })
    }

    fn prove(&self, quorum: &Quorum, assignment: &mut Assignment, watch: &dyn Watch) -> Outcome<Proved> {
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
