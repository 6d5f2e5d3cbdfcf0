//! `setup R1CS ZKEY`: a development key for a circom circuit over BN254, for provers to be timed on.

use msig_bench::Outcome;
use msig_prover::{R1csFile, setup};

fn main() -> Outcome {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [r1cs, zkey] = &args[..] else { return Err("usage: setup R1CS ZKEY".into()) };
    Ok(setup(&R1csFile::read(r1cs.as_ref(), &())?, zkey.as_ref(), &())?)
}
