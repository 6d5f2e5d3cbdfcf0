//! The steps of a ceremony, and the checks of the files that it brings.

use super::circuit::{CircuitShape, SetupResult, System};
use crate::groth16::proof::VerifyingKey;
use crate::runtime::failure::{Code, Failure, Outcome};
use crate::runtime::job::{self, MonitorOptions};
use msig_circuits::{Circuit, MAX_CAPACITY, Suite};
use msig_kernels::Kernel;
use msig_prover::{Author, History, Monitor, Ptau, R1cs, R1csFile, Zkey, ceremony_bytes};
use napi::bindgen_prelude::{PromiseRaw, Uint8Array};
use napi::{Either, Env};
use napi_derive::napi;
use std::ops::RangeInclusive;

/// snarkjs cuts a name to this many UTF-16 code units.
const LONGEST_NAME: usize = 64;

/// A beacon's exponents. snarkjs makes no beacon with a smaller one. The largest takes about a minute, for its maker
/// and for every verifier.
const EXPONENTS: RangeInclusive<u8> = 10..=30;

/// One step of a ceremony's second phase.
#[napi(object, object_from_js = false)]
pub struct Contribution {
    /// What the contributor called themselves. Anyone who held the key later could have changed it.
    pub name: Option<String>,
    /// The 128 hex digits that snarkjs printed for the contributor.
    pub hash: String,
    /// A `beacon` is derived from a public value, so it adds nothing secret.
    #[napi(ts_type = r#""secret" | "beacon""#)]
    pub kind: &'static str,
}

fn describe(contributions: Vec<msig_prover::Contribution>) -> Vec<Contribution> {
    let describe = |each: msig_prover::Contribution| Contribution {
        hash: hex::encode(each.hash()),
        kind: if each.beacon.is_some() { "beacon" } else { "secret" },
        name: each.name,
    };
    contributions.into_iter().map(describe).collect()
}

/// What a key records of its ceremony.
#[napi(object, object_from_js = false)]
pub struct CeremonyHistory {
    /// 128 hex digits that stand for the ceremony's first key, as snarkjs prints them.
    pub circuit_hash: String,
    /// In the order in which they were made.
    pub contributions: Vec<Contribution>,
}

impl From<History> for CeremonyHistory {
    fn from(history: History) -> Self {
        Self { circuit_hash: hex::encode(history.circuit_hash), contributions: describe(history.contributions) }
    }
}

/// The `CeremonyHistory` of a first key, and the first phase that it comes from.
#[napi(object, object_from_js = false)]
pub struct FirstKey {
    pub circuit_hash: String,
    pub contributions: Vec<Contribution>,
    /// BLAKE2b-512 of the whole `.ptau`, in hex. Every point that was read went into it.
    pub ptau_hash: String,
}

/// As `FirstKey`, for a key that has been verified.
#[napi(object, object_from_js = false)]
pub struct VerifiedCeremony {
    pub circuit_hash: String,
    pub contributions: Vec<Contribution>,
    pub ptau_hash: String,
    pub verifying_key: VerifyingKey,
    /// Why anyone can forge proofs under the key, as when it lists no contribution or only beacons.
    pub weakness: Option<&'static str>,
}

/// A public value of 1 to 255 bytes, which is hashed 2^`exponent` times.
#[napi(object, object_to_js = false)]
pub struct Beacon {
    pub hash: Uint8Array,
    pub exponent: f64,
}

#[napi(object, object_to_js = false)]
pub struct NextContribution {
    /// At most 64 UTF-16 code units, which is all that snarkjs keeps.
    pub name: Option<String>,
    /// What the secret is derived from. Without it, the secret comes from the OS.
    pub beacon: Option<Beacon>,
}

