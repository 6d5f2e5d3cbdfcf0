//! A development setup: one machine draws the secrets, and could forge proofs if it kept them.

use crate::formats::zkey_writer;
use crate::{Error, R1cs, Watch};
use ark_bn254::{Bn254, Fr};
use ark_ec::PrimeGroup;
use ark_ff::{PrimeField, UniformRand};
use ark_groth16::Groth16;
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use ark_relations::gr1cs::{ConstraintSynthesizer, ConstraintSystemRef, Matrix, SynthesisError};
use ark_std::rand::rngs::OsRng;
use std::cell::RefCell;
use std::path::Path;
use std::sync::mpsc::{Sender, channel};

thread_local! {
    /// arkworks reports no progress, and its calls to the reduction carry no context. So they report here.
    static PERCENT_DONE: RefCell<Option<Sender<usize>>> = const { RefCell::new(None) };
}

/// Fails once nobody listens, which is how a cancelled setup ends early.
fn reach(percent: usize) -> Result<(), SynthesisError> {
    let sent = PERCENT_DONE.with_borrow(|sender| sender.as_ref().and_then(|sender| sender.send(percent).ok()));
    sent.ok_or(SynthesisError::MissingCS)
}

/// arkworks' reduction with snarkjs's H points.
struct ZkeyReduction;

impl R1CSToQAP for ZkeyReduction {
    fn instance_map_with_evaluation<F: PrimeField, D: EvaluationDomain<F>>(
        cs: ConstraintSystemRef<F>,
        t: &F,
    ) -> Result<(Vec<F>, Vec<F>, Vec<F>, F, usize, usize), SynthesisError> {
        reach(10)?;
        let evaluations = LibsnarkReduction::instance_map_with_evaluation::<F, D>(cs, t)?;
        reach(20)?;
        Ok(evaluations)
    }

    /// Refuses: arkworks' prover would need snarkjs's quotient for these keys, and `Prover` has that.
    fn witness_map_from_matrices<F: PrimeField, D: EvaluationDomain<F>>(
        _: &[Matrix<F>],
        _: usize,
        _: usize,
        _: &[F],
    ) -> Result<Vec<F>, SynthesisError> {
        Err(SynthesisError::AssignmentMissing)
    }

    fn h_query_scalars<F: PrimeField, D: EvaluationDomain<F>>(
        max_power: usize,
        t: F,
        _: F,
        delta_inverse: F,
    ) -> Result<Vec<F>, SynthesisError> {
        reach(65)?;
        let doubled =
            Radix2EvaluationDomain::new(2 * (max_power + 1)).ok_or(SynthesisError::PolynomialDegreeTooLarge)?;
        let lagrange = doubled.evaluate_all_lagrange_coefficients(t);
        Ok(lagrange.into_iter().skip(1).step_by(2).map(|value| value * delta_inverse).collect())
    }
}

/// Writes a proving key for `circuit`, whose two descriptions of itself must agree, with secrets from the OS.
pub fn setup<C>(circuit: C, path: &Path, watch: &dyn Watch) -> Result<(), Error>
where
    C: R1cs + ConstraintSynthesizer<Fr> + Clone + Send,
{
    watch.step("setup", 0, 100)?;
    let (sender, percentages) = channel();
    let synthesizer = circuit.clone();
    let generate = move || {
        PERCENT_DONE.set(Some(sender));
        let [alpha, beta, gamma, delta] = [(); 4].map(|()| Fr::rand(&mut OsRng));
        let (g1, g2) = (PrimeGroup::generator(), PrimeGroup::generator());
        let key = Groth16::<Bn254, ZkeyReduction>::generate_parameters_with_qap(
            synthesizer,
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
    zkey_writer::write(&key, &circuit, path)?;
    watch.step("setup", 100, 100)
}
