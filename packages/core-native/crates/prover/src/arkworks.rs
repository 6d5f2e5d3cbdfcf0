//! `ark-groth16`'s own prover on a zkey: a second opinion on our keys, and a peer for the benchmark.

use crate::formats::zkey::id;
use crate::reduction::ZkeyReduction;
use crate::{Error, Proof, Zkey};
use ark_bn254::{Bn254, Fr};
use ark_ff::UniformRand;
use ark_groth16::{Groth16, ProvingKey};
use ark_relations::gr1cs::Matrix;
use ark_std::rand::rngs::OsRng;
use msig_kernels::{G1Point, G2Point};

pub struct ArkworksProver {
    key: ProvingKey<Bn254>,
    matrices: [Matrix<Fr>; 2],
    constraints: usize,
}

impl ArkworksProver {
    pub fn load(zkey: &Zkey) -> Result<Self, Error> {
        let g1 = |id, count| Ok::<_, Error>(zkey.points(id, count)?.iter().map(G1Point::to_affine).collect());
        let [beta_g1, delta_g1] = zkey.in_g1.map(|point| point.to_affine());
        let key = ProvingKey {
            vk: zkey.verifying_key.clone(),
            beta_g1,
            delta_g1,
            a_query: g1(id::A, zkey.wires)?,
            b_g1_query: g1(id::B_G1, zkey.wires)?,
            b_g2_query: zkey.points(id::B_G2, zkey.wires)?.iter().map(G2Point::to_affine).collect(),
            h_query: g1(id::H, zkey.domain_size)?,
            l_query: g1(id::PRIVATE, zkey.wires - zkey.inputs - 1)?,
        };
        let (mut matrices, mut last_row) = ([(); 2].map(|()| vec![Vec::new(); zkey.domain_size]), 0);
        for term in zkey.map_terms(<[_]>::to_vec)?.iter().flatten() {
            matrices[term.matrix as usize][term.row as usize].push((term.coefficient(), term.wire as usize));
            last_row = last_row.max(term.row as usize);
        }
        // arkworks adds the rows that bind the inputs by itself.
        Ok(Self { key, matrices, constraints: last_row.saturating_sub(zkey.inputs) })
    }

    /// An ordinary zero-knowledge proof, not verified.
    // Inlined, so that only its callers compile arkworks' prover, and the addon does not.
    #[inline]
    pub fn prove(&self, wires: &[Fr]) -> Result<Proof, Error> {
        let ([r, s], inputs) = ([(); 2].map(|()| Fr::rand(&mut OsRng)), self.key.vk.gamma_abc_g1.len());
        let prove = Groth16::<Bn254, ZkeyReduction>::create_proof_with_reduction_and_matrices;
        Ok(prove(&self.key, r, s, &self.matrices, inputs, self.constraints, wires)?)
    }
}
