use hmpt::Settings;

use super::Builder;

#[derive(clap::Args)]
pub struct RuleArgs {
    /// A rule that rows obey, as in 'total = net + tax'; may be repeated
    #[arg(long, value_name = "SQL", allow_hyphen_values = true)]
    rule: Vec<String>,
    /// Look for no other rules, and learn from rows that seem wrong too
    #[arg(long)]
    no_rules: bool,
}

impl RuleArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        self.rule.iter().fold(settings, Settings::rule).when(self.no_rules, Settings::no_rules)
    }
}
