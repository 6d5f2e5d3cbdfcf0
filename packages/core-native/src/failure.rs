//! The one place where errors cross into JavaScript.

use napi::{Env, JsError};

/// An error with one of `index.d.ts`'s codes.
pub struct Failure {
    code: &'static str,
    message: String,
}

pub type Outcome<T> = Result<T, Failure>;

impl Failure {
    pub fn new(code: &'static str, message: impl ToString) -> Self {
        Self { code, message: message.to_string() }
    }

    pub fn argument(message: impl ToString) -> Self {
        Self::new("INVALID_ARGUMENT", message)
    }

    pub fn into_js(self, env: Env) -> napi::Error {
        JsError::from(napi::Error::new(self.code, self.message)).into_unknown(env).into()
    }
}

impl From<msig_prover::Error> for Failure {
    fn from(error: msig_prover::Error) -> Self {
        use msig_prover::Error::*;
        let code = match error {
            Device(error) => return error.into(),
            Memory(shortage) => return shortage.into(),
            Io { .. } => "IO",
            InvalidFile { .. } => "INVALID_FILE",
            Mismatch { .. } | OtherMatrices { .. } => "KEY_MISMATCH",
            Untrusted { .. } => "UNTRUSTED_KEY",
            ProofFailed { .. } => "PROOF_FAILED",
            Cancelled => "ABORTED",
            Arkworks(_) => "INTERNAL",
        };
        Self::new(code, error)
    }
}

impl From<msig_host::Shortage> for Failure {
    fn from(shortage: msig_host::Shortage) -> Self {
        Self::new("INSUFFICIENT_MEMORY", shortage)
    }
}

impl From<msig_devices::Error> for Failure {
    fn from(error: msig_devices::Error) -> Self {
        let unknown = matches!(error, msig_devices::Error::Unknown(_));
        Self::new(if unknown { "INVALID_ARGUMENT" } else { "DEVICE_UNAVAILABLE" }, error)
    }
}

impl From<msig_circuits::Error> for Failure {
    fn from(error: msig_circuits::Error) -> Self {
        use msig_circuits::Error::*;
        let code = match error {
            ClaimTooHigh { .. } => "INSUFFICIENT_WEIGHT",
            Unprovable { .. } => "UNPROVABLE_SIGNATURE",
            InvalidSet(_) => "INVALID_SET",
            UnknownSuite | ForeignSignature { .. } | RepeatedSigner { .. } => "INVALID_ARGUMENT",
        };
        Self::new(code, error)
    }
}

impl From<msig_merkle::Error> for Failure {
    fn from(error: msig_merkle::Error) -> Self {
        match error {
            msig_merkle::Error::Lacks { .. } => Self::new("DEVICE_UNAVAILABLE", error),
            _ => Self::argument(error),
        }
    }
}

impl From<msig_kernels::KernelError> for Failure {
    fn from(error: msig_kernels::KernelError) -> Self {
        Self::argument(error)
    }
}
