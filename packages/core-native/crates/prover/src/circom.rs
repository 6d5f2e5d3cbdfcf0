//! Proves any circom circuit from its files.

use crate::formats::wtns;
use crate::{Error, Proof, Prover, Stopwatch, Witness, Zkey};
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
    let (zkey, wires) = (Zkey::open(zkey)?, wtns::read(witness)?);
    if wires.len() != zkey.wires {
        return Err(Error::Mismatch {
            path: witness.to_owned(),
            what: "wires",
            found: wires.len(),
            expected: zkey.wires,
        });
    }
    let prover = Prover::load(&zkey, kernel, devices)?;
    stopwatch.lap("load")?;
    let [a, b] = zkey.evaluate(&differences(kernel, &wires, &[]))?;
    stopwatch.lap("rows")?;
    let proof = prover.prove(Witness { wires: &wires, a: &a, b: &b }, stopwatch)?;
    Ok((proof, wires[1..=zkey.inputs].to_vec()))
}
