//! `arkworks kernels LOG_SIZE RUNS` or `arkworks prove ZKEY WTNS RUNS`: the arkworks peer.

use ark_bn254::{Fr, G1Projective, G2Projective};
use ark_ec::CurveGroup;
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use msig_bench::{Outcome, median_ms, msm_case, print, random_scalars};
use msig_prover::{ArkworksProver, Zkey, read_witness, verify};
use serde_json::json;

fn msm_ms<G: CurveGroup<ScalarField = Fr>>(scalars: &[Fr], runs: usize) -> f64 {
    let (points, expected) = msm_case::<G>(scalars);
    median_ms(runs, || assert_eq!(G::msm(&points, scalars), Ok(expected)))
}

fn kernels(log_size: u32, runs: usize) -> Outcome {
    let mut scalars = random_scalars(1 << log_size);
    let domain = Radix2EvaluationDomain::<Fr>::new(scalars.len()).ok_or("no domain has this size")?;
    print(json!({
        "msmG1Ms": msm_ms::<G1Projective>(&scalars, runs),
        "msmG2Ms": msm_ms::<G2Projective>(&scalars, runs),
        "nttMs": median_ms(runs, || domain.fft_in_place(&mut scalars)),
    }))
}

/// Times proving alone, with the key and the witness in memory.
fn prove(zkey: &str, wtns: &str, runs: usize) -> Outcome {
    let (zkey, wires) = (Zkey::open(zkey.as_ref())?, read_witness(wtns.as_ref())?);
    let (prover, mut proofs) = (ArkworksProver::load(&zkey)?, Vec::new());
    let ms = median_ms(runs, || proofs.push(prover.prove(&wires)));
    for proof in proofs {
        assert!(verify(&zkey.verifying_key, &proof?, &wires[1..zkey.verifying_key.gamma_abc_g1.len()]));
    }
    print(json!({ "medianMs": ms }))
}

fn main() -> Outcome {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["kernels", log_size, runs] => kernels(log_size.parse()?, runs.parse()?),
        ["prove", zkey, wtns, runs] => prove(zkey, wtns, runs.parse()?),
        _ => Err("usage: arkworks kernels LOG_SIZE RUNS | prove ZKEY WTNS RUNS".into()),
    }
}
