//! The few SVG shapes that the plots are made of.

use crate::words::printable;

pub const INK: &str = "#222222";
pub const FAINT: &str = "#666666";

/// The width of an average character, as a share of the font size.
const CHARACTER_WIDTH: f64 = 0.6;

pub struct Svg {
    text: String,
}

#[derive(Clone, Copy)]
pub struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    /// start, middle or end
    pub anchor: &'static str,
    pub upright: bool,
}

impl Font {
    pub const TITLE: Self = Self { size: 15.0, ..Self::LABEL };
    pub const LABEL: Self = Self { size: 12.0, colour: INK, anchor: "start", upright: true };
    pub const SMALL: Self = Self { size: 10.0, colour: FAINT, ..Self::LABEL };

    pub const fn anchored(self, anchor: &'static str) -> Self {
        Self { anchor, ..self }
    }

    pub fn width_of(self, text: &str) -> f64 {
        text.chars().count() as f64 * self.size * CHARACTER_WIDTH
    }

    /// The text, cut short if it would not fit in `width`.
    pub fn fit(self, text: &str, width: f64) -> String {
        let room = ((width / (self.size * CHARACTER_WIDTH)) as usize).max(2);
        if text.chars().count() <= room { text.into() } else { text.chars().take(room - 1).chain(['…']).collect() }
    }
}

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn shade(gradient: colorous::Gradient, share: f64) -> String {
    format!("#{:x}", gradient.eval_continuous(share.clamp(0.0, 1.0)))
}

impl Svg {
    pub fn new(width: f64, height: f64, title: &str) -> Self {
        let size = format!("width=\"{width:.0}\" height=\"{height:.0}\"");
        let font = "font-family=\"DejaVu Sans, Verdana, sans-serif\"";
        let root =
            format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width:.0} {height:.0}\" {font}>");
        let mut svg =
            Self { text: format!("{root}\n<title>{}</title>\n<rect {size} fill=\"white\"/>\n", escape(title)) };
        svg.label("title", (16.0, 26.0), Font::TITLE, &Font::TITLE.fit(title, width - 24.0));
        svg
    }

    pub fn group(&mut self, class: &str, draw: impl FnOnce(&mut Self)) {
        self.text += &format!("<g class=\"{class}\">\n");
        draw(self);
        self.text += "</g>\n";
    }

    pub fn label(&mut self, class: &str, (x, y): (f64, f64), font: Font, text: &str) {
        let turn = if font.upright { String::new() } else { format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"") };
        let Font { size, colour, anchor, .. } = font;
        self.text += &format!(
            "<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" fill=\"{colour}\" text-anchor=\"{anchor}\"{turn}>{}</text>\n",
            escape(text)
        );
    }

    pub fn rect(&mut self, class: &str, Rect { x, y, width, height }: Rect, style: &str) {
        self.text += &format!(
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {style}/>\n"
        );
    }

    pub fn line(&mut self, class: &str, (x1, y1): (f64, f64), (x2, y2): (f64, f64), style: &str) {
        self.text +=
            &format!("<line class=\"{class}\" x1=\"{x1:.1}\" y1=\"{y1:.1}\" x2=\"{x2:.1}\" y2=\"{y2:.1}\" {style}/>\n");
    }

    pub fn circle(&mut self, class: &str, (x, y): (f64, f64), radius: f64, fill: &str) {
        self.text += &format!(
            "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{fill}\" stroke=\"{FAINT}\" stroke-width=\"0.6\"/>\n"
        );
    }

    pub fn path(&mut self, class: &str, steps: &str, style: &str) {
        if !steps.is_empty() {
            self.text += &format!("<path class=\"{class}\" d=\"{steps}\" {style}/>\n");
        }
    }

    /// Many dots as one path, which takes a fifth of the bytes that circles would.
    pub fn dots(
        &mut self,
        class: &str,
        places: impl Iterator<Item = (f64, f64)>,
        colour: &str,
        size: f64,
        opacity: f64,
    ) {
        let steps: String = places.map(|(x, y)| format!("M{x:.1} {y:.1}h.01")).collect();
        self.path(class, &steps, &format!("stroke=\"{colour}\" stroke-width=\"{size}\" stroke-linecap=\"round\" stroke-opacity=\"{opacity}\" fill=\"none\""));
    }

    /// An upright colour scale, with labels at given shares of its height.
    pub fn colour_bar(&mut self, bar: Rect, gradient: colorous::Gradient, name: &str, labels: &[(f64, String)]) {
        const STEPS: u8 = 40;
        self.group("legend", |svg| {
            let height = bar.height / f64::from(STEPS);
            for step in (0..STEPS).map(f64::from) {
                let fill = shade(gradient, 1.0 - (step + 0.5) / f64::from(STEPS));
                svg.rect(
                    "swatch",
                    Rect { y: bar.y + step * height, height: height + 0.4, ..bar },
                    &format!("fill=\"{fill}\""),
                );
            }
            svg.label("name", (bar.x, bar.y - 10.0), Font::LABEL, name);
            for (share, text) in labels {
                svg.label(
                    "tick",
                    (bar.x + bar.width + 5.0, bar.y + (1.0 - share) * bar.height + 3.5),
                    Font::SMALL,
                    text,
                );
            }
        });
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }
}
