//! `report.html`, made from results alone. It holds no time or path of its own, so the same results
//! always give the same bytes.

mod curve;
mod figures;
mod fleet;
mod inputs;
mod life;
mod page;
mod percentiles;
mod phrases;
mod provenance;
mod ranking;
mod replay;
mod run;
mod sensitivity;
mod sweep;

use std::path::{Path, PathBuf};

pub(crate) use self::life::AssessmentReport;
use self::page::Page;
use self::provenance::Provenance;
use crate::analysis::sensitivity::Sensitivity;
use crate::results::{Analysis, Results};
use crate::store::{
    self, AnalysisKind, PAGE, PAGE_START, ResultFiles, STUDY, SUMMARY, no_results, unfinished,
};
use crate::study::{Inputs, Study};
use dwell_kernel::error::Error;

/// The file in which `assess` stores what its page shows.
const LIFE_JSON: &str = "report-life.json";
/// How every [`LIFE_JSON`] that dwell writes begins.
const LIFE_JSON_START: &str = "{\"made_by\":\"dwell assess\",";
/// The page of one life, where `report.html` is that of other results.
const LIFE_PAGE: &str = "report-life.html";

/// A page that has been written to a file.
pub(crate) struct WrittenPage {
    pub path: PathBuf,
    /// Warnings that the page may not match the stored results. The page shows them too.
    pub integrity_warnings: Vec<String>,
}

impl Results {
    /// The report of the run, as one self-contained HTML page. It includes any sensitivity study of the same study in
    /// the same folder.
    ///
    /// # Errors
    /// If the files of the results are missing or damaged.
    pub fn report(&self) -> Result<String, Error> {
        Ok(study_page(&self.files, Some(self))?.finish())
    }
}

impl Analysis {
    /// The report of the analysis, as one self-contained HTML page.
    ///
    /// # Errors
    /// If the files of the results are missing or damaged.
    pub fn report(&self) -> Result<String, Error> {
        let page =
            if self.kind == AnalysisKind::SWEEP { sweep::page(self) } else { study_page(&self.files, None) };
        Ok(page?.finish())
    }
}

/// Writes every page that the folder has results for, once their checksums have been verified.
pub(crate) fn write_all(folder: &Path, overwrite: bool) -> Result<Vec<WrittenPage>, Error> {
    let has_life = folder.join(LIFE_JSON).exists();
    if folder.join(SUMMARY).exists() {
        Results::open(folder)?.verify_tables()?;
    }
    let results = (has_results(folder) || !has_life).then(|| write_results(folder, overwrite));
    let mut written = Vec::from_iter(results.transpose()?);
    written.extend(has_life.then(|| life_page(folder, overwrite)).transpose()?);
    Ok(written)
}

/// Writes the page of the run, the sensitivity study or the sweep in a folder.
pub(crate) fn write_results(folder: &Path, overwrite: bool) -> Result<WrittenPage, Error> {
    let files = ResultFiles::Folder(folder.to_owned());
    let page = if files.has(SUMMARY) {
        study_page(&files, Some(&Results::open(folder)?))?
    } else if files.has(AnalysisKind::SWEEP.json) {
        sweep::page(&Analysis::open(folder)?)?
    } else {
        study_page(&files, None)?
    };
    save(folder, PAGE, page, overwrite)
}

/// Stores one life in the folder, and writes its page.
pub(crate) fn write_life(
    folder: &Path,
    life: &AssessmentReport,
    overwrite: bool,
) -> Result<Vec<WrittenPage>, Error> {
    store::write_report_file(
        folder,
        LIFE_JSON,
        LIFE_JSON_START,
        &format!("{}\n", serde_json::json!(life)),
        overwrite,
    )?;
    Ok(vec![life_page(folder, overwrite)?])
}

fn life_page(folder: &Path, overwrite: bool) -> Result<WrittenPage, Error> {
    let page = ResultFiles::Folder(folder.to_owned()).json::<AssessmentReport>(LIFE_JSON)?.page();
    save(folder, if has_results(folder) { LIFE_PAGE } else { PAGE }, page, overwrite)
}

fn save(folder: &Path, name: &str, page: Page, overwrite: bool) -> Result<WrittenPage, Error> {
    let integrity_warnings = page.header.integrity_warnings.clone();
    store::write_report_file(folder, name, PAGE_START, &page.finish(), overwrite)?;
    Ok(WrittenPage { path: folder.join(name), integrity_warnings })
}

/// Whether the folder holds a run, a sensitivity study or a sweep, finished or not.
fn has_results(folder: &Path) -> bool {
    [SUMMARY, AnalysisKind::SENSITIVITY.json, AnalysisKind::SWEEP.json]
        .iter()
        .any(|name| folder.join(name).exists())
        || unfinished(folder).is_some()
}

/// The page of one study: of its run, its sensitivity study, or both.
fn study_page(files: &ResultFiles, run: Option<&Results>) -> Result<Page, Error> {
    let json = AnalysisKind::SENSITIVITY.json;
    let mut sensitivity: Option<Sensitivity> = files.has(json).then(|| files.json(json)).transpose()?;
    // A sensitivity study that an earlier study left behind says nothing of this run.
    sensitivity.take_if(|it| run.is_some_and(|run| run.summary.identity != it.identity));
    let first = run.map(|run| Provenance::from(&run.summary)).or(sensitivity.as_ref().map(Provenance::from));
    let task = "run, merge, assessment, sensitivity study or sweep";
    let mut provenance = first.ok_or_else(|| no_results(files.folder().unwrap_or(Path::new("")), task))?;

    let mut page = Page::default();
    let (text, study) = (provenance.read_study(files, &mut page)?, stored_study(files)?);
    if provenance.identity.as_deref() != Some(study.identity()) {
        let warning =
            "has changed since the results were made, so the inputs and lives shown may not be theirs";
        page.header.integrity_warnings.push(format!("{STUDY} {warning}."));
    }

    let highest_risk = run.map(|run| run::show(run, &text, &mut page)).transpose()?;
    if let Some(sensitivity) = &sensitivity {
        sensitivity.show(&mut page, run.is_none());
        let new = |warning: &&String| !provenance.warnings.contains(warning);
        let details: Vec<_> = sensitivity.warnings.iter().filter(new).cloned().collect();
        provenance.warnings.extend(details);
    }
    if let Some((run, highest_risk)) = run.zip(highest_risk) {
        study.adopt_sampling_plan(files, &run.summary.version);
        replay::show(run, &study, highest_risk.as_deref(), &mut page)?;
    }
    inputs::show(&text, &study.outline(), &mut page);
    provenance.show(&text, &mut page);
    Ok(page)
}

/// The study that results keep, with the copies of its inputs.
fn stored_study(files: &ResultFiles) -> Result<Study, Error> {
    match files {
        ResultFiles::Folder(folder) => Study::load(folder.join(STUDY)),
        ResultFiles::Memory(all) => {
            let copies = all.iter().filter(|(name, _)| name.starts_with("inputs/"));
            let inputs = copies.fold(Inputs::new(), |inputs, (name, bytes)| inputs.file(name, bytes));
            Study::from_toml(&String::from_utf8_lossy(&files.bytes(STUDY)?), &inputs)
        }
    }
}
