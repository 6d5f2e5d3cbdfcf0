//! Asks the operating system for every limit on this process's memory, and how much each leaves free now.

use crate::cgroup::{self, field};
use crate::{Limit, Source};
use std::fs::read_to_string;
use std::path::PathBuf;
use std::sync::LazyLock;

/// Empty where there is no such file, as on macOS.
fn text(path: &str) -> String {
    read_to_string(path).unwrap_or_default()
}

/// A field that `/proc` gives in KiB.
fn bytes(text: &str, key: &str) -> Option<u64> {
    field(text, key).map(|kib| kib << 10)
}

/// The memory that this process holds and the kernel cannot drop, or 0 where that is not known.
pub(crate) fn held_bytes() -> u64 {
    bytes(&text("/proc/self/status"), "RssAnon:").unwrap_or(0)
}

fn physical_bytes() -> u64 {
    // SAFETY: `sysconf` takes no pointer, and accepts any name.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages).map_or(u64::MAX, |pages| pages * size as u64)
}

/// The machine's own limit, then any others.
pub fn limits() -> Vec<Limit> {
    static CGROUPS: LazyLock<Vec<PathBuf>> =
        LazyLock::new(|| cgroup::folders(&text("/proc/self/cgroup"), &text("/proc/self/mountinfo")));
    let (machine, total) = (text("/proc/meminfo"), physical_bytes());
    let swap_free = bytes(&machine, "SwapFree:").unwrap_or(0);
    let free = bytes(&machine, "MemAvailable:").unwrap_or(total).saturating_add(swap_free);
    let rlimit = |(source, usage): (Source, &str)| {
        let total = source.rlimit()?;
        Some(Limit { source, total, free: total.saturating_sub(bytes(&text("/proc/self/status"), usage).unwrap_or(0)) })
    };
    std::iter::once(Limit { source: Source::Machine, total, free })
        .chain(CGROUPS.iter().filter_map(|folder| cgroup::limit(folder, swap_free)))
        .chain([(Source::AddressSpace, "VmSize:"), (Source::Data, "VmData:")].into_iter().filter_map(rlimit))
        .collect()
}
