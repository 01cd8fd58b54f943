//! A map as JSON: in a file of its own, or in the metadata of the rows that it was applied to.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::checksum::Checksum;
use super::convert::Stored;
use super::file::{check_version, damaged, is_document, read_all, read_content};
use super::{FORMAT_VERSION, v1, v2, v3, v4};
use crate::data::Features;
use crate::error::{Error, Job, Result, message};
use crate::table::{Column, Header, Input, MAPPED_KEY};
use crate::words::quoted;

pub const MAP_KEY: &str = "hmpt.map";

fn checksum(map: &Value) -> String {
    let mut checksum = Checksum::default();
    checksum.add_json(map);
    checksum.finish()
}

#[derive(Serialize)]
struct Versioned {
    format_version: u64,
    #[serde(flatten)]
    features: v4::Features,
}

pub fn map_json(features: &Features) -> String {
    let map = json!(Versioned { format_version: FORMAT_VERSION, features: Stored::of(features) });
    json!({ "hmpt_map": map, "map_checksum": checksum(&map) }).to_string()
}

fn validated(name: &str, what: &str, features: Features) -> Result<Features> {
    features.validate().map(|()| features).map_err(|problem| damaged(name, what, problem))
}

fn from_json(name: &str, text: &[u8]) -> Result<(Features, u64)> {
    let document: Value = serde_json::from_slice(text).map_err(|error| damaged(name, "map", error))?;
    let map = &document["hmpt_map"];
    let version = check_version(name, "map", map)?;
    if document["map_checksum"] != checksum(map) {
        return Err(damaged(name, "map", "its checksum does not match"));
    }
    let of_format_2 = |features: v2::Features| v3::Features::from(features).into();
    let stored = match version {
        1 => v1::Features::deserialize(map).map(|features| of_format_2(features.into())),
        2 => v2::Features::deserialize(map).map(of_format_2),
        3 => v3::Features::deserialize(map).map(Into::into),
        _ => v4::Features::deserialize(map),
    };
    Ok((validated(name, "map", stored.map_err(|error| damaged(name, "map", error))?.restore())?, version))
}

/// The map that a table's rows have been through, if any.
pub fn carried_map(header: &Header) -> Result<Option<Features>> {
    let Some(text) = header.metadata.get(MAP_KEY) else { return Ok(None) };
    let (features, version) = from_json(&header.source, text.as_bytes())?;
    // Format 1 did not mark its columns.
    let is_replaced = |column: &&Column| {
        version > 1 && !column.metadata.contains_key(MAPPED_KEY) && features.columns.contains(&column.name)
    };
    if let Some(column) = header.columns.iter().find(is_replaced) {
        let problem = message![
            "column ",
            quoted(&column.name),
            " was replaced after ",
            Job::TRANSFORM,
            ", so the map does not fit it"
        ];
        return Err(Error::new(&header.source, problem).hint("edit the raw table, and transform it again"));
    }
    Ok(Some(features))
}

/// The map in a map file or a model.
pub fn read_map(input: &Input) -> Result<Features> {
    let content = input.open()?;
    if is_document(&content, "hmpt_map") {
        return from_json(&input.name, &read_all(content)?).map(|(features, _)| features);
    }
    validated(&input.name, "model", read_content(content)?.features.into_owned())
}
