//! Numbers over time, one panel each, against their usual ranges.

use super::Axis;
use super::panel::Panel;
use super::svg::{Font, INK, Rect, Svg};
use crate::engine::monitor::Figures;

const WIDTH: f64 = 960.0;
const PANEL_HEIGHT: f64 = 140.0;
const ALARM: &str = "#d62728";

pub struct Series {
    pub title: String,
    /// For each period.
    pub figures: Vec<Option<Figures>>,
    pub alarms: Vec<bool>,
}

/// Covers the values and their usual ranges. It is logarithmic if a fault would otherwise flatten the rest.
fn value_axis(series: &Series) -> Axis {
    let all = || series.figures.iter().flatten();
    let ends =
        all().flat_map(|figures| [figures.value, figures.usual[0], figures.usual[1]]).filter(|end| end.is_finite());
    let [low, high] = ends.fold([f64::MAX, f64::MIN], |[low, high], end| [low.min(end), high.max(end)]);
    let [low, high] = if low < high {
        [low, high]
    } else if low == high {
        [low - 1.0, high + 1.0]
    } else {
        [0.0, 1.0]
    };
    let mut sizes: Vec<f64> = all().map(|figures| figures.usual[1].abs()).filter(|size| *size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    let usual = sizes.get(sizes.len() / 2).filter(|&&usual| high.max(-low) > 15.0 * usual);
    Axis::with_margins(" ", low, high, usual.map(|usual| usual / 2.0))
}

fn draw_series(svg: &mut Svg, panel: &Panel, series: &Series) {
    let mut band = String::new();
    let mut line = String::new();
    let mut is_joined = false;
    for (figures, x) in series.figures.iter().zip((0u32..).map(f64::from)) {
        if let Some(figures) = figures {
            let (left, top) = panel.nearest(x - 0.5, figures.usual[1]);
            let (right, bottom) = panel.nearest(x + 0.5, figures.usual[0]);
            if top.is_finite() && bottom.is_finite() {
                band += &format!("M{left:.2} {:.1}H{right:.2}V{:.1}H{left:.2}Z", top - 0.5, bottom + 0.5);
            }
            let (x, y) = panel.nearest(x, figures.value);
            line += &format!("{}{x:.1} {y:.1}h.01", if is_joined { 'L' } else { 'M' });
        }
        is_joined = figures.is_some();
    }
    svg.path("usual", &band, "fill=\"#c6dbef\"");
    svg.path(
        "values",
        &line,
        &format!("fill=\"none\" stroke=\"{INK}\" stroke-linecap=\"round\" stroke-linejoin=\"round\""),
    );
    for (index, figures) in series.figures.iter().enumerate().filter(|&(index, _)| series.alarms[index]) {
        figures.iter().for_each(|figures| svg.circle("alarm", panel.nearest(index as f64, figures.value), 3.5, ALARM));
    }
}

/// `names` are those of the periods.
pub fn draw(names: &[String], all: &[Series]) -> String {
    let title = "Each period, with its usual range in blue and alarms in red";
    let mut svg = Svg::new(WIDTH, 60.0 + PANEL_HEIGHT * all.len() as f64, title);
    let x = Axis::unmarked(-0.5, names.len() as f64 - 0.5);
    for (series, place) in all.iter().zip((0u32..).map(f64::from)) {
        let area = Rect { x: 80.0, y: 64.0 + PANEL_HEIGHT * place, width: WIDTH - 130.0, height: PANEL_HEIGHT - 46.0 };
        let panel = Panel { area, x: &x, y: &value_axis(series) };
        svg.group("panel", |svg| {
            svg.label("heading", (area.x, area.y - 6.0), Font::LABEL, &Font::LABEL.fit(&series.title, area.width));
            draw_series(svg, &panel, series);
            panel.draw_frame(svg, [false, true]);
            let font = Font::SMALL.anchored("middle");
            let room = names.iter().map(|name| font.width_of(name)).fold(40.0, f64::max).min(160.0);
            let step = (names.len() as f64 * (room + 20.0) / area.width).ceil() as usize;
            for (index, name) in names.iter().enumerate().rev().step_by(step.max(1)) {
                let (x, y) = panel.at_shares(x.share(index as f64), 0.0);
                svg.line("tick", (x, y), (x, y + 4.0), &format!("stroke=\"{INK}\" stroke-width=\"0.6\""));
                svg.label("x-tick", (x.min(WIDTH - room / 2.0), y + 15.0), font, &font.fit(name, room));
            }
        });
    }
    svg.finish()
}
