//! Verifying keys and proofs as JavaScript sees them, and their verification.

use crate::runtime::encoding::{from_hex, g1_from_hex, g1_to_hex, g2_from_hex, g2_to_hex, to_hex};
use crate::runtime::job;
use ark_bn254::Fr;
use msig_prover::Stopwatch;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

/// Points are in the order that the EVM takes them: `[x, y]` in G1 and `[x.im, x.re, y.im, y.re]` in G2.
#[napi(object)]
#[derive(Clone)]
pub struct VerifyingKey {
    pub alpha: Vec<String>,
    pub beta: Vec<String>,
    pub gamma: Vec<String>,
    pub delta: Vec<String>,
    /// One point for the constant, then one for each public input.
    pub ic: Vec<Vec<String>>,
}

impl VerifyingKey {
    pub fn new(key: &msig_prover::VerifyingKey) -> Self {
        let [beta, gamma, delta] = [&key.beta_g2, &key.gamma_g2, &key.delta_g2].map(g2_to_hex);
        Self {
            alpha: g1_to_hex(&key.alpha_g1),
            beta,
            gamma,
            delta,
            ic: key.gamma_abc_g1.iter().map(g1_to_hex).collect(),
        }
    }

    fn decode(&self) -> Option<msig_prover::VerifyingKey> {
        Some(msig_prover::VerifyingKey {
            alpha_g1: g1_from_hex(&self.alpha)?,
            beta_g2: g2_from_hex(&self.beta)?,
            gamma_g2: g2_from_hex(&self.gamma)?,
            delta_g2: g2_from_hex(&self.delta)?,
            gamma_abc_g1: self.ic.iter().map(|point| g1_from_hex(point)).collect::<Option<_>>()?,
        })
    }
}

#[napi(object, object_from_js = false)]
pub struct Stage {
    pub stage: &'static str,
    pub ms: f64,
    /// The least number of field products that the stage takes, or 0 where they are not counted.
    pub products: f64,
}

impl Stage {
    fn new(stage: &msig_prover::Stage) -> Self {
        Self { stage: stage.name, ms: stage.time.as_secs_f64() * 1e3, products: stage.products as f64 }
    }
}

#[napi(object, object_from_js = false)]
pub struct Proof {
    /// A, B and C: eight coordinates in the EVM's order.
    pub proof: Vec<String>,
    pub input: Vec<String>,
    pub stages: Vec<Stage>,
}

impl Proof {
    pub fn new(proof: &msig_prover::Proof, inputs: &[Fr], stopwatch: &Stopwatch) -> Self {
        Self {
            proof: [g1_to_hex(&proof.a), g2_to_hex(&proof.b), g1_to_hex(&proof.c)].concat(),
            input: inputs.iter().copied().map(to_hex).collect(),
            stages: stopwatch.stages.iter().map(Stage::new).collect(),
        }
    }
}

/// False for any proof or input that is not valid, points off the curve and values out of range included.
#[napi]
pub fn verify(
    env: &Env,
    key: VerifyingKey,
    proof: Vec<String>,
    input: Vec<String>,
) -> napi::Result<PromiseRaw<'_, bool>> {
    let check = move || {
        let (a, b, c) = (g1_from_hex(proof.get(..2)?)?, g2_from_hex(proof.get(2..6)?)?, g1_from_hex(proof.get(6..)?)?);
        let inputs: Vec<Fr> = input.iter().map(|text| from_hex(text)).collect::<Option<_>>()?;
        Some(msig_prover::verify(&key.decode()?, &msig_prover::Proof { a, b, c }, &inputs))
    };
    job::spawn(env, None, move |_| Ok(check().unwrap_or(false)))
}
