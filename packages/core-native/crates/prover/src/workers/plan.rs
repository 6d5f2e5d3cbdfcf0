//! Which device holds which shards, and which computes them.

use super::shards::{COUNT, Shards};

/// Gives each device as many shards as it has room for. Devices that cannot hold all get different shards, so that
/// together they cover the key.
pub fn place(rooms: &[usize]) -> Vec<Shards> {
    let mut next = 0;
    let mut place = |room: usize| {
        let first = next;
        next += room;
        (first..next).map(|shard| shard % COUNT).collect()
    };
    rooms.iter().map(|room| place(*room)).collect()
}

#[derive(Clone, Copy)]
pub struct Offer {
    pub held: Shards,
    pub speed: f64,
    /// The shards of other proofs that it has yet to finish.
    pub queued: usize,
}

impl Offer {
    /// When it would finish, given `more` shards.
    fn end(&self, more: usize) -> f64 {
        (self.queued + more) as f64 / self.speed
    }
}

/// Each device's part of `wanted`. Shards that nobody holds are left out.
///
/// While the devices are idle all take part, for latency. Once proofs queue, each goes whole to the device that would
/// finish it first, for throughput: every device with a share computes the whole quotient.
pub fn assign(offers: &[Offer], wanted: Shards) -> Vec<Shards> {
    let mut parts = vec![Shards::NONE; offers.len()];
    if offers.iter().any(|offer| offer.queued > 0) {
        let able = (0..offers.len()).filter(|device| wanted.without(offers[*device].held) == Shards::NONE);
        let end = |device: &usize| offers[*device].end(wanted.count());
        if let Some(device) = able.min_by(|a, b| end(a).total_cmp(&end(b))) {
            parts[device] = wanted;
            return parts;
        }
    }

    let holders = |shard| (0..offers.len()).filter(|device| offers[*device].held.contains(shard)).collect::<Vec<_>>();
    let mut shards: Vec<_> = wanted.iter().map(|shard| (holders(shard), shard)).collect();
    // Shards with the least choice go first.
    shards.sort_by(|a, b| (a.0.len(), a).cmp(&(b.0.len(), b)));
    let mut counts = vec![0; offers.len()];
    for alike in shards.chunk_by(|a, b| a.0 == b.0) {
        let mut takers = Vec::new();
        for _ in alike {
            // A device with nothing yet comes first, or one bad measurement would keep it idle for good.
            let end =
                |device: &usize| if counts[*device] == 0 { 0.0 } else { offers[*device].end(counts[*device] + 1) };
            let Some(device) = alike[0].0.iter().copied().min_by(|a, b| end(a).total_cmp(&end(b))) else { break };
            counts[device] += 1;
            takers.push(device);
        }
        // Neighbouring shards make one MSM, so each device gets its own in a row.
        takers.sort_unstable();
        for (device, (_, shard)) in takers.into_iter().zip(alike) {
            parts[device] = parts[device].union(Shards::from_iter([*shard]));
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offers(speeds: &[f64], rooms: &[usize]) -> Vec<Offer> {
        speeds.iter().zip(place(rooms)).map(|(speed, held)| Offer { held, speed: *speed, queued: 0 }).collect()
    }

    fn counts(parts: &[Shards]) -> Vec<usize> {
        parts.iter().map(|part| part.count()).collect()
    }

    #[test]
    fn idle_devices_share_a_proof_by_speed_in_one_range_each() {
        let parts = assign(&offers(&[4.0, 2.0, 1.0, 1.0], &[COUNT; 4]), Shards::ALL);
        assert_eq!(counts(&parts), [32, 16, 8, 8]);
        assert_eq!(
            parts.iter().flat_map(|part| part.ranges(640)).collect::<Vec<_>>(),
            [0..320, 320..480, 480..560, 560..640]
        );
    }

    #[test]
    fn memory_limits_a_share_and_shards_that_nobody_holds_are_left() {
        assert_eq!(counts(&assign(&offers(&[9.0, 1.0], &[10, COUNT]), Shards::ALL)), [10, 54]);
        assert_eq!(counts(&assign(&offers(&[1.0; 3], &[10, 0, 20]), Shards::ALL)), [10, 0, 20]);
        let parts = assign(&offers(&[1.0; 3], &[30; 3]), Shards::ALL);
        assert_eq!(counts(&parts).iter().sum::<usize>(), COUNT);
        assert_eq!(parts.into_iter().fold(Shards::NONE, Shards::union), Shards::ALL);
    }

    #[test]
    fn under_load_a_proof_goes_whole_to_the_device_that_ends_first() {
        let mut offers = offers(&[1.0, 1.0, 9.0], &[COUNT, COUNT, 5]);
        offers[0].queued = 1;
        assert_eq!(counts(&assign(&offers, Shards::ALL)), [0, COUNT, 0]);
    }
}
