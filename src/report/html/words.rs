//! Estimates and lives in words.

use serde::Deserialize;

use super::page::Tile;
use crate::format::{hours, number, percent, several};
use crate::report::run_table::{BEYOND, probability};

/// A probability or an expected number, as it is stored. NaN stands for null.
#[derive(Clone, Copy, Deserialize)]
pub(super) struct Estimate {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    pub knowledge_lower: Option<f64>,
    pub knowledge_upper: Option<f64>,
}

impl From<[f64; 5]> for Estimate {
    fn from([value, lower, upper, low, high]: [f64; 5]) -> Self {
        Self { value, lower, upper, knowledge_lower: known(low), knowledge_upper: known(high) }
    }
}

impl Estimate {
    /// Where no event was seen, the upper limit stands for the value.
    pub fn figure(&self) -> String {
        match self.value {
            value if value.is_nan() => String::new(),
            0.0 if self.upper > 0.0 => format!("below {}", probability(self.upper)),
            value => probability(value),
        }
    }

    /// As `figure`, for a probability, which every life may have met.
    pub fn chance(&self) -> String {
        match self.value == 1.0 && self.lower > 0.0 && self.lower < 1.0 {
            true => format!("above {}", probability(self.lower)),
            false => self.figure(),
        }
    }

    pub fn interval(&self) -> String {
        range(known(self.lower), known(self.upper), probability)
    }

    pub fn knowledge(&self) -> String {
        range(self.knowledge_lower, self.knowledge_upper, probability)
    }

    pub fn tile(&self, what: &str, figure: String, confidence: f64) -> Tile {
        let sure = match self.value {
            0.0 => "none was seen".to_owned(),
            _ => format!("{}\n{}", interval(confidence), self.interval()),
        };
        [what.to_owned(), figure, sure]
    }
}

/// A row of `percentiles.parquet`.
#[derive(Deserialize)]
pub(super) struct Percentile {
    pub location: String,
    pub event: String,
    pub percentile: f64,
    pub hours: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub knowledge_lower: Option<f64>,
    pub knowledge_upper: Option<f64>,
    pub remaining_hours: Option<f64>,
    pub remaining_years: Option<f64>,
}

impl Percentile {
    pub fn name(&self) -> String {
        format!("{}%", self.percentile)
    }

    pub fn figure(&self) -> String {
        self.hours.map_or(BEYOND.to_owned(), hours)
    }

    pub fn interval(&self) -> String {
        match (self.lower, self.upper) {
            (Some(0.0), None) => "too few trials".to_owned(),
            (lower, upper) => range(lower, upper, hours),
        }
    }

    pub fn knowledge(&self) -> String {
        range(self.knowledge_lower, self.knowledge_upper, hours)
    }
}

pub(super) fn known(x: f64) -> Option<f64> {
    Some(x).filter(|x| !x.is_nan())
}

pub(super) fn range(lower: Option<f64>, upper: Option<f64>, show: fn(f64) -> String) -> String {
    match (lower, upper) {
        (Some(lower), Some(upper)) => format!("{} to {}", show(lower), show(upper)),
        (Some(lower), None) => format!("{} or more", show(lower)),
        (None, _) => String::new(),
    }
}

/// The name of an interval.
pub(super) fn interval(confidence: f64) -> String {
    format!("{} interval", percent(confidence))
}

/// Four figures, without the zeros that end a fraction.
pub(super) fn brief(x: f64) -> String {
    match number(x) {
        text if text.contains('.') && !text.contains('e') => {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        text => text,
    }
}

/// How far a study's history runs, as in "within 250,000 hours".
pub(super) fn extent(study: &toml::Table) -> String {
    let until = study.get("history").and_then(|history| history.get("until")?.as_table());
    let words = until.filter(|until| until.len() == 1 && !study.contains_key("unit")).and_then(|until| {
        let (key, value) = until.iter().next()?;
        match (key.as_str(), value.as_float().or(value.as_integer().map(|x| x as f64))) {
            ("hours", Some(x)) => Some(format!("within {} hours", if x < 1e3 { brief(x) } else { hours(x) })),
            ("cycles", Some(x)) => Some(format!("within {}", several(x as u64, "cycle"))),
            ("date", _) => Some(format!("by {}", value.as_datetime()?)),
            _ => None,
        }
    });
    words.unwrap_or_else(|| "within the history".to_owned())
}
