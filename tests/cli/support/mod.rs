//! A scratch directory in which to run commands.

pub mod fcs;
pub mod feed;
pub mod tables;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const HMPT: &str = env!("CARGO_BIN_EXE_hmpt");

pub struct Dir(TempDir);

pub struct Outcome {
    /// As a shell gives it: 128 plus the signal, if one ended the command.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Dir {
    /// Holds `penguins.csv` and `cells.csv`.
    pub fn new() -> Self {
        let dir = Self(TempDir::new().unwrap());
        std::fs::copy(Path::new(ROOT).join("testdata/penguins.csv"), dir.path("penguins.csv")).unwrap();
        dir.write("cells.csv", tables::cells(1200, 1, 2.0));
        dir
    }

    /// A directory in which `script` has been run.
    #[track_caller]
    pub fn after(script: &str) -> Self {
        let dir = Self::new();
        dir.ok(script);
        dir
    }

    /// Has this text as `t.csv`.
    pub fn with_table(text: String) -> Self {
        let dir = Self::new();
        dir.write("t.csv", text);
        dir
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let name = |entry: std::io::Result<std::fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
        let mut names: Vec<String> = std::fs::read_dir(&self.0).unwrap().map(name).collect();
        names.sort();
        names
    }

    /// Runs here, with hmpt on the path and temporary files in plain sight.
    pub fn command(&self, program: &str) -> Command {
        let path = format!("{}:{}", Path::new(HMPT).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(program);
        command.current_dir(&self.0).env("PATH", path).env("TMPDIR", self.0.path()).stdin(Stdio::null());
        command
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Outcome {
        let output = self.command("bash").args(["-eo", "pipefail", "-c", script]).output().unwrap();
        let signal = std::os::unix::process::ExitStatusExt::signal(&output.status);
        let status = output.status.code().unwrap_or_else(|| 128 + signal.unwrap());
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!stderr.contains("panicked"), "{script}\n{stderr}");
        Outcome { status, stdout, stderr }
    }

    /// Checks the status, and that standard error has each of the `fragments`. Returns the output.
    #[track_caller]
    pub fn says(&self, script: &str, status: i32, fragments: &[&str]) -> String {
        let outcome = self.run(script);
        assert_eq!(outcome.status, status, "{script}\n{}", outcome.stderr);
        for fragment in fragments {
            assert!(outcome.stderr.contains(fragment), "{script}\ndid not say {fragment:?}:\n{}", outcome.stderr);
        }
        outcome.stdout
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.says(script, 0, &[])
    }

    #[track_caller]
    pub fn refuses(&self, script: &str, fragments: &[&str]) {
        assert_eq!(self.says(script, 1, fragments), "", "{script}");
    }

    #[track_caller]
    pub fn same(&self, first: &str, second: &str) {
        let expected = self.ok(first);
        assert!(!expected.is_empty() && expected == self.ok(second), "these differ:\n{first}\n{second}");
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// The output as JSON Lines.
    #[track_caller]
    pub fn rows(&self, script: &str) -> Vec<Value> {
        self.ok(script).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One field of each row.
    #[track_caller]
    pub fn numbers(&self, script: &str, field: &str) -> Vec<f64> {
        self.rows(script).iter().map(|row| number(&row[field])).collect()
    }
}

/// NaN for null.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    if value.is_null() { f64::NAN } else { value.as_f64().unwrap() }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn share(values: &[f64], test: impl Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| test(value)).count() as f64 / values.len() as f64
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}
