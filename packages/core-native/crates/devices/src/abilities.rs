//! What a device offers. ICICLE has no version call, so this is found by probing.

use crate::{Context, HashKind};

#[derive(Debug)]
pub struct Abilities {
    pub msm: bool,
    pub g2_msm: bool,
    pub ntt: bool,
    pub vectors: bool,
    /// Adding a constant to a vector, and multiplying by one.
    pub constants: bool,
    pub poseidon2: bool,
    /// The names of the byte hashes.
    pub byte_hashes: Vec<&'static str>,
    pub tree: bool,
}

impl Abilities {
    pub(crate) fn probe(context: &Context) -> Self {
        let api = context.api;
        // A backend can lack a hasher that the library names, and shows it only when asked for one.
        let hasher = |kind: HashKind| context.hasher(kind, 96).ok().filter(|_| api.icicle_hasher_hash.exists());
        let tree = |kind| hasher(kind).is_some_and(|hasher| context.tree(&[&hasher], 32).is_ok());
        let poseidon2 = HashKind::Poseidon2 { tag: [0; 32] };
        Self {
            msm: api.bn254_msm.exists(),
            g2_msm: api.bn254_g2_msm.exists(),
            ntt: api.bn254_ntt.exists(),
            vectors: api.bn254_vector_add.exists() && api.bn254_vector_sub.exists() && api.bn254_vector_mul.exists(),
            constants: api.bn254_scalar_add_vec.exists() && api.bn254_scalar_mul_vec.exists(),
            poseidon2: hasher(poseidon2).is_some(),
            byte_hashes: HashKind::BYTES
                .into_iter()
                .filter(|kind| hasher(*kind).is_some())
                .map(HashKind::name)
                .collect(),
            tree: tree(poseidon2) || tree(HashKind::Keccak256),
        }
    }

    fn for_proofs(&self) -> [(&'static str, bool); 4] {
        [("msm", self.msm), ("g2-msm", self.g2_msm), ("ntt", self.ntt), ("vectors", self.vectors)]
    }

    /// Something that a proof needs and the device lacks.
    pub fn lack_for_proofs(&self) -> Option<&'static str> {
        self.for_proofs().into_iter().find(|(_, has)| !has).map(|(name, _)| name)
    }

    pub fn names(&self) -> Vec<&'static str> {
        let flags = self.for_proofs().into_iter().chain([("poseidon2", self.poseidon2), ("tree", self.tree)]);
        flags.filter(|(_, has)| *has).map(|(name, _)| name).chain(self.byte_hashes.iter().copied()).collect()
    }
}
