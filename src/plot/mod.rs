//! Pictures, drawn as SVG and rendered to PNG with a built-in font.

mod axis;
pub mod density;
pub mod marginals;
pub mod regions;
mod svg;
pub mod tree;

use resvg::{tiny_skia, usvg};

pub use self::axis::Axis;

/// Pixels of a PNG for each unit of the SVG.
const PNG_SCALE: f32 = 2.0;

#[derive(Debug, thiserror::Error)]
#[error("the picture cannot be rendered: {0}")]
pub struct Unrenderable(String);

pub fn to_png(svg: &str) -> Result<Vec<u8>, Unrenderable> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|error| Unrenderable(error.to_string()))?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|length| (length * PNG_SCALE).ceil() as u32);
    let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or_else(|| Unrenderable("it is too large".into()))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(|error| Unrenderable(error.to_string()))
}
