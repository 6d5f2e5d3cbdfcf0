//! A prover for one committee.

use super::circuit::System;
use super::committee::{Committee, Quorum, Tally};
use super::head_start::HeadStart;
use super::one_shot::OneShot;
use super::prepare::PreparedFile;
use super::proving::{LoadOptions, Proved};
use super::resident::Resident;
use crate::groth16::proof::VerifyingKey;
use crate::runtime::failure::{Code, Failure};
use crate::runtime::job::{self, MonitorOptions};
use msig_kernels::Kernel;
use msig_prover::{R1cs, Zkey};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;
use std::sync::Arc;

enum Loaded {
    OneShot(Box<OneShot>),
    Resident(Box<Resident>),
}

/// Proves the quorums of one committee.
#[napi]
pub struct Prover {
    loaded: Option<Arc<Loaded>>,
    verifying_key: VerifyingKey,
    devices: Vec<&'static str>,
    committee: Arc<msig_circuits::Committee>,
    prepared: PreparedFile,
}

fn disposed() -> Failure {
    Failure::new(Code::Disposed, "this prover has been disposed of")
}

#[napi]
impl Prover {
    #[napi]
    pub fn load<'env>(
        env: &'env Env,
        path: String,
        committee: &Committee,
        options: Option<LoadOptions>,
        monitor: Option<MonitorOptions>,
    ) -> napi::Result<PromiseRaw<'env, Prover>> {
        let committee = committee.inner.clone();
        job::spawn(env, monitor, move |monitor| {
            let (kernel, mut options) = (Kernel::from_env()?, options.unwrap_or_default());
            monitor.step("load", 0, 1)?;
            let devices = options.devices.take().map_or(Ok(Vec::new()), |choice| choice.open())?;
            let zkey = Zkey::open_monitored(&path, monitor)?;
            // A key of another size is reported as that, however much memory there is.
            if let Err(mismatch) = zkey.expect_shape(System(committee.circuit()).shape()) {
                options.digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
                return Err(mismatch.into());
            }
            let verifying_key = VerifyingKey::new(&zkey.verifying_key);
            let prepared = PreparedFile::new(options.prepared.take());
            let loaded = if devices.is_empty() && options.resident != Some(true) {
                let one_shot =
                    OneShot::new(zkey, committee.clone(), options.digest.as_deref(), prepared.clone(), kernel)?;
                monitor.step("load", 1, 1)?;
                Loaded::OneShot(Box::new(one_shot))
            } else {
                let (options, workers) = ((options, prepared.clone()), (kernel, &devices[..]));
                Loaded::Resident(Box::new(Resident::new(zkey, committee.clone(), options, workers, monitor)?))
            };
            let devices = devices.iter().map(|device| device.name()).collect();
            Ok(Self { verifying_key, devices, committee, prepared, loaded: Some(Arc::new(loaded)) })
        })
    }

    #[napi(getter)]
    pub fn verifying_key(&self) -> VerifyingKey {
        self.verifying_key.clone()
    }

    /// The names of its ICICLE devices.
    #[napi(getter)]
    pub fn devices(&self) -> Vec<&'static str> {
        self.devices.clone()
    }

    /// Whether it uses a prepared file now.
    #[napi(getter)]
    pub fn prepared(&self) -> bool {
        self.prepared.is_used()
    }

    /// Why it does not use the prepared file that it was given, as a sentence without its full stop.
    #[napi(getter)]
    pub fn prepared_fault(&self) -> Option<String> {
        self.prepared.fault()
    }

    /// Checks these signatures, and does their share of a proof, on the CPU. A prover that does not hold its key only
    /// checks them. Calls may overlap, and can be cancelled between two signatures. The tally is of this call's
    /// signatures.
    #[napi]
    pub fn advance<'env>(
        &self,
        env: &'env Env,
        #[napi(ts_arg_type = r#"Omit<Quorum, "claim">"#)] quorum: Quorum,
        start: &HeadStart,
        monitor: Option<MonitorOptions>,
    ) -> napi::Result<PromiseRaw<'env, Tally>> {
        let (loaded, committee, memo) = (self.loaded.clone(), self.committee.clone(), start.memo.clone());
        job::spawn(env, monitor, move |monitor| match &*loaded.ok_or_else(disposed)? {
            Loaded::OneShot(_) => Ok(quorum.check(&committee, Some(&memo))?.tally),
            Loaded::Resident(resident) => resident.advance(&quorum, &memo, monitor),
        })
    }

    /// Calls may overlap. Every proof has been verified. It is of the quorum's signatures, whatever `start` holds.
    #[napi]
    pub fn prove<'env>(
        &self,
        env: &'env Env,
        quorum: Quorum,
        monitor: Option<MonitorOptions>,
        start: Option<&HeadStart>,
    ) -> napi::Result<PromiseRaw<'env, Proved>> {
        let (loaded, memo) = (self.loaded.clone(), start.map(|start| start.memo.clone()));
        job::spawn(env, monitor, move |monitor| match &*loaded.ok_or_else(disposed)? {
            Loaded::OneShot(one_shot) => one_shot.prove(&quorum, memo.as_deref(), monitor),
            Loaded::Resident(resident) => resident.prove(&quorum, memo.as_deref(), monitor),
        })
    }

    /// Frees the key once running proofs end.
    #[napi]
    pub fn dispose(&mut self) {
        self.loaded = None;
    }
}
