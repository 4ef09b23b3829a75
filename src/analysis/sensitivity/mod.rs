//! Which random inputs matter to one result of one location.

mod bootstrap;
mod design;
mod evaluator;
mod morris;
mod output;
mod output_stats;
mod sobol;
mod tornado;

use dwell_kernel::error::{Error, Problem};
use dwell_kernel::format::count;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use self::design::Design;
use self::evaluator::OutputEvaluator;
use self::output::Output;
use self::output_stats::OutputStats;
use crate::run::{RunOptions, choose};
use crate::sampling::Factor;
use crate::store::{AnalysisFolder, AnalysisKind, FORMAT_VERSION, InputFile, VERSION, Values};
use crate::study::Criteria;
use crate::study::Study;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    /// Each factor's share of the variance, alone and with the others
    Sobol,
    /// A quick screening, by the mean size of each factor's effect
    Morris,
    /// Each factor at its 5th and 95th percentiles, with the others at their medians
    Tornado,
}

impl Method {
    /// The columns after `variable`, and the one that ranks the rows.
    fn columns(self) -> (&'static [&'static str], &'static str) {
        match self {
            Self::Sobol => (sobol::COLUMNS, "total"),
            Self::Morris => (morris::COLUMNS, "mu_star"),
            Self::Tornado => (tornado::COLUMNS, "swing"),
        }
    }

    fn rounds(self, asked: Option<u64>) -> Result<u64, Problem> {
        let (default, most) = match self {
            Self::Sobol => (1 << 14, 1 << 31),
            Self::Morris => (1 << 9, 1 << 31),
            Self::Tornado => (1000, 1_000_000),
        };
        let problem = || Problem::new(format!("--trials is past this method's limit of {}", count(most)));
        Some(asked.unwrap_or(default)).filter(|&rounds| rounds <= most).ok_or_else(problem)
    }
}

pub(crate) struct Question<'a> {
    pub method: Method,
    /// A column of `trials.parquet`.
    pub of: &'a str,
    pub location: Option<&'a str>,
    /// The base sample, from 1.
    pub trials: Option<u64>,
}

/// What a method found.
#[derive(Default)]
struct Scores {
    /// For each factor, a number for each of the method's columns. One that is not finite is null.
    rows: Vec<Vec<f64>>,
    warnings: Vec<String>,
}

/// A row of `sensitivity.parquet`.
pub(crate) struct Row {
    pub variable: String,
    numbers: Vec<(&'static str, Option<f64>)>,
}

impl Row {
    pub fn get(&self, column: &str) -> Option<f64> {
        self.numbers.iter().find(|number| number.0 == column)?.1
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut row = serializer.serialize_map(None)?;
        row.serialize_entry("variable", &self.variable)?;
        self.numbers.iter().try_for_each(|(name, number)| row.serialize_entry(name, number))?;
        row.end()
    }
}

/// `sensitivity.json`, whose keys `docs/sensitivity.md` explains.
#[derive(Serialize)]
pub(crate) struct Sensitivity {
    format_version: u32,
    pub title: Option<String>,
    pub method: Method,
    pub of: String,
    pub location: String,
    pub trials: u64,
    pub evaluations: u64,
    pub seed: u64,
    pub confidence: f64,
    pub mean: Option<f64>,
    pub variance: Option<f64>,
    pub censored_fraction: f64,
    pub invalid_fraction: f64,
    pub null_fraction: f64,
    pub message: Option<String>,
    pub rows: Vec<Row>,
    criteria: Criteria,
    pub warnings: Vec<String>,
    version: &'static str,
    identity: String,
    inputs: Vec<InputFile>,
}

/// Answers the question, and writes the folder. `progress` is told how many lives are done, and of how many.
pub(crate) fn sensitivity(
    study: &Study,
    question: &Question,
    options: &RunOptions,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Sensitivity, Error> {
    let &Question { method, of, .. } = question;
    let (location, rounds) = (study.chosen(question.location)?, method.rounds(question.trials)?);
    let names: Vec<_> = location.dimensions().iter().map(|dimension| dimension.name).collect();
    let (output, lanes) = (Output::named(of, &names[..names.len() - 1])?, choose(options.lanes)?);
    let (source, identity) = (study.source(), study.identity());
    let folder = AnalysisFolder::claim(
        &options.folder,
        AnalysisKind::SENSITIVITY,
        &identity,
        Some(&source),
        options.overwrite,
    )?;

    let factors = location.factors();
    let design = Design::new(location, &factors, of, rounds, study.seed(), study.confidence());
    let (threads, cycles) = (options.threads, study.cycles());
    let mut evaluator = OutputEvaluator {
        location,
        output,
        lanes,
        threads,
        cycles,
        progress,
        output_stats: OutputStats::default(),
    };
    let mut found = match method {
        Method::Sobol => sobol::analyse(&mut evaluator, &design),
        Method::Morris => morris::analyse(&mut evaluator, &design),
        Method::Tornado => tornado::analyse(&mut evaluator, &design),
    }?;
    let output_stats = evaluator.output_stats;
    let message = match factors.is_empty() {
        true => Some(format!("nothing is random, so `{of}` has no variance: add a variable to [random]")),
        false => output_stats.obstacle(of),
    };
    if message.is_some() {
        found = Scores::default();
    }

    let (columns, rank) = method.columns();
    let row = |(index, factor): (usize, &Factor)| {
        let number =
            |column: usize| found.rows.get(index).map(|row| row[column] + 0.0).filter(|x| x.is_finite());
        let numbers = columns.iter().enumerate().map(|(column, &name)| (name, number(column))).collect();
        Row { variable: factor.name.clone(), numbers }
    };
    let mut rows: Vec<_> = factors.iter().enumerate().map(row).collect();
    rows.sort_by(|a, b| b.get(rank).unwrap_or(-1.0).total_cmp(&a.get(rank).unwrap_or(-1.0)));

    let mut warnings =
        [study.warnings(), &output_stats.warnings(location, output, of), &found.warnings].concat();
    if location.has_evidence() {
        warnings.push("the lives are not weighted by this location's past inspections".into());
    }
    warnings.extend(message.clone());
    // A tornado's lives are no sample.
    let moments = output_stats.moments().filter(|_| method != Method::Tornado);
    let answer = Sensitivity {
        format_version: FORMAT_VERSION,
        title: study.title().map(str::to_owned),
        method,
        of: of.to_owned(),
        location: location.name().to_owned(),
        trials: rounds,
        evaluations: output_stats.lives,
        seed: study.seed(),
        confidence: study.confidence(),
        mean: moments.map(|moments| moments[0]),
        variance: moments.map(|moments| moments[1]),
        censored_fraction: output_stats.fraction(output_stats.censored),
        invalid_fraction: output_stats.fraction(output_stats.invalid),
        null_fraction: output_stats.fraction(output_stats.nulls),
        message,
        rows,
        criteria: study.criteria().clone(),
        warnings,
        version: VERSION,
        identity,
        inputs: source.inputs(),
    };
    let rows = &answer.rows;
    let mut table = vec![("variable", Values::Text(rows.iter().map(|row| row.variable.clone()).collect()))];
    table.extend(
        columns.iter().map(|&name| (name, Values::Number(rows.iter().map(|row| row.get(name)).collect()))),
    );
    folder.commit(vec![table], &answer)?;
    Ok(answer)
}
