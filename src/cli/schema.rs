//! `dwell schema`: a JSON Schema for editors.

use super::Answer;
use crate::study::keys;

#[derive(clap::Args)]
pub(super) struct SchemaArgs {
    /// Print the page docs/keys.md instead
    #[arg(long, hide = true)]
    markdown: bool,
}

impl SchemaArgs {
    pub fn answer(&self) -> Answer {
        let text = if self.markdown { keys::markdown() } else { text() };
        Answer { text, json: keys::json_schema(), warnings: Vec::new() }
    }
}

pub(super) fn text() -> String {
    format!("{:#}\n", keys::json_schema())
}
