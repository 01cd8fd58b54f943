//! Pictures of a model.

use super::{Model, Settings, Table};
use crate::error::Result;
use crate::plot::{density, dependence, effects, regions, to_png, tree};
use crate::settings::{DATA, Use, stage};

/// What to draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plot {
    /// A density's columns alone and in pairs, or a target against one predictor.
    Density,
    /// The most probable tree.
    Tree,
    /// The regions in which groups differ.
    Regions,
    /// A study's populations by its markers, coloured by effect, or a target along each of its main predictors.
    Effects,
}

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(super) svg: String,
}

impl Picture {
    /// The text of an SVG file.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The bytes of a PNG file.
    ///
    /// # Errors
    ///
    /// If the picture is too large to render.
    pub fn png(&self) -> Result<Vec<u8>> {
        to_png(&self.svg)
    }
}

/// # Plots
impl Model {
    /// Draws the model as `hmpt plot` does, with the rows of `data` as points.
    ///
    /// It follows [`columns`](Settings::columns), [`partition`](Settings::partition), [`by_pmap`](Settings::by_pmap),
    /// [`max_depth`](Settings::max_depth), [`alpha`](Settings::alpha) and [`top`](Settings::top).
    ///
    /// ```
    /// use hmpt::{Model, Plot, Settings, Table};
    ///
    /// let table = Table::from_path("testdata/penguins.csv");
    /// let model = Model::compare(&table, &Settings::default().group("species"))?;
    /// let picture = model.plot(Plot::Regions, Some(&table), &Settings::default().top(2))?;
    /// assert!(picture.svg().contains("Gentoo"));
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If this kind of model has no such plot, or the table cannot be read.
    pub fn plot(&self, plot: Plot, data: Option<&Table>, settings: &Settings) -> Result<Picture> {
        let mut options = settings.for_plot()?;
        let uses = self.plot_uses(plot, settings);
        if let Some(table) = data.filter(|_| uses.contains(&Use::PlotWithPoints)) {
            (options.data, options.read) = table.open()?;
        }
        let svg = match plot {
            Plot::Density => density::draw(&options, &self.fitted)?,
            Plot::Effects => match self.fitted.fit.target() {
                Some(target) => dependence::draw(&options, &self.fitted, target)?,
                None => effects::draw(&options, &self.fitted)?,
            },
            Plot::Tree => tree::draw(&options, &self.fitted)?,
            Plot::Regions => regions::draw(&options, &self.fitted)?,
        };
        settings.warn_of_unused(stage::PLOT, &uses);
        data.and(DATA.unused(stage::PLOT, &uses)).inspect(|warning| tracing::warn!("{warning}"));
        Ok(Picture { svg })
    }

    fn plot_uses(&self, plot: Plot, settings: &Settings) -> Vec<Use> {
        let (own, further, has_further) = match plot {
            Plot::Density => (Use::DensityPlot, Use::PartitionPlot, settings.partition),
            Plot::Tree => (Use::TreePlot, Use::ComparisonTreePlot, self.fitted.fit.groups().is_some()),
            Plot::Regions => (Use::RegionsPlot, Use::PlotWithPoints, self.fitted.study().is_none()),
            Plot::Effects if self.fitted.fit.target().is_some() => return vec![Use::EffectsPlot, Use::PlotWithPoints],
            Plot::Effects => return vec![Use::EffectsPlot, Use::StudyEffectsPlot],
        };
        let points = (plot == Plot::Density).then_some(Use::PlotWithPoints);
        [own].into_iter().chain(has_further.then_some(further)).chain(points).collect()
    }

    /// The most probable tree as SVG, with the usual settings.
    ///
    /// # Errors
    ///
    /// If the model has no tree to draw.
    pub fn plot_tree(&self) -> Result<String> {
        self.plot(Plot::Tree, None, &Settings::default()).map(|picture| picture.svg)
    }
}
