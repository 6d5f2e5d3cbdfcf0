//! A development setup: one machine draws the secrets, and could forge proofs if it kept them.

use crate::formats::zkey_writer;
use crate::reduction::{PERCENT_DONE, ZkeyReduction};
use crate::synthesis::Synthesizer;
use crate::{Error, R1cs, Watch};
use ark_bn254::{Bn254, Fr};
use ark_ec::PrimeGroup;
use ark_ff::UniformRand;
use ark_groth16::Groth16;
use ark_std::rand::rngs::OsRng;
use std::path::Path;
use std::sync::mpsc::channel;

/// Writes a proving key for `circuit`, with secrets from the OS.
pub fn setup(circuit: &(dyn R1cs + Sync), path: &Path, watch: &dyn Watch) -> Result<(), Error> {
    watch.step("setup", 0, 100)?;
    let (sender, percentages) = channel();
    let generate = move || {
        PERCENT_DONE.set(Some(sender));
        let [alpha, beta, gamma, delta] = [(); 4].map(|()| Fr::rand(&mut OsRng));
        let (g1, g2) = (PrimeGroup::generator(), PrimeGroup::generator());
        let key = Groth16::<Bn254, ZkeyReduction>::generate_parameters_with_qap(
            Synthesizer(circuit),
            alpha,
            beta,
            gamma,
            delta,
            g1,
            g2,
            &mut OsRng,
        );
        PERCENT_DONE.set(None);
        key
    };
    let key = std::thread::scope(|scope| {
        let generator = scope.spawn(generate);
        percentages.into_iter().try_for_each(|percent| watch.step("setup", percent, 100))?;
        Ok::<_, Error>(generator.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    })?;
    watch.step("setup", 90, 100)?;
    zkey_writer::write(&key, circuit, path)?;
    watch.step("setup", 100, 100)
}
