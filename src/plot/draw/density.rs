//! A curve for one column, a heat map for two, and a grid of pairs for more.

use super::Axis;
use super::curves::draw_curve;
use super::marginals::{Cells, Marginals};
use super::panel::{Panel, room_below, room_beside};
use super::svg::{Font, INK, Rect, Svg, shade};
use crate::engine::bootstrap::Bootstrap;
use crate::engine::matrix::Matrix;
use crate::table::write::significant;

const COLOURS: colorous::Gradient = colorous::YELLOW_GREEN_BLUE;
pub(super) const POINT_COLOUR: &str = "#D55E00";
const MEAN_COLOUR: &str = "#CC2277";
const SHADES: usize = 32;
const LEFT: f64 = 76.0;
const TOP: f64 = 48.0;

/// One cut of a partition, from end to end, in the order of the model's columns.
pub type Segment = [[f64; 2]; 2];

pub struct DensityPicture<'a> {
    pub marginals: &'a Marginals<'a>,
    pub columns: &'a [usize],
    /// Rows with all of the model's columns, in random order.
    pub points: Option<&'a Matrix>,
    pub partition: &'a [Segment],
    /// Places of the second of two columns' mean, given the first.
    pub mean: &'a [[f64; 2]],
    /// The refits' marginals on the same axes, for a band about the curve of one column.
    pub refits: Option<(&'a [Marginals<'a>], Bootstrap)>,
}

