//! From a file to a checked study, and from that to lives.

mod assess;
mod design;
mod distributions;
mod draws;
mod history;
mod location;
mod model;
mod options;
mod points;
mod run;
mod sections;
mod units;
mod variables;

use std::path::Path;

pub use assess::{Assessment, Life, Trace};
pub use location::Location;
pub(crate) use points::{Dimension, Points, Scale};
pub use run::RunOptions;
pub(crate) use run::choose;

use self::history::Plan;
use self::location::Own;
use self::options::Options;
use self::variables::Variables;
use crate::engine::{Criteria, NotChecked};
use crate::error::Error;
use crate::input::{self, Document, Reader, Remarks};
use crate::life::{Model, Origin};
use crate::stats::{Calendar, Fleet, LOCATION, Site};

/// A study that has been read and checked, and is ready to run.
pub struct Study {
    title: Option<String>,
    options: Options,
    variants: Vec<Variant>,
    /// For each location: what the statistics know of it, and what its lives do.
    sites: Vec<Site>,
    own: Vec<Own>,
    units: Vec<Calendar>,
    fleet: Option<Fleet>,
    /// The variables that are drawn once a trial at any location.
    input_names: Vec<String>,
    criteria: Criteria,
    remarks: Remarks,
    document: Document,
}

/// The study as it stands for the locations of one component in one unit.
struct Variant {
    variables: Variables,
    model: Model,
    plan: Plan,
    criteria: Criteria,
    /// For each of the study's `input_names`, its place among this variant's.
    input_places: Vec<Option<usize>>,
}

impl Study {
    /// Reads a study file, and the files that it includes.
    ///
    /// # Errors
    /// [`Error::Input`], with every problem that was found.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with::<&str>(path, &[])
    }

    /// Reads a study with some of its keys changed. Each setting is `KEY=VALUE`, as for `--set`.
    ///
    /// # Errors
    /// [`Error::Input`], with every problem that was found.
    pub fn load_with<S: AsRef<str>>(path: impl AsRef<Path>, settings: &[S]) -> Result<Self, Error> {
        let settings: Vec<_> = settings.iter().map(|setting| setting.as_ref().to_owned()).collect();
        let reader = Reader::new(input::load(path.as_ref(), &settings)?);
        let root = reader.root();
        if !sections::check(&root) {
            return Err(Error::Input(reader.finish().err().unwrap_or_default()));
        }
        let title = root.text("title").map(str::to_owned);
        let variables = Variables::read(&root);
        let mut options = Options::read(&root.table("run"));
        let epistemic = variables.all.iter().any(|variable| variable.epistemic);
        options.design.check(&root.table("run"), options.trials, epistemic, 1);
        let (model, plan, modes) = model::read(&root, &variables, &options);

        let checked = modes.iter().filter(|mode| mode.1.is_none()).map(|mode| mode.0.to_owned()).collect();
        let not_checked =
            modes.into_iter().filter_map(|(mode, why)| Some(NotChecked { mode: mode.into(), reason: why? }));
        let criteria = Criteria { checked, not_checked: not_checked.collect() };
        let probe = units::Probe::read(&root, plan.names.first(), model.clock);
        let remarks = reader.finish().map_err(Error::Input)?;
        let input_names: Vec<_> = variables.drawn(false).map(|variable| variable.name.clone()).collect();
        let sites = vec![Site {
            name: LOCATION.into(),
            unit: 0,
            component: String::new(),
            consequence: 1.0,
            has_initiation: !matches!(model.origin, Origin::Kinetic),
            inspected: false,
        }];
        let units = vec![Calendar {
            name: LOCATION.into(),
            now: plan.record_hours.or((model.history.record.cycles() == 0).then_some(0.0)),
            recorded: model.history.record.cycles() > 0,
            date: None,
            rates: plan.hours_per_year.map(|hours| (0.0, hours)).into_iter().collect(),
            end: Some(model.history.until_hours).filter(|hours| hours.is_finite()),
        }];
        let variants = vec![Variant {
            variables,
            model,
            plan,
            criteria: criteria.clone(),
            input_places: (0..input_names.len()).map(Some).collect(),
        }];
        let own = vec![Own { groups: vec![0; 3], ..Own::default() }];
        let mut study = Self {
            title,
            options,
            variants,
            sites,
            own,
            units,
            fleet: None,
            input_names,
            criteria,
            remarks,
            document: reader.document,
        };
        study.remarks.warnings.extend(probe.warnings(study.location_at(0)));
        Ok(study)
    }

    /// Its `title`.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// How many trials a run has.
    pub fn trials(&self) -> u64 {
        self.options.trials
    }

    /// The seed of its random draws.
    pub fn seed(&self) -> u64 {
        self.options.seed
    }

    /// The failure modes that its lives are checked for, and those that they are not.
    pub fn criteria(&self) -> &Criteria {
        &self.criteria
    }

    /// What the user should know before relying on it.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }

    /// About how many cycles a life has, if it survives.
    pub(crate) fn cycles(&self) -> u64 {
        self.variants.iter().map(|variant| variant.plan.cycles).max().unwrap_or(0)
    }

    /// What would run, as (heading, sentence).
    pub(crate) fn outline(&self) -> Vec<(&'static str, String)> {
        let document = self.document.resolved();
        vec![
            ("Life", sections::describe(&document)),
            ("History", self.variants[0].plan.words.clone()),
            ("Random", self.variants[0].variables.describe()),
            ("Run", format!("{} trials, seed {}", crate::report::count(self.trials()), self.seed())),
        ]
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Study")
            .field("title", &self.title)
            .field("trials", &self.trials())
            .finish_non_exhaustive()
    }
}
