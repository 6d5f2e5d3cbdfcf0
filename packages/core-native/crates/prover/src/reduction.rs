//! Teaches `ark-groth16` snarkjs's H points, the one way in which their keys differ.

use crate::Monitor;
use ark_ff::PrimeField;
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP, evaluate_constraint};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use ark_relations::gr1cs::{ConstraintSystemRef, Matrix, SynthesisError};
use rayon::prelude::*;
use std::cell::Cell;

thread_local! {
    /// arkworks reports no progress, and its calls to the reduction carry no context. So they find their monitor here.
    static MONITOR: Cell<Option<*const dyn Monitor>> = const { Cell::new(None) };
}

/// Does `work`, and tells `monitor` how far a setup within it has come.
pub fn monitored<T>(monitor: &dyn Monitor, work: impl FnOnce() -> T) -> T {
    /// Puts the earlier monitor back, after a panic too.
    struct Restore(Option<*const dyn Monitor>);
    impl Drop for Restore {
        fn drop(&mut self) {
            MONITOR.set(self.0);
        }
    }
    // SAFETY: only the lifetime changes, and the pointer is taken back before this function returns.
    let pointer = unsafe { std::mem::transmute::<&dyn Monitor, *const (dyn Monitor + 'static)>(monitor) };
    let _restore = Restore(MONITOR.replace(Some(pointer)));
    work()
}

/// The error that stands for a cancelled setup on its way through arkworks, which has none for that.
pub const CANCELLED: SynthesisError = SynthesisError::MissingCS;

fn reach(percent: usize) -> Result<(), SynthesisError> {
    // SAFETY: the pointer is set only while `monitored`, further up this thread's stack, borrows the monitor.
    let monitor = MONITOR.get().map(|monitor| unsafe { &*monitor });
    monitor.map_or(Ok(()), |monitor| monitor.step("setup", percent, 100)).map_err(|_| CANCELLED)
}

pub struct ZkeyReduction;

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

    /// `A·B − C` at the odd powers of the doubled domain's root.
    fn witness_map_from_matrices<F: PrimeField, D: EvaluationDomain<F>>(
        matrices: &[Matrix<F>],
        inputs: usize,
        constraints: usize,
        wires: &[F],
    ) -> Result<Vec<F>, SynthesisError> {
        let domain = D::new(constraints + inputs).ok_or(SynthesisError::PolynomialDegreeTooLarge)?;
        let coset = D::new(2 * domain.size()).and_then(|doubled| domain.get_coset(doubled.group_gen()));
        let coset = coset.ok_or(SynthesisError::PolynomialDegreeTooLarge)?;
        let [mut a, b] = [0, 1].map(|side| {
            matrices[side][..constraints].par_iter().map(|row| evaluate_constraint(row, wires)).collect::<Vec<F>>()
        });
        a.extend(&wires[..inputs]);
        let c = a.par_iter().zip(&b).map(|(a, b)| *a * b).collect();
        let [a, b, c] = [a, b, c].map(|mut values| {
            domain.ifft_in_place(&mut values);
            coset.fft_in_place(&mut values);
            values
        });
        Ok((a, b, c).into_par_iter().map(|(a, b, c)| a * b - c).collect())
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
