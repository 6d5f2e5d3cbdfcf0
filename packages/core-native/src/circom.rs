//! Proofs of any circom circuit, from files or their bytes.

use crate::devices::DeviceChoice;
use crate::failure::{Failure, Outcome};
use crate::groth16::{Proof, VerifyingKey};
use crate::lanes::Lanes;
use crate::memory::{self, Retained};
use crate::{job, tables};
use msig_kernels::Kernel;
use msig_prover::{Origin, Prover, Stopwatch, Watch, Zkey};
use napi::Env;
use napi::bindgen_prelude::{Either, Object, Uint8ArraySlice};
use napi_derive::napi;
use std::sync::Arc;

type Source<'env> = Either<String, Uint8ArraySlice<'env>>;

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

#[napi]
pub fn prove_files<'env>(
    env: &'env Env,
    zkey: Source,
    wtns: Source,
    watch: Option<Object>,
    choice: Option<DeviceChoice>,
) -> napi::Result<Object<'env>> {
    let (zkey, wtns) = (origin(zkey, KEY), origin(wtns, WITNESS));
    job::spawn(env, watch, move |watch| {
        let devices = choice.map_or(Ok(Vec::new()), |choice| choice.open())?;
        let stopwatch = &mut Stopwatch::new(watch, 2 + Prover::stages(devices.len()));
        let (proof, inputs) = msig_prover::prove_files(zkey?, wtns?, Kernel::from_env()?, &devices, stopwatch)?;
        Ok(Proof::new(&proof, &inputs, stopwatch))
    })
}

#[napi(object)]
#[derive(Default)]
pub struct CircomOptions {
    pub table_bytes: Option<f64>,
    pub devices: Option<DeviceChoice>,
}

struct Loaded {
    key: msig_prover::CircomKey,
    devices: usize,
    lanes: Lanes<()>,
    proof_bytes: u64,
    /// Last, so that it is dropped after the rest.
    _memory: Retained,
}

impl Loaded {
    fn new(zkey: Origin, options: CircomOptions, watch: &dyn Watch) -> Outcome<Self> {
        let kernel = Kernel::from_env()?;
        watch.step("load", 0, 1)?;
        let devices = options.devices.map_or(Ok(Vec::new()), |choice| choice.open())?;
        let zkey = Zkey::open_watched(zkey, watch)?;
        let [kept, proof_bytes] = msig_prover::CircomKey::bytes(&zkey, devices.len())?;
        let reserved = memory::reserve("Loading this proving key", kept + proof_bytes)?;
        let mut key = msig_prover::CircomKey::load(&zkey, kernel, &devices)?;
        drop(zkey);
        watch.step("load", 1, 1)?;
        tables::precompute(&mut key.prover, options.table_bytes, !devices.is_empty(), watch)?;
        reserved.into_iter().for_each(|reserved| reserved.keep(kept));
        let devices = devices.len();
        Ok(Self { key, devices, lanes: Lanes::new(devices + 1), proof_bytes, _memory: Retained::new() })
    }

    fn prove(&self, wtns: Origin, watch: &dyn Watch) -> Outcome<Proof> {
        watch.check()?;
        let _reserved = memory::reserve("A proof", self.proof_bytes)?;
        let stopwatch = &mut Stopwatch::new(watch, 2 + Prover::stages(self.devices));
        let (proof, inputs) = self.key.prove(wtns, stopwatch)?;
        Ok(Proof::new(&proof, &inputs, stopwatch))
    }
}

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
        watch: Option<Object>,
    ) -> napi::Result<Object<'env>> {
        let zkey = origin(zkey, KEY);
        job::spawn(env, watch, move |watch| {
            let loaded = Loaded::new(zkey?, options.unwrap_or_default(), watch)?;
            let verifying_key = VerifyingKey::new(loaded.key.prover.verifying_key());
            Ok(Self { verifying_key, loaded: Some(Arc::new(loaded)) })
        })
    }

    #[napi(getter)]
    pub fn verifying_key(&self) -> VerifyingKey {
        self.verifying_key.clone()
    }

    #[napi]
    pub fn prove<'env>(&self, env: &'env Env, wtns: Source, watch: Option<Object>) -> napi::Result<Object<'env>> {
        let (loaded, wtns) = (self.loaded.clone(), origin(wtns, WITNESS));
        job::spawn(env, watch, move |watch| {
            let loaded = loaded.ok_or_else(|| Failure::new("DISPOSED", "this key has been disposed of"))?;
            loaded.lanes.run(|()| loaded.prove(wtns?, watch))
        })
    }

    #[napi]
    pub fn dispose(&mut self) {
        self.loaded = None;
    }
}
