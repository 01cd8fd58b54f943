//! Cut-off and mutated bytes must be read or refused: never a crash, a hang or a wrong model.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::fcs::Fcs;
use crate::support::{Dir, Outcome};

#[derive(Clone, Debug)]
enum Mutation {
    CutOff(Index),
    Overwrite(Vec<(Index, u8)>),
    Flip(Index, u8),
    Insert(Index, Vec<u8>),
}

impl Mutation {
    fn any() -> impl Strategy<Value = Self> {
        let byte = || prop_oneof![any::<u8>(), proptest::sample::select(b"\",\n\r9e-./\0\xff{[".as_slice())];
        prop_oneof![
            any::<Index>().prop_map(Self::CutOff),
            proptest::collection::vec((any::<Index>(), byte()), 1..6).prop_map(Self::Overwrite),
            (any::<Index>(), 0..8u8).prop_map(|(place, bit)| Self::Flip(place, bit)),
            (any::<Index>(), proptest::collection::vec(byte(), 1..9))
                .prop_map(|(place, bytes)| Self::Insert(place, bytes)),
        ]
    }

    fn apply(&self, original: &[u8]) -> Vec<u8> {
        let mut bytes = original.to_vec();
        let at = |place: &Index| place.index(original.len());
        match self {
            Self::CutOff(place) => bytes.truncate(at(place)),
            Self::Overwrite(changes) => changes.iter().for_each(|(place, byte)| bytes[at(place)] = *byte),
            Self::Flip(place, bit) => bytes[at(place)] ^= 1 << bit,
            Self::Insert(place, extra) => drop(bytes.splice(at(place)..at(place), extra.iter().copied())),
        }
        bytes
    }
}

/// Runs `command` on many mutations of the file `original`, each saved as `mutant`.
fn mutate(dir: &Dir, original: &str, command: &str, is_right: impl Fn(&Outcome) -> bool) {
    let config = Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let bytes = dir.read(original);
    let check = |mutation: Mutation| {
        dir.write("mutant", mutation.apply(&bytes));
        // The limit on processor time turns a hang into a failure.
        let outcome = dir.run(&format!("ulimit -t 20; {command} --threads 1"));
        let is_explained = outcome.status == 1 && outcome.stderr.contains("hmpt: error:");
        prop_assert!(
            is_explained || (outcome.status == 0 && is_right(&outcome)),
            "{}: {}",
            outcome.status,
            outcome.stderr
        );
        Ok(())
    };
    TestRunner::new(config).run(&Mutation::any(), check).unwrap();
}

fn mutate_table(make: &str) {
    let dir = Dir::new();
    dir.write("tube.fcs", Fcs::new("I", [16, 24, 32]).bytes(false));
    dir.ok(&format!("head -30 penguins.csv > small.csv; {make} > table"));
    mutate(&dir, "table", "hmpt transform mutant --format csv", |outcome| outcome.stdout.contains('\n'));
}

fn mutate_model(flags: &str) {
    let dir = Dir::after(&format!("head -41 cells.csv > small.csv; hmpt fit small.csv {flags} > model"));
    let scores = dir.ok("hmpt predict -m model small.csv");
    mutate(&dir, "model", "hmpt predict -m mutant small.csv", |outcome| outcome.stdout == scores);
}

#[test]
fn csv() {
    mutate_table("cat small.csv");
}

#[test]
fn json() {
    mutate_table("hmpt transform small.csv --format json");
}

#[test]
fn fcs() {
    mutate_table("cat tube.fcs");
}

#[test]
fn parquet() {
    mutate_table("hmpt transform small.csv --format csv | hmpt transform --margins unit");
}

#[test]
fn arrow() {
    mutate_table("hmpt transform small.csv --format csv | hmpt transform --margins unit --format arrow");
}

#[test]
fn parquet_model() {
    mutate_model("--effort low");
}

#[test]
fn arrow_model() {
    mutate_model("--paper --particles 3 --format arrow");
}

#[test]
fn json_model() {
    mutate_model("--group condition --particles 3 --format json");
}
