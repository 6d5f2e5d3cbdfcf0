//! Prepares a proving key for the sparse quotient, and keeps track of whether a prover uses the result.

use crate::circuit::{CircuitShape, System};
use crate::job;
use msig_kernels::{Baseline, Kernel};
use msig_prover::{Error, Zkey};
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use std::sync::{Arc, OnceLock};

#[napi]
pub fn prepare<'env>(
    env: &'env Env,
    circuit: CircuitShape,
    zkey: String,
    digest: Option<String>,
    path: String,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    job::spawn(env, watch, move |watch| {
        let (system, zkey) = (System::new(&circuit.suite, circuit.capacity)?, Zkey::open_watched(&zkey, watch)?);
        digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
        watch.reserve(&format!("Preparing a key for {}", system.slots()), system.prepare_bytes())?;
        // The set's rows are left at zero, so that the result outlasts a rotation.
        let (first, idle) = system.0.idle_slot();
        let pattern = idle.a.into_iter().zip(idle.b).map(Into::into).collect();
        let baseline = Baseline { first, copies: system.0.capacity(), pattern };
        Ok(msig_prover::prepare(&zkey, &system, &baseline, path.as_ref(), Kernel::from_env()?, watch)?)
    })
}

/// Resolves to why a prover would not use this file with this key, or to nothing if it would.
#[napi]
pub fn check_prepared(env: &Env, zkey: String, path: String) -> napi::Result<Object<'_>> {
    job::spawn(env, None, move |watch| {
        Ok(Zkey::open_watched(&zkey, watch)?.use_prepared(path.as_ref(), None).err().map(|error| error.to_string()))
    })
}

/// A prover's prepared file. It is a cache: whatever is wrong with it, the prover goes on without it.
#[derive(Clone)]
pub struct Cache {
    path: Option<String>,
    fault: Arc<OnceLock<String>>,
}

impl Cache {
    pub fn new(path: Option<String>) -> Self {
        Self { path, fault: Arc::default() }
    }

    pub fn is_used(&self) -> bool {
        self.path.is_some() && self.fault.get().is_none()
    }

    pub fn fault(&self) -> Option<String> {
        self.fault.get().cloned()
    }

    /// `digest` must be the key's.
    pub fn attach(&self, zkey: &mut Zkey, digest: Option<&str>) {
        if let Some(Err(error)) = self.path.as_ref().map(|path| zkey.use_prepared(path.as_ref(), digest)) {
            self.fault.get_or_init(|| error.to_string());
        }
    }

    /// Whether the file may be to blame for this error of a prepared prover. If so, it counts as unused from now on.
    pub fn takes_blame(&self, error: &Error) -> bool {
        let path = self.path.as_deref().unwrap_or_default();
        let fault = match error {
            Error::ProofFailed { .. } => format!("{path} gave a proof that did not verify"),
            Error::Io { path: at, .. } | Error::InvalidFile { path: at, .. } if *at == *std::path::Path::new(path) => {
                error.to_string()
            }
            _ => return false,
        };
        self.fault.get_or_init(|| fault);
        true
    }
}
