//! A map as JSON: in a file of its own, or in the metadata of the rows that it was applied to.

use serde::Deserialize;
use serde_json::{Value, json};

use super::checksum::Checksum;
use super::file::{check_version, damaged, is_document, read_all, read_content};
use super::{FORMAT_VERSION, Features};
use crate::table::{Header, Input, Result};

pub const MAP_KEY: &str = "hmpt.map";

fn checksum(map: &Value) -> String {
    let mut checksum = Checksum::default();
    checksum.add_json(map);
    checksum.finish()
}

impl Features {
    pub fn to_json(&self) -> String {
        let map = json!({ "format_version": FORMAT_VERSION, "columns": self.columns, "map": self.map, "fcs_scale": self.fcs_scale });
        json!({ "hmpt_map": map, "map_checksum": checksum(&map) }).to_string()
    }

    fn from_json(name: &str, text: &[u8]) -> Result<Self> {
        let document: Value = serde_json::from_slice(text).map_err(|error| damaged(name, "map", error))?;
        let map = &document["hmpt_map"];
        check_version(name, "map", map)?;
        if document["map_checksum"] != checksum(map) {
            return Err(damaged(name, "map", "its checksum does not match"));
        }
        let features = Self::deserialize(map).map_err(|error| damaged(name, "map", error))?;
        features.validate().map(|()| features).map_err(|problem| damaged(name, "map", problem))
    }

    /// The map that a table's rows have been through, if any.
    pub fn carried_by(header: &Header) -> Result<Option<Self>> {
        header.metadata.get(MAP_KEY).map(|text| Self::from_json(&header.source, text.as_bytes())).transpose()
    }
}

/// The map in a map file or a model.
pub fn read_map(input: &Input) -> Result<Features> {
    let content = input.open()?;
    if is_document(&content, "hmpt_map") {
        return Features::from_json(&input.name, &read_all(content)?);
    }
    read_content(content).map(|model| model.features)
}
