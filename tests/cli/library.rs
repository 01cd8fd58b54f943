//! A Rust program gets what the command gets.

use std::fs::File;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use hmpt::arrow::array::{RecordBatch, RecordBatchIterator};
use hmpt::arrow::compute::concat_batches;
use hmpt::arrow::ipc::reader::FileReader;
use hmpt::{
    BatchStream, Comparison, Decimal, Density, Effort, Error, ErrorKind, Margins, Method, Model, Options, Plot,
    ProgressEvent, Settings, Table, Transform,
};

use crate::study::donors;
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

fn all_rows(stream: Result<BatchStream, Error>) -> RecordBatch {
    stream.unwrap().into_batch().unwrap()
}

#[test]
fn the_p_value_of_slices_is_the_commands_and_not_the_cautious_bound() {
    let dir = Dir::new();
    let text = normal_pair(120, 4);
    let values: Vec<f64> = text.lines().skip(1).flat_map(|line| line.split(',')).map(|x| x.parse().unwrap()).collect();
    let labels: Vec<u16> = (0..120).map(|row| row % 2).collect();
    let lines = text.lines().skip(1).zip(&labels).map(|(line, label)| format!("{line},{label}\n"));
    dir.write("t.csv", "x,y,g\n".to_owned() + &lines.collect::<String>());
    let p_value = Comparison::fit(&values, 2, &labels, &Options::default()).unwrap().p_value();
    assert_eq!(p_value, number(&dir.json("hmpt test t.csv -g g")["p_value"]));
    assert!(p_value < number(&dir.json("hmpt test t.csv -g g --permutations 0")["p_value"]));
}

#[test]
fn a_stream_is_read_only_as_far_as_its_results_are() {
    let dir = Dir::after("hmpt fit cells.csv --method forest -o model.parquet");
    let model = Model::load(dir.path("model.parquet")).unwrap();
    let batch = model.sample(100, 0).unwrap();
    let expected = model.predict(&Table::from_batches([batch.clone()])).unwrap();
    let taken = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&taken);
    let schema = batch.schema();
    let endless = std::iter::repeat(batch).map(Ok).inspect(move |_| {
        counter.fetch_add(1, Ordering::SeqCst);
    });
    let table = Table::from_reader(RecordBatchIterator::new(endless, schema));
    let third = model.predict_stream(&table, &Settings::default()).unwrap().nth(2).unwrap().unwrap();
    assert_eq!(&third["log_density"], &expected["log_density"]);
    assert!((3..=4).contains(&taken.load(Ordering::SeqCst)));
    assert!(model.predict(&table).unwrap_err().to_string().contains("has been read already"));
}

#[test]
fn a_job_with_two_passes_can_take_a_stream() {
    let dir = Dir::after("hmpt fit penguins.csv --all | hmpt sample -n 300 -o rows.arrow");
    let stream = || Table::from_reader(FileReader::try_new(File::open(dir.path("rows.arrow")).unwrap(), None).unwrap());
    Model::fit(&stream(), &Settings::default().all()).unwrap().save(dir.path("library.json")).unwrap();
    dir.same("cat library.json", "hmpt fit rows.arrow --all --format json");
    let scores = hmpt::outliers(&stream(), None, &Settings::default()).unwrap();
    assert_eq!(scores, written(&dir, "hmpt outliers rows.arrow"));
}

#[test]
fn transforms_recounts_and_merges_are_the_commands() {
    let dir = Dir::after(
        "head -601 cells.csv > a.csv; sed 2,601d cells.csv > b.csv; hmpt fit cells.csv --method forest -o forest.parquet
        for part in a b; do hmpt recount -m forest.parquet $part.csv -o $part.parquet; done",
    );
    let table = |name: &str| Table::from_path(dir.path(name));
    let map = Transform::fit(&table("cells.csv"), &Settings::default().asinh(5.0)).unwrap();
    let mapped = all_rows(map.apply(&table("cells.csv")));
    assert_eq!(mapped, written(&dir, "hmpt transform cells.csv --asinh 5 --save map.json"));
    assert_eq!(map.to_json().as_bytes(), dir.read("map.json"));
    let restored = Transform::invert(&Table::from_batches([mapped]), None).map(|(_, rows)| rows);
    assert_eq!(all_rows(restored), written(&dir, "hmpt transform cells.csv --asinh 5 | hmpt transform --inverse"));

    let recount = |name| Model::load(dir.path("forest.parquet"))?.recount(&table(name), &Settings::default());
    Model::merge(["a.csv", "b.csv"].map(recount)).unwrap().save(dir.path("library.json")).unwrap();
    dir.same("cat library.json", "hmpt merge a.parquet b.parquet --format json");
}

