use crate::support::fcs::Fcs;
use crate::support::{Dir, assert_close, number};

const FIT: &str = "hmpt fit --paper --particles 1 --depth 3 --format json";

fn holding(fcs: &Fcs) -> Dir {
    let dir = Dir::new();
    dir.write("tube.fcs", fcs.bytes(false));
    dir
}

#[test]
fn every_layout_reads_like_csv_without_its_time() {
    let layouts = [("I", [16; 3]), ("I", [24; 3]), ("I", [32, 8, 16]), ("F", [32; 3]), ("D", [64; 3])];
    for (kind, bits) in layouts {
        for (version, big_endian, end_error) in [("3.1", false, 0), ("3.0", true, 1), ("2.0", true, -1)] {
            let fcs = Fcs { version, big_endian, end_error, ..Fcs::new(kind, bits) };
            let dir = holding(&fcs);
            dir.write("clean.csv", fcs.csv());
            dir.same(&format!("{FIT} clean.csv -x Time"), &format!("cat tube.fcs | {FIT}"));
        }
    }
}

#[test]
fn columns_answer_to_channel_or_marker() {
    let mut fcs = Fcs::new("F", [32; 3]);
    let columns =
        |fcs: &Fcs, flags: &str| holding(fcs).json(&format!("{FIT} tube.fcs {flags} | hmpt info"))["columns"].take();
    assert_eq!(columns(&fcs, "-c cd20"), serde_json::json!(["FL2-A"]));
    assert_eq!(columns(&fcs, "--fcs-markers"), serde_json::json!(["CD3", "CD20"]));
    assert_eq!(columns(&fcs, "-c Time,FL1-A"), serde_json::json!(["Time", "FL1-A"]));
    fcs.channels[0].0 = "Event_length";
    fcs.channels[2].0 = "FL1-A";
    assert_eq!(columns(&fcs, ""), serde_json::json!(["FL1-A", "FL1-A_2"]));
}

#[test]
fn values_are_as_stored_unless_scaling_is_asked_for() {
    let dir = holding(&Fcs { keywords: vec![("$P2E", "4,1"), ("$P3G", "2")], ..Fcs::new("I", [16; 3]) });
    let stored = dir.rows("hmpt columns tube.fcs");
    let scaled = dir.rows("hmpt columns tube.fcs --fcs-scale");
    assert_close(number(&scaled[1]["max"]), 10f64.powf(4.0 * number(&stored[1]["max"]) / 256.0), 1e-6);
    assert_close(number(&scaled[2]["max"]), number(&stored[2]["max"]) / 2.0, 1e-12);
    let floats = holding(&Fcs { keywords: vec![("$P2E", "4,1")], ..Fcs::new("F", [32; 3]) });
    assert_eq!(floats.rows("hmpt columns tube.fcs --fcs-scale")[1]["max"], stored[1]["max"]);
}

#[test]
fn later_data_sets_are_mentioned_and_can_be_chosen() {
    let first = Fcs::new("F", [32; 3]);
    let mut second = Fcs::new("I", [16; 3]);
    second.events.truncate(25);
    let dir = Dir::new();
    dir.write("both.lmd", [first.bytes(true), second.bytes(false)].concat());
    assert!(dir.says("hmpt columns both.lmd", 0, &["--fcs-data-set"]).contains("\"rows\":60"));
    assert_eq!(dir.rows("hmpt columns both.lmd --fcs-data-set 2")[0]["rows"], 25);
    dir.refuses("hmpt columns both.lmd --fcs-data-set 3", &["only 2 data set"]);
}

#[test]
fn false_sizes_and_unknown_layouts_are_refused() {
    for (keyword, reason) in [
        (("$TOT", "9999999999999999"), "no room"),
        (("$PAR", "9999999999"), "columns"),
        (("$P1B", "9999999999"), "9999999999-bit"),
        (("$DATATYPE", "A"), "ASCII"),
        (("$MODE", "U"), "histograms"),
    ] {
        holding(&Fcs { keywords: vec![keyword], ..Fcs::new("I", [16; 3]) })
            .refuses("hmpt fit tube.fcs", &["tube.fcs", reason]);
    }
}

#[test]
fn a_model_or_map_remembers_that_values_were_scaled() {
    let dir = holding(&Fcs { keywords: vec![("$P2E", "4,1")], ..Fcs::new("I", [16; 3]) });
    dir.ok(&format!("hmpt transform tube.fcs --fcs-scale --save map.json | {FIT} > model.json"));
    for command in ["predict -m model.json", "transform --format csv --using map.json"] {
        dir.same(&format!("hmpt {command} tube.fcs --fcs-scale"), &format!("hmpt {command} tube.fcs"));
    }
}

/// The file with other offsets for the events in its header.
fn with_header_offsets(fcs: &Fcs, [first, last]: [usize; 2], padding: usize) -> Dir {
    let dir = Dir::new();
    let mut bytes = fcs.bytes(false);
    bytes.splice(26..42, format!("{first:8}{last:8}").bytes());
    dir.write("tube.fcs", [bytes, vec![0; padding]].concat());
    dir.write("clean.csv", fcs.csv());
    dir
}

