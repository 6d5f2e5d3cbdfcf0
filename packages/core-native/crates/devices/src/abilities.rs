//! What a device offers.

#[derive(Clone, Debug)]
pub struct Abilities {
    pub msm: bool,
    pub g2_msm: bool,
    /// Precomputed bases, in both groups.
    pub tables: bool,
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
