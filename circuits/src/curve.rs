//! BabyJubJub, in the two forms that are used here.
//!
//! Keys and signatures use gnark's twisted Edwards form, `-x² + y² = 1 + d·x²·y²`. circomlib and `ark-ed-on-bn254`
//! scale x differently. The gadgets use the Montgomery form `v² = u³ + 168698·u² + u`, where additions are cheaper.

use ark_ec::{
    AffineRepr, CurveConfig,
    scalar_mul::wnaf::WnafContext,
    twisted_edwards::{self, MontCurveConfig, TECurveConfig},
};
use ark_ff::{AdditiveGroup, Field, Fp256, MontBackend, MontFp, PrimeField};
use msig_inversion::inverses;

use crate::{Fr, PointError, arithmetic::integer_le};

#[allow(unexpected_cfgs, reason = "the derive tests for a feature of ark-ff's own")]
mod scalar {
    #[derive(ark_ff::MontConfig)]
    #[modulus = "2736030358979909402780800718157159386076813972158567259200215660948447373041"]
    #[generator = "31"]
    pub(crate) struct Config;
}

/// An integer modulo ℓ, the order of the generator.
pub(crate) type Scalar = Fp256<MontBackend<scalar::Config, 4>>;
pub(crate) type Affine = twisted_edwards::Affine<BabyJubJub>;
pub(crate) type Projective = twisted_edwards::Projective<BabyJubJub>;

/// The coefficient of u² in the Montgomery form.
pub(crate) const MONTGOMERY_A: Fr = MontFp!("168698");
/// A square root of -168700. It makes the coefficient of v² one: `u = (1 + y)/(1 - y)` and `v = V_SCALE·u/x`.
pub(crate) const V_SCALE: Fr = MontFp!("6360561867910373094066688120553762416144456282423235903351243436111059670888");

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct BabyJubJub;

impl CurveConfig for BabyJubJub {
    type BaseField = Fr;
    type ScalarField = Scalar;

    const COFACTOR: &[u64] = &[8];
    const COFACTOR_INV: Scalar =
        MontFp!("2394026564107420727433200628387514462817212225638746351800188703329891451411");
}

impl TECurveConfig for BabyJubJub {
    type MontCurveConfig = Self;

    const COEFF_A: Fr = MontFp!("-1");
    const COEFF_D: Fr = MontFp!("12181644023421730124874158521699555681764249180949974110617291017600649128846");
    const GENERATOR: Affine = Affine::new_unchecked(
        MontFp!("9671717474070082183213120605117400219616337014328744928644933853176787189663"),
        MontFp!("16950150798460657717958625567821834550301663161624707787222815936182638968203"),
    );

    #[inline(always)]
    fn mul_by_a(element: Fr) -> Fr {
        -element
    }
}

impl MontCurveConfig for BabyJubJub {
    type TECurveConfig = Self;

    const COEFF_A: Fr = MONTGOMERY_A;
    const COEFF_B: Fr = MontFp!("-168700");
}

/// A point in the gadgets' form.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Montgomery {
    pub u: Fr,
    pub v: Fr,
}

/// Converts points with one inversion. The form lacks the identity, which comes out as `(0, 0)`.
pub(crate) fn to_montgomery(points: &[Projective]) -> Vec<Montgomery> {
    let bottoms: Vec<Fr> = points.iter().map(|p| (p.z - p.y) * p.x).collect();
    let convert = |(p, inverse): (&Projective, Fr)| {
        let u_over_x = (p.z + p.y) * inverse;
        Montgomery { u: u_over_x * p.x, v: u_over_x * p.z * V_SCALE }
    };
    points.iter().zip(inverses(&bottoms)).map(convert).collect()
}

/// Reads gnark-crypto's encoding of a point other than the identity: y little-endian, and the top bit set when x is
/// the larger root. The point may have a part of small order.
pub(crate) fn decode(bytes: &[u8; 32]) -> Result<Affine, PointError> {
    let mut y = integer_le(bytes);
    let larger = y.0[3] >> 63 == 1;
    y.0[3] &= u64::MAX >> 1;
    let y = Fr::from_bigint(y).ok_or(PointError::NotCanonical)?;
    let point = Affine::get_point_from_y_unchecked(y, larger).ok_or(PointError::NotOnCurve)?;
    if larger && point.x == Fr::ZERO {
        Err(PointError::NotCanonical)
    } else if y == Fr::ONE {
        Err(PointError::Identity)
    } else {
        Ok(point)
    }
}

/// `scalar·point`, in variable time: nothing here is secret.
pub(crate) fn multiply(point: &Affine, scalar: &Scalar) -> Projective {
    WnafContext::new(4).mul(point.into_group(), scalar)
}

/// A point whose eightfold is `point`. There is one exactly when `point` is in the subgroup of order ℓ.
pub(crate) fn eighth(point: &Affine) -> Result<Projective, PointError> {
    let eighth = multiply(point, &BabyJubJub::COFACTOR_INV);
    if eighth.double().double().double() == *point { Ok(eighth) } else { Err(PointError::NotInSubgroup) }
}
