//! Tests that need only the public interface. As unit tests, they would compile every packing of their kernels again.

mod hash;
mod ntt;
#[path = "../../src/testing.rs"]
mod testing;

use msig_kernels::Kernel;
