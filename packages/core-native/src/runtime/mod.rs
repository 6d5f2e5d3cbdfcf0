//! What every export needs in order to run inside a JavaScript process: threads, memory, errors and encodings.

pub mod encoding;
pub mod failure;
mod host;
pub mod job;
mod liveness;
pub mod memory;
mod runners;
pub mod semaphore;
