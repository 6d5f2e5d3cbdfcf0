//! The memory that proving takes, from a key's sizes.

use crate::Shape;

/// The memory that a prover takes, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// The loaded key, without tables.
    pub key: u64,
    /// The wires, and two sides of each row.
    pub witness: u64,
    /// What one proof takes while it runs, beside its witness and the loaded key.
    pub proof: u64,
    /// The same for a [`crate::StreamingProver`], which has no loaded key.
    pub streaming: u64,
}

/// Each thread's buckets, batches and read buffers.
const PER_THREAD: u64 = 4 << 20;

/// What starting or verifying a ceremony takes, for a circuit with this many terms in its three matrices.
pub fn ceremony_bytes(shape: Shape, terms: usize) -> u64 {
    let (wires, rows) = (shape.wires as u64, shape.domain_size() as u64);
    // The matrices by wire; three bases, and a fourth as it is read; a point and a bound for each wire; then tables.
    20 * terms as u64 + 256 * rows + 136 * wires + 16 * PER_THREAD * rayon::current_num_threads() as u64
}

impl Footprint {
    /// `rows` is the size of the key's domain.
    pub fn new(wires: usize, rows: usize, devices: usize) -> Self {
        let (wires, rows) = (wires as u64, rows as u64);
        // A wire has two points in G1 and one in G2, each with an index. A row has one, and the NTT's twiddles.
        let key = (2 * 68 + 132) * wires + (68 + 80) * rows;
        // The wires as sorted scalars; then three transforms side by side, or the digits of the largest MSM.
        let on_cpu = 48 * wires + (160 * rows).max(100 * wires);
        // Each device is sent its own copy of the scalars, and of one list of points at a time.
        let for_devices = devices as u64 * 128 * wires.max(rows);
        // The largest stage: the scalars, points and digits of the MSM in G2, or the transforms and their twiddles.
        let streaming = ((16 + 132 + 100) * wires).max((160 + 80) * rows);
        let threads = PER_THREAD * (rayon::current_num_threads() as u64 + 1);
        let (proof, streaming) = (on_cpu + for_devices + threads, streaming + threads);
        Self { key, witness: 32 * wires + 64 * rows, proof, streaming }
    }
}
