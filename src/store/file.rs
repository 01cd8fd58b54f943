//! The model file: Parquet, Arrow or JSON, each holding a header, a node table and fitted results.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use arrow::datatypes::Field;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::checksum::Checksum;
use super::convert::Stored;
use super::node_column::NodeColumn;
use super::nodes::{Nodes, column_names};
use super::{FORMAT_VERSION, FormatVersion, ModelFile, StoredRefits, v1, v2, v3, v4};
use crate::engine::fit::Fit;
use crate::engine::matrix::Matrix;
use crate::engine::{Malformed, require};
use crate::error::{Error, ErrorKind, Job, Result, message};
use crate::table::write::Output;
use crate::table::{BatchStream, Content, Input, InputFormat, OpenTable, ReadOptions, RecordBatches, record_batches};

const HEADER_KEY: &str = "hmpt.model";
const FITTED_KEY: &str = "hmpt.fitted";
const REFITS_KEY: &str = "hmpt.refits";
const CHECKSUM_KEY: &str = "hmpt.checksum";

#[derive(Serialize, Deserialize)]
struct Header<M> {
    format_version: u64,
    /// For each component, the weight of each tree.
    tree_weights: Vec<Vec<f64>>,
    #[serde(flatten)]
    model: M,
}

impl<M> Header<M> {
    /// `to_format_3` makes the steps that do not depend on which version the file had.
    fn migrated(self, to_format_3: fn(M) -> v3::Model) -> Header<v4::Model> {
        let Self { format_version, tree_weights, model } = self;
        Header { format_version, tree_weights, model: v4::Model::migrated(to_format_3(model), format_version) }
    }
}

/// The model as one JSON document. Its first key tells it from a table in JSON.
#[derive(Serialize, Deserialize)]
struct Document {
    hmpt_model: Value,
    checksum: String,
    fitted: Option<String>,
    nodes: serde_json::Map<String, Value>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    refits: String,
}

/// What every format holds.
struct Parts {
    header: Value,
    /// Little-endian doubles in base 64.
    fitted: Option<String>,
    nodes: Nodes,
    refits: String,
}

impl Parts {
    fn checksum(&self) -> String {
        let mut checksum = Checksum::default();
        checksum.add_json(&self.header);
        checksum.add_bytes(self.fitted.as_deref().unwrap_or_default().as_bytes());
        self.nodes.columns.iter().for_each(|column| checksum.add_column(column));
        if !self.refits.is_empty() {
            checksum.add_bytes(self.refits.as_bytes());
        }
        checksum.finish()
    }

    fn into_document(self) -> serde_json::Result<String> {
        let checksum = self.checksum();
        let Self { header, fitted, nodes, refits } = self;
        let cell = |column: usize, value: f64| {
            if nodes.is_fractional(column) || value.is_nan() { Value::from(value) } else { Value::from(value as u64) }
        };
        let values = |column: usize| {
            (nodes.names[column].clone(), nodes.columns[column].values().map(|value| cell(column, value)).collect())
        };
        let nodes = (0..nodes.names.len()).map(values).collect();
        serde_json::to_string(&Document { hmpt_model: header, checksum, fitted, nodes, refits })
    }
}

fn parts(file: &ModelFile) -> serde_json::Result<Parts> {
    let tree_weights =
        file.fit.tree_sets().into_iter().map(|trees| trees.iter().map(|tree| tree.weight).collect()).collect();
    let model = v4::Model {
        features: Stored::of(file.features.as_ref()),
        seed: file.seed,
        shards: Stored::of(&file.shards),
        fit: Stored::of(file.fit.as_ref()),
        drift: Stored::of(&file.drift),
        legacy_results: Stored::of(&file.legacy),
        fitted_fingerprint: file.fitted_fingerprint,
        unit_column: file.unit_column.clone(),
        weight_column: file.weight_column.clone(),
        event_column: Stored::of(&file.event_column),
        training_blocks: file.training_blocks,
        log_evidence_error: file.fit.diagnostics().and_then(|own| own.log_evidence_error),
    };
    let encode = |fitted: &Matrix| {
        BASE64_STANDARD.encode(
            fitted
                .values()
                .iter()
                .map(|&value| if value.is_nan() { f64::NAN } else { value }.to_le_bytes())
                .collect::<Vec<_>>()
                .as_flattened(),
        )
    };
    let (header, nodes) = rayon::join(
        || serde_json::to_value(Header { format_version: FORMAT_VERSION, tree_weights, model: &model }),
        || Nodes::of(&file.fit, column_names(&model)),
    );
    Ok(Parts { header: header?, fitted: file.fitted.as_deref().map(encode), nodes, refits: file.refits.0.clone() })
}

