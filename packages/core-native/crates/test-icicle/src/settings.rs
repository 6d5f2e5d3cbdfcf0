//! Parses a configuration. The crate's header has the grammar.

use std::time::Duration;

pub const GPUS: usize = 4;

/// The CPU's index, after those of the GPUs.
pub const CPU: usize = GPUS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Throw,
    Fail,
    Stall,
    Lie,
    LieNtt,
    LieLargeNtt,
    FailLate,
    Garbage,
    Full,
}

/// One device's part of a configuration.
#[derive(Clone, Default)]
pub struct Settings {
    /// Each with the number of sound calls before it, or with none if it begins with a proof.
    faults: Vec<(Fault, Option<u64>)>,
    memory: Option<usize>,
    pub delay: Duration,
    pub taken: bool,
    pub no_backend: bool,
    pub no_hash: bool,
    pub no_cuda: bool,
}

impl Settings {
    /// The faults that hold after this many calls.
    pub fn faults(&self, calls: u64, proving: bool) -> Vec<Fault> {
        self.faults
            .iter()
            .filter(|(_, after)| after.map_or(proving, |after| calls >= after))
            .map(|(fault, _)| *fault)
            .collect()
    }

    pub fn memory(&self) -> usize {
        self.memory.unwrap_or(2 << 30)
    }

    fn apply(&mut self, item: &str) -> Option<()> {
        match item.split_once('=') {
            Some(("memory", bytes)) => self.memory = Some(bytes.parse().ok()?),
            Some(("delay", millis)) => self.delay = Duration::from_millis(millis.parse().ok()?),
            None if item == "taken" => self.taken = true,
            None if item == "no-backend" => self.no_backend = true,
            _ => {
                let (name, after) = item.split_once('@').unwrap_or((item, "0"));
                let fault = match name {
                    "throw" => Fault::Throw,
                    "fail" => Fault::Fail,
                    "stall" => Fault::Stall,
                    "lie" => Fault::Lie,
                    "lie-ntt" => Fault::LieNtt,
                    "lie-large-ntt" => Fault::LieLargeNtt,
                    "fail-late" => Fault::FailLate,
                    "garbage" => Fault::Garbage,
                    "full" => Fault::Full,
                    _ => return None,
                };
                self.faults.push((fault, if after == "proof" { None } else { Some(after.parse().ok()?) }));
            }
        }
        Some(())
    }
}

fn apply(all: &mut [Settings], item: &str) -> Option<()> {
    match (item, item.split_once(':')) {
        ("", _) => {}
        ("no-hash", _) => all.iter_mut().for_each(|settings| settings.no_hash = true),
        ("no-cuda", _) => all[CPU].no_cuda = true,
        (_, Some(("cpu", item))) => all[CPU].apply(item)?,
        (_, Some((id, item))) => all[..GPUS].get_mut(id.parse::<usize>().ok()?)?.apply(item)?,
        (_, None) => {
            let bytes = item.strip_prefix("memory=")?.parse().ok()?;
            // A device's own limit wins, wherever it stands.
            all[..GPUS].iter_mut().for_each(|settings| settings.memory = settings.memory.or(Some(bytes)));
        }
    }
    Some(())
}

/// The settings of each device, or the item that is not understood.
pub fn parse(text: &str) -> Result<[Settings; GPUS + 1], &str> {
    let mut all: [Settings; GPUS + 1] = Default::default();
    for item in text.split(',').map(str::trim) {
        apply(&mut all, item).ok_or(item)?;
    }
    Ok(all)
}
