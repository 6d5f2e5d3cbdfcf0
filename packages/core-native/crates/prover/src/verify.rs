//! Groth16 verification, which also checks that every point is in its group.

use ark_bn254::{Bn254, Fr};
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_groth16::{Groth16, PreparedVerifyingKey, prepare_verifying_key};

pub type Proof = ark_groth16::Proof<Bn254>;
pub type VerifyingKey = ark_groth16::VerifyingKey<Bn254>;

fn in_group<C: SWCurveConfig>(point: &Affine<C>) -> bool {
    point.is_on_curve() && point.is_in_correct_subgroup_assuming_on_curve()
}

pub fn verify(key: &VerifyingKey, proof: &Proof, inputs: &[Fr]) -> bool {
    key.gamma_abc_g1.iter().chain([&key.alpha_g1]).all(in_group)
        && [&key.beta_g2, &key.gamma_g2, &key.delta_g2].into_iter().all(in_group)
        && verify_prepared(&prepare_verifying_key(key), proof, inputs)
}

pub(crate) fn verify_prepared(key: &PreparedVerifyingKey<Bn254>, proof: &Proof, inputs: &[Fr]) -> bool {
    // arkworks checks neither the points nor the number of inputs.
    inputs.len() + 1 == key.vk.gamma_abc_g1.len()
        && in_group(&proof.a)
        && in_group(&proof.b)
        && in_group(&proof.c)
        && Groth16::<Bn254>::verify_proof(key, proof, inputs) == Ok(true)
}
