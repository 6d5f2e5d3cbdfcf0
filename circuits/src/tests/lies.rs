//! Each value that the prover chooses is lied about, with the rest derived honestly.

use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;

use super::{
    SUITES, committee,
    probe::{Case, binding_row, lie},
    solve,
};
use crate::{Fr, Suite, windows::table};

#[test]
fn the_probe_is_the_solver_when_it_tells_no_lie() {
    for suite in SUITES {
        let probe = Case::honest(suite, 4, 3, &[0, 2]).run([]);
        assert_eq!(probe.failures(), [""; 0]);
        assert!(probe.wires == solve(&committee(suite, 4, 3), &[0, 2]).wires[1..]);
    }
}

/// The row that must fail when a wire is off by two. A wire that is not listed has a row of its own name.
fn catcher(suite: Suite, wire: &str) -> &str {
    match wire {
        "root" | "set/x" | "set/y" | "set/weight" | "set/root/unused output" => "set/root/digest",
        "m" => "quorum/message",
        "signedWeight" => "quorum/surplus/range",
        "set/unused output" => "set/digest",
        "message" => binding_row(suite),
        "key/eighth u" | "key/eighth v" => "key/on curve",
        "challenge/unused output" => "challenge/digest",
        // Whichever of the two pairs of lines the point has left.
        "base/selector a" | "base/selector b" => "base/selector",
        _ => wire,
    }
}

#[test]
fn a_lie_about_any_kind_of_wire_fails_its_row() {
    for suite in SUITES {
        let case = Case::honest(suite, 2, 2, &[0]);
        let honest = case.run([]);
        assert!(honest.named.len() > 40);
        honest.named.par_iter().for_each(|(wire, values)| {
            // The first of each name is in the slot that signs, and the last in the idle one.
            for nth in [0, (values.len() - 1) / 2, values.len() - 1] {
                let probe = case.run([lie(wire, nth, |value| value + Fr::from(2))]);
                let failures = probe.failures();
                let caught = failures.iter().any(|row| row.starts_with(catcher(suite, wire)));
                assert!(caught, "{suite}: {wire} #{nth} failed {failures:?}");
            }
        });
    }
}

fn flip(bit: Fr) -> Fr {
    Fr::ONE - bit
}

#[test]
fn another_table_entry_fails_the_challenge() {
    for suite in SUITES {
        let case = Case::honest(suite, 2, 2, &[0]);
        let honest = case.run([]);
        for j in [0, 41, 83] {
            assert_eq!(case.run([lie("base/entry v", j, |v| -v)]).failures(), [binding_row(suite)]);
            let window = &table()[j];
            let chosen = [honest.named["base/selector a"][j], honest.named["base/selector b"][j]];
            for ([a, b], v) in window.selectors.into_iter().zip(window.v).filter(|(other, _)| *other != chosen) {
                let select = || [lie("base/selector a", j, move |_| a), lie("base/selector b", j, move |_| b)];
                assert_eq!(case.run(select()).failures()[0], "base/entry v");
                let whole_entry = select().into_iter().chain([lie("base/entry v", j, move |_| v)]);
                assert_eq!(case.run(whole_entry).failures(), [binding_row(suite)]);
            }
        }
    }
}

#[test]
fn a_selector_on_only_one_pair_of_lines_fails_the_other() {
    for suite in SUITES {
        let case = Case::honest(suite, 2, 2, &[0]);
        for (a, b, row) in [(5, 0, "base/selector a"), (0, 5, "base/selector b")] {
            let lies = [lie("base/selector a", 7, move |_| a.into()), lie("base/selector b", 7, move |_| b.into())];
            assert_eq!(case.run(lies).failures()[..2], [row, "base/entry v"]);
        }
    }
}

#[test]
fn the_lines_of_every_window_cross_in_four_points() {
    for window in table() {
        let [alpha, beta] = window.selectors[3];
        assert_ne!(alpha * beta * (alpha + beta - Fr::ONE), Fr::ZERO);
        assert_eq!([window.slopes[0] * alpha, window.slopes[1] * beta], [beta - Fr::ONE, alpha - Fr::ONE]);
    }
}

#[test]
fn another_digit_fails_the_challenge() {
    let case = Case::honest(Suite::Poseidon2, 2, 2, &[0]);
    let v = *case.run([]).named["challenge/digit"][..128].iter().max().unwrap();
    for nth in [0, 64, 127] {
        assert_eq!(case.run([lie("challenge/digit", nth, move |digit| v - digit)]).failures(), ["challenge/low half"]);
    }

    let case = Case::honest(Suite::Mimc, 2, 2, &[0]);
    for (wire, nth) in [("digit bit", 0), ("digit bit", 125), ("digit bit", 252), ("offset bit", 0)] {
        let probe = case.run([lie(&format!("challenge/{wire}"), nth, flip)]);
        assert_eq!(probe.failures().last(), Some(&"challenge/digest"));
    }
}

#[test]
fn another_bit_fails_the_row_that_sums_it() {
    for (suite, challenge) in [(Suite::Poseidon2, "challenge/digest"), (Suite::Mimc, "challenge/range")] {
        let case = Case::honest(suite, 2, 2, &[0]);
        for (wire, row) in [
            ("challenge/bit", challenge),
            ("quorum/claim/bit", "quorum/claim/range"),
            ("quorum/claim/top bit", "quorum/claim/range"),
            ("quorum/surplus/bit", "quorum/surplus/range"),
            ("quorum/surplus/top bit", "quorum/surplus/range"),
        ] {
            assert_eq!(case.run([lie(wire, 0, flip)]).failures()[0], row, "{suite}: {wire}");
        }
    }
}

#[test]
fn a_slot_cannot_misreport_whether_it_is_active() {
    for suite in SUITES {
        let case = Case::honest(suite, 2, 2, &[0]);
        assert_eq!(case.run([lie("quorum/active", 0, flip)]).failures(), ["quorum/message", "quorum/surplus/range"]);
        assert_eq!(case.run([lie("quorum/active", 1, flip)]).failures(), ["quorum/key", "quorum/message"]);
        // On message 0 the idle signature is on the right message, and only its key is wrong.
        let nobody = Case::honest(suite, 2, 2, &[]).with(|case| case.m = Fr::ZERO);
        assert_eq!(nobody.run([lie("quorum/active", 1, flip)]).failures(), ["quorum/key"]);
    }
}
