use super::*;
use ark_bn254::{FqConfig, FrConfig};
use ark_ff::UniformRand;

fn check<C: MontConfig<4>>() {
    let rng = &mut ark_std::test_rng();
    let powers = (0..256).map(|i| Scalar::<C>::from(2).pow([i]));
    let edges = powers.flat_map(|power| [power - Scalar::ONE, power, power + Scalar::ONE]).flat_map(|x| [x, -x]);
    // The algorithm sees Montgomery words, so each edge comes once as a value and once as words.
    let edges = edges.flat_map(|x| [x, Scalar::new_unchecked(C::into_bigint(x))]);
    let values: Vec<_> = edges.chain((0..20_000).map(|_| Scalar::rand(rng))).collect();
    let expected: Vec<_> = values.iter().map(|x| x.inverse().unwrap_or_default()).collect();
    for (x, expected) in values.iter().zip(&expected) {
        assert_eq!([inverse(*x), inverse(*expected)], [*expected, *x]);
    }
    assert!(inverses(&values) == expected);
}

#[test]
fn inverses_are_those_of_arkworks() {
    check::<FqConfig>();
    check::<FrConfig>();
}
