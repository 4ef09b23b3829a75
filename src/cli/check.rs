//! `dwell check`.

use clap::Args;
use serde_json::json;

use super::{Answer, StudyFile};
use crate::{Error, Mode, report};

/// A life of more cycles than this is too slow to try out.
const MOST_TRIED: u64 = 200_000;

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    file: StudyFile,
}

impl Check {
    pub fn answer(&self) -> Result<Answer, Error> {
        let study = self.file.load(None)?;
        let mut warnings = study.warnings().to_vec();
        let mut invalid = false;
        if study.cycles() <= MOST_TRIED {
            let life = study.assess(None)?.life;
            warnings.extend(life.warnings.iter().map(|warning| format!("at the medians, {warning}")));
            invalid = life.mode == Mode::Invalid;
        }
        let outline = study.outline();
        let mut json = json!({
            "ok": true,
            "title": study.title(),
            "trials": study.trials(),
            "seed": study.seed(),
            "criteria": study.criteria(),
            "warnings": warnings,
        });
        json["outline"] =
            outline.iter().map(|(heading, words)| (heading.to_lowercase(), json!(words))).collect();
        Ok(Answer { text: report::outline_table(&study, outline, invalid), json, warnings })
    }
}
