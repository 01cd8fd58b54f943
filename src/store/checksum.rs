//! A checksum of a model's content, which is the same in every format that holds it.

use serde_json::Value;
use xxhash_rust::xxh3::Xxh3;

use super::node_column::NodeColumn;

#[derive(Default)]
pub struct Checksum(Xxh3);

impl Checksum {
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        self.0.update(&(bytes.len() as u64).to_le_bytes());
        self.0.update(bytes);
    }

    pub fn add_column(&mut self, column: &NodeColumn) {
        const CHUNK: usize = 4096;
        // All missing values count as one, and so do the two zeros.
        const NULL: [u8; 8] = [0xff; 8];
        let mut chunk = vec![NULL; CHUNK];
        for start in (0..column.rows()).step_by(CHUNK) {
            let end = column.rows().min(start + CHUNK);
            let mut filled = 0;
            column.stored(start..end).for_each(|number| {
                chunk[filled] = if number.is_nan() { NULL } else { (number + 0.0).to_le_bytes() };
                filled += 1;
            });
            self.add_bytes(chunk[..end - start].as_flattened());
            chunk[..filled].fill(NULL);
        }
    }

    /// Spacing, the order of keys and the spelling of numbers make no difference, so a model that
    /// has been through a JSON formatter is still whole.
    pub fn add_json(&mut self, value: &Value) {
        match value {
            Value::Null => self.0.update(b"n"),
            Value::Bool(truth) => self.0.update(if *truth { b"t" } else { b"f" }),
            Value::Number(number) => self.0.update(&(number.as_f64().unwrap_or_default() + 0.0).to_le_bytes()),
            Value::String(text) => self.add_bytes(text.as_bytes()),
            Value::Array(items) => {
                self.0.update(b"[");
                items.iter().for_each(|item| self.add_json(item));
                self.0.update(b"]");
            }
            Value::Object(members) => {
                let mut members: Vec<_> = members.iter().collect();
                members.sort_by_key(|&(key, _)| key);
                self.0.update(b"{");
                for (key, value) in members {
                    self.add_bytes(key.as_bytes());
                    self.add_json(value);
                }
                self.0.update(b"}");
            }
        }
    }

    pub fn finish(&self) -> String {
        format!("xxh3:{:016x}", self.0.digest())
    }
}
