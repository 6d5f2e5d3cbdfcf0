//! A test fixture that exports ICICLE's C interface. It is never shipped, and never offered as a device.
//!
//! It has ICICLE's `CPU` device and, after `icicle_load_backend`, four `CUDA` devices that are strict where a GPU is.
//! It computes with arkworks and RustCrypto, so that it is an oracle for our kernels. It keeps ICICLE's traps, and
//! answers "not implemented" to options that it does not model: batched MSMs, bit-reversed NTTs, column batches,
//! asynchronous hashing, padding, and trees that stay on a GPU. Asynchronous work runs only when its stream is
//! synchronised, and an NTT's mixed order is a real permutation.
//!
//! # Configuration
//!
//! `MSIG_TEST_ICICLE` is read before the first call, and [`harness::configure`] replaces it. Both hold items with
//! commas between them. `ID` is 0 to 3, or `cpu`.
//!
//! | item | effect |
//! |---|---|
//! | `ID:throw` | compute calls (MSM, NTT, vector, hash, tree build) throw a C++ exception |
//! | `ID:fail` | they return error 14 |
//! | `ID:stall` | they block until the next configuration, and then finish |
//! | `ID:lie` | an MSM gives a wrong point of the group; vectors, digests and roots are wrong |
//! | `ID:lie-ntt` | an NTT gives wrong values |
//! | `ID:lie-large-ntt` | only one of 2¹⁶ values or more does, where a GPU changes its algorithm |
//! | `ID:fail-late` | synchronising returns error 14 |
//! | `ID:garbage` | an MSM gives a point that is off the curve |
//! | `ID:full` | `icicle_malloc` returns error 2 |
//! | any of these, then `@N` | the device's first `N` compute calls (allocations, for `full`) are sound |
//! | any but `full`, then `@proof` | the device is sound until its first batch of NTTs, which no probe or table makes |
//! | `memory=BYTES`, `ID:memory=BYTES` | the memory of every GPU, or of one device; 2 GiB by default |
//! | `ID:delay=MS` | each MSM takes this much longer |
//! | `ID:taken` | `icicle_set_device` returns error 1, as for a GPU that another process holds alone |
//! | `no-hash` | creating a hasher throws, and creating a tree gives null |
//! | `ID:no-backend` | compute calls throw as ICICLE's do when a backend has not loaded |
//! | `no-cuda` | there is no `CUDA` device type |
//!
//! # Statistics
//!
//! [`harness::stat`] reads them. A new configuration resets all but `memory`.
//!
//! | name | counts |
//! |---|---|
//! | `memory` | bytes in use |
//! | `msm_points`, `msm_calls`, `ntt_calls`, `vector_calls`, `hashes` | work begun, even if a fault then ends it |
//! | `msm_scalars` | the scalars of finished MSMs that were not zero |
//! | `precomputed`, `table_points` | points that were given a table, and points of MSMs that used one |
//! | `allocations` | calls to `icicle_malloc` |
//! | `waits` | synchronisations, frees, and copies and computations that were not asynchronous |
//! | `overlap` | the most streams that had work at one synchronisation |
//! | `uploaded`, `downloaded` | bytes from and to the host, by a copy or as an operand or result |
//! | `refusals` | calls that returned error 3 while this device was active |
//! | `threads` | distinct threads that used the device's memory |

pub mod abi;
mod device;
mod field;
pub mod harness;
mod hashing;
mod memory;
mod msm;
mod ntt;
mod objects;
mod runtime;
mod settings;
mod stream;
mod vectors;
