//! For tests only: `throwaway-ptau POWER FILE` writes what `snarkjs powersoftau prepare phase2` takes minutes to.
//!
//! Its secrets are constants, so anyone can forge proofs under a key that is made from it.

use msig_test_fixtures::throwaway::{SECRETS, ptau};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, power, path] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: throwaway-ptau POWER FILE".into());
    };
    Ok(std::fs::write(path, ptau(power.parse()?, SECRETS))?)
}
