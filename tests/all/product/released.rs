//! A program written for the library of 0.3.0. It must compile and pass as it is, in every later release.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dwell::{
    Assessment, Criteria, Error, Estimate, Event, FleetRisk, FleetYear, InputFile, InvalidLives, Knowledge,
    Lanes, Life, Location, Mode, NotChecked, Percentile, Problem, Ranked, Remaining, Reserves, RunOptions,
    Study, Summary, Trace,
};

use crate::common::project;

fn shared<T: Debug + Send + Sync>() {}
fn plain<T: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
fn stored<T: Clone + PartialEq + serde::Serialize + serde::de::DeserializeOwned>() {}

#[test]
fn the_types_keep_their_traits() {
    shared::<(Study, Location, Error)>();
    plain::<(RunOptions, Life, Assessment, Trace, Reserves, Problem, Mode, Lanes, Summary)>();
    stored::<(Summary, Estimate, Percentile, Knowledge, Remaining, Event, InputFile)>();
    stored::<(FleetRisk, FleetYear, Ranked, Criteria, NotChecked, InvalidLives)>();
}

#[test]
fn the_functions_keep_their_signatures() -> Result<(), Box<dyn std::error::Error>> {
    let path = project("configs/pipe-defect.toml");
    let study: Study = Study::load_with(&path, &["run.trials=20"])?;
    let _: (Option<&str>, u64, &Criteria, &[String]) =
        (study.title(), study.seed(), study.criteria(), study.warnings());
    let location: Location = study.location("main")?;
    assert_eq!(
        (study.locations().len(), location.name(), location.criteria()),
        (1, "main", study.criteria())
    );

    let lives: Vec<Life> = study.lives(0..study.trials(), Some(Lanes::Scalar))?;
    let assessment: Assessment = study.assess(Some(3))?;
    assert_eq!(
        (&lives[3], &location.lives(3..4, None)?[0]),
        (&assessment.life, &location.assess(Some(3))?.life)
    );
    let _: (Option<Reserves>, Option<u32>) = (assessment.first_reserves, assessment.too_fast_from);
    let _: (&str, bool, Vec<Lanes>) = (lives[0].mode.name(), lives[0].mode.failed(), Lanes::available());

    let folder = tempfile::tempdir()?;
    let trace: Trace = study.trace(None)?;
    assert_eq!(trace.column("hours"), location.trace(None)?.column("hours"));
    trace.write(folder.path())?;

    let mut options = RunOptions::new("elsewhere");
    options.folder = PathBuf::from(folder.path());
    (options.threads, options.lanes, options.overwrite, options.resume) = (Some(1), None, true, false);
    let summary: Summary = study.run(&options)?;
    let failures = lives.iter().filter(|life| life.mode.failed()).count();
    assert_eq!(summary.failure_probability.value, failures as f64 / 20.0);

    options.stop = Arc::new(AtomicBool::new(true));
    assert!(matches!(study.run(&options), Err(Error::Stopped)));
    let error: Error = Study::load_with(&path, &["geometry.wal=3"]).unwrap_err();
    let Error::Input(problems) = &error else { panic!("{error}") };
    let _: (&str, Option<&str>, Option<usize>) =
        (problems[0].message(), problems[0].help(), problems[0].line());
    assert_eq!((error.exit_code(), problems[0].file()), (2, Some("--set")));
    Ok(())
}
