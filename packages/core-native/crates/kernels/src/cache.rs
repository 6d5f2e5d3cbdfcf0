//! Software prefetching, where the CPU has it.

#[derive(Clone, Copy)]
pub enum Cache {
    First,
    Second,
}

/// Asks for `values[index]` to be brought into a cache. The index may lie past the end.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch<T>(values: *const T, index: usize, cache: Cache) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>() / 64 {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let address = values.wrapping_add(index).cast::<i8>().wrapping_add(64 * line);
        // SAFETY: a prefetch reads nothing, and every x86-64 CPU has it.
        unsafe {
            match cache {
                Cache::First => _mm_prefetch::<_MM_HINT_T0>(address),
                Cache::Second => _mm_prefetch::<_MM_HINT_T1>(address),
            }
        }
    }
}
