//! The study as one file, with its includes and settings merged, and the hash that identifies it.

use dwell_kernel::input::Document;

use super::options::Options;
use super::text::in_order;
use crate::store::sha256;

pub(crate) struct Resolved {
    /// The text of `study.toml`, with the seed and the number of trials written out.
    pub text: String,
    /// A hash of the study apart from its number of trials.
    pub identity: String,
}

impl Resolved {
    pub(super) fn new(document: &Document, options: &Options) -> Self {
        let table = |trials| with_run_first(document.resolved(), trials, options.seed);
        Self {
            text: in_order(&table(Some(options.trials))),
            identity: sha256(table(None).to_string().as_bytes()),
        }
    }
}

fn with_run_first(mut study: toml::Table, trials: Option<u64>, seed: u64) -> toml::Table {
    let mut run = study.remove("run").and_then(|run| run.try_into::<toml::Table>().ok()).unwrap_or_default();
    run.retain(|key, _| key != "trials" && key != "seed");
    run.extend(trials.map(|trials| ("trials".into(), (trials as i64).into())));
    run.insert("seed".into(), (seed as i64).into());
    let mut ordered = toml::Table::from_iter([("run".into(), run.into())]);
    ordered.extend(study);
    ordered
}
