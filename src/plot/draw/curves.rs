//! A target's predictions: against each of its predictors, and against what was observed.

use super::Axis;
use super::panel::{Panel, room_below};
use super::regions::COLOURS;
use super::svg::{FAINT, Font, Rect, Svg};
use crate::engine::evaluation::Tenth;

const LEFT: f64 = 76.0;
const TOP: f64 = 56.0;

/// A prediction along one predictor: for each curve, places and their values.
pub struct Dependence {
    pub across: Axis,
    pub curves: Vec<Vec<[f64; 2]>>,
}

/// Draws the places of a `curve` as a line, but levels and the band of missing values as dots.
pub fn draw_curve(svg: &mut Svg, panel: &Panel, curve: &[[f64; 2]], colour: &str) {
    let (dots, line): (Vec<&[f64; 2]>, Vec<_>) =
        curve.iter().partition(|[x, _]| panel.x.has_levels() || panel.x.is_among_gaps(*x));
    let steps: Vec<String> =
        line.into_iter().map(|&[x, y]| panel.nearest(x, y)).map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
    if !steps.is_empty() {
        svg.path(
            "curve",
            &format!("M{}", steps.join("L")),
            &format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\""),
        );
    }
    dots.into_iter().for_each(|&[x, y]| {
        svg.circle(if panel.x.has_levels() { "curve" } else { "missing" }, panel.nearest(x, y), 4.5, colour)
    });
}

/// The least and greatest of some `values`, which are apart even if all are the same.
pub fn ends(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let [low, high] = values.fold([f64::NAN; 2], |[low, high], value| [low.min(value), high.max(value)]);
    let least = (1e-6 * low.abs()).max(f64::MIN_POSITIVE.sqrt());
    if high - low > least { [low, high] } else { [low - least, high + least] }
}

/// A panel for each predictor, all with the same axis `up`. `names` has those of the curves, if there are several.
pub fn dependence(panels: &[Dependence], up: &Axis, names: &[String], title: &str) -> String {
    const SIZE: [f64; 2] = [250.0, 200.0];
    const GAP: f64 = 24.0;
    const LEGEND_WIDTH: f64 = 150.0;
    let columns = panels.len().min(3);
    let pitch = |row: &[Dependence]| {
        SIZE[1] + 58.0 + row.iter().map(|own| room_below(&own.across, SIZE[0])).fold(0.0, f64::max)
    };
    let right = LEFT + columns as f64 * (SIZE[0] + GAP);
    let width =
        (right + if names.is_empty() { 0.0 } else { LEGEND_WIDTH }).max(Font::TITLE.width_of(title).min(900.0) + 40.0);
    let mut svg = Svg::new(width.max(520.0), TOP + panels.chunks(columns).map(pitch).sum::<f64>(), title);
    svg.label("key", (LEFT, TOP - 10.0), Font::SMALL, "Each curve moves one predictor, and averages over the others.");
    let mut y = TOP;
    for row in panels.chunks(columns) {
        for (own, place) in row.iter().zip(0..) {
            let area = Rect { x: LEFT + f64::from(place) * (SIZE[0] + GAP), y, width: SIZE[0], height: SIZE[1] };
            let panel = Panel { area, x: &own.across, y: up };
            svg.group("panel", |svg| {
                own.curves.iter().zip(COLOURS).for_each(|(curve, colour)| draw_curve(svg, &panel, curve, colour));
                panel.draw_frame(svg, [true, place == 0]);
            });
        }
        y += pitch(row);
    }
    legend(&mut svg, names, (right, TOP), LEGEND_WIDTH);
    svg.finish()
}

/// Some `curves` of the chance of no event, along an axis of `times`.
pub fn survival(times: &Axis, curves: &[Vec<[f64; 2]>], names: &[String], title: &str) -> String {
    const SIZE: [f64; 2] = [560.0, 380.0];
    const LEGEND_WIDTH: f64 = 170.0;
    let up = Axis::with_margins("chance of no event so far", 0.0, 1.0, None).within([0.0, 1.0]);
    let mut svg = Svg::new(LEFT + SIZE[0] + 24.0 + LEGEND_WIDTH, TOP + SIZE[1] + 58.0, title);
    let panel = Panel { area: Rect { x: LEFT, y: TOP, width: SIZE[0], height: SIZE[1] }, x: times, y: &up };
    svg.group("panel", |svg| {
        curves.iter().zip(COLOURS).for_each(|(curve, colour)| draw_curve(svg, &panel, curve, colour));
        panel.draw_frame(svg, [true; 2]);
    });
    legend(&mut svg, names, (LEFT + SIZE[0] + 24.0, TOP), LEGEND_WIDTH);
    svg.finish()
}

/// The `names` of some curves, from a corner down.
pub fn legend(svg: &mut Svg, names: &[String], (x, top): (f64, f64), width: f64) {
    svg.group("legend", |svg| {
        for ((name, colour), line) in names.iter().zip(COLOURS).zip(1..) {
            let y = top + 18.0 * f64::from(line);
            svg.circle("key", (x, y - 4.0), 4.5, colour);
            svg.label("key", (x + 10.0, y), Font::LABEL, &Font::LABEL.fit(name, width - 10.0));
        }
    });
}

pub fn calibration(tenths: &[Tenth], title: &str) -> String {
    const SIDE: f64 = 460.0;
    let [low, high] =
        ends(tenths.iter().flat_map(|own| [own.predicted, own.observed, own.interval[0], own.interval[1]]));
    let [across, up] = ["predicted", "observed"].map(|name| Axis::with_margins(name, low, high, None));
    let mut svg = Svg::new(LEFT + SIDE + 60.0, TOP + SIDE + 52.0, title);
    let panel = Panel { area: Rect { x: LEFT, y: TOP, width: SIDE, height: SIDE }, x: &across, y: &up };
    svg.label(
        "key",
        (LEFT, TOP - 10.0),
        Font::SMALL,
        "Each dot is a tenth of the rows, with a 95% interval. Right predictions lie on the line.",
    );
    svg.group("panel", |svg| {
        let dashes = format!("stroke=\"{FAINT}\" stroke-width=\"0.8\" stroke-dasharray=\"4 3\"");
        svg.line("diagonal", panel.at_shares(0.0, 0.0), panel.at_shares(1.0, 1.0), &dashes);
        for &Tenth { predicted, observed, interval, .. } in tenths {
            let [bottom, top] = interval.map(|end| panel.nearest(predicted, if end.is_nan() { observed } else { end }));
            svg.line("interval", bottom, top, &format!("stroke=\"{}\" stroke-width=\"1.5\"", COLOURS[0]));
            svg.circle("tenth", panel.nearest(predicted, observed), 4.0, COLOURS[0]);
        }
        panel.draw_frame(svg, [true; 2]);
    });
    svg.finish()
}
