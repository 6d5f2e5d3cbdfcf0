//! The kernels that this CPU supports, and the dispatch from one to its packed field.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Portable,
    Narrow,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    Ifma,
}

/// A way to do field arithmetic that this CPU supports. Holding one is the proof that it may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Packing);

#[derive(Debug, thiserror::Error)]
pub enum KernelError {
    #[error("MSIG_KERNEL is {0:?}, which this CPU lacks; unset it, or set it to {names}", names = supported_names())]
    Unsupported(String),
    #[error("MSIG_KERNEL is {0:?}; set it to {names}, or unset it", names = supported_names())]
    Unknown(String),
}

fn supported_names() -> String {
    Kernel::supported().iter().map(|kernel| format!("\"{kernel}\"")).collect::<Vec<_>>().join(" or ")
}

impl Kernel {
    /// Plain Rust, for any CPU.
    pub const SCALAR: Self = Self(Packing::Portable);

    /// The name of every kernel, whether or not this CPU supports it.
    pub const NAMES: [&str; 4] = ["scalar", "avx2", "neon", "ifma"];

    /// The kernels that this CPU supports, from the narrowest to the widest.
    pub fn supported() -> Vec<Self> {
        #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(unused_mut))]
        let mut kernels = vec![Self::SCALAR];
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        kernels.extend(crate::packed::narrow::is_supported().then_some(Self(Packing::Narrow)));
        #[cfg(target_arch = "x86_64")]
        kernels.extend(crate::packed::ifma::is_supported().then_some(Self(Packing::Ifma)));
        kernels
    }

    pub fn named(name: &str) -> Result<Self, KernelError> {
        let found = Self::supported().into_iter().find(|kernel| kernel.to_string() == name);
        found.ok_or_else(|| if Self::NAMES.contains(&name) { KernelError::Unsupported } else { KernelError::Unknown }(name.to_owned()))
    }

    pub(crate) fn packing(self) -> Packing {
        self.0
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Packing::Portable => "scalar",
            Packing::Narrow if cfg!(target_arch = "aarch64") => "neon",
            Packing::Narrow => "avx2",
            Packing::Ifma => "ifma",
        })
    }
}

/// Evaluates `$body` with `$packed` naming the kernel's packing of `$field`. Nothing else may name `Ifma` or `Narrow`.
macro_rules! dispatch {
    ($kernel:expr, $packed:ident: $field:ty => $body:expr) => {
        match $kernel.packing() {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Packing::Ifma => {
                type $packed = $crate::packed::ifma::Ifma<$field>;
                $body
            }
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            $crate::kernel::Packing::Narrow => {
                type $packed = $crate::packed::narrow::Narrow<$field>;
                $body
            }
            _ => {
                type $packed = $crate::packed::portable::Portable<$field>;
                $body
            }
        }
    };
}
pub(crate) use dispatch;
