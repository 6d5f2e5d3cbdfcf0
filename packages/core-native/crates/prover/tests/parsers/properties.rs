//! A damaged file gives an error that names it, or a proof that verifies. It never panics, or allocates out of measure.
//!
//! `MSIG_FUZZ_CASES` sets the number of cases for each format, and `MSIG_FUZZ_SEED` the seed of the first. Each case
//! takes the next seed.

use crate::audit::{audit, ceremony_files};
use crate::ceremony::{self, Ceremony};
use crate::container::Container;
use crate::damage::damage;
use ark_std::rand::SeedableRng;
use ark_std::rand::rngs::StdRng;
use msig_prover::{Error, R1cs, R1csFile, Zkey, verify};
use msig_test_fixtures::chain::{Chain, Files, kernels};
use msig_test_fixtures::throwaway::SECRETS;
use std::alloc::{GlobalAlloc, Layout, System};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

const CHAIN: Chain = Chain(20);

/// The files are about 12 kB. The tests that run beside these stay below it too.
const MAX_ALLOCATION: usize = 8 << 20;

static LARGEST_ALLOCATION: AtomicUsize = AtomicUsize::new(0);

struct Measured;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Measured {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST_ALLOCATION.fetch_max(layout.size(), Ordering::Relaxed);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Measured = Measured;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// Damages the file at `path` again and again, and runs `check` with each case's seed.
fn each_case(path: &Path, check: impl Fn(u64)) {
    some_cases(2000, path, check);
}

/// As [`each_case`], with another default for the number of cases.
fn some_cases(count: u64, path: &Path, check: impl Fn(u64)) {
    let (original, first) = (Container::read(path), setting("MSIG_FUZZ_SEED", 0));
    for seed in (0..setting("MSIG_FUZZ_CASES", count)).map(|case| first.wrapping_add(case)) {
        std::fs::write(path, damage(&mut StdRng::seed_from_u64(seed), &original)).unwrap();
        let passed = catch_unwind(AssertUnwindSafe(|| {
            check(seed);
            assert!(LARGEST_ALLOCATION.load(Ordering::Relaxed) <= MAX_ALLOCATION, "{LARGEST_ALLOCATION:?} bytes");
        }));
        assert!(passed.is_ok(), "repeat it with MSIG_FUZZ_SEED={seed} MSIG_FUZZ_CASES=1");
    }
}

fn assert_names(error: &Error, path: &Path) {
    assert!(error.to_string().contains(path.to_str().unwrap()), "{error}");
}

fn prove_damaged(files: &Files, damaged: &Path) {
    let key = Zkey::open(&files.zkey).unwrap().verifying_key;
    let kernels: Vec<_> = kernels().collect();
    each_case(damaged, |seed| match files.prove(kernels[seed as usize % kernels.len()]) {
        Ok((proof, inputs)) => assert!(inputs == CHAIN.wires(5)[1..2] && verify(&key, &proof, &inputs)),
        // Two well-formed files that do not fit: nothing says which is at fault. `proveCircom` names both.
        Err(error @ (Error::Mismatch { .. } | Error::ProofFailed { .. })) => {
            assert_names(&error, if matches!(error, Error::Mismatch { .. }) { &files.wtns } else { &files.zkey });
        }
        Err(error) => assert_names(&error, damaged),
    });
}

#[test]
fn a_damaged_zkey_is_named_or_proves() {
    let files = ceremony_files(CHAIN);
    prove_damaged(&files, &files.zkey);
}

#[test]
fn a_damaged_wtns_is_named_or_proves() {
    let files = Files::new(CHAIN);
    prove_damaged(&files, &files.wtns);
}

#[test]
fn a_damaged_ceremony_key_is_named_or_keeps_its_matrices_and_secrets() {
    let files = ceremony_files(CHAIN);
    let mut original = Container::read(&files.zkey);
    let (header, terms) = (original.section(2).clone(), original.section(4).clone());
    each_case(&files.zkey, |_| match audit(&files, CHAIN) {
        Ok(contributions) => {
            let key = Zkey::open(&files.zkey).unwrap();
            assert!(contributions.iter().any(|each| each.beacon.is_none()) && key.wires() == CHAIN.wires(5).len());
            let bytes = std::fs::read(&files.zkey).unwrap();
            for part in [&header, &terms] {
                assert!(bytes.windows(part.len()).any(|window| window == *part));
            }
        }
        Err(error) => assert_names(&error, &files.zkey),
    });
}

/// The rows of a circuit, for comparing.
fn rows(circuit: &dyn R1cs) -> Vec<[Vec<(ark_bn254::Fr, u32)>; 3]> {
    let mut rows = Vec::new();
    circuit.rows(&mut |row| rows.push(row.map(<[_]>::to_vec)));
    rows
}

#[test]
fn a_damaged_r1cs_is_named_or_verifies_only_as_the_same_circuit() {
    let ceremony = Ceremony::start(&CHAIN, 5, SECRETS);
    let (path, zkey) = (ceremony.ptau.with_file_name("chain.r1cs"), ceremony.key(0));
    msig_prover::write_r1cs(&CHAIN, &path).unwrap();
    ceremony.verify(&R1csFile::read(&path, &()).unwrap(), &zkey).unwrap();
    each_case(&path, |_| match R1csFile::read(&path, &()) {
        Ok(circuit) if rows(&circuit) == rows(&CHAIN) && circuit.shape().inputs == 1 => {}
        Ok(circuit) => assert!(ceremony.verify(&circuit, &zkey).is_err()),
        Err(error) => assert_names(&error, &path),
    });
}

#[test]
fn a_damaged_ptau_is_named_or_is_damaged_where_no_key_reads_it() {
    let ceremony = Ceremony::start(&ceremony::CHAIN, 3, SECRETS);
    let used = Container::read(&ceremony.ptau).section(2).clone();
    some_cases(600, &ceremony.ptau, |_| match ceremony.verify(&ceremony::CHAIN, &ceremony.key(0)) {
        Ok(_) => assert!(std::fs::read(&ceremony.ptau).unwrap().windows(used.len()).any(|window| window == used)),
        Err(error) => assert_names(&error, &ceremony.ptau),
    });
}

#[test]
fn a_damaged_key_is_named_or_verifies_with_every_section_whole() {
    let ceremony = Ceremony::whole();
    let (zkey, mut original) = (ceremony.key(1), Container::read(&ceremony.key(1)));
    let sections: Vec<_> = (2..=10).map(|id| original.section(id).clone()).collect();
    some_cases(400, &zkey, |_| match ceremony.verify(&ceremony::CHAIN, &zkey) {
        Ok(_) => {
            let bytes = std::fs::read(&zkey).unwrap();
            assert!(sections.iter().all(|section| bytes.windows(section.len()).any(|window| window == section)));
        }
        Err(error) => assert_names(&error, &zkey),
    });
}
