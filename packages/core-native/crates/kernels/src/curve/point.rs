//! Affine points as a zkey stores them.

use crate::packed::{Row, from_words};
use ark_bn254::{Fq, FqConfig, Fr, g1, g2};
use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{BigInt, Field, PrimeField};
use bytemuck::{Pod, Zeroable};

/// `x` then `y`, each `D` base field elements in little-endian Montgomery words. Infinity is all zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Point<const D: usize>(pub(crate) [Row; D]);

pub type G1Point = Point<1>;
pub type G2Point = Point<2>;

/// Names the curve whose coordinates have this degree.
pub trait Curve {
    type Config: SWCurveConfig<ScalarField = Fr, BaseField: Field<BasePrimeField = Fq>>;
}

impl Curve for G1Point {
    type Config = g1::Config;
}

impl Curve for G2Point {
    type Config = g2::Config;
}

pub type Config<const D: usize> = <Point<D> as Curve>::Config;

impl<const D: usize> Point<D> {
    pub fn infinity() -> Self {
        Self::zeroed()
    }

    fn elements(&self) -> &[[u64; 4]] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn is_infinity(&self) -> bool {
        self.elements().as_flattened().iter().all(|word| *word == 0)
    }

    /// Additions leave up to twice the modulus in a coordinate, which a file must not have.
    pub(crate) fn reduced(mut self) -> Self {
        for words in bytemuck::cast_slice_mut::<Row, [u64; 4]>(&mut self.0) {
            *words = from_words::<FqConfig>(*words).0.0;
        }
        self
    }

    /// Whether every coordinate is below the modulus, as it is in any honest file.
    pub fn is_reduced(&self) -> bool {
        self.elements().iter().all(|words| BigInt(*words) < Fq::MODULUS)
    }
}

impl<const D: usize> Point<D>
where
    Self: Curve,
{
    pub fn from_affine(point: &Affine<Config<D>>) -> Self {
        let mut out = Self::infinity();
        if let Some((x, y)) = point.xy() {
            let elements = x.to_base_prime_field_elements().chain(y.to_base_prime_field_elements());
            for (words, element) in bytemuck::cast_slice_mut(&mut out.0).iter_mut().zip(elements) {
                *words = element.0.0;
            }
        }
        out
    }

    /// The same point for arkworks. Nothing checks that it is on the curve.
    pub fn to_affine(&self) -> Affine<Config<D>> {
        if self.is_infinity() {
            return Affine::identity();
        }
        let coordinate = |words: &[[u64; 4]]| {
            Field::from_base_prime_field_elems(words.iter().map(|words| from_words(*words))).expect("D is the degree")
        };
        let (x, y) = self.elements().split_at(D);
        Affine::new_unchecked(coordinate(x), coordinate(y))
    }
}
