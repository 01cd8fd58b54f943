//! With a saved model, a row is answered when it has come, and as it would be in a file.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use hmpt::arrow::ipc::reader::StreamReader;
use hmpt::arrow::ipc::writer::StreamWriter;

use crate::support::Dir;
use crate::support::tables::simulate;

/// Only a fault takes this long. It is no measure of speed.
const DEADLINE: Duration = Duration::from_secs(60);

/// A command whose input stays open.
struct Coprocess {
    child: Child,
    input: Option<ChildStdin>,
    output: Receiver<String>,
    messages: Receiver<String>,
}

fn lines_of(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = channel();
    std::thread::spawn(move || BufReader::new(stream).lines().try_for_each(|line| sender.send(line.unwrap() + "\n")));
    lines
}

fn spawn(dir: &Dir, command: &str) -> Child {
    let mut shell = dir.command("bash");
    shell.args(["-c", &format!("exec {command}")]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    shell.spawn().unwrap()
}

impl Coprocess {
    fn new(dir: &Dir, command: &str) -> Self {
        let mut child = spawn(dir, command);
        let output = lines_of(child.stdout.take().unwrap());
        let messages = lines_of(child.stderr.take().unwrap());
        Self { input: child.stdin.take(), child, output, messages }
    }

    fn send(&mut self, text: &str) {
        self.input.as_ref().unwrap().write_all(text.as_bytes()).unwrap();
    }

    #[track_caller]
    fn ask(&mut self, text: &str) -> String {
        self.send(text);
        self.output.recv_timeout(DEADLINE).unwrap_or_else(|_| panic!("{text}: {:?}", self.messages.try_recv()))
    }

    #[track_caller]
    fn warns(&self, fragment: &str) {
        while !self.messages.recv_timeout(DEADLINE).unwrap().contains(fragment) {}
    }

    /// Closes the input, and returns the status and the rest of the output.
    fn finish(&mut self) -> (i32, String) {
        self.input = None;
        (self.child.wait().unwrap().code().unwrap(), self.output.iter().collect())
    }
}

/// `m.parquet` is a model of x near 20 and y near 2,000.
fn with_model() -> Dir {
    let dir = Dir::new();
    dir.write("t.csv", simulate("x,y", 200, 1, |_, [a, b, ..]| format!("{:.2},{:.1}", 20.0 + a, 2000.0 + 500.0 * b)));
    dir.ok("hmpt fit t.csv --method forest --runs 2 -o m.parquet");
    dir
}

/// Each piece has to be answered by one line before the next is sent, and all as for a file.
#[track_caller]
fn answers_as_a_file(dir: &Dir, command: &str, pieces: &[&str]) {
    dir.write("whole", pieces.concat());
    let mut live = Coprocess::new(dir, command);
    let heard: String = pieces.iter().map(|piece| live.ask(piece)).collect();
    let (status, rest) = live.finish();
    assert_eq!((status, heard + &rest), (0, dir.ok(&format!("{command} whole"))), "{command}: {pieces:?}");
}

#[test]
fn every_job_answers_each_row() {
    let dir = with_model();
    dir.ok("hmpt outliers t.csv --save o.parquet; hmpt fit t.csv -t y --effort low -o y.parquet");
    for job in [
        "predict -m m.parquet",
        "predict -m y.parquet",
        "outliers -m o.parquet",
        "transform --using m.parquet --format jsonl",
    ] {
        answers_as_a_file(&dir, &format!("hmpt {job} --threads 1"), &["x,y\n20,1900\n", "21.5,2100\n", ",3\n"]);
    }
}

#[test]
fn every_dialect_is_answered_however_it_is_cut() {
    let dir = with_model();
    for pieces in [
        &["x,y\r\n20.125,1900\r\n2", "1,2000\r\n22,21", "00\r\n"][..],
        &["A title\n\nx;y\n20,5;1900\n", "# a comment\n21,25;2000,5\n"],
        &["x\ty\n20.125\t1900\n", "\n21.375\t1.9e3\n"],
        &["x,y\nkg,mm\n20,1900\n", "21,\"2000\"\n"],
        &["x,y\n$20,1900\n", "$21,2000\n"],
        &["note,x,y\nplain,20,1900\n\"two\n", "lines\",21,2000\n", "\"a, \\\"b\\\"\",22,2100\n"],
        &["{\"x\":20,\"y\":1900}\n{\"y\":", "2000,\"x\":21}\n", "{\"x\":22}\n"],
        &["{\"x\":20}\n", "{\"x\":21,\"y\":2000}\n"],
    ] {
        answers_as_a_file(&dir, "hmpt predict -m m.parquet", pieces);
    }
}

#[test]
fn a_cell_that_later_rows_have_to_settle_waits_for_them() {
    let dir = with_model();
    let rest = "21;2.100,5\n22;1.950,25\n23;1.800,75\n";
    dir.write("whole", format!("x;y\n20;1.900\n{rest}"));
    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet");
    live.send("x;y\n20;1.900\n");
    live.warns("--decimal");
    assert!(live.output.try_recv().is_err());
    let first = live.ask(rest);
    assert_eq!(first + &live.finish().1, dir.ok("hmpt predict -m m.parquet whole"));
    answers_as_a_file(&dir, "hmpt predict -m m.parquet --decimal comma", &["x;y\n20;1.900\n"]);
}

#[test]
fn a_guess_that_later_rows_overturn_is_an_error() {
    let dir = with_model();
    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet");
    live.ask("x,y\n20,1.900\n");
    live.send("21,\"2100,5\"\n22,\"1950,25\"\n23,\"1800,75\"\n");
    assert_eq!(live.finish().0, 1);
    live.warns("line");

    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet --pass-all");
    live.ask("{\"x\":20,\"y\":1900}\n");
    live.send("{\"x\":20,\"y\":1900,\"late\":1}\n");
    live.warns("--buffered");
    assert_eq!(live.finish().0, 1);
}

#[test]
fn a_key_that_never_comes_is_an_error_as_in_a_file() {
    let dir = with_model();
    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet");
    live.ask("{\"x\":20,\"why\":1900}\n");
    assert_eq!(live.finish().0, 1);
    live.warns("no row has had the key");
}

#[test]
fn a_feed_goes_on_past_its_survey_and_past_bad_cells() {
    let dir = with_model();
    let rows = |count: usize| (0..count).map(|row| format!("{},{}\n", 18 + row % 5, 1500 + row)).collect::<String>();
    let pieces = ["x,y\n20,1900\n".to_owned(), "ERROR,1\n".into(), rows(2500), "21,ERROR\n".into()];
    dir.write("whole", pieces.concat());
    let command = "hmpt predict -m m.parquet --bad-cells gap";
    let mut live = Coprocess::new(&dir, command);
    let mut heard = live.ask(&pieces[0]) + &live.ask(&pieces[1]) + &live.ask(&pieces[2]);
    heard.extend(live.output.iter().take(2499));
    heard += &live.ask(&pieces[3]);
    assert_eq!(heard, dir.says(&format!("{command} whole"), 0, &["\"ERROR\" in row 2", "2 cells"]));
    assert_eq!(live.finish(), (0, String::new()));
}

#[test]
fn an_error_after_a_pause_names_its_true_line() {
    let dir = with_model();
    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet");
    live.ask("x,y\n20,1900\n");
    live.ask("21,1900\n");
    live.send("22,1900,7\n");
    live.warns("line 4");
    assert_eq!(live.finish().0, 1);
}

#[test]
fn each_passed_cell_of_a_slow_pipe_is_judged_alone() {
    let dir = with_model();
    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet --pass code");
    assert!(live.ask("code,x,y\n12,20,1900\n").contains("\"code\":12,"));
    assert!(live.ask("007,20,1900\n").contains("\"code\":\"007\","));
    assert!(live.ask("true,20,1900\n").contains("\"code\":\"true\","));
    assert_eq!(live.finish().0, 0);
}

#[test]
fn a_table_for_people_shows_each_row_under_one_header() {
    let dir = with_model();
    let mut live = Coprocess::new(&dir, "hmpt predict -m m.parquet --format table");
    assert!(live.ask("x,y\n20,1900\n").contains("log_density"));
    assert!(live.ask("").trim().starts_with("1 "));
    assert!(live.ask("21,1900\n").trim().starts_with("2 "));
    assert_eq!(live.finish(), (0, String::new()));
}

#[test]
fn each_batch_of_an_arrow_stream_is_answered() {
    let dir = with_model();
    let model = hmpt::Model::load(dir.path("m.parquet")).unwrap();
    let batch = model.sample(3, 0).unwrap();
    let expected = model.predict(&hmpt::Table::from_batches([batch.clone()])).unwrap();
    let mut child = spawn(&dir, "hmpt predict -m m.parquet --format arrow");
    let output = child.stdout.take().unwrap();
    let (sender, answers) = channel();
    std::thread::spawn(move || StreamReader::try_new(output, None).unwrap().try_for_each(|batch| sender.send(batch)));
    let mut writer = StreamWriter::try_new(child.stdin.take().unwrap(), &batch.schema()).unwrap();
    for _ in 0..3 {
        writer.write(&batch).and_then(|()| writer.flush()).unwrap();
        assert_eq!(&answers.recv_timeout(DEADLINE).unwrap().unwrap()["log_density"], &expected["log_density"]);
    }
    drop(writer.into_inner().unwrap());
    assert!(child.wait().unwrap().success());
}

#[test]
fn what_cannot_be_live_is_the_same_from_a_slow_pipe() {
    let dir = with_model();
    for flags in ["--format parquet | base64", "--buffered", "--format arrow -o out; base64 out"] {
        let command = format!("hmpt predict -m m.parquet --pass-all {flags}");
        dir.same(
            &format!("cat t.csv | {command}"),
            &format!("(head -3 t.csv; sleep 0.6; tail -n +4 t.csv) | {command}"),
        );
    }
}

#[test]
fn a_bad_line_is_a_row_of_gaps_and_the_feed_goes_on() {
    let dir = with_model();
    let mut scorer = Coprocess::new(&dir, "hmpt predict -m m.parquet --bad-cells gap");
    let good = "{\"x\":20,\"y\":2000}\n";
    assert!(!scorer.ask(good).contains("null"));
    for bad in ["{\"x\":2\n", "connection reset\n"] {
        assert!(scorer.ask(&format!("{bad}{good}")).contains("null"));
        assert!(!scorer.ask("").contains("null"));
    }
    assert_eq!(scorer.finish(), (0, String::new()));
}
