//! `report.html`, made from a result folder alone. It holds no time or path of its own, so the same results
//! always give the same bytes.

mod curve;
mod figures;
mod fleet;
mod inputs;
mod life;
mod page;
mod percentiles;
mod phrases;
mod ranking;
mod record;
mod replay;
mod run;
mod sensitivity;
mod sweep;

use std::path::{Path, PathBuf};

pub(crate) use self::life::Assessed;
use self::page::Page;
use crate::Study;
use crate::store::{self, Manifest, PAGE, PAGE_START, STUDY, SUMMARY, read};
use dwell_kernel::error::{Error, Problem};

const SENSITIVITY: &str = "sensitivity.json";
const SWEEP: &str = "sweep.json";
/// What `assess` leaves for its page, and how that file begins.
const LIFE: (&str, &str) = ("report-life.json", "{\"made_by\":\"dwell assess\",");
/// The page of one life, where `report.html` is that of other results.
const LIFE_PAGE: &str = "report-life.html";

/// What was written.
pub(crate) struct Written {
    pub path: PathBuf,
    /// What puts the page in doubt. The page says so too.
    pub alarms: Vec<String>,
}

/// Writes every page that the folder has results for. `loaded` is the study that made them, if it is at hand.
pub(crate) fn write(folder: &Path, loaded: Option<&Study>, overwrite: bool) -> Result<Vec<Written>, Error> {
    let mut written = Vec::new();
    let has_life = folder.join(LIFE.0).exists();
    if has_results(folder) || !has_life {
        written.push(save(folder, PAGE, results(folder, loaded)?, overwrite)?);
    }
    if has_life && (loaded.is_none() || written.is_empty()) {
        written.push(life_page(folder, overwrite)?);
    }
    Ok(written)
}

/// Stores one life in the folder, and writes its page.
pub(crate) fn write_life(folder: &Path, life: &Assessed, overwrite: bool) -> Result<Vec<Written>, Error> {
    store::write_own(folder, LIFE, &format!("{}\n", serde_json::json!(life)), overwrite)?;
    Ok(vec![life_page(folder, overwrite)?])
}

fn life_page(folder: &Path, overwrite: bool) -> Result<Written, Error> {
    let page = read::json::<Assessed>(&folder.join(LIFE.0))?.page();
    save(folder, if has_results(folder) { LIFE_PAGE } else { PAGE }, page, overwrite)
}

fn save(folder: &Path, name: &str, page: Page, overwrite: bool) -> Result<Written, Error> {
    let alarms = page.lead.alarms.clone();
    store::write_own(folder, (name, PAGE_START), &page.finish(), overwrite)?;
    Ok(Written { path: folder.join(name), alarms })
}

/// Whether it holds more than one life, finished or not.
fn has_results(folder: &Path) -> bool {
    [SUMMARY, SENSITIVITY, SWEEP].iter().any(|name| folder.join(name).exists())
        || unfinished(folder).is_some()
}

fn results(folder: &Path, loaded: Option<&Study>) -> Result<Page, Error> {
    let has = |name: &str| folder.join(name).exists();
    if has(SWEEP) && !has(SUMMARY) {
        return sweep::page(folder, &read::json(&folder.join(SWEEP))?);
    }
    let run: Option<run::Run> = has(SUMMARY).then(|| read::json(&folder.join(SUMMARY))).transpose()?;
    let mut sensitivity: Option<sensitivity::Sensitivity> =
        has(SENSITIVITY).then(|| read::json(&folder.join(SENSITIVITY))).transpose()?;
    // One that an earlier study left behind says nothing of this run.
    sensitivity.take_if(|it| run.as_ref().is_some_and(|run| run.record.identity != it.record.identity));
    let first = run.as_ref().map(run::Run::record).or(sensitivity.as_ref().map(|it| it.record.clone()));
    let mut record = first.ok_or_else(|| no_results(folder))?;

    let mut page = Page::default();
    let text = record.read_study(folder, &mut page)?;
    let study = Study::load(folder.join(STUDY))?;
    if record.identity != Some(study.identity()) {
        let alarm =
            "has changed since the results were made, so the inputs and lives shown may not be theirs";
        page.lead.alarms.push(format!("{STUDY} {alarm}."));
    }
    record.criteria.get_or_insert_with(|| study.criteria().clone());
    let worst = run.as_ref().map(|run| run.show(folder, &text, &mut page)).transpose()?;
    if let Some(sensitivity) = &sensitivity {
        sensitivity.show(&mut page, run.is_none());
        let new = |warning: &&String| !record.warnings.contains(warning);
        let more: Vec<_> = sensitivity.record.warnings.iter().filter(new).cloned().collect();
        record.warnings.extend(more);
    }
    if let Some((run, worst)) = run.as_ref().zip(worst) {
        // Only a weighted run has a pilot, which is too dear to run twice.
        let study = loaded.filter(|_| run.effective_failures.is_some()).unwrap_or(&study);
        replay::show(folder, study, run, worst.as_deref(), &mut page)?;
    }
    inputs::show(&text, &study.outline(), &mut page);
    record.show(&text, &mut page);
    Ok(page)
}

/// Why a folder has no finished results, if it has part of a run.
fn unfinished(folder: &Path) -> Option<Problem> {
    let (manifest, has) = (Manifest::read(folder), |name: &str| folder.join(name).exists());
    let (holds, help) = match manifest.known().and_then(|run| run.shard) {
        Some(shard) => {
            (format!("shard {shard} of a run"), "join the shards with dwell merge, which writes the report")
        }
        None if has(store::MANIFEST) => {
            ("an unfinished run".into(), "let it finish, or give its command again with --resume")
        }
        None if has("case-0") => ("an unfinished sweep".into(), "let it finish, or give its command again"),
        None if has(store::CURVE) => {
            (format!("results with no {SUMMARY}, so the run is unfinished or damaged"), "run the study again")
        }
        None => return None,
    };
    Some(
        manifest
            .supported()
            .err()
            .unwrap_or_else(|| Problem::new(format!("{} holds {holds}", folder.display())).with_help(help)),
    )
}

fn no_results(folder: &Path) -> Problem {
    unfinished(folder).unwrap_or_else(|| {
        let what = if folder.is_dir() { "holds no results of dwell" } else { "is not a folder" };
        Problem::new(format!("{} {what}", folder.display()))
            .with_help("name a folder that run, merge, assess --out, sensitivity or sweep has written")
    })
}
