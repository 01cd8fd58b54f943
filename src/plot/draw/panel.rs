//! The frame that two axes make, and places within it.

use super::Axis;
use super::svg::{FAINT, Font, INK, Rect, Svg};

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
        let (x, y) = (self.x.share(x), self.y.share(y));
        ((0.0..=1.0).contains(&x) && (0.0..=1.0).contains(&y)).then(|| self.at_shares(x, y))
    }

    /// The nearest place in the panel.
    pub fn nearest(&self, x: f64, y: f64) -> (f64, f64) {
        self.at_shares(self.x.share(x).clamp(0.0, 1.0), self.y.share(y).clamp(0.0, 1.0))
    }

    /// Levels' names go beside the frame where they fit, and otherwise just inside it.
    fn draw_names(&self, svg: &mut Svg, labelled: [bool; 2]) {
        let Rect { x: left, y: top, width, height } = self.area;
        let (inside, bottom) = (Font { colour: INK, ..Font::SMALL }, top + height);
        let across = self.x.names(11.0 / width);
        let fits = across.iter().all(|(_, name)| Font::SMALL.width_of(name) <= width / across.len() as f64);
        for (value, name) in across.into_iter().filter(|_| labelled[0]) {
            let x = left + self.x.share(value) * width;
            match fits {
                true => svg.label("x-tick", (x, bottom + 15.0), Font::SMALL.anchored("middle"), name),
                false => svg.label_on_white(
                    "x-tick",
                    (x + 3.5, bottom - 3.0),
                    Font { upright: false, ..inside },
                    &inside.fit(name, height / 2.0),
                ),
            }
        }
        let up = self.y.names(11.0 / height);
        let fits = up.iter().all(|(_, name)| Font::SMALL.width_of(name) <= 42.0);
        for (value, name) in up.into_iter().filter(|_| labelled[1]) {
            let y = bottom - self.y.share(value) * height + 3.5;
            match fits {
                true => svg.label("y-tick", (left - 6.0, y), Font::SMALL.anchored("end"), name),
                false => svg.label_on_white("y-tick", (left + 3.0, y), inside, &inside.fit(name, width / 2.0)),
            }
        }
    }

    /// The frame and its ticks, with numbers and names on the sides that are `labelled`: x, then y.
    pub fn draw_frame(&self, svg: &mut Svg, labelled: [bool; 2]) {
        let Rect { x: left, y: top, width, height } = self.area;
        let (stroke, bottom) = (format!("stroke=\"{FAINT}\" stroke-width=\"0.8\""), top + height);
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
            svg.label("x-name", (left + width / 2.0, bottom + 33.0), font, &font.fit(&self.x.name, width + 10.0));
        }
        if labelled[1] {
            svg.label(
                "y-name",
                (left - 52.0, top + height / 2.0),
                Font { upright: false, ..font },
                &font.fit(&self.y.name, height + 10.0),
            );
        }
    }
}
