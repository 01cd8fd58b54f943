//! What was observed against what was predicted.

use super::draw::curves;
use crate::error::{Error, Result, message};
use crate::model::evaluate::Evaluation;
use crate::settings::CALIBRATION;

pub fn draw(evaluation: &Evaluation) -> Result<String> {
    let tenths =
        evaluation.all.tenths.as_ref().ok_or_else(|| Error::usage(message!["the picture needs ", CALIBRATION]))?;
    Ok(curves::calibration(&tenths.finish(), &format!("Calibration of {}", evaluation.predicted)))
}
