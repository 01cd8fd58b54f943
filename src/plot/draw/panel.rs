//! The frame that two axes make, and places within it.

use super::Axis;
use super::svg::{FAINT, Font, Rect, Svg};

/// Levels' names are this far apart at least, and cut short at this length.
const NAME_PITCH: f64 = 11.0;
const LONGEST_NAME: f64 = 120.0;

fn longest_name(axis: &Axis, length: f64) -> f64 {
    let widths = axis.names(NAME_PITCH / length).into_iter().map(|(_, name)| Font::SMALL.width_of(name));
    widths.fold(0.0, f64::max).min(LONGEST_NAME)
}

/// What the levels' names need under a frame, beyond the room for numbers. They stand on end if they need any.
pub fn room_below(axis: &Axis, width: f64) -> f64 {
    let longest = longest_name(axis, width);
    if longest * axis.names(NAME_PITCH / width).len() as f64 <= width { 0.0 } else { (longest - 12.0).max(1.0) }
}

/// The same to the left of a frame.
pub fn room_beside(axis: &Axis, height: f64) -> f64 {
    (longest_name(axis, height) - 42.0).max(0.0)
}

pub struct Panel<'a> {
    pub area: Rect,
    pub x: &'a Axis,
    pub y: &'a Axis,
}

impl Panel<'_> {
    /// Where a pair of shares of the axes lies on the page.
    pub fn at_shares(&self, x: f64, y: f64) -> (f64, f64) {
        (self.area.x + x * self.area.width, self.area.y + (1.0 - y) * self.area.height)
    }

    /// Where a point lies on the page, if it is in the panel.
    pub fn place(&self, x: f64, y: f64) -> Option<(f64, f64)> {
        let x = self.x.share(x);
        let y = self.y.share(y);
        ((0.0..=1.0).contains(&x) && (0.0..=1.0).contains(&y)).then(|| self.at_shares(x, y))
    }

    /// The nearest place in the panel.
    pub fn nearest(&self, x: f64, y: f64) -> (f64, f64) {
        self.at_shares(self.x.share(x).clamp(0.0, 1.0), self.y.share(y).clamp(0.0, 1.0))
    }

    fn draw_names(&self, svg: &mut Svg, labelled: [bool; 2]) {
        let Rect { x: left, y: top, width, height } = self.area;
        let ending = Font::SMALL.anchored("end");
        let bottom = top + height;
        let stand_on_end = room_below(self.x, width) > 0.0;
        for (value, name) in self.x.names(NAME_PITCH / width).into_iter().filter(|_| labelled[0]) {
            let x = left + self.x.share(value) * width;
            let name = ending.fit(name, LONGEST_NAME);
            match stand_on_end {
                true => svg.label("x-tick", (x + 3.5, bottom + 6.0), Font { upright: false, ..ending }, &name),
                false => svg.label("x-tick", (x, bottom + 15.0), Font::SMALL.anchored("middle"), &name),
            }
        }
        for (value, name) in self.y.names(NAME_PITCH / height).into_iter().filter(|_| labelled[1]) {
            let y = bottom - self.y.share(value) * height + 3.5;
            svg.label("y-tick", (left - 6.0, y), ending, &ending.fit(name, LONGEST_NAME));
        }
    }

    /// The frame and its ticks, with numbers and names on the sides that are `labelled`: x, then y.
    pub fn draw_frame(&self, svg: &mut Svg, labelled: [bool; 2]) {
        let Rect { x: left, y: top, width, height } = self.area;
        let stroke = format!("stroke=\"{FAINT}\" stroke-width=\"0.8\"");
        let bottom = top + height;
        svg.rect("frame", self.area, &format!("fill=\"none\" {stroke}"));
        let widest = [0.0, 1.0].map(|end| Font::SMALL.width_of(&self.x.tick_text(self.x.value(end))) + 14.0);
        for tick in self.x.ticks((widest[0].max(widest[1]) / width).max(0.11)) {
            let x = left + self.x.share(tick) * width;
            svg.line("tick", (x, bottom), (x, bottom + 4.0), &stroke);
            if labelled[0] {
                svg.label("x-tick", (x, bottom + 15.0), Font::SMALL.anchored("middle"), &self.x.tick_text(tick));
            }
        }
        for tick in self.y.ticks((26.0 / height).max(0.11)).into_iter().filter(|_| !self.y.name.is_empty()) {
            let y = bottom - self.y.share(tick) * height;
            svg.line("tick", (left - 4.0, y), (left, y), &stroke);
            if labelled[1] {
                svg.label("y-tick", (left - 6.0, y + 3.5), Font::SMALL.anchored("end"), &self.y.tick_text(tick));
            }
        }
        self.draw_names(svg, labelled);
        let font = Font::LABEL.anchored("middle");
        if labelled[0] {
            let y = bottom + 33.0 + room_below(self.x, width);
            svg.label("x-name", (left + width / 2.0, y), font, &font.fit(&self.x.name, width + 10.0));
        }
        if labelled[1] {
            svg.label(
                "y-name",
                (left - 52.0 - room_beside(self.y, height), top + height / 2.0),
                Font { upright: false, ..font },
                &font.fit(&self.y.name, height + 10.0),
            );
        }
    }
}
