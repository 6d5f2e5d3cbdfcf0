//! What a device offers. ICICLE has no version call, and its front end has every symbol whether or not a back end has
//! loaded. So this is found by tiny real calls.

use crate::arithmetic::ELEMENT;
use crate::{Context, Fault, Group, HashKind, Layout, Operation, Transform};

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

/// A call that fails in another way shows a faulty device, which real work finds and sets aside.
fn offered(outcome: Result<(), Fault>) -> bool {
    !outcome.is_err_and(|fault| fault.is_lack())
}

impl Abilities {
    /// It computes nothing, and takes the arithmetic for granted until [`Abilities::probe_arithmetic`].
    pub(crate) fn probe_hashes(context: &Context) -> Self {
        // A backend can lack a hasher that the library names, and shows it only when asked for one.
        let hasher = |kind: HashKind| context.hasher(kind, 96).ok().filter(|_| context.api.icicle_hasher_hash.exists());
        let tree = |kind| hasher(kind).is_some_and(|hasher| context.tree(&[&hasher], 32).is_ok());
        let poseidon2 = HashKind::Poseidon2 { tag: [0; 32] };
        let byte_hashes = HashKind::BYTES.into_iter().filter(|kind| hasher(*kind).is_some());
        Self {
            msm: true,
            g2_msm: true,
            tables: true,
            ntt: true,
            vectors: true,
            constants: true,
            poseidon2: hasher(poseidon2).is_some(),
            byte_hashes: byte_hashes.map(HashKind::name).collect(),
            tree: tree(poseidon2) || tree(HashKind::Keccak256),
        }
    }

    pub(crate) fn probe_arithmetic(self, context: &Context) -> Self {
        // Zeros are scalars, and points at infinity in both groups.
        let Ok(buffer) = context.upload(&[0; 32 * ELEMENT]) else { return self };
        let (zeros, out) =
            (|bytes: usize| buffer.bytes(0..bytes), |bytes: usize| buffer.bytes(16 * ELEMENT..16 * ELEMENT + bytes));
        let stream = || context.streams().map(|streams| streams[0]);
        let msm = |group: Group| {
            let layout = Layout::plain(group);
            stream()?.msm(layout, zeros(ELEMENT), zeros(layout.point_bytes()), out(group.sum_bytes()))
        };
        let table = |group: Group| {
            let layout = Layout::table(group, 1, 2);
            stream()?.precompute(layout, zeros(Layout::plain(group).point_bytes()), out(layout.point_bytes()))
        };
        let vector = |operation| stream()?.vector(operation, zeros(ELEMENT), zeros(ELEMENT), out(ELEMENT));
        let constants = [Context::add_constant, Context::multiply_by_constant];
        let probed = Self {
            msm: offered(msm(Group::G1)),
            g2_msm: offered(msm(Group::G2)),
            tables: offered(table(Group::G1)) && offered(table(Group::G2)),
            ntt: offered(stream().and_then(|stream| stream.transform(Transform::Interpolate, 2, zeros(2 * ELEMENT)))),
            vectors: [Operation::Add, Operation::Subtract, Operation::Multiply].map(vector).into_iter().all(offered),
            constants: constants
                .map(|run| run(context, [0; ELEMENT], zeros(ELEMENT), out(ELEMENT)))
                .into_iter()
                .all(offered),
            ..self
        };
        drop(context.synchronize());
        probed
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
