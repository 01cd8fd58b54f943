use hmpt::Settings;

use super::Builder;

#[derive(clap::Args)]
pub struct GroupingArgs {
    /// Rows with the same value here belong to one unit, such as a patient
    #[arg(long, value_name = "COLUMN")]
    replicate: Option<String>,
    /// When each row was made, if rows near in time are alike
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
}

impl GroupingArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings.if_some(self.replicate.as_ref(), Settings::replicate).if_some(self.time.as_ref(), Settings::time)
    }
}
