//! The run-time choice between the vector code and the portable code.

use std::fmt;

/// A way to do field arithmetic that this CPU supports. Holding the IFMA kernel is the proof that it may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel {
    ifma: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum KernelError {
    #[error("MSIG_KERNEL is \"ifma\", but this CPU has no AVX-512 IFMA; unset it, or set it to \"scalar\"")]
    Unsupported,
    #[error("MSIG_KERNEL is {0:?}; set it to \"ifma\" or \"scalar\", or unset it")]
    Unknown(String),
}

impl Kernel {
    /// Plain Rust, for any CPU.
    pub const SCALAR: Self = Self { ifma: false };

    /// The AVX-512 IFMA kernel, where the CPU has it.
    pub fn ifma() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if crate::packed::ifma::is_supported() {
            return Some(Self { ifma: true });
        }
        None
    }

    /// The kernel that `MSIG_KERNEL` names, or else the fastest.
    pub fn from_env() -> Result<Self, KernelError> {
        match std::env::var_os("MSIG_KERNEL").unwrap_or_default().to_string_lossy().as_ref() {
            "" => Ok(Self::ifma().unwrap_or(Self::SCALAR)),
            "scalar" => Ok(Self::SCALAR),
            "ifma" => Self::ifma().ok_or(KernelError::Unsupported),
            other => Err(KernelError::Unknown(other.to_owned())),
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.ifma { "ifma" } else { "scalar" })
    }
}

/// Evaluates `$body` with `$packed` naming the kernel's packing of `$field`. Nothing else may name `Ifma`.
macro_rules! dispatch {
    ($kernel:expr, $packed:ident: $field:ty => $body:expr) => {
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            kernel if kernel != $crate::Kernel::SCALAR => {
                type $packed = $crate::packed::ifma::Ifma<$field>;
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
