//! Seeded damage to a file.

use crate::container::Container;

use ark_std::rand::rngs::StdRng;
use ark_std::rand::{Rng, RngCore};

/// A count, size or index that is likely to be at or past a limit.
fn edge(rng: &mut StdRng, old: u64, bits: u32) -> u64 {
    match rng.gen_range(0..6) {
        0 => rng.gen_range(0..80),
        1 => old.wrapping_add(rng.gen_range(0..5)).wrapping_sub(2),
        2 => old.wrapping_mul(2),
        3 => (1u64 << rng.gen_range(0..bits)) - rng.gen_range(0..2),
        4 => u64::MAX - rng.gen_range(0..64),
        _ => rng.next_u64(),
    }
}

/// Overwrites the little-endian number of `width` bytes that starts at `at`, if there is one.
fn set_number(rng: &mut StdRng, bytes: &mut [u8], at: usize, width: usize) {
    let Some(field) = bytes.get_mut(at..at + width) else { return };
    let old = field.iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte));
    field.copy_from_slice(&edge(rng, old, 8 * width as u32).to_le_bytes()[..width]);
}

/// Where the formats keep counts and indices, from the start of a section of this number.
fn counter(rng: &mut StdRng, id: u32, len: usize) -> usize {
    let places: &[usize] = match id {
        1 => &[0, 36, 40, 44, 60],
        2 => &[0, 4, 36, 40, 72, 76, 80],
        4 => &[0, 4 + 44 * rng.gen_range(0..=len / 44) + 4 * rng.gen_range(0..3)],
        10 => &[64, 452, 456, 460],
        _ => &[4 * rng.gen_range(0..=len / 4)],
    };
    places[rng.gen_range(0..places.len())]
}

/// Leaves the container well formed, so that the damage reaches the reader of a section.
fn damage_section(rng: &mut StdRng, sections: &mut Vec<(u32, Vec<u8>)>) {
    let (index, other) = (rng.gen_range(0..sections.len()), rng.gen_range(0..sections.len()));
    let (id, body) = &mut sections[index];
    let len = body.len();
    let word = 32 * rng.gen_range(0..=len / 32);
    match rng.gen_range(0..12) {
        0 => drop(sections.remove(index)),
        1 => sections.insert(other, sections[index].clone()),
        2 => sections.swap(index, other),
        3 => sections[index].1 = sections[other].1.clone(),
        4 => body.truncate(rng.gen_range(0..=len)),
        5 => body.resize(len + [1, 32, 44, 64, 128][rng.gen_range(0..5)], 0),
        6 => body[word..len.min(word + 32 * rng.gen_range(1..5))].fill([0, 0xff][rng.gen_range(0..2)]),
        7 => flip_bit(rng, body),
        _ => {
            let at = counter(rng, *id, len);
            set_number(rng, body, at, 4);
        }
    }
}

/// Changes a zkey's wires, inputs or rows, and the sizes of its sections to agree.
fn resize(rng: &mut StdRng, key: &mut Container) {
    let header = key.section(2);
    header[72 + 4 * rng.gen_range(0..3)] = [0, 1, 2, 3, 4, 8, 63, 64, 128, 255][rng.gen_range(0..10)];
    let [wires, inputs, rows] = [72, 76, 80].map(|at| usize::from(header[at]));
    let private = wires.saturating_sub(inputs + 1);
    for (id, points) in [(3, inputs + 1), (5, wires), (6, wires), (7, 2 * wires), (8, private), (9, rows)] {
        key.section(id).resize(64 * points, 0);
    }
    // Terms that are now out of range would end the case early.
    if rng.gen_bool(0.5) {
        *key.section(4) = vec![0; 4];
    }
}

fn flip_bit(rng: &mut StdRng, bytes: &mut [u8]) {
    if !bytes.is_empty() {
        bytes[rng.gen_range(0..bytes.len())] ^= 1 << rng.gen_range(0..8);
    }
}

/// The file with one to three faults.
pub fn damage(rng: &mut StdRng, original: &Container) -> Vec<u8> {
    let mut file = original.clone();
    if file.sections.len() == 10 && rng.gen_ratio(1, 10) {
        resize(rng, &mut file);
        return file.encode().0;
    }
    let faults = [0, 1, 1, 2][rng.gen_range(0..4)];
    (0..faults).for_each(|_| damage_section(rng, &mut file.sections));
    let (mut bytes, starts) = file.encode();
    if faults == 0 || rng.gen_ratio(1, 8) {
        let start = starts.get(rng.gen_range(0..=starts.len())).copied();
        match (rng.gen_range(0..5), start) {
            (0, _) => bytes.truncate(rng.gen_range(0..bytes.len())),
            (1, _) => flip_bit(rng, &mut bytes),
            (2, Some(start)) => set_number(rng, &mut bytes, start, 4),
            (3, Some(start)) => set_number(rng, &mut bytes, start + 4, 8),
            _ => {
                let kind_version_or_count = 4 * rng.gen_range(0..3);
                set_number(rng, &mut bytes, kind_version_or_count, 4);
            }
        }
    }
    bytes
}
