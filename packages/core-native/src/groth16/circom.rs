//! Proofs of any circom circuit, from files or their bytes.

use super::proof::{Proof, VerifyingKey};
use super::tables;
use crate::devices::DeviceChoice;
use crate::runtime::failure::{Code, Failure, Outcome};
use crate::runtime::job::{self, MonitorOptions};
use crate::runtime::memory::{self, Retained};
use crate::runtime::semaphore::Semaphore;
use msig_kernels::Kernel;
use msig_prover::{Monitor, Origin, Prover, Stopwatch, Zkey};
use napi::Env;
use napi::bindgen_prelude::{Either, PromiseRaw, Uint8ArraySlice};
use napi_derive::napi;
use std::sync::Arc;

/// A file's path, or its bytes, which are copied before the call returns.
#[napi]
pub type Source<'env> = Either<String, Uint8ArraySlice<'env>>;

const KEY: &str = "the proving key in memory";
const WITNESS: &str = "the witness in memory";

/// Bytes are copied, since JavaScript could change or free them while another thread reads them.
fn origin(source: Source, name: &'static str) -> Outcome<Origin> {
    match source {
        Either::A(path) => Ok(Origin::Path(path.into())),
        Either::B(bytes) => {
            let _reserved = memory::reserve(&format!("A copy of {name}"), bytes.len() as u64)?;
            Ok(Origin::Bytes { name, bytes: bytes.to_vec() })
        }
    }
}

/// Proves any circom circuit over BN254. Either path may be a pipe; the key is read first.
#[napi]
pub fn prove_files<'env>(
    env: &'env Env,
    zkey: Source,
    wtns: Source,
    monitor: Option<MonitorOptions>,
    devices: Option<DeviceChoice>,
) -> napi::Result<PromiseRaw<'env, Proof>> {
    let (zkey, wtns) = (origin(zkey, KEY), origin(wtns, WITNESS));
    job::spawn(env, monitor, move |monitor| {
        let devices = devices.map_or(Ok(Vec::new()), |choice| choice.open())?;
        let stopwatch = &mut Stopwatch::new(monitor, 2 + Prover::stages(devices.len()));
        let (proof, inputs) = msig_prover::prove_files(zkey?, wtns?, Kernel::from_env()?, &devices, stopwatch)?;
        Ok(Proof::new(&proof, &inputs, stopwatch))
    })
}

/// As in `LoadOptions`.
#[napi(object)]
#[derive(Default)]
pub struct CircomOptions {
    pub table_bytes: Option<f64>,
    pub devices: Option<DeviceChoice>,
}

struct Loaded {
    key: msig_prover::CircomKey,
    devices: usize,
    permits: Semaphore<()>,
    proof_bytes: u64,
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
}

impl Loaded {
    fn new(zkey: Origin, options: CircomOptions, monitor: &dyn Monitor) -> Outcome<Self> {
        let kernel = Kernel::from_env()?;
        monitor.step("load", 0, 1)?;
        let devices = options.devices.map_or(Ok(Vec::new()), |choice| choice.open())?;
        let zkey = Zkey::open_monitored(zkey, monitor)?;
        let [kept, proof_bytes] = msig_prover::CircomKey::bytes(&zkey, devices.len())?;
        let reserved = memory::reserve("Loading this proving key", kept + proof_bytes)?;
        let mut key = msig_prover::CircomKey::load(&zkey, kernel, &devices)?;
        drop(zkey);
        monitor.step("load", 1, 1)?;
        tables::precompute(&mut key.prover, options.table_bytes, !devices.is_empty(), monitor)?;
        reserved.into_iter().for_each(|reserved| reserved.keep(kept));
        let devices = devices.len();
        Ok(Self { key, devices, permits: Semaphore::new(devices + 1), proof_bytes, _memory: Retained::new() })
    }

    fn prove(&self, wtns: Origin, monitor: &dyn Monitor) -> Outcome<Proof> {
        monitor.check()?;
        let _reserved = memory::reserve("A proof", self.proof_bytes)?;
        let stopwatch = &mut Stopwatch::new(monitor, 2 + Prover::stages(self.devices));
        let (proof, inputs) = self.key.prove(wtns, stopwatch)?;
        Ok(Proof::new(&proof, &inputs, stopwatch))
    }
}

/// Any circom circuit's key, in memory for many proofs. Once it is loaded, it no longer needs its file.
#[napi]
pub struct CircomKey {
    loaded: Option<Arc<Loaded>>,
    verifying_key: VerifyingKey,
}

#[napi]
impl CircomKey {
    #[napi]
    pub fn load<'env>(
        env: &'env Env,
        zkey: Source,
        options: Option<CircomOptions>,
        monitor: Option<MonitorOptions>,
    ) -> napi::Result<PromiseRaw<'env, CircomKey>> {
        let zkey = origin(zkey, KEY);
        job::spawn(env, monitor, move |monitor| {
            let loaded = Loaded::new(zkey?, options.unwrap_or_default(), monitor)?;
            let verifying_key = VerifyingKey::new(loaded.key.prover.verifying_key());
            Ok(Self { verifying_key, loaded: Some(Arc::new(loaded)) })
        })
    }

    #[napi(getter)]
    pub fn verifying_key(&self) -> VerifyingKey {
        self.verifying_key.clone()
    }

    /// Calls may overlap. Every proof has been verified.
    #[napi]
    pub fn prove<'env>(
        &self,
        env: &'env Env,
        wtns: Source,
        monitor: Option<MonitorOptions>,
    ) -> napi::Result<PromiseRaw<'env, Proof>> {
        let (loaded, wtns) = (self.loaded.clone(), origin(wtns, WITNESS));
        job::spawn(env, monitor, move |monitor| {
            let loaded = loaded.ok_or_else(|| Failure::new(Code::Disposed, "this key has been disposed of"))?;
            loaded.permits.run(|()| loaded.prove(wtns?, monitor))
        })
    }

    /// Frees the key once running proofs end.
    #[napi]
    pub fn dispose(&mut self) {
        self.loaded = None;
    }
}
