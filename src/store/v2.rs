//! Format 2. Whatever it has in common with format 1 is that module's.

use serde::{Deserialize, Serialize};

use super::v1;

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<v1::Shard>,
    pub fit: v1::Fit,
}

#[derive(Serialize, Deserialize)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: v1::Map,
    pub fcs_scale: bool,
    pub as_stored: bool,
}

impl From<v1::Features> for Features {
    fn from(v1::Features { columns, map, fcs_scale }: v1::Features) -> Self {
        Self { columns, map, fcs_scale, as_stored: true }
    }
}

impl From<v1::Model> for Model {
    fn from(v1::Model { features, seed, shards, fit }: v1::Model) -> Self {
        Self { features: features.into(), seed, shards, fit }
    }
}
