//! Prepares a proving key for the sparse quotient, and keeps track of whether a prover uses the result.

use super::circuit::{CircuitShape, System};
use crate::runtime::job::{self, MonitorOptions};
use msig_kernels::{Baseline, Kernel};
use msig_prover::{Error, Zkey};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;
use std::sync::{Arc, OnceLock};

/// Writes the prepared file of the key at `zkey`, straight to `path`. It depends on the key alone, and not on a set.
/// With `digest`, a key that has another is refused.
#[napi]
pub fn prepare<'env>(
    env: &'env Env,
    circuit: CircuitShape,
    zkey: String,
    digest: Option<String>,
    path: String,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, ()>> {
    job::spawn(env, monitor, move |monitor| {
        let (system, zkey) = (System::new(&circuit.suite, circuit.capacity)?, Zkey::open_monitored(&zkey, monitor)?);
        digest.map_or(Ok(()), |digest| zkey.expect_digest(&digest))?;
        monitor.reserve(&format!("Preparing a key for {}", system.slots()), system.prepare_bytes())?;
        // The set's rows are left at zero, so that the result outlasts a rotation.
        let (first, pattern) = system.0.idle_rows();
        let baseline = Baseline { first, copies: system.0.capacity(), pattern };
        Ok(msig_prover::prepare(&zkey, &system, &baseline, path.as_ref(), Kernel::from_env()?, monitor)?)
    })
}

/// Why a prover would not use the prepared file at `path` with this key, as a sentence without its full stop; or null
/// if it would.
#[napi(ts_return_type = "Promise<string | null>")]
pub fn check_prepared(env: &Env, zkey: String, path: String) -> napi::Result<PromiseRaw<'_, Option<String>>> {
    job::spawn(env, None, move |monitor| {
        Ok(Zkey::open_monitored(&zkey, monitor)?.use_prepared(path.as_ref(), None).err().map(|error| error.to_string()))
    })
}

/// A prover's prepared file. It is a cache: whatever is wrong with it, the prover goes on without it.
#[derive(Clone)]
pub struct PreparedFile {
    path: Option<String>,
    fault: Arc<OnceLock<String>>,
}

impl PreparedFile {
    pub fn new(path: Option<String>) -> Self {
        Self { path, fault: Arc::default() }
    }

    pub fn is_used(&self) -> bool {
        self.path.is_some() && self.fault.get().is_none()
    }

    pub fn fault(&self) -> Option<String> {
        self.fault.get().cloned()
    }

    /// Makes `zkey` use the file, or records why it cannot. `digest`, if given, must be the key's.
    pub fn attach(&self, zkey: &mut Zkey, digest: Option<&str>) {
        if let Some(Err(error)) = self.path.as_ref().map(|path| zkey.use_prepared(path.as_ref(), digest)) {
            self.fault.get_or_init(|| error.to_string());
        }
    }

    /// Stops using the file if it may have caused this error of a prepared prover, and says whether it may have.
    pub fn discard_if_suspect(&self, error: &Error) -> bool {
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