impl DensityPicture<'_> {
    pub fn draw(&self) -> String {
        let names: Vec<&str> = self.columns.iter().map(|&column| self.axis(column).name.as_str()).collect();
        let others = self.marginals.axes.len() - names.len();
        let rest = if others == 0 {
            String::new()
        } else {
            format!(", averaged over {others} other column{}", if others == 1 { "" } else { "s" })
        };
        match *self.columns {
            [column] => {
                let band = if self.refits.is_some() { ", with a 95% band" } else { "" };
                self.one(column, &format!("Density of {}{rest}{band}", names[0]))
            }
            [x, y] => self.two([x, y], &format!("Density of {} and {}{rest}", names[0], names[1])),
            _ => self.pairs(&format!("Density of each pair of {} columns{rest}", names.len())),
        }
    }

    fn axis(&self, column: usize) -> &Axis {
        &self.marginals.axes[column]
    }

    fn one(&self, column: usize, title: &str) -> String {
        let mut svg = Svg::new(720.0, 420.0 + room_below(self.axis(column), 620.0), title);
        self.curve(&mut svg, Rect { x: LEFT, y: TOP, width: 620.0, height: 320.0 }, column, [true; 2]);
        self.name_points(&mut svg, (620.0, TOP + 16.0));
        svg.finish()
    }

    pub fn two(&self, columns: [usize; 2], title: &str) -> String {
        const SIDE: f64 = 510.0;
        let left = LEFT + room_beside(self.axis(columns[1]), SIDE);
        let below = room_below(self.axis(columns[0]), SIDE);
        let mut svg = Svg::new(left + SIDE + 120.0, TOP + SIDE + 52.0 + below, title);
        let log_peak =
            self.heat_map(&mut svg, Rect { x: left, y: TOP, width: SIDE, height: SIDE }, columns, [true; 2], 3000);
        let labels =
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share: f64| (share, power_of_ten(log_peak + 2.0 * share.log10())));
        svg.colour_bar(
            Rect { x: left + SIDE + 22.0, y: TOP + 24.0, width: 14.0, height: 200.0 },
            COLOURS,
            "density",
            &labels,
        );
        self.name_points(&mut svg, (left + SIDE + 28.0, TOP + 256.0));
        if !self.mean.is_empty() {
            svg.circle("key", (left + SIDE + 28.0, TOP + 272.0), 4.0, MEAN_COLOUR);
            svg.label("key", (left + SIDE + 37.0, TOP + 276.0), Font::LABEL, "mean");
        }
        svg.finish()
    }

    fn pairs(&self, title: &str) -> String {
        let count = self.columns.len();
        let side = (760.0 / count as f64).clamp(110.0, 220.0);
        let pitch = side + 24.0;
        let whole = count as f64 * (side + 24.0);
        let most = |room: fn(&Axis, f64) -> f64| {
            self.columns.iter().map(|&column| room(self.axis(column), side)).fold(0.0, f64::max)
        };
        let left = LEFT + most(room_beside);
        let mut svg = Svg::new(left + whole + 14.0, TOP + whole + 42.0 + most(room_below), title);
        for (row, &y) in self.columns.iter().enumerate() {
            for (place, &x) in self.columns[..=row].iter().enumerate() {
                let area =
                    Rect { x: left + place as f64 * pitch, y: TOP + row as f64 * pitch, width: side, height: side };
                if place == row {
                    self.curve(&mut svg, area, x, [row + 1 == count, row == 0]);
                } else {
                    self.heat_map(&mut svg, area, [x, y], [row + 1 == count, place == 0], 400);
                }
            }
        }
        let labels = [(0.0, "none".into()), (1.0, "panel's peak".into())];
        svg.colour_bar(
            Rect { x: left + whole - 100.0, y: TOP + 24.0, width: 14.0, height: 110.0 },
            COLOURS,
            "density",
            &labels,
        );
        self.name_points(&mut svg, (left + whole - 94.0, TOP + 160.0));
        svg.finish()
    }

    fn name_points(&self, svg: &mut Svg, (x, y): (f64, f64)) {
        if self.points.is_some() {
            svg.dots("key", [(x, y - 4.0)].into_iter(), POINT_COLOUR, 6.0, 1.0);
            svg.label("key", (x + 9.0, y), Font::LABEL, "rows");
        }
    }

    fn shown_points(&self, most: usize) -> impl Iterator<Item = &[f64]> {
        self.points.into_iter().flat_map(Matrix::iter).take(most)
    }

    fn draw_partition(&self, svg: &mut Svg, place: impl Fn([f64; 2]) -> (f64, f64)) {
        let step = |&[from, to]: &Segment| {
            format!("M{:.1} {:.1}L{:.1} {:.1}", place(from).0, place(from).1, place(to).0, place(to).1)
        };
        svg.path(
            "partition",
            &self.partition.iter().map(step).collect::<String>(),
            &format!("stroke=\"{INK}\" stroke-width=\"0.6\" stroke-opacity=\"0.7\" fill=\"none\""),
        );
    }

    /// The interval for each of the `masses` of a column's cells, if there are refits.
    fn band(&self, column: usize, masses: &[f64], pixels: f64) -> Vec<[f64; 2]> {
        let Some((refits, bootstrap)) = self.refits else { return Vec::new() };
        let halves: Vec<Cells> = refits.iter().map(|refit| refit.over(&[column], pixels)).collect();
        let interval =
            |(cell, &mass): (usize, &f64)| bootstrap.prob_interval(mass, halves.iter().map(|half| half.masses[cell]));
        masses.iter().enumerate().map(interval).collect()
    }

    fn curve(&self, svg: &mut Svg, area: Rect, column: usize, labelled: [bool; 2]) {
        let Cells { across, masses } = self.marginals.over(&[column], area.width * 2.0);
        let height = |mass: f64| mass * across as f64 / self.axis(column).length();
        let band: Vec<[f64; 2]> =
            self.band(column, &masses, area.width * 2.0).into_iter().map(|ends| ends.map(height)).collect();
        let heights: Vec<f64> = masses.into_iter().map(height).collect();
        let peak = heights.iter().chain(band.as_flattened()).copied().fold(f64::MIN_POSITIVE, f64::max);
        let up = Axis::even("density", 0.0, 1.06 * peak);
        let panel = Panel { area, x: self.axis(column), y: &up };
        svg.group("panel", |svg| {
            let corner =
                |(cell, &height): (usize, &f64)| panel.at_shares((cell as f64 + 0.5) / across as f64, up.share(height));
            let line: String = heights.iter().enumerate().map(corner).map(|(x, y)| format!("L{x:.1} {y:.1}")).collect();
            let (left, floor) = panel.at_shares(0.0, 0.0);
            let (right, _) = panel.at_shares(1.0, 0.0);
            let style = format!(
                "fill=\"{}\" stroke=\"{}\" stroke-width=\"1.2\" stroke-linejoin=\"round\"",
                if band.is_empty() { shade(COLOURS, 0.3) } else { "none".into() },
                shade(COLOURS, 0.85)
            );
            svg.path("curve", &format!("M{left:.1} {floor:.1}{line}L{right:.1} {floor:.1}"), &style);
            let edge = |side: usize| band.iter().map(move |ends| &ends[side]).enumerate().map(corner);
            let outline: Vec<String> = edge(0).chain(edge(1).rev()).map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
            let outline = outline.first().map(|_| format!("M{}z", outline.join("L"))).unwrap_or_default();
            svg.path("band", &outline, &format!("fill=\"{}\" fill-opacity=\"0.25\"", shade(COLOURS, 0.85)));
            let rug: String = self
                .shown_points(area.width as usize)
                .filter_map(|row| panel.place(row[column], 0.0))
                .map(|(x, y)| format!("M{x:.1} {y:.1}v-7"))
                .collect();
            svg.path("points", &rug, &format!("stroke=\"{POINT_COLOUR}\" stroke-opacity=\"0.5\" stroke-width=\"0.7\""));
            self.draw_partition(svg, |[x, y]| panel.nearest(x, y));
            panel.draw_frame(svg, labelled);
        });
    }

    /// Returns log₁₀ of the density that has the darkest shade.
    fn heat_map(&self, svg: &mut Svg, area: Rect, [x, y]: [usize; 2], labelled: [bool; 2], most_points: usize) -> f64 {
        let Cells { across, masses } = self.marginals.over(&[x, y], area.width);
        // A few cells may saturate, so that a spike does not wash out everything else.
        let mut sorted = masses.clone();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let peak = sorted[masses.len() / 500].max(sorted[0] / 100.0).max(f64::MIN_POSITIVE);
        let levels: Vec<usize> =
            masses.iter().map(|mass| ((mass / peak).sqrt().min(1.0) * (SHADES - 1) as f64).round() as usize).collect();
        // One path for each shade, of runs of cells, in units of a cell.
        let mut runs = vec![String::new(); SHADES];
        for (row, levels) in levels.chunks_exact(across).enumerate() {
            let mut start = 0;
            for run in levels.chunk_by(|a, b| a == b) {
                runs[run[0]] += &format!("M{start} {row}h{0}v1h-{0}z", run.len());
                start += run.len();
            }
        }
        let panel = Panel { area, x: self.axis(x), y: self.axis(y) };
        svg.group("panel", |svg| {
            let cell = area.width / across as f64;
            let transform = format!(
                "transform=\"matrix({cell:.4} 0 0 {:.4} {:.1} {:.1})\" shape-rendering=\"crispEdges\"",
                -cell,
                area.x,
                area.y + area.height
            );
            for (level, steps) in runs.iter().enumerate() {
                svg.path(
                    "heat",
                    steps,
                    &format!("fill=\"{}\" {transform}", shade(COLOURS, level as f64 / (SHADES - 1) as f64)),
                );
            }
            self.draw_partition(svg, |point| panel.nearest(point[x], point[y]));
            svg.dots(
                "points",
                self.shown_points(most_points).filter_map(|row| panel.place(row[x], row[y])),
                POINT_COLOUR,
                1.8,
                0.7,
            );
            draw_curve(svg, &panel, self.mean, MEAN_COLOUR);
            panel.draw_frame(svg, labelled);
        });
        (peak * (across * across) as f64).log10() - self.marginals.log10_area([x, y])
    }
}

/// Two digits of 10 to this power. The density of two columns in extreme units can be beyond the range of a double.
fn power_of_ten(exponent: f64) -> String {
    if exponent.abs() < 300.0 || !exponent.is_finite() {
        return significant(10f64.powf(exponent), 2);
    }
    format!("{}e{}", significant(10f64.powf(exponent - exponent.floor()), 2), exponent.floor())
}
