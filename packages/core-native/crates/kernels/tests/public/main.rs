//! Tests that need only the public interface. As unit tests, they would compile every packing of their kernels again.

mod hash;
mod ntt;
#[allow(clippy::explicit_write, reason = "the test runner would capture `eprintln!`")]
#[path = "../../src/testing.rs"]
mod testing;

use msig_kernels::Kernel;