fn unsavable(name: &str, error: impl std::fmt::Display) -> Error {
    Error::new(name, format_args!("the model cannot be saved: {error}"))
}

pub fn store_refits(refits: &[ModelFile]) -> Result<StoredRefits> {
    let encode = |file: &ModelFile| {
        let compressed = zstd::encode_all(parts(file)?.into_document()?.as_bytes(), 0)?;
        Ok::<_, std::io::Error>(BASE64_STANDARD.encode(compressed))
    };
    let encoded: std::io::Result<Vec<String>> = refits.par_iter().map(encode).collect();
    Ok(StoredRefits(encoded.map_err(|error| unsavable("a refit", error))?.join(" ")))
}

impl StoredRefits {
    pub fn count(&self) -> usize {
        self.0.split_terminator(' ').count()
    }
}

/// Those of the model with this `name`.
pub fn read_refits(name: &str, refits: &StoredRefits) -> Result<Vec<ModelFile<'static>>> {
    let decode = |text: &str| {
        let compressed = BASE64_STANDARD.decode(text).map_err(|error| damaged(name, "model", error))?;
        from_json(name, &zstd::decode_all(&compressed[..]).map_err(|error| damaged(name, "model", error))?)
    };
    refits.0.par_split_terminator(' ').map(decode).collect()
}

pub fn write(file: &ModelFile, output: Output) -> Result<()> {
    let parts = parts(file).map_err(|error| unsavable(&output.sink.name, error))?;
    if !output.format.is_columnar() {
        let document = parts.into_document().map_err(|error| unsavable(&output.sink.name, error))?;
        return output.sink.write_whole(document + "\n");
    }
    let checksum = parts.checksum();
    let Parts { header, fitted, nodes, refits } = parts;
    let columns = 0..nodes.names.len();
    let entries = [
        (HEADER_KEY, Some(header.to_string())),
        (CHECKSUM_KEY, Some(checksum)),
        (FITTED_KEY, fitted),
        (REFITS_KEY, Some(refits).filter(|own| !own.is_empty())),
    ];
    let metadata: HashMap<String, String> =
        entries.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect();
    let arrays: Vec<_> = columns.into_par_iter().map(|column| nodes.array(column)).collect();
    let fields = nodes
        .names
        .iter()
        .zip(&arrays)
        .map(|(name, array)| Field::new(name, array.data_type().clone(), true))
        .collect();
    output.write(BatchStream::new(fields, metadata, std::iter::once(Ok(arrays))))
}

/// An input that may be either.
pub enum ModelOrTable {
    Model(Box<ModelFile<'static>>),
    Table(OpenTable),
}

/// Whether text is the JSON document that starts with `key`, as ours do even with their keys sorted.
pub(super) fn is_document(content: &Content, key: &str) -> bool {
    let head = String::from_utf8_lossy(&content.head);
    head.trim_start_matches('\u{feff}').trim_start().starts_with('{')
        && (head.contains(&format!("\"{key}\"")) || (key == "hmpt_model" && head.contains("\"xxh3:")))
}

pub fn open(input: &Input, options: &ReadOptions) -> Result<ModelOrTable> {
    let content = input.open()?;
    if is_document(&content, "hmpt_map") {
        return Err(
            Error::new(&input.name, "is a map, not data or a model").hint(message!["a map goes to ", Job::USE_MAP])
        );
    }
    identify(content, options, |content| OpenTable::open(content, options).map(ModelOrTable::Table))
}

/// `otherwise` handles text, FCS or a folder that is not a model.
fn identify(
    content: Content,
    options: &ReadOptions,
    otherwise: impl FnOnce(Content) -> Result<ModelOrTable>,
) -> Result<ModelOrTable> {
    let name = content.name.clone();
    let model = match content.format {
        InputFormat::Text if is_document(&content, "hmpt_model") => from_json(&name, &read_all(content)?),
        InputFormat::Text | InputFormat::Fcs | InputFormat::Workbook | InputFormat::Folder => {
            return otherwise(content);
        }
        InputFormat::Parquet | InputFormat::ArrowFile | InputFormat::ArrowStream | InputFormat::Memory => {
            let batches = record_batches(content, options)?;
            if !batches.metadata.contains_key(HEADER_KEY) && !batches.metadata.contains_key(CHECKSUM_KEY) {
                return batches.into_table(options).map(ModelOrTable::Table);
            }
            from_columnar(&name, batches)
        }
    };
    model.map(|model| ModelOrTable::Model(Box::new(model)))
}

pub fn read(input: &Input) -> Result<ModelFile<'static>> {
    read_content(input.open()?)
}

