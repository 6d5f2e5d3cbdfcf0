//! Admits work that fits the memory, and counts what running work has yet to allocate.

use crate::system::held_bytes;
use crate::{Limit, Source, limits, threads};
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What the allocator maps for each thread beyond what it hands out: it takes address space 32 MiB at a time.
const MAPPED_PER_THREAD: u64 = 32 << 20;

struct Ledger {
    /// The sum of the live reservations.
    reserved: u64,
    /// What the process will hold once all running work is at its peak.
    projected: u64,
}

fn ledger() -> MutexGuard<'static, Ledger> {
    static LEDGER: Mutex<Ledger> = Mutex::new(Ledger { reserved: 0, projected: 0 });
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Ledger {
    /// What is reserved, and does not show as used yet.
    fn pending(&self, held: u64) -> u64 {
        self.projected.saturating_sub(held).min(self.reserved)
    }
}

/// The limit that leaves the least for new work, with `free` reduced to that.
fn tightest(pending: u64) -> Limit {
    let for_new_work = |limit: Limit| {
        let free = limit.free.saturating_sub(pending);
        if !limit.source.counts_mappings() {
            return Limit { free, ..limit };
        }
        // A fifth goes to mapped memory that is never touched: vectors' spare capacity, and gaps between blocks.
        let slack = MAPPED_PER_THREAD * (threads().count as u64 + 1);
        Limit { free: free.saturating_sub(slack) / 5 * 4, ..limit }
    };
    limits().into_iter().map(for_new_work).min_by_key(|limit| limit.free).expect("the machine has a limit")
}

/// The most that [`reserve`] would grant now.
pub fn spare_bytes() -> u64 {
    tightest(ledger().pending(held_bytes())).free
}

/// Memory that is set aside for running work, until this is dropped.
#[must_use]
pub struct Reservation {
    bytes: u64,
    kept: u64,
    /// What was left for other work when this was granted.
    pub spare: u64,
}

impl Reservation {
    /// Ends it, for work whose result goes on holding `bytes` of the memory.
    pub fn keep(mut self, bytes: u64) {
        self.kept = bytes.min(self.bytes);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let mut ledger = ledger();
        ledger.reserved -= self.bytes;
        ledger.projected = ledger.projected.saturating_sub(self.bytes - self.kept);
    }
}

/// Sets `bytes` aside for `work`, or refuses. `work` starts the refusal's message, as in "A proof needs about…".
pub fn reserve(work: &str, bytes: u64) -> Result<Reservation, Shortage> {
    let (mut ledger, held) = (ledger(), held_bytes());
    let pending = ledger.pending(held);
    let limit = tightest(pending);
    let Some(spare) = limit.free.checked_sub(bytes) else {
        return Err(Shortage { work: work.to_owned(), bytes, limit, others_run: pending > 0 });
    };
    ledger.reserved += bytes;
    ledger.projected = held + pending + bytes;
    Ok(Reservation { bytes, kept: 0, spare })
}

/// Work that does not fit.
#[derive(Debug)]
pub struct Shortage {
    work: String,
    bytes: u64,
    limit: Limit,
    others_run: bool,
}

fn size(bytes: u64) -> String {
    if bytes < 1_000_000_000 { format!("{} MB", bytes / 1_000_000) } else { format!("{:.2} GB", bytes as f64 / 1e9) }
}

impl fmt::Display for Shortage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (needed, free, total) = (size(self.bytes), size(self.limit.free), size(self.limit.total));
        let (limit, remedy) = match self.limit.source {
            Source::Machine => ("on this machine", "Free some memory, or use a larger machine"),
            Source::Cgroup => ("that its container or cgroup allows", "Raise that memory limit"),
            Source::AddressSpace => ("of address space that `ulimit -v` allows", "Raise that limit"),
            Source::Data => ("that `ulimit -d` allows", "Raise that limit"),
        };
        let wait = if self.others_run { ", or wait for the process's other work to end" } else { "" };
        write!(out, "{} needs about {needed} of memory, and this process has {free} left ", self.work)?;
        write!(out, "of the {total} {limit}. {remedy}{wait}")
    }
}

impl std::error::Error for Shortage {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_fits_alone_is_refused_beside_other_work_until_that_ends() {
        let most = spare_bytes() / 3 * 2;
        let first = reserve("The first", most).unwrap();
        let refusal = reserve("The second", most).err().unwrap().to_string();
        assert!(refusal.starts_with(&format!("The second needs about {}", size(most))), "{refusal}");
        assert!(refusal.ends_with("other work to end"), "{refusal}");
        drop(first);
        assert!(reserve("The second", most).is_ok());
    }

    #[test]
    fn memory_that_running_work_has_taken_is_not_counted_twice() {
        let ledger = Ledger { reserved: 500, projected: 600 };
        assert_eq!([50, 100, 400, 700].map(|held| ledger.pending(held)), [500, 500, 200, 0]);
    }
}
