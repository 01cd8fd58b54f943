//! A study's findings: one dot for each replicate, with pairs joined.

use super::regions::COLOURS;
use super::svg::{FAINT, Font, INK, Rect, Svg};
use crate::engine::study::Study;
use crate::report::study::DescribedFinding;
use crate::table::write::significant;

const ACROSS: usize = 3;
const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 330.0;
/// The characters in a line of a heading.
const LINE_LENGTH: usize = 58;

fn heading(svg: &mut Svg, (x, y): (f64, f64), described: &DescribedFinding, rank: usize) {
    let [claim, scope] = described.words();
    svg.label("heading", (x, y), Font::LABEL, &Font::LABEL.fit(&format!("{rank}. {claim}"), WIDTH - 10.0));
    let half = scope
        .match_indices(", ")
        .map(|(place, _)| place + 2)
        .take_while(|&place| place <= LINE_LENGTH)
        .last()
        .filter(|_| scope.chars().count() > LINE_LENGTH);
    let lines = <[&str; 2]>::from(scope.split_at(half.unwrap_or(scope.len())));
    let p_value = format!("adjusted p = {}", significant(described.finding.p_value, 2));
    for (line, down) in
        lines.into_iter().filter(|line| !line.is_empty()).chain([p_value.as_str()]).zip([15.0, 28.0, 41.0])
    {
        svg.label("rule", (x, y + down), Font::SMALL, &Font::SMALL.fit(line, WIDTH - 10.0));
    }
}

fn panel(svg: &mut Svg, (x, y): (f64, f64), described: &DescribedFinding, groups: &[String], study: &Study) {
    let values = &described.finding.values;
    let frame = Rect { x: x + 55.0, y: y + 50.0, width: WIDTH - 90.0, height: HEIGHT - 110.0 };
    svg.rect("frame", frame, &format!("fill=\"none\" stroke=\"{FAINT}\""));
    let (low, high) = values
        .iter()
        .chain(&described.finding.means)
        .flatten()
        .fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    let height =
        |value: f64| frame.y + frame.height * (0.94 - 0.88 * (value - low) / (high - low).max(f64::MIN_POSITIVE));
    let column = frame.width / groups.len() as f64;
    let middle = |group: usize| frame.x + (group as f64 + 0.5) * column;
    for value in [low, low.midpoint(high), high] {
        svg.label("tick", (frame.x - 4.0, height(value) + 3.5), Font::SMALL.anchored("end"), &significant(value, 3));
    }
    svg.label(
        "name",
        (x + 8.0, frame.y + frame.height / 2.0),
        Font { upright: false, ..Font::SMALL.anchored("middle") },
        described.measure(),
    );
    let place = |index: usize| {
        let replicate = &study.replicates[index];
        let count = study.replicates.len();
        let spread =
            (if study.is_paired { replicate.block * groups.len() } else { index } as f64 / count as f64 - 0.5) * 0.2;
        Some((middle(replicate.group) + spread * column, height(values[index]?)))
    };
    for (index, one) in study.replicates.iter().enumerate().filter(|_| study.is_paired) {
        let next = study.replicates.iter().position(|other| other.block == one.block && other.group == one.group + 1);
        if let Some((from, to)) = place(index).zip(next.and_then(place)) {
            svg.line("pair", from, to, "stroke=\"#b0b0b0\"");
        }
    }
    for (group, name) in groups.iter().enumerate() {
        // The heading names the number of which these are ranges.
        let name = study.along.as_ref().and_then(|along| name.strip_prefix(along.as_str())).unwrap_or(name);
        svg.label(
            "group",
            (middle(group), frame.y + frame.height + 15.0),
            Font::LABEL.anchored("middle"),
            &Font::LABEL.fit(name, column),
        );
        let level = height(described.means[group]);
        if level.is_finite() {
            svg.line(
                "mean",
                (middle(group) - 0.2 * column, level),
                (middle(group) + 0.2 * column, level),
                &format!("stroke=\"{INK}\" stroke-width=\"1.5\""),
            );
        }
    }
    for (index, one) in study.replicates.iter().enumerate() {
        if let Some(place) = place(index) {
            svg.circle("replicate", place, 4.0, COLOURS[one.group % COLOURS.len()]);
        }
    }
}

pub fn draw(described: &[DescribedFinding], groups: &[String], study: &Study) -> String {
    let title = match (described, &study.replicates[..]) {
        ([], _) => "No region stands out",
        (_, []) => "Each group's mean, where the groups differ",
        _ => "Each replicate, where the groups differ",
    };
    let mut svg = Svg::new(
        20.0 + WIDTH * described.len().clamp(1, ACROSS) as f64,
        45.0 + HEIGHT * described.len().div_ceil(ACROSS) as f64,
        title,
    );
    for (index, described) in described.iter().enumerate() {
        let corner = (16.0 + WIDTH * (index % ACROSS) as f64, 58.0 + HEIGHT * (index / ACROSS) as f64);
        svg.group("panel", |svg| {
            heading(svg, corner, described, index + 1);
            panel(svg, corner, described, groups, study);
        });
    }
    svg.finish()
}
