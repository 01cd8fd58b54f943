//! What goes wrong around a job: it must leave nothing behind, and spoil nothing.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::support::{Dir, HMPT};

const FIT: &str = "hmpt fit cells.csv --effort low -o model.parquet";

/// Checks that `fault` leaves the same files, and `out.csv` as it was.
fn assert_harmless(fault: impl FnOnce(&Dir)) {
    let dir = Dir::after(&format!("{FIT}; echo yesterday > out.csv"));
    let before = dir.files();
    fault(&dir);
    assert_eq!(dir.files(), before);
    assert_eq!(dir.read("out.csv"), b"yesterday\n");
}

#[test]
fn a_full_disk() {
    assert_harmless(|dir| {
        dir.refuses("ulimit -f 4; hmpt predict -m model.parquet cells.csv -o out.csv", &["out.csv: cannot be written"]);
        dir.refuses("ulimit -f 4; cat cells.csv | hmpt transform -o out.csv", &["TMPDIR"]);
        if cfg!(target_os = "linux") {
            dir.refuses("hmpt predict -m model.parquet cells.csv > /dev/full", &["free some space"]);
        }
    });
}

#[test]
fn an_unwritable_path_is_found_before_any_input_is_read() {
    assert_harmless(|dir| {
        for command in [
            "fit -o absent/m.parquet",
            "test -g g --save absent/m.parquet",
            "transform --save absent/m.json -o out.csv",
        ] {
            dir.refuses(&format!("hmpt {command} < /dev/null"), &["absent/m.", "create its directory"]);
        }
    });
}

#[test]
fn a_truncated_file_or_pipe() {
    assert_harmless(|dir| {
        for source in ["gzip < cells.csv", "hmpt transform cells.csv", "hmpt transform cells.csv --format arrow"] {
            let script = format!("({source} || true) | head -c 5000 | hmpt predict -m model.parquet -o out.csv");
            dir.refuses(&script, &["standard input", "cut short"]);
        }
        dir.refuses("head -c 5000 model.parquet | hmpt predict cells.csv -o out.csv", &["cut short"]);
    });
}

#[test]
fn a_bad_row_after_many_good_ones() {
    assert_harmless(|dir| {
        let script = "(cat cells.csv cells.csv cells.csv; echo 1,2,x,y) | hmpt predict -m model.parquet -o out.csv";
        dir.refuses(script, &["line 3604"]);
    });
}

#[test]
fn interruption_and_termination() {
    for (name, signal) in [("INT", 2), ("TERM", 15)] {
        for arguments in [&["transform"][..], &["predict", "-m", "model.parquet"]] {
            assert_harmless(|dir| {
                // The tests may have been started with these signals ignored, which hmpt would respect.
                let mut command = dir.command("env");
                command.args(["--default-signal", HMPT]);
                let mut child =
                    command.args(arguments).args(["-q", "-o", "out.csv"]).stdin(Stdio::piped()).spawn().unwrap();
                // More than a pipe holds, so that the job is under way when this returns.
                let mut input = child.stdin.take().unwrap();
                input.write_all(&dir.read("cells.csv").repeat(20)).unwrap();
                assert!(dir.files().iter().any(|name| name.ends_with(".tmp")));
                dir.ok(&format!("kill -{name} {}", child.id()));
                assert_eq!(child.wait().unwrap().signal(), Some(signal));
            });
        }
    }
}

#[test]
fn output_may_go_to_an_input_a_link_a_fifo_or_stdout() {
    let dir = Dir::after(FIT);
    let predict = "hmpt predict -m model.parquet --format csv";
    for script in [
        format!("cp cells.csv own.csv; {predict} own.csv -o own.csv; cat own.csv"),
        format!("ln -s target.csv link.csv; {predict} cells.csv -o link.csv; test -L link.csv; cat target.csv"),
        format!("mkfifo fifo; {predict} cells.csv -o fifo & cat fifo; wait $!; test -p fifo"),
        format!("{predict} cells.csv -o /dev/stdout"),
        format!("{predict} cells.csv -o >(cat)"),
    ] {
        dir.same(&format!("{predict} cells.csv"), &script);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_table_too_large_for_memory_names_max_rows() {
    assert_harmless(|dir| {
        let endless = "(echo x,y; yes $'1,2\\n3,5' || true)";
        dir.refuses(&format!("{endless} | (ulimit -v 500000; hmpt fit --threads 1 -o big.parquet)"), &["--max-rows"]);
    });
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let script = "mkfifo rows; (trap '' INT TERM; exec hmpt transform rows -o out.csv) & exec 3> rows
        kill -INT $!; kill -TERM $!; cat cells.csv >&3; exec 3>&-; wait $!; wc -l < out.csv";
    assert_eq!(Dir::new().ok(script).trim(), "1201");
}

#[test]
fn output_keeps_its_owner() {
    // Only root can give a file away; anyone else checks that their own stays theirs.
    let dir = Dir::after("touch out.csv; chown 1234:1234 out.csv || true");
    dir.same("stat -c %u:%g out.csv", "hmpt transform cells.csv -o out.csv; stat -c %u:%g out.csv");
}

#[test]
fn a_writable_file_in_a_closed_folder_is_written_once_the_result_is_whole() {
    let dir = Dir::after(&format!(
        "cp {HMPT} .; chmod 777 .; mkdir closed; seq 99999 > closed/out.csv; chmod 666 closed/out.csv; chmod 555 closed"
    ));
    // Root may write anywhere, so it runs as nobody.
    let hmpt = "$([ $(id -u) != 0 ] || echo setpriv --reuid 65534 --regid 65534 --clear-groups) ./hmpt";
    dir.refuses(&format!("sed '$s/^/x/' cells.csv | {hmpt} transform -o closed/out.csv"), &["not a number"]);
    dir.same("seq 99999", "cat closed/out.csv");
    dir.same(
        "hmpt transform cells.csv --format csv",
        &format!("{hmpt} transform cells.csv -o closed/out.csv; cat closed/out.csv; chmod 755 closed"),
    );
}
