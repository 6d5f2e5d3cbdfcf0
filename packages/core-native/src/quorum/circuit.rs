//! The quorum circuit as the prover's constraint system: its setup and its export.

use crate::groth16::proof::VerifyingKey;
use crate::runtime::encoding::whole;
use crate::runtime::failure::Outcome;
use crate::runtime::job::{self, MonitorOptions};
use msig_circuits::Circuit;
use msig_prover::{R1cs, Row, Shape, Zkey};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

/// The root, the message and the signed weight.
pub const INPUTS: usize = 3;

#[derive(Clone, Copy)]
pub struct System(pub Circuit);

impl System {
    pub fn new(suite: &str, capacity: f64) -> Outcome<Self> {
        Ok(Self(Circuit::new(suite.parse()?, whole("capacity", capacity)?)?))
    }
}

impl R1cs for System {
    fn shape(&self) -> Shape {
        let shape = self.0.shape();
        Shape { wires: shape.wires, inputs: INPUTS, constraints: shape.constraints }
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        self.0.rows(visit);
    }
}

/// Names one of msig's circuits.
#[napi(object)]
pub struct CircuitShape {
    #[napi(ts_type = r#""poseidon2" | "mimc""#)]
    pub suite: String,
    pub capacity: f64,
}

#[napi(object)]
pub struct SetupResult {
    pub circuit_version: u32,
    pub constraints: u32,
    /// A fast digest of the file, for `LoadOptions.digest`.
    pub zkey_digest: String,
    pub verifying_key: VerifyingKey,
}

impl SetupResult {
    pub fn new(system: System, zkey: &Zkey) -> Outcome<Self> {
        Ok(Self {
            circuit_version: Circuit::VERSION,
            constraints: system.shape().constraints as u32,
            zkey_digest: zkey.digest()?,
            verifying_key: VerifyingKey::new(&zkey.verifying_key),
        })
    }
}

#[napi(object)]
pub struct ExportResult {
    pub constraints: u32,
}

/// A development setup. It writes the key straight to `path`, so give it a temporary name and rename it.
#[napi]
pub fn setup<'env>(
    env: &'env Env,
    circuit: CircuitShape,
    path: String,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, SetupResult>> {
    job::spawn(env, monitor, move |monitor| {
        let system = System::new(&circuit.suite, circuit.capacity)?;
        monitor.reserve(&format!("A setup for {}", system.slots()), system.setup_bytes())?;
        msig_prover::setup(&system, path.as_ref(), monitor)?;
        SetupResult::new(system, &Zkey::open(path.as_ref())?)
    })
}

/// Writes the circuit's `.r1cs`, straight to `path`.
#[napi(js_name = "exportR1cs")]
pub fn export_r1cs<'env>(
    env: &'env Env,
    circuit: CircuitShape,
    path: String,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, ExportResult>> {
    job::spawn(env, monitor, move |monitor| {
        let system = System::new(&circuit.suite, circuit.capacity)?;
        monitor.reserve(&format!("Exporting the circuit of {}", system.slots()), system.rows_bytes())?;
        monitor.step("export", 0, 1)?;
        msig_prover::write_r1cs(&system, path.as_ref())?;
        monitor.step("export", 1, 1)?;
        Ok(ExportResult { constraints: system.shape().constraints as u32 })
    })
}