#[test]
fn offsets_that_disagree_are_settled_by_the_file_or_by_a_flag() {
    let fcs = Fcs { keywords: vec![("$BEGINDATA", "1024"), ("$ENDDATA", "1743")], ..Fcs::new("F", [32; 3]) };
    let clean = format!("{FIT} clean.csv -x Time");
    let tube = format!("{FIT} tube.fcs");
    for offsets in [[1020, 1739], [1025, 1744], [99_999_999; 2], [1024; 2], [0; 2]] {
        with_header_offsets(&fcs, offsets, 0).same(&clean, &tube);
    }
    let dir = with_header_offsets(&fcs, [1020, 1739], 100);
    dir.refuses(&tube, &["1020", "1024", "--fcs-offsets"]);
    dir.same(&clean, &format!("{tube} --fcs-offsets text"));
}

#[test]
fn keywords_may_be_in_the_supplement_and_channels_may_have_their_own_types() {
    let keywords = vec![
        ("$BEGINSTEXT", "1744"),
        ("$ENDSTEXT", "1769"),
        ("$DATATYPE", "I"),
        ("$P2DATATYPE", "F"),
        ("$P3DATATYPE", "F"),
    ];
    let mut fcs = Fcs { version: "3.2", keywords, ..Fcs::new("F", [32; 3]) };
    fcs.channels[0].0 = "Tick";
    fcs.events[0][1] = 249.7;
    let dir = Dir::new();
    dir.write("tube.fcs", [&fcs.bytes(false)[..], b"$P1TYPE/Time/$P1S/Elapsed/"].concat());
    let columns = dir.rows("hmpt columns tube.fcs");
    assert_eq!((&columns[0]["alias"], &columns[0]["feature"]), (&"Elapsed".into(), &false.into()));
    assert_eq!(columns[1]["max"], 249.7);
}

#[test]
fn other_markers_on_the_same_channels_are_not_compared_in_silence() {
    let mut fcs = Fcs::new("F", [32; 3]);
    let dir = holding(&fcs);
    fcs.channels[1].1 = "CD20";
    fcs.channels[2].1 = "CD3";
    dir.write("swapped.fcs", fcs.bytes(false));
    dir.refuses("hmpt test tube.fcs swapped.fcs", &["swapped.fcs", "FL1-A", "--fcs-markers"]);
    dir.ok("hmpt test tube.fcs swapped.fcs --fcs-markers");
    fcs.channels[1].1 = "CD3 FITC";
    fcs.channels[2].1 = "CD20";
    dir.write("renamed.fcs", fcs.bytes(false));
    dir.says("hmpt test tube.fcs renamed.fcs", 0, &["CD3 FITC", "--fcs-markers"]);
}

#[test]
fn two_files_in_one_pipe_are_refused() {
    holding(&Fcs::new("F", [32; 3])).refuses("cat tube.fcs tube.fcs | hmpt columns", &["more than one file"]);
}

#[test]
fn spillover_is_undone_by_each_files_own_matrix_and_a_model_remembers_that() {
    let dir = Dir::new();
    let plain = Fcs::new("D", [64; 3]);
    // The matrix lists the channels in another order than the file does.
    let spilt = |event: &Vec<f64>| vec![event[0], event[1] + 0.25 * event[2], event[2] + 0.5 * event[1]];
    let write = |name: &str, matrix: &'static str| {
        let events = plain.events.iter().map(spilt).collect();
        dir.write(name, Fcs { events, keywords: vec![("SPILL", matrix)], ..plain.clone() }.bytes(false));
    };
    write("a.fcs", "2,FL2-A,FL1-A,1,0.25,0.5,1");
    dir.write("plain.fcs", plain.bytes(false));
    dir.ok("hmpt fit a.fcs --fcs-compensate --method forest -o m.parquet");
    let read = dir.numbers("hmpt predict -m m.parquet a.fcs --pass-all", "FL1-A");
    assert!(read.iter().zip(&plain.events).all(|(value, event)| (value - event[1]).abs() < 1e-9));
    write("numbered.fcs", "2,3,2,1,0.25,0.5,1");
    dir.same("hmpt predict -m m.parquet a.fcs", "hmpt predict -m m.parquet numbered.fcs");
    dir.says("hmpt columns a.fcs", 0, &["--fcs-compensate"]);
    dir.refuses("hmpt columns plain.fcs --fcs-compensate", &["plain.fcs", "no spillover matrix"]);
    for (matrix, words) in
        [("2,FL2-A,FL1-A,1,1,1,1", "singular"), ("1,FL9-A,1", "\"FL9-A\""), ("2,FL2-A,FL1-A,1", "square")]
    {
        write("bad.fcs", matrix);
        dir.refuses("hmpt columns bad.fcs --fcs-compensate", &["bad.fcs", words]);
    }
}
