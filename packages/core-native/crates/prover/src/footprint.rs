//! The memory that proving takes, from a key's sizes. `docs/performance.md` compares the model with measured peaks.

use crate::Zkey;
use crate::formats::zkey::Term;

/// In bytes.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// The loaded key, without tables.
    pub key: u64,
    /// What one proof takes while it runs, beside its witness.
    pub proof: u64,
}

/// Each thread's buckets, batches and read buffers.
const PER_THREAD: u64 = 4 << 20;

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
        Self { key, proof: on_cpu + for_devices + PER_THREAD * (rayon::current_num_threads() as u64 + 1) }
    }

    /// The peak of [`crate::prove_files`], from the point where its key is open.
    pub(crate) fn of_files(zkey: &Zkey, terms: u32, devices: usize) -> u64 {
        let Self { key, proof } = Self::new(zkey.wires, zkey.domain_size, devices);
        let (wires, rows) = (zkey.wires as u64, zkey.domain_size as u64);
        // Evaluating the rows holds the wires as integers, and a sum for each side of a row.
        let evaluation = 32 * wires + size_of::<Term>() as u64 * (2 * rows).min(terms.into());
        key + 32 * wires + 64 * rows + proof.max(evaluation)
    }
}
