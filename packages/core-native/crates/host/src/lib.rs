//! How much memory and how many threads this process may use.

mod cgroup;
mod ledger;
mod limits;
mod pool;

pub use ledger::{Reservation, Shortage, reserve, spare_bytes};
pub use limits::{Limit, Source, limits, mappings_are_limited};
pub use pool::{Threads, threads, with_threads};

/// The number after `key` in a file of `key value` lines, such as `/proc/meminfo` or a cgroup's `memory.stat`.
fn field(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == key).then(|| words.next()?.parse().ok())?
    })
}
