//! The one error for a job that a kind of model cannot do.

use super::FittedModel;
use crate::error::{Error, ErrorKind, Job, Message, message};
use crate::settings::{ALL, DRAWS, GROUP, MAX_ROWS, METHOD, TARGET};

/// What a job needs of a model.
#[derive(Clone, Copy)]
pub enum Need {
    Scores,
    Draws,
    Evaluation,
    Recounting,
    Merging,
    Trees,
    Groups,
    Detector,
    Imputer,
}

impl Need {
    /// What a model lacks, and how to get one that has it.
    fn words(self) -> (&'static str, Message) {
        let forest = METHOD.with_choice("forest");
        match self {
            Self::Scores => ("has no density", message!["make another with ", Job::FIT]),
            Self::Draws => (
                "has no density of whole rows to draw from",
                message![
                    "make one with ",
                    Job::FIT,
                    " and no ",
                    TARGET,
                    " or ",
                    GROUP,
                    ", or draw missing values with ",
                    Job::IMPUTE,
                    " and ",
                    DRAWS
                ],
            ),
            Self::Evaluation => {
                ("has no predictions to judge", message!["make a target, a density or a chain with ", Job::FIT])
            }
            Self::Recounting => (
                "cannot be recounted",
                message![
                    "fit numeric columns with ",
                    forest,
                    ", or fit all the tables again, with ",
                    MAX_ROWS,
                    " if they are large"
                ],
            ),
            Self::Merging => {
                ("cannot be merged", message!["fit one model to all the tables, with ", MAX_ROWS, " if they are large"])
            }
            Self::Trees => (
                "has no tree to list or draw",
                message![
                    Job::INFO,
                    " describes it; to get a tree, compare groups with ",
                    Job::TEST,
                    " and ",
                    ALL,
                    ", or fit numeric columns with ",
                    forest
                ],
            ),
            Self::Groups => (
                "has no groups to test, and no regions",
                message!["fit one with ", GROUP.with_placeholder("COLUMN"), ", or save one with ", Job::SAVE_TEST],
            ),
            Self::Detector => ("was not made to find outliers", message!["make one with ", Job::FIT_OUTLIERS]),
            Self::Imputer => ("cannot fill missing values", message!["make one with ", Job::FIT_IMPUTER]),
        }
    }
}

impl FittedModel {
    pub fn refusal(&self, need: Need) -> Error {
        if self.study().is_some() && matches!(need, Need::Recounting | Need::Merging) {
            return Error::new(
                &self.name,
                "is a study, and counts of rows cannot stand for its replicates or its design",
            )
            .hint(message!["run ", Job::TEST, " on all of the tables"])
            .of_kind(ErrorKind::Model);
        }
        let names = self.kind().names();
        let (lack, remedy) = need.words();
        Error::new(&self.name, format_args!("is {}, which {lack}", names.noun))
            .hint(message![remedy, "; or ", names.usage])
            .of_kind(ErrorKind::Model)
    }
}
