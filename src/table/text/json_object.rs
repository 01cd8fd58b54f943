//! Splits one JSON object into its keys and values.

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::table::{Error, Result};

/// An object's members in order, with their values as they were written.
struct OrderedMembers<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for OrderedMembers<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for OrderedMembers<'de> {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

pub(super) fn invalid(source: &str, line: u64, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let problem = message.split(" at line ").next().unwrap_or_default();
    Error::new(source, format_args!("the JSON is not valid: {problem}"))
        .at(format_args!("line {}", line + error.line().saturating_sub(1) as u64))
        .hint("correct it there")
}

pub(super) fn members<'a>(source: &str, object: &'a str, line: u64) -> Result<Vec<(String, &'a RawValue)>> {
    serde_json::from_str::<OrderedMembers>(object)
        .map(|members| members.0)
        .map_err(|error| invalid(source, line, &error))
}

/// Those of a `value` that is already known to be valid. There are none unless it is an object.
pub(super) fn fields(value: &RawValue) -> Vec<(String, &RawValue)> {
    value.get().starts_with('{').then(|| members("", value.get(), 0).ok()).flatten().unwrap_or_default()
}

/// The `object`, which may be null, with a new JSON `value` at the end of a `path` of keys. `None` if something on the
/// way is not an object.
pub fn with_member(object: Option<&str>, path: &[String], value: &str) -> Option<String> {
    let Some((key, rest)) = path.split_first() else { return Some(value.into()) };
    let old = members("", object.filter(|text| *text != "null").unwrap_or("{}"), 0).ok()?;
    let place = old.iter().position(|(name, _)| name == key);
    let new = with_member(place.map(|place| old[place].1.get()), rest, value)?;
    let mut all: Vec<(&str, &str)> = old.iter().map(|(name, value)| (name.as_str(), value.get())).collect();
    match place {
        Some(place) => all[place].1 = &new,
        None => all.push((key, &new)),
    }
    let all: Vec<String> =
        all.iter().map(|&(name, value)| format!("{}:{value}", serde_json::Value::from(name))).collect();
    Some(format!("{{{}}}", all.join(",")))
}
