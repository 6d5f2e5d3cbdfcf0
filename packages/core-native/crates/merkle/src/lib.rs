//! Batches of hashes and Merkle trees, on our CPU kernels or on ICICLE's devices. The results are the same on all.
//!
//! All data is bytes. A field element is 32 of them, little-endian, and is refused unless it is below `r`.

#![forbid(unsafe_code)]

mod check;
mod cpu;
mod device;
mod error;
mod field;
mod hash;
mod pool;
mod step;
mod tree;
mod vectors;

pub use check::check;
pub use error::Error;
pub use hash::Hash;
pub use tree::{Layer, Padding, Tree, TreeSpec};

use msig_devices::Device;
use msig_kernels::Kernel;
use step::Step;

/// Where hashing is done.
///
/// A device that fails, stalls or is found wrong is set aside with a warning. Its work goes to the others, and last of
/// all to the CPU. Only samples of a device's results are checked, unless [`TreeSpec::confirm`] is set.
#[derive(Clone)]
pub struct Hashers {
    pub kernel: Kernel,
    /// With no devices, the CPU does the work.
    pub devices: Vec<Device>,
}

impl Hashers {
    /// The digests of the inputs of `input_size` bytes in `data`, one after the other.
    pub fn hash_batch(&self, hash: Hash, input_size: usize, data: &[u8]) -> Result<Vec<u8>, Error> {
        hash.check_input_size(input_size)?;
        if !data.len().is_multiple_of(input_size) {
            return Err(Error::Ragged { what: "inputs", len: data.len(), size: input_size });
        }
        hash.check_data(data)?;
        self.check_offered(hash)?;
        Ok(pool::run(self.kernel, &self.devices, false, |pool| pool.hash(&Step::new(hash, input_size), data)))
    }

    /// The tree over `leaves`, which stand one after the other.
    pub fn tree(&self, spec: &TreeSpec, leaves: &[u8]) -> Result<Tree, Error> {
        spec.check(leaves)?;
        spec.layers.iter().try_for_each(|layer| self.check_offered(layer.hash))?;
        Ok(pool::run(self.kernel, &self.devices, spec.confirm, |pool| tree::build(pool, spec, leaves)))
    }

    fn check_offered(&self, hash: Hash) -> Result<(), Error> {
        let lacking = self.devices.iter().find(|device| !device::offers(device.abilities(), hash));
        lacking.map_or(Ok(()), |device| Err(Error::Lacks { device: device.name(), hash: hash.name() }))
    }
}