impl NextContribution {
    fn into_author(self) -> Outcome<Author> {
        if self.name.as_ref().is_some_and(|name| name.encode_utf16().count() > LONGEST_NAME) {
            return Err(Failure::argument(format!("a contributor's name has at most {LONGEST_NAME} characters")));
        }
        let beacon = self.beacon.map(|Beacon { hash, exponent }| {
            if !(1..=255).contains(&hash.len()) {
                return Err(Failure::argument(format!("a beacon's hash has 1 to 255 bytes, and not {}", hash.len())));
            }
            let (least, most) = EXPONENTS.into_inner();
            let known = EXPONENTS.into_iter().find(|known| f64::from(*known) == exponent).ok_or_else(|| {
                Failure::argument(format!(
                    "a beacon's exponent is a whole number from {least} to {most}, not {exponent}"
                ))
            })?;
            Ok(msig_prover::Beacon { hash: hash.to_vec(), exponent: known })
        });
        Ok(Author { name: self.name, beacon: beacon.transpose()? })
    }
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

/// Refuses a key of another size, and says which of msig's circuits it is for, if any.
fn expect_shape(zkey: &Zkey, path: &str, system: System) -> Outcome<()> {
    zkey.expect_shape(system.shape()).map_err(|error| {
        let Some(other) = identify(zkey) else { return error.into() };
        Failure::new(
            Code::KeyMismatch,
            format!("{path} is for {}, but the set has {}", System(other).slots(), system.slots()),
        )
    })
}

/// Checks all of a ceremony's key that can be checked without its `.ptau`: its sizes, its A and B matrices, that its
/// points are on their curves, and that it has a contribution that is no beacon. Contributions are in their order.
#[napi]
pub fn audit_key<'env>(
    env: &'env Env,
    circuit: CircuitShape,
    path: String,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, AuditResult>> {
    job::spawn(env, monitor, move |monitor| {
        let (system, zkey) = (System::new(&circuit.suite, circuit.capacity)?, Zkey::open_monitored(&path, monitor)?);
        monitor.reserve(&format!("Checking a key for {}", system.slots()), system.rows_bytes())?;
        monitor.step("comparing the matrices", 0, 1)?;
        expect_shape(&zkey, &path, system)?;
        zkey.expect_circuit(&system)?;
        let contributions = describe(zkey.audit(monitor)?);
        Ok(AuditResult { key: SetupResult::new(system, &zkey)?, contributions })
    })
}

/// Refuses a file that is not a `.ptau` over BN254, prepared for phase 2 and large enough for the circuit.
#[napi]
pub fn check_ptau(env: &Env, circuit: CircuitShape, path: String) -> napi::Result<PromiseRaw<'_, ()>> {
    job::spawn(env, None, move |_| {
        Ok(Ptau::check(path.as_ref(), System::new(&circuit.suite, circuit.capacity)?.shape())?)
    })
}

/// One of msig's circuits, or the path of any circuit's `.r1cs`.
#[napi]
pub type CeremonyCircuit = Either<CircuitShape, String>;

/// Opens the circuit and the `.ptau`. The file is checked before memory is reserved, so that a wrong one is reported as
/// that, and not as a lack of memory.
fn open(circuit: &CeremonyCircuit, ptau: &str, monitor: &dyn Monitor) -> Outcome<(Box<dyn R1cs + Sync>, Ptau)> {
    let (circuit, terms, name): (Box<dyn R1cs + Sync>, _, _) = match circuit {
        Either::A(shape) => {
            let system = System::new(&shape.suite, shape.capacity)?;
            (Box::new(system), system.most_terms(), system.slots())
        }
        Either::B(path) => {
            let file = R1csFile::read(path.as_ref(), monitor)?;
            let terms = file.terms();
            (Box::new(file), terms, path.clone())
        }
    };
    Ptau::check(ptau.as_ref(), circuit.shape())?;
    monitor.reserve(&format!("A ceremony's first key for {name}"), ceremony_bytes(circuit.shape(), terms))?;
    let ptau = Ptau::open(ptau.as_ref(), circuit.shape(), monitor)?;
    Ok((circuit, ptau))
}

/// Writes a ceremony's first key, straight to `path`.
#[napi]
pub fn start_ceremony<'env>(
    env: &'env Env,
    circuit: CeremonyCircuit,
    ptau: String,
    path: String,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, FirstKey>> {
    job::spawn(env, monitor, move |monitor| {
        let (circuit, ptau) = open(&circuit, &ptau, monitor)?;
        let history = msig_prover::start_ceremony(&*circuit, &ptau, path.as_ref(), Kernel::from_env()?, monitor)?;
        let CeremonyHistory { circuit_hash, contributions } = history.into();
        Ok(FirstKey { circuit_hash, contributions, ptau_hash: hex::encode(ptau.hash) })
    })
}

/// Writes the key at `path` with one more contribution, straight to `outPath`. It checks the earlier contributions, but
/// not the points.
#[napi]
pub fn contribute<'env>(
    env: &'env Env,
    path: String,
    out_path: String,
    contribution: NextContribution,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, CeremonyHistory>> {
    let author = contribution.into_author();
    job::spawn(env, monitor, move |monitor| {
        let (author, zkey) = (author?, Zkey::open_monitored(&path, monitor)?);
        let history = msig_prover::contribute(&zkey, out_path.as_ref(), author, Kernel::from_env()?, monitor)?;
        Ok(history.into())
    })
}

/// Refuses the key at `path` unless it comes from this circuit, this `.ptau` and the contributions that it lists.
#[napi]
pub fn verify_ceremony<'env>(
    env: &'env Env,
    circuit: CeremonyCircuit,
    ptau: String,
    path: String,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, VerifiedCeremony>> {
    job::spawn(env, monitor, move |monitor| {
        let zkey = Zkey::open_monitored(&path, monitor)?;
        if let Either::A(shape) = &circuit {
            expect_shape(&zkey, &path, System::new(&shape.suite, shape.capacity)?)?;
        }
        let (circuit, ptau) = open(&circuit, &ptau, monitor)?;
        let history = zkey.verify_ceremony(&*circuit, &ptau, Kernel::from_env()?, monitor)?;
        let (weakness, verifying_key) = (zkey.weakness(&history.contributions), VerifyingKey::new(&zkey.verifying_key));
        let CeremonyHistory { circuit_hash, contributions } = history.into();
        Ok(VerifiedCeremony { circuit_hash, contributions, ptau_hash: hex::encode(ptau.hash), verifying_key, weakness })
    })
}
