//! A Rust program gets what the command gets.

use std::fs::File;

use hmpt::arrow::array::RecordBatch;
use hmpt::arrow::compute::concat_batches;
use hmpt::arrow::ipc::reader::FileReader;
use hmpt::{Comparison, Density, Effort, ErrorKind, Margins, Method, Model, Options, Settings, Table};

use crate::support::tables::normal_pair;
use crate::support::{Dir, number};

/// The rows that a command writes.
fn written(dir: &Dir, command: &str) -> RecordBatch {
    dir.ok(&format!("{command} -o out.arrow"));
    let reader = FileReader::try_new(File::open(dir.path("out.arrow")).unwrap(), None).unwrap();
    concat_batches(&reader.schema(), &reader.map(Result::unwrap).collect::<Vec<_>>()).unwrap()
}

#[test]
fn the_library_and_the_command_write_the_same_model() {
    let dir = Dir::new();
    let table = Table::from_path(dir.path("penguins.csv"));
    let usual = Settings::default;
    let forest = usual().method(Method::Forest).margins(Margins::Normal).asinh(5.0).max_rows(200);
    for (model, flags) in [
        (Model::fit(&table, &usual().exclude(["year"]).effort(Effort::Low).seed(3)), "-x year --effort low --seed 3"),
        (Model::fit(&table, &forest), "--method forest --margins normal --asinh 5 --max-rows 200"),
        (Model::fit(&table, &usual().columns(["bill*"]).paper()), "-c 'bill*' --paper"),
        (Model::compare(&table, &usual().group("island").all()), "-g island --all"),
        (Model::compare(&table, &usual().group("sex").permutations(19)), "-g sex --permutations 19"),
    ] {
        let model = model.unwrap();
        model.save(dir.path("library.parquet")).unwrap();
        dir.ok(&format!("hmpt fit penguins.csv {flags} -o command.parquet; cmp library.parquet command.parquet"));
        assert_eq!(model.predict(&table).unwrap(), written(&dir, "hmpt predict -m command.parquet penguins.csv"));
        assert_eq!(model.nodes(0).unwrap(), written(&dir, "hmpt tree command.parquet"));
        assert_eq!(model.info(), dir.ok("hmpt info command.parquet --format jsonl").trim());
        assert_eq!(model.plot_tree().unwrap(), dir.ok("hmpt plot tree command.parquet"));
    }
    let result = Model::load(dir.path("command.parquet")).unwrap().test().unwrap();
    let report = dir.json("hmpt test command.parquet");
    assert_eq!((result.p_value, result.distance), (report["p_value"].as_f64(), number(&report["distance"])));
    assert_eq!(result.regions, written(&dir, "hmpt test command.parquet"));
}

#[test]
fn record_batches_give_the_model_that_their_file_gives() {
    let dir = Dir::after("hmpt fit cells.csv --method forest -o source.parquet");
    let rows = Model::load(dir.path("source.parquet")).unwrap().sample(500, 7).unwrap();
    assert_eq!(rows, written(&dir, "hmpt sample source.parquet -n 500 --seed 7"));
    let table = Table::from_batches([rows.slice(0, 123), rows.slice(123, 377)]);
    Model::fit(&table, &Settings::default().effort(Effort::Low)).unwrap().save(dir.path("library.json")).unwrap();
    dir.same("cat library.json", "hmpt fit out.arrow --effort low --format json");
}

#[test]
fn slices_give_the_numbers_that_the_command_gives() {
    let dir = Dir::new();
    let text = normal_pair(300, 1);
    let values: Vec<f64> = text.lines().skip(1).flat_map(|line| line.split(',')).map(|x| x.parse().unwrap()).collect();
    let labels: Vec<u16> = values.chunks(2).map(|row| u16::from(row[0] > 11.0)).collect();
    let lines = text.lines().skip(1).zip(&labels).map(|(line, label)| format!("{line},{label}\n"));
    dir.write("t.csv", "x,y,g\n".to_owned() + &lines.collect::<String>());
    let scores = Density::fit(&values, 2, &Options::default()).unwrap().log_density(&values).unwrap();
    assert_eq!(scores, dir.numbers("hmpt fit t.csv -x g | hmpt predict t.csv", "log_density"));
    let comparison = Comparison::fit(&values, 2, &labels, &Options::default().seed(2)).unwrap();
    assert_eq!(comparison.log_e_value(), number(&dir.json("hmpt test t.csv -g g --seed 2")["log_e_value"]));
}

#[test]
fn errors_can_be_told_apart() {
    let dir = Dir::new();
    let fit = |name: &str, settings: Settings| Model::fit(&Table::from_path(dir.path(name)), &settings).unwrap_err();
    assert_eq!(fit("absent.csv", Settings::default()).kind(), ErrorKind::Io);
    assert_eq!(fit("cells.csv", Settings::default().columns(["CD4"])).kind(), ErrorKind::Data);
    assert_eq!(fit("cells.csv", Settings::default().asinh(0.0)).kind(), ErrorKind::Usage);
    assert_eq!(fit("cells.csv", Settings::default().group("condition")).kind(), ErrorKind::Usage);
    assert_eq!(Model::load(dir.path("cells.csv")).unwrap_err().kind(), ErrorKind::Model);
    assert_eq!(Model::fit(&Table::from_batches([]), &Settings::default()).unwrap_err().kind(), ErrorKind::Data);
}

#[test]
fn a_chain_is_the_same_from_the_library() {
    let dir =
        Dir::after("hmpt fit penguins.csv --categorical year,sex --missing keep --method chain -o command.parquet");
    let settings = Settings::default().categorical(["year", "sex"]).keep_missing().method(Method::Chain);
    let model = Model::fit(&Table::from_path(dir.path("penguins.csv")), &settings).unwrap();
    model.save(dir.path("library.parquet")).unwrap();
    dir.ok("cmp library.parquet command.parquet");
    assert_eq!(model.sample(50, 1).unwrap(), written(&dir, "hmpt sample command.parquet -n 50 --seed 1"));
}

#[test]
fn the_library_fills_predicts_and_finds_odd_rows_as_the_command_does() {
    let dir = Dir::new();
    let table = Table::from_path(dir.path("penguins.csv"));
    let usual = Settings::default;
    let same =
        |own: RecordBatch, command: &str| assert_eq!(own.columns(), written(&dir, command).columns(), "{command}");
    same(hmpt::impute(&table, &usual().draws(2)).unwrap(), "hmpt impute penguins.csv --draws 2");
    same(hmpt::outliers(&table, None, &usual()).unwrap(), "hmpt outliers penguins.csv");
    let model = Model::fit(&table, &usual().target("body_mass_g")).unwrap();
    same(
        model.predict_quantiles(&table, &[0.2]).unwrap(),
        "hmpt fit penguins.csv -t body_mass_g | hmpt predict penguins.csv --quantiles 0.2",
    );
}
