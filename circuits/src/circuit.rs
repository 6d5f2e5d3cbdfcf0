//! What names a circuit: its suite, its capacity and its version.

use crate::{Error, MAX_CAPACITY, SetError, Suite};

/// The circuit of one suite for one number of slots. Its public inputs are `root`, `m` and `signedWeight`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Circuit {
    suite: Suite,
    capacity: usize,
}

impl Circuit {
    /// Changes whenever any circuit's matrices do, since a proving key fits only one version.
    pub const VERSION: u32 = 1;

    /// The circuit with `capacity` slots.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSet`] unless the capacity is from 2 to [`MAX_CAPACITY`], and under `mimc` a power of two.
    pub fn new(suite: Suite, capacity: usize) -> Result<Self, Error> {
        if !(2..=MAX_CAPACITY).contains(&capacity) {
            Err(SetError::CapacityOutOfRange { capacity }.into())
        } else if suite == Suite::Mimc && !capacity.is_power_of_two() {
            Err(SetError::CapacityNotPowerOfTwo { capacity }.into())
        } else {
            Ok(Self { suite, capacity })
        }
    }

    /// The signature suite.
    pub fn suite(&self) -> Suite {
        self.suite
    }

    /// The number of slots, padding included.
    pub fn capacity(&self) -> usize {
        self.capacity
    }
}
