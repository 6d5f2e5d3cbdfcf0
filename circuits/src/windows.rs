//! Multiples of the generator in signed 3-bit windows, for the native check and the circuit alike.

use std::{array, sync::LazyLock};

use ark_ec::PrimeGroup;
use ark_ff::{AdditiveGroup, BigInt, BigInteger, Field, PrimeField};
use msig_inversion::inverses;

use crate::{
    Fr,
    curve::{Affine, Montgomery, Projective, Scalar, to_montgomery},
};

pub(crate) const WINDOWS: usize = 84;

/// The points `{1, 3, 5, 7}·8ʲ·G` of window j.
///
/// In the circuit two wires `(a, b)` select a point, and `(u, v²)` is an affine function of them.
pub(crate) struct Window {
    edwards: [Affine; 4],
    pub v: [Fr; 4],
    /// The `(a, b)` of each point: `(0, 0)`, `(1, 0)`, `(0, 1)` and `(α, β)`.
    pub selectors: [[Fr; 2]; 4],
    /// `(β - 1)/α` and `(α - 1)/β`: the slopes of the lines to `(α, β)` from `(0, 1)` and, mirrored, from `(1, 0)`.
    pub slopes: [Fr; 2],
    /// The coefficients of 1, a and b in u.
    pub u: [Fr; 3],
    /// The coefficients of 1, a and b in v².
    pub vv: [Fr; 3],
}

pub(crate) fn table() -> &'static [Window] {
    static TABLE: LazyLock<Vec<Window>> = LazyLock::new(build);
    &TABLE
}

fn build() -> Vec<Window> {
    let mut points = Vec::with_capacity(4 * WINDOWS);
    let mut base = Projective::generator();
    for _ in 0..WINDOWS {
        let twice = base.double();
        let three = base + twice;
        let five = three + twice;
        points.extend([base, three, five, five + twice]);
        base += five + twice;
    }
    let z_inverses = inverses(&points.iter().map(|p| p.z).collect::<Vec<_>>());
    let montgomery = to_montgomery(&points);
    let (montgomery, _) = montgomery.as_chunks::<4>();

    // The first point's (u, v²), then the offsets of the other three from it.
    let frame = |points: &[Montgomery; 4]| {
        let offsets = |[first, rest @ ..]: [Fr; 4]| [first, rest[0] - first, rest[1] - first, rest[2] - first];
        (offsets(points.map(|p| p.u)), offsets(points.map(|p| p.v.square())))
    };
    // Cramer's rule for offset 3 = α·offset 1 + β·offset 2: the determinant, then α and β times it.
    let cramer = |(u, w): ([Fr; 4], [Fr; 4])| [(1, 2), (3, 2), (1, 3)].map(|(i, j)| u[i] * w[j] - u[j] * w[i]);
    let minors: Vec<Fr> = montgomery.iter().map(frame).flat_map(cramer).collect();
    let minor_inverses = inverses(&minors);

    let window = |j: usize| {
        let (u, vv) = frame(&montgomery[j]);
        let (minor, inverse) = (&minors[3 * j..], &minor_inverses[3 * j..]);
        let last = [minor[1] * inverse[0], minor[2] * inverse[0]];
        Window {
            edwards: array::from_fn(|i| {
                let (point, z_inverse) = (points[4 * j + i], z_inverses[4 * j + i]);
                Affine::new_unchecked(point.x * z_inverse, point.y * z_inverse)
            }),
            v: montgomery[j].map(|p| p.v),
            selectors: [[Fr::ZERO, Fr::ZERO], [Fr::ONE, Fr::ZERO], [Fr::ZERO, Fr::ONE], last],
            slopes: [(minor[2] - minor[0]) * inverse[1], (minor[1] - minor[0]) * inverse[2]],
            u: [u[0], u[1], u[2]],
            vv: [vv[0], vv[1], vv[2]],
        }
    };
    (0..WINDOWS).map(window).collect()
}

/// A scalar as `Σ dⱼ·8ʲ`, with each `dⱼ` one of ±1, ±3, ±5, ±7.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digits([i8; WINDOWS]);

impl Digits {
    pub fn new(scalar: Scalar) -> Self {
        // The digits sum to an odd integer n, which is s or s - ℓ. The octal digits of (n + 8⁸⁴ - 1)/2 are (dⱼ + 7)/2.
        let scalar = scalar.into_bigint();
        let mut doubled = BigInt([u64::MAX, u64::MAX, u64::MAX, u64::MAX >> 4]);
        doubled.add_with_carry(&scalar);
        if scalar.is_even() {
            doubled.sub_with_borrow(&Scalar::MODULUS);
        }
        Self(array::from_fn(|j| (1..4).map(|i| i8::from(doubled.get_bit(3 * j + i)) << i).sum::<i8>() - 7))
    }

    /// Which of its four points window j takes.
    pub fn entry(&self, j: usize) -> usize {
        usize::from(self.0[j].unsigned_abs() / 2)
    }

    pub fn is_negative(&self, j: usize) -> bool {
        self.0[j] < 0
    }

    /// The scalar times the generator.
    pub fn times_generator(&self) -> Projective {
        table().iter().enumerate().fold(Projective::ZERO, |sum, (j, window)| {
            let point = window.edwards[self.entry(j)];
            sum + if self.is_negative(j) { -point } else { point }
        })
    }
}
