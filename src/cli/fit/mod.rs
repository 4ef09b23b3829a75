//! `dwell fit`.

mod options;
mod plot;

use clap::Args;
use serde_json::json;

use self::options::Tests;
use super::Answer;
use crate::Error;
use crate::fit;

#[derive(Args)]
#[command(
    subcommand_value_name = "KIND",
    subcommand_help_heading = "Kinds",
    disable_help_subcommand = true,
    after_help = "For example: dwell fit rupture tests.csv > rupture.toml"
)]
pub(super) struct Fit {
    #[command(subcommand)]
    kind: Tests,
}

impl Fit {
    pub fn answer(&self) -> Result<Answer, Error> {
        let (name, kind, options, heat_per) = self.kind.parts()?;
        options.plot.check()?;
        let fit::Fit { toml, mut json, mut warnings, figure } = fit::fit(&kind, &options.options(heat_per))?;
        let stem = options.file.file_stem().unwrap_or_default().to_string_lossy();
        json["plot"] = json!(options.plot.draw(&figure, &format!("{stem}-{name}"), &mut warnings)?);
        json["warnings"] = json!(warnings);
        Ok(Answer { text: toml, json, warnings })
    }
}
