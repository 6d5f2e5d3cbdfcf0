//! Proves any circom circuit from its files.

use crate::formats::wtns;
use crate::{Error, Footprint, Proof, Prover, Stopwatch, Witness, Zkey};
use ark_bn254::Fr;
use msig_devices::Device;
use msig_kernels::{Kernel, differences};
use std::path::Path;

/// The proof and its public inputs. It adds two laps to the stopwatch before the prover's own.
pub fn prove_files(
    zkey: &Path,
    witness: &Path,
    kernel: Kernel,
    devices: &[Device],
    stopwatch: &mut Stopwatch,
) -> Result<(Proof, Vec<Fr>), Error> {
    let (watch, work) = (stopwatch.watch, format!("Proving with {}", zkey.display()));
    let zkey = Zkey::open_watched(zkey, watch)?;
    watch.reserve(&work, Footprint::of_files(&zkey, zkey.terms()?.1, devices.len()))?;
    let witness_file = wtns::Wtns::open(witness, watch)?;
    if witness_file.wires != zkey.wires {
        return Err(Error::Mismatch {
            path: witness.to_owned(),
            what: "wires",
            found: witness_file.wires,
            expected: zkey.wires,
        });
    }
    let wires = witness_file.values()?;
    let prover = Prover::load(&zkey, kernel, devices)?;
    stopwatch.lap("load")?;
    let [a, b] = zkey.evaluate(&differences(kernel, &wires, &[]))?;
    stopwatch.lap("rows")?;
    let proof = prover.prove(Witness { wires: &wires, a: &a, b: &b }, stopwatch)?;
    Ok((proof, wires[1..=zkey.inputs].to_vec()))
}
