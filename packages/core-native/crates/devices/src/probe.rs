//! Finds what a device offers. ICICLE has no version call, and its front end has every symbol whether or not a backend
//! has loaded. So the only way to know is to make tiny real calls.

use crate::config::DeviceId;
use crate::{Abilities, Context, ELEMENT, Fault, Group, HashKind, Layout, Operation, Transform};

/// Whether the operation exists. A call that fails for another reason counts: that shows a faulty device, which real
/// work finds and sets aside.
fn offered(outcome: Result<(), Fault>) -> bool {
    !outcome.is_err_and(|fault| fault.is_lack())
}

impl Context {
    /// Selects the device, and finds what it offers.
    pub(crate) fn activate(&self, device: &DeviceId) -> Result<Abilities, Fault> {
        // SAFETY: the struct outlives the call.
        self.call(self.api.icicle_set_device, 0, |set| unsafe { set(device) })?;
        // What an earlier user left behind goes: its work, its domain, and an error that CUDA would give to the next
        // kernel.
        drop(self.synchronize());
        drop(self.release_domain());
        Ok(Abilities::probe_hashes(self))
    }
}

impl Abilities {
    /// Creates each hasher, but computes nothing. The arithmetic is assumed to exist until
    /// [`Abilities::probe_arithmetic`].
    fn probe_hashes(context: &Context) -> Self {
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
}
