//! Why a request is refused. A device's fault is no error: its work is done elsewhere.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("{hash} cannot hash inputs of {size} bytes; it takes {takes}")]
    InputSize { hash: &'static str, size: usize, takes: &'static str },
    #[error("{len} bytes are not a whole number of {what} of {size} bytes")]
    Ragged { what: &'static str, len: usize, size: usize },
    #[error("element {index} is not below the order of BN254's scalar field; reduce it, or use a byte hash")]
    NotInField { index: usize },
    #[error("the tag is not below the order of BN254's scalar field")]
    Tag,
    #[error("a tree needs at least one {0}")]
    Empty(&'static str),
    #[error("layer {layer}, of arity {arity}: {reason}")]
    Layer { layer: usize, arity: usize, reason: Box<Error> },
    #[error("{hash} takes field elements, and {below} are not; use a byte hash here")]
    NotElements { hash: &'static str, below: String },
    #[error("these layers hold {capacity} leaves, not {count}; add a layer, or raise an arity")]
    TooManyLeaves { count: usize, capacity: usize },
    #[error("{count} leaves do not fill these layers; choose zero or last-value padding")]
    TooFewLeaves { count: usize },
    #[error("{device} has no {hash} in this ICICLE; install one with its hash library, or use the device cpu")]
    Lacks { device: &'static str, hash: &'static str },
}