#[test]
fn a_saved_reference_lists_the_outliers_that_the_command_lists() {
    let dir = Dir::after("(head -200 cells.csv; for i in 1 2 3 4 5; do echo 9$i,-90,90,control; done) > new.csv");
    let settings = Settings::default().fdr(0.2).top(4).pass(["CD3"]);
    let reference = Model::fit_reference(&Table::from_path(dir.path("cells.csv")), &settings).unwrap();
    reference.save(dir.path("usual.parquet")).unwrap();
    let saved = Model::load(dir.path("usual.parquet")).unwrap();
    let found = saved.outliers(&Table::from_path(dir.path("new.csv")), &settings).unwrap();
    assert!(found.discoveries >= Some(5));
    assert_eq!(
        all_rows(Ok(found.rows)),
        written(&dir, "hmpt outliers new.csv -r cells.csv --fdr 0.2 --top 4 --pass CD3")
    );
}

#[test]
fn sample_sheets_reading_options_and_plots_are_the_commands() {
    let dir = Dir::new();
    dir.write("donors.csv", donors(6, 1, 1.0));
    dir.ok(r#"echo file,arm > sheet.csv
        for sample in $(tail -n +2 donors.csv | cut -d, -f1 | sort -u); do
            (head -1 donors.csv; grep "^$sample," donors.csv) | cut -d, -f4- | tr ,. ';,' > $sample.csv
            echo $sample.csv,$(grep -m1 "^$sample," donors.csv | cut -d, -f3) >> sheet.csv
        done"#);
    let table = Table::from_sample_sheet(dir.path("sheet.csv"), &[]).unwrap().delimiter(b';').decimal(Decimal::Comma);
    let study = Model::compare(&table, &Settings::default().group("arm")).unwrap();
    let report = dir.ok("hmpt test --samples sheet.csv -g arm --save study.parquet --format jsonl");
    assert_eq!(study.test().unwrap().json, report.trim());
    let picture = study.plot(Plot::Regions, None, &Settings::default().top(2)).unwrap();
    assert_eq!(picture.svg(), dir.ok("hmpt plot regions study.parquet --top 2"));
}

#[test]
fn progress_is_reported_and_ends() {
    let events = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&events);
    let settings = Settings::default().effort(Effort::Low).on_progress(move |event| log.lock().unwrap().push(event));
    Model::fit(&Table::from_path(Dir::new().path("cells.csv")), &settings).unwrap();
    let events = events.lock().unwrap();
    assert!(matches!(events[..], [ProgressEvent::Stage { .. }, .., ProgressEvent::Done]), "{events:?}");
}

#[test]
fn an_error_names_a_method_for_a_program_and_a_flag_for_the_command() {
    let dir = Dir::new();
    let table = Table::from_path(dir.path("cells.csv"));
    let error = Model::fit(&table, &Settings::default().min_node(0)).unwrap_err();
    assert_eq!(error.to_string(), "`Settings::min_node` has to be at least 1, and is 0");
    dir.says("hmpt fit cells.csv --min-node 0", 2, &[&error.naming_flags().to_string(), "--min-node has to be"]);
}

#[test]
fn a_setting_with_no_effect_is_refused_only_if_that_is_asked_for() {
    let dir = Dir::new();
    let table = Table::from_path(dir.path("cells.csv"));
    let settings = Settings::default().group("condition").effort(Effort::Low);
    assert!(Model::compare(&table, &settings).is_ok());
    assert_eq!(Model::compare(&table, &settings.strict()).unwrap_err().kind(), ErrorKind::Usage);
    dir.says("hmpt fit cells.csv -g condition --effort low", 2, &["--effort is for densities"]);
}

/// Checked as it compiles: programs rely on these traits, and a private field can take one away.
const _: fn() = || {
    fn shared<T: Clone + Send + Sync + Unpin + std::fmt::Debug>() {}
    fn unwinds<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn sent<T: Send>() {}
    shared::<(Model, Table, Settings, Transform, hmpt::TestResult)>();
    unwinds::<(Model, Settings, Error)>();
    sent::<(BatchStream, hmpt::Output)>();
};
