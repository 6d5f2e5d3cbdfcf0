//! Adds a contribution to a key.

use super::sampling;
use crate::formats::contributions::MAX_CONTRIBUTIONS;
use crate::formats::zkey::{Header, id};
use crate::formats::zkey_writer;
use crate::progress::Meter;
use crate::{Beacon, Contribution, Error, History, Monitor, Zkey};
use ark_bn254::Fr;
use ark_ff::{Field, Zero};
use ark_std::rand::RngCore;
use ark_std::rand::rngs::OsRng;
use msig_kernels::{Curve, G1Point, G2Point, Kernel, Multiplier, Point, combine, scale};
use std::path::Path;
use zeroize::Zeroizing;

/// Buffers and tables, beside one section's points.
const SCRATCH_BYTES: u64 = 16 << 20;

pub struct Author {
    pub name: Option<String>,
    /// Without a beacon, the factor is a secret from the OS. A beacon's hash has at most 255 bytes.
    pub beacon: Option<Beacon>,
}

/// A contribution's factor, in the forms that it is used in. They are wiped when this is dropped.
struct Factor {
    /// Two random parts that add up to it. A cache can show some of the digits of each, which says little of their sum.
    parts: [Zeroizing<Multiplier>; 2],
    inverse: Zeroizing<Multiplier>,
}

impl Factor {
    fn draw(rng: &mut dyn RngCore) -> Self {
        let nonzero = |rng: &mut dyn RngCore| loop {
            let value = Zeroizing::new(sampling::scalar(rng));
            if !value.is_zero() {
                break value;
            }
        };
        let (factor, [mask, part]): (Zeroizing<Fr>, _) = (nonzero(rng), [(); 2].map(|()| nonzero(&mut OsRng)));
        let recode = |value: Fr| Zeroizing::new(Multiplier::new(&Zeroizing::new(value)));
        // The time of an inversion depends on its input, so the input is hidden behind a random factor.
        let inverse = recode((*factor * *mask).inverse().expect("neither is zero") * *mask);
        Self { parts: [recode(*part), recode(*factor - *part)], inverse }
    }

    fn times<const D: usize>(&self, kernel: Kernel, points: [Point<D>; 2]) -> [Point<D>; 2]
    where
        Point<D>: Curve,
    {
        let terms = |point: usize| self.parts.iter().map(move |part| (point as u32, &**part));
        let products = combine(kernel, &points, 2, terms, &|_| true).expect("nothing stops it");
        [products[0], products[1]]
    }
}

/// Writes `zkey` with one more contribution to `path`. It checks the earlier contributions, but not that the points
/// belong to any circuit.
pub fn contribute(
    zkey: &Zkey,
    path: &Path,
    Author { name, beacon }: Author,
    kernel: Kernel,
    monitor: &dyn Monitor,
) -> Result<History, Error> {
    let (file, mut history) = (&zkey.file, History::read(&zkey.file)?);
    if history.contributions.len() == MAX_CONTRIBUTIONS {
        return Err(file.invalid(format!("has {MAX_CONTRIBUTIONS} contributions, which is the limit")));
    }
    zkey.expect_cheap_beacons(&history, beacon.as_ref())?;
    monitor
        .reserve("A contribution", SCRATCH_BYTES + (zkey.wires.max(zkey.domain_size) * size_of::<G1Point>()) as u64)?;
    let transcript = zkey.check_history(&history, monitor)?;

    let rng: &mut dyn RngCore = match &beacon {
        Some(beacon) => &mut beacon.rng(monitor)?,
        None => &mut OsRng,
    };
    let (factor, base, old) = (Factor::draw(rng), G1Point::from_affine(&sampling::point(rng)), zkey.header());
    let [multiple, delta_after] = factor.times(kernel, [base, old.delta.0]);
    let transcript = transcript.with(&[base, multiple]);
    let [response, delta] =
        factor.times(kernel, [G2Point::from_affine(&sampling::challenge(&transcript)), old.delta.1]);
    history.contributions.push(Contribution {
        name,
        beacon,
        delta_after,
        pair: [base, multiple],
        response,
        transcript,
    });

    let mut out = zkey_writer::create(path, &Header { delta: (delta_after, delta), ..old })?;
    let mut copy = |id| {
        out.section(id, |out| {
            file.each_chunk(file.section(id)?, |_, bytes: &[u8]| {
                out.put_all(bytes);
                monitor.check()
            })
        })
    };
    let meter = Meter::start(monitor, "contributing", zkey.private_wires() + zkey.domain_size)?;
    let divided = |id, count| {
        // The multiple of a point on another, weaker curve would give the secret away.
        let mut points = file.curve_points::<1>(file.section(id)?, count)?;
        meter.follow(|progress| scale(kernel, &mut points, &factor.inverse, progress)).map(|()| points)
    };
    let (copied, private) =
        rayon::join(|| (id::INPUTS..=id::B_G2).try_for_each(&mut copy), || divided(id::PRIVATE, zkey.private_wires()));
    copied.and(private).map(|points| out.section(id::PRIVATE, |out| out.put_all(&points)))?;
    divided(id::H, zkey.domain_size).map(|points| out.section(id::H, |out| out.put_all(&points)))?;
    history.write(&mut out);
    out.finish().map(|()| history)
}
