//! Every kernel's transforms against arkworks'.

use super::*;
use crate::testing::{edgy, kernels, rng};

const LOG_SIZES: [u32; 12] = [0, 1, 3, 5, 6, 7, 9, 10, 12, 13, 14, 16];

fn reference(size: usize) -> SmallDomain {
    let half_step = Fr::get_root_of_unity(2 * size as u64).unwrap();
    SmallDomain { roots: Radix2EvaluationDomain::new(size).unwrap(), half_step }
}

#[test]
fn forward_equals_arkworks() {
    let rng = &mut rng(10);
    for size in LOG_SIZES.map(|log| 1 << log) {
        for values in [(0..size).map(|_| edgy(rng)).collect(), vec![Fr::from(-1); size]] {
            let natural = Radix2EvaluationDomain::<Fr>::new(size).unwrap().fft(&values);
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
            let expected = reference(size).quotient(&a, &b);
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
        let expected = reference(size).sparse_quotient(&a, &b, &baseline);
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
