//! Who computes a proof: our CPU kernels, ICICLE devices, or several of them with a share each.

mod bases;
mod check;
mod cpu;
mod icicle;
mod plan;
mod pool;
mod quotient;
mod shards;
mod worker;

pub use check::{Check, Times};
pub use cpu::Cpu;
pub use pool::Pool;
pub use worker::{Input, Sums};
