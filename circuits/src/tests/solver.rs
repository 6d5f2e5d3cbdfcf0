//! Tallying and solving, as a prover uses them.

use std::sync::Arc;

use ark_ff::{AdditiveGroup, Field};

use super::{
    SUITES, assert_solves, committee, encode, guards::colliding_window, keccak, message, probe::Probe, secret, sign,
    signature, signed, solve, times_generator, weight,
};
use crate::{
    Assignment, Circuit, Committee, Error, Fr, Rejection, Solver, Suite,
    backend::{Backend, Recorder, Section},
    curve::Scalar,
    gadgets::bits::{below, enforce_below},
    layout::Layout,
    windows::Digits,
};

#[test]
fn a_quorum_of_43_in_64_solves() {
    let signers: Vec<_> = (0..64).filter(|slot| slot % 3 != 1).collect();
    for suite in SUITES {
        let committee = committee(suite, 64, 64);
        let assignment = solve(&committee, &signers);
        assert_eq!(assignment.wires[1..4], [committee.root(), message(), weight(&committee, &signers).into()]);
        assert_solves(committee.circuit(), &assignment);
    }
}

#[test]
fn every_shape_of_tree_solves() {
    let odd = [2, 3, 4, 5, 7, 9, 10, 28].map(|capacity| (Suite::Poseidon2, capacity));
    for (suite, capacity) in odd.into_iter().chain([2, 4, 8].map(|capacity| (Suite::Mimc, capacity))) {
        for validators in [1, capacity] {
            let committee = committee(suite, capacity, validators);
            assert_solves(committee.circuit(), &solve(&committee, &[validators - 1]));
        }
    }
}

#[test]
fn the_result_does_not_depend_on_threads_or_order() {
    // On one thread the 70 signers take two batches.
    let committee = committee(Suite::Poseidon2, 71, 71);
    let mut signers: Vec<_> = (1..71).collect();
    let on = |threads, signers: &[usize]| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| solve(&committee, signers))
    };
    let alone = on(1, &signers);
    assert_solves(committee.circuit(), &alone);
    signers.reverse();
    assert!(alone == on(9, &signers));
}

#[test]
fn the_largest_weights_and_any_smaller_claim_solve() {
    let keys = [0, 1, 2].map(|slot| encode(&times_generator(secret(slot))));
    let heaviest = (1 << 96) - 1;
    let circuit = Circuit::new(Suite::Poseidon2, 3).unwrap();
    let committee = Arc::new(Committee::new(circuit, &keys, &[heaviest; 3]).unwrap());
    let (solver, signed) = (Solver::new(committee.clone()), signed(&committee, message(), &[0, 1, 2]));
    let mut out = Assignment::default();
    for claim in [0, 1, heaviest, 3 * heaviest] {
        solver.solve(message(), &signed, claim, &mut out).unwrap();
        assert_eq!(out.wires[3], claim.into());
        assert_solves(circuit, &out);
    }
}

#[test]
fn only_signed_slots_and_the_quorum_differ_from_idle() {
    for suite in SUITES {
        let committee = committee(suite, 4, 3);
        let solver = Solver::new(committee.clone());
        let idle = solver.idle();
        assert_eq!(idle.wires[1..4], [committee.root(), Fr::ZERO, Fr::ZERO]);
        assert_solves(committee.circuit(), idle);

        let (out, layout) = (solve(&committee, &[1]), Layout::of(committee.circuit()));
        for (from, to) in [(Layout::INPUTS, layout.before(1)), (layout.before(2), layout.before(4))] {
            let (wires, rows) = (from.wires..to.wires, from.constraints..to.constraints);
            assert!(out.wires[wires.clone()] == idle.wires[wires]);
            assert!(out.a[rows.clone()] == idle.a[rows.clone()] && out.b[rows.clone()] == idle.b[rows]);
        }
    }
}

#[test]
fn the_output_may_hold_anything_beforehand() {
    for suite in SUITES {
        let committee = committee(suite, 4, 4);
        let (solver, expected) = (Solver::new(committee.clone()), solve(&committee, &[1, 2]));
        let junk = |length| vec![keccak::<Fr>("junk"); length];
        let earlier = solve(&committee, &[0, 3]);
        for mut out in [earlier, Assignment { wires: junk(100_000), a: junk(7), b: junk(100_000) }] {
            let (memory, claim) = (out.wires.as_ptr(), weight(&committee, &[1, 2]));
            solver.solve(message(), &signed(&committee, message(), &[1, 2]), claim, &mut out).unwrap();
            assert!(out == expected && out.wires.as_ptr() == memory);
            solver.solve(Fr::ZERO, &[], 0, &mut out).unwrap();
            assert!(out == *solver.idle());
        }
    }
}