pub(super) fn read_content(content: Content) -> Result<ModelFile<'static>> {
    let name = content.name.clone();
    let not_a_model = || {
        Error::new(&name, "is data, not a model")
            .hint(message![Job::FIT, " makes a model from data, and ", Job::PREDICT_TABLE, " uses it"])
            .of_kind(ErrorKind::Model)
    };
    match identify(content, &ReadOptions::default(), |_| Err(not_a_model()))? {
        ModelOrTable::Model(model) => Ok(*model),
        ModelOrTable::Table(_) => Err(not_a_model()),
    }
}

pub(super) fn read_all(content: Content) -> Result<Vec<u8>> {
    let name = content.name.clone();
    let mut bytes = Vec::new();
    content.into_stream().read_to_end(&mut bytes).map_err(|error| Error::unreadable(&name, &error))?;
    Ok(bytes.strip_prefix("\u{feff}".as_bytes()).map(<[u8]>::to_vec).unwrap_or(bytes))
}

pub fn damaged(name: &str, what: &str, detail: impl std::fmt::Display) -> Error {
    Error::new(name, format_args!("the {what} is damaged ({detail})"))
        .hint("restore it from a copy, or make it again")
        .of_kind(ErrorKind::Model)
}

/// Comes before all other checks, since a later version may lay everything out differently.
pub(super) fn check_version(name: &str, what: &str, header: &Value) -> Result<u64> {
    match header["format_version"].as_u64() {
        Some(known @ 1..=FORMAT_VERSION) => Ok(known),
        Some(newer) if newer > FORMAT_VERSION => {
            let problem = format!(
                "the {what} is from a newer hmpt (format version {newer}; this one reads up to {FORMAT_VERSION})"
            );
            Err(Error::new(name, problem).hint("upgrade hmpt").of_kind(ErrorKind::Model))
        }
        _ => Err(damaged(name, what, "it has no format version")),
    }
}

/// The model without its trees, and their weights.
fn parse_header(name: &str, header: &Value) -> Result<Header<v4::Model>> {
    match check_version(name, "model", header)? {
        1 => Header::<v1::Model>::deserialize(header).map(|header| header.migrated(|own| v2::Model::from(own).into())),
        2 => Header::<v2::Model>::deserialize(header).map(|header| header.migrated(Into::into)),
        3 => Header::<v3::Model>::deserialize(header).map(|header| header.migrated(|own| own)),
        _ => Header::deserialize(header),
    }
    .map_err(|error| damaged(name, "model", error))
}

fn from_json(name: &str, bytes: &[u8]) -> Result<ModelFile<'static>> {
    let whole: Value = serde_json::from_slice(bytes).map_err(|error| damaged(name, "model", error))?;
    let header = parse_header(name, &whole["hmpt_model"])?;
    let document: Document = serde_json::from_value(whole).map_err(|error| damaged(name, "model", error))?;
    let names = column_names(&header.model);
    let column = |name: &String| {
        let cells = document.nodes.get(name).and_then(Value::as_array).into_iter().flatten();
        let mut column = NodeColumn::default();
        cells.for_each(|cell| column.push(cell.as_f64().unwrap_or(f64::NAN)));
        column
    };
    let nodes = Nodes { columns: names.iter().map(column).collect(), names };
    let parts = Parts { header: document.hmpt_model, fitted: document.fitted, nodes, refits: document.refits };
    assemble(name, header, parts, &document.checksum)
}

