//! For tests only: `throwaway-ptau POWER FILE` writes what `snarkjs powersoftau prepare phase2` takes minutes to.
//!
//! Its secrets are constants, so anyone can forge proofs under a key that is made from it.

mod file;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, power, path] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: throwaway-ptau POWER FILE".into());
    };
    Ok(std::fs::write(path, file::ptau(power.parse()?, file::SECRETS))?)
}
