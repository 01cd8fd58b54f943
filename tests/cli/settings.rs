//! A flag either acts or is named.

use std::sync::{Arc, Mutex};

use hmpt::{Settings, Table};

use crate::support::Dir;

/// Each of the `flags` changes what the `command` writes, in which `FLAG` stands for it, or else is named in a warning
/// or an error. A warning that it has no effect has to be true.
fn acts_or_is_named(dir: &Dir, command: &str, flags: &[&str]) {
    let plain = dir.ok(&command.replace("FLAG", ""));
    for flag in flags {
        let name = flag.split([' ', '=']).next().unwrap();
        let outcome = dir.run(&command.replace("FLAG", flag));
        let is_named = |label: &str| outcome.stderr.lines().any(|line| line.contains(label) && line.contains(name));
        if !is_named("error:") {
            assert_eq!(outcome.stdout == plain, is_named("has no effect"), "{command} with {flag}: {}", outcome.stderr);
        }
    }
}

const TREE_FLAGS: [&str; 18] = [
    "--runs 2",
    "--particles 3",
    "--keep 2",
    "--depth 1",
    "--grid 3",
    "--eta 5",
    "--min-node 90",
    "--kappa 1",
    "--rate 0.9",
    "--trees 2",
    "--adapt=no",
    "--prior classic",
    "--states 3",
    "--stop-prob 0.9",
    "--root-precision 50",
    "--gamma 0.05",
    "--precision 90",
    "--concentrations 2",
];

#[test]
fn settings_of_a_fit_act_or_are_named() {
    let dir = Dir::after("head -301 cells.csv > t.csv");
    for kind in [
        "--method forest --effort low",
        "--method boost --effort low",
        "--categorical species,island -c species,island --effort low",
        "-g condition --runs 1 --particles 20",
        "-g condition --method joint --runs 1 --particles 20",
    ] {
        let table = if kind.contains("species") { "penguins.csv" } else { "t.csv" };
        acts_or_is_named(&dir, &format!("hmpt fit {table} {kind} FLAG | hmpt predict {table} | cksum"), &TREE_FLAGS);
    }
    dir.says(
        "hmpt fit t.csv --method forest --stop-prob 0.9 -o m.json",
        0,
        &["--stop-prob has no", "--prior optional"],
    );
    dir.says("hmpt fit t.csv --effort low --max-rows 100 --no-count -o m.json", 0, &["--no-count has no effect"]);
    dir.says("hmpt fit t.csv --target pS6 --effort low --states 5 -o m.json", 0, &["--states has no effect"]);
}

#[test]
fn settings_of_a_plot_act_or_are_named() {
    let dir = Dir::after(
        "hmpt test cells.csv -g condition --save diff.json; hmpt fit cells.csv -c CD3,pS6 --method forest -o m.json",
    );
    let flags = ["--by pmap", "--max-depth 1", "--partition", "--top 1", "--alpha 0.5", "--data cells.csv"];
    for plot in ["tree diff.json", "tree m.json", "density m.json"] {
        acts_or_is_named(&dir, &format!("hmpt plot {plot} FLAG | cksum"), &flags);
    }
    acts_or_is_named(&dir, "hmpt plot regions diff.json FLAG | cksum", &flags[..3]);
    dir.says("hmpt test diff.json --min-distance 0.1 -g condition", 0, &["--min-distance has no", "--group has no"]);
}

#[test]
fn a_setting_for_another_file_format_is_named_once() {
    let dir =
        Dir::after("mkdir parts; hmpt transform cells.csv -o parts/a.parquet; cp parts/a.parquet parts/b.parquet");
    let said = dir.run("hmpt columns parts --delimiter ';' --safe-cells").stderr;
    assert_eq!((said.matches("--delimiter has no effect").count(), said.contains("--safe-cells has no")), (1, true));
    assert_eq!(dir.run("hmpt columns cells.csv --delimiter , --safe-cells --format csv").stderr, "");
}

#[test]
fn a_hint_runs_nothing_when_it_is_pasted() {
    let dir = Dir::after("hmpt fit cells.csv --method forest --effort low -o m.json");
    for word in ["$(touch run)", "`touch run`", "it's $HOME\\", "a\"; touch run; \"", "plain word"] {
        dir.write("new.csv", format!("CD3,CD20,pS6\n1,2,3\n1,2,\"{}\"\n", word.replace('"', "\"\"")));
        let said = dir.run("hmpt predict -m m.json new.csv").stderr;
        let pasted = said.split_once("--na ").unwrap().1.split_once(" or --bad-cells").unwrap().0;
        assert_eq!(dir.rows(&format!("hmpt predict -m m.json new.csv --na {pasted}")).len(), 2);
        assert!(!dir.path("run").exists());
    }
}

#[test]
fn a_refusal_calls_a_model_what_it_is() {
    let dir = Dir::after(
        "hmpt outliers penguins.csv --save odd.json; hmpt impute penguins.csv --effort low --save fill.json",
    );
    for (model, noun) in [("odd.json", "finds outliers"), ("fill.json", "fills missing values")] {
        for command in
            ["test", "tree", "sample", "merge", "plot regions", "predict cells.csv -m", "recount cells.csv -m"]
        {
            dir.refuses(&format!("hmpt {command} {model}"), &[model, noun]);
        }
    }
}

/// Counts the warnings of the thread that it is installed on.
struct WarningCount(Arc<Mutex<usize>>);

impl<S: tracing::Subscriber> tracing_subscriber::Layer<S> for WarningCount {
    fn on_event(&self, event: &tracing::Event, _: tracing_subscriber::layer::Context<S>) {
        *self.0.lock().unwrap() += usize::from(*event.metadata().level() == tracing::Level::WARN);
    }
}

#[test]
fn each_job_of_a_program_gives_its_own_warnings_once() {
    use tracing_subscriber::layer::SubscriberExt;
    let dir = Dir::after("cut -d, -f1-3 cells.csv | sed 1d > bare.csv");
    let count = Arc::new(Mutex::new(0));
    let _guard = tracing::subscriber::set_default(tracing_subscriber::registry().with(WarningCount(count.clone())));
    for jobs in 1..=2 {
        // This opens the file three times, and finds each time that it has no header.
        drop(Table::from_path(dir.path("bare.csv")).describe(&Settings::default().all()).unwrap());
        assert_eq!(*count.lock().unwrap(), jobs);
    }
}
