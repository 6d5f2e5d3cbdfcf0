//! Prints the folder to give as `MSIG_ICICLE_DIR`, for tests that are not written in Rust.

use std::io::{Result, Write, stdout};

fn main() -> Result<()> {
    writeln!(stdout(), "{}", msig_test_icicle::harness::dir().display())
}
