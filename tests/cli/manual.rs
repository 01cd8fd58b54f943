//! The help, the man pages, the completions and the docs say what the program does.

use std::path::{Path, PathBuf};

use crate::study::donors;
use crate::support::fcs::Fcs;
use crate::support::tables::cells;
use crate::support::{Dir, ROOT, feed};

/// The files that examples take for granted.
fn with_example_files() -> Dir {
    let dir = Dir::after(&format!(
        "ln -s {ROOT}/testdata {ROOT}/workflows {ROOT}/testdata/cohort.csv {ROOT}/testdata/trial.csv .
        head -301 cells.csv > train.csv; sed 2,901d cells.csv > new.csv
        grep -v stimulated cells.csv > healthy.csv; grep -v control cells.csv > patient.csv
        hmpt fit train.csv --effort low -o model.parquet; hmpt fit train.csv --method forest -o forest.parquet
        hmpt fit cells.csv -g condition -o diff.parquet"
    ));
    dir.write("donors.csv", donors(8, 1, 1.0));
    dir.write("orders.csv", feed::csv((0..40).flat_map(feed::orders)));
    dir.ok("mkdir feed");
    (0..20).for_each(|day| dir.write(&format!("feed/{}.csv", feed::date(day)), feed::csv(feed::orders(day))));
    dir.ok("mkdir study; cp testdata/sheet.xlsx study; echo file,donor,condition > study/sheet.csv");
    let mut files = vec![("healthy.fcs".to_owned(), 1, 0.0), ("patient.fcs".to_owned(), 2, 2.0)];
    for (sample, condition) in (0..12).zip(["control", "treated"].iter().cycle()) {
        files.push((format!("study/{sample}.fcs"), sample, (sample % 2) as f64));
        dir.ok(&format!("echo {sample}.fcs,d{},{condition} >> study/sheet.csv", sample / 2));
    }
    for (name, seed, response) in files {
        let event =
            |line: &str| line.split(',').take(3).map(|cell| 5.0 * cell.parse::<f64>().unwrap().sinh()).collect();
        let events = cells(600, seed, response).lines().skip(1).map(event).collect();
        let channels = vec![("Cd110Di", "CD3", 32), ("Sm147Di", "CD20", 32), ("Yb172Di", "pS6", 32)];
        dir.write(&name, Fcs { channels, events, ..Fcs::new("F", [32; 3]) }.bytes(false));
    }
    dir
}

#[test]
fn help_is_short_and_its_examples_work() {
    let dir = with_example_files();
    let overview = dir.ok("hmpt --help");
    let listed = overview.lines().take_while(|line| *line != "Options:").filter(|line| line.starts_with("  "));
    let commands: Vec<&str> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(commands[..5], ["transform", "fit", "predict", "test", "tree"]);
    // Each command has a man page, and so does hmpt itself.
    assert_eq!(commands.len() + 1, std::fs::read_dir(Path::new(ROOT).join("man")).unwrap().count());
    for command in commands.into_iter().chain([""]) {
        let help = dir.ok(&format!("hmpt {command} --help"));
        assert!(help.lines().count() <= 105, "{command}");
        assert!(dir.ok(&format!("COLUMNS=100 hmpt {command} -h")).lines().count() <= 40, "{command}");
        dir.ok(help.split_once("Examples:\n").unwrap().1);
    }
}

#[test]
fn man_pages_and_completions_are_up_to_date() {
    let generate = "hmpt man --dir man; mkdir -p completions; hmpt completions bash > completions/hmpt.bash; \
        hmpt completions zsh > completions/_hmpt; hmpt completions fish > completions/hmpt.fish";
    let outcome = Dir::after(generate).run(&format!("diff -r man {ROOT}/man; diff -r completions {ROOT}/completions"));
    assert_eq!(outcome.status, 0, "{}\nRegenerate them with: {generate}", outcome.stdout);
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().unwrap() == "md").chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

/// Blocks marked `sh` run, a page's in order. Those that build or install are marked `bash`.
#[test]
fn the_commands_in_the_docs_work() {
    let mut blocks = 0;
    for (_, page) in pages().filter(|(_, page)| page.contains("```sh\n")) {
        let dir = with_example_files();
        for block in page.split("```sh\n").skip(1) {
            dir.ok(&block.split_once("```").unwrap().0.replace("cargo install --locked --path . &&", ""));
            blocks += 1;
        }
    }
    assert!(blocks > 10);
}

#[test]
fn links_in_the_docs_lead_somewhere() {
    for (path, page) in pages() {
        for target in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.starts_with("http") || path.with_file_name(target).exists() || target.is_empty(),
                "{path:?}: {target}"
            );
        }
    }
}

#[test]
fn a_job_s_name_leads_to_its_command() {
    Dir::new().says("hmpt fill penguins.csv", 2, &["'impute'"]);
}
