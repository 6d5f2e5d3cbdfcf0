//! What the native contestants share. Each prints one JSON object, and fails if a result is wrong.

use ark_bn254::Fr;
use ark_ec::CurveGroup;
use ark_ff::UniformRand;
use ark_std::rand::thread_rng;
use std::hint::black_box;
use std::io::Write;
use std::time::Instant;

/// The addon's allocator, for msig and its peer alike.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub fn random_scalars(count: usize) -> Vec<Fr> {
    (0..count).map(|_| Fr::rand(&mut thread_rng())).collect()
}

/// Random points, and their sum weighted by `scalars`, worked out from their logarithms.
pub fn msm_case<G: CurveGroup<ScalarField = Fr>>(scalars: &[Fr]) -> (Vec<G::Affine>, G) {
    let logs = random_scalars(scalars.len());
    (G::generator().batch_mul(&logs), G::generator() * logs.iter().zip(scalars).map(|(a, b)| a * b).sum::<Fr>())
}

/// What `work` gives, and its milliseconds.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (black_box(work()), start.elapsed().as_secs_f64() * 1e3)
}

pub fn median(times: impl Iterator<Item = f64>) -> f64 {
    let mut times: Vec<f64> = times.collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The median of `runs` calls after one to warm up, as the gnark peer takes it.
pub fn median_ms<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    black_box(work());
    median((0..runs).map(|_| timed(&mut work).1))
}

pub fn print(report: serde_json::Value) -> Outcome {
    Ok(writeln!(std::io::stdout(), "{report}")?)
}
