//! A prepared `.ptau` from known secrets.

use ark_bn254::{Fq, Fr, G1Projective, G2Projective};
use ark_ec::{PrimeGroup, ScalarMul};
use ark_ff::{BigInteger, Field, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use msig_kernels::{G1Point, G2Point};

/// τ, α and β.
pub const SECRETS: [u64; 3] = [20_011, 30_011, 40_009];

fn in_g1(scalars: &[Fr], factor: Fr) -> Vec<u8> {
    let points = (G1Projective::generator() * factor).batch_mul(scalars);
    bytemuck::cast_slice(&points.iter().map(G1Point::from_affine).collect::<Vec<_>>()).to_vec()
}

fn in_g2(scalars: &[Fr]) -> Vec<u8> {
    let points = G2Projective::generator().batch_mul(scalars);
    bytemuck::cast_slice(&points.iter().map(G2Point::from_affine).collect::<Vec<_>>()).to_vec()
}

/// The Lagrange basis at τ of each domain up to 2^`power`, one after the other. As in snarkjs, a missing power is 0.
fn lagrange(powers: &[Fr], power: u32) -> Vec<Fr> {
    let basis = |size: usize| {
        Radix2EvaluationDomain::<Fr>::new(size).expect("the power is below 28").ifft(&powers[..size.min(powers.len())])
    };
    (0..=power).flat_map(|power| basis(1 << power)).collect()
}

pub fn ptau(power: u32, secrets: [u64; 3]) -> Vec<u8> {
    let [tau, alpha, beta] = secrets.map(Fr::from);
    let doubled: Vec<_> = std::iter::successors(Some(Fr::ONE), |x| Some(*x * tau)).take((2 << power) - 1).collect();
    let (powers, bases) = (&doubled[..1 << power], &lagrange(&doubled, power));
    let header = [&32u32.to_le_bytes()[..], &Fq::MODULUS.to_bytes_le(), &power.to_le_bytes(), &power.to_le_bytes()];
    let no_contributions = vec![0; 4];
    let sections = [
        (1u32, header.concat()),
        (2, in_g1(&doubled, Fr::ONE)),
        (3, in_g2(powers)),
        (4, in_g1(powers, alpha)),
        (5, in_g1(powers, beta)),
        (6, in_g2(&[beta])),
        (7, no_contributions),
        (12, in_g1(&lagrange(&doubled, power + 1), Fr::ONE)),
        (13, in_g2(bases)),
        (14, in_g1(bases, alpha)),
        (15, in_g1(bases, beta)),
    ];
    let mut file = [*b"ptau", 1u32.to_le_bytes(), (sections.len() as u32).to_le_bytes()].concat();
    for (id, body) in sections {
        file.extend([&id.to_le_bytes()[..], &(body.len() as u64).to_le_bytes(), &body].concat());
    }
    file
}
