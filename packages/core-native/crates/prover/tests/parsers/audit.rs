//! The checks of a ceremony's key, each against the one fault that it is there for.

use crate::container::Container;
use ark_bn254::{G1Affine, G2Affine};
use ark_ec::AffineRepr;
use bytemuck::bytes_of;
use msig_kernels::{G1Point, G2Point};
use msig_prover::{Contribution, Error, Zkey};
use msig_test_fixtures::chain::{Chain, Files};
use std::ops::Range;

const HEADER: u32 = 2;
const TERMS: u32 = 4;
const CONTRIBUTIONS: u32 = 10;

const ALPHA: Range<usize> = 84..148;
const BETA_G1: Range<usize> = 148..212;
const BETA: Range<usize> = 212..340;
const GAMMA: Range<usize> = 340..468;
const DELTA_G1: Range<usize> = 468..532;
const DELTA: Range<usize> = 532..660;

const ALICE: (u32, &[u8]) = (0, b"\x01\x05Alice");
const BEACON: (u32, &[u8]) = (1, b"\x02\x0a\x03\x02\xbe\xac");

/// Lists contributions of these kinds and parameters that end in the key's δ. Only a verification tells that they are made up.
fn list(key: &mut Container, contributions: &[(u32, &[u8])]) {
    let header = key.section(HEADER).clone();
    let section = key.section(CONTRIBUTIONS);
    *section = [&[0; 64][..], bytes_of(&(contributions.len() as u32))].concat();
    for (kind, parameters) in contributions {
        section.extend([DELTA_G1, ALPHA, BETA_G1, BETA].into_iter().flat_map(|point| &header[point]));
        section.extend([&[7; 64][..], bytes_of(&[*kind, parameters.len() as u32]), parameters].concat());
    }
}

/// Files whose key passes for a ceremony's.
pub fn ceremony_files(chain: Chain) -> Files {
    let files = Files::new(chain);
    let mut key = Container::read(&files.zkey);
    list(&mut key, &[ALICE, BEACON]);
    key.write(&files.zkey);
    files
}

pub fn audit(files: &Files, chain: Chain) -> Result<Vec<Contribution>, Error> {
    let zkey = Zkey::open(&files.zkey)?;
    zkey.expect_circuit(&chain)?;
    zkey.audit(&())
}

#[track_caller]
fn assert_refused(chain: Chain, words: &str, alter: impl FnOnce(&mut Container)) {
    let files = ceremony_files(chain);
    let mut key = Container::read(&files.zkey);
    alter(&mut key);
    key.write(&files.zkey);
    let message = audit(&files, chain).unwrap_err().to_string();
    assert!(message.contains("chain.zkey") && message.contains(words), "{message}");
}

#[test]
fn contributions_are_read_in_order() {
    let contributions = audit(&ceremony_files(Chain(4)), Chain(4)).unwrap();
    let seen: Vec<_> = contributions.iter().map(|each| (each.name.as_deref(), each.beacon.is_some())).collect();
    assert_eq!(seen, [(Some("Alice"), false), (None, true)]);
}

#[test]
fn a_key_whose_secrets_anyone_can_know_is_refused() {
    let (g1, g2) = (G1Point::from_affine(&G1Affine::generator()), G2Point::from_affine(&G2Affine::generator()));
    let refused = |words, alter: &dyn Fn(&mut Container)| assert_refused(Chain(4), words, alter);
    refused("no contribution,", &|key| list(key, &[]));
    refused("but a beacon", &|key| list(key, &[BEACON, BEACON]));
    refused("equals gamma", &|key| key.section(HEADER).copy_within(DELTA, GAMMA.start));
    refused("or the generator", &|key| key.section(HEADER)[DELTA].copy_from_slice(bytes_of(&g2)));
    refused(".ptau with no contribution", &|key| key.section(HEADER)[ALPHA].copy_from_slice(bytes_of(&g1)));
    refused(".ptau with no contribution", &|key| key.section(HEADER)[BETA].copy_from_slice(bytes_of(&g2)));
}

#[test]
fn a_key_that_lists_the_contributions_of_another_is_refused() {
    let theirs = Container::read(&ceremony_files(Chain(4)).zkey).section(CONTRIBUTIONS).clone();
    assert_refused(Chain(4), "not the result", |key| *key.section(CONTRIBUTIONS) = theirs);
    assert_refused(Chain(4), "not the result", |key| key.section(HEADER).copy_within(BETA, DELTA.start));
    assert_refused(Chain(4), "its beta", |key| key.section(HEADER).copy_within(ALPHA, BETA_G1.start));
}

#[test]
fn malformed_parameters_are_refused() {
    for parameters in [&b"\x01"[..], b"\x01\x06Alice", b"\x04\x00", b"\x01\x00\x01\x00", &[1; 600]] {
        assert_refused(Chain(4), "malformed", |key| list(key, &[(0, parameters)]));
    }
    for kind in [1, 2] {
        assert_refused(Chain(4), "malformed", |key| list(key, &[(kind, b"")]));
    }
    assert_refused(Chain(4), "malformed", |key| key.section(CONTRIBUTIONS).push(0));
}

#[test]
fn the_last_point_of_every_section_is_checked() {
    for id in 5..=9 {
        assert_refused(Chain(4), "not on its curve", |key| *key.section(id).iter_mut().nth_back(31).unwrap() ^= 1);
    }
}

#[test]
fn a_term_that_differs_is_found_wherever_it_is() {
    // Three terms a row: more than are read at once.
    let (chain, term) = (Chain(5500), 44);
    let files = ceremony_files(chain);
    audit(&files, chain).unwrap();
    let original = Container::read(&files.zkey);
    let differs = |alter: &dyn Fn(&mut Vec<u8>)| {
        let mut key = original.clone();
        let terms = key.section(TERMS);
        alter(terms);
        let count = (terms.len() / term) as u32;
        terms[..4].copy_from_slice(bytes_of(&count));
        key.write(&files.zkey);
        matches!(audit(&files, chain), Err(Error::OtherMatrices { .. }))
    };
    // The matrix, row, wire and coefficient of a first, a middle and the last term, which binds the input.
    for (index, field) in [0, 16_383, 16_384, 16_501].into_iter().flat_map(|i| [0, 4, 8, 12].map(|field| (i, field))) {
        assert!(differs(&|terms| terms[4 + index * term + field] ^= 1), "term {index}, byte {field}");
    }
    assert!(differs(&|terms| terms.truncate(terms.len() - term)));
    assert!(differs(&|terms| terms.extend_from_within(4..4 + term)));
}
