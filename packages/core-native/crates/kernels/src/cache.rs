//! Software prefetching, where the CPU has it.

#[derive(Clone, Copy)]
pub enum Cache {
    First,
    Second,
}

/// Asks for `values[index]` to be brought into a cache. The index may lie past the end.
#[inline(always)]
pub fn prefetch<T>(values: *const T, index: usize, cache: Cache) {
    for line in 0..size_of::<T>().div_ceil(64) {
        prefetch_line(values.wrapping_add(index).cast::<i8>().wrapping_add(64 * line), cache);
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const i8, cache: Cache) {
    use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
    // SAFETY: a prefetch reads nothing, and every x86-64 CPU has it.
    unsafe {
        match cache {
            Cache::First => _mm_prefetch::<_MM_HINT_T0>(address),
            Cache::Second => _mm_prefetch::<_MM_HINT_T1>(address),
        }
    }
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn prefetch_line(address: *const i8, cache: Cache) {
    use std::arch::asm;
    // SAFETY: a prefetch reads nothing, and every 64-bit Arm CPU has it.
    unsafe {
        match cache {
            Cache::First => asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)),
            Cache::Second => asm!("prfm pldl2keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)),
        }
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn prefetch_line(_: *const i8, _: Cache) {}