fn from_columnar(name: &str, mut batches: RecordBatches) -> Result<ModelFile<'static>> {
    let [text, fitted, refits, checksum] =
        [HEADER_KEY, FITTED_KEY, REFITS_KEY, CHECKSUM_KEY].map(|key| batches.metadata.remove(key));
    let headers = || {
        let value: Value =
            serde_json::from_str(&text.unwrap_or_default()).map_err(|error| damaged(name, "model", error))?;
        Ok::<_, Error>((parse_header(name, &value)?, value))
    };
    let nodes = || {
        let names: Vec<String> = batches.schema.fields().iter().map(|field| field.name().clone()).collect();
        let mut columns = vec![NodeColumn::default(); names.len()];
        let mut batches = batches.read((0..names.len()).collect())?;
        let mut next = batches.next();
        while let Some(batch) = next {
            let batch = batch?;
            let add = || columns.iter_mut().zip(batch.columns()).try_for_each(|(column, array)| column.extend(array));
            let added;
            (next, added) = rayon::join(|| batches.next(), add);
            added.map_err(|error| damaged(name, "model", error))?;
        }
        Ok::<_, Error>(Nodes { names, columns })
    };
    let (headers, nodes) = rayon::join(headers, nodes);
    let (header, value) = headers?;
    let parts = Parts { header: value, fitted, nodes: nodes?, refits: refits.unwrap_or_default() };
    assemble(name, header, parts, &checksum.unwrap_or_default())
}

fn assemble(name: &str, header: Header<v4::Model>, parts: Parts, checksum: &str) -> Result<ModelFile<'static>> {
    let (is_whole, model) = rayon::join(|| parts.checksum() == checksum, || restore(header, &parts));
    let model = require(is_whole, "its checksum does not match")
        .and(model)
        .map_err(|problem| damaged(name, "model", problem))?;
    Ok(ModelFile { refits: Cow::Owned(StoredRefits(parts.refits)), ..model })
}

/// Puts the trees of the node table into a `fit` that was restored with blanks for them.
fn add_trees(fit: &mut Fit, weights: Vec<Vec<f64>>, nodes: &Nodes) -> std::result::Result<(), Malformed> {
    let count = weights.iter().map(Vec::len).sum();
    let (trees, link_trees) = nodes.trees(count)?;
    let has_all = trees.len() == count && fit.tree_sets().len() == weights.len();
    require(has_all && fit.link_trees().count() == link_trees.len(), "trees are missing")?;
    let mut trees = trees.into_iter();
    for (set, weights) in fit.tree_sets_mut().into_iter().zip(weights) {
        *set = trees.by_ref().take(weights.len()).collect();
        set.iter_mut().zip(weights).for_each(|(tree, weight)| tree.weight = weight);
    }
    fit.link_trees_mut().zip(link_trees).for_each(|(blank, tree)| *blank = tree);
    Ok(())
}

fn restore(header: Header<v4::Model>, parts: &Parts) -> std::result::Result<ModelFile<'static>, Malformed> {
    let Header { model, tree_weights, format_version } = header;
    require(parts.nodes.names == column_names(&model), "the node table has other columns")?;
    let width = model.fit.fitted_width();
    let mut fit = model.fit.restore();
    add_trees(&mut fit, tree_weights, &parts.nodes)?;
    if let Some(diagnostics) = fit.diagnostics_mut() {
        diagnostics.log_evidence_error = model.log_evidence_error;
    }
    let decode = |fitted: &String| {
        let bytes = BASE64_STANDARD.decode(fitted).map_err(|_| Malformed("the fitted results are not base 64"))?;
        require(bytes.len().is_multiple_of(8 * width), "the fitted results are ragged")?;
        Ok(Cow::Owned(Matrix::new(bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect(), width)))
    };
    Ok(ModelFile {
        version: FormatVersion(format_version),
        features: Cow::Owned(model.features.restore()),
        seed: model.seed,
        shards: model.shards.restore(),
        fit: Cow::Owned(fit),
        drift: model.drift.restore(),
        legacy: model.legacy_results.restore(),
        fitted_fingerprint: model.fitted_fingerprint,
        unit_column: model.unit_column,
        weight_column: model.weight_column,
        event_column: model.event_column.restore(),
        training_blocks: model.training_blocks,
        refits: Cow::default(),
        fitted: parts.fitted.as_ref().map(decode).transpose()?,
    })
}
