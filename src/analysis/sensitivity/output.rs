//! The column of `trials.parquet` whose scatter is to be explained.

use dwell_kernel::error::Problem;
use dwell_kernel::input::nearest;
use dwell_kernel::life::{Outcome, OutcomeBatch};

type Read = fn(&Outcome) -> Option<f64>;

/// What counts in place of a null, in words and as a number.
type StandIn = (&'static str, Read);

const NO_CRACK: StandIn = ("0, as there is no crack", |_| Some(0.0));

const COLUMNS: [(&str, Read, Option<StandIn>); 10] = [
    ("end_hours", |life| Some(life.end_hours), None),
    ("failed", |life| Some(u8::from(life.mode.failed()).into()), None),
    ("end_cycle", |life| Some(life.end_cycle.into()), None),
    (
        "initiation_hours",
        |life| life.initiation.map(|(hours, _)| hours),
        Some(("its `end_hours`", |life| Some(life.end_hours))),
    ),
    (
        "initiation_cycle",
        |life| life.initiation.map(|(_, cycle)| cycle.into()),
        Some(("its `end_cycle`", |life| Some(life.end_cycle.into()))),
    ),
    ("fatigue_damage", |life| life.fatigue_damage, None),
    ("creep_damage", |life| life.creep_damage, None),
    ("depth", |life| life.depth, Some(NO_CRACK)),
    ("half_length", |life| life.half_length, Some(NO_CRACK)),
    ("weight", |life| Some(life.likelihood), None),
];

#[derive(Clone, Copy)]
pub(super) enum Output {
    Column(Read, Option<StandIn>),
    /// A place among the location's inputs.
    Input(usize),
}

impl Output {
    /// `inputs` are the names of the location's variables that are drawn once a trial.
    pub fn named(name: &str, inputs: &[&str]) -> Result<Self, Problem> {
        let inputs: Vec<_> = inputs.iter().map(|input| format!("input_{input}")).collect();
        let column = COLUMNS.iter().find(|column| column.0 == name);
        let column = column.map(|&(_, read, stand_in)| Self::Column(read, stand_in));
        column.or_else(|| inputs.iter().position(|input| input == name).map(Self::Input)).ok_or_else(|| {
            let known = COLUMNS.iter().map(|column| column.0).chain(inputs.iter().map(String::as_str));
            let problem = format!("--of takes a numeric result in trials.parquet, and `{name}` is not one");
            Problem::new(problem).with_help(nearest(name, known))
        })
    }

    /// The column's own value for one life.
    pub fn read(self, block: &OutcomeBatch, life: usize) -> Option<f64> {
        let value = match self {
            Self::Column(read, _) => read(&block.outcomes[life]),
            Self::Input(place) => Some(block.inputs[place][life]),
        };
        value.filter(|value| value.is_finite())
    }

    pub fn stand_in(self) -> Option<StandIn> {
        if let Self::Column(_, stand_in) = self { stand_in } else { None }
    }
}
