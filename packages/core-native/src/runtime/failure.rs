//! The one place where errors cross into JavaScript.

use napi::Env;
use napi::bindgen_prelude::{JsObjectValue, ToNapiValue};
use napi_derive::napi;

/// The `code` of every `Error` that the native core makes.
#[napi(string_enum = "UPPER_SNAKE")]
pub enum NativeErrorCode {
    InvalidArgument,
    InvalidSet,
    Io,
    /// A `.zkey` or `.wtns` that is cut, damaged or of another kind.
    InvalidFile,
    /// The proving key is for another circuit, or the witness for another key.
    KeyMismatch,
    /// A ceremony's key has a secret that anyone can know, or is not the result of the contributions that it lists.
    UntrustedKey,
    /// The claim is above the weight of the valid signatures.
    InsufficientWeight,
    /// A valid signature that the circuit cannot express.
    UnprovableSignature,
    /// The finished proof did not verify, and was withheld.
    ProofFailed,
    /// A device that was asked for is not there, or cannot do the work.
    DeviceUnavailable,
    /// The work would not fit the memory that the process may use, and was not begun.
    InsufficientMemory,
    Disposed,
    Aborted,
    Internal,
}

pub use NativeErrorCode as Code;

pub struct Failure {
    code: Code,
    message: String,
}

pub type Outcome<T> = Result<T, Failure>;

impl Failure {
    pub fn new(code: Code, message: impl ToString) -> Self {
        Self { code, message: message.to_string() }
    }

    pub fn argument(message: impl ToString) -> Self {
        Self::new(Code::InvalidArgument, message)
    }

    pub fn into_js(self, env: Env) -> napi::Error {
        let thrown = env.create_error(napi::Error::from_reason(self.message)).and_then(|mut error| {
            error.set_named_property("code", self.code)?;
            error.into_unknown(&env)
        });
        thrown.map_or_else(|error| error, Into::into)
    }
}

impl From<msig_prover::Error> for Failure {
    fn from(error: msig_prover::Error) -> Self {
        use msig_prover::Error::*;
        let code = match error {
            Device(error) => return error.into(),
            Memory(shortage) => return shortage.into(),
            Io { .. } => Code::Io,
            InvalidFile { .. } => Code::InvalidFile,
            Mismatch { .. } | OtherMatrices { .. } => Code::KeyMismatch,
            Untrusted { .. } => Code::UntrustedKey,
            ProofFailed { .. } => Code::ProofFailed,
            Cancelled => Code::Aborted,
            Arkworks(_) => Code::Internal,
        };
        Self::new(code, error)
    }
}

impl From<msig_host::Shortage> for Failure {
    fn from(shortage: msig_host::Shortage) -> Self {
        Self::new(Code::InsufficientMemory, shortage)
    }
}

impl From<msig_devices::Error> for Failure {
    fn from(error: msig_devices::Error) -> Self {
        let unknown = matches!(error, msig_devices::Error::Unknown(_));
        Self::new(if unknown { Code::InvalidArgument } else { Code::DeviceUnavailable }, error)
    }
}

impl From<msig_circuits::Error> for Failure {
    fn from(error: msig_circuits::Error) -> Self {
        use msig_circuits::Error::*;
        let code = match error {
            ClaimTooHigh { .. } => Code::InsufficientWeight,
            Unprovable { .. } => Code::UnprovableSignature,
            InvalidSet(_) => Code::InvalidSet,
            UnknownSuite | ForeignSignature { .. } | RepeatedSigner { .. } => Code::InvalidArgument,
        };
        Self::new(code, error)
    }
}

impl From<msig_merkle::Error> for Failure {
    fn from(error: msig_merkle::Error) -> Self {
        match error {
            msig_merkle::Error::Lacks { .. } => Self::new(Code::DeviceUnavailable, error),
            _ => Self::argument(error),
        }
    }
}

impl From<msig_kernels::KernelError> for Failure {
    fn from(error: msig_kernels::KernelError) -> Self {
        Self::argument(error)
    }
}
