//! The history of a ceremony, which snarkjs keeps in a zkey's last section.

use super::points::{group_point, hashed_form};
use super::reader::{Reader, Section};
use super::writer::Writer;
use super::zkey::id;
use crate::Error;
use blake2::{Blake2b512, Digest};
use msig_kernels::{G1Point, G2Point};

pub(crate) const MAX_CONTRIBUTIONS: usize = 10_000;

/// A name and a beacon of 255 bytes each, the beacon's exponent, and their tags and lengths.
const MAX_PARAMETER_BYTES: u32 = 516;

/// The tags of a contribution's parameters, which come in this order.
const NAME: u8 = 1;
const EXPONENT: u8 = 2;
const BEACON_HASH: u8 = 3;

/// A public value, from which 2^`exponent` hashes in a row derive a contribution's factor.
#[derive(Clone, Debug)]
pub struct Beacon {
    pub hash: Vec<u8>,
    pub exponent: u8,
}

#[derive(Clone, Debug)]
pub struct Contribution {
    /// What the contributor called themselves. The hash covers neither this nor the beacon.
    pub name: Option<String>,
    pub beacon: Option<Beacon>,
    pub(crate) delta_after: G1Point,
    /// A random point, and that times the contribution's factor.
    pub(crate) pair: [G1Point; 2],
    /// The factor times the point that `transcript` hashes to, which proves that the author knew the factor.
    pub(crate) response: G2Point,
    /// A hash of the circuit, all earlier contributions and `pair`.
    pub(crate) transcript: [u8; 64],
}

#[derive(Clone, Debug)]
pub struct History {
    /// Stands for the first key. A development key has zeros.
    pub circuit_hash: [u8; 64],
    /// In the order in which they were made.
    pub contributions: Vec<Contribution>,
}

fn damaged(file: &Reader) -> Error {
    file.invalid("is damaged: its list of contributions is malformed")
}

/// The name and the beacon, or `None` if the parameters are malformed.
fn parse_parameters(mut parameters: &[u8]) -> Option<(Option<String>, Option<Beacon>)> {
    let (mut name, mut exponent, mut hash, mut last_tag) = (None, None, None, 0);
    while let Some(&[tag, byte]) = parameters.split_off(..2) {
        match tag {
            _ if tag <= last_tag => return None,
            NAME => name = Some(String::from_utf8_lossy(parameters.split_off(..byte.into())?).into_owned()),
            EXPONENT => exponent = Some(byte),
            BEACON_HASH => hash = Some(parameters.split_off(..byte.into())?.to_vec()),
            _ => return None,
        }
        last_tag = tag;
    }
    parameters.is_empty().then_some((name, hash.zip(exponent).map(|(hash, exponent)| Beacon { hash, exponent })))
}

impl Contribution {
    /// What the contributor publishes, and what snarkjs prints.
    pub fn hash(&self) -> [u8; 64] {
        Blake2b512::digest(self.hashed_form()).into()
    }

    pub(crate) fn hashed_form(&self) -> Vec<u8> {
        let in_g1 = [self.delta_after, self.pair[0], self.pair[1]].map(|point| hashed_form(&point)[0]);
        [&in_g1[..], &hashed_form(&self.response), &[self.transcript]].concat().into_flattened()
    }

    fn take(file: &Reader, section: &mut Section) -> Result<Self, Error> {
        let (in_g1, response) = (file.take::<[G1Point; 3]>(section)?, file.take::<G2Point>(section)?);
        let (transcript, [kind, len]) = (file.take(section)?, file.take::<[u32; 2]>(section)?);
        let finite = in_g1.iter().all(|point| !point.is_infinity() && group_point(*point).is_some());
        if !finite || response.is_infinity() || group_point(response).is_none() || len > MAX_PARAMETER_BYTES {
            return Err(damaged(file));
        }
        let parameters: Vec<u8> = file.array(file.split(section, len.into())?, len as usize)?;
        let parsed = parse_parameters(&parameters).filter(|(_, beacon)| kind == u32::from(beacon.is_some()));
        let (name, beacon) = parsed.ok_or_else(|| damaged(file))?;
        Ok(Self { name, beacon, delta_after: in_g1[0], pair: [in_g1[1], in_g1[2]], response, transcript })
    }

    fn put(&self, out: &mut Writer) {
        let mut parameters = Vec::new();
        if let Some(name) = self.name.as_ref().filter(|name| !name.is_empty()) {
            // Mending a name that was not UTF-8 can lengthen it.
            let len = (0..=u8::MAX).rfind(|len| name.is_char_boundary(usize::from(*len))).unwrap_or(0);
            parameters.extend([&[NAME, len], &name.as_bytes()[..len.into()]].concat());
        }
        if let Some(Beacon { hash, exponent }) = &self.beacon {
            parameters.extend([&[EXPONENT, *exponent, BEACON_HASH, hash.len() as u8], &hash[..]].concat());
        }
        out.put([self.delta_after, self.pair[0], self.pair[1]]);
        out.put(self.response);
        out.put(self.transcript);
        out.put([u32::from(self.beacon.is_some()), parameters.len() as u32]);
        out.put_all(&parameters);
    }
}

impl History {
    pub(crate) fn read(file: &Reader) -> Result<Self, Error> {
        let section = &mut file.section(id::CONTRIBUTIONS)?;
        let (circuit_hash, count) = (file.take(section)?, file.take::<u32>(section)?);
        if count as usize > MAX_CONTRIBUTIONS {
            return Err(file.invalid(format!("lists {count} contributions, and the limit is {MAX_CONTRIBUTIONS}")));
        }
        let contributions = (0..count).map(|_| Contribution::take(file, section)).collect::<Result<_, _>>()?;
        if section.len != 0 {
            return Err(damaged(file));
        }
        Ok(Self { circuit_hash, contributions })
    }

    pub(crate) fn write(&self, out: &mut Writer) {
        out.section(id::CONTRIBUTIONS, |out| {
            out.put(self.circuit_hash);
            out.put(self.contributions.len() as u32);
            self.contributions.iter().for_each(|contribution| contribution.put(out));
        });
    }
}
