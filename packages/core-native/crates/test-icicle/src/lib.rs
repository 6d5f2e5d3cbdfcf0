//! A test fixture that exports ICICLE's C interface. It is never shipped, and never offered as a device.
//!
//! It has ICICLE's `CPU` device and, after `icicle_load_backend`, four `CUDA` devices that are strict where a GPU is.
//! It computes with arkworks and RustCrypto, so that it is an oracle for our kernels. It keeps ICICLE's traps, and
//! answers "not implemented" to options that it does not model: batched or precomputed MSMs, NTT orderings, column
//! batches, asynchronous calls, padding, and trees that stay on a GPU.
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
//! | `ID:garbage` | an MSM gives a point that is off the curve |
//! | `ID:full` | `icicle_malloc` returns error 2 |
//! | any of these, then `@N` | the device's first `N` compute calls (allocations, for `full`) are sound |
//! | `memory=BYTES`, `ID:memory=BYTES` | the memory of every GPU, or of one device; 2 GiB by default |
//! | `ID:delay=MS` | each MSM takes this much longer |
//! | `ID:taken` | `icicle_set_device` returns error 1, as for a GPU that another process holds alone |
//! | `no-hash` | creating a hasher throws, and creating a tree gives null |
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
mod runtime;
mod settings;
mod vectors;
