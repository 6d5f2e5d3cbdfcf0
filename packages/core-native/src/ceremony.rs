//! The steps of a ceremony, and the checks of the files that it brings.

use crate::circuit::{CircuitShape, SetupResult, System};
use crate::failure::{Failure, Outcome};
use crate::groth16::VerifyingKey;
use crate::job;
use msig_circuits::{Circuit, MAX_CAPACITY, Suite};
use msig_kernels::Kernel;
use msig_prover::{Author, History, Ptau, R1cs, R1csFile, Watch, Zkey, ceremony_bytes};
use napi::bindgen_prelude::{Object, Uint8Array};
use napi::{Either, Env};
use napi_derive::napi;
use std::ops::RangeInclusive;

/// snarkjs cuts a name to this many UTF-16 code units.
const LONGEST_NAME: usize = 64;

/// snarkjs makes no beacon with less. The largest takes about a minute, for its maker and for every verifier.
const EXPONENTS: RangeInclusive<u8> = 10..=30;

#[napi(object, object_from_js = false)]
pub struct Contribution {
    pub name: Option<String>,
    pub hash: String,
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

/// The result of a step. `index.d.ts` says which step has which fields.
#[napi(object, object_from_js = false)]
pub struct CeremonyResult {
    pub circuit_hash: String,
    pub contributions: Vec<Contribution>,
    pub ptau_hash: Option<String>,
    pub verifying_key: Option<VerifyingKey>,
    pub weakness: Option<&'static str>,
}

impl CeremonyResult {
    fn new(history: History, ptau_hash: Option<[u8; 64]>) -> Self {
        Self {
            circuit_hash: hex::encode(history.circuit_hash),
            contributions: describe(history.contributions),
            ptau_hash: ptau_hash.map(hex::encode),
            verifying_key: None,
            weakness: None,
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct Beacon {
    pub hash: Uint8Array,
    pub exponent: f64,
}

#[napi(object, object_to_js = false)]
pub struct NextContribution {
    pub name: Option<String>,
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

/// Says which of our circuits a key of another size is for.
fn expect_shape(zkey: &Zkey, path: &str, system: System) -> Outcome<()> {
    zkey.expect_shape(system.shape()).map_err(|error| {
        let Some(other) = identify(zkey) else { return error.into() };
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
        expect_shape(&zkey, &path, system)?;
        zkey.expect_circuit(&system)?;
        let contributions = describe(zkey.audit(watch)?);
        Ok(AuditResult { key: SetupResult::new(system, &zkey)?, contributions })
    })
}

#[napi]
pub fn check_ptau(env: &Env, circuit: CircuitShape, path: String) -> napi::Result<Object<'_>> {
    job::spawn(env, None, move |_| {
        Ok(Ptau::check(path.as_ref(), System::new(&circuit.suite, circuit.capacity)?.shape())?)
    })
}

/// One of our circuits, or the path of any `.r1cs`.
type CeremonyCircuit = Either<CircuitShape, String>;

/// Checks the `.ptau` first, since more memory does not mend a wrong file.
fn open(circuit: &CeremonyCircuit, ptau: &str, watch: &dyn Watch) -> Outcome<(Box<dyn R1cs + Sync>, Ptau)> {
    let (circuit, terms, name): (Box<dyn R1cs + Sync>, _, _) = match circuit {
        Either::A(shape) => {
            let system = System::new(&shape.suite, shape.capacity)?;
            (Box::new(system), system.most_terms(), system.slots())
        }
        Either::B(path) => {
            let file = R1csFile::read(path.as_ref(), watch)?;
            let terms = file.terms();
            (Box::new(file), terms, path.clone())
        }
    };
    Ptau::check(ptau.as_ref(), circuit.shape())?;
    watch.reserve(&format!("A ceremony's first key for {name}"), ceremony_bytes(circuit.shape(), terms))?;
    let ptau = Ptau::open(ptau.as_ref(), circuit.shape(), watch)?;
    Ok((circuit, ptau))
}

#[napi]
pub fn start_ceremony<'env>(
    env: &'env Env,
    circuit: Either<CircuitShape, String>,
    ptau: String,
    path: String,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    job::spawn(env, watch, move |watch| {
        let (circuit, ptau) = open(&circuit, &ptau, watch)?;
        let history = msig_prover::start_ceremony(&*circuit, &ptau, path.as_ref(), Kernel::from_env()?, watch)?;
        Ok(CeremonyResult::new(history, Some(ptau.hash)))
    })
}

#[napi]
pub fn contribute<'env>(
    env: &'env Env,
    path: String,
    out_path: String,
    contribution: NextContribution,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    let author = contribution.into_author();
    job::spawn(env, watch, move |watch| {
        let (author, zkey) = (author?, Zkey::open_watched(&path, watch)?);
        let history = msig_prover::contribute(&zkey, out_path.as_ref(), author, Kernel::from_env()?, watch)?;
        Ok(CeremonyResult::new(history, None))
    })
}

#[napi]
pub fn verify_ceremony<'env>(
    env: &'env Env,
    circuit: Either<CircuitShape, String>,
    ptau: String,
    path: String,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    job::spawn(env, watch, move |watch| {
        let zkey = Zkey::open_watched(&path, watch)?;
        if let Either::A(shape) = &circuit {
            expect_shape(&zkey, &path, System::new(&shape.suite, shape.capacity)?)?;
        }
        let (circuit, ptau) = open(&circuit, &ptau, watch)?;
        let history = zkey.verify_ceremony(&*circuit, &ptau, Kernel::from_env()?, watch)?;
        Ok(CeremonyResult {
            weakness: zkey.weakness(&history.contributions),
            verifying_key: Some(VerifyingKey::new(&zkey.verifying_key)),
            ..CeremonyResult::new(history, Some(ptau.hash))
        })
    })
}
