//! `dwell fit`.

mod options;
mod plot;

use clap::Args;
use serde_json::json;

use self::options::KindArgs;
use super::Answer;
use crate::Error;

#[derive(Args)]
#[command(
    subcommand_value_name = "KIND",
    subcommand_help_heading = "Kinds",
    disable_help_subcommand = true,
    after_help = "For example: dwell fit rupture tests.csv > rupture.toml"
)]
pub(super) struct Fit {
    #[command(subcommand)]
    kind: KindArgs,
}

impl Fit {
    pub fn answer(&self) -> Result<Answer, Error> {
        let (kind, data) = self.kind.kind_and_file();
        data.plot.check()?;
        let fit = crate::fit(kind, &data.table(), &self.kind.options())?;
        let (mut json, mut warnings) = (json!(fit), fit.warnings().to_vec());
        let stem = data.file.file_stem().unwrap_or_default().to_string_lossy();
        json["plot"] = json!(data.plot.draw(&fit, &format!("{stem}-{kind}"), &mut warnings)?);
        json["warnings"] = json!(warnings);
        Ok(Answer { text: fit.toml().to_owned(), json, warnings })
    }
}
