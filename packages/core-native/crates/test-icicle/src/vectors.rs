//! Operations on vectors of scalars, element by element.

use crate::abi::{Error, Result, VectorConfig, positive, require, status};
use crate::device::begin;
use crate::field::{SIZE, decode, encode};
use crate::memory::Pointer;
use crate::settings::Fault;
use crate::stream::submit;
use ark_bn254::Fr;

/// Each element of `a` goes with `run` elements of `b`: one, or a whole vector of the batch.
fn apply([a, b, to]: [Pointer; 3], size: u64, run: u64, config: &VectorConfig, operation: fn(Fr, Fr) -> Fr) -> Result {
    let (count, run) = (positive(size)?.saturating_mul(positive(config.batch)?), positive(run)?);
    require(!config.columns, Error::NotImplemented)?;
    let (config, len) = (*config, count.saturating_mul(SIZE));
    to.check(len, config.result_on_device)?;
    a.check(len / run, config.a_on_device)?;
    b.check(len, config.b_on_device)?;
    let error = Fr::from(begin(|stats| stats.vector_calls += 1)?.contains(&Fault::Lie));
    submit(config.stream, config.is_async, move || {
        let a: Vec<Fr> = decode(&a.read(len / run, config.a_on_device)?);
        let b: Vec<Fr> = decode(&b.read(len, config.b_on_device)?);
        let results = b.iter().enumerate().map(|(i, b)| operation(a[i / run], *b) + error);
        to.write(&encode(results), config.result_on_device)
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_vector_add(a: Pointer, b: Pointer, size: u64, config: &VectorConfig, to: Pointer) -> i32 {
    status(|| apply([a, b, to], size, 1, config, |a, b| a + b))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_vector_sub(a: Pointer, b: Pointer, size: u64, config: &VectorConfig, to: Pointer) -> i32 {
    status(|| apply([a, b, to], size, 1, config, |a, b| a - b))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_vector_mul(a: Pointer, b: Pointer, size: u64, config: &VectorConfig, to: Pointer) -> i32 {
    status(|| apply([a, b, to], size, 1, config, |a, b| a * b))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_scalar_add_vec(
    a: Pointer,
    b: Pointer,
    size: u64,
    config: &VectorConfig,
    to: Pointer,
) -> i32 {
    status(|| apply([a, b, to], size, size, config, |a, b| a + b))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_scalar_mul_vec(
    a: Pointer,
    b: Pointer,
    size: u64,
    config: &VectorConfig,
    to: Pointer,
) -> i32 {
    status(|| apply([a, b, to], size, size, config, |a, b| a * b))
}
