//! Pictures, drawn as SVG and rendered to PNG with a built-in font.

mod axis;
pub mod curves;
pub mod density;
pub mod effects;
pub mod marginals;
mod panel;
pub mod periods;
pub mod probability;
pub mod regions;
pub mod replicates;
mod svg;
pub mod tree;

use resvg::{tiny_skia, usvg};

pub use self::axis::Axis;
use crate::error::{Error, ErrorKind, Result};

/// Pixels of a PNG for each unit of the SVG.
const PNG_SCALE: f32 = 2.0;

fn unrenderable(reason: impl std::fmt::Display) -> Error {
    Error::general(ErrorKind::Data, format_args!("the picture cannot be rendered: {reason}"))
}

pub fn to_png(svg: &str) -> Result<Vec<u8>> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(unrenderable)?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|length| (length * PNG_SCALE).ceil() as u32);
    let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or_else(|| unrenderable("it is too large"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(unrenderable)
}
