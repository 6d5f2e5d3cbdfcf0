//! The kinds of device, and what msig and ICICLE call each.

use crate::config::DeviceId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Cuda,
    IcicleCpu,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cuda => "cuda",
            Self::IcicleCpu => "icicle-cpu",
        }
    }

    pub(crate) fn device_name(self, id: usize) -> String {
        if self == Self::Cuda { format!("cuda:{id}") } else { self.name().to_owned() }
    }

    pub(crate) fn id(self, id: usize) -> DeviceId {
        DeviceId::new(if self == Self::Cuda { "CUDA" } else { "CPU" }, id)
    }
}
