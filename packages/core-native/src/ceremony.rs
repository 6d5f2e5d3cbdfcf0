//! Checks of the files that a ceremony brings.

use crate::circuit::{CircuitShape, SetupResult, System};
use crate::failure::{Failure, Outcome};
use crate::job;
use msig_circuits::{Circuit, MAX_CAPACITY, Suite};
use msig_prover::{Error, R1cs, Zkey};
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;

#[napi(object, object_from_js = false)]
pub struct Contribution {
    pub name: Option<String>,
    pub hash: String,
    pub kind: &'static str,
}

#[napi(object, object_from_js = false)]
pub struct AuditResult {
    pub key: SetupResult,
    pub contributions: Vec<Contribution>,
}

/// The circuit of ours that the key is for, if any. Within a suite, each slot adds wires.
fn identify(zkey: &Zkey) -> Option<Circuit> {
    [Suite::Poseidon2, Suite::Mimc].into_iter().find_map(|suite| {
        let circuits: Vec<_> = (0..=MAX_CAPACITY).filter_map(|capacity| Circuit::new(suite, capacity).ok()).collect();
        let found = circuits.binary_search_by_key(&zkey.wires(), |circuit| circuit.shape().wires).ok()?;
        zkey.expect_circuit(&System(circuits[found])).is_ok().then_some(circuits[found])
    })
}

fn expect_circuit(zkey: &Zkey, path: &str, system: System) -> Outcome<()> {
    zkey.expect_circuit(&system).map_err(|error| {
        let Some(other) = matches!(error, Error::Mismatch { .. }).then(|| identify(zkey)).flatten() else {
            return error.into();
        };
        Failure::new(
            "KEY_MISMATCH",
            format!("{path} is for {}, but the set has {}", System(other).slots(), system.slots()),
        )
    })
}

#[napi]
pub fn audit_key<'env>(
    env: &'env Env,
    circuit: CircuitShape,
    path: String,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    job::spawn(env, watch, move |watch| {
        let (system, zkey) = (System::new(&circuit.suite, circuit.capacity)?, Zkey::open_watched(&path, watch)?);
        watch.reserve(&format!("Checking a key for {}", system.slots()), system.rows_bytes())?;
        watch.step("comparing the matrices", 0, 1)?;
        expect_circuit(&zkey, &path, system)?;
        let contributions = zkey.audit(watch)?.into_iter().map(|each| Contribution {
            name: each.name,
            hash: hex::encode(each.hash),
            kind: if each.beacon { "beacon" } else { "secret" },
        });
        Ok(AuditResult { key: SetupResult::new(system, &zkey)?, contributions: contributions.collect() })
    })
}

#[napi]
pub fn check_ptau(env: &Env, circuit: CircuitShape, path: String) -> napi::Result<Object<'_>> {
    job::spawn(env, None, move |_| {
        Ok(msig_prover::check_ptau(path.as_ref(), System::new(&circuit.suite, circuit.capacity)?.shape())?)
    })
}
