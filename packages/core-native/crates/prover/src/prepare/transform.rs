//! The Fourier transform of points of G1.
//!
//! A product of a point and a twiddle costs as much as 180 additions, and most of that is doublings. So the layers go
//! in pairs, in which two products that are added anyway share their doublings.

use crate::Error;
use crate::progress::Meter;
use ark_bn254::Fr;
use ark_ff::{FftField, Field};
use msig_kernels::{G1Point, Kernel, Multiplier, Progress, bit_reversed, combine};
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    /// With the inverse root, and no division by the size.
    Backward,
}

pub struct Transform {
    kernel: Kernel,
    /// Every power of the domain's root.
    powers: Vec<Multiplier>,
    /// 1 and −1.
    signs: [Multiplier; 2],
}

impl Transform {
    /// `None` unless the field has a domain of this size.
    pub fn new(kernel: Kernel, size: usize) -> Option<Self> {
        let root = Fr::get_root_of_unity(size as u64).filter(|_| size.is_power_of_two())?;
        let powers = (0..size).into_par_iter().map(|i| Multiplier::new(&root.pow([i as u64]))).collect();
        Some(Self { kernel, powers, signs: [Fr::ONE, -Fr::ONE].map(|sign| Multiplier::new(&sign)) })
    }

    /// How far one transform advances its meter.
    pub fn steps(&self) -> usize {
        self.powers.len().ilog2() as usize / 2 * (3 * self.powers.len() / 4)
    }

    /// Result `k` is the sum of each point `j` times the root to the power `j·k`.
    pub fn apply(&self, points: Vec<G1Point>, direction: Direction, meter: &Meter) -> Result<Vec<G1Point>, Error> {
        let (size, layers) = (self.powers.len(), self.powers.len().ilog2());
        let mut data: Vec<_> = (0..size).into_par_iter().map(|i| points[bit_reversed(i, size)]).collect();
        drop(points);
        if layers % 2 == 1 {
            let pair = |i: usize| [((i & !1) as u32, &self.signs[0]), ((i | 1) as u32, &self.signs[i & 1])].into_iter();
            data = combine(self.kernel, &data, size, pair, &|_| true).ok_or(Error::Cancelled)?;
        }
        for layer in (layers % 2..layers).step_by(2) {
            data = meter.follow(|progress| self.join_quarters(data, 1 << layer, direction, progress))?;
        }
        Ok(data)
    }

    /// Joins each four transforms of `quarter` points into one. In bit-reversed order, they are those of the inputs
    /// 0, 2, 1 and 3 modulo 4.
    fn join_quarters(
        &self,
        mut data: Vec<G1Point>,
        quarter: usize,
        direction: Direction,
        progress: Progress,
    ) -> Option<Vec<G1Point>> {
        let size = data.len();
        let stride = size / (4 * quarter);
        let step = if matches!(direction, Direction::Forward) { stride } else { size - stride };
        // A power of the root `w` of the joined transform. To the power `quarter` it is `i`, whose square is −1.
        let twiddle = |power: usize| &self.powers[power * step % size];

        // Butterfly `b` takes point `j` of each quarter of its block, and has three products.
        let products = |index: usize| {
            let (b, j) = (index / 3, index / 3 % quarter);
            let [x2, x1, x3] = [1, 2, 3].map(|part| (4 * (b - j) + j + part * quarter) as u32);
            let terms = match index % 3 {
                0 => [Some((x2, 2 * j)), None],
                1 => [Some((x1, j)), Some((x3, 3 * j))],
                _ => [Some((x1, j + quarter)), Some((x3, 3 * (j + quarter)))],
            };
            terms.into_iter().flatten().map(|(point, power)| (point, twiddle(power)))
        };
        let products = combine(self.kernel, &data, 3 * size / 4, products, progress)?;
        data.extend(products);

        let output = |index: usize| {
            let (j, part, block) = (index % quarter, index / quarter % 4, index / (4 * quarter));
            let (x0, even) = (4 * quarter * block + j, size + 3 * (quarter * block + j));
            let terms = [(x0, 0), (even, part % 2), (even + 1 + part % 2, part / 2)];
            terms.into_iter().map(|(point, sign)| (point as u32, &self.signs[sign]))
        };
        combine(self.kernel, &data, size, output, &|_| true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ark_bn254::G1Projective;
    use ark_ec::{PrimeGroup, ScalarMul};
    use ark_ff::UniformRand;
    use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};

    #[test]
    fn points_are_transformed_as_their_logarithms_are() {
        let points = |logarithms: &[Fr]| -> Vec<_> {
            G1Projective::generator().batch_mul(logarithms).iter().map(G1Point::from_affine).collect()
        };
        let (rng, meter) = (&mut ark_std::test_rng(), &Meter::start(&(), "", 0).unwrap());
        for size in [1, 2, 4, 8, 64, 128] {
            let domain = Radix2EvaluationDomain::<Fr>::new(size).unwrap();
            let transform = Transform::new(Kernel::from_env().unwrap(), size).unwrap();
            // Equal points cancel on the way.
            for logarithms in [(0..size).map(|_| Fr::rand(rng)).collect(), vec![Fr::from(5); size]] {
                let backward: Vec<_> = domain.ifft(&logarithms).iter().map(|x| *x * Fr::from(size as u64)).collect();
                for (direction, expected) in
                    [(Direction::Forward, domain.fft(&logarithms)), (Direction::Backward, backward)]
                {
                    assert!(
                        transform.apply(points(&logarithms), direction, meter).unwrap() == points(&expected),
                        "{size}"
                    );
                }
            }
        }
    }
}
