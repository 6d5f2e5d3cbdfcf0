//! Parses a choice of devices, such as `cuda:0,2`, and opens them.

use crate::api::Api;
use crate::backend::count_gpus;
use crate::{Device, Error, Kind};
use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// `cpu`, `cuda`, `cuda:0,2` or `icicle-cpu`.
    pub device: String,
    pub icicle_dir: Option<PathBuf>,
    /// How long one call to ICICLE may take. By default this grows with the call's size.
    pub timeout: Option<Duration>,
}

/// A kind of device, and the numbers unless all are meant.
type Named = (Kind, Option<Vec<usize>>);

impl Choice {
    /// The devices that are named, or `None` for `cpu`.
    fn parse(&self) -> Result<Option<Named>, Error> {
        let unknown = || Error::Unknown(self.device.chars().take(60).collect());
        Ok(match self.device.trim().to_lowercase().as_str() {
            "cpu" => None,
            "icicle-cpu" => Some((Kind::IcicleCpu, Some(vec![0]))),
            "cuda" => Some((Kind::Cuda, None)),
            other => {
                let list = other.strip_prefix("cuda:").ok_or_else(unknown)?.split(',');
                let ids = list.map(|id| id.trim().trim_start_matches("cuda:").parse().map_err(|_| unknown()));
                let mut ids = ids.collect::<Result<Vec<usize>, _>>()?;
                ids.sort_unstable();
                ids.dedup();
                Some((Kind::Cuda, Some(ids)))
            }
        })
    }

    /// Every device that is named, or an error. There is none for `cpu`, which stands for our own kernels.
    pub fn open(&self) -> Result<Vec<Device>, Error> {
        let Some((kind, ids)) = self.parse()? else { return Ok(Vec::new()) };
        let api = Api::load(self.icicle_dir.as_ref().ok_or_else(|| Error::NoIcicle(self.device.clone()))?)?;
        let count = match kind {
            Kind::IcicleCpu => 1,
            Kind::Cuda => count_gpus(api, ids.as_ref().map_or(0, |ids| ids[0]), self.timeout)?,
        };
        let ids = ids.unwrap_or_else(|| (0..count.max(1)).collect());
        if let Some(id) = ids.iter().find(|id| **id >= count) {
            return Err(Error::Missing { name: kind.device_name(*id), count });
        }
        ids.into_iter().map(|id| Device::open(api, kind, id, self.timeout)).collect()
    }
}
