//! Parquet and Arrow, with the types and codecs that other programs write.

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow::compute::cast;
use arrow::datatypes::DataType;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataWriter};
use parquet::file::properties::WriterProperties;

use crate::support::{Dir, ROOT};

const FIT: &str = "hmpt fit --paper --particles 1 --depth 3 --format json";

fn values() -> impl Iterator<Item = Option<f64>> {
    (0..40).map(|index| (index != 5).then_some(f64::from(index * 37 % 101)))
}

fn batch(kind: &DataType) -> RecordBatch {
    let numbers = cast(&values().collect::<Float64Array>(), kind).unwrap();
    let labels: ArrayRef = Arc::new(StringArray::from_iter_values(values().map(|_| "a")));
    RecordBatch::try_from_iter([("x", numbers), ("label", labels)]).unwrap()
}

fn parquet(batch: &RecordBatch, codec: Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn assert_reads_like_csv(files: impl IntoIterator<Item = Vec<u8>>) {
    let dir = Dir::new();
    let lines: String = values().map(|value| value.map_or(",a\n".into(), |value| format!("{value},a\n"))).collect();
    dir.write("clean.csv", format!("x,label\n{lines}"));
    for file in files {
        dir.write("saved", file);
        // The models may differ, since one remembers that its column held exact decimals.
        dir.same(&format!("{FIT} clean.csv | hmpt predict"), &format!("cat saved | {FIT} | hmpt predict"));
    }
}

#[test]
fn every_codec() {
    let names = ["uncompressed", "snappy", "gzip(6)", "brotli(1)", "lz4", "lz4_raw", "zstd(1)"];
    assert_reads_like_csv(names.map(|name| parquet(&batch(&DataType::Float64), name.parse().unwrap())));
}

#[test]
fn every_numeric_type() {
    use DataType::*;
    let dictionary = Dictionary(Box::new(Int8), Box::new(Float64));
    let kinds = [Int8, UInt16, Int64, UInt64, Float16, Float32, Decimal128(9, 2), Decimal256(50, 3), dictionary];
    assert_reads_like_csv(kinds.map(|kind| parquet(&batch(&kind), Compression::SNAPPY)));
}

#[test]
fn arrow_streams_and_files() {
    let batch = batch(&DataType::Int32);
    let mut stream = arrow::ipc::writer::StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    let mut file = arrow::ipc::writer::FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    stream.write(&batch).and_then(|()| file.write(&batch)).unwrap();
    assert_reads_like_csv([stream.into_inner().unwrap(), file.into_inner().unwrap()]);
}

#[test]
fn a_column_that_is_not_needed_is_not_decoded() {
    let mut file = parquet(&batch(&DataType::Float64), Compression::SNAPPY);
    let metadata = parquet::file::metadata::ParquetMetaDataReader::new();
    let (start, length) =
        metadata.parse_and_finish(&bytes::Bytes::from(file.clone())).unwrap().row_group(0).column(1).byte_range();
    file[start as usize..][..length as usize].fill(0xff);
    let dir = Dir::new();
    dir.write("saved", &file);
    dir.refuses("hmpt transform saved -o out.csv", &["damaged"]);
    assert_reads_like_csv([file]);
}

#[test]
fn a_dictionary_offset_of_zero_means_no_dictionary() {
    let batch = batch(&DataType::Float64);
    let properties = WriterProperties::builder().set_dictionary_enabled(false);
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    let metadata = writer.finish().unwrap();
    let spoilt = |column: &ColumnChunkMetaData| {
        column.clone().into_builder().set_dictionary_page_offset(Some(0)).build().unwrap()
    };
    let group = metadata.row_group(0);
    let group = group.clone().into_builder().set_column_metadata(group.columns().iter().map(spoilt).collect());
    let metadata = ParquetMetaData::new(metadata.file_metadata().clone(), vec![group.build().unwrap()]);
    // A second footer hides the first.
    let mut file = writer.inner().clone();
    ParquetMetaDataWriter::new(&mut file, &metadata).finish().unwrap();
    assert_reads_like_csv([file]);
}

#[test]
fn a_number_can_stand_for_missing() {
    let dir = Dir::after("hmpt fit penguins.csv --method forest --runs 1 | hmpt predict -o scores.parquet");
    assert_eq!(dir.rows("hmpt columns scores.parquet --na 7")[0]["missing"], 1);
}

#[test]
fn two_files_in_one_pipe_are_refused() {
    let dir = Dir::after(
        "for name in a.parquet a.arrow a.arrows; do hmpt transform cells.csv -o $name; done; hmpt transform penguins.csv -o b.parquet",
    );
    for files in
        ["a.parquet a.parquet", "a.parquet b.parquet", "b.parquet a.parquet", "a.arrow a.arrow", "a.arrows a.arrows"]
    {
        dir.refuses(&format!("cat {files} | hmpt columns"), &["name each file"]);
    }
}

#[test]
fn a_float32_means_its_shortest_decimal_except_to_a_model_of_format_1() {
    let dir = Dir::after(&format!("cp {ROOT}/testdata/format-1/auto.parquet old.parquet"));
    let names = dir.json("hmpt info old.parquet")["columns"].take();
    let write = |name: &str, array: ArrayRef| {
        let columns = names.as_array().unwrap().iter().map(|name| (name.as_str().unwrap(), Arc::clone(&array)));
        dir.write(name, parquet(&RecordBatch::try_from_iter(columns).unwrap(), Compression::SNAPPY));
    };
    let decimals: ArrayRef = Arc::new(values().map(|value| value.map(|value| value / 10.0)).collect::<Float64Array>());
    let singles = cast(&decimals, &DataType::Float32).unwrap();
    write("widened", cast(&singles, &DataType::Float64).unwrap());
    write("singles", singles);
    write("decimals", decimals);
    dir.same(&format!("{FIT} decimals --na 3.7"), &format!("{FIT} singles --na 3.7"));
    dir.same("hmpt predict -m old.parquet widened", "hmpt predict -m old.parquet singles");
    assert_ne!(dir.ok("hmpt predict -m old.parquet decimals"), dir.ok("hmpt predict -m old.parquet singles"));
}

#[test]
fn a_folder_is_one_table_with_its_keys_as_columns() {
    let dir = Dir::after(
        "mkdir -p lake/site=a%2Fb/year=2024 lake/site=__HIVE_DEFAULT_PARTITION__/year=2025 lake/_temporary
        head -101 cells.csv > lake/site=a%2Fb/year=2024/part-0.csv; cp cells.csv lake/site=_*/year=2025/
        cp penguins.csv lake/_temporary/part-0.csv; echo x > lake/_SUCCESS; echo x > lake/.part-0.csv.crc",
    );
    let rows = dir.rows("hmpt transform lake -c CD3 --format jsonl");
    assert_eq!(rows.len(), 1300);
    assert_eq!((&rows[0]["site"], &rows[0]["year"]), (&serde_json::Value::Null, &2025.into()));
    assert_eq!((&rows[1299]["site"], &rows[1299]["year"]), (&"a/b".into(), &2024.into()));
    dir.refuses("mkdir lake/_delta_log; hmpt columns lake", &["deleted rows"]);
}