#[test]
fn the_solver_refuses_what_it_cannot_prove() {
    for suite in SUITES {
        let (ours, larger) = (committee(suite, 2, 2), committee(suite, 4, 4));
        let solver = Solver::new(ours.clone());
        let solve = |signed: Vec<_>, claim| solver.solve(message(), &signed, claim, &mut Assignment::default());
        let weight = ours.weight(1);
        for claim in [weight + 1, u128::MAX] {
            assert_eq!(solve(signed(&ours, message(), &[1]), claim), Err(Error::ClaimTooHigh { claim, weight }));
        }
        assert_eq!(solve(signed(&ours, message(), &[1, 0, 1]), 1), Err(Error::RepeatedSigner { slot: 1 }));
        assert_eq!(solve(signed(&ours, Fr::ONE, &[1]), 1), Err(Error::ForeignSignature { slot: 1 }));
        assert_eq!(solve(signed(&larger, message(), &[3]), 1), Err(Error::ForeignSignature { slot: 3 }));
    }
}

/// A valid signature with one of these values takes some 2¹²⁵ hashes to find, so they are planted after the check.
#[test]
fn a_signature_that_collides_is_unprovable_and_its_slot_is_named() {
    for suite in SUITES {
        let committee = committee(suite, 8, 8);
        let solver = Solver::new(committee.clone());
        let good = signed(&committee, message(), &[0, 2, 3, 6, 7]);
        let digest = good[3].digest;
        let key_part = suite.challenge(digest) * secret(6);
        let last_window = colliding_window().double();
        let mut planted: Vec<_> = [Scalar::ZERO, last_window, -last_window, -key_part].map(|s| (s, digest)).into();
        if suite == Suite::Mimc {
            planted.extend([Fr::ZERO, Fr::ONE, -Fr::ONE, -Fr::from(2)].map(|digest| (Scalar::ONE, digest)));
        }
        for (response, digest) in planted {
            let mut signed = good.clone();
            (signed[3].response, signed[3].digest) = (Digits::new(response), digest);
            let result = solver.solve(message(), &signed, 1, &mut Assignment::default());
            assert_eq!(result, Err(Error::Unprovable { slot: 6 }));
        }
    }
}

#[test]
fn a_range_check_takes_exactly_the_values_below_its_bound() {
    for bound in [3, 4, 5, 11, 16] {
        for value in (-2..40).map(Fr::from) {
            let in_range = value < Fr::from(bound);
            let probe = Probe::run([], |cs| {
                let number = cs.constant(value);
                enforce_below(cs, bound, &number);
            });
            assert_eq!(probe.failures().is_empty(), in_range, "{value} below {bound}");

            let mut room = Assignment { wires: vec![Fr::ZERO; 4], a: vec![Fr::ZERO; 4], b: vec![Fr::ZERO; 4] };
            let mut cs = Recorder::<Fr>::new(vec![Section::whole(&mut room)]);
            below(&mut cs, bound, &value);
            assert_eq!(cs.stuck().is_none(), in_range, "{value} below {bound}");
        }
    }
}

#[test]
fn a_tally_counts_each_slots_first_valid_signature() {
    for suite in SUITES {
        let committee = committee(suite, 4, 3);
        let [first, third] = [0, 2].map(|slot| signature(suite, slot, message()));
        let again = sign(suite, secret(2), message(), Scalar::from(5));
        let long = [&first[..], &[0]].concat();
        let list: [(usize, &[u8]); 9] = [
            (2, &first),
            (2, &third),
            (2, &again),
            (2, &third),
            (3, &first),
            (usize::MAX, &first),
            (0, &[]),
            (0, &long),
            (0, &first),
        ];
        let tally = committee.tally(message(), &list);
        assert_eq!(tally.signed.iter().map(|signed| signed.slot).collect::<Vec<_>>(), [2, 0]);
        assert_eq!(tally.signed[0].digest, committee.check(2, message(), &third).unwrap().digest);
        assert_eq!(tally.weight, weight(&committee, &[0, 2]));
        let rejected = [
            (0, Rejection::Mismatch),
            (2, Rejection::Duplicate),
            (3, Rejection::Duplicate),
            (4, Rejection::UnknownSlot { slot: 3, last: 2 }),
            (5, Rejection::UnknownSlot { slot: usize::MAX, last: 2 }),
            (6, Rejection::WrongLength { bytes: 0 }),
            (7, Rejection::WrongLength { bytes: 65 }),
        ];
        assert_eq!(tally.rejected, rejected);
        assert_eq!([committee.weight(3), committee.weight(usize::MAX)], [0, 0]);
    }
}
