//! Why a circuit, a set, a signature or a witness is refused.

use crate::MAX_CAPACITY;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("the suite must be \"poseidon2\" or \"mimc\"")]
    UnknownSuite,
    #[error(transparent)]
    InvalidSet(#[from] SetError),
    #[error("the claimed weight {claim} is above the {weight} that signed")]
    ClaimTooHigh { claim: u128, weight: u128 },
    #[error("the signature of slot {slot} is valid, but is one of the few that the circuit cannot express: sign again")]
    Unprovable { slot: usize },
    #[error("the signature of slot {slot} was checked for another set or message")]
    ForeignSignature { slot: usize },
    #[error("slot {slot} is among the signers twice")]
    RepeatedSigner { slot: usize },
}

/// The rule that a validator set breaks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum SetError {
    #[error("the capacity must be from 2 to {MAX_CAPACITY}, not {capacity}")]
    CapacityOutOfRange { capacity: usize },
    #[error("under mimc the capacity must be a power of two, not {capacity}")]
    CapacityNotPowerOfTwo { capacity: usize },
    #[error("the set has no validator")]
    Empty,
    #[error("{keys} keys do not fit in {capacity} slots")]
    TooManyKeys { keys: usize, capacity: usize },
    #[error("there are {keys} keys but {weights} weights")]
    WeightCount { keys: usize, weights: usize },
    #[error("the weight of slot {slot} must be at least 1 and below 2^96")]
    WeightOutOfRange { slot: usize },
    #[error("the weight of slot {slot} must be 1 under mimc")]
    WeightNotOne { slot: usize },
    #[error("the key of slot {slot} {reason}")]
    BadKey { slot: usize, reason: PointError },
    #[error("slots {first} and {second} have the same key")]
    DuplicateKey { first: usize, second: usize },
}

/// Why 32 bytes are not the point that is wanted. Each message is a predicate, to follow the point's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum PointError {
    #[error("is not canonically encoded")]
    NotCanonical,
    #[error("is not on the curve")]
    NotOnCurve,
    #[error("is the identity")]
    Identity,
    #[error("is not in the prime-order subgroup")]
    NotInSubgroup,
}

/// Why one signature does not count. Each message is a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Rejection {
    #[error("slot {slot} holds no validator; the set has slots 0 to {last}")]
    UnknownSlot { slot: usize, last: usize },
    #[error("the signature has {bytes} bytes, not 64")]
    WrongLength { bytes: usize },
    #[error("R {0}")]
    BadNonce(PointError),
    #[error("s is not below the group order")]
    ResponseOutOfRange,
    #[error("the signature does not match this key and message")]
    Mismatch,
    #[error("the slot already has a valid signature")]
    Duplicate,
}
