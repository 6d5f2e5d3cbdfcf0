//! A prover for one committee.

use crate::circuit::{INPUTS, System};
use crate::committee::{Checked, Committee, Quorum, Tally};
use crate::devices::DeviceChoice;
use crate::failure::{Failure, Outcome};
use crate::groth16::{Proof, VerifyingKey};
use crate::head_start::HeadStart;
use crate::job;
use crate::once::Once;
use crate::prepare::Cache;
use crate::resident::Resident;
use msig_circuits::{Assignment, Solver};
use msig_kernels::Kernel;
use msig_prover::{R1cs, Stopwatch, Zkey};
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use std::sync::Arc;

#[napi(object)]
#[derive(Default)]
pub struct LoadOptions {
    pub digest: Option<String>,
    pub prepared: Option<String>,
    pub resident: Option<bool>,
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
    // Growing by the least spares a copy to twice the size.
    assignment.a.reserve_exact(INPUTS + 1);
    assignment.a.extend(&assignment.wires[..=INPUTS]);
    Ok(stopwatch.lap("witness")?)
}

enum Loaded {
    Once(Box<Once>),
    Resident(Box<Resident>),
}

#[napi]
pub struct Prover {
    loaded: Option<Arc<Loaded>>,
    verifying_key: VerifyingKey,
    devices: Vec<&'static str>,
    committee: Arc<msig_circuits::Committee>,
    cache: Cache,
}

fn disposed() -> Failure {
    Failure::new("DISPOSED", "this prover has been disposed of")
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
            let (kernel, mut options) = (Kernel::from_env()?, options.unwrap_or_default());
            watch.step("load", 0, 1)?;
            let devices = options.devices.take().map_or(Ok(Vec::new()), |choice| choice.open())?;
            let zkey = Zkey::open_watched(&path, watch)?;
            // A key of another size is reported as that, however much memory there is.
            if let Err(mismatch) = zkey.expect_shape(System(committee.circuit()).shape()) {
                options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
                return Err(mismatch.into());
            }
            let verifying_key = VerifyingKey::new(&zkey.verifying_key);
            let cache = Cache::new(options.prepared.take());
            let loaded = if devices.is_empty() && options.resident != Some(true) {
                let once = Once::new(zkey, committee.clone(), options.digest.as_deref(), cache.clone(), kernel)?;
                watch.step("load", 1, 1)?;
                Loaded::Once(Box::new(once))
            } else {
                let (options, workers) = ((options, cache.clone()), (kernel, &devices[..]));
                Loaded::Resident(Box::new(Resident::new(zkey, committee.clone(), options, workers, watch)?))
            };
            let devices = devices.iter().map(|device| device.name()).collect();
            Ok(Self { verifying_key, devices, committee, cache, loaded: Some(Arc::new(loaded)) })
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

    #[napi(getter)]
    pub fn prepared(&self) -> bool {
        self.cache.is_used()
    }

    #[napi(getter)]
    pub fn prepared_fault(&self) -> Option<String> {
        self.cache.fault()
    }

    #[napi]
    pub fn advance<'env>(
        &self,
        env: &'env Env,
        quorum: Quorum,
        start: &HeadStart,
        watch: Option<Object>,
    ) -> napi::Result<Object<'env>> {
        let (loaded, committee, done) = (self.loaded.clone(), self.committee.clone(), start.done.clone());
        job::spawn(env, watch, move |watch| match &*loaded.ok_or_else(disposed)? {
            Loaded::Once(_) => Ok(quorum.check(&committee, Some(&done))?.tally),
            Loaded::Resident(resident) => resident.advance(&quorum, &done, watch),
        })
    }

    #[napi]
    pub fn prove<'env>(
        &self,
        env: &'env Env,
        quorum: Quorum,
        watch: Option<Object>,
        start: Option<&HeadStart>,
    ) -> napi::Result<Object<'env>> {
        let (loaded, done) = (self.loaded.clone(), start.map(|start| start.done.clone()));
        job::spawn(env, watch, move |watch| match &*loaded.ok_or_else(disposed)? {
            Loaded::Once(once) => once.prove(&quorum, done.as_deref(), watch),
            Loaded::Resident(resident) => resident.prove(&quorum, done.as_deref(), watch),
        })
    }

    #[napi]
    pub fn dispose(&mut self) {
        self.loaded = None;
    }
}
