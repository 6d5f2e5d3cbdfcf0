//! Every kernel's transforms against arkworks'.

use crate::testing::{edgy, kernels, rng};
use ark_bn254::Fr;
use ark_ff::{FftField, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use msig_kernels::{Baseline, Domain, Integer, Kernel, bit_reversed};

const LOG_SIZES: [u32; 12] = [0, 1, 3, 5, 6, 7, 9, 10, 12, 13, 14, 16];

fn roots(size: usize) -> Radix2EvaluationDomain<Fr> {
    Radix2EvaluationDomain::new(size).unwrap()
}

/// `A·B − C` at the odd powers of the doubled domain's root.
fn quotient(size: usize, a: &[Fr], b: &[Fr]) -> Vec<Integer> {
    let coset = roots(size).get_coset(Fr::get_root_of_unity(2 * size as u64).unwrap()).unwrap();
    let c: Vec<Fr> = a.iter().zip(b).map(|(a, b)| a * b).collect();
    let [a, b, c] = [a, b, &c].map(|values| coset.fft(&roots(size).ifft(values)));
    (0..size).map(|i| (a[i] * b[i] - c[i]).into_bigint()).collect()
}

/// `A′·(b − b₀) + (a − a₀)·B′` in each row, where `P′` is `X` times the derivative of `P`.
fn sparse_quotient(size: usize, a: &[Fr], b: &[Fr], baseline: &Baseline) -> Vec<Integer> {
    let [slope_a, slope_b] = [a, b].map(|values| {
        let terms = roots(size).ifft(values).into_iter().zip(0u64..);
        roots(size).fft(&terms.map(|(coefficient, degree)| coefficient * Fr::from(degree)).collect::<Vec<_>>())
    });
    let scalar = |row: usize| {
        let ([a, b], [a0, b0]) = ([a, b].map(|side| side.get(row).copied().unwrap_or_default()), baseline.at(row));
        (slope_a[row] * (b - b0) + (a - a0) * slope_b[row]).into_bigint()
    };
    (0..size).map(scalar).collect()
}

#[test]
fn forward_equals_arkworks() {
    let rng = &mut rng(10);
    for size in LOG_SIZES.map(|log| 1 << log) {
        for values in [(0..size).map(|_| edgy(rng)).collect(), vec![Fr::from(-1); size]] {
            let natural = roots(size).fft(&values);
            for kernel in kernels() {
                let mut values = values.clone();
                Domain::new(kernel, size).unwrap().forward(&mut values);
                assert!((0..size).all(|i| values[bit_reversed(i, size)] == natural[i]), "{size} values on {kernel}");
            }
        }
    }
}

#[test]
fn quotient_equals_arkworks() {
    let rng = &mut rng(11);
    for size in LOG_SIZES.map(|log| 1usize << log) {
        for len in [size, size - size.min(3), size / 2 + 1] {
            let [a, b]: [Vec<Fr>; 2] = [len, len - len.min(1)].map(|len| (0..len).map(|_| edgy(rng)).collect());
            let expected = quotient(size, &a, &b);
            for kernel in kernels() {
                let quotient = Domain::new(kernel, size).unwrap().quotient(&a, &b);
                assert!(quotient == expected, "{len} values of {size} on {kernel}");
            }
        }
    }
}

#[test]
fn sparse_quotient_equals_arkworks_and_is_zero_at_the_baseline() {
    let rng = &mut rng(12);
    for size in LOG_SIZES.map(|log| 1usize << log) {
        let pattern = (0..size / 5).map(|_| [edgy(rng), edgy(rng)]).collect();
        let baseline = Baseline { first: size / 7, copies: 4, pattern };
        let kept = size / 3..size / 2;
        let [a, b]: [Vec<Fr>; 2] = [0, 1].map(|side| {
            let value = |row| if kept.contains(&row) { baseline.at(row)[side] } else { edgy(rng) };
            (0..size - side * size / 9).map(value).collect()
        });
        let expected = sparse_quotient(size, &a, &b, &baseline);
        assert!(expected[kept].iter().all(|scalar| *scalar == Integer::zero()));
        for kernel in kernels() {
            let scalars = Domain::new(kernel, size).unwrap().sparse_quotient(&a, &b, &baseline);
            assert!(scalars == expected, "{size} values on {kernel}");
        }
    }
}

#[test]
fn sizes_without_a_domain_are_refused() {
    for size in [0, 3, 100, 1 << 28] {
        assert!(Domain::new(Kernel::SCALAR, size).is_none(), "{size}");
    }
}
