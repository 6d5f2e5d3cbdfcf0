//! NTTs, and each device's domain.

use crate::abi::{DomainConfig, Error, NttConfig, positive, require, status, throw};
use crate::device::{active, begin};
use crate::field::{SIZE, decode, element, encode};
use crate::memory::Pointer;
use crate::settings::Fault;
use ark_bn254::Fr;
use ark_ff::FftField;
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};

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
        require(config.ordering == 0 && !config.columns && !config.is_async, Error::NotImplemented)?;
        if !size.is_power_of_two() {
            throw(c"the NTT's size is not a power of two");
        }
        if size > active().domain {
            throw(c"the NTT is larger than the device's domain");
        }
        let domain = Radix2EvaluationDomain::<Fr>::new_coset(size, element(&config.coset));
        let (domain, len) = (domain.ok_or(Error::InvalidArgument)?, (size * SIZE).saturating_mul(batch));
        to.check(len, config.output_on_device)?;
        let values: Vec<Fr> = decode(&from.read(len, config.input_on_device)?);
        let error = Fr::from(begin(|stats| stats.ntt_calls += 1)?.contains(&Fault::LieNtt));
        let transform = |values| if direction == 0 { domain.fft(values) } else { domain.ifft(values) };
        let results = values.chunks_exact(size).flat_map(transform);
        to.write(&encode(results.map(|value: Fr| value + error)), config.output_on_device)
    })
}
