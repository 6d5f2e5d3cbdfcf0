//! NTTs, and each device's domain.

use crate::abi::{DomainConfig, Error, NttConfig, positive, require, status, throw};
use crate::device::{active, begin};
use crate::field::{SIZE, decode, element, encode};
use crate::memory::Pointer;
use crate::settings::Fault;
use crate::stream::submit;
use ark_bn254::Fr;
use ark_ff::FftField;
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};

const TO_MIXED: i32 = 4;
const FROM_MIXED: i32 = 5;

/// From this size on, CUDA's NTT is mixed-radix whatever the batch.
const LARGE: usize = 1 << 16;

/// Where an element stands in mixed order. As on a GPU, that depends on the size and the batch, and is no bit reversal.
fn mixed_place(index: usize, size: usize, batch: usize) -> usize {
    let reversed = index.reverse_bits().checked_shr(usize::BITS - size.ilog2()).unwrap_or(0);
    (reversed * (2 * batch + 1) + 1 + usize::from(size >= LARGE)) % size
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_get_root_of_unity(size: u64, to: &mut [u8; SIZE]) -> i32 {
    let root = size.checked_next_power_of_two().and_then(Fr::get_root_of_unity);
    status(|| root.map(|root| to.copy_from_slice(&encode([root]))).ok_or(Error::InvalidArgument))
}

/// Like ICICLE's, it does nothing if the device has a domain. It takes only what `bn254_get_root_of_unity` gives.
#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_ntt_init_domain(root: &[u8; SIZE], config: &DomainConfig) -> i32 {
    status(|| {
        require(!config.is_async, Error::NotImplemented)?;
        let (mut device, root) = (active(), Some(element(root)));
        if device.domain == 0 {
            let log = (0..=Fr::TWO_ADICITY).find(|log| Fr::get_root_of_unity(1 << log) == root);
            device.domain = 1 << log.ok_or(Error::InvalidArgument)?;
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_ntt_release_domain() -> i32 {
    active().domain = 0;
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_ntt(from: Pointer, size: i32, direction: i32, config: &NttConfig, to: Pointer) -> i32 {
    status(|| {
        let (size, batch) = (positive(size)?, positive(config.batch)?);
        require(matches!(direction, 0 | 1), Error::InvalidArgument)?;
        require(matches!(config.ordering, 0 | TO_MIXED | FROM_MIXED) && !config.columns, Error::NotImplemented)?;
        if !size.is_power_of_two() {
            throw(c"the NTT's size is not a power of two");
        }
        if size > active().domain {
            throw(c"the NTT is larger than the device's domain");
        }
        let domain = Radix2EvaluationDomain::<Fr>::new_coset(size, element(&config.coset));
        let (domain, len) = (domain.ok_or(Error::InvalidArgument)?, (size * SIZE).saturating_mul(batch));
        to.check(len, config.output_on_device)?;
        from.check(len, config.input_on_device)?;
        let faults = begin(|stats| {
            stats.ntt_calls += 1;
            stats.proving |= batch > 1;
        })?;
        let error =
            Fr::from(faults.contains(&Fault::LieNtt) || (size >= LARGE && faults.contains(&Fault::LieLargeNtt)));
        let config = *config;
        submit(config.stream, config.is_async, move || {
            let reordered = |values: &[Fr], wanted: bool, undo: bool| {
                let mut out = values.to_vec();
                for (natural, mixed) in
                    (0..size).filter(|_| wanted).map(|index| (index, mixed_place(index, size, batch)))
                {
                    if undo { out[natural] = values[mixed] } else { out[mixed] = values[natural] }
                }
                out
            };
            let transform = |values: &[Fr]| {
                let values = reordered(values, config.ordering == FROM_MIXED, true);
                let values = if direction == 0 { domain.fft(&values) } else { domain.ifft(&values) };
                reordered(&values, config.ordering == TO_MIXED, false)
            };
            let values: Vec<Fr> = decode(&from.read(len, config.input_on_device)?);
            let results = values.chunks_exact(size).flat_map(transform);
            to.write(&encode(results.map(|value: Fr| value + error)), config.output_on_device)
        })
    })
}
