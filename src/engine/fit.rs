//! What a fit has learnt, of any kind, and the parts that several kinds share.

use super::boosting::RegressionTree;
use super::density::Density;
use super::groups::Comparison;
use super::links::detector::Detector;
use super::links::link::Link;
use super::links::{Chain, Imputer, Target};
use super::sampler::Diagnostics;
use super::study::Study;
use super::tree::Tree;

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a model has only one")]
pub enum Fit {
    Density(Density),
    Chain(Chain),
    Target(Target),
    Outliers(Detector),
    Imputer(Imputer),
    Groups(Groups),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Groups {
    /// The column that held the labels; `None` if each group was a file.
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: Comparison,
    /// The test, if it has a design.
    pub study: Option<Box<Study>>,
    /// What happened, in the words of the report.
    pub changes: Vec<Change>,
    /// The columns that were not compared although nobody left them out, each with the reason.
    pub not_compared: Vec<[String; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub column: String,
    pub kind: String,
    pub reason: String,
    /// In SQL, if it concerns only some rows.
    pub rule: Option<String>,
}

/// Methods that give the fit as one kind, if it is of that kind.
macro_rules! as_kind {
    ($($method:ident: $variant:ident($kind:ty)),*) => {$(
        pub fn $method(&self) -> Option<&$kind> {
            if let Self::$variant(own) = self { Some(own) } else { None }
        }
    )*};
}

/// The chain within a fit, borrowed as the fit is.
macro_rules! links_of {
    ($fit:expr) => {
        match $fit {
            Fit::Chain(chain)
            | Fit::Target(Target { chain, .. })
            | Fit::Outliers(Detector { chain, .. })
            | Fit::Imputer(Imputer { chain, .. }) => Some(chain),
            Fit::Density(_) | Fit::Groups(_) => None,
        }
    };
}

impl Fit {
    /// Those of the sampler that grew its Pólya trees, if they are the whole model.
    pub fn diagnostics(&self) -> Option<&Diagnostics> {
        self.density().map(|own| &own.diagnostics).or(self.groups().map(|own| &own.comparison.diagnostics))
    }

    pub fn groups_mut(&mut self) -> Option<&mut Groups> {
        if let Self::Groups(groups) = self { Some(groups) } else { None }
    }

    pub fn diagnostics_mut(&mut self) -> Option<&mut Diagnostics> {
        match self {
            Self::Density(density) => Some(&mut density.diagnostics),
            Self::Groups(groups) => Some(&mut groups.comparison.diagnostics),
            _ => None,
        }
    }

    as_kind!(
        density: Density(Density),
        target: Target(Target),
        detector: Outliers(Detector),
        imputer: Imputer(Imputer),
        groups: Groups(Groups)
    );

    /// Its models of one column given others, if it is made of those.
    pub fn links(&self) -> Option<&Chain> {
        links_of!(self)
    }

    /// The density of numeric columns that it is, or that its links start from.
    pub fn joint_density(&self) -> Option<&Density> {
        self.density().or_else(|| Some(&self.links()?.first.as_ref()?.density))
    }

    /// The Pólya trees of each component.
    pub fn tree_sets(&self) -> Vec<&Vec<Tree>> {
        let components = self.joint_density().into_iter().flat_map(|density| &density.components);
        components.map(|component| &component.trees).chain(self.groups().map(|own| &own.comparison.trees)).collect()
    }

    pub fn tree_sets_mut(&mut self) -> Vec<&mut Vec<Tree>> {
        let density = match self {
            Self::Groups(groups) => return vec![&mut groups.comparison.trees],
            Self::Density(density) => Some(density),
            other => links_of!(other).and_then(|chain| chain.first.as_mut()).map(|joint| &mut joint.density),
        };
        density.into_iter().flat_map(|density| &mut density.components).map(|component| &mut component.trees).collect()
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.tree_sets().into_iter().flatten()
    }

    /// The trees of each link's boosters, in order.
    pub fn link_trees(&self) -> impl Iterator<Item = &RegressionTree> {
        self.links().into_iter().flat_map(Chain::boosters).flat_map(|booster| booster.members.iter().flatten())
    }

    pub fn link_trees_mut(&mut self) -> impl Iterator<Item = &mut RegressionTree> {
        let boosters = links_of!(self).into_iter().flat_map(|chain| &mut chain.links).flat_map(Link::boosters_mut);
        boosters.flat_map(|booster| booster.members.iter_mut().flatten())
    }
}
