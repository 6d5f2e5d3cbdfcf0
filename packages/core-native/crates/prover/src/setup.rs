//! A development setup: one machine draws the secrets, and could forge proofs if it kept them.

use crate::formats::zkey_writer;
use crate::reduction::{CANCELLED, ZkeyReduction, monitored};
use crate::synthesis::Synthesizer;
use crate::{Error, Monitor, R1cs};
use ark_bn254::{Bn254, Fr};
use ark_ec::PrimeGroup;
use ark_ff::UniformRand;
use ark_groth16::Groth16;
use ark_std::rand::rngs::OsRng;
use std::path::Path;

/// Writes a proving key for `circuit`, with secrets from the OS.
pub fn setup(circuit: &(dyn R1cs + Sync), path: &Path, monitor: &dyn Monitor) -> Result<(), Error> {
    monitor.step("setup", 0, 100)?;
    let generate = || {
        let [alpha, beta, gamma, delta] = [(); 4].map(|()| Fr::rand(&mut OsRng));
        let (g1, g2) = (PrimeGroup::generator(), PrimeGroup::generator());
        Groth16::<Bn254, ZkeyReduction>::generate_parameters_with_qap(
            Synthesizer(circuit),
            alpha,
            beta,
            gamma,
            delta,
            g1,
            g2,
            &mut OsRng,
        )
    };
    let key = monitored(monitor, generate)
        .map_err(|error| if error == CANCELLED { Error::Cancelled } else { error.into() })?;
    monitor.step("setup", 90, 100)?;
    zkey_writer::write(&key, circuit, path)?;
    monitor.step("setup", 100, 100)
}
