//! Reads the history of a ceremony, which snarkjs keeps in a zkey's last section.

use super::reader::{Reader, Section};
use super::zkey::{curve_point, id};
use crate::Error;
use ark_bn254::G1Affine;
use ark_ff::{BigInteger, Field, PrimeField};
use blake2::{Blake2b512, Digest};
use msig_kernels::{Curve, G1Point, G2Point, Point};

const MAX_CONTRIBUTIONS: u32 = 10_000;

/// A name and a beacon of 255 bytes each, the beacon's iterations, and their tags and lengths.
const MAX_PARAMETER_BYTES: u32 = 516;

#[derive(Debug)]
pub struct Contribution {
    /// What the contributor called themselves. The hash does not cover it.
    pub name: Option<String>,
    /// What snarkjs printed for the contributor.
    pub hash: [u8; 64],
    /// Whether its secret was derived from a public value.
    pub beacon: bool,
    pub(crate) delta_after: G1Affine,
}

fn damaged(file: &Reader) -> Error {
    file.invalid("is damaged: its list of contributions is malformed")
}

/// Hashes `x` then `y`, big-endian and with the imaginary part first.
fn hash_point<const D: usize>(file: &Reader, hasher: &mut Blake2b512, point: Point<D>) -> Result<(), Error>
where
    Point<D>: Curve,
{
    let point = curve_point(point).filter(|_| !point.is_infinity()).ok_or_else(|| damaged(file))?;
    for coordinate in [point.x, point.y] {
        let parts: Vec<_> = coordinate.to_base_prime_field_elements().collect();
        parts.iter().rev().for_each(|part| hasher.update(part.into_bigint().to_bytes_be()));
    }
    Ok(())
}

/// The name among a contribution's parameters, or `None` if they are malformed. Their tags ascend.
fn name_in(mut parameters: &[u8]) -> Option<Option<String>> {
    const NAME: u8 = 1;
    const ITERATIONS: u8 = 2;
    const BEACON: u8 = 3;
    let (mut name, mut last_tag) = (None, 0);
    while let [tag, byte, rest @ ..] = parameters {
        let len = match *tag {
            tag if tag <= last_tag => return None,
            NAME | BEACON => usize::from(*byte),
            ITERATIONS => 0,
            _ => return None,
        };
        let (value, rest) = rest.split_at_checked(len)?;
        if *tag == NAME {
            name = Some(String::from_utf8_lossy(value).into_owned());
        }
        (parameters, last_tag) = (rest, *tag);
    }
    parameters.is_empty().then_some(name)
}

fn take_contribution(file: &Reader, section: &mut Section) -> Result<Contribution, Error> {
    let mut hasher = Blake2b512::new();
    // δ after the contribution, then the proof that its author knew the factor.
    let in_g1 = file.take::<[G1Point; 3]>(section)?;
    in_g1.into_iter().try_for_each(|point| hash_point(file, &mut hasher, point))?;
    hash_point(file, &mut hasher, file.take::<G2Point>(section)?)?;
    let transcript = file.take::<[u8; 64]>(section)?;
    hasher.update(transcript);

    let [kind, len] = file.take::<[u32; 2]>(section)?;
    if kind > 1 || len > MAX_PARAMETER_BYTES {
        return Err(damaged(file));
    }
    let parameters: Vec<u8> = file.array(file.split(section, len.into())?, len as usize)?;
    let name = name_in(&parameters).ok_or_else(|| damaged(file))?;
    Ok(Contribution { name, hash: hasher.finalize().into(), beacon: kind == 1, delta_after: in_g1[0].to_affine() })
}

/// In the order in which they were made.
pub fn read(file: &Reader) -> Result<Vec<Contribution>, Error> {
    let section = &mut file.section(id::CONTRIBUTIONS)?;
    let (_circuit_hash, count) = (file.take::<[u8; 64]>(section)?, file.take::<u32>(section)?);
    if count > MAX_CONTRIBUTIONS {
        return Err(file.invalid(format!("lists {count} contributions, and the limit is {MAX_CONTRIBUTIONS}")));
    }
    let contributions = (0..count).map(|_| take_contribution(file, section)).collect::<Result<_, _>>()?;
    if section.len != 0 {
        return Err(damaged(file));
    }
    Ok(contributions)
}
