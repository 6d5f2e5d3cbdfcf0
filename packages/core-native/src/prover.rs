//! A prover for one committee.

use crate::circuit::{INPUTS, System};
use crate::committee::{Checked, Committee, Quorum, Tally};
use crate::failure::{Failure, Outcome};
use crate::groth16::{Proof, VerifyingKey};
use crate::job;
use crate::memory::Retained;
use msig_circuits::{Assignment, Solver};
use msig_kernels::Kernel;
use msig_prover::{R1cs, Stopwatch, Watch, Witness, Zkey};
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use std::sync::{Arc, Mutex, PoisonError};

#[napi(object)]
#[derive(Default)]
pub struct LoadOptions {
    pub digest: Option<String>,
    pub resident: Option<bool>,
    pub table_bytes: Option<f64>,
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
    /// One proof already uses every core, so proofs take turns, and share this.
    assignment: Mutex<Assignment>,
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
        let zkey = Zkey::open(path.as_ref())?;
        let load = || {
            options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
            zkey.expect_shape(System(committee.circuit()).shape())?;
            msig_prover::Prover::load(&zkey, kernel)
        };
        let (prover, solver) = rayon::join(load, || Solver::new(committee.clone()));
        let mut prover = prover?;
        watch.step("load", 1, 1)?;
        if options.resident.unwrap_or(false) {
            prover.precompute(options.table_bytes.unwrap_or(0.0) as usize, watch)?;
            prover.set_baseline(&solver.idle().wires)?;
        }
        Ok(Self { committee, solver, prover, assignment: Mutex::default(), _memory: Retained::new() })
    }

    fn prove(&self, quorum: &Quorum, watch: &dyn Watch) -> Outcome<Proved> {
        let assignment = &mut *self.assignment.lock().unwrap_or_else(PoisonError::into_inner);
        let stopwatch = &mut Stopwatch::new(watch, 2 + msig_prover::Prover::STAGES);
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
            Ok(Self { verifying_key: VerifyingKey::new(loaded.prover.verifying_key()), loaded: Some(Arc::new(loaded)) })
        })
    }

    #[napi(getter)]
    pub fn verifying_key(&self) -> VerifyingKey {
        self.verifying_key.clone()
    }

    #[napi]
    pub fn prove<'env>(&self, env: &'env Env, quorum: Quorum, watch: Option<Object>) -> napi::Result<Object<'env>> {
        let loaded = self.loaded.clone();
        job::spawn(env, watch, move |watch| {
            loaded.ok_or_else(|| Failure::new("DISPOSED", "this prover has been disposed of"))?.prove(&quorum, watch)
        })
    }

    #[napi]
    pub fn dispose(&mut self) {
        self.loaded = None;
    }
}
