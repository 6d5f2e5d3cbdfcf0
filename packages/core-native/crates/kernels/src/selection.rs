//! Chooses the kernel that a process uses.

use crate::floor::product_chains;
use crate::{Kernel, KernelError};
use ark_bn254::Fr;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

impl Kernel {
    /// The kernel that `MSIG_KERNEL` names, or else the fastest.
    pub fn from_env() -> Result<Self, KernelError> {
        match std::env::var_os("MSIG_KERNEL").unwrap_or_default().to_string_lossy().as_ref() {
            "" => Ok(Self::fastest()),
            name => Self::named(name),
        }
    }

    /// On x86-64 that is the widest. Some Arm cores multiply 64-bit words faster than their vector units can make up
    /// for, so there the two are timed, once, for about a millisecond.
    fn fastest() -> Self {
        static FASTEST: OnceLock<Kernel> = OnceLock::new();
        *FASTEST.get_or_init(|| {
            let kernels = Self::supported().into_iter();
            let fastest =
                if cfg!(target_arch = "aarch64") { kernels.min_by_key(|kernel| kernel.time()) } else { kernels.last() };
            fastest.unwrap_or(Self::SCALAR)
        })
    }

    /// The best of a few short runs, so that neither a cold start nor an interruption decides.
    fn time(self) -> Duration {
        let run = |_| {
            let start = Instant::now();
            std::hint::black_box(product_chains(self, [Fr::from(3); _], 64));
            start.elapsed()
        };
        (0..5).map(run).min().unwrap_or_default()
    }
}
