//! How much memory and how many threads this process may use.

mod cgroup;
mod ledger;
mod limit;
mod pool;
mod system;

pub use ledger::{Reservation, Shortage, reserve, spare_bytes};
pub use limit::{Limit, Source, mappings_are_limited};
pub use pool::{Threads, threads, with_threads};
pub use system::limits;
