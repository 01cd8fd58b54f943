//! A map as JSON: in a file of its own, or in the metadata of the rows that it was applied to.

use serde::Deserialize;
use serde_json::{Value, json};

use super::checksum::Checksum;
use super::file::{check_version, damaged, is_document, read_all, read_content};
use super::{FORMAT_VERSION, Stored, v1};
use crate::data::Features;
use crate::error::Result;
use crate::table::{Header, Input};

pub const MAP_KEY: &str = "hmpt.map";

fn checksum(map: &Value) -> String {
    let mut checksum = Checksum::default();
    checksum.add_json(map);
    checksum.finish()
}

pub fn map_json(features: &Features) -> String {
    let v1::Features { columns, map, fcs_scale } = Stored::of(features);
    let map = json!({ "format_version": FORMAT_VERSION, "columns": columns, "map": map, "fcs_scale": fcs_scale });
    json!({ "hmpt_map": map, "map_checksum": checksum(&map) }).to_string()
}

fn restore(name: &str, what: &str, stored: v1::Features) -> Result<Features> {
    let features = stored.restore();
    features.validate().map(|()| features).map_err(|problem| damaged(name, what, problem))
}

fn from_json(name: &str, text: &[u8]) -> Result<Features> {
    let document: Value = serde_json::from_slice(text).map_err(|error| damaged(name, "map", error))?;
    let map = &document["hmpt_map"];
    check_version(name, "map", map)?;
    if document["map_checksum"] != checksum(map) {
        return Err(damaged(name, "map", "its checksum does not match"));
    }
    restore(name, "map", v1::Features::deserialize(map).map_err(|error| damaged(name, "map", error))?)
}

/// The map that a table's rows have been through, if any.
pub fn carried_map(header: &Header) -> Result<Option<Features>> {
    header.metadata.get(MAP_KEY).map(|text| from_json(&header.source, text.as_bytes())).transpose()
}

/// The map in a map file or a model.
pub fn read_map(input: &Input) -> Result<Features> {
    let content = input.open()?;
    if is_document(&content, "hmpt_map") {
        return from_json(&input.name, &read_all(content)?);
    }
    restore(&input.name, "model", read_content(content)?.header.features)
}
