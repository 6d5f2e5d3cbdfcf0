//! The rows themselves: their number, their digest, and that they pin down every wire.

use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField};
use sha3::{Digest, Keccak256};

use super::{SUITES, committee, evaluate, keccak, solve};
use crate::{Circuit, Fr, MAX_CAPACITY, Shape, Suite};

type Row = [Vec<(Fr, u32)>; 3];

fn rows(circuit: Circuit) -> Vec<Row> {
    let mut rows = Vec::new();
    circuit.rows(&mut |row| rows.push(row.map(<[_]>::to_vec)));
    rows
}

/// A change here breaks every proving key and ceremony: after a release it needs a new [`Circuit::VERSION`].
#[test]
fn the_matrices_are_pinned() {
    let pins = [
        (Suite::Poseidon2, 5, 10_519, 10_525, "52946da13a125f6d31ffc092722d761b9cca4807c97c58bf7837742b38aec1bf"),
        (Suite::Poseidon2, 64, 126_538, 126_603, "018ae39f7ea10aab2ff52ffa488e82b55509a87842c1b4123f9f86dd0abac574"),
        (Suite::Mimc, 2, 10_372, 10_371, "954d7eea26dd0a6ffe3e78cefc7e50d638986991eac5b2182403492929251426"),
        (Suite::Mimc, 64, 345_358, 345_295, "694d3d0a8bcc7b8cedeea7b74eafa867d3db638723fbb0216c0cbecce1d5bf02"),
    ];
    assert_eq!(Circuit::VERSION, 1);
    for (suite, capacity, constraints, wires, pinned) in pins {
        let circuit = Circuit::new(suite, capacity).unwrap();
        let mut digest = Keccak256::new();
        let shape = circuit.rows(&mut |row| {
            for side in row {
                assert!(side.is_sorted_by(|a, b| a.1 < b.1) && side.iter().all(|term| term.0 != Fr::ZERO));
                digest.update((side.len() as u32).to_le_bytes());
                for (coefficient, wire) in side {
                    digest.update(wire.to_le_bytes());
                    digest.update(coefficient.into_bigint().to_bytes_le());
                }
            }
        });
        assert_eq!([shape, circuit.shape()], [Shape { wires, constraints }; 2]);
        assert_eq!(hex::encode(digest.finalize()), pinned, "{circuit:?}");
    }
}

#[test]
fn the_circuits_keep_to_their_budgets() {
    let constraints = |suite, capacity| Circuit::new(suite, capacity).unwrap().shape().constraints;
    assert!(constraints(Suite::Poseidon2, 64) <= 128_000);
    assert!(constraints(Suite::Mimc, 64) <= 410_000);
    // Groth16 adds four rows for the constant and the inputs.
    assert!(constraints(Suite::Poseidon2, 1024) + 4 < 1 << 21);
    // Wires are numbered in 32 bits.
    assert!(u32::try_from(Circuit::new(Suite::Mimc, MAX_CAPACITY).unwrap().shape().wires).is_ok());
}

#[test]
fn changing_any_one_wire_breaks_a_row() {
    for suite in SUITES {
        // Two slots that sign, one that does not, and padding.
        let committee = committee(suite, 4, 3);
        let mut wires = solve(&committee, &[0, 2]).wires;
        let rows = rows(committee.circuit());
        let mut uses = vec![Vec::new(); wires.len()];
        for row in &rows {
            row.iter().flatten().for_each(|&(_, wire)| uses[wire as usize].push(row));
        }

        let far: Fr = keccak("far");
        for wire in 1..wires.len() {
            let honest = wires[wire];
            let changes = [honest + Fr::ONE, honest - Fr::ONE, honest + far, -honest, Fr::ZERO];
            for changed in changes.into_iter().filter(|changed| *changed != honest) {
                wires[wire] = changed;
                let holds = |[a, b, c]: &Row| evaluate(a, &wires) * evaluate(b, &wires) == evaluate(c, &wires);
                assert!(!uses[wire].iter().all(|row| holds(row)), "{suite}: wire {wire} can be {changed}");
            }
            wires[wire] = honest;
        }
    }
}
