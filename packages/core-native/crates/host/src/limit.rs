//! The kinds of limit on a process's memory.

/// What imposes a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Machine,
    Cgroup,
    /// `RLIMIT_AS`.
    AddressSpace,
    /// `RLIMIT_DATA`.
    Data,
}

/// One limit on memory, and what it leaves free now, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub source: Source,
    pub total: u64,
    pub free: u64,
}

impl Source {
    /// Whether it counts memory when that is mapped. The others count only the pages that are touched.
    pub(crate) fn counts_mappings(self) -> bool {
        matches!(self, Self::AddressSpace | Self::Data)
    }

    /// What an idle thread costs under it: a stack and a mimalloc segment, and of address space also a glibc arena.
    pub(crate) fn bytes_per_thread(self) -> Option<u64> {
        match self {
            Self::Machine | Self::Cgroup => None,
            Self::Data => Some(34 << 20),
            Self::AddressSpace => Some(98 << 20),
        }
    }

    pub(crate) fn rlimit(self) -> Option<u64> {
        let resource = if self == Self::Data { libc::RLIMIT_DATA } else { libc::RLIMIT_AS };
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the struct outlives the call.
        let known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
        // macOS reports these limits, but does not hold `mmap` to them.
        (cfg!(target_os = "linux") && known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
    }
}

/// Whether `ulimit -v` or `ulimit -d` is in force. It allocates nothing, so an allocator may ask.
pub fn mappings_are_limited() -> bool {
    Source::AddressSpace.rlimit().or(Source::Data.rlimit()).is_some()
}
