//! What the picture of a fit shows, apart from how it is drawn.

use libm::{exp, log};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Tests,
    Runouts,
    Curve,
    /// The 5th or 95th percentile.
    Band,
}

pub(crate) struct Series {
    /// For the legend, or empty.
    pub label: String,
    pub colour: usize,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

pub(crate) struct Figure {
    /// The titles of the axes, which are logarithmic unless `linear_x`.
    pub x: String,
    pub y: String,
    pub linear_x: bool,
    pub series: Vec<Series>,
}

/// The standard normal values of the 5th, 50th and 95th percentiles.
const BAND: [(Mark, f64); 3] = [(Mark::Band, -1.644_853_6), (Mark::Curve, 0.0), (Mark::Band, 1.644_853_6)];

impl Figure {
    pub(super) fn new(x: &str, y: &str) -> Self {
        Self { x: x.into(), y: y.into(), linear_x: false, series: Vec::new() }
    }

    pub(super) fn add(&mut self, label: &str, colour: usize, mark: Mark, points: Vec<(f64, f64)>) {
        if !points.is_empty() {
            self.series.push(Series { label: label.into(), colour, mark, points });
        }
    }

    /// Some `rows` of the columns `[x, y]`.
    pub(super) fn tests(
        &mut self,
        label: &str,
        colour: usize,
        [x, y]: [&[f64]; 2],
        failed: Option<&[bool]>,
        rows: &[usize],
    ) {
        let points = |wanted: bool| {
            let rows = rows.iter().filter(|&&row| failed.is_none_or(|failed| failed[row]) == wanted);
            rows.map(|&row| (x[row], y[row])).collect()
        };
        self.add(label, colour, Mark::Tests, points(true));
        self.add("", colour, Mark::Runouts, points(false));
    }

    /// A curve over a positive `min_max` of its argument.
    pub(super) fn curve(
        &mut self,
        colour: usize,
        mark: Mark,
        [low, high]: [f64; 2],
        point: impl Fn(f64) -> (f64, f64),
    ) {
        let argument = |step: u8| low * exp(log(high / low) * f64::from(step) / 60.0);
        self.add("", colour, mark, (0..=60).map(argument).map(point).collect());
    }

    /// The median with its band. `point` takes the argument and the factor that the scatter gives.
    pub(super) fn band(
        &mut self,
        colour: usize,
        min_max: [f64; 2],
        ln_sd: f64,
        point: impl Fn(f64, f64) -> (f64, f64),
    ) {
        for (mark, z) in BAND.into_iter().filter(|band| band.0 == Mark::Curve || ln_sd > 0.0) {
            self.curve(colour, mark, min_max, |argument| point(argument, exp(z * ln_sd)));
        }
    }
}
