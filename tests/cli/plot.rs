use roxmltree::{Document, Node};

use crate::support::tables::cells;
use crate::support::{Dir, ROOT, assert_close, number};

fn of_class<'a>(within: Node<'a, 'a>, class: &str) -> Vec<Node<'a, 'a>> {
    within.descendants().filter(|node| node.attribute("class") == Some(class)).collect()
}

fn texts<'a>(within: Node<'a, 'a>, class: &str) -> Vec<&'a str> {
    of_class(within, class).iter().filter_map(Node::text).collect()
}

fn attribute(node: Node, name: &str) -> f64 {
    node.attribute(name).unwrap().parse().unwrap()
}

/// The data value at a place along an axis, read off its first and last ticks.
fn read_axis(panel: Node, axis: &str, place: f64) -> f64 {
    let ticks = of_class(panel, &format!("{axis}-tick"));
    let tick = |node: Node| (attribute(node, axis), node.text().unwrap().replace('−', "-").parse::<f64>().unwrap());
    let first = tick(ticks[0]);
    let last = tick(ticks[ticks.len() - 1]);
    first.1 + (place - first.0) / (last.0 - first.0) * (last.1 - first.1)
}

/// The points that a path moves or draws to.
fn vertices(path: Node) -> Vec<(f64, f64)> {
    let point = |step: &str| {
        let (x, y) = step.trim_end_matches("h.01").trim_end_matches('Z').split_once(' ')?;
        Some((x.parse().ok()?, y.parse().ok()?))
    };
    path.attribute("d").unwrap().split(['M', 'L']).filter_map(point).collect()
}

#[test]
fn each_of_a_few_classes_has_a_curve_of_its_probability() {
    let svg = Dir::new().ok(&format!(
        "cp {ROOT}/testdata/penguins.csv t.csv; hmpt fit t.csv -t species -c flipper_length_mm | hmpt plot density --data t.csv"
    ));
    let document = Document::parse(&svg).unwrap();
    assert_eq!(texts(of_class(document.root(), "legend")[0], "key"), ["Adelie", "Chinstrap", "Gentoo"]);
    let panel = of_class(document.root(), "panel")[0];
    let curves: Vec<_> = of_class(panel, "curve").into_iter().map(vertices).collect();
    let at_end: Vec<f64> = curves.iter().map(|curve| read_axis(panel, "y", curve[curve.len() - 1].1)).collect();
    assert_close(at_end.iter().sum(), 1.0, 0.05);
    assert!(at_end[2] > 0.9);
}

#[test]
fn one_column_is_a_curve_that_peaks_at_the_mode() {
    let svg = Dir::new().ok("hmpt fit cells.csv -c CD3 | hmpt plot density");
    let document = Document::parse(&svg).unwrap();
    let [panel] = of_class(document.root(), "panel")[..] else { panic!("there should be one panel") };
    assert_eq!(texts(panel, "x-name"), ["CD3"]);
    let peak = vertices(of_class(panel, "curve")[0]).into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_close(read_axis(panel, "x", peak.0), 4.0, 0.3);
}

#[test]
fn two_columns_are_a_heat_map_with_points_and_the_partition() {
    let svg =
        Dir::new().ok("hmpt fit cells.csv -c CD3,CD20 --effort low | hmpt plot density --partition --data cells.csv");
    let document = Document::parse(&svg).unwrap();
    let [panel] = of_class(document.root(), "panel")[..] else { panic!("there should be one panel") };
    assert_eq!([texts(panel, "x-name"), texts(panel, "y-name")], [["CD3"], ["CD20"]]);
    assert!(["heat", "partition"].iter().all(|class| !of_class(panel, class).is_empty()));
    assert!(vertices(of_class(panel, "points")[0]).len() > 1150);
    assert_eq!(of_class(document.root(), "legend").len(), 1);
}

