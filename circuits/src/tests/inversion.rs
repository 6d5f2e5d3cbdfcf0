//! Inversion, against arkworks.

use ark_ff::{AdditiveGroup, Field};

use super::keccak;
use crate::{
    Fr,
    inversion::{inverse, inverses},
};

#[test]
fn inverses_are_those_of_arkworks() {
    let powers = (0..256).map(|i| Fr::from(2).pow([i]));
    let edges = powers.flat_map(|power| [power - Fr::ONE, power, power + Fr::ONE]).flat_map(|x| [x, -x]);
    let random = (0..20_000u32).map(|i| keccak(i.to_le_bytes()));
    let values: Vec<Fr> = edges.chain(random).collect();
    let expected: Vec<_> = values.iter().map(|x| x.inverse().unwrap_or(Fr::ZERO)).collect();
    for (x, expected) in values.iter().zip(&expected) {
        assert_eq!([inverse(*x), inverse(*expected)], [*expected, *x]);
    }
    assert!(inverses(&values) == expected);
}
