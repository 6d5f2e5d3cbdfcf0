use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot {action} {}: {source}", path.display())]
    Io { action: &'static str, path: PathBuf, source: std::io::Error },
    #[error("{} {problem}", path.display())]
    InvalidFile { path: PathBuf, problem: String },
    #[error("{} is for another circuit: it has {found} {what}, where {expected} are needed", path.display())]
    Mismatch { path: PathBuf, what: &'static str, found: usize, expected: usize },
    #[error("{} is damaged, or for another circuit: its sizes are right, but its matrices differ", path.display())]
    OtherMatrices { path: PathBuf },
    #[error("{} {problem}", path.display())]
    Untrusted { path: PathBuf, problem: String },
    #[error("the proof did not verify: {} is damaged, or the witness does not satisfy its circuit", path.display())]
    ProofFailed { path: PathBuf },
    #[error(transparent)]
    Device(#[from] msig_devices::Error),
    #[error(transparent)]
    Memory(#[from] msig_host::Shortage),
    #[error("arkworks failed: {0}")]
    Arkworks(#[from] ark_relations::gr1cs::SynthesisError),
    #[error("the work was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }
}