#[test]
fn more_columns_are_a_grid_or_a_chosen_pair() {
    let dir = Dir::after("hmpt fit cells.csv --effort low -o model.parquet");
    for (flags, panels) in [("", 6), ("--columns pS6,CD20", 1)] {
        let svg = dir.ok(&format!("hmpt plot density model.parquet {flags}"));
        assert_eq!(of_class(Document::parse(&svg).unwrap().root(), "panel").len(), panels);
    }
    dir.says("hmpt plot density model.parquet --partition", 2, &["one or two columns"]);
    dir.refuses("hmpt plot regions model.parquet", &["no regions"]);
    dir.ok("hmpt plot density model.parquet -o density.png");
    assert!(dir.read("density.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_trees_nodes_are_labelled_by_column_and_sized_by_effect() {
    let dir = Dir::after("hmpt fit penguins.csv -g species -o diff.parquet");
    let svg = dir.ok("hmpt plot tree diff.parquet");
    let document = Document::parse(&svg).unwrap();
    let nodes = of_class(document.root(), "node");
    let root = &dir.rows("hmpt tree diff.parquet")[0];
    assert_eq!(of_class(document.root(), "edge").len(), nodes.len() - 1);
    assert!(texts(nodes[0], "cut")[0].starts_with(&root["column"].as_str().unwrap()[..8]));
    let radii: Vec<f64> = nodes.iter().map(|&node| attribute(of_class(node, "mark")[0], "r")).collect();
    assert!(radii.iter().any(|&radius| radius < radii[0] - 2.0));
    assert!(texts(document.root(), "name")[0].contains("effect"));
}

#[test]
fn each_region_has_a_panel_with_its_box_and_cut_in_place() {
    let dir = Dir::new();
    dir.write("many.csv", cells(30_000, 1, 2.0));
    let report = dir.json("hmpt test many.csv -g condition --save diff.parquet");
    let (regions, svg) =
        (report["regions"].as_array().unwrap(), dir.ok("hmpt plot regions diff.parquet --data many.csv"));
    let document = Document::parse(&svg).unwrap();
    let panels = of_class(document.root(), "panel");
    assert_eq!(panels.len(), regions.len());
    assert!(svg.len() < 100_000 * panels.len());
    assert_eq!(texts(document.root(), "key"), ["control", "stimulated", "outside the region"]);
    for (&panel, region) in panels.iter().zip(regions) {
        assert_eq!(texts(panel, "x-name")[0], region["column"]);
        assert_close(read_axis(panel, "x", attribute(of_class(panel, "cut")[0], "x1")), number(&region["cut"]), 0.02);
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|name| attribute(of_class(panel, "box")[0], name));
        let in_box = |(across, up): &(f64, f64)| {
            (x - 0.2..x + width + 0.2).contains(across) && (y - 0.2..y + height + 0.2).contains(up)
        };
        let inside: Vec<(f64, f64)> = of_class(panel, "inside").into_iter().flat_map(vertices).collect();
        assert!(inside.len() > 100 && inside.iter().all(in_box));
        let outside: Vec<(f64, f64)> = of_class(panel, "outside").into_iter().flat_map(vertices).collect();
        assert_eq!(outside.iter().any(|point| !in_box(point)), region["node"] != 0);
    }
}

#[test]
fn long_level_names_stay_outside_the_frame_and_on_the_page() {
    let dir = Dir::after("sed 's/Torgersen/Torgersen Island north/' penguins.csv > t.csv");
    let svg =
        dir.ok("hmpt fit t.csv -c island,body_mass_g --all --effort low | hmpt plot density -c body_mass_g,island");
    let document = Document::parse(&svg).unwrap();
    let left = attribute(of_class(document.root(), "frame")[0], "x");
    let name = of_class(document.root(), "y-tick").into_iter().find(|tick| tick.text().unwrap().starts_with("Torg"));
    assert!((140.0..left).contains(&attribute(name.unwrap(), "x")));
}
